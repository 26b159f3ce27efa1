"""Averaging a rover's positions into one point, and knowing when not to.

A measurement is a pure function of its request and of the positions that follow. Each position
comes with the moment at which the receiver took it, on the same clock as the request.

    A position that                     So
    was taken before the request        It only shows where the pole was.
    is late, or outside the limits      The count pauses, and ``pause`` says why.
    repeats the last counted one        It is passed over. Its time and its place are the same.
    is too far from a reference         The measurement fails: the pole has moved.
    has another pole height or model    The measurement fails.

Every position after the request is tested for movement, whether it counts or not. The references
are the first position of each kind of fix, the first counted one, and the last one before the
request. The user may still have been walking at that last one, so it allows for a walk until the
request. It allows for none if the rover then gave no position for a while, because nothing else
shows where the pole stood. If there is no earlier position either, the measurement fails.

For a rover whose lateness is not judged, a position's moment has a doubt: the stream may have
paused, as a log player does, or stalled. Such positions count. But if none is surely from after the
request, the mean is held back until any backlog has come, and that too is tested for movement.

An epoch may wander by five times its sigma, within the bounds of its kind of fix.
"""

from collections.abc import Iterable, Sequence
from math import cos, fsum, hypot, inf, radians, sin, sqrt
from typing import Literal, NamedTuple, TypeVar

import msgspec

from rtktrans.geodesy.datums import GRS80
from rtktrans.geodesy.sheets import sheet_name
from rtktrans.jobs.records import Limits, Measured, Scatter
from rtktrans.positions.messages import Coverage, Geographic, Position, Projected, Sigma
from rtktrans.protocols.nmea.reader import FixType

Pause = Literal["no_position", "late", "fix", "sigma", "correction_age"]
"""Why epochs do not count at the moment."""

Fault = Literal["moved", "unseen", "timeout", "antenna_height", "model", "simulated"]
"""Why a measurement cannot give a point."""

WALKING_M_S = 2.0
UNSEEN_S = 3.0
"""After this long without a position, the pole may have been carried off unnoticed."""

# A backlog is over when the rover has caught up by less than _CATCHING_UP_S in _BACKLOG_S.
_BACKLOG_S = 1.0
_CATCHING_UP_S = 0.25
_WANDER_SIGMAS = 5
_HEIGHT_FACTOR = 2
# A fix that is outside the limits may be this far off while the pole stands still.
_PAUSED_WANDER_M = 1.5
_WORSE_FIXES: tuple[FixType, ...] = (
    "rtk_fixed",
    "rtk_float",
    "dgps",
    "single",
    "estimated",
    "manual",
    "simulated",
)
_WORSE_COVERAGES: tuple[Coverage, ...] = ("grid", "helmert", "outside")

_Kind = TypeVar("_Kind")


class _Wander(NamedTuple):
    """The bounds of how far a fix may stray in plan while the pole stands still."""

    least_m: float
    most_m: float


_WANDERS: dict[FixType, _Wander] = {
    "rtk_fixed": _Wander(0.05, 0.25),
    "simulated": _Wander(0.05, 0.25),
    "rtk_float": _Wander(0.5, 1.0),
    "dgps": _Wander(2.0, 3.0),
}
_WANDER_OF_OTHERS = _Wander(5.0, 8.0)


class Failed(Exception):
    """Raised when a measurement cannot give a point. The message tells the user why."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


def check_limits(position: Position, limits: Limits) -> tuple[Pause, str] | None:
    """Say why a position may not be measured, as a code and in words; None if it may.

    A precision or a correction age that the receiver does not give is no reason. A simulated fix
    passes, since it makes a practice point.
    """
    if position.late_by is not None:
        return "late", f"positions come {position.late_by:.1f} s late"
    is_worse = _WORSE_FIXES.index(position.fix) > _WORSE_FIXES.index(limits.min_fix)
    if is_worse and position.fix != "simulated":
        return "fix", f"the fix is {position.fix}, and the job needs {limits.min_fix}"
    sigma_m = position.sigma.gnss_plan
    if sigma_m is not None and limits.max_sigma is not None and sigma_m > limits.max_sigma:
        return "sigma", f"the precision is {sigma_m:g} m, and the job allows {limits.max_sigma:g} m"
    age_s = position.correction_age
    limit_s = limits.max_correction_age
    if age_s is not None and limit_s is not None and age_s > limit_s:
        reason = f"corrections are {age_s:g} s old, and the job allows {limit_s:g} s"
        return "correction_age", reason
    return None


class Measuring:
    """One measurement. Give it each position with ``add``, until that or ``wait`` gives the mean.

    ``timeout_s`` is how long it waits for the next epoch that counts. After the mean or
    ``Failed``, it must not be used again.
    """

    def __init__(
        self, limits: Limits, epochs: int, requested_at_s: float, timeout_s: float
    ) -> None:
        self.pause: tuple[Pause, str] | None = None
        self._limits = limits
        self._wanted_epochs = epochs
        self._requested_at_s = requested_at_s
        self._timeout_s = timeout_s
        self._counted: list[Position] = []
        self._counted_at_s = requested_at_s
        self._seen_at_s = requested_at_s
        self._before: tuple[Position, float] | None = None
        """The last position before the request, and when it was taken."""
        self._walk_m = 0.0
        self._first_of_fix: dict[FixType, Position] = {}
        self._doubt_s = inf
        self._held_until_s = inf
        """When the mean may be given, once all its epochs have counted."""

    @property
    def count(self) -> int:
        """How many epochs have counted."""
        return len(self._counted)

    def add(self, position: Position, taken_at_s: float, doubt_s: float = 0.0) -> Measured | None:
        """Take the next position. Return the mean if it is the last needed. Raises ``Failed``.

        The position may have been taken up to ``doubt_s`` before ``taken_at_s``.
        """
        if taken_at_s <= self._requested_at_s:
            if not self._first_of_fix:
                self._before = position, taken_at_s
                self.pause = check_limits(position, self._limits) if position.late_by else None
            return None
        if not self._first_of_fix:
            self._walk_m = self._allowed_walk_m(taken_at_s)
        self._seen_at_s = taken_at_s
        self._first_of_fix.setdefault(position.fix, position)
        self._check_unchanged(position)
        self._check_still(position)
        if self.count < self._wanted_epochs:
            self._count(position, taken_at_s)
        if self.count < self._wanted_epochs:
            return None
        if taken_at_s - doubt_s > self._requested_at_s:
            return _mean(self._counted)
        if doubt_s < self._doubt_s - _CATCHING_UP_S:
            self._doubt_s = doubt_s
            self._held_until_s = taken_at_s + _BACKLOG_S
        return None

    def wait(self, now_s: float) -> Measured | None:
        """Let time pass, and return a mean that was held back if it is now due.

        Raises ``Failed`` if no epoch has counted for too long.
        """
        if self.count == self._wanted_epochs:
            return _mean(self._counted) if now_s >= self._held_until_s else None
        is_late = self.pause is not None and self.pause[0] == "late"
        if now_s - self._seen_at_s > UNSEEN_S and not is_late:
            self.pause = "no_position", "the rover gives no position"
        if now_s - self._counted_at_s > self._timeout_s:
            because = f", because {self.pause[1]}" if self.pause else ""
            message = f"no epoch counted for {self._timeout_s:g} s{because}; measure again"
            raise Failed("timeout", message)
        return None

    def _count(self, position: Position, taken_at_s: float) -> None:
        """Count a position, unless it is outside the limits or has just been counted."""
        self.pause = check_limits(position, self._limits)
        last = self._counted[-1] if self._counted else None
        is_repeat = last is not None and (last.time, last.etrs89) == (
            position.time,
            position.etrs89,
        )
        if self.pause is None and not is_repeat:
            self._counted.append(position)
            self._counted_at_s = taken_at_s

    def _allowed_walk_m(self, first_taken_at_s: float) -> float:
        """Return how far the pole may be from its last position before the request."""
        was_unseen = first_taken_at_s - self._requested_at_s > UNSEEN_S
        if self._before is not None:
            return 0.0 if was_unseen else WALKING_M_S * (self._requested_at_s - self._before[1])
        if was_unseen:
            message = "the rover had no position to show where the pole stood; measure again"
            raise Failed("unseen", message)
        return 0.0

    def _check_unchanged(self, position: Position) -> None:
        """Raise ``Failed`` for a position that cannot be averaged with the first."""
        first = next(iter(self._first_of_fix.values()))
        if position.antenna_height != first.antenna_height:
            raise Failed("antenna_height", "the pole height was changed; measure again")
        if position.model != first.model:
            raise Failed("model", "the model was changed; measure again")
        if (position.fix == "simulated") != (first.fix == "simulated"):
            raise Failed("simulated", "simulated and real positions were mixed; measure again")

    def _check_still(self, position: Position) -> None:
        """Raise ``Failed`` if a position is too far from any reference."""
        for reference in (*self._first_of_fix.values(), *self._counted[:1]):
            self._check_near(position, reference, 0.0)
        if self._before is not None:
            self._check_near(position, self._before[0], self._walk_m)

    def _check_near(self, position: Position, reference: Position, walk_m: float) -> None:
        plan_m, up_m = _offset_m(reference.etrs89, position.etrs89)
        # A new pole height moves the mark under an antenna that stands still. Whether the pole
        # itself was lengthened cannot be known, so heights are not compared then.
        if up_m is None or position.antenna_height != reference.antenna_height:
            up_m = 0.0
        pair = position, reference
        plan_limit_m = max(self._wander_m(one, one.sigma.gnss_plan, 1) for one in pair)
        up_limit_m = max(self._wander_m(one, one.sigma.gnss_height, _HEIGHT_FACTOR) for one in pair)
        if plan_m > plan_limit_m + walk_m or abs(up_m) > up_limit_m + walk_m:
            message = f"the pole moved {hypot(plan_m, up_m):.2f} m; hold it still and measure again"
            raise Failed("moved", message)

    def _wander_m(self, position: Position, sigma_m: float | None, factor: float) -> float:
        least_m, most_m = _WANDERS.get(position.fix, _WANDER_OF_OTHERS)
        if check_limits(position, self._limits) is not None:
            most_m = max(most_m, _PAUSED_WANDER_M)
        return min(max(_WANDER_SIGMAS * (sigma_m or 0.0), factor * least_m), factor * most_m)


def _offset_m(origin: Geographic, place: Geographic) -> tuple[float, float | None]:
    """Return a short distance on the ellipsoid, and the rise if both heights are known."""
    major_m, minor_m = GRS80.axes_m
    lat_rad = radians(origin.lat)
    normal_radius_m = major_m**2 / hypot(major_m * cos(lat_rad), minor_m * sin(lat_rad))
    meridian_radius_m = normal_radius_m**3 * minor_m**2 / major_m**4
    north_m = radians(place.lat - origin.lat) * meridian_radius_m
    east_m = radians(place.lon - origin.lon) * normal_radius_m * cos(lat_rad)
    up_m = None if origin.h is None or place.h is None else place.h - origin.h
    return hypot(north_m, east_m), up_m


def _mean(epochs: Sequence[Position]) -> Measured:
    """Average the epochs. The mean lacks what any epoch lacks, and has the worst of their quality.

    Successive epochs share their errors, so the sigmas are averaged, and not made smaller.
    """
    etrs89 = Geographic(
        round(fsum(epoch.etrs89.lat for epoch in epochs) / len(epochs), 9),
        round(fsum(epoch.etrs89.lon for epoch in epochs) / len(epochs), 9),
        _mean_m([epoch.etrs89.h for epoch in epochs]),
    )
    sigmas = zip(*(msgspec.structs.astuple(epoch.sigma) for epoch in epochs), strict=True)
    coverage = _worst(_WORSE_COVERAGES, (epoch.coverage for epoch in epochs))
    position = msgspec.structs.replace(
        epochs[-1],
        fix=_worst(_WORSE_FIXES, (epoch.fix for epoch in epochs)),
        satellites=min((e.satellites for e in epochs if e.satellites is not None), default=None),
        hdop=_largest(epoch.hdop for epoch in epochs),
        correction_age=_largest(epoch.correction_age for epoch in epochs),
        etrs89=etrs89,
        krgjsh=_mean_projected([epoch.krgjsh for epoch in epochs]),
        alb86=_mean_projected([epoch.alb86 for epoch in epochs]),
        height=_mean_m([epoch.height for epoch in epochs]),
        sigma=Sigma(*map(_mean_m, sigmas)),
        coverage=coverage,
        sheet=None if coverage == "outside" else sheet_name(etrs89.lat, etrs89.lon),
        warnings=list(dict.fromkeys(warning for epoch in epochs for warning in epoch.warnings)),
    )
    plans_m, ups_m = zip(*(_offset_m(etrs89, epoch.etrs89) for epoch in epochs), strict=True)
    return Measured(position, len(epochs), Scatter(_scatter_m(plans_m), _scatter_m(ups_m)))


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _mean_m(values_m: Sequence[float | None]) -> float | None:
    if None in values_m:
        return None
    return round(fsum(_known(values_m)) / len(values_m), 4)


def _mean_projected(places: Sequence[Projected | None]) -> Projected | None:
    north_m = _mean_m([place.n if place else None for place in places])
    east_m = _mean_m([place.e if place else None for place in places])
    return None if north_m is None or east_m is None else Projected(north_m, east_m)


def _scatter_m(offsets_m: Sequence[float | None]) -> float | None:
    if None in offsets_m or len(offsets_m) < 2:
        return None
    return round(hypot(*_known(offsets_m)) / sqrt(len(offsets_m) - 1), 4)


def _largest(values: Iterable[float | None]) -> float | None:
    return max(_known(values), default=None)


def _worst(order: Sequence[_Kind], kinds: Iterable[_Kind]) -> _Kind:
    return max(kinds, key=order.index)
