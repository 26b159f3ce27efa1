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


def fit_spline(observations: Observations, tension: float) -> Surface:
    """Fit a spline through every point. With no tension this is the thin-plate spline.

    The surface is that of an elastic plate, with one force at each point to hold it there.
    """
    spacing_km = max(float(np.median(observations.nearest(observations, 5)[0][:, -1])), 1e-3)
    centre = observations.lat_lon_deg.mean(axis=0)
    size = np.ptp(observations.lat_lon_deg, axis=0)

    def green(distance_km: Floats) -> Floats:
        """Return how far a unit force bends the plate at this distance (Green's function)."""
        reduced = np.maximum(distance_km / spacing_km, 1e-9)
        if tension == 0:
            return np.asarray(reduced**2 * np.log(reduced))
        reduced *= np.sqrt(tension / (1 - tension))
        return np.asarray(np.log(2) - np.euler_gamma - k0(reduced) - np.log(reduced))

    def design(places: Places) -> Iterator[Floats]:
        """Yield the design matrix in chunks of rows.

        The columns are a force at each point, and then a constant. A plate without tension is free
        to tilt, which adds two more.
        """
        for start in range(0, len(places), _CHUNK):
            some = places[start : start + _CHUNK]
            tilt = [] if tension else [(some.lat_lon_deg - centre) / size]
            forces = green(cdist(some.xyz_km, observations.xyz_km))
            yield np.column_stack([forces, np.ones(len(some)), *tilt])

    count = len(observations)
    free = 1 if tension else 3
    matrix = np.vstack([*design(observations), np.zeros((free, count + free))])
    matrix[count:, :count] = matrix[:count, count:].T  # The forces balance.
    matrix[np.diag_indices(count)] = _SLACK
    observed = np.pad(observations.values_m, ((0, free), (0, 0)))
    unknowns = solve(matrix.T, observed, overwrite_a=True, assume_a="gen")
    return Surface(
        lambda places: np.concatenate([rows @ unknowns for rows in design(places)]),
        [Parameter("tension", tension), Parameter("spacing", spacing_km, "km")],
    )
