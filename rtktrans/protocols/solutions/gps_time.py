"""Converting GPS time, which has no leap seconds, to UTC."""

from datetime import UTC, datetime
from functools import lru_cache

from rtktrans.protocols.cycle import DAY_MS

WEEK_MS = 7 * DAY_MS
_FIRST_WEEK_UNIX_MS = 3657 * DAY_MS  # 1980-01-06


def week_time_ms(week: int, time_of_week_ms: int) -> int:
    """Return a GPS week and time as milliseconds since 1970, still on the GPS scale."""
    return _FIRST_WEEK_UNIX_MS + week * WEEK_MS + time_of_week_ms


def to_utc(gps_ms: int) -> tuple[int, int]:
    """Return the Unix day and the milliseconds since its midnight, in UTC.

    A leap second comes out beyond the day's usual length, as it does from NMEA.
    """
    unix_day = (gps_ms - _leap_ms(gps_ms // DAY_MS)) // DAY_MS
    return unix_day, gps_ms - _leap_ms(unix_day) - unix_day * DAY_MS


@lru_cache(maxsize=8)
def _leap_ms(unix_day: int) -> int:
    """Return how far GPS time is ahead of UTC on this day."""
    from pynmeagps import leapsecond

    noon = datetime.fromtimestamp((unix_day + 0.5) * DAY_MS / 1000, UTC)
    return int(leapsecond(noon)) * 1000
