"""Any device that SoapySDR drives."""

import importlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.radio.drivers import dongle
from dscwatch.radio.drivers.found import FoundRadio
from dscwatch.radio.drivers.soapy_models import how_to_install, model_of
from dscwatch.radio.radio import Filters, Radio, RadioError, RadioSettings
from dscwatch.recording.formats.piped import BLOCK_S
from dscwatch.runtime.clock import steady_s
from dscwatch.units import format_hertz

log = logging.getLogger(__name__)

_DEBIAN_PACKAGES = "/usr/lib/python3/dist-packages"
# Other drivers search by calling out on the network.
USB_DRIVERS = ("airspy", "airspyhf", "bladerf", "fcdpp", "hackrf", "lime", "miri", "rtlsdr", "sdrplay")
_BIAS_TEE_KEYS = ("biastee", "biastee_rx", "biasT_ctrl", "bias_tx")  # bias_tx: HackRF's aerial power
_SMALL_BUFFERS = {"bufflen": "32768", "buffers": "64"}  # SoapyRTLSDR's own hold up to 0.5 s each
_HIGHEST_OFFERED_HZ = 2.6e6  # more costs a Pi dearly, so the user must ask for it
_RATES_FROM_A_RANGE_HZ = (240e3, 1.2e6, 2.4e6)
_LONGEST_BUFFER_S = 0.04  # a longer one would slow a scan
_USB_S = 0.01  # what the driver's own library may hold besides
_FIRST_GAIN_SHARE = 0.6  # of its steps, where automatic gain starts
_READ_TIMEOUT_US = 200_000
_SILENCE_S = 3.0  # an unplug shows only as timeouts
_RX = (1, 0)  # the receiving direction, and its first channel


def device_arguments(settings: RadioSettings) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in settings.source.partition(":")[2].split(",")]
    arguments = {key.strip(): value.strip() for key, _, value in pairs}
    if "driver" not in arguments or not all(key and value for key, value in arguments.items()):
        raise ValueError(
            f"{settings.source!r} is not a SoapySDR device: write it like soapy:driver=airspyhf, "
            "with any more KEY=VALUE pairs after commas"
        )
    return arguments


def find() -> Iterator[FoundRadio]:
    library = _library()
    for driver in USB_DRIVERS:
        for found in map(dict, library.Device.enumerate({"driver": driver})):
            serial = f",serial={found['serial']}" if found.get("serial") else ""
            yield FoundRadio(f"soapy:driver={driver}{serial}", found.get("label", driver))


class Soapy(Radio):
    sample_format = SampleFormat.CF32
    tunable = True

    def __init__(self, settings: RadioSettings) -> None:
        self._settings = settings
        self._library = _library()
        self._stream: Any = None
        self._capturing = threading.Lock()
        self._closed = False
        self._arguments = arguments = device_arguments(settings)
        self._model = model_of(arguments["driver"])
        self.converter_bits = self._model.converter_bits
        with _failing_to("open"):
            if not self._library.Device.enumerate(arguments):
                raise RadioError(
                    "SoapySDR finds no such device: check that it is plugged in and free; "
                    + how_to_install(arguments["driver"])
                )
            self._device = self._library.Device(arguments)
            buffer_samples = self._model.buffer_samples or self._buffer_samples()
            self.rates_hz = (settings.rate_hz,) if settings.rate_hz else self._own_rates(buffer_samples)
            if len(settings.channels) > 1:
                self.filters = Filters(self._widths_hz())
            if self._device.getHardwareKey() == "R828D":
                self.filters = replace(dongle.V4_FILTERS, widths_hz=self.filters.widths_hz)
                self.doubt = dongle.V4_DOUBT
        self.buffered_s = buffer_samples / self.rates_hz[0] + _USB_S

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        assert center_hz is not None
        self._block = np.empty(max(round(rate_hz * BLOCK_S), 1), np.complex64)
        with _failing_to("start"):
            self._set_bias_tee(self._settings.bias_tee)
            self._write_settings()
            self._set_rate(rate_hz)
            self._warn_out_of_range()
            self.tune(center_hz)
            self._start_gain()
            self._stream = self._set_up_stream()
            if code := self._device.activateStream(self._stream):
                raise RuntimeError(self._library.errToStr(code))

    def tune(self, center_hz: float) -> None:
        with _failing_to("tune"):
            self._device.setFrequency(*_RX, center_hz)

    def set_gain(self, gain_db: float) -> None:
        with _failing_to("set its gain"):
            if self._model.gain_is_reduction:
                gain_db = max(self._device.getGainRange(*_RX).maximum() - gain_db, 0)
            self._device.setGain(*_RX, float(gain_db))

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        block, heard_at = self._block, steady_s()
        with self._capturing:
            while not self._closed:
                with _failing_to("deliver samples"):
                    count = self._device.readStream(
                        self._stream, [block], len(block), 0, _READ_TIMEOUT_US
                    ).ret
                    if count == self._library.SOAPY_SDR_OVERFLOW:
                        overrun()
                    elif count < 0 and count != self._library.SOAPY_SDR_TIMEOUT:
                        raise RuntimeError(self._library.errToStr(count))
                if count > 0:
                    deliver(block[:count].tobytes())
                    heard_at = steady_s()
                elif steady_s() - heard_at > _SILENCE_S:
                    raise RadioError("the SoapySDR device sends no samples: check its cable and power")

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        with self._capturing, suppress(RuntimeError, RadioError):
            self._set_bias_tee(False)
            if self._stream is not None:
                self._device.deactivateStream(self._stream)
                self._device.closeStream(self._stream)
            self._device.close()

    def _set_up_stream(self) -> Any:
        known = {argument.key for argument in self._device.getStreamArgsInfo(*_RX)}
        arguments = _SMALL_BUFFERS if known >= _SMALL_BUFFERS.keys() else {}
        return self._device.setupStream(_RX[0], self._library.SOAPY_SDR_CF32, [_RX[1]], arguments)

    def _buffer_samples(self) -> int:
        stream = self._set_up_stream()  # only to ask: some drivers need the rate before the real one
        samples = int(self._device.getStreamMTU(stream))
        self._device.closeStream(stream)
        return samples

    def _own_rates(self, buffer_samples: int) -> tuple[float, ...]:
        rates_hz = sorted(set(self._device.listSampleRates(*_RX))) or sorted(
            {
                min(max(rate_hz, span.minimum()), span.maximum())
                for span in self._device.getSampleRateRange(*_RX)
                for rate_hz in _RATES_FROM_A_RANGE_HZ
            }
        )
        if not rates_hz:
            raise RadioError("the SoapySDR device does not list its sample rates: set rate")
        modest = [rate_hz for rate_hz in rates_hz if rate_hz <= _HIGHEST_OFFERED_HZ] or rates_hz[:1]
        prompt = [rate_hz for rate_hz in modest if buffer_samples / rate_hz <= _LONGEST_BUFFER_S]
        return tuple(prompt or modest[-1:])

    def _widths_hz(self) -> dict[float, float]:
        """An SDRplay's filter is far narrower than some of its rates."""
        widths_hz = {}
        for rate_hz in self.rates_hz:
            with suppress(RuntimeError):
                self._device.setSampleRate(*_RX, rate_hz)
                if (width_hz := self._device.getBandwidth(*_RX)) > 0:
                    widths_hz[rate_hz] = width_hz
        return widths_hz

    def _write_settings(self) -> None:
        """Some modules ignore their settings as device arguments, as SoapyRTLSDR does `direct_samp`."""
        for setting in self._device.getSettingInfo():
            if setting.key in self._arguments:
                self._device.writeSetting(setting.key, self._arguments[setting.key])

    def _set_rate(self, rate_hz: float) -> None:
        with suppress(RuntimeError):  # some refuse a rate, and others take the nearest without a word
            self._device.setSampleRate(*_RX, rate_hz)
        if abs(self._device.getSampleRate(*_RX) - rate_hz) > 1:
            listed = ", ".join(format_hertz(each, "S/s") for each in self._device.listSampleRates(*_RX))
            raise RadioError(
                f"the SoapySDR device cannot sample at {format_hertz(rate_hz, 'S/s')}: "
                f"set rate to one that it has ({listed or 'see SoapySDRUtil --probe'})"
            )

    def _warn_out_of_range(self) -> None:
        """Not an error, since drivers leave direct sampling and converters out of their range."""
        spans = self._device.getFrequencyRange(*_RX)
        for channel in self._settings.channels:
            if spans and not any(span.minimum() <= channel.frequency_hz <= span.maximum() for span in spans):
                log.warning(
                    "%s: %s is outside the range that the device states", self._settings.name, channel
                )

    def _start_gain(self) -> None:
        self.gains_db, self.gain_db = self._gain_steps_db(), self._settings.gain_db
        if self.gain_db is None and self.gains_db:
            self.gain_db = self.gains_db[int(_FIRST_GAIN_SHARE * len(self.gains_db))]
        # A device's own control would move during a call, and hide a lost antenna.
        if self._device.hasGainMode(*_RX):
            self._device.setGainMode(*_RX, self.gain_db is None)
        if self.gain_db is not None:
            self.set_gain(self.gain_db)

    def _gain_steps_db(self) -> tuple[float, ...]:
        span, model = self._device.getGainRange(*_RX), self._model
        highest_db = min(span.maximum(), model.highest_gain_db)
        count = int(min(highest_db - span.minimum(), model.gain_span_db) / model.gain_step_db)
        bypassed = self._arguments.get("direct_samp", "0") != "0"
        if bypassed or count < 1:
            return ()
        return tuple(round(highest_db - steps * model.gain_step_db, 1) for steps in range(count, -1, -1))

    def _set_bias_tee(self, on: bool) -> None:
        keys = [setting.key for setting in self._device.getSettingInfo() if setting.key in _BIAS_TEE_KEYS]
        if keys:
            self._device.writeSetting(keys[0], "true" if on else "false")
        elif on:
            raise RadioError("the SoapySDR device has no bias tee that can be switched: remove bias_tee")


def _library() -> Any:
    with suppress(ImportError):
        return importlib.import_module("SoapySDR")
    # It is not on PyPI, and a virtual environment hides the system's copy.
    sys.path.append(_DEBIAN_PACKAGES)
    try:
        return importlib.import_module("SoapySDR")
    except ImportError as error:
        raise RadioError(
            f"SoapySDR did not load ({error}): run `sudo apt install --no-install-recommends "
            "python3-soapysdr` with your radio's soapysdr-module package, and use the system's Python version"
        ) from None
    finally:
        sys.path.pop()


@contextmanager
def _failing_to(action: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise RadioError(
            f"the SoapySDR device did not {action} ({error}): check its cable, and that nothing else uses it"
        ) from None
