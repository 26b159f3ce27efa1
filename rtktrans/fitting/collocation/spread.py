"""Scales the stated sigmas, region by region, to the errors that are really seen.

One covariance describes a whole country, but an old network is better in some regions than in
others. The left-out errors of the points nearby show by how much.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats, Mask

# A blunder counts as a 3σ error: enough to raise the sigma round it, not enough to swamp it.
_CAP = 3.0**2
# The country-wide figure weighs as much as this many neighbours.
_OVERALL_WEIGHT = 3.0
_WITHIN_2_SIGMA = 0.9545


def capped_mean(squares: Floats) -> float:
    """Return the mean of squared errors, with blunders cut down to 3σ of the result."""
    mean = float(np.quantile(squares, 0.75))
    for _ in range(20):
        mean = float(np.minimum(squares, _CAP * mean).mean())
    return max(mean, 1e-12)


@dataclass(frozen=True)
class Spread:
    """A smooth local mean of the squared left-out errors at some places."""

    places: Places
    squares: Floats
    accepted: Mask

    def at(self, places: Places) -> Floats:
        """Return the factor by which the expected variance is multiplied at each place."""
        return self._widening * self._local_mean(places, first_neighbour=0)

    @cached_property
    def _widening(self) -> float:
        """The factor on the variance that makes 2σ hold 95% of the accepted points.

        It is needed because real errors have heavier tails than normal ones.
        """
        ratios = self.squares / self._local_mean(self.places, first_neighbour=1)
        # Weibull's ranks give the quantile that holds for a new point, not for these.
        limit = np.quantile(ratios[self.accepted], _WITHIN_2_SIGMA, method="weibull")
        return max(float(limit) / 2**2, 1.0)

    def _local_mean(self, places: Places, first_neighbour: int) -> Floats:
        """Return a mean of the squares near each place, pulled towards the overall mean.

        A ``first_neighbour`` of 1 skips the nearest point, so that a point does not judge itself.
        """
        overall = capped_mean(self.squares)
        distances, near = self.places.nearest(places, 48)
        distances = distances[:, first_neighbour:]
        near = near[:, first_neighbour:]
        weights = np.exp(-((distances / self._width_km) ** 2))
        local = np.sum(weights * np.minimum(self.squares, _CAP * overall)[near], axis=1)
        total = _OVERALL_WEIGHT + weights.sum(axis=1)
        return np.asarray((_OVERALL_WEIGHT * overall + local) / total)

    @cached_property
    def _width_km(self) -> float:
        """The usual distance to a point's sixth neighbour."""
        return max(float(np.median(self.places.nearest(self.places, 7)[0][:, -1])), 1e-3)
