"""The messages that wait to go to the other nodes."""

from collections import deque

MAX_QUEUED_BYTES = 8 * 1024 * 1024  # each way: over a second of the largest fleet


class Outbox:
    """A bounded queue of encoded messages, which counts the positions that it loses.

    Other messages are not lost for good, since a node sends its whole state after any loss.
    """

    def __init__(self) -> None:
        self.dropped = 0
        self._lines: deque[tuple[bytes, bool]] = deque()
        self._queued_bytes = 0

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def is_full(self) -> bool:
        """Whether it should be emptied before more is added."""
        return self._queued_bytes > MAX_QUEUED_BYTES

    def add(self, json: bytes, is_position: bool) -> None:
        """Queue a message."""
        self._lines.append((json, is_position))
        self._queued_bytes += len(json)

    def take(self, most: int) -> tuple[list[bytes], int]:
        """Remove the oldest messages, and return them with the number of positions among them."""
        taken = [self._lines.popleft() for _ in range(min(most, len(self._lines)))]
        lines = [json for json, _ in taken]
        self._queued_bytes -= sum(map(len, lines))
        return lines, sum(is_position for _, is_position in taken)

    def drop_all(self) -> None:
        """Drop everything that waits."""
        _, positions = self.take(len(self))
        self.dropped += positions
