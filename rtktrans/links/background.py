"""Writing to things that may block, such as disks and terminals, away from the event loop."""

import threading
import time
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")

_writers: weakref.WeakSet["BackgroundWriter[Any]"] = weakref.WeakSet()


class BackgroundWriter(Generic[Item]):
    """A bounded queue that a thread of its own writes out, so a hung disk holds up nothing else."""

    def __init__(
        self,
        write: Callable[[list[Item]], None],
        max_bytes: int,
        gather_s: float = 0.05,
        finish: Callable[[], None] = lambda: None,
    ) -> None:
        """Start the thread.

        ``write`` gets the items that came within ``gather_s``, and must not raise. ``finish`` is
        called once, after the last write. Both run in the thread.
        """
        self._write = write
        self._finish = finish
        self._max_bytes = max_bytes
        self._gather_s = gather_s
        self._lock = threading.Lock()
        self._items: list[Item] = []
        self._queued_bytes = 0
        self._has_ended = False
        self._wake = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        _writers.add(self)

    def put(self, item: Item, size_bytes: int) -> bool:
        """Queue an item. Returns False, and drops the item, if the queue is full or closed."""
        with self._lock:
            if self._has_ended or self._queued_bytes + size_bytes > self._max_bytes:
                return False
            self._items.append(item)
            self._queued_bytes += size_bytes
            if len(self._items) == 1:
                self._wake.set()
        return True

    def close(self) -> None:
        """Tell the thread to write what is queued and then end. This does not wait."""
        self._closing.set()
        self._wake.set()

    def _run(self) -> None:
        closing = False
        while not closing:
            self._wake.wait()
            self._wake.clear()
            closing = self._closing.wait(self._gather_s)
            with self._lock:
                items = self._items
                self._items = []
                self._queued_bytes = 0
                self._has_ended = closing
            if items:
                self._write(items)
        self._finish()


def finish_writing(timeout_s: float) -> None:
    """Close every writer at exit, and wait up to ``timeout_s`` in all for them to finish."""
    deadline_s = time.monotonic() + timeout_s
    writers = list(_writers)
    for writer in writers:
        writer.close()
    for writer in writers:
        writer._thread.join(max(0.0, deadline_s - time.monotonic()))
