"""A QR code, drawn in the terminal."""

import io

import segno

_WHITE_ON_BLACK, _USUAL_COLOURS = "\x1b[97;40m", "\x1b[0m"


def qr_code(link: str, encoding: str) -> list[str]:
    """Its colours are set, since on a light terminal it would come out as a negative."""
    drawing = io.StringIO()
    segno.make_qr(link).terminal(drawing, compact=encoding.lower().startswith("utf"))
    colours = _WHITE_ON_BLACK if encoding.lower().startswith("utf") else ""
    return [f"{colours}{line}{_USUAL_COLOURS}" for line in drawing.getvalue().splitlines()]
