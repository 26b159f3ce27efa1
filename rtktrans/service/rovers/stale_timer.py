"""How long a rover may be silent before it is stale, judged by how often it has sent."""

import time

MIN_STALE_S = 3.0
MAX_STALE_S = 30.0
_MISSED_BEATS = 2.5
_SLOW_INTERVAL_S = 5.0  # controllers send their caster a GGA only every 5 to 10 seconds


class StaleTimer:
    """Estimates the rover's interval as the shorter of its last two gaps.

    So one outage does not count as a slower rate. With ``is_slow``, a long interval is assumed
    until the rover has shown its own.
    """

    def __init__(self, is_slow: bool) -> None:
        self.beat_at_s = time.monotonic()
        self.is_running = False
        """Set by each beat. The owner clears it once it has dealt with a silence."""
        self._has_had_beat = False
        self._earlier_s = _SLOW_INTERVAL_S if is_slow else 0.0
        self._latest_s = self._earlier_s

    def beat(self, now_s: float) -> None:
        """Record that an epoch came."""
        if self._has_had_beat:
            self._earlier_s = self._latest_s
            self._latest_s = now_s - self.beat_at_s
        self.is_running = self._has_had_beat = True
        self.beat_at_s = now_s

    def passed_limit_s(self, now_s: float, given_s: float | None) -> float | None:
        """Return the limit on silence if it has been passed, and otherwise None.

        ``given_s`` is the rover's ``stale_after``. Without it, the limit follows the rover's rate.
        """
        silent_s = now_s - self.beat_at_s
        if not given_s and silent_s <= MIN_STALE_S:
            return None
        interval_s = min(self._earlier_s, self._latest_s)
        limit_s = given_s or min(max(MIN_STALE_S, _MISSED_BEATS * interval_s), MAX_STALE_S)
        return limit_s if silent_s > limit_s else None
