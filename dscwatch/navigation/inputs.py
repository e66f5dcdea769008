"""Reads lines from each position source on a thread of its own, and keeps trying."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from dscwatch.navigation.ais_sentences import is_ais
from dscwatch.navigation.feeds import Feed, feed_from_url
from dscwatch.navigation.fixes import LONGEST_LINE
from dscwatch.ports.faults import in_words
from dscwatch.ports.serial_line import SerialLine
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.health import RETRIED, Health
from dscwatch.runtime.retry import RetryingWorker

RETRY_S = 1.0
MOST_LINES_PER_S = 2000  # many times a busy boat's network; a flood must not take the decoder's time
GATHER_S = 0.025  # waking for each line of a busy feed would cost more than reading it
SILENT_S = 60.0  # some multiplexers pass a fix on only every 10 s
_FIX, _AIS = "gave a position fix", "gave an AIS message"
_NOTHING = "it has given no fix and no AIS message lately: check its wiring, its baud rate and its antenna"


class PositionInputs:
    def __init__(
        self,
        urls: Sequence[str],
        ports: Sequence[SerialLine],
        on_line: Callable[[bytes], bool],
        on_ais: Callable[[str, bytes], bool] = lambda _url, _line: False,
        simulated: Feed | None = None,
    ) -> None:
        """`ports` are those that outputs hold open. `on_line` and `on_ais` run on the sources' threads,
        and return whether the line gave a fix, or an AIS message.
        """

        def hear(url: str, line: bytes) -> str | None:
            gave_fix = on_line(line)
            gave_ais = is_ais(line) and on_ais(url, line)
            return _FIX if gave_fix else _AIS if gave_ais else None

        feeds = [(url, feed_from_url(url, ports)) for url in urls]
        if simulated:
            feeds.append(("simulated", simulated))
        self._readers = [_LineReader(url, feed, partial(hear, url)) for url, feed in feeds]

    @property
    def healths(self) -> list[Health]:
        return [reader.health for reader in self._readers]

    def close(self) -> None:
        for wait_s in (0, RETRY_S / 2):
            for reader in self._readers:
                reader.thread.stop(wait_s)


class _LineReader:
    def __init__(self, url: str, feed: Feed, on_line: Callable[[bytes], str | None]) -> None:
        self._feed, self._on_line = feed, on_line
        self.health = health = Health(url, f"position source {RETRIED}", kind="input")
        health.doubt = _NOTHING
        self._last_s: dict[str, float] = {}  # of a fix, and of an AIS message
        self.thread = RetryingWorker(
            f"position {url}", self._read, lambda e: health.fail(in_words(e)), RETRY_S
        )
        self.thread.start()

    def _read(self) -> None:
        rest, stopping = b"", self.thread.stopping
        with closing(self._feed):
            while not stopping.is_set():
                data = self._feed.read()
                *lines, rest = re.split(rb"[\r\n]+", rest + data)
                if len(rest) > LONGEST_LINE:  # as at a wrong baud rate
                    lines, rest = [*lines, rest], b""
                for line in filter(None, lines):
                    if gave := self._on_line(line[: LONGEST_LINE + 1]):
                        self._last_s[gave] = steady_s()
                if data or self._feed.may_be_silent:
                    self._judge()
                if lines:
                    stopping.wait(max(GATHER_S, len(lines) / MOST_LINES_PER_S))

    def _judge(self) -> None:
        """Fixes come without a pause, but an empty sea has no AIS."""
        lately = [gave for gave, at_s in sorted(self._last_s.items()) if steady_s() - at_s < SILENT_S]
        if _FIX in self._last_s and _FIX not in lately:
            self.health.fail("its fixes have stopped: check the receiver, its antenna and its wiring")
        elif lately:
            self.health.prove(lately[0])
        else:
            self.health.recover()
            self.health.doubt = _NOTHING
