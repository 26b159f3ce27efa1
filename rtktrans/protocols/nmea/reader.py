"""Reading the NMEA sentences that make up an epoch.

Each sentence has one pattern. Time, position and quality must be well formed, or the sentence
is refused. Any other field that is not a plain number reads as unknown.
"""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from math import hypot
from typing import Literal

import msgspec

FixType = Literal["single", "dgps", "rtk_float", "rtk_fixed", "estimated", "manual", "simulated"]

Reference = Literal["base", "global", "etrs89", "local"]
Sigmas = tuple[float | None, float | None, float | None]
"""North, east and up, in metres."""

# One bit for each kind of sentence. Among those with a position, the lower is preferred.
GGA = 1
GNS = 2
GGK = 4
RMC = 8
SOLUTION = 16  # a position from UBX, SBF or LLH
GLL = 32
GST = 64  # also SBF's covariances
ZDA = 128
ETC = 256
TFM = 512
MORE_DECIMALS = 1024  # UBX's NAV-HPPOSLLH

GLL_NAME = b"GLL,"
UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
METRES_PER_SECOND_PER_KNOT = 1852 / 3600

# A national datum is tens of metres from ETRS89 at least. Phones name PZ-90, which is 1 m off.
_SMALL_OFFSET_M = 2.0
_METRES_PER_MINUTE_NORTH = 1852.0
_METRES_PER_MINUTE_EAST = 1400.0  # in Albania
_MAX_HEIGHT_M = 1e6
_MINUS = ord("-")
_PROPRIETARY = ord("P")


class SentenceError(ValueError):
    """A sentence with a valid checksum whose fields make no sense."""


class Fix(msgspec.Struct, frozen=True, gc=False):
    """The antenna's position as the receiver states it."""

    type: FixType
    lat_deg: float
    lon_deg: float
    minute_decimals: int
    satellites: int | None = None
    hdop: float | None = None
    altitude_m: float | None = None
    separation_m: float | None = None
    correction_age_s: float | None = None
    altitude_is_ellipsoidal: bool = False
    """True where the sentence itself says so."""
    reference: Reference | None = None
    """The position's frame, where the sentence shows it: a base's, ITRF, ETRS89 or a local one."""
    altitude_is_assumed: bool = False
    """True where ``altitude_is_ellipsoidal`` is only the format's default."""


class Sentence(msgspec.Struct, frozen=True, gc=False):
    """What one timed sentence adds to its epoch."""

    kind: int
    time_ms: int | None
    """Since midnight UTC. A receiver without a fix may not know it."""
    fix: Fix | None = None
    unix_day: int | None = None
    speed_m_s: float | None = None
    course_deg: float | None = None
    sigmas_m: Sigmas | None = None
    tilt_deg: float | None = None
    transformed: bool = False
    """Whether a TFM names any transformation message."""


class DatumSentence(msgspec.Struct, frozen=True):
    """A DTM sentence: whether the receiver shifts its positions to a local datum."""

    shifted: bool
    small_offset: bool = False


_Reader = Callable[[bytes], Sentence | DatumSentence | None]

_GGA_FIX: dict[bytes, FixType | None] = {
    b"": None, b"0": None, b"1": "single", b"2": "dgps", b"3": "single", b"4": "rtk_fixed",
    b"5": "rtk_float", b"6": "estimated", b"7": "manual", b"8": "simulated", b"9": "dgps",
}  # fmt: skip
_GGK_FIX: dict[int, FixType | None] = {
    0: None, 1: "single", 2: "rtk_float", 3: "rtk_fixed", 6: "rtk_float", 7: "rtk_fixed",
    8: "rtk_float", 9: "rtk_fixed", 12: "rtk_float",
    **dict.fromkeys((4, 5, 10, 11, 13, 14, 15), "dgps"),
}  # fmt: skip
_GGK_REFERENCE: dict[int, Reference] = {
    **dict.fromkeys((2, 3, 6, 7, 8, 9), "base"),
    **dict.fromkeys((5, 10, 11), "global"),  # SBAS and OmniSTAR
}
# Leica's GGK has Trimble's fields, and agrees with it on the qualities up to 3 only.
_LAST_SHARED_GGK_QUALITY = 3
# Best first: GNS has a letter for each constellation, and the best one describes the fix.
_MODE_FIX: dict[bytes, FixType] = {
    b"R": "rtk_fixed", b"F": "rtk_float", b"D": "dgps", b"P": "single", b"A": "single",
    b"E": "estimated", b"M": "manual", b"S": "simulated",
}  # fmt: skip

# Alternatives are written out, since an optional group takes half as long again to match. A `+`
# after a repeat stops it from giving bytes back, which is quicker, and a field needs all of them.
_ANGLE = rb"(?:\d{3,%d}+\.\d{0,12}+|\d{3,%d}+)"
_FIELDS = {
    b"time": rb"(\d{6}+\.\d{0,9}+|\d{6}+|)",
    b"place": rb"(?:(%b,[NS],%b,[EW])|,[NS]?,,[EW]?)" % (_ANGLE % (4, 4), _ANGLE % (5, 5)),
    b"count": rb"(?:(\d{1,3}+)|[^,]*+)",
    b"size": rb"(?:(\d{1,6}+\.\d*+|\d{1,6}+|\.\d++)|[^,]*+)",
    b"signed": rb"(?:([-+]?+(?:\d{1,6}+\.\d*+|\d{1,6}+|\.\d++))|[^,]*+)",
    b"age": rb"(?:(-?+(?:\d{1,6}+\.\d*+|\d{1,6}+|\.\d++))|[^,]*+)",
    b"any": rb"[^,]*+",
}


def _pattern(fields: bytes) -> Callable[[bytes], re.Match[bytes] | None]:
    """Compile a matcher that takes these fields whole, and ignores any that follow."""
    return re.compile(fields % _FIELDS + rb"(?![^,])").match


_GGA = _pattern(
    rb".....,%(time)b,%(place)b,(\d?),%(count)b,%(size)b,%(signed)b,[Mm]?"
    rb"(?:,%(signed)b(?:,[Mm]?(?:,%(age)b)?)?)?"
)
_GGA_NO_FIX = _pattern(rb".....,%(time)b(?:,%(any)b){4},0?")
_GNS = _pattern(
    rb".....,%(time)b,%(place)b,([A-Z]*),%(count)b,%(size)b,%(signed)b,%(signed)b(?:,%(age)b)?"
)
_GGK = _pattern(
    rb"(?:PTNL,|..)GGK,%(time)b,(?:(\d{6})|%(any)b),%(place)b,(\d{1,2}),%(count)b,%(any)b,"
    rb"(EHT)?%(signed)b,M?"
)
_GLL = _pattern(rb".....,%(place)b(?:,%(time)b(?:,([A-Z]?)(?:,([A-Z]?))?)?)?")
_ETC = _pattern(rb".....,%(time)b(?:(?:,%(any)b){4},%(signed)b)?")
_TFM = _pattern(rb"PSSN,TFM,%(time)b(?:,%(any)b(.*))?")
_RMC = _pattern(
    rb".....,%(time)b,([A-Z]?),%(place)b,%(size)b,%(size)b,(\d{6})?(?:,%(any)b,%(any)b,([A-Z]))?"
)
_GST = _pattern(rb".....,%(time)b,%(any)b,%(any)b,%(any)b,%(any)b,%(size)b,%(size)b,%(size)b")
_ZDA = _pattern(rb".....,%(time)b,(\d\d?)?,(\d\d?)?,(\d{4})?")
_DTM = _pattern(rb".....,(%(any)b),%(any)b,%(signed)b,%(any)b,%(signed)b(?:,%(any)b,%(signed)b)?")


def parse(body: bytes) -> Sentence | DatumSentence | None:
    """Read a sentence without its ``$`` and checksum; None for one that is of no use here.

    Raises ``SentenceError`` if its time, position or quality is malformed.
    """
    read = usual_reader(body[:6])
    if read is None and body[2:6] == GLL_NAME and body[0] != _PROPRIETARY:
        read = _read_gll
    return None if read is None else read(body)


@lru_cache(maxsize=256)
def usual_reader(head: bytes) -> _Reader | None:
    """Return the function that reads a sentence, given a frame's first six bytes; or None.

    GLL gives None, since it is read only where a receiver sends nothing better; see ``ranks``.
    """
    if not head[:1].isupper():  # a binary frame or an LLH line
        return None
    # A maker's own sentence may look like another: Garmin's PGRMC is no RMC.
    return _read_makers if head[0] == _PROPRIETARY else _READERS.get(head[2:])


def check_place(lat_deg: float, lon_deg: float, height_m: float = 0.0) -> None:
    """Raise ``SentenceError`` for a place that no receiver can be at."""
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and abs(height_m) < _MAX_HEIGHT_M):
        raise SentenceError("position out of range")


def _groups(match: re.Match[bytes] | None) -> tuple[bytes, ...]:
    if match is None:
        raise SentenceError("malformed field")
    return match.groups(b"")


def _read_gga(body: bytes) -> Sentence:
    match = _GGA(body)
    if match is None:  # without a fix, receivers leave anything in the other fields
        return Sentence(GGA, _time_ms(*_groups(_GGA_NO_FIX(body))))
    time, place, quality, count, hdop, altitude, separation, age = match.groups(b"")
    fix = _fix(_GGA_FIX[quality], place, count, hdop, altitude, separation, age)
    return Sentence(GGA, _time_ms(time), fix)


def _read_gns(body: bytes) -> Sentence | None:
    time, place, modes, *rest = _groups(_GNS(body))
    if not modes:  # an extra sentence that only details one constellation
        return None
    fix_type = next((fix for letter, fix in _MODE_FIX.items() if letter in modes), None)
    return Sentence(GNS, _time_ms(time), _fix(fix_type, place, *rest))


def _read_ggk(body: bytes) -> Sentence:
    time, mmddyy, place, code, satellites, prefix, height = _groups(_GGK(body))
    quality = int(code)
    if quality not in _GGK_FIX:
        raise SentenceError("unknown quality")
    if quality > _LAST_SHARED_GGK_QUALITY and not body.startswith(b"PTNL"):
        quality = 4  # corrected in some way, which is the least that any of these codes means
    # GGK's DOP is not the horizontal one, and only its EHT height is ellipsoidal.
    altitude = height if prefix else b""
    fix = _fix(_GGK_FIX[quality], place, satellites, altitude=altitude)
    if fix is not None:
        reference = _GGK_REFERENCE.get(quality)
        fix = msgspec.structs.replace(fix, altitude_is_ellipsoidal=True, reference=reference)
    return Sentence(GGK, _time_ms(time), fix, _rmc_day(mmddyy[2:4] + mmddyy[:2] + mmddyy[4:]))


def _read_gll(body: bytes) -> Sentence:
    place, time, status, mode = _groups(_GLL(body))
    fix_type = None if status == b"V" else _MODE_FIX.get(mode or b"A")
    return Sentence(GLL, _time_ms(time), _fix(fix_type, place))


def _read_rmc(body: bytes) -> Sentence:
    time, status, place, knots, course, ddmmyy, mode = _groups(_RMC(body))
    fix_type = _MODE_FIX.get(mode or b"A") if status in (b"A", b"D") else None
    return Sentence(
        RMC,
        _time_ms(time),
        Fix(fix_type, *_place(place)) if fix_type and place else None,
        _rmc_day(ddmmyy),
        float(knots) * METRES_PER_SECOND_PER_KNOT if knots and fix_type else None,
        float(course) if course and fix_type else None,
    )


def _read_gst(body: bytes) -> Sentence:
    time, north, east, up = _groups(_GST(body))
    # No fix is perfect: a sigma of zero is a receiver's way to say it does not know.
    sigmas = float(north or 0) or None, float(east or 0) or None, float(up or 0) or None
    return Sentence(GST, _time_ms(time), None, None, None, None, sigmas)


def _read_zda(body: bytes) -> Sentence:
    time, day, month, year = _groups(_ZDA(body))
    unix_day = unix_day_of(int(year or 0), int(month or 0), int(day or 0))
    return Sentence(ZDA, _time_ms(time), unix_day=unix_day)


def _read_dtm(body: bytes) -> DatumSentence:
    code, *offsets = _groups(_DTM(body))
    if not any(offsets):  # a local datum that does not say how far off it is
        return DatumSentence(code not in (b"", b"W84"))
    north, east, up_m = (float(offset or 0) for offset in offsets)
    offset_m = hypot(north * _METRES_PER_MINUTE_NORTH, east * _METRES_PER_MINUTE_EAST, up_m)
    return DatumSentence(offset_m >= _SMALL_OFFSET_M, 0 < offset_m < _SMALL_OFFSET_M)


def _read_etc(body: bytes) -> Sentence:
    """Read Emlid's tilt, which is empty unless its sensor is aligned."""
    time, tilt = _groups(_ETC(body))
    return Sentence(ETC, _time_ms(time), tilt_deg=float(tilt) if tilt else None)


def _read_tfm(body: bytes) -> Sentence:
    """Read Septentrio's list of the RTCM transformation messages that it has used."""
    time, messages = _groups(_TFM(body))
    return Sentence(TFM, _time_ms(time), transformed=bool(messages.strip(b",")))


def _read_makers(body: bytes) -> Sentence | None:
    read = _MAKERS_READERS.get(body[:9])
    return None if read is None else read(body)


_READERS: dict[bytes, _Reader] = {
    b"GGA,": _read_gga,
    b"GNS,": _read_gns,
    b"RMC,": _read_rmc,
    b"GST,": _read_gst,
    b"ZDA,": _read_zda,
    b"DTM,": _read_dtm,
    b"GGK,": _read_ggk,
    b"ETC,": _read_etc,
}
_MAKERS_READERS = {b"PTNL,GGK,": _read_ggk, b"PSSN,TFM,": _read_tfm}


def _fix(
    fix_type: FixType | None,
    place: bytes,
    satellites: bytes = b"",
    hdop: bytes = b"",
    altitude: bytes = b"",
    separation: bytes = b"",
    age: bytes = b"",
) -> Fix | None:
    """Build a fix from a sentence's fields; None if the receiver has no position."""
    if fix_type is None or not place:
        return None
    lat_deg, lon_deg, minute_decimals = _place(place)
    return Fix(
        fix_type,
        lat_deg,
        lon_deg,
        minute_decimals,
        int(satellites) if satellites else None,
        (float(hdop) or None) if hdop else None,  # zero means unknown
        float(altitude) if altitude else None,
        float(separation) if separation else None,
        float(age) if age and age[0] != _MINUS else None,
        False,
        "base" if age else None,  # RTKLIB's age can be negative, and still shows a base
    )


@lru_cache(maxsize=1)  # RMC repeats the place of GGA
def _place(fields: bytes) -> tuple[float, float, int]:
    """Convert the four fields of a place to degrees, and count the decimals of its minutes."""
    lat, north_south, lon, east_west = fields.split(b",")
    lat_whole, lat_minutes = divmod(float(lat), 100.0)
    lon_whole, lon_minutes = divmod(float(lon), 100.0)
    lat_deg = lat_whole + lat_minutes / 60.0
    lon_deg = lon_whole + lon_minutes / 60.0
    # Exactly 60 minutes is a receiver's missed carry, and still means the right place.
    if lat_minutes > 60.0 or lon_minutes > 60.0 or lat_deg > 90.0 or lon_deg > 180.0:
        raise SentenceError("position out of range")
    return (
        lat_deg if north_south == b"N" else -lat_deg,
        lon_deg if east_west == b"E" else -lon_deg,
        len(lat.partition(b".")[2]),
    )


@lru_cache(maxsize=64)  # every sentence of an epoch, and every rover, repeats the time
def _time_ms(hhmmss: bytes) -> int | None:
    """Convert a time field to milliseconds since midnight; None if it is empty."""
    if not hhmmss:
        return None
    hhmm, milliseconds = divmod(round(float(hhmmss) * 1000), 100_000)
    hours, minutes = divmod(hhmm, 100)
    leap_second_ms = 1000 if hhmm == 2359 else 0
    if hours > 23 or minutes > 59 or milliseconds > 60_000 + leap_second_ms:
        raise SentenceError("time out of range")
    return (hours * 60 + minutes) * 60_000 + milliseconds


@lru_cache(maxsize=16)
def _rmc_day(ddmmyy: bytes) -> int | None:
    if not ddmmyy:
        return None
    year = 1980 + (int(ddmmyy[4:]) - 80) % 100  # GPS time began in 1980
    return unix_day_of(year, int(ddmmyy[2:4]), int(ddmmyy[:2]))


def unix_day_of(year: int, month: int, day: int) -> int | None:
    """Return the days since 1970; None for a date that cannot be right."""
    if not 1980 <= year < 2200:
        return None
    try:
        return date(year, month, day).toordinal() - UNIX_DAY_ZERO
    except ValueError:
        return None
