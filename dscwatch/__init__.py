"""A watchkeeping receiver for maritime Digital Selective Calling."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dscwatch.api import Reception, RecordingError, decode_file, decode_samples

__all__ = ["Reception", "RecordingError", "decode_file", "decode_samples"]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that a process pays only for the parts that it runs."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("dscwatch.api"), name)
