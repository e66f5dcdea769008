"""A buzzer and a silence button on a Pi's header, through gpiozero."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.snapshot.update import Update
from dscwatch.wake.gpio_chip import header_chip
from dscwatch.wake.sounder import TEST_S, Cadence, Sounder
from dscwatch.wake.waker import WakeError, Waker
from dscwatch.watch.alarm import Tone

INSTALL = "run sudo apt install python3-lgpio, on a Raspberry Pi"
OWN_BACK_END = "GPIOZERO_PIN_FACTORY"  # gpiozero's variable
# A buzzer has one pitch, so rhythm tells the alarms apart. Each mark is half a step of the tones.
RHYTHMS = {
    Tone.DISTRESS: "###.",
    Tone.URGENCY: "##..",
    Tone.NOTICE: "#.#." + "." * 12,
    None: "#..." * 3 + "###." * 5,  # three pips mark a test
}
POLL_S = 0.02
PRESS_POLLS = 3  # in a row, so that a spike from the boat's own transmitter silences nothing
STUCK_S = 30.0
SETTLE_S = 0.4  # a press spares an alarm that has only just joined others: the hand was aiming at those

_opening = threading.Lock()


def _open(kind: str, number: int, **options: object) -> Any:
    try:
        with _opening:
            import gpiozero

            # Left to itself it would fall back, with only a warning, on back ends that fail on a Pi 5.
            if gpiozero.Device.pin_factory is None and OWN_BACK_END not in os.environ:
                gpiozero.Device.pin_factory = _header_pins()
            return getattr(gpiozero, kind)(number, **options)
    except ImportError as error:
        raise WakeError(f"GPIO {number} cannot be opened ({error}): {INSTALL}") from None
    except WakeError:
        raise
    except Exception as error:  # each back end has its own kinds
        raise _failure(number, error) from None


def _header_pins() -> Any:
    from gpiozero.pins.lgpio import LGPIOFactory

    if not (chip := header_chip()):
        raise OSError("no chip of a Pi's header can be opened")
    number = int(chip.name.removeprefix("gpiochip"))
    pins = LGPIOFactory(chip=number)
    if pins.chip != number:  # gpiozero 2.0.1 takes no notice of the number, and would drive other pins
        pins.close()
        raise WakeError(f"this gpiozero cannot open {chip.name}: run pip install --upgrade gpiozero")
    return pins


def _failure(number: int, error: Exception) -> WakeError:
    return WakeError(
        f"GPIO {number} cannot be used ({error or type(error).__name__}): "
        "it needs a Raspberry Pi, a user in the group gpio, and no other program on that pin"
    )


class Buzzer(Sounder):
    """It sounds while its pin is high."""

    def __init__(self, number: int, least: Category) -> None:
        super().__init__("buzzer", least)
        self._number = number
        self._pin: Any = None

    def _check(self, wanted: Callable[[], bool]) -> None:
        self._drive(high=False)
        self._report(None)

    def _sound(self, sound: Cadence, wanted: Callable[[], bool]) -> None:
        rhythm, began_s = RHYTHMS[sound.tone], steady_s()
        while wanted():
            mark = int((steady_s() - began_s) / (sound.step_s / 2))
            self._drive(high=rhythm[mark % len(rhythm)] == "#")
            self._prove(f"its pin was switched for {sound.purpose}")
            time.sleep(POLL_S)
        self._drive(high=False)

    def _drive(self, *, high: bool) -> None:
        self._pin = self._pin or _open("OutputDevice", self._number)
        try:
            self._pin.value = high
        except Exception as error:
            raise _failure(self._number, error) from None

    def _release(self) -> None:
        pin, self._pin = self._pin, None
        if pin:
            try:
                pin.off()
            finally:
                pin.close()


class Button(Waker):
    """Between its pin and ground. Only a press silences, so a shorted one cannot keep the watch quiet."""

    def __init__(self, number: int, silence: Callable[[list[int]], None]) -> None:
        super().__init__("button")
        self._number, self._silence = number, silence
        self._pin: Any = None
        self._down_polls = PRESS_POLLS  # it must first be seen released
        self._up_s = steady_s()
        self._presses = 0
        self._raised_s: dict[int, float] = {}

    def update(self, update: Update) -> None:
        now_s = steady_s()
        self._raised_s = {each.id: self._raised_s.get(each.id, now_s) for each in update.alarms.values()}

    def _work(self) -> float:
        self._pin = self._pin or _open("InputDevice", self._number, pull_up=True)
        try:
            down = self._pin.is_active
        except Exception as error:
            raise _failure(self._number, error) from None
        now_s = steady_s()
        self._down_polls, self._up_s = (self._down_polls + 1, self._up_s) if down else (0, now_s)
        if self._down_polls == PRESS_POLLS:
            self._presses += 1
            self._prove("it was pressed")
            raised_s = self._raised_s
            self._silence([each for each in raised_s if now_s - raised_s[each] >= SETTLE_S] or list(raised_s))
        stuck = f"GPIO {self._number} is held low, so it silences nothing: check the button and its wires"
        self._report(stuck if now_s - self._up_s > STUCK_S else None)
        return POLL_S

    def _try_out(self) -> str:
        presses, ends_s = self._presses, steady_s() + TEST_S
        while self._presses == presses and steady_s() < ends_s and not self._closed:
            time.sleep(self._work())
        if self.health.problem:
            raise WakeError(self.health.problem)
        return "was pressed" if self._presses > presses else "is ready, but was not pressed during the test"

    def _release(self) -> None:
        pin, self._pin, self._down_polls = self._pin, None, PRESS_POLLS
        if pin:
            pin.close()
