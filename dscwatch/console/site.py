"""The routes, and the checks that every request passes."""

import asyncio
import logging
import socket
from datetime import datetime, timedelta

from aiohttp import web
from aiohttp.typedefs import Handler

from dscwatch.console import clips, inputs, metrics
from dscwatch.console.access import PROTECTIVE_HEADERS, Access
from dscwatch.console.assets import Assets
from dscwatch.console.bridge import Bridge
from dscwatch.console.connections import Connections
from dscwatch.console.live_streams import LiveStreams
from dscwatch.console.searches import Searches
from dscwatch.console.wire import RefusalError, encode, stream_message
from dscwatch.protocol.reception import iso_time
from dscwatch.publish.formats.records import record
from dscwatch.runtime.json_types import Json

log = logging.getLogger(__name__)
# aiohttp logs a traceback for each malformed request, with which a client could fill the journal.
_UNHEARD = logging.Logger("aiohttp", logging.CRITICAL)

MOST_BODY_BYTES = 16_384
_RECONNECT = b"retry: 1000\n\n"  # milliseconds
_CURES = {
    404: "there is nothing at this address: the console is at /",
    405: "this route does not take that method: use GET to read and POST to change",
    413: f"the body is too long: keep it to {MOST_BODY_BYTES} bytes",
}


async def serve(
    listener: socket.socket, bridge: Bridge, feed: LiveStreams, host: str, token: str | None
) -> None:
    """Runs until it is cancelled."""
    connections = Connections()
    site = _Site(bridge, feed, Access(host, listener.getsockname()[0], token), connections)
    runner = web.AppRunner(
        site.application(), access_log=None, logger=_UNHEARD, handler_cancellation=True, auto_decompress=False
    )
    await runner.setup()
    assert runner.server
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(feed.run(site.snapshot))
            tasks.create_task(connections.accept(listener, runner.server))
    finally:
        connections.close()
        await runner.cleanup()


class _Site:
    def __init__(self, bridge: Bridge, feed: LiveStreams, access: Access, connections: Connections) -> None:
        self._bridge, self._feed, self._access, self._connections = bridge, feed, access, connections
        self._searches, self._clip_reads = Searches(), Searches()
        self._last_fault = ""

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=MOST_BODY_BYTES)
        application.on_response_prepare.append(_protect)
        assets = Assets()
        application.add_routes(
            [
                web.get("/", assets.get),
                web.get("/static/{name:.+}", assets.get),
                web.get("/api/calls", self._get_calls),
                web.get("/api/events", self._get_events),
                web.get("/api/status", self._get_status),
                web.get("/api/stream", self._get_stream, allow_head=False),
                web.get("/api/voice/{name}.wav", self._get_clip),
                web.get("/healthz", self._get_health),
                web.get("/metrics", self._get_metrics),
                web.post("/api/alarms/silence", self._silence),
                web.post("/api/alarms/test", self._test_alarm),
                web.post("/api/events/{id}/close", self._close_event),
                web.post("/api/position", self._enter_position),
                web.post("/api/radios/{name:.+}/{action:accept|restore}-floor", self._change_floor),
            ]
        )
        return application

    def snapshot(self) -> bytes:
        """Nothing if the daemon cannot say: a missing heartbeat tells the page that it is blind."""
        try:
            return stream_message("events", self._events()) + stream_message("status", self._status())
        except Exception as error:
            self._note_fault(error)
            return b""

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._connections.progressed(request.transport)
        try:
            self._access.check(request)
            return await handler(request)
        except RefusalError as refusal:
            return _error(refusal.status, str(refusal))
        except web.HTTPException as refusal:
            response = _error(refusal.status, _CURES.get(refusal.status, refusal.reason))
            if allowed := refusal.headers.get("Allow"):
                response.headers["Allow"] = allowed
            return response
        except (ConnectionError, web.RequestPayloadError):
            return _error(400, "the request was cut short: send it again")
        except Exception as error:
            self._note_fault(error)
            return _error(500, "the daemon could not answer: its messages say why")

    def _note_fault(self, error: Exception) -> None:
        if repr(error) != self._last_fault:
            self._last_fault = repr(error)
            log.error("the console got no answer from the watch: %r", error)

    def _events(self) -> list[Json]:
        return list(map(record, self._bridge.events()))

    def _status(self) -> Json:
        status = record(self._bridge.status())
        own = status["own_position"]
        timed = own | {"time": _earlier(status["time"], own["age_s"])}
        return status | {"own_position": timed, "needs_token": self._access.needs_token}

    async def _get_calls(self, request: web.Request) -> web.Response:
        query = inputs.read_query(request.query.items())
        body = await self._searches.run(lambda: encode(list(map(record, self._bridge.calls(query)))))
        return web.Response(body=body, content_type="application/json")

    async def _get_events(self, _: web.Request) -> web.Response:
        return _json(self._events())

    async def _get_status(self, _: web.Request) -> web.Response:
        return _json(self._status())

    async def _get_stream(self, request: web.Request) -> web.StreamResponse:
        transport = request.transport
        with self._feed.reader(drop=lambda: self._connections.drop(transport)) as reader:
            reader.put(_RECONNECT + self.snapshot())
            headers = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
            response = web.StreamResponse(headers=headers)
            await response.prepare(request)
            while True:
                await response.write(await reader.take())
                self._connections.progressed(transport)

    async def _get_clip(self, request: web.Request) -> web.Response:
        self._access.require_token(request)
        name = request.match_info["name"]
        return clips.reply(request, await self._clip_reads.run(lambda: self._bridge.clip(name) or b""))

    async def _get_health(self, _: web.Request) -> web.Response:
        status = record(self._bridge.status())
        return _json({key: status[key] for key in ("healthy", "warnings")}, 200 if status["healthy"] else 503)

    async def _get_metrics(self, _: web.Request) -> web.Response:
        body = metrics.render(record(self._bridge.status()), self._events())
        return web.Response(body=body, headers={"Content-Type": metrics.CONTENT_TYPE})

    async def _silence(self, request: web.Request) -> web.Response:
        self._bridge.silence(inputs.read_alarm_ids(await request.read()))
        return self._changed()

    async def _test_alarm(self, request: web.Request) -> web.Response:
        if refusal := self._bridge.test_alarm(plotter=inputs.read_plotter(await request.read())):
            raise RefusalError(409, refusal)
        return self._changed()

    async def _close_event(self, request: web.Request) -> web.Response:
        inputs.read_object(await request.read(), {})
        if not self._bridge.close_event(request.match_info["id"]):
            raise RefusalError(404, "there is no such event: take its id from /api/events")
        return self._changed()

    async def _enter_position(self, request: web.Request) -> web.Response:
        body = await request.read()
        now = datetime.fromisoformat(self._status()["time"])  # the system's clock may be wrong
        self._bridge.enter_position(*inputs.read_position(body, now))
        return self._changed()

    async def _change_floor(self, request: web.Request) -> web.Response:
        inputs.read_object(await request.read(), {})
        accepts = request.match_info["action"] == "accept"
        if not (self._bridge.accept_floor if accepts else self._bridge.restore_floor)(
            request.match_info["name"]
        ):
            raise RefusalError(404, "there is no such radio: take its name from /api/status")
        return self._changed()

    def _changed(self) -> web.Response:
        self._feed.changed()
        return _json({})


def _earlier(now: str, age_s: float | None) -> str | None:
    """To the nearest second. The watch keeps only ages, which a step of the clock cannot upset."""
    if age_s is None:
        return None
    return iso_time((datetime.fromisoformat(now) - timedelta(seconds=age_s - 0.5)).replace(microsecond=0))


async def _protect(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(PROTECTIVE_HEADERS, Server="dscwatch")
    response.headers.setdefault("Cache-Control", "no-store")


def _json(value: object, status: int = 200) -> web.Response:
    return web.Response(body=encode(value), status=status, content_type="application/json")


def _error(status: int, text: str) -> web.Response:
    response = _json({"error": text}, status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
