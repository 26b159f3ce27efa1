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
    """Of one component: a correlated signal, and noise that belongs to each point alone."""

    function: Function
    sigma_m: float
    length_km: float
    noise_m: float

    def signal_m2(self, distance_km: Floats) -> Floats:
        return self.sigma_m**2 * CORRELATIONS[self.function](distance_km / self.length_km)

    @property
    def noise_m2(self) -> float:
        """Never quite zero, or coincident or perfect points would make a system singular."""
        return max(self.noise_m, 1e-4 * self.sigma_m, 1e-4) ** 2

    @property
    def numbers(self) -> Floats:
        return np.array([self.sigma_m, self.length_km, self.noise_m])

    def with_numbers(self, numbers: Floats) -> "Covariance":
        return Covariance(self.function, *numbers.tolist())


@dataclass(frozen=True)
class EmpiricalCovariance:
    """Mean products of values, by the distance between their points."""

    variance_m2: float
    distance_km: Floats
    covariance_m2: Floats
    semivariance_m2: Floats
    """Half the mean squared difference."""
    pairs: Indices

    @classmethod
    def of(cls, places: Places, values_m: Floats) -> "EmpiricalCovariance":
        """Bin out to half the longest distance. Several components are averaged."""
        some = slice(None, None, len(places) // _MOST_POINTS + 1)
        values, distances = values_m[some], pdist(places.xyz_km[some])
        products = (values @ values.T)[np.triu_indices(len(values), 1)] / values.shape[1]
        edges = np.linspace(0, max(distances.max() / 2, distances.min() + 1e-6), _BINS + 1)
        halves = pdist(values, "sqeuclidean") / values.shape[1] / 2
        pairs = np.histogram(distances, edges)[0]
        distance, covariance, semivariance = (
            np.histogram(distances, edges, weights=weights)[0][pairs > 0] / pairs[pairs > 0]
            for weights in (distances, products, halves)
        )
        return cls(float(np.mean(values**2)), distance, covariance, semivariance, pairs[pairs > 0])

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
        fitted = candidate(
            least_squares(misfit, highest - [0.3, 4], bounds=(highest - 12, highest)).x
        )
        noise = max(total - fitted.sigma_m**2, 0.01 * total) ** 0.5
        return start.with_numbers(np.where(free, [*fitted.numbers[:2], noise], start.numbers))
