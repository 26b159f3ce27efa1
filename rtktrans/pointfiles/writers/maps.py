"""Points and outlines as GeoJSON or KML.

Both formats allow only longitude and latitude as geometry, so the columns carry the rest.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import isnan
from xml.sax.saxutils import escape, quoteattr

import msgspec
import numpy as np

from rtktrans.pointfiles.writers.features import (
    DEGREE_DECIMALS,
    FeaturePlaces,
    Features,
    Numbers,
    Outline,
    column_texts,
    xml_text,
)

_KML_START = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n'
    b'<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n'
    # A filled parcel would hide the ground that it is drawn on.
    b'<Style id="outline"><LineStyle><color>ff00ffff</color><width>2</width></LineStyle>'
    b"<PolyStyle><fill>0</fill></PolyStyle></Style>\n"
)
# The names of the columns come again with every point.
_quoted = lru_cache(maxsize=256)(quoteattr)


def write_geojson(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write a feature for each point, with the columns as its properties, and for each outline."""
    yield b'{"type":"FeatureCollection","features":['
    separator = b"\n"
    for block in blocks:
        for geometry, properties in _geojson_parts(block):
            feature = {"type": "Feature", "geometry": geometry, "properties": properties}
            yield separator + msgspec.json.encode(feature)
            separator = b",\n"
    yield b"\n]}\n"


def _geojson_parts(block: Features) -> Iterator[tuple[object, Mapping[str, object]]]:
    """Yield the geometry and the properties of each feature."""
    columns = [
        column.cells() if isinstance(column, Numbers) else column
        for column in block.columns.values()
    ]
    for place, *cells in zip(_lon_lat(block.places), *columns, strict=True):
        point = None if isnan(place[0]) else {"type": "Point", "coordinates": place}
        yield point, dict(zip(block.columns, cells, strict=True))
    for outline in block.outlines:
        properties = {"id": outline.name, **outline.properties}
        yield {"type": "Polygon", "coordinates": [_ring(outline)]}, properties


def write_kml(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write a placemark for each point and outline. They lie on the ground, with no height."""
    yield _KML_START
    for block in blocks:
        columns = map(column_texts, block.columns.values())
        for name, place, *cells in zip(block.names, _lon_lat(block.places), *columns, strict=True):
            point = "" if isnan(place[0]) else f"<Point>{_kml_coordinates([place])}</Point>"
            yield _placemark(name, dict(zip(block.columns, cells, strict=True)), point)
        for outline in block.outlines:
            ring = f"<LinearRing>{_kml_coordinates(_ring(outline))}</LinearRing>"
            shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
            yield _placemark(outline.name, outline.properties, shape, "#outline")
    yield b"</Document>\n</kml>\n"


def _placemark(name: str, values: Mapping[str, object], geometry: str, style: str = "") -> bytes:
    data = "".join(
        f"<Data name={_quoted(key)}><value>{escape(str(value))}</value></Data>"
        for key, value in values.items()
        if value not in ("", None)
    )
    style_url = f"<styleUrl>{style}</styleUrl>" if style else ""
    return xml_text(
        f"<Placemark><name>{escape(name)}</name>{style_url}"
        f"<ExtendedData>{data}</ExtendedData>{geometry}</Placemark>\n"
    ).encode()


def _kml_coordinates(places: list[tuple[float, float]]) -> str:
    text = " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in places)
    return f"<coordinates>{text}</coordinates>"


def _lon_lat(places: FeaturePlaces) -> list[tuple[float, float]]:
    lons = Numbers(places.gnss_lon_deg, DEGREE_DECIMALS).rounded()
    lats = Numbers(places.gnss_lat_deg, DEGREE_DECIMALS).rounded()
    return list(zip(lons, lats, strict=True))


def _ring(outline: Outline) -> list[tuple[float, float]]:
    """Return an outline's places. A ring ends where it began, and runs anticlockwise (RFC 7946)."""
    path = _lon_lat(outline.corners)
    ring = [*path, path[0]]
    east, north = (np.array(ring) - ring[0]).T
    is_clockwise = np.sum(east[:-1] * north[1:] - east[1:] * north[:-1]) < 0
    return ring[::-1] if is_clockwise else ring
