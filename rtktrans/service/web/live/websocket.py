"""One websocket: the websockets library's sans-I/O protocol on an asyncio transport.

uvicorn hands over each connection that asks for an upgrade. Its request then goes through the same
ASGI application as any other, and so through the same guards. The application either replies, which
ends the connection, or calls ``WebSocket.serve``.

ASGI's own websockets would cost an ``await`` and a framing for each message and client. Here a
message is framed once, and written to each client's ``transport`` in a plain call.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import lru_cache
from http import HTTPStatus
from typing import cast

from starlette.types import ASGIApp, Message
from websockets.datastructures import Headers
from websockets.frames import CloseCode, Frame, Opcode
from websockets.http11 import Request, Response
from websockets.protocol import State
from websockets.server import ServerProtocol

log = logging.getLogger(__name__)

MAX_MESSAGE_BYTES = 256 * 1024  # minutes of NMEA that a tablet held back
# An ingest client's name is free again only once its dead connection has been noticed.
PING_EVERY_S = 10.0
PING_TIMEOUT_S = 20.0
CLOSE_TIMEOUT_S = 10.0
_MAX_WAITING_MESSAGES = 4
_PARSE_BYTES = 16 * 1024  # in one turn of the event loop: a flood of tiny frames is slow to parse
_MAX_UNSENT_BYTES = 16 * 1024 * 1024  # pongs to a client that pings and never reads
_MAX_REASON_BYTES = 123  # RFC 6455, section 5.5
_IGNORE_EVERY_S = 0.01
# The library logs each client's mistake with a traceback, and a request may hold a token.
_QUIET = logging.Logger("websockets", logging.CRITICAL)


def text_frame(payload: bytes) -> bytes:
    """Frame a message. A server's frames are not masked, so one suits every client."""
    return _text_header(len(payload)) + payload


@lru_cache(maxsize=256)  # positions differ little in length
def _text_header(length: int) -> bytes:
    frame = Frame(Opcode.TEXT, bytes(length)).serialize(mask=False)
    return frame[: len(frame) - length]


@dataclass(frozen=True)
class WebsocketSession:
    """What the handler of a websocket route returns: how to serve the client once it is open."""

    run: Callable[["WebSocket"], Awaitable[None]]


class WebSocket(asyncio.Protocol):
    """A connection from its upgrade request on. It is in ``registry`` until it is lost."""

    transport: asyncio.Transport

    def __init__(self, app: ASGIApp, registry: set["WebSocket"]) -> None:
        self.is_allowed: Callable[[], bool] = lambda: True
        """Whether the client's token still holds. It is asked after a reload."""
        self._app = app
        self._registry = registry
        self._loop = asyncio.get_running_loop()
        self._protocol = ServerProtocol(max_size=MAX_MESSAGE_BYTES, logger=_QUIET)
        self._request: Request | None = None
        self._unparsed = bytearray()
        self._fragments = bytearray()
        self._messages: deque[bytes] = deque()
        self._has_news = asyncio.Event()
        self._has_ended = False
        """Whether the client can send nothing more."""
        self._is_parse_due = False
        self._awaits_pong = False
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_open(self) -> bool:
        """Whether frames may be written to ``transport``."""
        return self._protocol.state is State.OPEN and not self.transport.is_closing()

    async def serve(self, session: WebsocketSession) -> None:
        """Complete the handshake, run the session, and close."""
        assert self._request is not None
        if self._has_ended:
            return
        self._protocol.send_response(self._protocol.accept(self._request))
        self._write_pending()
        if not self.is_open:
            return
        self._set_timer(PING_EVERY_S, self._ping)
        self._parse_soon()
        try:
            await session.run(self)
        except Exception:
            log.exception("web: unexpected error")
            self.close(CloseCode.INTERNAL_ERROR)
        self.close(CloseCode.NORMAL_CLOSURE)
        await self.ignore_messages()  # the client's goodbye comes behind them

    async def receive(self) -> bytes | None:
        """Return the next message, or None after the last. Reading pauses while messages wait."""
        while not self._messages:
            if self._has_ended:
                return None
            self._has_news.clear()
            await self._has_news.wait()
        message = self._messages.popleft()
        self._parse_soon()
        return message

    async def ignore_messages(self) -> None:
        """Discard messages until the end. Left unread, they would block pongs and the goodbye."""
        while await self.receive() is not None:
            self._messages.clear()
            self._parse_soon()
            await asyncio.sleep(_IGNORE_EVERY_S)

    def close(self, code: CloseCode, reason: str = "") -> None:
        """Begin the closing handshake. A client that does not finish it in time is cut off."""
        if self.is_open:
            short_reason = reason.encode()[:_MAX_REASON_BYTES].decode(errors="ignore")
            self._protocol.send_close(code, short_reason)
            self._write_pending()
            self._set_timer(CLOSE_TIMEOUT_S, self.transport.abort)
        elif self._protocol.state is State.CONNECTING:
            self.transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._registry.add(self)

    def data_received(self, data: bytes) -> None:
        if self._request is None:  # uvicorn gives the whole request in the first call
            self._feed(data)
        else:
            self._unparsed += data
            self._parse()

    def connection_lost(self, exc: Exception | None) -> None:
        self._registry.discard(self)
        if self._unparsed and self._protocol.state is State.OPEN:
            self._feed(bytes(self._unparsed))  # a tablet's last sentences still count
        self._unparsed.clear()
        self._protocol.receive_eof()
        self._end()
        if self._timer is not None:
            self._timer.cancel()

    @property
    def _wants_data(self) -> bool:
        has_room = len(self._messages) < _MAX_WAITING_MESSAGES
        return self._has_ended or (has_room and self._protocol.state is not State.CONNECTING)

    def _parse_soon(self) -> None:
        if self._unparsed and self._wants_data and not self._is_parse_due:
            self._is_parse_due = True
            self._loop.call_soon(self._parse)

    def _parse(self) -> None:
        """Parse one piece of the input, and read no more from the network while any is left."""
        self._is_parse_due = False
        if self._unparsed and self._wants_data:
            piece = bytes(self._unparsed[:_PARSE_BYTES])
            del self._unparsed[:_PARSE_BYTES]
            self._feed(piece)
        self._parse_soon()
        if self.transport.is_closing():
            return
        if self._unparsed:
            self.transport.pause_reading()
        else:
            self.transport.resume_reading()

    def _feed(self, data: bytes) -> None:
        self._protocol.receive_data(data)
        for event in self._protocol.events_received():
            if isinstance(event, Request):
                self._request = event
                self._answering = self._loop.create_task(self._answer(event))
            elif isinstance(event, Frame):
                self._take_frame(event)
        self._write_pending()

    def _take_frame(self, frame: Frame) -> None:
        """Collect a message. The library itself answers pings and a close."""
        if frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
            self._fragments += frame.data
            if frame.fin:
                self._messages.append(bytes(self._fragments))
                self._fragments.clear()
                self._has_news.set()
        elif frame.opcode is Opcode.PONG and self._awaits_pong and self.is_open:
            self._awaits_pong = False
            self._set_timer(PING_EVERY_S, self._ping)

    def _write_pending(self) -> None:
        """Write what the library wants sent. An empty piece stands for the end of the stream."""
        for data in self._protocol.data_to_send():
            if self.transport.is_closing():
                return
            if not data:
                self._close_our_side()
            elif self.transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
                self.transport.abort()
            else:
                self.transport.write(data)

    def _close_our_side(self) -> None:
        self._end()
        self._set_timer(CLOSE_TIMEOUT_S, self.transport.abort)
        try:
            if self.transport.can_write_eof():
                self.transport.write_eof()
            else:  # TLS cannot close one direction alone
                self.transport.close()
        except OSError:
            self.transport.abort()

    def _end(self) -> None:
        self._has_ended = True
        self._has_news.set()
        self._parse_soon()

    def _ping(self) -> None:
        if self.is_open:
            self._awaits_pong = True
            self._protocol.send_ping(b"")
            self._write_pending()
        self._set_timer(PING_TIMEOUT_S, self._give_up)

    def _give_up(self) -> None:
        self._protocol.fail(CloseCode.INTERNAL_ERROR, "keepalive ping timeout")
        self._write_pending()
        self.transport.abort()

    def _set_timer(self, delay_s: float, action: Callable[[], None]) -> None:
        """Replace the one timer: of the next ping, of its pong, or of the closing handshake."""
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._loop.call_later(delay_s, action)

    async def _answer(self, request: Request) -> None:
        """Pass the request to the application, and send its reply if it gives one."""
        path, _, query = request.path.partition("?")
        scope = {
            "type": "http",
            "method": request.method,
            "path": path,
            "raw_path": path.encode(),
            "query_string": query.encode(),
            "headers": [
                (name.lower().encode(), value.encode(errors="replace"))
                for name, value in request.headers.raw_items()
            ],
            "state": {"websocket": self},
        }
        reply: list[Message] = []

        async def receive() -> Message:
            return {"type": "http.request"}

        async def send(message: Message) -> None:
            reply.append(message)

        await self._app(scope, receive, send)
        if reply and not self._has_ended:
            self._protocol.send_response(_as_response(reply))
            self._write_pending()


def _as_response(reply: list[Message]) -> Response:
    """Join the ASGI messages of one reply."""
    start, *parts = reply
    status = HTTPStatus(start["status"])
    fields = {name.decode(): value.decode() for name, value in start["headers"]}
    headers = Headers(fields | {"connection": "close"})
    return Response(status, status.phrase, headers, b"".join(part["body"] for part in parts))
