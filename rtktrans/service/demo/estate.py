"""The made-up estate west of Tirana on which the demonstration's day is worked.

It has twenty parcels with 30 corners, five known marks round them, and a fence to survey. As on
real ground, the marks' ALB86 coordinates differ from the model's by a shift, a slight turn and
scale, and a little scatter. One mark has been knocked out of place.

A place is a complex number: ALB86 north + east * 1j, in metres.
"""

from cmath import rect
from itertools import product
from math import cos, pi, radians, sin
from typing import NamedTuple

import numpy as np

from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.model import Model

_CENTRE = 4_580_400 + 4_395_200j
_TURN = rect(1, radians(17))  # of the estate's rows against the grid
_ROWS = 5
_COLUMNS = 6
_PARCEL_DEPTH_M = 18.0
_PARCEL_WIDTH_M = 14.0
_FENCE_POSTS = 20

# Known minus what the model gives.
_SHIFT_M = 0.14 - 0.11j
_SCALE_AND_TURN = 25e-6 + 40e-6j
_HEIGHT_SHIFT_M = 0.09

_ROUGH_SEPARATION_M = 35.0  # for a model without a height surface


class EstatePlace(NamedTuple):
    """A place on the ground, in ETRS89."""

    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float


class EstateMark(NamedTuple):
    """A known mark. The errors are how far it lies from where the estate's frame would have it."""

    id: str
    place: complex
    levelled_height_m: float
    plan_error_m: complex
    height_error_m: float


def _on_grid(up_m: float, across_m: float) -> complex:
    """Turn a place along the estate's own axes into ALB86, to the millimetre."""
    place = _CENTRE + complex(up_m, across_m) * _TURN
    return complex(round(place.real, 3), round(place.imag, 3))


def _corner(row: int, column: int) -> complex:
    """Return a parcel's corner. The sines make the parcels a little uneven."""
    up_m = (row - (_ROWS - 1) / 2) * _PARCEL_DEPTH_M + 1.4 * sin(2.1 * column + row)
    across_m = (column - (_COLUMNS - 1) / 2) * _PARCEL_WIDTH_M + 1.7 * sin(1.3 * row + 3 * column)
    return _on_grid(up_m, across_m)


MARKS = (
    EstateMark("M1", _on_grid(-52, -47), 61.284, 0.004 - 0.003j, 0.005),
    EstateMark("M2", _on_grid(49, -44), 63.107, -0.005 + 0.002j, -0.004),
    # The knocked one. It is so far off that three other marks always show it, whatever the noise.
    EstateMark("M3", _on_grid(47, 51), 64.452, 0.21 + 0.16j, -0.22),
    EstateMark("M4", _on_grid(-49, 56), 62.530, 0.002 + 0.005j, 0.003),
    EstateMark("M5", _on_grid(4, -55), 62.018, -0.003 - 0.004j, -0.006),
)

CORNERS = {
    f"K{number}": _corner(row, column)
    for number, (row, column) in enumerate(product(range(_ROWS), range(_COLUMNS)), start=1)
}

PARCELS = [
    [
        _corner(row, column),
        _corner(row, column + 1),
        _corner(row + 1, column + 1),
        _corner(row + 1, column),
    ]
    for row, column in product(range(_ROWS - 1), range(_COLUMNS - 1))
]

FENCE = [
    _on_grid(-53 + 8 * cos(angle), 14 * sin(angle))
    for angle in (2 * pi * post / _FENCE_POSTS for post in range(_FENCE_POSTS))
]


def find(
    model: Model, place: complex, levelled_height_m: float = 0.0, system: str = "alb86"
) -> EstatePlace | None:
    """Return where a model puts a place; None if that is outside it."""
    found = Converter(model, SYSTEMS[system], SYSTEMS["etrs89"]).convert(
        np.array([place.real]), np.array([place.imag]), np.array([levelled_height_m]), "levelled"
    )
    if not found.inside[0]:
        return None
    h_m = np.nan_to_num(
        found.heights_m["ellipsoidal"][0], nan=levelled_height_m + _ROUGH_SEPARATION_M
    )
    return EstatePlace(float(found.north[0]), float(found.east[0]), float(h_m))


def true_spots(model: Model) -> list[EstatePlace]:
    """Return where the marks really are. The list is empty unless the model covers them all."""
    spots = []
    for mark in MARKS:
        misfit_m = _SHIFT_M + _SCALE_AND_TURN * (mark.place - _CENTRE)
        place = mark.place - misfit_m + mark.plan_error_m
        spot = find(model, place, mark.levelled_height_m - _HEIGHT_SHIFT_M + mark.height_error_m)
        if spot is None:
            return []
        spots.append(spot)
    return spots


def marks_list(model: Model) -> str:
    """Return the marks as CSV, measured and known. A job and ``calibrate`` both read it."""
    rows = [
        f"{mark.id},{spot.lat_deg:.9f},{spot.lon_deg:.9f},{spot.ellipsoidal_height_m:.3f},"
        f"{mark.place.real:.3f},{mark.place.imag:.3f},{mark.levelled_height_m:.3f}\n"
        for mark, spot in zip(MARKS, true_spots(model), strict=True)
    ]
    return "id,lat,lon,h,n,e,height\n" + "".join(rows)


def corners_list() -> str:
    """Return the parcels' corners as CSV, in ALB86."""
    rows = [f"{name},{place.real:.3f},{place.imag:.3f},kufi\n" for name, place in CORNERS.items()]
    return "id,n,e,code\n" + "".join(rows)
