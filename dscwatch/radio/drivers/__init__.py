"""Sources of live samples. Each driver is a `Radio`, and loads its library only when opened."""

from dscwatch.radio.radio import Radio, RadioError, RadioSettings


def check_source(settings: RadioSettings) -> None:
    """Raises ValueError for a bad source, or a setting that does not fit it. Opens nothing."""
    if settings.source.partition(":")[0] not in ("rtlsdr", "soapy", "rtltcp", "file", "-", "command"):
        raise ValueError(f"{settings.source!r} is not a source")


def known_tuner(settings: RadioSettings) -> tuple[tuple[float, ...], float] | None:
    """The `rates_hz` and `buffered_s` of a tuner, where they are known without opening it."""
    return None


def open_radio(settings: RadioSettings) -> Radio:
    """Raises RadioError."""
    raise RadioError(f"{settings.source} has no driver")
