"""What stands around a watch, on loopback and made without any of dscwatch: a dongle, AIS and a phone."""

import json
import queue
import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress
from functools import reduce
from http.server import BaseHTTPRequestHandler, HTTPServer
from operator import xor

import numpy as np
from released import air
from released.outside import eventually

CHANNEL_70_HZ, CHANNEL_16_HZ = 156_525_000, 156_800_000


def listener(port):
    """A fixed port may be held by another test, so it waits its turn."""

    def bound():
        with suppress(OSError):
            return socket.create_server(("127.0.0.1", port))

    return eventually(bound)


class Dongle:
    """An rtl_tcp server. Its noise suits a gain of `best_gain_db`, or any gain if that is None."""

    PPM = 20  # by which its clock is fast
    _RATE, _BLOCK = 1_200_000, 60_000
    _NOISE = 3.6  # steps of the converter: 22 dB above its own noise

    def __init__(self, port=0, best_gain_db=None):
        self._server, self._best_gain_db = listener(port), best_gain_db
        self._set = {}  # by the number of the command
        self._blocks = queue.SimpleQueue()
        source = f"rtltcp://127.0.0.1:{self._server.getsockname()[1]}"
        self.config = f"[[radio]]\nname = 'dongle'\nsource = '{source}'\nchannels = 'ch70'"

    def __enter__(self):
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def call(self, symbols):
        self._transmit(CHANNEL_70_HZ, np.frombuffer(air.audio(symbols), "<i2") / 4000)

    def speak(self):
        """Half a second of a tone on channel 16."""
        self._transmit(CHANNEL_16_HZ, 2 * np.sin(2 * np.pi * 800 * np.arange(air.RATE // 2) / air.RATE))

    def _transmit(self, carrier_hz, phases):
        times_s = np.arange(len(phases) * self._RATE // air.RATE // self._BLOCK * self._BLOCK) / self._RATE
        offset_hz = carrier_hz - self._set[1] * (1 + self.PPM * 1e-6)
        phases = np.interp(times_s * air.RATE, np.arange(len(phases)), phases)
        wave = 3 * np.exp(1j * (phases + 2 * np.pi * offset_hz * times_s))
        for block in wave.view(float).reshape(-1, 2 * self._BLOCK):
            self._blocks.put(block)

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._server.accept()[0] as client, suppress(OSError):
                    client.sendall(struct.pack(">4sII", b"RTL0", 5, 29))  # an R820T
                    threading.Thread(target=self._obey, args=(client,), daemon=True).start()
                    self._stream(client)

    def _obey(self, client):
        with suppress(OSError, struct.error):
            while True:
                command, value = struct.unpack(">BI", client.recv(5, socket.MSG_WAITALL))
                self._set[command] = value

    def _stream(self, client):
        random, due_s = np.random.default_rng(0), time.monotonic()
        noise = self._NOISE * random.standard_normal(20 * self._BLOCK, np.float32)
        while True:
            due_s += self._BLOCK / self._RATE
            time.sleep(max(0, due_s - time.monotonic()))
            block = noise[random.integers(18 * self._BLOCK) :][: 2 * self._BLOCK]
            if not self._blocks.empty():
                block = block + self._blocks.get()
            if self._best_gain_db is not None:
                block = block * 10 ** ((self._set.get(4, 0) / 10 - self._best_gain_db) / 20)
            client.sendall(np.clip(block + 128, 0, 255).astype(np.uint8).tobytes())


class Transponder:
    """Sends what a class B vessel says (ITU-R M.1371, messages 18 and 24) to a position source."""

    def __init__(self):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self._address = probe.getsockname()
        self.url = f"udp://127.0.0.1:{self._address[1]}"

    def report(self, daemon, mmsi, name, lat, lon):
        """A sailing vessel, making 4.5 kn on 123°. It returns when the watch has read it."""
        place = (round(lon * 600_000), 28), (round(lat * 600_000), 27)
        messages = [
            (24, (0, 2), *_letters(name, 20)),
            (24, (1, 2), (36, 8), (0, 42), *_letters("ZZ9999", 7), (0, 36)),
            (18, (0, 8), (45, 10), (1, 1), *place, (1230, 12), (511, 9), (30, 6), (0, 29)),
        ]
        lines = "".join(_vdm((kind, 6), (0, 2), (int(mmsi), 30), *fields) for kind, *fields in messages)
        before = daemon.get("/api/status")["ais"]["messages"]
        with socket.socket(type=socket.SOCK_DGRAM) as sender:

            def is_read():
                sender.sendto(lines.encode(), self._address)
                time.sleep(0.2)
                return daemon.get("/api/status")["ais"]["messages"] > before

            eventually(is_read)


def _letters(text, length):
    return [(ord(letter), 6) for letter in text.ljust(length, "@")]


def _vdm(*fields):
    bits = "".join(f"{value % (1 << width):0{width}b}" for value, width in fields)
    fill = -len(bits) % 6
    values = (int(bits[at : at + 6].ljust(6, "0"), 2) for at in range(0, len(bits), 6))
    body = f"AIVDM,1,1,,A,{''.join(chr(each + (48 if each < 40 else 56)) for each in values)},{fill}"
    return f"!{body}*{reduce(xor, body.encode()):02X}\r\n"


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.in_reach:
            self.server.messages.append(f"{message['title']}\n{message['message']}")
        self.do_GET()

    def do_GET(self):
        self.send_response(200 if self.server.in_reach else 503)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def web_hook(port=0):
    """A phone at `url`, which keeps its `messages` while it is `in_reach`. It also takes a `heartbeat`."""
    with HTTPServer(None, _Hook, bind_and_activate=False) as hook:
        hook.socket.close()
        hook.socket = listener(port)
        address = f"127.0.0.1:{hook.socket.getsockname()[1]}"
        hook.url, hook.heartbeat = f"json://{address}/phone", f"http://{address}/alive"
        hook.messages, hook.in_reach = [], True
        threading.Thread(target=hook.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield hook
        finally:
            hook.shutdown()
