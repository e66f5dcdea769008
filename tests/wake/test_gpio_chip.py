"""The header's chip is found by its label, whatever number the kernel gave it."""

import sys
from functools import partial
from types import SimpleNamespace

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory
from wake.rig import label_chips

from dscwatch.wake import gpio, gpio_chip
from dscwatch.wake.waker import WakeError

NEW_PI_5 = {0: "gpio-brcmstb@107d508500", 11: "gpio-brcmstb@107d517c00", 15: "pinctrl-rp1"}


@pytest.fixture
def open_on(tmp_path, monkeypatch):
    def open_on(labels, chip_opened=None):
        def factory(chip):
            pins = MockFactory()
            pins.chip = chip if chip_opened is None else chip_opened
            return pins

        label_chips(tmp_path, labels, monkeypatch)
        monkeypatch.delenv(gpio.OWN_BACK_END, raising=False)
        monkeypatch.setattr(Device, "pin_factory", None)
        monkeypatch.setattr(gpio, "header_chip", partial(gpio_chip.header_chip, tmp_path))
        monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", SimpleNamespace(LGPIOFactory=factory))
        with gpio._open("OutputDevice", 17) as pin:
            return pin.pin_factory.chip

    return open_on


@pytest.mark.parametrize(
    ("labels", "number"),
    [
        (NEW_PI_5, 15),
        ({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: "pinctrl-bcm2835"}, 0),
    ],
)
def test_the_pins_are_opened_on_the_chip_of_the_header(open_on, labels, number):
    assert open_on(labels) == number


def test_no_other_chip_is_driven(open_on):
    with pytest.raises(WakeError, match=r"no chip of a Pi's header .* group gpio"):
        open_on({0: "INT34C5:00"})


def test_a_gpiozero_that_ignores_the_number_is_refused(open_on):
    with pytest.raises(WakeError, match="cannot open gpiochip15: run pip install --upgrade gpiozero"):
        open_on(NEW_PI_5, chip_opened=4)
