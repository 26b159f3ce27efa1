"""One open connection of any kind, and the ``Handler`` interface of whoever uses it.

Input passes through a ``ReadLimiter`` on its way to the handler. A connection ends in one of two
ways: ``close`` ends it from this side at once, and ``lost`` ends it after the input that still
waits. Either way ``Handler.closed`` is called exactly once, and the first reason given is kept.
"""

import asyncio
import contextlib
import logging
import os
import socket
import ssl
import sys
import time
from collections.abc import Callable
from typing import cast

from rtktrans.links.batch import Batch
from rtktrans.links.read_limiter import MAX_BYTES_PER_S, MAX_EPOCHS_PER_S, ReadLimiter

if sys.platform == "linux":
    import fcntl

log = logging.getLogger(__name__)

# A peer that vanishes without closing is noticed within about half a minute.
_TCP_OPTIONS = {
    "TCP_KEEPIDLE": 10,
    "TCP_KEEPINTVL": 5,
    "TCP_KEEPCNT": 4,
    "TCP_USER_TIMEOUT": 30_000,
}
# Elsewhere than on Linux nothing tells what waits in the kernel, so its room is kept to a few
# seconds of corrections. On Linux the limit also bounds what a dead radio link holds unconfirmed.
SEND_BUFFER_BYTES = 4096
_SIOCOUTQNSD = 0x894B  # the Linux ioctl that gives a socket's unsent bytes


class Handler:
    """Receives the events of a link's or a server's connections. Each method is optional."""

    expects_position = False
    """Whether a rover's position will be offered to the link."""

    @property
    def batch(self) -> Batch | None:
        """Where a link may gather its reads, if many handlers get theirs at one instant."""
        return None

    def opened(self, connection: "Connection") -> None:
        """A connection is ready to be written to."""

    def received(self, connection: "Connection", data: bytes) -> None:
        """Bytes came. Call ``connection.note_valid`` if they held a valid frame."""

    def closed(self, connection: "Connection") -> None:
        """A connection has ended; ``connection.reason`` says why."""

    def link_changed(self) -> None:
        """The link's status has changed."""


class Connection:
    """The part that all connections share. Subclasses carry the bytes."""

    def __init__(self, handler: Handler, name: str) -> None:
        self.handler = handler
        self.name = name
        self.ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.reason = ""
        self.opened_at_s = time.monotonic()
        self.valid_at_s: float | None = None
        self.received_bytes = 0
        self.bytes_per_s: float | None = None
        """What a serial line carries; None where the speed is not known."""
        self.on_loss: Callable[[int], None] = lambda pieces: None
        """Called with the number of pieces that ``write`` accepted, and that were lost later."""
        self.limiter = ReadLimiter(self._deliver, self._set_reading)
        self.limiter.on_throttle = self._log_throttle
        self._closed_here = False

    def write(self, data: bytes) -> bool:
        """Send bytes as one piece. Returns False if they were dropped."""
        raise NotImplementedError

    def begin_with(self, header: bytes) -> None:
        """Write a header, which each new reader must get before anything else."""
        self.write(header)

    def is_backed_up(self) -> bool:
        """Whether earlier writes are still waiting to be sent."""
        return False

    def keep_backlog_small(self) -> None:
        """Let little wait in the kernel, where old data can be neither seen nor dropped."""

    def discard_unsent(self) -> bool:
        """Drop what waits in the kernel, and return True, if the medium can do that."""
        return False

    def close(self, reason: str) -> None:
        """End the connection from this side; input that still waits is discarded."""
        if not self._closed_here:
            self._closed_here = True
            self.reason = self.reason or reason
            self._shut()
            self._report_end()

    def lost(self, reason: str) -> None:
        """End the connection because the other side has gone, after delivering waiting input."""
        self.reason = self.reason or reason
        self.limiter.finish(self._report_end)

    def note_valid(self) -> None:
        """Record that valid input came. It keeps a link from timing out."""
        self.valid_at_s = time.monotonic()

    def _deliver(self, data: bytes) -> None:
        if not self._closed_here:
            self.received_bytes += len(data)
            self.handler.received(self, data)

    def _report_end(self) -> None:
        if not self.ended.done():
            self.ended.set_result(None)
            self.handler.closed(self)

    def _log_throttle(self) -> None:
        self.limiter.on_throttle = lambda: None
        log.warning(
            "%s: input exceeds %d epochs or %d bytes a second, and is slowed to that",
            self.name,
            MAX_EPOCHS_PER_S,
            MAX_BYTES_PER_S,
        )

    def _set_reading(self, reading: bool) -> None:
        """Resume or pause reading, if the medium can do that."""

    def _shut(self) -> None:
        """Close the socket, port or file."""


class PulledConnection(Connection):
    """An input that a task reads in a loop. The task must await ``wants_more`` after each read."""

    def __init__(self, handler: Handler, name: str) -> None:
        super().__init__(handler, name)
        self.wants_more = asyncio.Event()
        self.wants_more.set()

    def write(self, data: bytes) -> bool:
        return False

    def _set_reading(self, reading: bool) -> None:
        if reading:
            self.wants_more.set()
        else:
            self.wants_more.clear()


class StreamConnection(Connection, asyncio.Protocol):
    """A connection over an asyncio transport: a serial port or a TCP socket."""

    transport: asyncio.Transport
    peer_host = ""
    sent_bytes = 0
    _is_paused = False
    _descriptor = -1

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        # TLS transports pause even an empty buffer at a limit of 0.
        self.transport.set_write_buffer_limits(1, 0)
        if peer := transport.get_extra_info("peername"):
            self.peer_host = peer[0]
        if (tcp := transport.get_extra_info("socket")) is not None:
            _detect_dead_peer(tcp)
            self._descriptor = tcp.fileno()
        self.handler.opened(self)

    def data_received(self, data: bytes) -> None:
        self.limiter.push(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._descriptor = -1
        self.lost("closed by the other side" if exc is None else describe(exc))

    def pause_writing(self) -> None:
        self._is_paused = True

    def resume_writing(self) -> None:
        self._is_paused = False

    def is_backed_up(self) -> bool:
        return self._is_paused or (
            not self.transport.is_closing() and _has_unsent(self._descriptor)
        )

    def write(self, data: bytes) -> bool:
        if self.transport.is_closing():
            return False
        self.transport.write(data)
        self.sent_bytes += len(data)
        return True

    def keep_backlog_small(self) -> None:
        if (tcp := self.transport.get_extra_info("socket")) is not None:
            with contextlib.suppress(OSError):
                tcp.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)

    def _set_reading(self, reading: bool) -> None:
        if self.transport.is_closing():
            return
        if reading:
            self.transport.resume_reading()
        else:
            self.transport.pause_reading()

    def _shut(self) -> None:
        if self._is_paused:  # a graceful close would wait for ever on a peer that does not read
            self.transport.abort()
        else:
            self.transport.close()


def _detect_dead_peer(tcp: socket.socket) -> None:
    """Switch on TCP keep-alive, with as many of our timings as this platform has."""
    with contextlib.suppress(OSError):
        tcp.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _TCP_OPTIONS.items():
            if hasattr(socket, option):
                tcp.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)


def _has_unsent(descriptor: int) -> bool:
    """Whether the kernel holds bytes that it has not yet sent. Only Linux can tell."""
    if sys.platform == "linux" and descriptor >= 0:
        try:
            return any(fcntl.ioctl(descriptor, _SIOCOUTQNSD, bytes(4)))
        except OSError:
            return False
    return False


def describe(error: BaseException) -> str:
    """Describe a network or file error in a few words, for a status or a log line."""
    if isinstance(error, ssl.SSLError):
        return f"TLS: {getattr(error, 'verify_message', None) or error.reason}"
    if isinstance(error, ConnectionRefusedError):  # on Windows its number is "invalid argument"
        return "connection refused"
    if isinstance(error, OSError) and getattr(error, "winerror", None) and error.strerror:
        return error.strerror.rstrip(".").lower()  # its errno is only a rough translation
    if isinstance(error, OSError) and error.errno and not isinstance(error, socket.gaierror):
        return os.strerror(error.errno).lower()
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, ConnectionResetError):  # without a number it comes from a handshake
        return "closed during the TLS handshake; does that port have TLS?"
    return str(error) or type(error).__name__
