"""Reading Septentrio's PVTGeodetic and PVTCartesian and their covariances, with pysbf2.

Blocks are stamped in GPS time, and heights are above the ellipsoid. A value that the receiver does
not know is sent as a marker: -2e10 in a float, and all bits set in an integer.
"""

from math import cos, degrees, hypot, isfinite, radians, sin, sqrt
from typing import Any

from rtktrans.geodesy.geocentric import from_geocentric
from rtktrans.protocols.nmea.reader import (
    GST,
    SOLUTION,
    Fix,
    FixType,
    Reference,
    Sentence,
    SentenceError,
    Sigmas,
    check_place,
)
from rtktrans.protocols.solutions import gps_time

PVT_CARTESIAN = 4006
PVT_GEODETIC = 4007
COVARIANCE_CARTESIAN = 5905
COVARIANCE_GEODETIC = 5906
BLOCKS = frozenset({PVT_CARTESIAN, PVT_GEODETIC, COVARIANCE_CARTESIAN, COVARIANCE_GEODETIC})

_MODES: dict[int, tuple[FixType, Reference | None]] = {
    1: ("single", None),
    2: ("dgps", "base"),
    3: ("manual", None),
    4: ("rtk_fixed", "base"),
    5: ("rtk_float", "base"),
    6: ("dgps", "global"),  # SBAS
    7: ("rtk_fixed", "global"),  # on a moving base, which is itself a lone receiver
    8: ("rtk_float", "global"),
    10: ("rtk_float", "global"),  # PPP
}
_ETRS89 = 30
# A receiver that is set to a datum transforms its single, SBAS and PPP fixes, and no others.
_TRANSFORMED_MODES = (1, 6, 10)
# WGS 84 or ITRS, the base's datum, ETRS89, and unknown. Any other is a shift in the receiver.
_UNSHIFTED_DATUMS = (0, 19, _ETRS89, 255)
_LOWEST_FLOAT = -1e10
_UNKNOWN_HUNDREDTHS = 655.35
_UNKNOWN_COUNT = 255
_UNKNOWN_WEEK = 65535


def block_number(frame: bytes) -> int:
    """Return a block's number without its revision."""
    return int.from_bytes(frame[4:6], "little") & 0x1FFF


class SbfReader:
    """Reads one receiver's blocks. It keeps the last fix, to turn a covariance into its axes."""

    def __init__(self) -> None:
        self._last_fix: Fix | None = None

    def read(self, frame: bytes) -> Sentence | None:
        """Read one of ``BLOCKS``. Raises ``SentenceError`` if it is malformed."""
        import pysbf2

        try:
            block = pysbf2.SBFReader.parse(frame)
        except (pysbf2.SBFMessageError, pysbf2.SBFParseError, pysbf2.SBFTypeError) as error:
            raise SentenceError(str(error)) from None
        if not hasattr(block, "TOW"):
            raise SentenceError("empty block")
        unix_day = time_ms = None
        if block.TOW < gps_time.WEEK_MS and block.WNc != _UNKNOWN_WEEK:
            unix_day, time_ms = gps_time.to_utc(gps_time.week_time_ms(block.WNc, block.TOW))
        number = block_number(frame)
        if number == COVARIANCE_GEODETIC:
            north_m, east_m, up_m = map(
                _root, (block.Cov_latlat, block.Cov_lonlon, block.Cov_hgthgt)
            )
            return Sentence(GST, time_ms, sigmas_m=(north_m, east_m, up_m))
        if number == COVARIANCE_CARTESIAN:
            if self._last_fix is None:
                return None
            return Sentence(GST, time_ms, sigmas_m=_local_sigmas_m(block, self._last_fix))
        fix = self._last_fix = _fix(block, number)
        if fix is None:
            return Sentence(SOLUTION, time_ms, None, unix_day)
        speed_m_s = None
        if number == PVT_GEODETIC and _are_known(block.Vn, block.Ve):
            speed_m_s = hypot(block.Vn, block.Ve)
        course_deg = block.COG if _are_known(block.COG) else None
        return Sentence(SOLUTION, time_ms, fix, unix_day, speed_m_s, course_deg, _sigmas_m(block))


def _fix(block: Any, number: int) -> Fix | None:
    if block.Error or block.Type not in _MODES:
        return None
    if number == PVT_GEODETIC:
        if not _are_known(block.Latitude, block.Longitude, block.Height):
            return None
        lat_deg, lon_deg, h_m = degrees(block.Latitude), degrees(block.Longitude), block.Height
    else:
        if not _are_known(block.X, block.Y, block.Z):
            return None
        lat_deg, lon_deg, h_m = from_geocentric(block.X, block.Y, block.Z)
    check_place(lat_deg, lon_deg, h_m)
    fix_type, reference = _MODES[block.Type]
    if block.Datum not in _UNSHIFTED_DATUMS:
        reference = "local"
    elif block.Datum == _ETRS89 and block.Type in _TRANSFORMED_MODES:
        reference = "etrs89"
    return Fix(
        fix_type,
        lat_deg,
        lon_deg,
        minute_decimals=8,
        satellites=None if block.NrSV == _UNKNOWN_COUNT else block.NrSV,
        altitude_m=None if getattr(block, "2D") else h_m,
        correction_age_s=_hundredths(block.MeanCorrAge),
        altitude_is_ellipsoidal=True,
        reference=reference,
    )


def _sigmas_m(block: Any) -> Sigmas:
    """Return a PVT block's own precision, for a receiver that sends no covariances.

    The block gives twice the radial sigma, and twice that of the height.
    """
    plan_m = _hundredths(getattr(block, "HAccuracy", _UNKNOWN_HUNDREDTHS))
    up_m = _hundredths(getattr(block, "VAccuracy", _UNKNOWN_HUNDREDTHS))
    each_axis_m = plan_m / 2 / sqrt(2) if plan_m else None
    return each_axis_m, each_axis_m, up_m / 2 if up_m else None


def _local_sigmas_m(block: Any, fix: Fix) -> Sigmas:
    """Return the sigmas north, east and up from a geocentric covariance."""
    squares = block.Cov_xx, block.Cov_yy, block.Cov_zz
    if not _are_known(*squares, block.Cov_xy, block.Cov_xz, block.Cov_yz):
        return None, None, None

    def along(x: float, y: float, z: float) -> float | None:
        diagonal = x * x * block.Cov_xx + y * y * block.Cov_yy + z * z * block.Cov_zz
        mixed = x * y * block.Cov_xy + x * z * block.Cov_xz + y * z * block.Cov_yz
        return _root(diagonal + 2 * mixed)

    lat = radians(fix.lat_deg)
    lon = radians(fix.lon_deg)
    return (
        along(-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)),
        along(-sin(lon), cos(lon), 0.0),
        along(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)),
    )


def _are_known(*values: float) -> bool:
    return all(isfinite(value) and value > _LOWEST_FLOAT for value in values)


def _hundredths(value: float) -> float | None:
    return None if round(value, 2) == _UNKNOWN_HUNDREDTHS else round(value, 2)


def _root(variance_m2: float) -> float | None:
    return sqrt(variance_m2) if isfinite(variance_m2) and variance_m2 > 0 else None
