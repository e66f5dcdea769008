"""The console's thread and listening socket. No fault here stops the watch."""

import asyncio
import errno
import logging
import socket
import threading
from contextlib import suppress
from pathlib import Path

from dscwatch.console.bridge import Bridge
from dscwatch.console.live_streams import LiveStreams
from dscwatch.console.settings import WebSettings
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import Worker
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import Update

log = logging.getLogger(__name__)

RETRY_S = 2.0
_PATIENCE_S = 2.0  # the longest that starting or closing may keep the daemon waiting
_CURES = {
    errno.EADDRINUSE: "stop the program that has the port, or choose another with --web",
    errno.EACCES: "choose a port above 1023",
}


class Console(Sink):
    """It asks the bridge for events and the status, so that their ages are right when they are read."""

    def __init__(self, bridge: Bridge, settings: WebSettings) -> None:
        self.health = Health("the console")
        self._bridge, self._settings, self._port = bridge, settings, settings.port
        self._loop = asyncio.new_event_loop()
        self._feed = LiveStreams(self._loop)
        self._tried = threading.Event()
        self._task = self._loop.create_task(self._keep_serving())
        self._thread = Worker("console", self._run)

    @property
    def url(self) -> str:
        """Where a browser on this machine finds the console."""
        return f"http://{_address(self._settings.own_host, self._port)}"

    def start(self, state_dir: Path | None = None) -> None:
        self._thread.start()
        self._tried.wait(_PATIENCE_S)
        if self.health.problem is None:
            log.info("the console is at %s", self.url)

    def update(self, update: Update) -> None:
        if update.call:
            self._feed.announce(update.call)
        elif update.changed or update.alarm_changes:
            self._feed.wake()

    def close(self, drain: bool = True) -> None:
        with suppress(RuntimeError):  # closed already
            self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.stop(_PATIENCE_S)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._task]))

    async def _keep_serving(self) -> None:
        while True:
            try:
                with _listen(self._settings.host, self._port) as listener:
                    self._port = listener.getsockname()[1]
                    self.health.recover()
                    self._tried.set()
                    # aiohttp is slow to import, and the radios should not wait for it.
                    from dscwatch.console.site import serve

                    await serve(listener, self._bridge, self._feed, self._settings.host, self._settings.token)
            except OSError as error:
                cure = _CURES.get(error.errno or 0, "check that the address is one of this machine's")
                address = _address(self._settings.host, self._port)
                self._report(f"the console cannot listen on {address} ({error.strerror}): {cure}")
            except Exception as error:
                self._report(f"the console failed, and is starting again: {error!r}")
            await asyncio.sleep(RETRY_S)

    def _report(self, problem: str) -> None:
        self.health.fail(problem)
        self._tried.set()


def _listen(host: str, port: int) -> socket.socket:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    family, *_, address = min(found, key=lambda choice: choice[0] != socket.AF_INET)
    listener = socket.socket(family)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if host == "::":
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        listener.bind(address)
        listener.listen()
        listener.setblocking(False)
    except OSError:
        listener.close()
        raise
    return listener


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
