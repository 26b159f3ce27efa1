"""Collocation of a set of remainders: estimate, reject blunders, predict, and state the error."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtktrans.errors import DataError
from rtktrans.fitting.collocation.covariance import Covariance, EmpiricalCovariance
from rtktrans.fitting.collocation.gaussian_process import GaussianProcess
from rtktrans.fitting.collocation.spread import Spread, capped_mean
from rtktrans.fitting.observations import Observations, Parameter, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import CovarianceOptions, PartOptions
from rtktrans.geodesy.arrays import Floats, Mask

FEWEST_POINTS = 4
# An error that GNSS alone could make is never called a blunder.
_SMALLEST_BLUNDER_M = 0.03
_MOST_REJECTION_ROUNDS = 10
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Collocation:
    """A smooth surface through noisy points, bent near each to meet it if they are honoured."""

    fields: list[GaussianProcess]
    """One for all components, or one each."""
    offset_m: Floats
    accepted: Mask
    spread: Spread
    """Real squared errors as multiples of those the covariance expects."""
    honour_km: float

    @classmethod
    def fit(cls, sample: Observations, options: PartOptions, *, with_offset: bool) -> Self:
        """``with_offset`` lets the remainders have a mean; otherwise they tend to zero."""
        offset = np.median(sample.values_m, axis=0) * with_offset
        sample = replace(sample, values_m=sample.values_m - offset)
        accepted = np.abs(sample.values_m).max(axis=1) <= (options.reject_above_m or np.inf)
        _require_enough(accepted)
        wanted = options.covariance
        estimators = [
            _Estimator(replace(sample, values_m=sample.values_m[:, part]), wanted, part.start or 0)
            for part in _component_groups(sample, wanted)
        ]
        fields = [each.refine(each.start(with_offset)[accepted]) for each in estimators]
        kept = _reject(fields, options.reject_sigma)
        spread = Spread(sample[accepted], _left_out(fields)[1], kept)
        if not kept.all():
            fields = [each.refine(f[kept]) for each, f in zip(estimators, fields, strict=True)]
        accepted[accepted] = kept
        return cls(fields, offset, accepted, spread, options.honour_km)

    def predict(self, places: Places) -> Floats:
        return self._smooth(places) + self._bend(places) + self.offset_m

    def sigma_m(self, places: Places, share: Floats) -> Floats:
        """The 1σ, by component, of a new catalogue point about ``share`` times the prediction.

        The bend counts as error: nothing shows that a mark's own misfit holds for its
        surroundings. So the sigma does not fall to zero beside an honoured point.
        """
        expected = np.column_stack([field.error_m2(places, share) for field in self.fields])
        return np.sqrt(expected * self.spread.at(places)[:, None] + self._bend(places) ** 2)

    @property
    def parameters(self) -> list[Parameter]:
        suffixes = [""] if len(self.fields) == 1 else [" north", " east"]
        return [
            Parameter(name + suffix, float(f"{value:.4g}"), unit)
            for suffix, field in zip(suffixes, self.fields, strict=True)
            for name, value, unit in zip(
                ("sigma", "length", "noise"),
                field.covariance.numbers.tolist(),
                ("m", "km", "m"),
                strict=True,
            )
        ]

    def _smooth(self, places: Places) -> Floats:
        return np.hstack([field.predict(places) for field in self.fields])

    def _bend(self, places: Places) -> Floats:
        """Spread what the smooth surface misses at each point over the honouring radius.

        Shepard's weights make this a mean of those misfits and zero. So it meets every point, and
        cannot overshoot even between two close points that disagree.
        """
        bend = np.zeros((len(places), len(self.offset_m)))
        if self.honour_km == 0:
            return bend
        points = self.fields[0].sample
        pairs = places.tree.sparse_distance_matrix(
            points.tree, self.honour_km, output_type="ndarray"
        )
        if len(pairs) == 0:
            return bend
        near, of_pair = np.unique(pairs["j"], return_inverse=True)
        observed = np.hstack([field.sample.values_m[near] for field in self.fields])
        misfits = observed - self._smooth(points[near])
        weights = ((self.honour_km - pairs["v"]) / (pairs["v"] + 1e-6)) ** 2
        weights *= points.weights[pairs["j"]]
        np.add.at(bend, pairs["i"], weights[:, None] * misfits[of_pair])
        return bend / (1 + np.bincount(pairs["i"], weights, len(places)))[:, None]


class _Estimator:
    """Finds the covariance of one group of components, keeping what the recipe overrides."""

    def __init__(self, sample: Observations, options: CovarianceOptions, component: int) -> None:
        self._sample = sample
        self._options = options
        given = [
            value[component] if isinstance(value, tuple) else value
            for value in (options.sigma_m, options.length_km, options.noise_m)
        ]
        self._free: Mask = np.array([value is None for value in given])
        # Medians throughout, so that a mistyped coordinate cannot spoil the start.
        distances, near = sample.nearest(sample, _NEIGHBOURS + 1)
        self._roughness = lengths(sample.values_m - np.median(sample.values_m[near], axis=1))
        sigma = max(1.5 * float(np.median(np.abs(sample.values_m))), 1e-3)
        noise = max(float(np.median(self._roughness)), 0.05 * sigma)
        guess = [sigma, max(2 * float(np.median(distances[:, -1])), 0.01), noise]
        numbers = [g if value is None else value for g, value in zip(guess, given, strict=True)]
        self._prior = Covariance(options.function, *numbers)
        self._gross = np.maximum(self._roughness / (3 * max(noise, sigma)), 1)

    def start(self, with_offset: bool) -> GaussianProcess:
        covariance = self._prior
        if self._options.estimator == "empirical":
            sound = self._sample[self._gross < 3]
            covariance = EmpiricalCovariance.of(sound, sound.values_m).fit(covariance, self._free)
        inflation = self._gross**4 if self._options.robust else np.ones(len(self._sample))
        return GaussianProcess(
            self._sample, covariance, 4 * covariance.sigma_m**2 * with_offset, inflation
        )

    def refine(self, field: GaussianProcess) -> GaussianProcess:
        free = self._free & (self._options.estimator == "likelihood")
        return field.estimated(free, self._prior, robust=self._options.robust)


def _component_groups(sample: Observations, options: CovarianceOptions) -> list[slice]:
    if options.per_component or options.has_pairs:
        return [slice(index, index + 1) for index in range(sample.values_m.shape[1])]
    return [slice(None)]


def _left_out(fields: list[GaussianProcess]) -> tuple[Floats, Floats]:
    """Each point's left-out error in metres, and its square over the expected square."""
    results = [field.left_out() for field in fields]
    ratios = np.hstack([errors**2 / variances[:, None] for errors, variances in results])
    return lengths(np.hstack([errors for errors, _ in results])), ratios.mean(axis=1)


def _reject(fields: list[GaussianProcess], reject_sigma: float) -> Mask:
    """Drop the points that their neighbours cannot predict, and return those that stay."""
    sample = fields[0].sample
    kept = np.ones(len(sample), dtype=bool)
    limit = None
    for _ in range(_MOST_REJECTION_ROUNDS if reject_sigma else 0):
        errors, squares = _left_out([field[kept] for field in fields])
        limit = limit or reject_sigma**2 * capped_mean(squares)
        squares[errors < _SMALLEST_BLUNDER_M] = 0
        # A blunder makes its neighbours look bad too, so only the worst of them goes each round.
        rest = sample[kept]
        worst_near = squares[rest.nearest(rest, _NEIGHBOURS + 1)[1]].max(axis=1)
        blunders = (squares > limit) & (squares >= worst_near)
        if not blunders.any() or kept.sum() - blunders.sum() < FEWEST_POINTS:
            break
        kept[kept] = ~blunders
    return kept


def _require_enough(accepted: Mask) -> None:
    if accepted.sum() < FEWEST_POINTS:
        raise DataError(
            f"only {accepted.sum()} points are within reject_above_m, and a fit needs "
            f"{FEWEST_POINTS}; check the datums and the Helmert, or raise the limit"
        )
