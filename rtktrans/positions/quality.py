"""Judging an epoch: whether it may give a position, and what is doubtful about it.

Live input and ``replay`` are both judged here. ``admit`` withholds an epoch that is known to be
wrong, or that is outside the rover's limits. ``doubts`` lists the warnings for one that passes. A
warning never changes a coordinate.

The reason for withholding quotes the limit and never the epoch's value. It thus stays the same from
one epoch to the next, and makes one status message and one line of ``replay``'s summary.
"""

from math import hypot, radians, sin

import msgspec
from msgspec.structs import replace

from rtktrans.config.schema import ReceiverSettings
from rtktrans.positions.messages import PositionWarning
from rtktrans.protocols.carried import Datum
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import Fix, FixType

MAX_CLOCK_OFFSET_MS = 60_000
OLD_CORRECTIONS_S = 30.0
POOR_PRECISION_M = 0.10
MAX_TIP_OFFSET_M = 0.03

_FIX_RANK: dict[FixType, int] = {"single": 1, "dgps": 2, "rtk_float": 3, "rtk_fixed": 4}
# Four decimals of a minute step by 0.19 m, which wastes an RTK fix.
_RTK_MINUTE_DECIMALS = 5
_GGA_QUALITY_FIELD = 6


class Withheld(Exception):
    """Raised for an epoch that gives no position. The message tells the user why."""


class Live(msgspec.Struct, frozen=True, gc=False):
    """What only the daemon can know about an epoch. A recording notes it for the replay."""

    late_by_s: float | None = None
    """How late the epoch came; None if it came in time."""
    clock_offset: bool = False
    """Whether the receiver's time is far from the system clock."""
    fed_corrections: bool = False
    """Whether rtktrans itself gives this rover live corrections."""
    settings_unavailable: bool = False
    """Whether a pole height or a job that a user may have set for this rover is not in use."""


NOT_LIVE = Live()


def has_clock_offset(epoch: Epoch, clock_unix_ms: int) -> bool:
    """Whether the receiver's time is too far from the system clock."""
    if epoch.time_ms is None or epoch.unix_day is None:
        return False
    return abs(epoch.unix_day * DAY_MS + epoch.time_ms - clock_unix_ms) > MAX_CLOCK_OFFSET_MS


def plan_sigma_m(epoch: Epoch) -> float | None:
    """Return the receiver's radial precision to 0.1 mm; None unless both axes are known."""
    if epoch.sigmas_m is None:
        return None
    north_m, east_m, _ = epoch.sigmas_m
    return round(hypot(north_m, east_m) * 1e4) / 1e4 if north_m and east_m else None


def admit(epoch: Epoch, sigma_m: float | None, settings: ReceiverSettings) -> Fix:
    """Return the epoch's fix, as the rover's settings read it. Raises ``Withheld``.

    ``sigma_m`` is the epoch's ``plan_sigma_m``.
    """
    fix = epoch.fix
    if fix is None:
        raise Withheld("the receiver has no fix")
    if epoch.time_ms is None:
        raise Withheld("the receiver's fix has no time")
    datum = epoch.datum
    if datum.shifted:
        raise Withheld(
            f"the receiver shifts to a local datum (DTM); switch that off{_got_out(datum)}"
        )
    if datum.transformed and not settings.gga_is_etrs89:
        raise Withheld(
            "the receiver applies RTCM transformation messages (TFM), so it may shift to a local "
            f"datum; switch that off, or set gga_is_etrs89 if its GGA is unshifted{_got_out(datum)}"
        )
    if fix.reference == "local":
        raise Withheld("the receiver names a local datum for its positions; set it to ETRS89")
    if settings.gga_quality == "leica" and _has_gga_quality_2(epoch):
        fix = replace(fix, type="rtk_float")
    _check_limits(fix, sigma_m, settings)
    return fix


def doubts(
    epoch: Epoch, fix: Fix, sigma_m: float | None, settings: ReceiverSettings, live: Live
) -> list[PositionWarning]:
    """Return the warnings about an admitted epoch, other than those about its height."""
    warnings: list[PositionWarning] = []
    if settings.frame == "etrs89" and _may_be_itrf(fix, live):
        warnings.append("frame_assumed")
    if fix.type in ("rtk_fixed", "rtk_float"):
        if fix.minute_decimals < _RTK_MINUTE_DECIMALS:
            warnings.append("coarse_coordinates")
        if (fix.correction_age_s or 0.0) > OLD_CORRECTIONS_S:
            warnings.append("old_corrections")
        if fix.type == "rtk_fixed" and (sigma_m or 0.0) > POOR_PRECISION_M:
            warnings.append("poor_precision")
    if epoch.tilt_deg and _tip_offset_m(epoch.tilt_deg, settings) > MAX_TIP_OFFSET_M:
        warnings.append("tilted")
    if epoch.datum.small_offset:
        warnings.append("datum_offset")
    if epoch.repeats_time:
        warnings.append("repeated_time")
    if live.late_by_s is not None:
        warnings.append("late")
    if live.clock_offset:
        warnings.append("clock_offset")
    if live.settings_unavailable:
        warnings.append("settings_unavailable")
    return warnings


def _check_limits(fix: Fix, sigma_m: float | None, settings: ReceiverSettings) -> None:
    """Raise ``Withheld`` for a fix outside the limits that the user has set."""
    if settings.min_fix and _FIX_RANK.get(fix.type, 0) < _FIX_RANK[settings.min_fix]:
        raise Withheld(f"the fix is {fix.type}, below min_fix {settings.min_fix}")
    if settings.max_sigma is not None:
        if sigma_m is None:
            raise Withheld("the precision is unknown, and max_sigma is set; switch on GST")
        if sigma_m > settings.max_sigma:
            raise Withheld(f"the precision is worse than max_sigma {settings.max_sigma:g} m")
    limit_s = settings.max_correction_age
    if limit_s is not None and (fix.correction_age_s or 0.0) > limit_s:
        raise Withheld(f"the corrections are older than max_correction_age {limit_s:g} s")


def _may_be_itrf(fix: Fix, live: Live) -> bool:
    """Whether the position may rest on no base station, and so be in the satellites' frame.

    NMEA has no code for PPP. Receivers call it RTK float, and leave the corrections' age empty.
    """
    if fix.reference == "etrs89":
        return False
    if fix.type == "rtk_float" and fix.reference is None:
        return not live.fed_corrections
    return fix.type == "single" or fix.reference == "global"


def _tip_offset_m(tilt_deg: float, settings: ReceiverSettings) -> float:
    """Return how far the pole's tip is from the vertical; 0 if no pole is taken off here."""
    return max(settings.antenna_height, 0.0) * abs(sin(radians(tilt_deg)))


def _has_gga_quality_2(epoch: Epoch) -> bool:
    return epoch.gga is not None and epoch.gga.split(b",")[_GGA_QUALITY_FIELD] == b"2"


def _got_out(datum: Datum) -> str:
    """Tell the user how many epochs passed before the receiver announced its shift."""
    if not datum.got_out:
        return ""
    epochs = "epoch" if datum.got_out == 1 else "epochs"
    return f". {datum.got_out} earlier {epochs} got out before it said so, and may be shifted"
