"""Names the files that are not point lists, and says how to get points out of each.

Without this, a drawing or a database would be read as text, and refused for its columns.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtktrans.pointfiles.notices import Unreadable, notice


class _Format(NamedTuple):
    """A format. Its words are those of the notices ``format_<key>`` and ``remedy_<remedy>``."""

    key: str
    pattern: bytes
    remedy: str


# Each pattern is matched at the start of the file. The first that fits wins.
_FILES = (
    _Format("dwg", rb"AC10\d\d\0", "save_as_dxf"),
    _Format("xls", rb"\xd0\xcf\x11\xe0", "save_as_xlsx_or_dxf"),
    _Format("dxf", rb"AutoCAD Binary DXF|( *999\r?\n.*\n)*\s*0\s+SECTION\s", "give_by_name"),
    _Format("geopackage", rb"(?s)SQLite format 3\0.{52}GP", "give_by_name"),
    _Format("sqlite", rb"SQLite format 3\0", "export_csv"),
    _Format("shapefile", rb"\0\0\x27\x0a|(PROJ|GEOG)CS\[", "give_shp"),
    _Format("dbf", rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0", "give_shp_or_table"),
    _Format("access", rb"\0\x01\0\0Standard (Jet|ACE)", "export_csv"),
    _Format("pdf", rb"%PDF-", "ask_author"),
    _Format("rtf", rb"\{\\rtf", "save_as_text"),
    _Format("las", rb"(?s)LASF.{20}\x01", "export_or_reproject"),
    _Format("image", rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]", "reproject_map"),
    _Format("archive", rb"\x1f\x8b|Rar!\x1a|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ", "unpack"),
    _Format(
        "trimble_job",
        rb"Trimble (General Survey|Survey Controller)|00NMSC V",
        "export_from_trimble",
    ),
    _Format("sdr", rb"\x02?\s*00(NM|ED)SDR", "export_csv"),
    _Format("rinex", rb".{60}RINEX VERSION", "process_first"),
    _Format(
        "receiver_log",
        rb"(.*\n)?\$G[A-Z]{4},.*\*[0-9A-F]{2}|\xb5\x62[\x01-\x28]|\xd3[\0-\3]",
        "replay",
    ),
    _Format("kml", rb"(?s)\s*<.{0,500}<kml|\s*<kml", "give_by_name"),
    _Format("gpx", rb"(?s)\s*<.{0,500}<gpx|\s*<gpx", "give_by_name"),
    _Format("landxml", rb"(?s)\s*<.{0,500}<LandXML", "export_csv_or_dxf"),
    _Format("jobxml", rb"(?s)\s*<.{0,500}<JOBFile", "export_csv"),
    _Format("xml", rb"(?i)\s*<(\?xml|!doctype|html|table)", "export_or_save_as_table"),
    _Format("geojson", rb'(?s)\s*\{.*"(features|geometry|coordinates)"\s*:', "give_by_name"),
    _Format("json", rb'\s*(\[\s*)?\{\s*"', "export_csv"),
)
# Each pattern is matched against the names of the files in a ZIP archive.
_ARCHIVES = (
    _Format("xlsb", rb"xl/workbook\.bin", "save_as_table"),
    _Format("ods", rb"content\.xml", "save_as_table"),
    _Format("docx", rb"word/document\.xml", "copy_table"),
    _Format("kmz", rb".*\.kml", "give_by_name"),
    _Format("zipped_shapefile", rb".*\.shp", "give_by_name"),
)
_ZIP = _Format("zip", b"", "unpack")
_BINARY = _Format("binary", b"", "export_csv")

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
    name = notice(f"format_{known.key}")
    remedy = notice(f"remedy_{known.remedy}")
    return Unreadable(notice("other_format", key=known.key, format=name, remedy=remedy))
