"""Writes to a connection that may be slow, and drops old data so that new data is not late.

Data is queued in pieces, such as one epoch. A piece is written whole or dropped whole. It is
dropped when it is too old or the queue is too large, but each rover's newest piece is kept, since
it may be the one that says "no fix". Rovers that share a connection take turns. Corrections are
sent without a rover's name, and even the newest of them is dropped when it is too old.

Every piece that is offered is either written or counted as dropped. Pieces that are taken back from
the kernel count as one.

The kernel would accept many seconds of data. So a serial port is paced to its baud rate, and a
connection gets more only once it has sent what it has. Corrections in a port that has stalled
are taken back. A connection that takes nothing for ``MAX_BLOCKED_S`` is closed.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import Connection

# A position older than this misleads whoever steers by it.
POSITION_MAX_AGE_S = 0.5
# Receivers still use corrections of some seconds, and a burst takes a while on a slow radio.
CORRECTION_MAX_AGE_S = 10.0
MAX_QUEUED_BYTES = 256 * 1024
MAX_BLOCKED_S = 30.0

_CORRECTIONS = ""  # in place of a rover's name
_STALL_S = 3.0  # a port that takes nothing for this long has stopped, and is not just slow
_LEAD_S = 0.02  # write this long before the line falls idle, so that it stays busy
_LOOK_AGAIN_S = 0.01  # the kernel does not say when it has sent everything


class DropCounter:
    """Counts the pieces that a slow reader lost, over all the connections of one link.

    It calls ``warn`` with the total at the 1st, 2nd, 4th, 8th drop and so on. So a reader that
    stays slow does not fill the log.
    """

    def __init__(self, warn: Callable[[int], None]) -> None:
        self.total = 0
        self._warn = warn
        self._next_warning_at = 1

    def add(self, pieces: int = 1) -> None:
        """Count dropped pieces."""
        self.total += pieces
        if self.total >= self._next_warning_at:
            self._next_warning_at = 2 * self.total
            self._warn(self.total)


class SendQueue:
    """One connection's queue. ``drops`` counts what it loses."""

    def __init__(self, connection: Connection, max_age_s: float, drops: DropCounter) -> None:
        self.connection = connection
        self._max_age_s = max_age_s
        self._drops = drops
        self._bytes_per_s = connection.bytes_per_s
        self._is_backlog_limited = False
        self._has_written = False
        """Whether the kernel has been given a piece since it was last emptied."""
        connection.on_loss = drops.add
        self._queues: dict[str, deque[tuple[float, bytes]]] = {}
        self._queued_bytes = 0
        self._progress_at_s = time.monotonic()
        self._busy_until_s = self._progress_at_s
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_empty(self) -> bool:
        """Whether every piece has been written or dropped."""
        return not self._queues

    def send(self, piece: bytes, rover: str = _CORRECTIONS) -> None:
        """Write a piece now if the connection is ready, and otherwise queue it."""
        now_s = time.monotonic()
        if rover == _CORRECTIONS and not self._is_backlog_limited:
            self._is_backlog_limited = True
            self.connection.keep_backlog_small()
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
        now_s = time.monotonic()
        for queue in self._queues.values():
            self._write(queue.pop()[1], now_s)
        self.close()

    def close(self) -> None:
        """Drop and count what still waits, as when the connection has ended."""
        left = sum(map(len, self._queues.values()))
        self._queues = {}
        self._queued_bytes = 0
        if left:
            self._drops.add(left)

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
            queued_at_s, piece = queue.popleft()
            self._queued_bytes -= len(piece)
            if queue:
                queues[rover] = queue
            if rover == _CORRECTIONS and now_s - queued_at_s > self._max_age_s:
                self._drops.add()
            else:
                self._write(piece, now_s)
        blocked_s = now_s - max(self._progress_at_s, self._busy_until_s)
        if _CORRECTIONS in queues and blocked_s > _STALL_S and self.connection.discard_unsent():
            if self._has_written:  # the kernel does not say how many pieces it held
                self._has_written = False
                self._drops.add()
            self.close()  # what waits here would only grow old in the kernel in turn
        elif queues and blocked_s > MAX_BLOCKED_S:
            self.connection.close(f"it took nothing for {MAX_BLOCKED_S:g} s")
        elif queues and self._timer is None:
            wait_s = max(self._busy_until_s - now_s, _LOOK_AGAIN_S)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        if self.connection.ended.done():
            self.close()
        else:
            self._drain()

    def _write(self, piece: bytes, now_s: float) -> None:
        self._progress_at_s = now_s
        self._has_written = True
        if not self.connection.write(piece):
            self._drops.add()
        elif self._bytes_per_s:
            start_s = max(self._busy_until_s, now_s - _LEAD_S)
            self._busy_until_s = start_s + len(piece) / self._bytes_per_s
