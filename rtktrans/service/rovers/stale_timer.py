"""How long a rover may be silent before it is stale, judged by how often it has sent."""

import time

MIN_STALE_S = 3.0
MAX_STALE_S = 30.0
_MISSED_BEATS = 2.5
_SLOW_INTERVAL_S = 5.0  # controllers send their caster a GGA only every 5 to 10 seconds


class StaleTimer:
    """One gap is an outage; two in a row are the rover's rate."""

    def __init__(self, is_slow: bool) -> None:
        self.beat_at_s = time.monotonic()
        self._is_beating = False
        self._earlier_s = self._latest_s = _SLOW_INTERVAL_S if is_slow else 0.0

    def beat(self, now_s: float) -> None:
        if self._is_beating:
            self._earlier_s, self._latest_s = self._latest_s, now_s - self.beat_at_s
        self._is_beating, self.beat_at_s = True, now_s

    @property
    def stale_after_s(self) -> float:
        interval_s = min(self._earlier_s, self._latest_s)
        return min(max(MIN_STALE_S, _MISSED_BEATS * interval_s), MAX_STALE_S)
