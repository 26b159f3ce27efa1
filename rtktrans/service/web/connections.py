"""Accepts connections for uvicorn, and bounds their number, their requests' heads and their time.

uvicorn by itself waits for ever on a client that sends or reads slowly. Here a connection has a
deadline whenever it waits for its client: for a request's head, and for room to write a reply.
The application bounds the wait for a body.

uvicorn gets one request at a time. First it gets the head, when that is whole and within the
limits. When the application has begun, it gets as many bytes as the body has. What follows is held
until the reply is sent, and is then the next head.

``uvicorn.Server`` is not used, because it would take over the process's signals and its exit.
``Listener`` drives uvicorn's protocol with the calls that ``Server`` makes. uvicorn does not
document those, so pyproject.toml names the versions that were tested.
"""

import asyncio
import logging
import re
import string
import sys
from http import HTTPStatus
from typing import Any, cast
from urllib.parse import quote_from_bytes

import h11
import uvicorn
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState
from websockets.frames import CloseCode

from rtktrans.config.validation import MAX_ROVERS
from rtktrans.service.ports import BACKLOG, Port
from rtktrans.service.web.live.websocket import WebSocket
from rtktrans.service.web.routes import HttpRefusal

log = logging.getLogger(__name__)

MAX_WEBSOCKETS = MAX_ROVERS + 2000  # every rover ingesting, and twice the audience it is sized for
MAX_CONNECTIONS = MAX_WEBSOCKETS + 500  # with those that speak HTTP
MAX_LINE_BYTES = 8192
MAX_HEADERS = 128
MAX_HEAD_BYTES = 64 * 1024
REQUEST_TIMEOUT_S = 10  # for a whole head, from the connection's start or its last reply
WRITE_TIMEOUT_S = 30.0  # for each piece of a reply
_END_OF_HEAD = re.compile(rb"\n\r?\n")


class Listener:
    """Serves an ASGI application on a port."""

    def __init__(self, app: ASGIApp) -> None:
        self.connections: set[_Connection] = set()
        self.websockets: set[WebSocket] = set()
        self.state = ServerState()
        self._app = app
        self.config = uvicorn.Config(
            self._answer,
            interface="asgi3",
            http=H11Protocol,
            ws=cast(Any, self._upgrade),
            lifespan="off",
            log_config=None,
            log_level="critical",  # it logs each client's mistake; the application logs its own
            access_log=False,  # an address may hold a token
            proxy_headers=False,
            timeout_keep_alive=REQUEST_TIMEOUT_S,
            h11_max_incomplete_event_size=MAX_HEAD_BYTES,
        )
        self.config.load()

    async def start(self, port: Port) -> None:
        """Begin to accept connections."""
        self._server = await asyncio.get_running_loop().create_server(
            lambda: _Connection(self),
            sock=port.socket.dup(),
            backlog=BACKLOG,
            ssl=port.tls,
            ssl_handshake_timeout=REQUEST_TIMEOUT_S if port.tls else None,
        )

    def stop(self) -> None:
        """Accept no more, and close each connection once its present request is answered."""
        self._server.close()
        for websocket in list(self.websockets):
            websocket.close(CloseCode.GOING_AWAY)
        for connection in list(self.connections):
            connection.close_after_request()

    @property
    def is_busy(self) -> bool:
        """Whether a websocket or a request has yet to end."""
        return bool(self.websockets or self.state.tasks)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection: _Connection = scope["state"]["connection"]

        async def send_in_time(message: Message) -> None:
            connection.set_deadline(WRITE_TIMEOUT_S)
            await send(message)

        connection.begin_request(Headers(scope=scope))
        try:
            await self._app(scope, receive, send_in_time)
        finally:
            connection.end_request()

    def _upgrade(self, app_state: dict[str, Any], **_: object) -> WebSocket:
        """Make the protocol to which uvicorn hands a connection that asks for a websocket."""
        app_state["connection"].retire_from_http()
        return WebSocket(self._app, self.websockets)


class _Connection(asyncio.Protocol):
    """A connection while it speaks HTTP. It stands between the transport and uvicorn's protocol."""

    transport: asyncio.Transport

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._state = {"connection": self}  # uvicorn gives this to the application, and to `ws`
        self._http = H11Protocol(listener.config, listener.state, self._state)
        self._held = b""
        self._is_between_requests = True
        self._body_bytes_left = 0
        self._timer: asyncio.TimerHandle | None = None

    def begin_request(self, headers: Headers) -> None:
        """Let the body through. uvicorn has accepted these headers, so they are well-formed."""
        self.set_deadline(None)
        self._body_bytes_left = int(headers.get("Content-Length", 0))
        if "Transfer-Encoding" in headers:  # only uvicorn finds its end, so no request may follow
            self._body_bytes_left = sys.maxsize
            self.close_after_request()
        self._go_on()

    def end_request(self) -> None:
        """Wait for the next request, if uvicorn keeps the connection open."""
        self.set_deadline(REQUEST_TIMEOUT_S)
        self._is_between_requests = True
        asyncio.get_running_loop().call_soon(self._go_on)

    def close_after_request(self) -> None:
        """Close once the present request is answered, or now if there is none."""
        if not self.transport.is_closing():
            self._http.shutdown()

    def set_deadline(self, within_s: float | None) -> None:
        """Cut the client off after this long, unless this is called again before."""
        if self._timer is not None:
            self._timer.cancel()
        if within_s is not None and self in self._listener.connections:
            self._timer = asyncio.get_running_loop().call_later(within_s, self.transport.abort)

    def retire_from_http(self) -> None:
        """Forget the connection, which has ended or has become a websocket."""
        self.set_deadline(None)
        self._listener.connections.discard(self)
        self._state.clear()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._http.connection_made(self.transport)
        listener = self._listener
        if len(listener.connections) + len(listener.websockets) >= MAX_CONNECTIONS:
            log.warning("web: refused a connection: %d is the limit", MAX_CONNECTIONS)
            self.transport.abort()
            return
        listener.connections.add(self)
        self.transport.set_write_buffer_limits(1, 0)  # uvloop puts off any write below this limit
        self.set_deadline(REQUEST_TIMEOUT_S)

    def connection_lost(self, exc: Exception | None) -> None:
        self.retire_from_http()
        self._held = b""
        self._http.connection_lost(exc)

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def data_received(self, data: bytes) -> None:
        self._held += data
        try:
            if self._is_between_requests:
                self._pass_head()
            elif self._body_bytes_left:
                self._pass_body()
        except HttpRefusal as refusal:
            self.transport.write(_plain_reply(refusal))
            self.transport.close()
        except h11.LocalProtocolError:  # a broken body, when its reply has already begun
            self.transport.abort()
        is_full = len(self._held) > MAX_HEAD_BYTES and not self._is_between_requests
        if is_full and not self.transport.is_closing():
            self.transport.pause_reading()

    def _go_on(self) -> None:
        """Read again, and pass on what has been waiting for its turn."""
        if self in self._listener.connections and not self.transport.is_closing():
            self.transport.resume_reading()
            if self._held:
                self.data_received(b"")

    def _pass_head(self) -> None:
        """Check the size of a request's head, and give it to uvicorn once it is whole."""
        self._held = self._held.lstrip(b"\r\n")
        head, *rest = _END_OF_HEAD.split(self._held, maxsplit=1)
        lines = head.split(b"\n", MAX_HEADERS + 1)
        _check_head_size(lines)
        if not rest:
            return
        self._held = rest[0]
        self._is_between_requests = False
        first, *headers = lines
        # curl sends an "ë" in the query as it was typed, and h11 takes only ASCII.
        first = quote_from_bytes(first, safe=string.printable).encode()
        self._http.data_received(b"\n".join([first, *_with_one_host(headers), b"\r\n"]))
        successor = None if self.transport.is_closing() else self.transport.get_protocol()
        if isinstance(successor, WebSocket):
            successor.data_received(self._held)
            self._held = b""

    def _pass_body(self) -> None:
        piece = self._held[: self._body_bytes_left]
        self._held = self._held[len(piece) :]
        self._body_bytes_left -= len(piece)
        self._http.data_received(piece)


def _check_head_size(lines: list[bytes]) -> None:
    """Raise a ``HttpRefusal`` if a request's head, or the start of one, is too large."""
    first, *headers = lines
    if len(first) > MAX_LINE_BYTES:
        reason = f"the address is over {MAX_LINE_BYTES} bytes; shorten it"
        raise HttpRefusal(HTTPStatus.REQUEST_URI_TOO_LONG, reason)
    sizes = [len(header) for header in headers if header.strip()]
    is_too_large = max(sizes, default=0) > MAX_LINE_BYTES or sum(map(len, lines)) > MAX_HEAD_BYTES
    if is_too_large or len(sizes) > MAX_HEADERS:
        rule = f"{MAX_HEADERS} headers of {MAX_LINE_BYTES} bytes, and {MAX_HEAD_BYTES} in all"
        raise HttpRefusal(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, f"the limit is {rule}")


def _with_one_host(headers: list[bytes]) -> list[bytes]:
    """Give a head exactly one Host header, which may be empty.

    h11 insists on that, but small scripts and devices leave it out. Several are joined into a name
    that the Host check refuses.
    """
    hosts = []
    others = []
    for line in headers:
        name, _, value = line.partition(b":")
        if name.lower() == b"host":
            hosts.append(value.strip())
        else:
            others.append(line)
    return [*others, b"Host: %b\r" % b", ".join(hosts)]


def _plain_reply(refusal: HttpRefusal) -> bytes:
    body = f"{refusal}\n"
    return (
        f"HTTP/1.1 {refusal.status:d} {HTTPStatus(refusal.status).phrase}\r\n"
        f"Content-Type: text/plain; charset=utf-8\r\nContent-Length: {len(body)}\r\n"
        f"Connection: close\r\n\r\n{body}"
    ).encode()
