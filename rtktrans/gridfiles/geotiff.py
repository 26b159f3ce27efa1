"""PROJ's GeoTIFF profile for grids: https://proj.org/specifications/geodetictiffgrids.html"""

import io
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pyproj
import tifffile

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.systems import prime_meridian_deg
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.gridfiles.ntv2 import Ntv2
from rtktrans.model.manifest import Manifest

# TIFF tags.
_ROWS_PER_STRIP = 278
_COPYRIGHT = 33432
_PIXEL_SCALE = 33550
_TIEPOINT = 33922
_GEO_KEYS = 34735
_GDAL_METADATA = 42112
_GDAL_NO_DATA = 42113
# GeoTIFF keys.
_MODEL_TYPE = 1024
_RASTER_TYPE = 1025
_GEOGRAPHIC_CRS = 2048
# Values of those keys.
_GEOGRAPHIC = 2
_PIXEL_IS_POINT = 2
_USER_DEFINED = 32767
_NO_DATA = -32768


class _Page(NamedTuple):
    """One image of the file, with the metadata of the image and of each band."""

    lattice: Lattice
    values: Floats
    """One row a node, one column a band."""
    items: Mapping[str, str]
    bands: Sequence[Mapping[str, str]]


def shifts_to_bytes(grid: Ntv2, manifest: Manifest) -> bytes:
    """Write plan shifts as a GeoTIFF, with one image for each subgrid."""
    bands = [
        {"DESCRIPTION": "latitude_offset", "UNITTYPE": "arc-second"},
        {"DESCRIPTION": "longitude_offset", "UNITTYPE": "arc-second", "positive_value": "east"},
    ]
    pages = []
    for subgrid in grid.subgrids:
        items = {"TYPE": "HORIZONTAL_OFFSET", "grid_name": subgrid.name}
        if subgrid.parent.upper() != "NONE":
            items["parent_grid_name"] = subgrid.parent
        if target := _epsg(manifest.gnss_crs):
            items["target_crs_epsg_code"] = str(target)
        pages.append(_Page(subgrid.lattice, subgrid.nodes[:, :2], items, bands))
    return _write(pages, manifest.local_crs, manifest)


def heights_to_bytes(lattice: Lattice, values: Floats, manifest: Manifest) -> bytes:
    """Write a height surface as a GeoTIFF. NaN is written as missing."""
    items = {"TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"}
    band = {"DESCRIPTION": "geoid_undulation", "UNITTYPE": "metre"}
    return _write([_Page(lattice, values[:, None], items, [band])], manifest.gnss_crs, manifest)


def check_structure(content: bytes) -> None:
    """Raise ``ValueError`` for a file that PROJ must not be given.

    PROJ divides by the size of a block, so a file that states none would end the whole process. In
    a file that is cut short, it would only find no values in some places.
    """
    with _images(content) as pages:
        for page in pages:
            if page.is_tiled:
                block_size = min(page.tilewidth, page.tilelength)
            else:
                block_size = page.tags.valueof(_ROWS_PER_STRIP, 0)
            if min(block_size, page.imagewidth, page.imagelength) < 1:
                raise ValueError("it does not state the size of its image, strips or tiles")
            blocks = zip(page.dataoffsets, page.databytecounts, strict=True)
            if any(offset + size > len(content) for offset, size in blocks):
                raise ValueError("it is cut short")


def lattice_of(content: bytes) -> Lattice:
    """Read where a file's nodes are. Raises ``ValueError`` unless it holds a single grid."""
    with _images(content) as (page, *others):
        if any(not other.is_reduced and not other.is_mask for other in others):
            raise ValueError("it holds several grids")
        if _PIXEL_SCALE not in page.tags or _TIEPOINT not in page.tags:
            raise ValueError("it has no pixel scale and tie point")
        lon_step, lat_step, _ = page.tags[_PIXEL_SCALE].value
        column, row, _, lon, lat, _ = page.tags[_TIEPOINT].value[:6]
        is_point = (page.geotiff_tags or {}).get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT
        rows = page.imagelength
        columns = page.imagewidth
        to_centre = 0 if is_point else 0.5
        south = lat - (rows - 1 + to_centre - row) * lat_step
        west = lon + (to_centre - column) * lon_step
    return Lattice(south, west, lat_step, lon_step, rows, columns).on_the_globe()


@contextmanager
def _images(content: bytes) -> Iterator[list[tifffile.TiffPage]]:
    """Give a file's images, and turn whatever a damaged tag raises into ``ValueError``."""
    try:
        with tifffile.TiffFile(io.BytesIO(content)) as file:
            pages = {}
            for page in file.pages:
                if page.offset in pages:  # Each image names the next, so this would never end.
                    raise ValueError("its list of images runs in a circle")
                pages[page.offset] = page.aspage()
            yield list(pages.values())
    except (ArithmeticError, LookupError, TypeError, struct.error, tifffile.TiffFileError):
        raise ValueError("its TIFF tags are damaged") from None


def _write(pages: Sequence[_Page], crs: str, manifest: Manifest) -> bytes:
    keys = {
        _MODEL_TYPE: _GEOGRAPHIC,
        _RASTER_TYPE: _PIXEL_IS_POINT,
        _GEOGRAPHIC_CRS: _epsg(crs) or _USER_DEFINED,
    }
    directory = [1, 1, 1, len(keys)]  # Three version numbers, and the count of keys.
    for key, value in keys.items():
        directory += [key, 0, 1, value]  # 0 and 1: the entry itself holds its one value.
    content = io.BytesIO()
    with tifffile.TiffWriter(content) as writer:
        for page in pages:
            lattice = page.lattice
            values = np.nan_to_num(page.values, nan=_NO_DATA).T.reshape(-1, *lattice.shape)
            north_west = lattice.west_deg, lattice.bounds.north_deg
            tags = [
                (_PIXEL_SCALE, "d", 3, (lattice.lon_step_deg, lattice.lat_step_deg, 0), False),
                (_TIEPOINT, "d", 6, (0, 0, 0, *north_west, 0), False),
                (_GEO_KEYS, "H", len(directory), directory, False),
                (_GDAL_METADATA, "s", 0, _metadata(page), False),
                (_GDAL_NO_DATA, "s", 0, str(_NO_DATA), False),
                (_COPYRIGHT, "s", 0, manifest.credits.encode(), False),
            ]
            writer.write(
                values[:, ::-1].astype(np.float32).squeeze(),
                photometric="minisblack",
                planarconfig="separate" if len(values) > 1 else None,
                compression="zlib",
                description=manifest.name.encode(),
                software="rtktrans",
                metadata=None,
                extratags=tags,
            )
    return content.getvalue()


def _metadata(page: _Page) -> bytes:
    """Write a page's metadata as GDAL's XML."""
    root = ElementTree.Element("GDALMetadata")
    for name, value in page.items.items():
        ElementTree.SubElement(root, "Item", name=name).text = value
    for sample, band in enumerate(page.bands):
        for name, value in band.items():
            role = {"role": name.lower()} if name.isupper() else {}
            attributes = {"name": name, "sample": str(sample), **role}
            ElementTree.SubElement(root, "Item", attributes).text = value
    return bytes(ElementTree.tostring(root))


def _epsg(name: str) -> int | None:
    """Return a CRS's code if it counts as the grids do, in degrees from Greenwich."""
    crs = pyproj.CRS(name)
    is_plain = crs.axis_info[0].unit_name == "degree" and not prime_meridian_deg(crs)
    code = crs.to_epsg()
    return code if is_plain and code and code < _USER_DEFINED else None
