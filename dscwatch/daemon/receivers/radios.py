"""All the radios of a daemon, as one supply of bursts."""

import queue
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path

from dscwatch.daemon.receivers.learned import LearnedFile
from dscwatch.daemon.receivers.messages import BurstHeard, ReceiverMessage, ReceiverSetup, Report
from dscwatch.daemon.receivers.process import ReceiverProcess
from dscwatch.daemon.receivers.supervisor import RadioCondition, RadioState, Supervisor
from dscwatch.runtime.clock import steady_s
from dscwatch.voice.channels import VoiceChannel
from dscwatch.voice.listener import Trouble
from dscwatch.voice.squelch import Speech

INBOX = 128  # messages; when it is full, receivers wait, and their own queues take the strain
CLOSING_S = 1.5
MOST_VOICE_CHANNELS = 6  # on one radio


class Radios:
    def __init__(self, setup: Iterable[ReceiverSetup], state_dir: Path | None = None) -> None:
        self._inbox: queue.Queue[tuple[ReceiverProcess, ReceiverMessage]] = queue.Queue(INBOX)
        self._memory = LearnedFile(state_dir)
        self._accepted: set[str] = set()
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
        if name in self.supervisors:
            self._accepted.add(name)
        return name in self.supervisors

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
        while self._accepted:
            self.supervisors[self._accepted.pop()].health.accept_floor()
        self._memory.keep({each.settings: each.learned for each in self.supervisors.values()}, steady_s())
        return bursts

    def close(self) -> None:
        processes = [each.process for each in self.supervisors.values() if each.process]
        for process in processes:
            process.ask_to_end()
        deadline_s = steady_s() + CLOSING_S
        for process in processes:
            process.kill(max(0.0, deadline_s - steady_s()))
        self._memory.close()

    def _spawn(self, setup: ReceiverSetup) -> ReceiverProcess:
        return ReceiverProcess(setup, lambda process, message: self._inbox.put((process, message)))
