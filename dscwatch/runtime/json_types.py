"""JSON on its way in or out. Everywhere else, data has a type of its own."""

from typing import Any

Json = dict[str, Any]
