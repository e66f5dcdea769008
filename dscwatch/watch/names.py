"""The one place that decides what a station is called."""

from collections.abc import Callable, Mapping

from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.watch.event import Event


class Names:
    """The user's list comes first, then the name that was logged, then what AIS says now."""

    def __init__(
        self, listed: Mapping[str, str], by_ais: Callable[[str], str | None] = lambda _: None
    ) -> None:
        self._listed, self._by_ais = listed, by_ais

    def of(self, mmsi: str) -> str | None:
        return self._listed.get(mmsi) or self._by_ais(mmsi)

    def of_casualty(self, event: Event) -> str | None:
        return self._listed.get(event.information.casualty or "") or (
            event.ais.vessel.name if event.ais else None
        )

    def to_log(self, reception: Reception) -> Reception:
        """AIS forgets, so its names are logged. A damaged call's numbers may be other vessels'."""
        numbers = () if reception.integrity is Integrity.DAMAGED else reception.numbers
        return reception.named({number: name for number in numbers if (name := self._by_ais(number))})

    def to_show(self, reception: Reception) -> Reception:
        return self.to_log(reception).named(dict(reception.names)).named(self._listed)
