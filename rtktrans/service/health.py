"""The counters behind `/metrics`."""

from bisect import bisect_left

import msgspec


class InputCounts(msgspec.Struct):
    """The totals of one rover's input since it appeared."""

    received_bytes: int = 0
    epochs: int = 0
    positions: int = 0
    bad_frames: int = 0
    junk_bytes: int = 0
    dropped_epochs: int = 0
    late_epochs: int = 0


class Histogram:
    """Counts durations in buckets. Each goes in the first bucket whose bound it does not exceed."""

    BOUNDS_S = (0.0001, 0.00025, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.25, 1.0)

    def __init__(self) -> None:
        self.counts = [0] * (len(self.BOUNDS_S) + 1)
        self.sum_s = 0.0

    def add(self, duration_s: float) -> None:
        """Count one duration."""
        self.counts[bisect_left(self.BOUNDS_S, duration_s)] += 1
        self.sum_s += duration_s
