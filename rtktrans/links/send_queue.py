"""Writes to a connection that may be slow, and drops old data so that new data is not late.

Data is queued in pieces, such as one epoch. A piece is written whole or dropped whole. It is
dropped when it is too old or the queue is too large, but each rover's newest piece is kept. Rovers
that share a connection take turns.

The kernel would accept many seconds of data, and gives no way to drop it afterwards. So a serial
port is paced to its baud rate, and a socket gets more only once it has sent what it has. A
connection that takes nothing for ``MAX_BLOCKED_S`` is closed.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from rtktrans.config.addresses import Address
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import Connection

# A position older than this misleads whoever steers by it.
POSITION_MAX_AGE_S = 0.5
# Receivers still use corrections of some seconds, and a burst takes a while on a slow radio.
CORRECTION_MAX_AGE_S = 10.0
MAX_QUEUED_BYTES = 256 * 1024
MAX_BLOCKED_S = 30.0

_BITS_PER_BYTE = 10  # with a start and a stop bit
_LEAD_S = 0.02  # write this long before the line falls idle, so that it stays busy
_LOOK_AGAIN_S = 0.01  # the kernel does not say when it has sent everything


def line_speed(address: Address) -> float | None:
    """Return the bytes a second that a serial line carries, or None for other links."""
    return address.baud / _BITS_PER_BYTE if address.scheme == "serial" and address.baud else None


class DropCounter:
    """Counts the pieces that a slow reader lost, over all the connections of one link.

    It calls ``warn`` with the total at the 1st, 2nd, 4th, 8th drop and so on. So a reader that
    stays slow does not fill the log.
    """

    def __init__(self, warn: Callable[[int], None]) -> None:
        self.total = 0
        self._warn = warn
        self._next_warning_at = 1

    def add(self) -> None:
        """Count one dropped piece."""
        self.total += 1
        if self.total == self._next_warning_at:
            self._next_warning_at *= 2
            self._warn(self.total)


class SendQueue:
    """One connection's queue. ``bytes_per_s`` paces it, and ``drops`` counts what it loses."""

    def __init__(
        self,
        connection: Connection,
        max_age_s: float,
        drops: DropCounter,
        bytes_per_s: float | None = None,
    ) -> None:
        self.connection = connection
        self._max_age_s = max_age_s
        self._drops = drops
        self._bytes_per_s = bytes_per_s
        self._queues: dict[str, deque[tuple[float, bytes]]] = {}
        self._queued_bytes = 0
        self._progress_at_s = time.monotonic()
        self._busy_until_s = self._progress_at_s
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_empty(self) -> bool:
        """Whether every piece has been written or dropped."""
        return not self._queues

    def send(self, piece: bytes, rover: str = "") -> None:
        """Write a piece now if the connection is ready, and otherwise queue it."""
        now_s = time.monotonic()
        if not self._queues:
            self._progress_at_s = now_s
            if self._is_ready(now_s):
                self._write(piece, now_s)
                return
        if rover not in self._queues and len(self._queues) >= MAX_ROVERS:
            self._drops.add()
            return
        queue = self._queues.setdefault(rover, deque())
        queue.append((now_s, piece))
        self._queued_bytes += len(piece)
        self._drop_old(queue, now_s)
        self._drain()

    def finish(self) -> None:
        """Write each rover's newest piece at once, because the link is about to close."""
        queues = self._queues
        self._queues = {}
        if queues:
            self.connection.write(b"".join(queue[-1][1] for queue in queues.values()))

    def _is_ready(self, now_s: float) -> bool:
        return now_s >= self._busy_until_s and not self.connection.is_backed_up()

    def _drop_old(self, queue: deque[tuple[float, bytes]], now_s: float) -> None:
        while len(queue) > 1 and (
            now_s - queue[0][0] > self._max_age_s or self._queued_bytes > MAX_QUEUED_BYTES
        ):
            self._queued_bytes -= len(queue.popleft()[1])
            self._drops.add()

    def _drain(self) -> None:
        """Write while the connection is ready, and set a timer for what is left."""
        now_s = time.monotonic()
        queues = self._queues
        while queues and self._is_ready(now_s):
            # The first rover takes its turn, and goes to the end if it has more.
            rover = next(iter(queues))
            queue = queues.pop(rover)
            self._drop_old(queue, now_s)
            _, piece = queue.popleft()
            self._queued_bytes -= len(piece)
            if queue:
                queues[rover] = queue
            self._write(piece, now_s)
        if queues and now_s - max(self._progress_at_s, self._busy_until_s) > MAX_BLOCKED_S:
            self.connection.close(f"it took nothing for {MAX_BLOCKED_S:g} s")
        elif queues and self._timer is None:
            wait_s = max(self._busy_until_s - now_s, _LOOK_AGAIN_S)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        if not self.connection.ended.done():
            self._drain()

    def _write(self, piece: bytes, now_s: float) -> None:
        self._progress_at_s = now_s
        if not self.connection.write(piece):
            self._drops.add()
        elif self._bytes_per_s:
            start_s = max(self._busy_until_s, now_s - _LEAD_S)
            self._busy_until_s = start_s + len(piece) / self._bytes_per_s
