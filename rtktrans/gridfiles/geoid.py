"""Opening a geoid or another height surface."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from rtktrans.errors import DataError
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles import geotiff, gtx, isg
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.proj_grid import HeightGrid

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_geoid(path: Path, table_rows: Callable[[], Iterable[Sequence[str]]]) -> HeightGrid:
    """Read a GTX, GeoTIFF or ISG grid, or a table of latitude, longitude and height at nodes.

    ``table_rows`` gives the file's cells, row by row. It is called only if the file is no grid.
    Raises ``DataError`` if the file is none of these.
    """
    content = path.read_bytes()
    try:
        if content.startswith(_TIFF_STARTS):
            geotiff.check_structure(content)
            return HeightGrid(content, ".tif")
        if isg.is_isg(content):
            content = gtx.to_bytes(*isg.parse(content))
        elif path.suffix.lower() != ".gtx":
            content = gtx.to_bytes(*_tabulated(list(table_rows())))
        gtx.parse(content)
        return HeightGrid(content, ".gtx")
    except ValueError as error:
        raise DataError(
            f"{path}: {error}; a geoid is a .gtx file, a GeoTIFF, an ISG file, or a table of "
            "latitude, longitude and height"
        ) from None


def _tabulated(rows: list[Sequence[str]]) -> tuple[Lattice, Floats]:
    """Sort a table's rows into a lattice. Latitude comes first, unless a header says otherwise."""
    has_header = bool(rows) and rows[0][0][:1].isalpha()
    first_column = rows.pop(0)[0].lower() if has_header else "lat"
    try:
        table = np.array([[float(cell.replace(",", ".")) for cell in row] for row in rows])
        lat, lon, heights = table.T
    except ValueError:
        raise ValueError("its rows are not three numbers each") from None
    if first_column.startswith(("lon", "x")):
        lat, lon = lon, lat
    lats = np.unique(lat)
    lons = np.unique(lon)
    if min(len(lats), len(lons)) < 2 or len(lats) * len(lons) != len(table):
        raise ValueError("its nodes do not fill a rectangle")
    lat_step = float(np.ptp(lats)) / (len(lats) - 1)
    lon_step = float(np.ptp(lons)) / (len(lons) - 1)
    lattice = Lattice(float(lats[0]), float(lons[0]), lat_step, lon_step, len(lats), len(lons))
    order = np.lexsort((lon, lat))
    if not np.abs(lattice.nodes() - np.column_stack([lat, lon])[order]).max() < 1e-4:
        raise ValueError("its nodes are not evenly spaced")
    return lattice, heights[order]
