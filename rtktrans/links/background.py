"""Writing to things that may block, such as disks and terminals, away from the event loop."""

import threading
import time
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")

_writers: weakref.WeakSet["BackgroundWriter[Any]"] = weakref.WeakSet()


class BackgroundWriter(Generic[Item]):
    """A bounded queue with a thread of its own, so that one hung disk holds up nothing else."""

    def __init__(
        self,
        write: Callable[[list[Item]], None],
        max_bytes: int,
        gather_s: float = 0.05,
        finish: Callable[[], None] = lambda: None,
    ) -> None:
        """``write`` gets what came within ``gather_s``, and must not raise."""
        self._write, self._finish = write, finish
        self._max_bytes, self._gather_s = max_bytes, gather_s
        self._lock = threading.Lock()
        self._items: list[Item] = []
        self._queued_bytes = 0
        self._wake, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        _writers.add(self)

    def put(self, item: Item, size_bytes: int) -> bool:
        """Queue an item, or say that the queue is full."""
        with self._lock:
            if self._queued_bytes + size_bytes > self._max_bytes:
                return False
            self._items.append(item)
            self._queued_bytes += size_bytes
            if len(self._items) == 1:
                self._wake.set()
        return True

    def close(self) -> None:
        """Have the thread write what is queued, and end."""
        self._closing.set()
        self._wake.set()

    def _run(self) -> None:
        closing = False
        while not closing:
            self._wake.wait()
            self._wake.clear()
            closing = self._closing.wait(self._gather_s)
            with self._lock:
                items, self._items, self._queued_bytes = self._items, [], 0
            if items:
                self._write(items)
        self._finish()


def finish_writing(timeout_s: float) -> None:
    """At exit: let every writer empty its queue, but do not wait for a hung one."""
    deadline_s = time.monotonic() + timeout_s
    writers = list(_writers)
    for writer in writers:
        writer.close()
    for writer in writers:
        writer._thread.join(max(0.0, deadline_s - time.monotonic()))
