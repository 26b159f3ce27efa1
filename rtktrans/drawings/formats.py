"""Telling which kind of drawing or layer a file is."""

import re
import zipfile
from enum import Enum
from importlib.util import find_spec
from pathlib import Path

from rtktrans.extras import install_command
from rtktrans.pointfiles.notices import Refusal, notice

BINARY_DXF_START = b"AutoCAD Binary DXF"

_HEAD_BYTES = 1 << 16


class DrawingFormat(Enum):
    """A format, with the usual extension as its value."""

    DXF = ".dxf"
    SHAPEFILE = ".shp"
    ZIPPED_SHAPEFILE = ".zip"
    GEOPACKAGE = ".gpkg"
    GEOJSON = ".geojson"
    KML = ".kml"
    KMZ = ".kmz"
    GPX = ".gpx"


_BY_SUFFIX = {form.value: form for form in DrawingFormat} | {".json": DrawingFormat.GEOJSON}
_XML_ROOT = rb"\s*(?:<[?!](?>--.*?-->|[^>]*>)\s*)*+<(?:\w+:)?"
_STARTS = {
    DrawingFormat.DXF: BINARY_DXF_START + rb"|\s*(?:999\s*\n[^\n]*\n\s*)*+0\s*\nSECTION\s",
    DrawingFormat.SHAPEFILE: rb"\x00\x00\x27\x0a",
    DrawingFormat.GEOPACKAGE: rb"SQLite format 3\x00.{52}GP",
    DrawingFormat.GEOJSON: rb'\s*\{.*"(?:features|geometry|coordinates)"\s*:',
    DrawingFormat.KML: _XML_ROOT + rb"kml\b",
    DrawingFormat.GPX: _XML_ROOT + rb"gpx\b",
}


def drawing_format(path: Path) -> DrawingFormat | None:
    """Tell a file's format by its content. Returns None for anything else, or if unreadable."""
    if path.suffix.lower() == ".shx":  # A Shapefile's index begins as its shapes do.
        return None
    try:
        if not path.is_file():  # Looking into a pipe would use it up.
            return None
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
        if head.startswith(b"PK"):
            return _archive_format(path)
    except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    return next((form for form, start in _STARTS.items() if re.match(start, head, re.S)), None)


def input_format(path: Path) -> DrawingFormat:
    """Tell a file's format, and refuse the file unless it can be read here."""
    form = drawing_format(path)
    if form is None:
        raise Refusal(notice("unknown_format", name=path.name))
    library = "ezdxf" if form is DrawingFormat.DXF else "pyogrio"
    if find_spec(library) is None:
        command = install_command("drawings")
        raise Refusal(notice("missing_extra", name=path.name, library=library, command=command))
    return form


def output_formats(source: DrawingFormat) -> list[DrawingFormat]:
    """List the formats that a file can be converted to."""
    is_dxf = source is DrawingFormat.DXF
    return [form for form in DrawingFormat if (form is DrawingFormat.DXF) == is_dxf]


def output_format(source: DrawingFormat, output: Path) -> DrawingFormat:
    """Choose the format by the output's extension."""
    form = _BY_SUFFIX.get(output.suffix.lower())
    possible = output_formats(source)
    if form is None or form not in possible:
        raise Refusal(
            notice(
                "output_format",
                format=source.value,
                name=output.name,
                possible=" or ".join(each.value for each in possible),
            )
        )
    return form


def _archive_format(path: Path) -> DrawingFormat | None:
    with zipfile.ZipFile(path) as archive:
        suffixes = {Path(name).suffix.lower() for name in archive.namelist()}
    if ".shp" in suffixes:
        return DrawingFormat.ZIPPED_SHAPEFILE
    return DrawingFormat.KMZ if ".kml" in suffixes else None
