"""Asks the console of a watch that is running, as a command does."""

import json
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from dscwatch.console.settings import WebSettings
from dscwatch.ports.faults import in_words
from dscwatch.runtime.json_types import Json

TIMEOUT_S = 10.0
MOST_BYTES = 10_000_000


class ConsoleError(Exception):
    """Its words give the cause and the cure."""


def ask(web: WebSettings, path: str, change: Json | None = None) -> Json:
    headers = {"Content-Type": "application/json"}
    if web.token:
        headers["Authorization"] = f"Bearer {web.token}"
    where = f"{web.own_host}, port {web.port}"
    try:
        with closing(HTTPConnection(web.own_host, web.port, timeout=TIMEOUT_S)) as connection:
            method, body = ("GET", None) if change is None else ("POST", json.dumps(change))
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            answer = json.loads(reply.read(MOST_BYTES))
    except OSError as error:
        raise ConsoleError(
            f"no watch answers at {where} ({in_words(error)}): start it with sudo systemctl start dscwatch"
        ) from None
    except (HTTPException, ValueError):
        answer = None
    if not isinstance(answer, dict):
        raise ConsoleError(f"another program answers at {where}: give the watch's address with --web")
    if reply.status != 200:
        raise ConsoleError(answer.get("error", f"HTTP status {reply.status}"))
    return answer
