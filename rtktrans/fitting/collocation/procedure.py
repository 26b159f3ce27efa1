"""Fits a set of remainders by collocation.

1. Drop the points beyond ``reject_above_m``.
2. Estimate the covariance, starting from a guess that blunders cannot spoil.
3. Reject the points that their neighbours miss by over ``reject_sigma``, a few in each round.
4. Estimate the covariance again, without them.

The result is a smooth surface, which passes near the points. With ``honour_km`` it is also bent
within that distance of each point, so that a catalogue point gets its catalogue coordinates.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtktrans.fitting.collocation.covariance import Covariance, EmpiricalCovariance
from rtktrans.fitting.collocation.gaussian_process import GaussianProcess
from rtktrans.fitting.collocation.spread import Spread, capped_mean
from rtktrans.fitting.errors import FitError
from rtktrans.fitting.observations import Observations, Parameter, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import ComponentOptions, CovarianceOptions
from rtktrans.geodesy.arrays import Floats, Mask

FEWEST_POINTS = 4
# Three points that agree can show that a fourth is wrong, and then have to do without it.
FEWEST_ACCEPTED = 3
# An error that GNSS alone could make is never called a blunder.
SMALLEST_BLUNDER_M = 0.03
_MOST_REJECTION_ROUNDS = 10
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Collocation:
    """A fitted collocation, which predicts a value and its sigma at any place."""

    processes: list[GaussianProcess]
    """One process for all axes, or one for each axis."""
    offset_m: Floats
    accepted: Mask
    spread: Spread
    """Real squared errors as multiples of those the covariance expects."""
    honour_km: float

    @classmethod
    def fit(
        cls,
        observations: Observations,
        options: ComponentOptions,
        *,
        with_offset: bool,
        settled: Mask | None = None,
        spread: Spread | None = None,
    ) -> Self:
        """Estimate the covariance of the remainders, and reject their blunders.

        Far from the points the prediction tends to zero, or with ``with_offset`` to a constant.
        The ``settled`` points are never rejected. A ``spread`` from an earlier fit is kept, and
        sets the limit for blunders.
        """
        if settled is None:
            settled = np.zeros(len(observations), dtype=bool)
        offset_m = np.median(observations.values_m, axis=0) * with_offset
        centred = replace(observations, values_m=observations.values_m - offset_m)
        accepted = np.abs(centred.values_m).max(axis=1) <= (options.reject_above_m or np.inf)
        accepted |= settled
        _require_enough(accepted)

        estimators = []
        for axes in _axis_groups(centred, options.covariance):
            of_axes = replace(centred, values_m=centred.values_m[:, axes])
            estimators.append(_Estimator(of_axes, options.covariance, axes.start or 0))
        processes = [each.refine(each.start(with_offset)[accepted]) for each in estimators]

        kept = _reject(processes, options.reject_sigma, settled[accepted], spread)
        if spread is None:
            _, squares = _left_out(processes)
            spread = Spread(centred[accepted], squares, kept)
        if not kept.all():
            processes = [
                estimator.refine(process[kept])
                for estimator, process in zip(estimators, processes, strict=True)
            ]
        accepted[accepted] = kept
        return cls(processes, offset_m, accepted, spread, options.honour_km)

    def predict(self, places: Places) -> Floats:
        """Return the remainder that is expected at each place."""
        return self._smooth(places) + self._bend(places) + self.offset_m

    def sigma_m(self, places: Places, support: Floats) -> Floats:
        """Return the 1σ on each axis of a new point about ``support`` times the prediction.

        The bend counts as error: nothing shows that a mark's own misfit holds for its
        surroundings. So the sigma does not fall to zero beside an honoured point.
        """
        expected = np.column_stack(
            [process.error_m2(places, support) for process in self.processes]
        )
        return np.sqrt(expected * self.spread.at(places)[:, None] + self._bend(places) ** 2)

    @property
    def parameters(self) -> list[Parameter]:
        """The sigma, the length and the noise of each process, to four digits."""
        suffixes = [""] if len(self.processes) == 1 else [" north", " east"]
        parameters = []
        for suffix, process in zip(suffixes, self.processes, strict=True):
            covariance = process.covariance
            for name, value, unit in (
                ("sigma", covariance.sigma_m, "m"),
                ("length", covariance.length_km, "km"),
                ("noise", covariance.noise_m, "m"),
            ):
                parameters.append(Parameter(name + suffix, float(f"{value:.4g}"), unit))
        return parameters

    def _smooth(self, places: Places) -> Floats:
        return np.hstack([process.predict(places) for process in self.processes])

    def _bend(self, places: Places) -> Floats:
        """Spread what the smooth surface misses at each point over the honouring radius.

        Shepard's weights make this a mean of those misfits and zero. So it meets every point, and
        cannot overshoot even between two close points that disagree.
        """
        bend = np.zeros((len(places), len(self.offset_m)))
        if self.honour_km == 0:
            return bend
        points = self.processes[0].observations
        pairs = places.tree.sparse_distance_matrix(
            points.tree, self.honour_km, output_type="ndarray"
        )
        if len(pairs) == 0:
            return bend
        place_of_pair = pairs["i"]
        point_of_pair = pairs["j"]
        distance_km = pairs["v"]
        near, near_of_pair = np.unique(point_of_pair, return_inverse=True)
        observed = np.hstack([process.observations.values_m[near] for process in self.processes])
        misfits = observed - self._smooth(points[near])
        weights = ((self.honour_km - distance_km) / (distance_km + 1e-6)) ** 2
        weights *= points.weights[point_of_pair]
        np.add.at(bend, place_of_pair, weights[:, None] * misfits[near_of_pair])
        return bend / (1 + np.bincount(place_of_pair, weights, len(places)))[:, None]


class _Estimator:
    """Finds the covariance of one group of axes. A number that the recipe gives is kept."""

    def __init__(self, observations: Observations, options: CovarianceOptions, axis: int) -> None:
        self._observations = observations
        self._options = options
        given = [
            value[axis] if isinstance(value, tuple) else value
            for value in (options.sigma_m, options.length_km, options.noise_m)
        ]
        self._free: Mask = np.array([value is None for value in given])
        # Medians throughout, so that a mistyped coordinate cannot spoil the start.
        distances, near = observations.nearest(observations, _NEIGHBOURS + 1)
        # A point's roughness is how far it stands from its neighbours.
        roughness = lengths(observations.values_m - np.median(observations.values_m[near], axis=1))
        sigma = max(1.5 * float(np.median(np.abs(observations.values_m))), 1e-3)
        noise = max(float(np.median(roughness)), 0.05 * sigma)
        length = max(2 * float(np.median(distances[:, -1])), 0.01)
        guess = [sigma, length, noise]
        numbers = [
            guessed if value is None else value for guessed, value in zip(guess, given, strict=True)
        ]
        self._prior = Covariance(options.function, *numbers)
        # 1 for an ordinary point, and more for one that looks like a blunder.
        self._suspicion = np.maximum(roughness / (3 * max(noise, sigma)), 1)

    def start(self, with_offset: bool) -> GaussianProcess:
        """Return a first process, in which the suspect points have little weight."""
        covariance = self._prior
        if self._options.estimator == "empirical":
            sound = self._observations[self._suspicion < 3]
            covariance = EmpiricalCovariance.of(sound, sound.values_m).fit(covariance, self._free)
        inflation = self._suspicion**4 if self._options.robust else np.ones(len(self._observations))
        offset_m2 = 4 * covariance.sigma_m**2 if with_offset else 0.0
        return GaussianProcess(self._observations, covariance, offset_m2, inflation)

    def refine(self, process: GaussianProcess) -> GaussianProcess:
        """Improve a process by likelihood. An empirical covariance keeps its numbers."""
        free = self._free & (self._options.estimator == "likelihood")
        return process.estimated(free, self._prior, robust=self._options.robust)


def _axis_groups(observations: Observations, options: CovarianceOptions) -> list[slice]:
    """Return the groups of axes that share a covariance."""
    if options.per_component or options.has_pairs:
        return [slice(index, index + 1) for index in range(observations.values_m.shape[1])]
    return [slice(None)]


def _left_out(processes: list[GaussianProcess]) -> tuple[Floats, Floats]:
    """Return each point's left-out error in metres, and its square over the expected square."""
    results = [process.left_out() for process in processes]
    ratios = np.hstack([errors**2 / variances[:, None] for errors, variances in results])
    return lengths(np.hstack([errors for errors, _ in results])), ratios.mean(axis=1)


def _reject(
    processes: list[GaussianProcess], reject_sigma: float, settled: Mask, spread: Spread | None
) -> Mask:
    """Drop the points that their neighbours cannot predict, and return those that stay."""
    observations = processes[0].observations
    kept = np.ones(len(observations), dtype=bool)
    if not reject_sigma:
        return kept
    limit = None
    for _ in range(_MOST_REJECTION_ROUNDS):
        errors, squares = _left_out([process[kept] for process in processes])
        if limit is None:
            # Set once: a limit that shrank with each round would go on to reject good points.
            limit = reject_sigma**2 * capped_mean(spread.squares if spread else squares)
        squares[(errors < SMALLEST_BLUNDER_M) | settled[kept]] = 0
        # A blunder makes its neighbours look bad too, so only the worst of them goes each round.
        rest = observations[kept]
        worst_near = squares[rest.nearest(rest, _NEIGHBOURS + 1)[1]].max(axis=1)
        blunders = (squares > limit) & (squares >= worst_near)
        if not blunders.any() or kept.sum() - blunders.sum() < FEWEST_POINTS:
            break
        kept[kept] = ~blunders
    return kept


def _require_enough(accepted: Mask) -> None:
    if accepted.sum() < FEWEST_POINTS and not accepted.all():
        raise FitError(
            f"only {accepted.sum()} points are within reject_above_m, and a fit needs "
            f"{FEWEST_POINTS}",
            "check the datums and the Helmert, or raise the limit",
        )
