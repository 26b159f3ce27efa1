"""A random field seen through noisy points: the algebra of least-squares collocation.

With signal covariances C between the points and c from them to a place, and noise N, the signal
there is cᵀ(C + N)⁻¹l and its error variance C₀ − cᵀ(C + N)⁻¹c (Moritz, Advanced Physical
Geodesy, 1980).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack
from scipy.spatial.distance import cdist

from rtktrans.errors import DataError
from rtktrans.fitting.collocation.covariance import Covariance
from rtktrans.fitting.observations import Observations
from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats, Indices, Mask

# Noise follows Student's t, whose tails fit old catalogues; four degrees of freedom is the
# customary choice (Lange, Little and Taylor, 1989).
_FREEDOM = 4.0
# A weak pull towards the starting numbers, which matters only when the points are few.
_PRIOR_WEIGHT = 0.25
_MOST_STEPS = 40
_CONVERGED = 0.003
_CHUNK_ELEMENTS = 100_000
_SINGULAR = (
    "the covariance matrix is not positive definite; give more covariance.noise_m, a shorter "
    "covariance.length_km, or another covariance.function"
)


@dataclass(frozen=True)
class GaussianProcess:
    """The components of ``sample`` share one covariance and are independent of each other."""

    sample: Observations
    covariance: Covariance
    offset_m2: float
    """The variance of an unknown constant that all points share."""
    inflation: Floats
    """How many times the usual noise variance each point is found to have."""

    def __getitem__(self, chosen: Mask) -> Self:
        return replace(self, sample=self.sample[chosen], inflation=self.inflation[chosen])

    def predict(self, places: Places) -> Floats:
        chunks = self._covariances(places)
        return np.concatenate([chunk @ self._coefficients for _, chunk in chunks])

    def error_m2(self, places: Places, share: Floats) -> Floats:
        """The variance, a component, of a new point about ``share`` times the prediction."""
        explained = np.empty(len(places))
        for group, near in self.sample.neighbourhoods(places):
            cross = self._between(places.xyz_km[group], self.sample.xyz_km[near])
            explained[group] = np.sum(cross @ self._inverse(near) * cross, axis=1)
        signal = self.covariance.sigma_m**2 + self.offset_m2 - share * (2 - share) * explained
        return np.asarray(np.maximum(signal, 0) + self.covariance.noise_m2)

    def left_out(self) -> tuple[Floats, Floats]:
        """Each point less the prediction from the others, and the variance expected of that."""
        errors = np.empty_like(self.sample.values_m)
        variances = np.empty(len(self.sample))
        for group, near in self.sample.neighbourhoods(self.sample):
            inverse, own = self._inverse(near), np.searchsorted(near, group)
            variances[group] = 1 / inverse[own, own]
            errors[group] = inverse[own] @ self.sample.values_m[near] * variances[group, None]
        signal = np.maximum(variances - self._noise_m2, 0)
        return errors, signal + self.covariance.noise_m2 / self.sample.weights

    def estimated(self, free: Mask, prior: Covariance, *, robust: bool) -> Self:
        """Maximise the likelihood over the free numbers and, if robust, each point's noise."""
        groups = [
            (group, near, cdist(self.sample.xyz_km[near], self.sample.xyz_km[near]))
            for group, near in self.sample.neighbourhoods(self.sample)
        ]
        field = self
        longest, last = np.full(3, 0.5), np.zeros(3)
        for _ in range(_MOST_STEPS):
            gradient, information, inflation = field._score(groups)
            numbers = field.covariance.numbers
            step = np.zeros(3)
            step[free] = np.linalg.solve(
                (information + _PRIOR_WEIGHT * np.eye(3))[np.ix_(free, free)],
                gradient[free] - _PRIOR_WEIGHT * np.log(numbers[free] / prior.numbers[free]),
            )
            longest[step * last < 0] /= 2  # It overshot.
            last = step = np.clip(step, -longest, longest)
            inflation = inflation if robust else field.inflation
            change = max(np.abs(step).max(), np.abs(np.log(inflation / field.inflation)).max() / 10)
            covariance = field.covariance.with_numbers(numbers * np.exp(step))
            field = replace(field, covariance=covariance, inflation=inflation)
            if change < _CONVERGED:
                break
        return field

    def _score(
        self, groups: Sequence[tuple[Indices, Indices, Floats]]
    ) -> tuple[Floats, Floats, Floats]:
        """The gradient and average information in the numbers' logarithms; new inflations."""
        covariance, components = self.covariance, self.sample.values_m.shape[1]
        gradient, information = np.zeros(3), np.zeros((3, 3))
        inflation = np.empty(len(self.sample))
        for group, near, distances in groups:
            signal, noise = covariance.signal_m2(distances), self._noise_m2[near]
            inverse = _invert(signal + self.offset_m2, noise)
            solved = inverse @ self.sample.values_m[near]
            by_length = (covariance.signal_m2(distances * (1 - 1e-6)) - signal) * 1e6
            moved = np.array([2 * signal @ solved, by_length @ solved, 2 * noise[:, None] * solved])
            traces = [
                2 * np.einsum("ij,ij", inverse, signal),
                np.einsum("ij,ij", inverse, by_length),
                2 * inverse.diagonal() @ noise,
            ]
            gradient += (np.sum(moved * solved, axis=(1, 2)) - components * np.array(traces)) / 2
            information += np.einsum("ipc,jpc->ij", moved, inverse @ moved) / 2
            # The expected square of each point's noise gives its weight under Student's t.
            squares = noise**2 * np.sum(solved**2, axis=1)
            squares += components * np.maximum(noise - noise**2 * inverse.diagonal(), 0)
            squares *= self.sample.weights[near] / covariance.noise_m2
            own = np.searchsorted(near, group)
            inflation[group] = (_FREEDOM + squares[own]) / (_FREEDOM + components)
        return gradient, information, inflation

    @cached_property
    def _noise_m2(self) -> Floats:
        return self.covariance.noise_m2 * self.inflation / self.sample.weights

    @cached_property
    def _coefficients(self) -> Floats:
        """(C + N)⁻¹l from all points at once, so that the surface has no seams."""
        matrix = np.empty((len(self.sample), len(self.sample)))
        for rows, chunk in self._covariances(self.sample):
            matrix[rows] = chunk
        matrix[np.diag_indices_from(matrix)] += self._noise_m2
        # The transpose is the same matrix in the order that LAPACK can factor in place.
        try:
            factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:
            raise DataError(_SINGULAR) from None
        return cho_solve(factor, self.sample.values_m, check_finite=False)

    def _covariances(self, places: Places) -> Iterator[tuple[slice, Floats]]:
        size = _CHUNK_ELEMENTS // len(self.sample)
        for start in range(0, len(places), size):
            rows = slice(start, start + size)
            yield rows, self._between(places.xyz_km[rows], self.sample.xyz_km)

    def _between(self, first_km: Floats, second_km: Floats) -> Floats:
        return self.covariance.signal_m2(cdist(first_km, second_km)) + self.offset_m2

    def _inverse(self, near: Indices) -> Floats:
        xyz = self.sample.xyz_km[near]
        return _invert(self._between(xyz, xyz), self._noise_m2[near])


def _invert(signal_m2: Floats, noise_m2: Floats) -> Floats:
    """(C + N)⁻¹. Overwrites C."""
    signal_m2[np.diag_indices_from(signal_m2)] += noise_m2
    factor, failed = lapack.dpotrf(signal_m2.T, lower=True, overwrite_a=True)
    if failed:
        raise DataError(_SINGULAR)
    root_inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return np.asarray(blas.dtrmm(1.0, root_inverse, root_inverse, lower=True, trans_a=True).T)
