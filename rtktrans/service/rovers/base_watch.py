"""Notices when a rover's corrections come from another base, or the base has moved.

A rover's coordinates shift with its base's, and nothing in its own output shows that. So each 1005
or 1006 is compared with the last accepted one. Another station id is another base, and more than
5 cm under one id is a move.

A virtual reference station (VRS) is made anew as its rover travels, and that is no fault. Where the
upstream is told the rover's position, a new station is taken for such a one if:

- its message says that it is not a physical station; or
- it lies close to where the rover has lately been, and much closer than the old one; or
- it keeps its id, and has moved as the rover has, by more than a rover's position scatters.
"""

from collections import deque
from math import dist
from typing import Literal, NamedTuple

from rtktrans.geodesy.geocentric import from_geocentric, to_geocentric
from rtktrans.protocols.rtcm.frames import StationPosition, payload, station

MAX_MOVE_M = 0.05
_NEAR_ROVER_M = 200.0
_ROVER_SCATTER_M = 10.0
_TRAIL_PLACES = 60
_TRAIL_STEP_S = 1.0
# DF141, the reference-station indicator, is bit 33 of both messages.
_VIRTUAL_BYTE = 4
_VIRTUAL_MASK = 0x40

_Place = tuple[float, float]  # latitude and longitude in degrees
_Point = tuple[float, float, float]  # geocentric metres


class BaseEvent(NamedTuple):
    """A change of base that a user should know of."""

    kind: Literal["other_base", "moved"]
    station_id: int
    earlier_station_id: int
    distance_m: float

    def __str__(self) -> str:
        far = self.distance_m >= 1000
        distance = f"{self.distance_m / 1000:.1f} km" if far else f"{self.distance_m:.3f} m"
        if self.kind == "moved":
            return f"base {self.station_id} moved by {distance}, and positions move with it"
        return (
            f"the base changed from {self.earlier_station_id} to {self.station_id}, {distance} away"
        )


class BaseWatch:
    """Follows the station messages of one stream of corrections."""

    def __init__(self) -> None:
        self._frame = b""
        self._station: StationPosition | None = None
        self._is_other_upstream = False
        self._trail: deque[_Place] = deque(maxlen=_TRAIL_PLACES)
        self._trail_at_s = 0.0
        self._rover: _Place | None = None
        self._rover_then: _Place | None = None

    def note_rover(self, lat_deg: float, lon_deg: float, now_s: float) -> None:
        """Record a position of the rover that its upstream may be told."""
        self._rover = lat_deg, lon_deg
        if not self._trail or now_s - self._trail_at_s >= _TRAIL_STEP_S:
            self._trail.append(self._rover)
            self._trail_at_s = now_s

    def note_other_upstream(self) -> None:
        """Record a failover. Station ids of different upstreams have nothing in common."""
        self._is_other_upstream = True
        self._frame = b""

    def add(self, frame: bytes) -> BaseEvent | None:
        """Read a 1005 or 1006, and return the change that it shows, if any."""
        if frame == self._frame or (new := station(frame)) is None:
            return None
        self._frame = frame
        old = self._station
        is_other_upstream = self._is_other_upstream
        self._is_other_upstream = False
        change = None
        if old is not None:
            distance_m = dist(_point(old), _point(new))
            has_same_id = new.station_id == old.station_id
            if has_same_id and distance_m <= MAX_MOVE_M:
                return None  # the old one stays, so that small steps add up
            is_virtual = bool(payload(frame)[_VIRTUAL_BYTE] & _VIRTUAL_MASK)
            if is_other_upstream or not self._follows_rover(old, new, is_virtual):
                is_move = has_same_id and not is_other_upstream
                kind: Literal["other_base", "moved"] = "moved" if is_move else "other_base"
                change = BaseEvent(kind, new.station_id, old.station_id, distance_m)
        self._station = new
        self._rover_then = self._rover
        return change

    def _follows_rover(self, old: StationPosition, new: StationPosition, is_virtual: bool) -> bool:
        if self._rover is None:
            return False
        if is_virtual:
            return True
        was = _below(old)
        now = _below(new)
        moved_m = dist(was, now)
        if moved_m <= MAX_MOVE_M:  # only its height or its id is new
            return False
        expected = [to_geocentric(*place, 0.0) for place in (*self._trail, self._rover)]
        may_keep_offset = new.station_id == old.station_id and moved_m > _ROVER_SCATTER_M
        if self._rover_then is not None and may_keep_offset:
            then = to_geocentric(*self._rover_then, 0.0)
            expected += [_shifted(was, then, rover) for rover in expected]
        return min(dist(now, point) for point in expected) < min(moved_m / 2, _NEAR_ROVER_M)


def _point(position: StationPosition) -> _Point:
    return position.x_m, position.y_m, position.z_m


def _below(position: StationPosition) -> _Point:
    """Return the point on the ellipsoid below a station, so that heights do not count."""
    lat_deg, lon_deg, _ = from_geocentric(*_point(position))
    return to_geocentric(lat_deg, lon_deg, 0.0)


def _shifted(point: _Point, start: _Point, end: _Point) -> _Point:
    """Move a point by the step from ``start`` to ``end``."""
    x_m, y_m, z_m = (point[axis] + end[axis] - start[axis] for axis in range(3))
    return x_m, y_m, z_m
