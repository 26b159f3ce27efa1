"""Merging a site's height grid into its model's, for formats that hold a single grid."""

from math import ceil, floor

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles import gtx
from rtktrans.gridfiles.lattice import Lattice

_TOLERANCE_M = 0.0008
_MOST_NODES = 20_000_000
_ROUNDING_STEPS = 1e-6


def merged_heights(lattice: Lattice, values: Floats, site_grid: bytes) -> bytes:
    """Add a site's height grid to a model's, and return the sum as GTX.

    GTX has no subgrids, so the whole area takes the spacing of the site's grid. That subdivides
    the model's spacing, and so nothing is lost. Raises ``ValueError`` if it does not.
    """
    site_lattice, site_values = gtx.parse(site_grid)
    bounds = lattice.bounds
    corners = np.array([[bounds.south_deg, bounds.west_deg], [bounds.north_deg, bounds.east_deg]])
    first, last = site_lattice.in_steps(corners)
    first_row, first_column = (ceil(steps - _ROUNDING_STEPS) for steps in first)
    last_row, last_column = (floor(steps + _ROUNDING_STEPS) for steps in last)
    merged = Lattice(
        round(site_lattice.south_deg + first_row * site_lattice.lat_step_deg, 12),
        round(site_lattice.west_deg + first_column * site_lattice.lon_step_deg, 12),
        site_lattice.lat_step_deg,
        site_lattice.lon_step_deg,
        last_row - first_row + 1,
        last_column - first_column + 1,
    )
    if merged.rows * merged.columns > _MOST_NODES:
        raise ValueError("its height grid is too wide to hold a site; cut the grid to Albania")
    nodes = merged.nodes()
    resampled = lattice.interpolate(values, nodes)
    old_nodes = lattice.nodes()
    is_inside = ((old_nodes >= nodes[0]) & (old_nodes <= nodes[-1])).all(axis=1)
    losses_m = np.abs(merged.interpolate(resampled, old_nodes) - values)[is_inside]
    if (losses_m > _TOLERANCE_M).any():
        raise ValueError(
            "its height grid cannot take the site within 1 mm; give --format ntv2 for the plan "
            "alone, or make the model from a GTX grid"
        )
    # The site's grid is zero on its edge, and so beyond it.
    return gtx.to_bytes(merged, resampled + site_lattice.interpolate(site_values, nodes))
