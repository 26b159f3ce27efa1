"""Writing points, and the outlines that they form, as CSV, XLSX, GeoJSON, KML or DXF.

The writers are in ``csv``, ``xlsx``, ``maps`` (GeoJSON and KML) and ``dxf``.

Each writer turns blocks of ``features.Features`` into pieces of a file, in time that grows with
the number of points. Only XLSX holds its pieces back until the end.
"""

from collections.abc import Callable, Iterable, Iterator

from rtktrans.pointfiles.writers.csv import write_csv
from rtktrans.pointfiles.writers.dxf import write_dxf
from rtktrans.pointfiles.writers.features import Features
from rtktrans.pointfiles.writers.maps import write_geojson, write_kml
from rtktrans.pointfiles.writers.xlsx import write_xlsx

Writer = Callable[[Iterable[Features]], Iterator[bytes]]

WRITERS: dict[str, Writer] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "geojson": write_geojson,
    "kml": write_kml,
    "dxf": write_dxf,
}
"""The writer of each format, under its usual extension."""

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "kml": "application/vnd.google-earth.kml+xml",
    "dxf": "image/vnd.dxf",
}
