"""Surfaces of minimum curvature, in tension or not (Wessel and Bercovici, 1998)."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist
from scipy.special import k0

from rtktrans.fitting.observations import Observations, Parameter, Surface
from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats

_CHUNK = 256
# Just enough to give coincident points their mean.
_SLACK = 1e-6


def fit_spline(sample: Observations, tension: float) -> Surface:
    """Pass through every point. With no tension this is the thin-plate spline."""
    spacing_km = max(float(np.median(sample.nearest(sample, 5)[0][:, -1])), 1e-3)
    centre, size = sample.lat_lon_deg.mean(axis=0), np.ptp(sample.lat_lon_deg, axis=0)

    def green(distance_km: Floats) -> Floats:
        reduced = np.maximum(distance_km / spacing_km, 1e-9)
        if tension == 0:
            return np.asarray(reduced**2 * np.log(reduced))
        reduced *= np.sqrt(tension / (1 - tension))
        return np.asarray(np.log(2) - np.euler_gamma - k0(reduced) - np.log(reduced))

    def design(places: Places) -> Iterator[Floats]:
        """A force at each point, then a constant; a plate without tension is free to tilt too."""
        for start in range(0, len(places), _CHUNK):
            some = places[start : start + _CHUNK]
            tilt = [] if tension else [(some.lat_lon_deg - centre) / size]
            forces = green(cdist(some.xyz_km, sample.xyz_km))
            yield np.column_stack([forces, np.ones(len(some)), *tilt])

    count, free = len(sample), 1 if tension else 3
    matrix = np.vstack([*design(sample), np.zeros((free, count + free))])
    matrix[count:, :count] = matrix[:count, count:].T  # The forces balance.
    matrix[np.diag_indices(count)] = _SLACK
    observed = np.pad(sample.values_m, ((0, free), (0, 0)))
    unknowns = solve(matrix.T, observed, overwrite_a=True, assume_a="gen")
    return Surface(
        lambda places: np.concatenate([rows @ unknowns for rows in design(places)]),
        [Parameter("tension", tension), Parameter("spacing", spacing_km, "km")],
    )
