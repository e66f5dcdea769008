"""The page's files. They are held in memory, so that the page loads even when the disk has failed."""

from hashlib import sha256
from pathlib import Path

from aiohttp import web

STATIC_DIR = Path(__file__).parent / "static"
# The system's own table varies, and a browser refuses a module of the wrong type.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}


class Assets:
    def __init__(self) -> None:
        paths = (path for path in STATIC_DIR.rglob("*") if path.is_file())
        self._bodies = {path.relative_to(STATIC_DIR).as_posix(): path.read_bytes() for path in paths}
        # By content: an upgrade can leave a file's size and date as they were.
        self._tags = {name: sha256(body).hexdigest()[:20] for name, body in self._bodies.items()}

    async def get(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._bodies:
            raise web.HTTPNotFound
        headers = {"Cache-Control": "no-cache", "ETag": f'"{self._tags[name]}"'}
        if any(tag.value == self._tags[name] for tag in request.if_none_match or ()):
            return web.Response(status=304, headers=headers)
        headers["Content-Type"] = _TYPES.get(Path(name).suffix, "application/octet-stream")
        return web.Response(body=self._bodies[name], headers=headers)
