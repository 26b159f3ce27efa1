"""Taking over someone else's NTv2 file, once it is shown to join the datums the recipe names."""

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
    """The opposite shift at the same nodes."""
    subgrids = []
    for subgrid in file.subgrids:
        at, back = subgrid.lattice.nodes(), np.zeros_like(subgrid.nodes)
        for _ in range(4):
            back = subgrid.lattice.interpolate(subgrid.nodes, at + back[:, :2] / 3600)
            back[:, :2] *= -1
        subgrids.append(replace(subgrid, nodes=back))
    return ntv2.Ntv2(file.to_name, file.from_name, file.to_axes_m, file.from_axes_m, subgrids)


def _check_ellipsoids(file: ntv2.Ntv2, datums: CrsPair, is_reversed: bool) -> bool:
    """Whether there was anything to check."""

    def same(axes_m: tuple[float, float], datum: Crs) -> bool:
        return bool(np.allclose(axes_m, datum.axes_m, rtol=0, atol=_SAME_AXIS_M))

    if not any((*file.from_axes_m, *file.to_axes_m)):
        return False
    sides = [
        ("local_crs", datums.local, file.from_name, file.from_axes_m),
        ("gnss_crs", datums.gnss, file.to_name, file.to_axes_m),
    ]
    for key, datum, name, axes_m in sides:
        if same(axes_m, datum):
            continue
        if same(file.from_axes_m, datums.gnss) and same(file.to_axes_m, datums.local):
            raise ValueError(
                f"it runs the other way; set plan.reverse = {str(not is_reversed).lower()}"
            )
        raise ValueError(
            f"its datum {name!r} has a semi-major axis of {axes_m[0]:.3f} m, but {key} is "
            f"{datum.geographic.name}, with {datum.axes_m[0]:.3f} m; state the datums that the "
            "file was made for"
        )
    return True


def _check_shift(grid: ShiftGrid, bounds: Bounds, options: PlanOptions, datums: CrsPair) -> bool:
    """Many datums share an ellipsoid, so compare the shift too. Says whether that was possible."""
    mesh = Places(Lattice.across(bounds, 41).nodes())
    if area := datums.local.geographic.area_of_use:
        lat, lon = mesh.lat_lon_deg.T
        eastward = (lon - area.west) % 360 <= (area.east - area.west) % 360.001
        mesh = mesh[(area.south <= lat) & (lat <= area.north) & eastward]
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
    if not len(differences := differences[np.isfinite(differences)]):
        return False
    if (usual := float(np.median(differences))) > _SAME_SHIFT_M:
        raise ValueError(
            f"its shift differs by {usual:.0f} m from that of {datums.local.geographic.name} to "
            f"{datums.gnss.geographic.name}; check the datums, and whether plan.reverse is needed"
        )
    return True


def _published_shift_m(local_deg: Floats, datums: CrsPair) -> Floats:
    try:
        published = pyproj.Transformer.from_crs(
            datums.local.geographic, datums.gnss.geographic, always_xy=True, allow_ballpark=False
        )
    except ProjError:
        return np.full_like(local_deg, np.nan)
    lat, lon = datums.local.to_own_angles(local_deg).T
    moved = np.column_stack(published.transform(lon, lat)[::-1])
    return datums.shift_m(local_deg, datums.gnss.from_own_angles(moved))
