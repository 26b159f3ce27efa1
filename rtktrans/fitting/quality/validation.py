"""How well a fit predicts points that it has not seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import msgspec
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rtktrans.fitting.collocation.procedure import FEWEST_POINTS
from rtktrans.fitting.component import Component
from rtktrans.fitting.observations import Observations, lengths
from rtktrans.geodesy.arrays import Floats, Indices, Mask

# Every fold is a whole fit. These keep a validation to about a minute.
_MOST_LEFT_OUT_SINGLY = 200
_MOST_IN_TEN_FOLDS = 2000

HONOURED_M = 0.025
SAME_SITE_M = 100.0
CONFLICT_ABOVE_M = 0.1


class Figures(msgspec.Struct, frozen=True, omit_defaults=True):
    """Of errors that are radial in plan and absolute in height."""

    count: int
    median_m: float
    rms_m: float
    p95_m: float
    max_m: float
    rms_north_m: float | None = None
    rms_east_m: float | None = None

    @classmethod
    def of(cls, errors_m: Floats) -> Self | None:
        """Rows with NaN are not counted."""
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


@dataclass(frozen=True)
class LeftOut:
    """For each point, what a fit made without it misses by, and the 1σ which that fit stated."""

    folds: int
    errors_m: Floats
    sigmas_m: Floats

    def within_2_sigma(self, chosen: Mask) -> float:
        """The share of the chosen points."""
        within = lengths(self.errors_m[chosen]) <= 2 * self.sigmas_m[chosen]
        return round(float(within.mean()), 4)


def split(sample: Observations, chosen: Mask, folds: int | None) -> list[Indices]:
    """Deal the chosen points into folds, the same way each time. Too few points give none.

    Points at one site go together: a mark that was listed twice must not predict itself.
    """
    indices = np.flatnonzero(chosen)
    first, second = _close_pairs(sample[chosen])
    links = coo_array((np.ones(len(first)), (first, second)), shape=(len(indices), len(indices)))
    sites, site_of_point = connected_components(links, directed=False)
    if folds is None:
        few = sites if len(indices) <= _MOST_LEFT_OUT_SINGLY else 10
        folds = few if len(indices) <= _MOST_IN_TEN_FOLDS else 3
    if folds == 0:
        return []
    # Multiples of the golden ratio shuffle a list without a random generator's versions.
    shuffled = np.argsort(np.arange(sites) * (5**0.5 - 1) / 2 % 1)
    dealt = np.array_split(shuffled, min(folds, sites))
    groups = [indices[np.isin(site_of_point, each)] for each in dealt]
    return groups if len(indices) - max(map(len, groups)) >= FEWEST_POINTS else []


def without(chosen: Mask, folds: Iterable[Indices]) -> Iterator[tuple[Indices, Mask]]:
    """Each fold, with the points that remain."""
    for fold in folds:
        rest = chosen.copy()
        rest[fold] = False
        yield fold, rest


def cross_validate(part: Component, chosen: Mask, folds: int | None) -> LeftOut | None:
    """Repeat the whole procedure without each fold: nothing is kept from the full fit."""
    if not (groups := split(part.sample, chosen, folds)):
        return None
    errors = np.full_like(part.sample.values_m, np.nan)
    sigmas = np.full(len(errors), np.nan)
    for fold, rest in without(chosen, groups):
        fit, unseen = part.fit(rest), part.sample[fold]
        errors[fold] = unseen.values_m - fit.predict(unseen)
        sigmas[fold] = lengths(fit.sigma_m(unseen))
    return LeftOut(len(groups), errors, sigmas)


def conflicts(sample: Observations) -> list[tuple[int, int, float, float]]:
    """Pairs too close to differ as they do, worst first: indices, distance and difference in m."""
    first, second = _close_pairs(sample)
    apart = 1e3 * lengths(sample.xyz_km[first] - sample.xyz_km[second])
    differ = lengths(sample.values_m[first] - sample.values_m[second])
    pairs = zip(first.tolist(), second.tolist(), apart.tolist(), differ.tolist(), strict=True)
    return sorted((p for p in pairs if p[3] > CONFLICT_ABOVE_M), key=lambda p: (-p[3], p))


def _close_pairs(sample: Observations) -> Indices:
    """Two rows of indices."""
    return sample.tree.query_pairs(SAME_SITE_M / 1e3, output_type="ndarray").T
