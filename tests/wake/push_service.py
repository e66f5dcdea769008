"""A stand-in, on loopback, for ntfy, Pushover and Gotify."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl


class PushService(ThreadingHTTPServer):
    """A request whose topic or title is in `refused` fails, and one in `held` waits until `answering`."""

    def __init__(self):
        self.requests, self.refused, self.held = [], set(), set()
        self.answering = threading.Event()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def titles(self, topic=None):
        return [each["title"] for each in self.requests if topic in (None, each.get("topic"))]

    def close(self):
        self.answering.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        request = json.loads(body) if body.startswith("{") else dict(parse_qsl(body))
        request.setdefault("priority", self.headers.get("X-Priority", "default"))
        marks = {request.get("topic"), request["title"]}
        refused, held = marks & self.server.refused, marks & self.server.held
        self.server.requests.append(request)
        if held:
            self.server.answering.wait()
        with suppress(ConnectionError):
            self.send_response(429 if refused else 200)
            self.end_headers()
            self.wfile.write(b'{"code": 42908, "error": "daily quota reached"}' if refused else b"{}")

    def log_message(self, *_):
        pass
