"""Limits how fast one connection's input is processed, so that a flood cannot starve the others.

Every byte and every epoch costs a little time: one over its rate limit. ``_paid_until_s`` is the
moment up to which the input so far has used its allowance. While that is in the past, a small read
is delivered at once, or joins a ``Batch``. Any other input is cut into slices and queued, and
reading pauses until the queue is empty. One slice is delivered in each turn of the event loop.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from rtktrans.links.batch import Batch

# Even the worst junk takes only some milliseconds to frame at this size.
SLICE_BYTES = 2048
# The fastest serial line carries 0.1 MB/s, and the fastest receiver 100 epochs a second.
MAX_BYTES_PER_S = 4 * 1024 * 1024
MAX_EPOCHS_PER_S = 5000
_BURST_S = 0.1


class ReadLimiter:
    """Passes one connection's input to ``deliver``, and calls ``set_reading`` to pause it."""

    def __init__(
        self, deliver: Callable[[bytes], None], set_reading: Callable[[bool], None]
    ) -> None:
        self.waiting_bytes = 0
        self.batch: Batch | None = None
        self.on_throttle: Callable[[], None] = lambda: None
        self._deliver = deliver
        self._set_reading = set_reading
        self._slices: deque[bytes] = deque()
        self._paid_until_s = 0.0
        self._when_empty: Callable[[], None] | None = None

    def push(self, data: bytes) -> None:
        """Deliver a small read at once, and queue anything else."""
        idle = not self._slices
        now_s = time.monotonic()
        if idle and len(data) <= SLICE_BYTES and self._paid_until_s <= now_s:
            self._charge_bytes(data, now_s)
            if self.batch is None:
                self._deliver(data)
            else:
                self.batch.add_read(self._deliver, data, now_s)
            return
        self.deliver_gathered()
        self._slices += (data[i : i + SLICE_BYTES] for i in range(0, len(data), SLICE_BYTES))
        self.waiting_bytes += len(data)
        if idle and data:
            self._set_reading(False)
            self._schedule()

    def charge_epochs(self, epochs: int) -> None:
        """Count epochs against the rate, because each becomes a message to every subscriber."""
        self._paid_until_s += epochs / MAX_EPOCHS_PER_S

    def finish(self, then: Callable[[], None]) -> None:
        """Call ``then`` once all queued input has been delivered. No more may be pushed."""
        self.deliver_gathered()
        if self._slices:
            self._when_empty = then
        else:
            then()

    def deliver_gathered(self) -> None:
        """Work off the batch, so that nothing overtakes a read that waits in it."""
        if self.batch is not None:
            self.batch.run()

    def _charge_bytes(self, data: bytes, now_s: float) -> None:
        if self._paid_until_s < now_s - _BURST_S:
            self._paid_until_s = now_s - _BURST_S
        self._paid_until_s += len(data) / MAX_BYTES_PER_S

    def _schedule(self) -> None:
        wait_s = self._paid_until_s - time.monotonic()
        if wait_s > 0:
            self.on_throttle()
        asyncio.get_running_loop().call_later(max(wait_s, 0.0), self._deliver_next_slice)

    def _deliver_next_slice(self) -> None:
        self._charge_bytes(self._slices[0], time.monotonic())
        try:
            self._deliver(self._slices[0])
        finally:
            self.waiting_bytes -= len(self._slices.popleft())
            if self._slices:
                self._schedule()
            elif self._when_empty is not None:
                self._when_empty()
            else:
                self._set_reading(True)
