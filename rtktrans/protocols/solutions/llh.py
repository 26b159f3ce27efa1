"""Reading the LLH lines of RTKLIB and of Emlid's receivers.

    2026/06/15 10:00:18.000  41.327500000  19.818700000  150.0000  1  20  0.0100  0.0100  0.0160 ...

A line holds the time, latitude, longitude, height, quality, satellites, three sigmas, three
covariances, the corrections' age and a ratio. Only a header says which time scale and which height
these are. Without one they are taken as RTKLIB's defaults: GPS time, and an ellipsoidal height.

A line has no checksum, so its form is checked strictly. In particular, a latitude and a longitude
with different numbers of decimals show that a byte was lost.
"""

import re

import msgspec
from msgspec.structs import replace

from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.nmea.reader import (
    SOLUTION,
    Fix,
    FixType,
    Reference,
    Sentence,
    SentenceError,
    check_place,
    unix_day_of,
)
from rtktrans.protocols.solutions import gps_time

_QUALITY: dict[bytes, tuple[FixType, Reference | None]] = {
    b"1": ("rtk_fixed", "base"),
    b"2": ("rtk_float", "base"),
    b"3": ("dgps", "global"),  # SBAS
    b"4": ("dgps", "base"),
    b"5": ("single", None),
    b"6": ("rtk_float", "global"),  # PPP
    b"7": ("estimated", None),
}
_AHEAD_OF_UTC_MS = {"UTC": 0, "JST": 9 * 3_600_000}

_TIME_SCALE = re.compile(rb"% +(GPST|UTC|JST)\b")
_SURFACES = re.compile(rb"lat/lon/height=(\w+)/(\w+)")
_LINE = re.compile(
    rb"(?:(\d{4})/(\d\d)/(\d\d) ([01]\d|2[0-3]):([0-5]\d):([0-6]\d(?:\.\d+)?)"
    rb"|(\d{4}) (\d{1,6}(?:\.\d+)?))"
    rb" (-?\d{1,2}\.(\d{7,12})) (-?\d{1,3}\.(\d{7,12})) (-?\d{1,6}\.\d{3,6}) ([0-7]) (\d{1,3})"
    rb" (\d{1,6}\.\d+) (\d{1,6}\.\d+) (\d{1,6}\.\d+)(?: -?\d+\.\d+){3} (-?\d{1,6}\.\d+) \d+\.\d+"
    rb"(?: -?\d+\.\d+){0,9}"  # velocities
)


class LlhHeader(msgspec.Struct, frozen=True):
    """What a stream's header has said. None stands for what it has not."""

    time_scale: str | None = None
    datum: str | None = None
    height: str | None = None


def read_header(line: bytes, header: LlhHeader) -> LlhHeader:
    """Return the header with whatever this comment line adds."""
    if match := _TIME_SCALE.match(line):
        return replace(header, time_scale=match[1].decode())
    if match := _SURFACES.search(line):
        return replace(header, datum=match[1].decode(), height=match[2].decode())
    return header


def assumption(header: LlhHeader) -> str | None:
    """Tell the user what was assumed because the header does not say it."""
    assumed = []
    if header.time_scale is None:
        assumed.append("GPS time")
    if header.height is None:
        assumed.append("an ellipsoidal height")
    if not assumed:
        return None
    verb = "were" if len(assumed) > 1 else "was"
    text = f"the LLH lines have no header, so {' and '.join(assumed)} {verb} assumed"
    return text if header.height else f"{text}, unless altitude is set to orthometric"


def read_line(line: bytes, header: LlhHeader) -> Sentence:
    """Read a solution. Raises ``SentenceError`` unless it is whole, and in decimal degrees."""
    match = _LINE.fullmatch(b" ".join(line.replace(b",", b" ").split()))
    if match is None:
        raise SentenceError("malformed line")
    fields = match.groups(b"")
    unix_day, time_ms = _utc(fields[:8], header)
    lat, lat_decimals, lon, lon_decimals, height, quality, satellites, *sigmas, age = fields[8:]
    if len(lat_decimals) != len(lon_decimals):
        raise SentenceError("a digit is lost")
    if quality not in _QUALITY:
        return Sentence(SOLUTION, time_ms, None, unix_day)
    check_place(float(lat), float(lon))
    fix_type, reference = _QUALITY[quality]
    fix = Fix(
        fix_type,
        float(lat),
        float(lon),
        minute_decimals=len(lat_decimals) - 2,
        satellites=int(satellites),
        altitude_m=float(height),
        # In post-processing the base's observation may be the later one.
        correction_age_s=abs(float(age)) if reference == "base" else None,
        altitude_is_ellipsoidal=header.height in (None, "ellipsoidal"),
        reference=reference if header.datum in (None, "WGS84") else "local",
        altitude_is_assumed=header.height is None,
    )
    north_m, east_m, up_m = (float(sigma) or None for sigma in sigmas)
    return Sentence(SOLUTION, time_ms, fix, unix_day, sigmas_m=(north_m, east_m, up_m))


def _utc(fields: tuple[bytes, ...], header: LlhHeader) -> tuple[int, int]:
    """Return the Unix day and time of day, from a date and time or from a week and seconds."""
    year, month, day, hours, minutes, seconds, week, week_seconds = fields
    if week:
        moment_ms = gps_time.week_time_ms(int(week), round(float(week_seconds) * 1000))
    else:
        unix_day = unix_day_of(int(year), int(month), int(day))
        if unix_day is None or float(seconds) >= 61:
            raise SentenceError("time out of range")
        time_ms = (int(hours) * 60 + int(minutes)) * 60_000 + round(float(seconds) * 1000)
        if header.time_scale == "UTC" and seconds.startswith(b"60"):
            return unix_day, time_ms  # a leap second stays in its day
        moment_ms = unix_day * DAY_MS + time_ms
    if header.time_scale in _AHEAD_OF_UTC_MS:
        return divmod(moment_ms - _AHEAD_OF_UTC_MS[header.time_scale], DAY_MS)
    return gps_time.to_utc(moment_ms)
