"""All the radios of a daemon, as one supply of bursts."""

import queue
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from dscwatch.daemon.receivers.learned import LearnedFile
from dscwatch.daemon.receivers.messages import (
    BurstHeard,
    Ended,
    Failed,
    ReceiverMessage,
    ReceiverSetup,
    Report,
)
from dscwatch.daemon.receivers.process import ReceiverProcess
from dscwatch.daemon.receivers.supervisor import RadioCondition, RadioState, Supervisor
from dscwatch.runtime.clock import steady_s
from dscwatch.voice.channels import VoiceChannel
from dscwatch.voice.listener import Trouble
from dscwatch.voice.squelch import Speech

INBOX = 128  # messages; when it is full, receivers wait, and their own queues take the strain
LAST_CALLS_S, CLOSING_S = 3.0, 0.5  # for a receiver to finish what it has in hand, and to close its radio
MOST_VOICE_CHANNELS = 6  # on one radio


class Radios:
    def __init__(self, setup: Iterable[ReceiverSetup], state_dir: Path | None = None) -> None:
        self._inbox: queue.Queue[tuple[ReceiverProcess, ReceiverMessage]] = queue.Queue(INBOX)
        self._memory = LearnedFile(state_dir)
        self._floor_changes: deque[tuple[str, bool]] = deque(
            maxlen=INBOX
        )  # each radio, and whether to accept
        self.spoken: deque[Speech] = deque(maxlen=INBOX)
        self.voice_troubles: deque[tuple[str, Trouble]] = deque(maxlen=INBOX)  # by the radio's name
        self.supervisors = {
            each.settings.name: Supervisor(each, self._spawn, self._memory.recall(each.settings))
            for each in setup
        }

    @property
    def statuses(self) -> list[RadioCondition]:
        return [supervisor.status for supervisor in self.supervisors.values()]

    @property
    def ended(self) -> bool:
        return all(status.state is RadioState.ENDED for status in self.statuses)

    def accept_floor(self, name: str) -> bool:
        """Any thread may call it. False if there is no such radio."""
        return self._change_floor(name, accept=True)

    def restore_floor(self, name: str) -> bool:
        return self._change_floor(name, accept=False)

    def listen_to(self, channels: Sequence[VoiceChannel]) -> dict[VoiceChannel, str]:
        """Gives each voice channel to one radio. Returns why any cannot be heard."""
        given: dict[Supervisor, list[VoiceChannel]] = {each: [] for each in self.supervisors.values()}
        unheard = {}
        for channel in channels:
            able = [each for each in given if each.span and each.span.holds(channel)]
            running = sorted(
                (each for each in able if each.status.report and len(given[each]) < MOST_VOICE_CHANNELS),
                key=lambda each: each.status.state is not RadioState.HEARING,
            )
            if running:
                given[running[0]].append(channel)
                if (report := running[0].status.report) and report.voice_trouble:
                    unheard[channel] = report.voice_trouble.cause
            elif any(each.status.report for each in able):
                unheard[channel] = "too many other channels are"
            elif able or any(status.state is RadioState.STARTING for status in self.statuses):
                unheard[channel] = "its radio is not hearing"
            else:
                unheard[channel] = "no radio that stays on one tuning has it in view"
        for supervisor, own in given.items():
            supervisor.listen_to(own)
        return unheard

    def collect(self, wait_s: float) -> list[BurstHeard]:
        """Waits for news, then takes all that there is: a radio is judged only on what it has yet to say."""
        bursts = []
        for _ in range(INBOX):
            try:
                process, message = self._inbox.get(timeout=wait_s)
            except queue.Empty:
                break
            wait_s = 0
            if isinstance(message, BurstHeard):
                bursts.append(message)
            elif isinstance(message, Speech):
                self.spoken.append(message)
            for supervisor in self.supervisors.values():
                if supervisor.process is process:
                    supervisor.hear(message, steady_s())
                    if isinstance(message, Report) and message.voice_trouble:
                        self.voice_troubles.append((supervisor.status.name, message.voice_trouble))
        for supervisor in self.supervisors.values():
            supervisor.tick(steady_s())
        while self._floor_changes:
            name, accept = self._floor_changes.popleft()
            self.supervisors[name].change_floor(accept=accept)
        self._memory.keep({each.settings: each.learned for each in self.supervisors.values()}, steady_s())
        return bursts

    def close(self) -> list[BurstHeard]:
        """Gives the calls that the receivers had in hand. Their last speech joins `spoken`."""
        processes = [each.process for each in self.supervisors.values() if each.process]
        for supervisor in self.supervisors.values():
            supervisor.process = None
        for process in processes:
            process.ask_to_end()
        bursts, running, deadline_s = [], set(processes), steady_s() + LAST_CALLS_S
        with suppress(queue.Empty):
            while running or not self._inbox.empty():
                process, message = self._inbox.get(timeout=max(0.0, deadline_s - steady_s()))
                if isinstance(message, BurstHeard):
                    bursts.append(message)
                elif isinstance(message, Speech):
                    self.spoken.append(message)
                elif isinstance(message, Failed | Ended) or steady_s() > deadline_s:
                    running.discard(process)
        for process in processes:
            process.kill(CLOSING_S)
        self._memory.close()
        return bursts

    def _change_floor(self, name: str, *, accept: bool) -> bool:
        if name in self.supervisors:
            self._floor_changes.append((name, accept))
        return name in self.supervisors

    def _spawn(self, setup: ReceiverSetup) -> ReceiverProcess:
        return ReceiverProcess(setup, lambda process, message: self._inbox.put((process, message)))
