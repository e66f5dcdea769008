"""Opens the console to the local network, and signs a phone in."""

import secrets
import socket
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import quote

from dscwatch.config import watch_values
from dscwatch.console.settings import WebSettings
from dscwatch.setup import hardware
from dscwatch.setup.interview import Interview
from dscwatch.setup.qr_code import qr_code

_EVERYWHERE = ("0.0.0.0", "::")


def ask_console(interview: Interview) -> None:
    draft = interview.draft
    listen = draft.get("web.listen")
    web = WebSettings() if listen is None else watch_values.listen(listen)
    is_open = web is not None and _is_open(web)
    text = (
        "Open the console to phones on the local network? "
        "Anyone there can then read it, but only a signed-in device can silence an alarm."
    )
    wanted = interview.answers.confirm("network", text, present=is_open)
    if wanted not in (None, is_open):
        is_open, usual = not is_open, WebSettings()
        draft.set("web.listen", f"{_EVERYWHERE[0] if is_open else usual.host}:{(web or usual).port}")
    if draft.get("web.token"):
        text = "Make a new token? Every device must then sign in again."
        needs_token = interview.answers.confirm("new-token", text, present=False)
    else:
        needs_token = is_open
    if needs_token:
        draft.set("web.token", secrets.token_hex(16))


def sign_in_lines(web: WebSettings | None, encoding: str) -> Iterator[str]:
    """Lines for the terminal."""
    if web is None:
        yield "The console is switched off."
        return
    if not web.port:
        yield "The console takes any free port, and the watch prints its address when it starts."
        return
    hosts = [web.host]
    if web.host in _EVERYWHERE:
        hosts = [*hardware.own_addresses(), f"{socket.gethostname().partition('.')[0]}.local"]
    urls = [f"http://{f'[{host}]' if ':' in host else host}:{web.port}" for host in hosts]
    if not (_is_open(web) and web.token):
        yield f"The console is at {urls[0]}, for this computer only."
        return
    # A browser sends no fragment to the server, so the token stays out of any log.
    link = f"{urls[0]}/#token={quote(web.token, safe='')}"
    yield f"The console is at {' and '.join(urls)}"
    yield "To sign in, scan this code with a phone, or open the link. Show them only to your crew."
    yield from qr_code(link, encoding)
    yield link


def _is_open(web: WebSettings) -> bool:
    with suppress(ValueError):
        return not ip_address(web.host).is_loopback
    return web.host != "localhost"
