"""Writing to a connection that may be slow: whole old pieces are dropped, and the newest wins."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from rtktrans.service.config.address import Address
from rtktrans.service.links import Connection

# A position older than this misleads whoever steers by it.
POSITION_MAX_AGE_S = 0.5
# Receivers still use corrections of some seconds, and a burst takes a while on a slow radio.
CORRECTION_MAX_AGE_S = 10.0
MAX_QUEUED_BYTES = 256 * 1024
MAX_BLOCKED_S = 30.0

_BITS_PER_BYTE = 10  # with a start and a stop bit
_LEAD_S = 0.02  # write this long before the line falls idle, so that it stays busy


def line_speed(address: Address) -> float | None:
    """The bytes a second that a serial line carries; None for other links."""
    return address.baud / _BITS_PER_BYTE if address.scheme == "serial" else None


class Outlet:
    """One connection's queue.

    A serial port is paced to its baud rate, since its driver would take seconds' worth of bytes
    and give no way to drop them.
    """

    def __init__(
        self,
        connection: Connection,
        max_age_s: float,
        on_drop: Callable[[], None],
        bytes_per_s: float | None = None,
    ) -> None:
        self.connection = connection
        self._max_age_s, self._on_drop, self._bytes_per_s = max_age_s, on_drop, bytes_per_s
        self._queue: deque[tuple[float, bytes]] = deque()
        self._queued_bytes = 0
        self._written_at_s = self._busy_until_s = time.monotonic()
        self._timer: asyncio.TimerHandle | None = None
        connection.on_writable = self._drain

    @property
    def is_empty(self) -> bool:
        return not self._queue

    def send(self, piece: bytes) -> None:
        """Write a piece whole, now or soon, or not at all."""
        now_s = time.monotonic()
        if not self._queue and not self.connection.blocked and now_s >= self._busy_until_s:
            self._write(piece, now_s)
            return
        self._queue.append((now_s, piece))
        self._queued_bytes += len(piece)
        if self.connection.blocked and now_s - self._written_at_s > MAX_BLOCKED_S:
            self.connection.close(f"it took nothing for {MAX_BLOCKED_S:g} s")
        else:
            self._drain()

    def _drain(self) -> None:
        now_s, queue = time.monotonic(), self._queue
        while len(queue) > 1 and (
            now_s - queue[0][0] > self._max_age_s or self._queued_bytes > MAX_QUEUED_BYTES
        ):
            self._take()
            self._on_drop()
        while queue and not self.connection.blocked and now_s >= self._busy_until_s:
            self._write(self._take(), now_s)
        if queue and not self.connection.blocked and self._timer is None:
            wait_s = max(self._busy_until_s - now_s, 0.001)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        if not self.connection.ended.done():
            self._drain()

    def _take(self) -> bytes:
        _, piece = self._queue.popleft()
        self._queued_bytes -= len(piece)
        return piece

    def _write(self, piece: bytes, now_s: float) -> None:
        self._written_at_s = now_s
        if not self.connection.write(piece):
            self._on_drop()
        elif self._bytes_per_s:
            start_s = max(self._busy_until_s, now_s - _LEAD_S)
            self._busy_until_s = start_s + len(piece) / self._bytes_per_s
