"""What goes to a client: JSON that any browser can parse, or a refusal."""

import json


class RefusalError(Exception):
    """An HTTP status, with the cause and its cure."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


def encode(value: object) -> bytes:
    text = json.dumps(value, separators=(",", ":"))
    if "NaN" in text or "Infinity" in text:  # one such number would make a browser reject it all
        text = json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    return text.encode()


def stream_message(name: str, value: object) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), encode(value))
