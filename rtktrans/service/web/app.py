"""The ASGI application: finds a request's route, applies the guards, and calls the handler.

The order is: Host and Origin, the route, the caller's right, the parameters, and last the body. So
a caller without the right never gets the daemon to hold a body.
"""

import asyncio
import contextlib
import logging
import re
from collections.abc import Sequence
from email.utils import formatdate
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, unquote

import msgspec
from starlette import routing
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from rtktrans.errors import ModelError, RtktransError
from rtktrans.positions.messages import encode
from rtktrans.service.web.access import Access, token_of
from rtktrans.service.web.live.websocket import WebSocket, WebsocketSession
from rtktrans.service.web.routes import (
    Content,
    ErrorReply,
    HandlerParameter,
    HttpRefusal,
    Right,
    Route,
)
from rtktrans.service.workers import WorkersBusy, WorkTooHeavy

log = logging.getLogger(__name__)

BODY_PAUSE_S = 10.0
MIN_BODY_BYTES_PER_S = 4096  # less than a bad mobile link
MAX_HELD_BYTES = 96 * 1024 * 1024  # all bodies, and the API's replies that are being sent
_SMALL_BODY_BYTES = 64 * 1024  # always taken, so that uploads cannot lock out a measurement
_LINGER_S = 5.0
_PIECE_BYTES = 64 * 1024
_SHOWN_CHARS = 80
_TEXT = "text/plain; charset=utf-8"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_CORS_HEADERS = {
    "Access-Control-Allow-Headers": "Authorization, Content-Type, If-Match",
    "Access-Control-Allow-Methods": "GET, HEAD, PUT, POST, PATCH, DELETE",
    "Access-Control-Expose-Headers": "Content-Disposition, ETag",
    "Access-Control-Max-Age": "600",
    "Vary": "Origin",
}
# These callers are in the wrong place altogether, so their connections are not kept.
_CLOSING_STATUSES = HTTPStatus.FORBIDDEN, HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.UPGRADE_REQUIRED
_STATUS_BY_ERROR: dict[type[Exception], HTTPStatus] = {
    ModelError: HTTPStatus.SERVICE_UNAVAILABLE,
    WorkersBusy: HTTPStatus.SERVICE_UNAVAILABLE,
    WorkTooHeavy: HTTPStatus.UNPROCESSABLE_ENTITY,
    RtktransError: HTTPStatus.BAD_REQUEST,
}


class App:
    """Serves a table of routes. Set ``access`` before the first request, and on each reload."""

    access: Access

    def __init__(self, routes: Sequence[Route]) -> None:
        self.held_bytes = 0
        """The size of the bodies and replies that are in progress."""
        self._routes = [
            routing.Route(route.path, _Endpoint(self, route), methods=[route.method])
            for route in routes
        ]
        no_route = _Endpoint(self, None)
        self._router = routing.Router(
            [*self._routes, routing.Route("/{path:path}", no_route)],
            redirect_slashes=False,
            default=no_route,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Routes are matched on the escaped path, so that a name such as "12/3" stays one value.
        segments = scope["raw_path"].decode().split("/")
        scope["path"] = "/".join(quote(unquote(segment), safe="") for segment in segments)
        await self._router(scope, receive, send)

    def methods_at(self, path: str) -> list[str]:
        """List the methods that a path has routes for."""
        routes = (route for route in self._routes if route.path_regex.match(path))
        return sorted({method for route in routes for method in route.methods or ()})


class _Endpoint:
    """What Starlette calls for one route, or for a request that has none."""

    def __init__(self, app: App, route: Route | None) -> None:
        self._app = app
        self._route = route

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = _Exchange(self._app, Request(scope, receive))
        try:
            await exchange.answer(self._route, send)
        finally:
            self._app.held_bytes -= exchange.held_bytes


class _Exchange:
    """One request and its reply."""

    def __init__(self, app: App, request: Request) -> None:
        self._app = app
        self._request = request
        self._path: str = request.scope["path"]
        self._token = token_of(request)
        self._headers = _HEADERS | {"Date": formatdate(usegmt=True)}
        self.held_bytes = 0
        self._declared_bytes = int(request.headers.get("Content-Length", 0))
        self._has_unread_body = self._declared_bytes > 0 or "Transfer-Encoding" in request.headers

    async def answer(self, route: Route | None, send: Send) -> None:
        """Send the reply, or serve the websocket, that the request asks for."""
        try:
            response = await self._respond(route)
        except ClientDisconnect:
            return
        except Exception as error:
            response = self._refuse(_as_refusal(error))
        if response is not None:
            await self._send(response, send)

    async def _respond(self, route: Route | None) -> Response | None:
        if origin := self._app.access.check_caller(self._request):
            self._headers |= _CORS_HEADERS | {"Access-Control-Allow-Origin": origin}
        if route is None:
            return self._respond_without_route()
        self._app.access.require(route.right, self._token)
        result = await route.handler(**await self._arguments(route))
        if isinstance(result, WebsocketSession):
            await self._serve_websocket(result, route.right)
            return None
        if result is None:
            return Response(status_code=route.status)
        content = result if isinstance(result, Content) else Content(encode(result))
        # A write is done by now, so its reply is never refused.
        if route.right is not Right.WRITE and self._path.startswith("/api/"):
            self._hold(len(content.data))
        self._headers |= content.headers
        if content.file_name is not None:
            self._headers["Content-Disposition"] = _attachment(content.file_name)
        return Response(content.data, content.status or route.status, None, content.media_type)

    def _respond_without_route(self) -> Response:
        """Answer OPTIONS, as in a browser's preflight, and refuse anything else."""
        method = self._request.method
        methods = self._app.methods_at(self._path)
        if methods:
            self._headers["Allow"] = ", ".join([*methods, "OPTIONS"])
        if method == "OPTIONS":
            return Response(media_type=_TEXT)
        if methods:
            reason = f"{method} is not served here; use {' or '.join(methods)}"
            raise HttpRefusal(HTTPStatus.METHOD_NOT_ALLOWED, reason)
        if self._path.startswith("/api/"):
            self._app.access.require(Right.READ, self._token)
            raise HttpRefusal(
                HTTPStatus.NOT_FOUND, "no such route; /api/openapi.json lists them all"
            )
        raise HttpRefusal(HTTPStatus.NOT_FOUND, "no such page")

    async def _serve_websocket(self, session: WebsocketSession, right: Right) -> None:
        websocket: WebSocket | None = self._request.scope["state"].get("websocket")
        if websocket is None:
            self._headers["Upgrade"] = "websocket"
            raise HttpRefusal(HTTPStatus.UPGRADE_REQUIRED, "this is a websocket; open it as one")
        app = self._app
        token = self._token
        app.access.require(right, token)  # a reload may have come meanwhile
        websocket.is_allowed = lambda: app.access.rights(token).include(right)
        await websocket.serve(session)

    async def _arguments(self, route: Route) -> dict[str, Any]:
        """Collect and check what the handler's signature asks for."""
        request = self._request
        arguments = {}
        for parameter in route.parameters:
            name = parameter.name
            if parameter.place == "path":
                arguments[name] = _convert(parameter, unquote(request.path_params[name]))
            elif values := request.query_params.getlist(name):
                arguments[name] = _convert(parameter, ",".join(values))
            elif parameter.is_required:
                raise HttpRefusal(HTTPStatus.BAD_REQUEST, f"{name} is missing; add ?{name}=")
        if route.body_type is not None:
            body = await self._read_body(route.max_body_bytes)
            self._app.access.require(route.right, self._token)  # a reload may have come meanwhile
            if body or route.needs_body:
                arguments["body"] = _decode(body, route.body_type)
        extras = {
            "rights": self._app.access.rights(self._token),
            "if_match": request.headers.get("If-Match"),
            "request": request,
        }
        return arguments | {name: value for name, value in extras.items() if name in route.hints}

    async def _read_body(self, max_bytes: int) -> bytes:
        """Read the body. Each piece earns time in proportion to its size, up to one pause."""
        _check_size(self._declared_bytes, max_bytes)
        loop = asyncio.get_running_loop()
        deadline_s = loop.time() + BODY_PAUSE_S
        pieces = []
        try:
            async with asyncio.timeout_at(deadline_s) as timeout:
                async for piece in self._request.stream():
                    self._hold(len(piece))
                    _check_size(self.held_bytes, max_bytes)
                    pieces.append(piece)
                    earned_s = len(piece) / MIN_BODY_BYTES_PER_S
                    deadline_s = min(deadline_s + earned_s, loop.time() + BODY_PAUSE_S)
                    timeout.reschedule(deadline_s)
        except TimeoutError:
            rule = f"{MIN_BODY_BYTES_PER_S} bytes a second, with no pause of {BODY_PAUSE_S:g} s"
            reason = f"the body came too slowly; it needs {rule}; send it again"
            raise HttpRefusal(HTTPStatus.REQUEST_TIMEOUT, reason) from None
        self._has_unread_body = False
        if self.held_bytes > _SMALL_BODY_BYTES:  # a large join lets go of the interpreter's lock
            return await asyncio.to_thread(b"".join, pieces)
        return b"".join(pieces)

    def _hold(self, size_bytes: int) -> None:
        """Count memory that this exchange keeps. Raises a ``HttpRefusal`` if too much is kept."""
        is_full = self._app.held_bytes >= MAX_HELD_BYTES
        self.held_bytes += size_bytes
        self._app.held_bytes += size_bytes
        if is_full and self.held_bytes > _SMALL_BODY_BYTES:
            reason = f"{MAX_HELD_BYTES >> 20} MiB of files are on their way; try again soon"
            raise HttpRefusal(HTTPStatus.SERVICE_UNAVAILABLE, reason)

    def _refuse(self, refusal: HttpRefusal) -> Response:
        if refusal.status == HTTPStatus.UNAUTHORIZED:
            self._headers["WWW-Authenticate"] = "Bearer"
        reason = refusal.reason.encode(errors="replace")
        if self._path.startswith("/api/"):
            body = encode(ErrorReply(reason.decode()))
            return Response(body, refusal.status, media_type="application/json")
        return Response(reason + b"\n", refusal.status, media_type=_TEXT)

    async def _send(self, response: Response, send: Send) -> None:
        """Send a reply in pieces, so that a large one leaves the event loop free between them."""
        response.headers.update(self._headers)
        if self._has_unread_body or response.status_code in _CLOSING_STATUSES:
            response.headers["Connection"] = "close"
        status = int(response.status_code)
        await send(
            {"type": "http.response.start", "status": status, "headers": response.raw_headers}
        )
        body = b"" if self._request.method == "HEAD" else response.body
        for start in range(0, len(body), _PIECE_BYTES):
            if start:
                await asyncio.sleep(0)
            piece = body[start : start + _PIECE_BYTES]
            await send({"type": "http.response.body", "body": piece, "more_body": True})
        if self._has_unread_body:
            await self._discard_body()
        await send({"type": "http.response.body", "body": b""})

    async def _discard_body(self) -> None:
        """Let a refused client finish sending. A close now would reset it, and lose the reply."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_S):
                while (await self._request.receive()).get("more_body"):
                    pass


def _as_refusal(error: Exception) -> HttpRefusal:
    """Choose the status of an error. One that no handler should raise is logged."""
    if isinstance(error, HttpRefusal):
        return error
    for kind, status in _STATUS_BY_ERROR.items():
        if isinstance(error, kind):
            return HttpRefusal(status, str(error))
    log.error("web: unexpected error", exc_info=error)
    return HttpRefusal(
        HTTPStatus.INTERNAL_SERVER_ERROR, "an unexpected error; see the daemon's log"
    )


def _check_size(size_bytes: int, max_bytes: int) -> None:
    if size_bytes > max_bytes:
        reason = f"the body is over {max_bytes >> 20} MiB, which is the limit; send less at a time"
        raise HttpRefusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, reason)


def _convert(parameter: HandlerParameter, text: str) -> Any:
    """Turn a value from the path or the query into its declared type.

    "null" is not taken for a missing value. A script writes it for a variable that it never set,
    and a pole height would then be left out unnoticed.
    """
    try:
        value = msgspec.convert(text, parameter.type, strict=False)
        if value is None:
            raise msgspec.ValidationError("give a value, or leave the parameter out")
        return value
    except msgspec.ValidationError as error:
        with contextlib.suppress(ValueError):  # numbers that JSON lacks, such as ".5"
            return msgspec.convert(float(text), parameter.type)
        shown = f'{parameter.name} = "{text[:_SHOWN_CHARS]}"'
        raise HttpRefusal(
            HTTPStatus.BAD_REQUEST, f"{shown}: {error}; see /api/openapi.json"
        ) from None


def _decode(body: bytes, body_type: Any) -> Any:
    if body_type is bytes:
        return body
    try:
        return msgspec.json.decode(body, type=body_type)
    except (ValueError, RecursionError) as error:
        reason = f"the body: {error}; send JSON as /api/openapi.json describes it"
        raise HttpRefusal(HTTPStatus.BAD_REQUEST, reason) from None


def _attachment(file_name: str) -> str:
    """Build a Content-Disposition (RFC 6266), with a plain name for clients that need one."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", file_name).lstrip(". ")
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    escaped = quote(name, safe="", errors="replace")
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{escaped}"
