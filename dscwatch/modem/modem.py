"""What a live receiver needs of a DSC modem, whether it is fixed, tunes itself or scans."""

from typing import Protocol

from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.protocol.bands import Channel


class Modem(Protocol):
    @property
    def receiving(self) -> bool: ...

    @property
    def stopped_on(self) -> Channel | None:
        """Of a scan."""
        return None

    def spectra(self) -> dict[str, Spectrum]: ...

    def seek_faint(self, wanted: bool) -> None: ...

    def feed(self, block: Samples) -> list[Burst]: ...

    def finish(self) -> list[Burst]: ...
