"""Covariance functions, and the empirical covariance they are compared with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import pdist

from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import Function
from rtktrans.geodesy.arrays import Floats, Indices, Mask

# Correlation against distance in units of the function's length.
CORRELATIONS: dict[Function, Callable[[Floats], Floats]] = {
    "gauss": lambda r: np.exp(-r * r),
    "reilly": lambda r: (1 - r * r / 2) * np.exp(-r * r / 2),
    "hirvonen": lambda r: 1 / (1 + r * r),
    "exponential": lambda r: np.exp(-r),
    "matern32": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
    "matern52": lambda r: (1 + 5**0.5 * r + 5 / 3 * r * r) * np.exp(-(5**0.5) * r),
}

_BINS = 20
_MOST_POINTS = 2000


@dataclass(frozen=True)
class Covariance:
    """The covariance along one axis: a correlated signal, and each point's own noise."""

    function: Function
    sigma_m: float
    length_km: float
    noise_m: float

    def signal_m2(self, distance_km: Floats) -> Floats:
        """Return the covariance of the signal at two places this far apart."""
        return self.sigma_m**2 * CORRELATIONS[self.function](distance_km / self.length_km)

    @property
    def noise_m2(self) -> float:
        """The variance of the noise.

        It is never quite zero, or coincident or perfect points would make a system singular.
        """
        return max(self.noise_m, 1e-4 * self.sigma_m, 1e-4) ** 2

    @property
    def numbers(self) -> Floats:
        """The sigma, the length and the noise as one array, for the estimators."""
        return np.array([self.sigma_m, self.length_km, self.noise_m])

    def with_numbers(self, numbers: Floats) -> "Covariance":
        """Return the same function with another sigma, length and noise."""
        return Covariance(self.function, *numbers.tolist())


@dataclass(frozen=True)
class EmpiricalCovariance:
    """The covariance that the data show: mean products of values, by distance."""

    variance_m2: float
    distance_km: Floats
    covariance_m2: Floats
    semivariance_m2: Floats
    """Half the mean squared difference."""
    pairs: Indices

    @classmethod
    def of(cls, places: Places, values_m: Floats) -> "EmpiricalCovariance":
        """Sort the pairs of points into bins, out to half the longest distance.

        Several axes are averaged. Of a long list, only every n-th point is used.
        """
        some = slice(None, None, len(places) // _MOST_POINTS + 1)
        values = values_m[some]
        axis_count = values.shape[1]
        distances = pdist(places.xyz_km[some])
        products = (values @ values.T)[np.triu_indices(len(values), 1)] / axis_count
        half_squares = pdist(values, "sqeuclidean") / axis_count / 2

        edges = np.linspace(0, max(distances.max() / 2, distances.min() + 1e-6), _BINS + 1)
        pairs, _ = np.histogram(distances, edges)
        filled = pairs > 0

        def bin_means(of_pairs: Floats) -> Floats:
            sums, _ = np.histogram(distances, edges, weights=of_pairs)
            return np.asarray(sums[filled] / pairs[filled])

        return cls(
            variance_m2=float(np.mean(values**2)),
            distance_km=bin_means(distances),
            covariance_m2=bin_means(products),
            semivariance_m2=bin_means(half_squares),
            pairs=pairs[filled],
        )

    def fit(self, start: Covariance, free: Mask) -> Covariance:
        """Fit the free numbers to the bins. The noise is the variance the signal leaves over."""

        def misfit(logs: Floats) -> Floats:
            curve = candidate(logs).signal_m2(self.distance_km)
            # Short distances decide a prediction, and they have the fewest pairs.
            return (curve - self.covariance_m2) * np.sqrt(self.pairs) / (self.distance_km + 1e-3)

        def candidate(logs: Floats) -> Covariance:
            return start.with_numbers(np.where(free, [*np.exp(logs), 0.0], start.numbers))

        total = max(self.variance_m2, 1e-8)
        highest = np.log([total**0.5, 10 * self.distance_km.max() + 1e-3])
        # The unknowns are the logarithms of the sigma and the length, which keeps both positive.
        solution = least_squares(misfit, highest - [0.3, 4], bounds=(highest - 12, highest))
        fitted = candidate(solution.x)
        noise = max(total - fitted.sigma_m**2, 0.01 * total) ** 0.5
        return start.with_numbers(np.where(free, [*fitted.numbers[:2], noise], start.numbers))
