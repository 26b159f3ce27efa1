"""The algebra of least-squares collocation: predicts a smooth signal from noisy points.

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

from rtktrans.fitting.collocation.covariance import Covariance
from rtktrans.fitting.errors import FitError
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


@dataclass(frozen=True)
class GaussianProcess:
    """Points with the covariance that describes them.

    All axes of the observations share that covariance, and are independent of each other.
    """

    observations: Observations
    covariance: Covariance
    offset_m2: float
    """The variance of an unknown constant that all points share."""
    inflation: Floats
    """How many times the usual noise variance each point is found to have."""

    def __getitem__(self, chosen: Mask) -> Self:
        return replace(
            self, observations=self.observations[chosen], inflation=self.inflation[chosen]
        )

    def predict(self, places: Places) -> Floats:
        """Return the signal at each place."""
        chunks = self._covariances(places)
        return np.concatenate([chunk @ self._coefficients for _, chunk in chunks])

    def error_m2(self, places: Places, support: Floats) -> Floats:
        """Return the variance, on one axis, of a new point at each place.

        It is measured about ``support`` times the prediction, since that is what the model gives.
        """
        explained = np.empty(len(places))
        for group, near in self.observations.neighbourhoods(places):
            cross = self._between(places.xyz_km[group], self.observations.xyz_km[near])
            explained[group] = np.sum(cross @ self._inverse(near) * cross, axis=1)
        signal = self.covariance.sigma_m**2 + self.offset_m2 - support * (2 - support) * explained
        return np.asarray(np.maximum(signal, 0) + self.covariance.noise_m2)

    def left_out(self) -> tuple[Floats, Floats]:
        """Return each point minus its prediction from the others, and the expected variance.

        Both come from the inverse matrix, without a new fit. The variance assumes the usual noise,
        so that a point with inflated noise still stands out.
        """
        errors = np.empty_like(self.observations.values_m)
        variances = np.empty(len(self.observations))
        for group, near in self.observations.neighbourhoods(self.observations):
            inverse = self._inverse(near)
            own = np.searchsorted(near, group)
            variances[group] = 1 / inverse[own, own]
            errors[group] = inverse[own] @ self.observations.values_m[near] * variances[group, None]
        signal = np.maximum(variances - self._noise_m2, 0)
        return errors, signal + self.covariance.noise_m2 / self.observations.weights

    def estimated(self, free: Mask, prior: Covariance, *, robust: bool) -> Self:
        """Return the process with the covariance that makes its points most likely.

        ``free`` says which of the sigma, the length and the noise may change. Newton steps are
        taken in their logarithms. If ``robust``, each point's noise is estimated too, so that a
        blunder loses its weight.
        """
        groups = [
            (group, near, cdist(self.observations.xyz_km[near], self.observations.xyz_km[near]))
            for group, near in self.observations.neighbourhoods(self.observations)
        ]
        process = self
        longest_step = np.full(3, 0.5)
        last_step = np.zeros(3)
        for _ in range(_MOST_STEPS):
            gradient, information, inflation = process._score(groups)
            numbers = process.covariance.numbers
            step = np.zeros(3)
            step[free] = np.linalg.solve(
                (information + _PRIOR_WEIGHT * np.eye(3))[np.ix_(free, free)],
                gradient[free] - _PRIOR_WEIGHT * np.log(numbers[free] / prior.numbers[free]),
            )
            overshot = step * last_step < 0
            longest_step[overshot] /= 2
            step = np.clip(step, -longest_step, longest_step)
            last_step = step
            if not robust:
                inflation = process.inflation
            inflation_change = np.abs(np.log(inflation / process.inflation)).max()
            change = max(np.abs(step).max(), inflation_change / 10)
            covariance = process.covariance.with_numbers(numbers * np.exp(step))
            process = replace(process, covariance=covariance, inflation=inflation)
            if change < _CONVERGED:
                break
        return process

    def _score(
        self, groups: Sequence[tuple[Indices, Indices, Floats]]
    ) -> tuple[Floats, Floats, Floats]:
        """Return the log-likelihood's gradient, its average information, and new inflations.

        The derivatives are by the logarithms of the sigma, the length and the noise. Each group
        holds its own points, their neighbourhood, and the distances within that neighbourhood.
        """
        covariance = self.covariance
        axis_count = self.observations.values_m.shape[1]
        gradient = np.zeros(3)
        information = np.zeros((3, 3))
        inflation = np.empty(len(self.observations))
        for group, near, distances in groups:
            signal = covariance.signal_m2(distances)
            noise = self._noise_m2[near]
            inverse = _invert(signal + self.offset_m2, noise)
            solved = inverse @ self.observations.values_m[near]
            # The derivative by the length is a finite difference, which suits every function.
            by_length = (covariance.signal_m2(distances * (1 - 1e-6)) - signal) * 1e6
            moved = np.array([2 * signal @ solved, by_length @ solved, 2 * noise[:, None] * solved])
            traces = [
                2 * np.einsum("ij,ij", inverse, signal),
                np.einsum("ij,ij", inverse, by_length),
                2 * inverse.diagonal() @ noise,
            ]
            gradient += (np.sum(moved * solved, axis=(1, 2)) - axis_count * np.array(traces)) / 2
            information += np.einsum("ipc,jpc->ij", moved, inverse @ moved) / 2
            # The expected square of each point's noise gives its weight under Student's t.
            squares = noise**2 * np.sum(solved**2, axis=1)
            squares += axis_count * np.maximum(noise - noise**2 * inverse.diagonal(), 0)
            squares *= self.observations.weights[near] / covariance.noise_m2
            own = np.searchsorted(near, group)
            inflation[group] = (_FREEDOM + squares[own]) / (_FREEDOM + axis_count)
        return gradient, information, inflation

    @cached_property
    def _noise_m2(self) -> Floats:
        """The noise variance of each point: the diagonal of N."""
        return self.covariance.noise_m2 * self.inflation / self.observations.weights

    @cached_property
    def _coefficients(self) -> Floats:
        """(C + N)⁻¹l, solved for all points at once so that the surface has no seams."""
        matrix = np.empty((len(self.observations), len(self.observations)))
        for rows, chunk in self._covariances(self.observations):
            matrix[rows] = chunk
        matrix[np.diag_indices_from(matrix)] += self._noise_m2
        # The transpose is the same matrix in the order that LAPACK can factor in place.
        try:
            factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:
            raise _singular_error() from None
        return cho_solve(factor, self.observations.values_m, check_finite=False)

    def _covariances(self, places: Places) -> Iterator[tuple[slice, Floats]]:
        """Yield the covariances from the places to the points, in chunks to bound the memory."""
        size = _CHUNK_ELEMENTS // len(self.observations)
        for start in range(0, len(places), size):
            rows = slice(start, start + size)
            yield rows, self._between(places.xyz_km[rows], self.observations.xyz_km)

    def _between(self, first_km: Floats, second_km: Floats) -> Floats:
        return self.covariance.signal_m2(cdist(first_km, second_km)) + self.offset_m2

    def _inverse(self, near: Indices) -> Floats:
        """Return (C + N)⁻¹ for the points of one neighbourhood."""
        xyz = self.observations.xyz_km[near]
        return _invert(self._between(xyz, xyz), self._noise_m2[near])


def _singular_error() -> FitError:
    return FitError(
        "the covariance matrix is not positive definite",
        "give more covariance.noise_m, a shorter covariance.length_km, "
        "or another covariance.function",
    )


def _invert(signal_m2: Floats, noise_m2: Floats) -> Floats:
    """Return (C + N)⁻¹ by Cholesky's method. This overwrites C."""
    signal_m2[np.diag_indices_from(signal_m2)] += noise_m2
    factor, failed = lapack.dpotrf(signal_m2.T, lower=True, overwrite_a=True)
    if failed:
        raise _singular_error()
    root_inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return np.asarray(blas.dtrmm(1.0, root_inverse, root_inverse, lower=True, trans_a=True).T)
