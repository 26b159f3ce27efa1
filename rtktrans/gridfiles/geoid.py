"""Opening a geoid or another height surface."""

from pathlib import Path

import numpy as np

from rtktrans.errors import DataError
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles import gtx
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import HeightGrid
from rtktrans.pointfiles.table.opening import read_rows

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def open_geoid(path: Path) -> HeightGrid:
    """A GTX or GeoTIFF grid, or a table of latitude, longitude and height at regular nodes."""
    content = path.read_bytes()
    try:
        if content.startswith(_TIFF_STARTS):
            return HeightGrid(content, ".tif")
        if path.suffix.lower() != ".gtx":
            content = gtx.to_bytes(*_tabulated(path))
        gtx.parse(content)
        return HeightGrid(content, ".gtx")
    except ValueError as error:
        raise DataError(
            f"{path}: {error}; a geoid is a .gtx file, a GeoTIFF, or a table of latitude, "
            "longitude and height"
        ) from None


def _tabulated(path: Path) -> tuple[Lattice, Floats]:
    rows = [row.cells for row in read_rows(path)]
    header = rows.pop(0) if rows and rows[0][0][:1].isalpha() else ["lat"]
    try:
        table = np.array([[float(cell.replace(",", ".")) for cell in row] for row in rows])
        lat, lon, heights = table.T
    except ValueError:
        raise ValueError("its rows are not three numbers each") from None
    if header[0].lower().startswith(("lon", "x")):
        lat, lon = lon, lat
    lats, lons = np.unique(lat), np.unique(lon)
    if min(len(lats), len(lons)) < 2 or len(lats) * len(lons) != len(table):
        raise ValueError("its nodes do not fill a rectangle")
    steps = (float(np.ptp(axis)) / (len(axis) - 1) for axis in (lats, lons))
    lattice = Lattice(
        float(lats[0]), float(lons[0]), next(steps), next(steps), len(lats), len(lons)
    )
    order = np.lexsort((lon, lat))
    if not np.abs(lattice.nodes() - np.column_stack([lat, lon])[order]).max() < 1e-4:
        raise ValueError("its nodes are not evenly spaced")
    return lattice, heights[order]
