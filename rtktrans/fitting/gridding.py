"""Turns a fit into the grids of a model, and chooses their extent and their spacing."""

import math

import numpy as np

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import Crs
from rtktrans.gridfiles import gtx, ntv2
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import HeightGrid, ShiftGrid
from rtktrans.model.manifest import Bounds

Grids = dict[str, HeightGrid | ShiftGrid]
"""A model's grids by their roles in the manifest, such as ``plan`` and ``height_sigma``."""

# Room for the datum shift itself, and for RTCM patches that straddle the bounds.
_MARGIN_DEG = 0.05
_ROUND_STEPS_DEG = (0.001, 0.0025, 0.005, 0.01, 0.02, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0)
_USUAL_NODES = {"plan": 300_000, "height": 80_000}
_MOST_NODES = 5_000_000


def bounds_round(lat_lon_deg: Floats) -> Bounds:
    """Return the points' extent with a margin of a twentieth, rounded outwards to 0.05°."""
    margin = np.maximum(np.ptp(lat_lon_deg, axis=0) / 20, 0.05)
    south, west = (math.floor(20 * edge) / 20 for edge in lat_lon_deg.min(axis=0) - margin)
    north, east = (math.ceil(20 * edge) / 20 for edge in lat_lon_deg.max(axis=0) + margin)
    if max(-south, north) > 89 or max(-west, east) > 179:
        raise DataError("the points come too near a pole or the 180° meridian; give `bounds`")
    return Bounds(south, north, west, east)


def lattice_for(component: Component, bounds: Bounds, own_bounds: Bounds) -> Lattice:
    """Choose the nodes of a component's grid.

    Without a spacing in the recipe, this takes the finest round one that keeps the model small.
    Its size is judged by ``own_bounds``, which leave out the added points: with other nodes, the
    coordinates would change everywhere.
    """
    given_deg = component.options.spacing_deg
    steps_deg = (given_deg,) if given_deg else _ROUND_STEPS_DEG
    for step_deg in steps_deg:
        lattice = Lattice.covering(bounds, step_deg, _MARGIN_DEG)
        node_count = lattice.rows * lattice.columns
        own_count = math.prod(Lattice.covering(own_bounds, step_deg, _MARGIN_DEG).shape)
        if own_count <= _USUAL_NODES[component.name] and node_count <= _MOST_NODES:
            break
    if node_count > _MOST_NODES:
        raise UsageError(
            f"{component.name}.spacing_deg = {given_deg} gives {node_count:,} nodes, and the most "
            f"is {_MOST_NODES:,}; widen the spacing, or narrow the bounds"
        )
    return lattice


def plan_grids(fit: Fit, lattice: Lattice) -> Grids:
    """Evaluate a plan fit into an NTv2 shift grid, a grid of sigmas and a grid of support."""
    datums = fit.component.datums
    # Sigmas and support vary slowly, and are looked up by GNSS position.
    coarse = Lattice.covering(lattice.bounds, 2 * lattice.lat_step_deg, 0.0)
    gnss = coarse.nodes()
    local = Places(datums.shifted(gnss, -fit.base.predict(Places(gnss))))
    sigmas_m = fit.sigma_m(local)

    # An NTv2 node holds two shifts in arcseconds, then their two accuracies in metres.
    nodes = lattice.nodes()
    shifts_deg = datums.shift_deg(nodes, fit.predict(Places(nodes)))
    values = np.hstack([3600 * shifts_deg, coarse.interpolate(sigmas_m, nodes + shifts_deg)])
    local_name = _short_name(datums.local)
    gnss_name = _short_name(datums.gnss)
    subgrid = ntv2.SubGrid(local_name, "NONE", lattice, values)
    file = ntv2.Ntv2(local_name, gnss_name, datums.local.axes_m, datums.gnss.axes_m, [subgrid])
    return {
        "plan": ShiftGrid(ntv2.to_binary(file), ".gsb"),
        "plan_sigma": _gtx(coarse, lengths(sigmas_m)),
        "support": _gtx(coarse, fit.support(local)),
    }


def height_grids(fit: Fit, lattice: Lattice) -> Grids:
    """Evaluate a height fit into a grid of separations and a grid of their sigmas."""
    nodes = Places(lattice.nodes())
    return {
        "height": _gtx(lattice, fit.predict(nodes)),
        "height_sigma": _gtx(lattice, fit.sigma_m(nodes)),
    }


def _gtx(lattice: Lattice, values: Floats) -> HeightGrid:
    return HeightGrid(gtx.to_bytes(lattice, values), ".gtx")


def _short_name(crs: Crs) -> str:
    """Return the name of a system in the eight characters that NTv2 has for it."""
    name = "".join(filter(str.isalnum, crs.geographic.name)).upper()
    return "ALB86" if name == "ALBANIAN1987" else name[:8]
