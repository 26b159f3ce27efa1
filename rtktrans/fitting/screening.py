"""Finds the blunders among a few points, or among the points of one site.

Collocation judges a point by the scatter of all points. Among five, a blunder is most of that
scatter, and so hides itself. Here a point is judged by the scatter of the others alone, about a
simple trend: a similarity in plan, and a constant or a tilted plane in height.

One blunder can hide another. So the worst point is set aside, then the worst two, and so on. The
largest such set whose last member fails Fisher's F test is rejected, as in Rosner's test for
several outliers.
"""

from collections.abc import Iterator
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from rtktrans.fitting.collocation.procedure import FEWEST_ACCEPTED, SMALLEST_BLUNDER_M
from rtktrans.fitting.observations import Observations, first_occupations, lengths
from rtktrans.geodesy.arrays import Floats, Mask

_MOST_BLUNDERS = 5
# The chance that one test fails on sound points.
_FALSE_ALARM = 0.01
# Points may agree better than this only by luck.
_LEAST_SCATTER_M = 0.003
# A point far from the others may differ from them by this much without being wrong.
_DISTORTION_M_PER_KM = 0.05
# How many of the best sets of one size are tried with one more point.
_SETS_KEPT = 6

_Numbers = NDArray[Any]
"""Real numbers in height, and east + i·north in plan."""


class _Trend(NamedTuple):
    """A least-squares trend through the points that are not set aside."""

    aside: Mask
    misses_m: Floats
    """At every point, set aside or not."""
    squares_m2: float
    """The weighted sum over the points that are not set aside."""
    squares_without_m2: Floats
    """What that sum would be with each further point set aside."""


def screen(remainders: Observations, reject_sigma: float) -> Mask:
    """Mark the points that the others contradict. A ``reject_sigma`` of 0 marks none.

    The occupations of one mark have one vote and one verdict, or they could outvote the good marks.
    """
    if reject_sigma:
        firsts, mark_of_point = np.unique(first_occupations(remainders), return_inverse=True)
        marks = remainders[firsts]
        for design, values_m in _trend_forms(marks):
            blunders = _blunders(marks, design, values_m, reject_sigma)
            if blunders.any():
                return blunders[mark_of_point]
    return np.zeros(len(remainders), dtype=bool)


def _trend_forms(remainders: Observations) -> Iterator[tuple[_Numbers, _Numbers]]:
    """Yield the design matrix and the values for each form of trend, the simplest first."""
    centre_deg = remainders.lat_lon_deg.mean(axis=0)
    north_deg, east_deg = (remainders.lat_lon_deg - centre_deg).T
    east_deg = east_deg * np.cos(np.radians(centre_deg[0]))
    ones = np.ones(len(remainders))
    if remainders.values_m.shape[1] == 2:
        north_m, east_m = remainders.values_m.T
        yield np.column_stack([ones, east_deg + 1j * north_deg]), east_m + 1j * north_m
    else:
        yield ones[:, None], remainders.values_m[:, 0]
        yield np.column_stack([ones, north_deg, east_deg]), remainders.values_m[:, 0]


def _blunders(
    points: Observations, design: _Numbers, values_m: _Numbers, reject_sigma: float
) -> Mask:
    """Return the largest set of points that one form of trend shows to be wrong."""
    count, unknowns = design.shape
    axis_count = points.values_m.shape[1]
    fewest_left = max(FEWEST_ACCEPTED, unknowns + 1, count // 2 + 1)
    blunders = np.zeros(count, dtype=bool)
    best = [_fit_trend(design, values_m, points.weights, blunders)]
    for size in range(1, min(count - fewest_left, _MOST_BLUNDERS) + 1):
        squares_before_m2 = best[0].squares_m2
        best = [_fit_trend(design, values_m, points.weights, each) for each in _next_sets(best)]
        trend = best[0]
        freedom = axis_count * (count - size - unknowns)
        variance_m2 = max(trend.squares_m2 / freedom, _LEAST_SCATTER_M**2)
        ratio = (squares_before_m2 - trend.squares_m2) / axis_count / variance_m2
        # The set was the best of all sets of its size, so chance had that many tries.
        chance = fdtrc(axis_count, freedom, ratio) * comb(count, size)
        if ratio > reject_sigma**2 and chance < _FALSE_ALARM and _are_large(points, trend):
            blunders = trend.aside
    return blunders


def _fit_trend(design: _Numbers, values_m: _Numbers, weights: Floats, aside: Mask) -> _Trend:
    roots = np.sqrt(weights) * ~aside
    weighted = design * roots[:, None]
    solver = np.linalg.pinv(weighted)
    misses_m = np.abs(values_m - design @ (solver @ (roots * values_m)))
    squares_m2 = (roots * misses_m) ** 2
    # A point's leverage is its share in its own prediction.
    leverage = np.einsum("pu,up->p", weighted, solver).real
    total_m2 = float(squares_m2.sum())
    return _Trend(aside, misses_m, total_m2, total_m2 - squares_m2 / np.maximum(1 - leverage, 1e-9))


def _next_sets(trends: list[_Trend]) -> list[Mask]:
    """Return the best sets that have one more point set aside, the best first."""
    squares_m2 = np.array(
        [np.where(each.aside, np.inf, each.squares_without_m2) for each in trends]
    )
    sets: dict[bytes, Mask] = {}
    for flat_index in np.argsort(squares_m2, axis=None, kind="stable"):
        row, point = np.unravel_index(flat_index, squares_m2.shape)
        if len(sets) == _SETS_KEPT or np.isinf(squares_m2[row, point]):
            break
        aside = trends[row].aside.copy()
        aside[point] = True
        sets.setdefault(aside.tobytes(), aside)
    return list(sets.values())


def _are_large(points: Observations, trend: _Trend) -> bool:
    """Tell whether each point set aside misses by more than GNSS or distortion could explain."""
    others = points[~trend.aside]
    centre_km = others.xyz_km.mean(axis=0)
    radius_km = lengths(others.xyz_km - centre_km).max()
    beyond_km = np.maximum(others.nearest(points[trend.aside], 1)[0][:, 0] - 2 * radius_km, 0)
    limits_m = SMALLEST_BLUNDER_M + _DISTORTION_M_PER_KM * beyond_km
    return bool((trend.misses_m[trend.aside] > limits_m).all())
