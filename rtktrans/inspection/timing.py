"""Intervals, gaps, and the time tags of RTCM observations."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median_low

from rtktrans.inspection.base import constellation_of
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.rtcm.bits import BitReader
from rtktrans.protocols.solutions.gps_time import to_utc

LONGEST_GAP_MS = 3_600_000
"""A longer step is a splice, or time running backwards."""

_MAX_STEPS = 255  # the latest are kept
_GLONASS_AHEAD_OF_UTC_MS = 3 * 3_600_000
_BEIDOU_BEHIND_GPS_MS = 14_000


@dataclass
class Cadence:
    """How often something occurs. Several at one time count once."""

    first_s: float = 0.0
    last_s: float = 0.0
    times: int = 0
    longest_gap_s: float | None = None
    _steps_s: deque[float] = field(default_factory=lambda: deque(maxlen=_MAX_STEPS))

    def note(self, time_s: float | None) -> None:
        """Count one occurrence, unless its time is unknown or not later than the last."""
        if time_s is None or (self.times and time_s <= self.last_s):
            return
        if self.times:
            self.close(time_s)
            self._steps_s.append(time_s - self.last_s)
        else:
            self.first_s = time_s
        self.last_s = time_s
        self.times += 1

    def close(self, time_s: float) -> None:
        """Count the time since the last occurrence as a gap."""
        self.longest_gap_s = max(self.longest_gap_s or 0.0, round(time_s - self.last_s, 3))

    @property
    def interval_s(self) -> float | None:
        """The mean time between occurrences."""
        return (self.last_s - self.first_s) / (self.times - 1) if self.times > 1 else None

    @property
    def usual_interval_s(self) -> float | None:
        """The median of the latest intervals: the rate that is set, which no pause changes."""
        return median_low(self._steps_s) if self._steps_s else None


def time_tag_ms(number: int, body: bytes) -> int | None:
    """Return an observation's time tag, which follows the message number and the station id."""
    constellation = constellation_of(number)
    if constellation is None or len(body) < 7:
        return None
    reader = BitReader(body[3:7])
    if constellation != "GLONASS":
        return reader.take(30)
    if number > 1012:
        reader.take(3)  # the day of the week
    return reader.take(27)


def latency_s(number: int, body: bytes, arrival_unix_s: float) -> float | None:
    """Return how long after its epoch an observation came; None for other messages.

    Only the time of day is compared, so the result is within half a day.
    """
    tag_ms = time_tag_ms(number, body)
    if tag_ms is None:
        return None
    arrival_ms = round(arrival_unix_s * 1000)
    constellation = constellation_of(number)
    if constellation == "GLONASS":
        utc_ms = tag_ms - _GLONASS_AHEAD_OF_UTC_MS
    else:
        gps_ms = tag_ms + (_BEIDOU_BEHIND_GPS_MS if constellation == "BeiDou" else 0)
        # Any day near today has the right number of leap seconds.
        _, utc_ms = to_utc(arrival_ms // DAY_MS * DAY_MS + gps_ms % DAY_MS)
    return ((arrival_ms - utc_ms + DAY_MS // 2) % DAY_MS - DAY_MS // 2) / 1000
