"""What stands at the far end of each way to be woken."""

import json
import struct
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np

SECRET = "hunter2"


class WebHook(ThreadingHTTPServer):
    """On loopback. Like many a real one, it repeats the URL in its replies."""

    def __init__(self):
        self.messages, self.fetches, self.status, self.refused = [], [], 200, 0
        self.reply = None  # the pieces of a body, in place of the URL
        self.answering = threading.Event()
        self.answering.set()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.notify = f"json://me:{SECRET}@127.0.0.1:{self.server_port}/{SECRET}"
        self.heartbeat = f"http://127.0.0.1:{self.server_port}/{SECRET}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def titles(self):
        return [message["title"] for message in self.messages]

    def close(self):
        self.answering.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(self.server.fetches, self.path)

    def do_POST(self):
        self._answer(self.server.messages, json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def _answer(self, taken, request):
        self.server.answering.wait()
        if (status := self.server.status) == 200:
            taken.append(request)
        else:
            self.server.refused += 1
        self.send_response(status, self.path)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.writelines(self.server.reply or [self.path.encode()])

    def log_message(self, *_):
        pass


class SoundFile:
    """ALSA's own `file` plugin. Each opening of the device begins it again."""

    def __init__(self, path):
        self.path, self.device = path, f"file:FILE={path},FORMAT=raw"

    @property
    def length_s(self):
        return self.path.stat().st_size / (4 * 48000) if self.path.exists() else 0

    def steps(self):
        return steps(self.path.read_bytes())


def steps(data):
    """The pitch and the peak of each 250 ms."""
    left = np.frombuffer(data[: len(data) // 48000 * 48000], "<i2")[::2].reshape(-1, 12000) / 32768
    return [(4 * int(np.abs(np.fft.rfft(step)).argmax()), np.abs(step).max()) for step in left]


def label_chips(root, labels, monkeypatch):
    """Files under `root` that answer GPIO_GET_CHIPINFO_IOCTL, each with the label for its number."""

    def ioctl(device, request, room):
        assert (request, len(room)) == (0x8044B401, 68)
        return struct.pack("32s32sI", b"gpiochip", device.read(), 54)

    (root / "dev").mkdir(exist_ok=True)
    for number, label in labels.items():
        (root / f"dev/gpiochip{number}").write_text(label)
    monkeypatch.setattr("dscwatch.wake.gpio_chip.fcntl", SimpleNamespace(ioctl=ioctl))
