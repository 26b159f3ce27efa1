"""Measures how far added points have moved a model."""

import msgspec
import numpy as np

from rtktrans.fitting.extension import ExtendedFit
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.manifest import Bounds


class Change(msgspec.Struct, frozen=True):
    """The largest change that added points made, and its place in the GNSS datum."""

    size_m: float
    lat_deg: float | None = None
    lon_deg: float | None = None
    from_added_km: float | None = None
    """The distance to the nearest added point that was accepted."""


def largest_change(fit: ExtendedFit, lattice: Lattice, bounds: Bounds) -> Change:
    """Find the node within the bounds that moved most. Between nodes, a grid moves less."""
    nodes = Places(lattice.nodes())
    lat_deg, lon_deg = nodes.lat_lon_deg.T
    is_inside = (bounds.south_deg <= lat_deg) & (lat_deg <= bounds.north_deg)
    is_inside &= (bounds.west_deg <= lon_deg) & (lon_deg <= bounds.east_deg)
    sizes_m = np.nan_to_num(lengths(fit.change_m(nodes))) * is_inside
    if not sizes_m.any():
        return Change(0.0)
    node = nodes[sizes_m.argmax(keepdims=True)]
    gnss_deg = node.lat_lon_deg
    if fit.component.name == "plan":
        gnss_deg = fit.component.datums.shifted(gnss_deg, fit.predict(node))
    return Change(
        size_m=round(float(sizes_m.max()), 4),
        lat_deg=round(float(gnss_deg[0, 0]), 5),
        lon_deg=round(float(gnss_deg[0, 1]), 5),
        from_added_km=round(float(fit.added.nearest(node, 1)[0][0, 0]), 1),
    )
