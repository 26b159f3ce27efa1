"""The simulated person who carries the practice pole.

    When                                The surveyor
    a measurement is running            stands still, wherever that is
    a target is chosen                  walks to it; or to a known mark, if one is beside it
    a surveyed point has been saved     walks to the next fence post, unless a mark is the target

So a staked corner ends up where the page leads, while a mark is where it really lies, and shows
the model's error.
"""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from pyproj import Geod

from rtktrans.geodesy.arrays import Floats
from rtktrans.service.demo.estate import EstatePlace

_GEOD = Geod(ellps="GRS80")
_WALKING_M_S = 1.5
_HURRY_S = 2.0  # from afar the speed is the distance over this, so that nobody waits long
_MARK_SEEN_M = 1.0
_NEAREST_M = 0.001


class Surveyor:
    """Walks between ``marks`` and the fence's ``posts``, and starts at the first post."""

    def __init__(self, marks: Sequence[EstatePlace], posts: Sequence[EstatePlace]) -> None:
        self._marks = marks
        self._lats_deg, self._lons_deg, self._heights_m = np.array(marks).T
        self._posts = cycle(posts)
        self._goal = next(self._posts)
        self._is_mark_wanted = False
        self._lat_deg = self._goal.lat_deg
        self._lon_deg = self._goal.lon_deg

    @property
    def spot(self) -> EstatePlace:
        """Where the pole's tip is. The ground runs smoothly through the marks."""
        distances_m = self._distances_m(self._lat_deg, self._lon_deg)
        weights = np.maximum(distances_m, _NEAREST_M) ** -3
        ground_h_m = float(np.average(self._heights_m, weights=weights))
        return EstatePlace(self._lat_deg, self._lon_deg, ground_h_m)

    def head_for(self, target: EstatePlace | None) -> None:
        """Take a new target. Without one, the walk that has begun is still finished."""
        self._is_mark_wanted = False
        if target is None:
            return
        distances_m = self._distances_m(target.lat_deg, target.lon_deg)
        self._is_mark_wanted = bool(distances_m.min() < _MARK_SEEN_M)
        self._goal = self._marks[int(distances_m.argmin())] if self._is_mark_wanted else target

    def move_on(self) -> None:
        """Go to the next thing to survey."""
        if not self._is_mark_wanted:
            self._goal = next(self._posts)

    def walk(self, duration_s: float) -> float:
        """Walk towards the goal for a while, and return the speed."""
        goal = self._goal
        azimuth_deg, _, left_m = _GEOD.inv(self._lon_deg, self._lat_deg, goal.lon_deg, goal.lat_deg)
        step_m: float = min(left_m, max(_WALKING_M_S, left_m / _HURRY_S) * duration_s)
        self._lon_deg, self._lat_deg, _ = _GEOD.fwd(
            self._lon_deg, self._lat_deg, azimuth_deg, step_m
        )
        return step_m / duration_s

    def _distances_m(self, lat_deg: float, lon_deg: float) -> Floats:
        """Return the distance from a place to each mark."""
        ones = np.ones_like(self._lats_deg)
        return np.asarray(
            _GEOD.inv(lon_deg * ones, lat_deg * ones, self._lons_deg, self._lats_deg)[2]
        )
