"""Names the files that are not point lists, and says how to get points out of each.

Without this, a drawing or a database would be read as text, and refused for its columns.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtktrans.pointfiles.notices import Unreadable, notice

_SAVE_AS_TABLE = "save it as XLSX or CSV"
_EXPORT = "export the points as CSV from the program that made it"
_BY_NAME = "give convert the file's own name, and -o with a file of the same kind"
_UNPACK = "unpack it, and convert the file inside"
_REPLAY = "turn it into points with rtktrans replay"


class _Format(NamedTuple):
    key: str
    pattern: bytes
    name: str
    remedy: str


# Each pattern is matched at the start of the file. The first that fits wins.
_FILES = (
    _Format(
        "dwg",
        rb"AC10\d\d\0",
        "a DWG drawing",
        "save it as DXF in your CAD program or with the ODA File Converter, and convert that",
    ),
    _Format(
        "xls",
        rb"\xd0\xcf\x11\xe0",
        "an XLS or password-protected workbook, or a DGN drawing",
        "save a workbook as XLSX or CSV, and a drawing as DXF",
    ),
    _Format(
        "dxf", rb"AutoCAD Binary DXF|( *999\r?\n.*\n)*\s*0\s+SECTION\s", "a DXF drawing", _BY_NAME
    ),
    _Format("geopackage", rb"(?s)SQLite format 3\0.{52}GP", "a GeoPackage", _BY_NAME),
    _Format("sqlite", rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    _Format(
        "shapefile",
        rb"\0\0\x27\x0a|(PROJ|GEOG)CS\[",
        "a part of a Shapefile",
        "give convert the name of the .shp file, and -o with another .shp",
    ),
    _Format(
        "dbf",
        rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0",
        "a DBF table",
        f"convert the .shp file beside it, or open it in a spreadsheet and {_SAVE_AS_TABLE}",
    ),
    _Format("access", rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _EXPORT),
    _Format("pdf", rb"%PDF-", "a PDF document", "ask its author for the list as XLSX or CSV"),
    _Format("rtf", rb"\{\\rtf", "an RTF document", "save it as plain text"),
    _Format(
        "las",
        rb"(?s)LASF.{20}\x01",
        "a LAS or LAZ point cloud",
        "export it as text, or reproject it with the grids from rtktrans export",
    ),
    _Format(
        "image",
        rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]",
        "an image",
        "reproject a map in QGIS with the grids from rtktrans export",
    ),
    _Format("archive", rb"\x1f\x8b|Rar!\x1a|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ", "an archive", _UNPACK),
    _Format(
        "trimble_job",
        rb"Trimble (General Survey|Survey Controller)|00NMSC V",
        "a Trimble job",
        "export the points as CSV from Trimble Access",
    ),
    _Format("sdr", rb"\x02?\s*00(NM|ED)SDR", "a Sokkia SDR file", _EXPORT),
    _Format(
        "rinex",
        rb".{60}RINEX VERSION",
        "a RINEX file of raw observations",
        f"process it with a program such as RTKLIB, and {_REPLAY}",
    ),
    _Format(
        "receiver_log",
        rb"(.*\n)?\$G[A-Z]{4},.*\*[0-9A-F]{2}|\xb5\x62[\x01-\x28]|\xd3[\0-\3]",
        "a receiver's log",
        _REPLAY,
    ),
    _Format("kml", rb"(?s)\s*<.{0,500}<kml|\s*<kml", "a KML file", _BY_NAME),
    _Format("gpx", rb"(?s)\s*<.{0,500}<gpx|\s*<gpx", "a GPX file", _BY_NAME),
    _Format("landxml", rb"(?s)\s*<.{0,500}<LandXML", "a LandXML file", f"{_EXPORT}, or as DXF"),
    _Format("jobxml", rb"(?s)\s*<.{0,500}<JOBFile", "a Trimble JobXML file", _EXPORT),
    _Format(
        "xml",
        rb"(?i)\s*<(\?xml|!doctype|html|table)",
        "an XML or HTML document",
        f"{_EXPORT}, or open it in a spreadsheet and {_SAVE_AS_TABLE}",
    ),
    _Format("geojson", rb'(?s)\s*\{.*"(features|geometry|coordinates)"\s*:', "GeoJSON", _BY_NAME),
    _Format("json", rb'\s*(\[\s*)?\{\s*"', "a JSON document", _EXPORT),
)
# Each pattern is matched against the names of the files in a ZIP archive.
_ARCHIVES = (
    _Format("xlsb", rb"xl/workbook\.bin", "a binary XLSB workbook", _SAVE_AS_TABLE),
    _Format("ods", rb"content\.xml", "an OpenDocument file, such as ODS", _SAVE_AS_TABLE),
    _Format(
        "docx",
        rb"word/document\.xml",
        "a Word document",
        f"copy its table into a spreadsheet, and {_SAVE_AS_TABLE}",
    ),
    _Format("kmz", rb".*\.kml", "a KMZ file", _BY_NAME),
    _Format("zipped_shapefile", rb".*\.shp", "a zipped Shapefile", _BY_NAME),
)
_ZIP = _Format("archive", b"", "a ZIP archive", _UNPACK)
_BINARY = _Format("binary", b"", "a binary file of an unknown kind", _EXPORT)

_SIGNATURE_BYTES = 2048
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
# Random bytes hold one control character in ten. A damaged list has a few, or a run of zeros.
_BINARY_SHARE = 0.05


def refuse_known_format(head: bytes) -> None:
    """Raise ``Unreadable`` if a file's first bytes are those of a format that is not a list."""
    start = head[:_SIGNATURE_BYTES].removeprefix(b"\xef\xbb\xbf")
    for known in _FILES:
        if re.match(known.pattern, start):
            raise _refusal(known)


def refuse_binary(lines: Sequence[str]) -> None:
    """Raise ``Unreadable`` if a file's first decoded lines are not text."""
    text = re.sub("\0+", "\0", "".join(lines)[:_SIGNATURE_BYTES])
    if len(_CONTROL.findall(text)) > max(_BINARY_SHARE * len(text), 3):
        raise _refusal(_BINARY)


def refuse_other_archive(names: Sequence[str]) -> None:
    """Raise ``Unreadable`` unless a ZIP archive with these members is an XLSX workbook."""
    folded = [name.lower().encode(errors="replace") for name in names]
    for known in _ARCHIVES:
        if any(re.fullmatch(known.pattern, name) for name in folded):
            raise _refusal(known)
    if b"[content_types].xml" not in folded:
        raise _refusal(_ZIP)


def _refusal(known: _Format) -> Unreadable:
    return Unreadable(notice("other_format", key=known.key, format=known.name, remedy=known.remedy))
