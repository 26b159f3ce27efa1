"""The web port and its routes."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from http import HTTPStatus
from typing import TypeVar
from urllib.parse import parse_qsl, unquote

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response

from rtktrans.config.schema import MAX_ANTENNA_HEIGHT_M, MIN_ANTENNA_HEIGHT_M, WebConfig
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.errors import ModelError
from rtktrans.links.reports import LinkReport
from rtktrans.model.model import Model
from rtktrans.positions.messages import encode
from rtktrans.service.hub import Hub
from rtktrans.service.ports import BACKLOG, Port
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web import api, metrics
from rtktrans.service.web.access import Access, token_of
from rtktrans.service.web.http import Query, Refusal, json_reply, number, reply, rover_names
from rtktrans.service.web.ingest import check_name, ingest
from rtktrans.service.web.pages import Pages
from rtktrans.service.web.skies import Skies
from rtktrans.service.web.subscribers import Subscriber, Subscribers

log = logging.getLogger(__name__)

MAX_WEBSOCKETS = MAX_ROVERS + 2000  # every rover ingesting, and twice the audience it is sized for
MAX_CONNECTIONS = MAX_WEBSOCKETS + 500  # with those whose request has yet to be answered
MAX_MESSAGE_BYTES = 256 * 1024  # minutes of NMEA that a tablet held back
REQUEST_TIMEOUT_S = 10.0
# An ingest client's name is free again only once its dead connection has been noticed.
_PING_EVERY_S = 10.0
_PING_TIMEOUT_S = 20.0
_INGEST = "/ingest/"

_Result = TypeVar("_Result")


class _Client(ServerConnection):
    """A connection. Its request sets how to serve it, and how to check it again on a reload."""

    serve: Callable[[], Awaitable[None]]
    is_allowed: Callable[[Access], bool]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if len(self.server.handler_tasks) > MAX_CONNECTIONS:
            log.warning("web: refused a connection: %d is the limit", MAX_CONNECTIONS)
            self.transport.abort()


class Web:
    """Serves the web port. It shows the rovers of ``view``: in a cluster, those of every node."""

    def __init__(
        self, fleet: Fleet, view: Hub, port: Port, reports: Callable[[], list[LinkReport]]
    ) -> None:
        self.port = port
        self._fleet = fleet
        self._view = view
        self._reports = reports
        self._subscribers = Subscribers(view)
        # In a cluster the view may show another node's rover under an ingesting client's name.
        self._ingesters = Subscribers(fleet.context.hub)
        self._audiences = self._subscribers, self._ingesters
        self._skies = Skies(fleet, self._audiences)
        self._clients: set[_Client] = set()

    def configure(self, config: WebConfig, model: Model) -> None:
        """Apply a configuration. A client stays connected unless its token is no longer valid."""
        self._model = model
        self._access = Access(config)
        self._pages = Pages(config, model)
        for client in self._clients:
            if not client.is_allowed(self._access):
                client.transport.abort()

    async def start(self) -> None:
        # The library logs each client's mistake with a traceback, and a request may hold a token.
        quiet = logging.Logger("websockets", logging.CRITICAL)
        self._server = await serve(
            self._serve,
            sock=self.port.socket.dup(),
            backlog=BACKLOG,
            ssl=self.port.tls,
            process_request=self._answer,
            create_connection=_Client,
            compression=None,  # it would be done once for each client
            server_header=None,
            open_timeout=REQUEST_TIMEOUT_S,
            ping_interval=_PING_EVERY_S,
            ping_timeout=_PING_TIMEOUT_S,
            max_size=MAX_MESSAGE_BYTES,
            max_queue=4,
            write_limit=(1, 0),  # uvloop puts off any write below this limit
            logger=quiet,
        )
        self._view.listeners.append(self._subscribers.send)
        self._fleet.context.hub.listeners.append(self._ingesters.send)

    def tick(self, now_s: float) -> None:
        for audience in self._audiences:
            audience.tick(now_s)
        self._skies.tick(now_s)

    def stop(self) -> None:
        self._skies.stop()
        self._view.listeners.remove(self._subscribers.send)
        self._fleet.context.hub.listeners.remove(self._ingesters.send)
        for audience in self._audiences:
            audience.flush()
        self._server.close(code=CloseCode.GOING_AWAY)

    @property
    def has_clients(self) -> bool:
        return bool(self._clients)

    async def _answer(self, client: ServerConnection, request: Request) -> Response | None:
        assert isinstance(client, _Client)
        path, _, query_text = request.path.partition("?")
        origin = ""
        try:
            origin = self._access.check_caller(request)
            response = await self._route(client, request, unquote(path), _parse_query(query_text))
        except Refusal as refusal:
            response = refusal.response
        except Exception:
            log.exception("web: unexpected error")
            raise
        if response is not None and origin:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Allow-Headers"] = "Authorization"
        if response is not None and request.method == "HEAD":
            response.body = b""
        return response

    async def _route(
        self, client: _Client, request: Request, path: str, query: Query
    ) -> Response | None:
        """Return the reply to a request, or None to open a websocket."""
        token = token_of(request, query)
        if request.method == "OPTIONS":
            return reply(b"", "text/plain")
        if request.method not in ("GET", "HEAD"):
            raise Refusal(HTTPStatus.METHOD_NOT_ALLOWED, "only GET is served")
        if path == "/healthz":
            with contextlib.suppress(ModelError):  # it is among the reports then
                await self._read_model(self._model.check_grids)
            return self._health(self._access.may_read(token), query.get("strict") == "1")
        if path == "/ws" or path.startswith(_INGEST):
            self._prepare_websocket(client, path, query, token)
            return None
        if path == "/metrics" or path.startswith("/api/"):
            self._require_reader(token)
            response = await self._data(path, query)
        else:
            response = await asyncio.to_thread(self._pages.page, path)
        if response is None:
            raise Refusal(HTTPStatus.NOT_FOUND, "no such page")
        return response

    def _require_reader(self, token: str) -> None:
        if not self._access.may_read(token):
            raise Refusal(HTTPStatus.UNAUTHORIZED, "give web.read_token as Bearer or ?token=")

    def _health(self, with_links: bool, strict: bool) -> Response:
        links = self._reports()
        healthy = all(link.healthy for link in links)
        body: dict[str, object] = {"status": "ok" if healthy else "degraded"}
        if with_links:
            body["links"] = links
        return json_reply(body, HTTPStatus(503 if strict and not healthy else 200))

    async def _data(self, path: str, query: Query) -> Response | None:
        if path == "/metrics":
            text = metrics.render(self._fleet, self._reports(), self._audiences)
            return reply(text, metrics.CONTENT_TYPE)
        asks_for_geojson = path == "/api/rovers" and query.get("format") == "geojson"
        if path == "/api/rovers.geojson" or asks_for_geojson:
            features = api.rovers_geojson(self._view, rover_names(query))
            return reply(encode(features), "application/geo+json")
        if path == "/api/rovers":
            return json_reply(api.rovers(self._view, rover_names(query)))
        try:
            return await self._read_model(partial(self._pages.data, path, query))
        except ModelError as error:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error)) from None

    async def _read_model(self, read: Callable[[], _Result]) -> _Result:
        """Run a function that reads grids in a thread. A ``ModelError`` is noted, and raised."""
        model = self._model
        try:
            return await asyncio.to_thread(read)
        except ModelError as error:
            if model is self._model:  # a reload may have replaced it meanwhile
                self._fleet.context.note_model_fault(error)
            raise

    def _prepare_websocket(self, client: _Client, path: str, query: Query, token: str) -> None:
        wants_satellites = query.get("satellites") == "1"
        if path == "/ws":
            self._require_reader(token)
            rate_hz = number(query, "rate", 0.001, 1000)
            subscriber = Subscriber(
                client, rover_names(query), rate_hz, query.get("heartbeat") == "1", wants_satellites
            )
            client.serve = partial(self._subscribe, subscriber)
            client.is_allowed = partial(Access.may_read, token=token)
        else:
            if not self._access.may_ingest(token):
                raise Refusal(HTTPStatus.UNAUTHORIZED, "give web.ingest_token as Bearer or ?token=")
            name = path.removeprefix(_INGEST)
            antenna_m = number(query, "antenna_height", MIN_ANTENNA_HEIGHT_M, MAX_ANTENNA_HEIGHT_M)
            check_name(name, self._fleet, self._view)
            client.serve = partial(
                ingest, client, name, antenna_m, wants_satellites, self._fleet, self._ingesters
            )
            client.is_allowed = partial(Access.may_ingest, token=token)
        if len(self._clients) >= MAX_WEBSOCKETS:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"{MAX_WEBSOCKETS} clients is the limit")

    async def _serve(self, client: ServerConnection) -> None:
        assert isinstance(client, _Client)
        self._clients.add(client)
        try:
            await client.serve()
        except Exception:
            log.exception("web: unexpected error")
        finally:
            self._clients.remove(client)
            del client.serve  # it refers to the client, which would then wait for the collector

    async def _subscribe(self, subscriber: Subscriber) -> None:
        self._subscribers.add(subscriber, with_state=True)
        try:
            while True:  # unread messages would block the client's pongs and its goodbye
                await subscriber.websocket.recv(decode=False)
                await asyncio.sleep(0.01)
        except ConnectionClosed:
            pass
        finally:
            self._subscribers.remove(subscriber)


def _parse_query(text: str) -> Query:
    """Parse a query string. The values of a repeated key are joined with commas."""
    query: Query = {}
    for key, value in parse_qsl(text, keep_blank_values=True):
        query[key] = f"{query[key]},{value}" if key in query else value
    return query
