"""Takes over an existing NTv2 file as a model's plan grid.

A grid for other datums gives plausible wrong coordinates. So the file's ellipsoids, its area and
the size of its shift must all agree with the datums that the recipe names.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.methods.helmert import SevenParameters
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import PlanOptions
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.geodesy.proj import offline
from rtktrans.gridfiles import ntv2
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import ShiftGrid
from rtktrans.model.manifest import Bounds
from rtktrans.pointfiles.table.opening import Note

_SAME_AXIS_M = 1.0
# Published shifts of three parameters can be 10 m out; another datum is mostly much further.
_SAME_SHIFT_M = 20.0


def import_ntv2(
    path: Path, options: PlanOptions, datums: CrsPair, note: Note
) -> tuple[ShiftGrid, Bounds]:
    """Read and check an NTv2 file. Return it as a grid from local to GNSS, with its extent."""
    try:
        file = ntv2.parse(path.read_bytes())
        if not all(np.isfinite(each.nodes[:, :2]).all() for each in file.subgrids):
            raise ValueError("some of its shifts are not numbers")
        file = _reversed(file) if options.reverse else file
        grid = ShiftGrid(ntv2.to_binary(file), ".gsb")
    except ValueError as error:
        raise DataError(f"{path} cannot be read as NTv2: {error}") from None
    edges = [each.lattice.bounds for each in file.subgrids]
    bounds = Bounds(
        round(min(each.south_deg for each in edges), 9),
        round(max(each.north_deg for each in edges), 9),
        round(min(each.west_deg for each in edges), 9),
        round(max(each.east_deg for each in edges), 9),
    )
    try:
        if not _check_ellipsoids(file, datums, options.reverse):
            note(f"{path} names no ellipsoids, so they could not be checked against the recipe")
        if not _check_shift(grid, bounds, options, datums):
            note(f"PROJ knows no shift between these datums to check {path} against")
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    return grid, bounds


def _reversed(file: ntv2.Ntv2) -> ntv2.Ntv2:
    """Return a file with the same nodes that shifts in the opposite direction.

    The shift back from a node is minus the shift at the place where it arrives. That place is
    not known at first, so it is found by iteration.
    """
    subgrids = []
    for subgrid in file.subgrids:
        nodes_deg = subgrid.lattice.nodes()
        back = np.zeros_like(subgrid.nodes)
        for _ in range(4):
            back = subgrid.lattice.interpolate(subgrid.nodes, nodes_deg + back[:, :2] / 3600)
            back[:, :2] *= -1
        subgrids.append(replace(subgrid, nodes=back))
    return ntv2.Ntv2(file.to_name, file.from_name, file.to_axes_m, file.from_axes_m, subgrids)


def _check_ellipsoids(file: ntv2.Ntv2, datums: CrsPair, is_reversed: bool) -> bool:
    """Raise ``ValueError`` if the file's ellipsoids are not those of the recipe.

    Returns False if the file names none, so that nothing could be checked.
    """

    def same(axes_m: tuple[float, float], crs: Crs) -> bool:
        return bool(np.allclose(axes_m, crs.axes_m, rtol=0, atol=_SAME_AXIS_M))

    if not any((*file.from_axes_m, *file.to_axes_m)):
        return False
    sides = [
        ("local_crs", datums.local, file.from_name, file.from_axes_m),
        ("gnss_crs", datums.gnss, file.to_name, file.to_axes_m),
    ]
    for key, crs, name, axes_m in sides:
        if same(axes_m, crs):
            continue
        if same(file.from_axes_m, datums.gnss) and same(file.to_axes_m, datums.local):
            raise ValueError(
                f"it runs the other way; set plan.reverse = {str(not is_reversed).lower()}"
            )
        raise ValueError(
            f"its datum {name!r} has a semi-major axis of {axes_m[0]:.3f} m, but {key} is "
            f"{crs.geographic.name}, with {crs.axes_m[0]:.3f} m; state the datums that the "
            "file was made for"
        )
    return True


def _check_shift(grid: ShiftGrid, bounds: Bounds, options: PlanOptions, datums: CrsPair) -> bool:
    """Raise ``ValueError`` if the grid's area or shift does not suit the recipe's datums.

    Many datums share an ellipsoid, so checking the ellipsoids is not enough. Returns False if no
    shift is known to compare with.
    """
    mesh = Places(Lattice.across(bounds, 41).nodes())
    if area := datums.local.geographic.area_of_use:
        lat, lon = mesh.lat_lon_deg.T
        # The area may cross the 180° meridian. With 360.001, the whole world keeps its width.
        width_deg = (area.east - area.west) % 360.001
        in_longitude = (lon - area.west) % 360 <= width_deg
        mesh = mesh[(area.south <= lat) & (lat <= area.north) & in_longitude]
        if not len(mesh):
            raise ValueError(
                f"it lies outside the area of {datums.local.geographic.name}; state the datums "
                "that the file was made for"
            )
    if options.helmert:
        expected = SevenParameters.given(options.helmert).surface(datums).predict(mesh)
    else:
        expected = _published_shift_m(mesh.lat_lon_deg, datums)
    differences = lengths(datums.shift_m(mesh.lat_lon_deg, grid(mesh)) - expected)
    differences = differences[np.isfinite(differences)]
    if not len(differences):
        return False
    if (usual := float(np.median(differences))) > _SAME_SHIFT_M:
        raise ValueError(
            f"its shift differs by {usual:.0f} m from that of {datums.local.geographic.name} to "
            f"{datums.gnss.geographic.name}; check the datums, and whether plan.reverse is needed"
        )
    return True


def _published_shift_m(local_deg: Floats, datums: CrsPair) -> Floats:
    """Return the shift that PROJ knows between the datums, or NaN if it knows none."""
    lat, lon = datums.local.to_own_angles(local_deg).T
    with offline():
        try:
            published = pyproj.Transformer.from_crs(
                datums.local.geographic,
                datums.gnss.geographic,
                always_xy=True,
                allow_ballpark=False,
            )
        except ProjError:
            return np.full_like(local_deg, np.nan)
        moved_lon, moved_lat = published.transform(lon, lat)
    gnss_deg = datums.gnss.from_own_angles(np.column_stack([moved_lat, moved_lon]))
    return datums.shift_m(local_deg, gnss_deg)
