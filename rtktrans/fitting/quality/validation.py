"""Measures how well a fit predicts points that it has not seen.

The points are dealt into folds, and each fold is predicted by a whole new fit of the others. Up to
200 points are left out one site at a time. Up to 2,000 make ten folds, and more make three.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import msgspec
import numpy as np

from rtktrans.fitting.collocation.procedure import FEWEST_POINTS
from rtktrans.fitting.component import Component
from rtktrans.fitting.observations import Observations, lengths
from rtktrans.geodesy.arrays import Floats, Indices, Mask

# Every fold is a whole fit. These keep a validation to about a minute.
_MOST_LEFT_OUT_SINGLY = 200
_MOST_IN_TEN_FOLDS = 2000

# A grid that comes this close to a point is said to meet it.
HONOURED_M = 0.025
# Points this close count as one site, and conflict if they differ by more than the next figure.
SAME_SITE_M = 100.0
CONFLICT_ABOVE_M = 0.1


class Figures(msgspec.Struct, frozen=True, omit_defaults=True):
    """Statistics of a set of errors, which are radial in plan and absolute in height."""

    count: int
    median_m: float
    rms_m: float
    p95_m: float
    max_m: float
    rms_north_m: float | None = None
    rms_east_m: float | None = None

    @classmethod
    def of(cls, errors_m: Floats) -> Self | None:
        """Compute the figures, to 0.1 mm. Rows with NaN are skipped, and no rows give None."""
        errors_m = errors_m[np.isfinite(errors_m).all(axis=1)]
        if not len(errors_m):
            return None
        sizes = lengths(errors_m)
        numbers = [
            np.median(sizes),
            np.mean(sizes**2) ** 0.5,
            np.quantile(sizes, 0.95),
            sizes.max(),
        ]
        if errors_m.shape[1] == 2:
            numbers += list(np.mean(errors_m**2, axis=0) ** 0.5)
        return cls(len(sizes), *(round(float(number), 4) for number in numbers))


class Conflict(NamedTuple):
    """Two points, by index, that differ too much for how close they are."""

    first: int
    second: int
    apart_m: float
    difference_m: float


@dataclass(frozen=True)
class LeftOut:
    """For each point, what a fit made without it misses by, and the 1σ which that fit stated."""

    folds: int
    errors_m: Floats
    sigmas_m: Floats

    def within_2_sigma(self, chosen: Mask) -> float:
        """Return the share of the chosen points whose error is within the stated 2σ."""
        within = lengths(self.errors_m[chosen]) <= 2 * self.sigmas_m[chosen]
        return round(float(within.mean()), 4)


def split(observations: Observations, chosen: Mask, folds: int | None) -> list[Indices]:
    """Deal the chosen points into folds, the same way each time. Too few points give none.

    Points at one site go together: a mark that was listed twice must not predict itself.
    """
    indices = np.flatnonzero(chosen)
    site_of_point = observations[chosen].clusters(SAME_SITE_M / 1e3)
    sites = int(site_of_point.max()) + 1
    if folds is None:
        folds = _usual_folds(len(indices), sites)
    if folds == 0:
        return []
    # Multiples of the golden ratio shuffle a list without a random generator's versions.
    shuffled = np.argsort(np.arange(sites) * (5**0.5 - 1) / 2 % 1)
    dealt = np.array_split(shuffled, min(folds, sites))
    groups = [indices[np.isin(site_of_point, each)] for each in dealt]
    fewest_left = len(indices) - max(len(group) for group in groups)
    return groups if fewest_left >= FEWEST_POINTS else []


def _usual_folds(point_count: int, site_count: int) -> int:
    if point_count <= _MOST_LEFT_OUT_SINGLY:
        return site_count
    if point_count <= _MOST_IN_TEN_FOLDS:
        return 10
    return 3


def without(chosen: Mask, folds: Iterable[Indices]) -> Iterator[tuple[Indices, Mask]]:
    """Yield each fold, with the chosen points that are not in it."""
    for fold in folds:
        rest = chosen.copy()
        rest[fold] = False
        yield fold, rest


def cross_validate(component: Component, chosen: Mask, folds: int | None) -> LeftOut | None:
    """Repeat the whole procedure without each fold: nothing is kept from the full fit."""
    groups = split(component.observations, chosen, folds)
    if not groups:
        return None
    errors = np.full_like(component.observations.values_m, np.nan)
    sigmas = np.full(len(errors), np.nan)
    for fold, rest in without(chosen, groups):
        fit = component.fit(rest)
        unseen = component.observations[fold]
        errors[fold] = unseen.values_m - fit.predict(unseen)
        sigmas[fold] = lengths(fit.sigma_m(unseen))
    return LeftOut(len(groups), errors, sigmas)


def conflicts(observations: Observations) -> list[Conflict]:
    """Find the pairs of points at one site whose values disagree, worst first."""
    first, second = _close_pairs(observations)
    apart_m = 1e3 * lengths(observations.xyz_km[first] - observations.xyz_km[second])
    difference_m = lengths(observations.values_m[first] - observations.values_m[second])
    found = [
        Conflict(
            int(first[pair]), int(second[pair]), float(apart_m[pair]), float(difference_m[pair])
        )
        for pair in np.flatnonzero(difference_m > CONFLICT_ABOVE_M)
    ]
    return sorted(found, key=lambda each: (-each.difference_m, each.first, each.second))


def _close_pairs(observations: Observations) -> Indices:
    """Return the pairs of points at one site, as a row of first and a row of second indices."""
    return observations.tree.query_pairs(SAME_SITE_M / 1e3, output_type="ndarray").T
