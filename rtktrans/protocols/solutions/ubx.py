"""Reading u-blox's NAV-PVT and NAV-HPPOSLLH, with pyubx2.

NAV-PVT has the fix, and its time in UTC. NAV-HPPOSLLH only adds decimals, and is stamped in GPS
time. Both give the height above the ellipsoid.
"""

from math import sqrt
from typing import Any

from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.nmea.reader import (
    MORE_DECIMALS,
    SOLUTION,
    Fix,
    FixType,
    Sentence,
    SentenceError,
    Sigmas,
    check_place,
    unix_day_of,
)

NAV_PVT = b"\x01\x07"
NAV_HPPOSLLH = b"\x01\x14"

_SHORTEST_FRAME_BYTES = {NAV_PVT: 92, NAV_HPPOSLLH: 44}
_DEAD_RECKONING = 1
_PLAN_ONLY = 2
_TIME_ONLY = 5  # a base, which repeats the position that it was given
_CARRIER_FIX: dict[int, FixType] = {1: "rtk_float", 2: "rtk_fixed"}
# The age of the corrections comes as a class. These are the classes' upper ends; the last is open.
_AGES_S = (None, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0)
_USUAL_UTC_MINUS_GPS_MS = -18_000


class UbxReader:
    """Reads one receiver's frames, and learns from NAV-PVT how its GPS time relates to UTC."""

    def __init__(self) -> None:
        self._utc_minus_gps_ms = _USUAL_UTC_MINUS_GPS_MS

    def read(self, frame: bytes) -> Sentence | None:
        """Read a NAV-PVT or NAV-HPPOSLLH. Raises ``SentenceError`` if it is malformed."""
        import pyubx2

        if len(frame) < _SHORTEST_FRAME_BYTES[frame[2:4]]:
            raise SentenceError("too short")
        try:
            message = pyubx2.UBXReader.parse(frame, validate=pyubx2.VALNONE)
        except (pyubx2.UBXMessageError, pyubx2.UBXParseError, pyubx2.UBXTypeError) as error:
            raise SentenceError(str(error)) from None
        return self._solution(message) if frame[2:4] == NAV_PVT else self._more_decimals(message)

    def _solution(self, message: Any) -> Sentence:
        unix_day, time_ms = _utc(message)
        if time_ms is not None:
            self._utc_minus_gps_ms = time_ms - message.iTOW
        fix_type = _fix_type(message)
        if fix_type is None:
            return Sentence(SOLUTION, time_ms, None, unix_day)
        check_place(message.lat, message.lon)
        fix = Fix(
            fix_type,
            message.lat,
            message.lon,
            minute_decimals=5,
            satellites=message.numSV,
            altitude_m=None if message.fixType == _PLAN_ONLY else message.height / 1000,
            correction_age_s=_AGES_S[min(message.lastCorrectionAge, len(_AGES_S) - 1)],
            altitude_is_ellipsoidal=True,
            reference="base" if message.carrSoln and message.diffSoln else None,
        )
        speed_m_s = message.gSpeed / 1000
        return Sentence(
            SOLUTION, time_ms, fix, unix_day, speed_m_s, message.headMot, _sigmas_m(message)
        )

    def _more_decimals(self, message: Any) -> Sentence | None:
        if message.invalidLlh:
            return None
        check_place(message.lat, message.lon)
        # The message does not state the fix's type, so only the place is taken from this fix.
        place = Fix("single", message.lat, message.lon, 7, altitude_m=message.height / 1000)
        time_ms = (message.iTOW + self._utc_minus_gps_ms) % DAY_MS
        return Sentence(MORE_DECIMALS, time_ms, place, sigmas_m=_sigmas_m(message))


def _utc(message: Any) -> tuple[int | None, int | None]:
    """Return the Unix day and the time of day to the nearest millisecond, where they are valid."""
    if not message.validTime:
        return None, None
    if message.hour > 23 or message.min > 59 or message.second > 60 or abs(message.nano) > 1e9:
        raise SentenceError("time out of range")
    unix_day = unix_day_of(message.year, message.month, message.day) if message.validDate else None
    seconds = (message.hour * 60 + message.min) * 60 + message.second
    time_ms = seconds * 1000 + round(message.nano / 1e6)
    if message.second == 60:  # a leap second stays in its day
        return unix_day, time_ms
    # The fraction is signed, so it can carry over midnight in either direction.
    days, time_ms = divmod(time_ms, DAY_MS)
    return None if unix_day is None else unix_day + days, time_ms


def _fix_type(message: Any) -> FixType | None:
    if not message.gnssFixOk or message.invalidLlh or not 0 < message.fixType <= _TIME_ONLY:
        return None
    if message.fixType == _DEAD_RECKONING:
        return "estimated"
    if message.fixType == _TIME_ONLY:
        return "manual"
    return _CARRIER_FIX.get(message.carrSoln, "dgps" if message.diffSoln else "single")


def _sigmas_m(message: Any) -> Sigmas:
    """Share the one radial accuracy equally between north and east."""
    each_axis_m = message.hAcc / 1000 / sqrt(2) or None
    return each_axis_m, each_axis_m, message.vAcc / 1000 or None
