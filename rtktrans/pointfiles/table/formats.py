"""Names the files that are not point lists, and says how to get points out of each.

Without this, a drawing or a database would be read as text, and refused for its columns.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtktrans.pointfiles.notices import Unreadable, notice


class _Format(NamedTuple):
    """A format. ``name`` and ``remedy`` are the codes of notices."""

    name: str
    pattern: bytes
    remedy: str


# Each pattern is matched at the start of the file. The first that fits wins.
_FILES = (
    _Format("format_dwg", rb"AC10\d\d\0", "remedy_save_as_dxf"),
    _Format("format_xls", rb"\xd0\xcf\x11\xe0", "remedy_save_as_xlsx_or_dxf"),
    _Format(
        "format_dxf",
        rb"AutoCAD Binary DXF|( *999\r?\n.*\n)*\s*0\s+SECTION\s",
        "remedy_give_by_name",
    ),
    _Format("format_geopackage", rb"(?s)SQLite format 3\0.{52}GP", "remedy_give_by_name"),
    _Format("format_sqlite", rb"SQLite format 3\0", "remedy_export_csv"),
    _Format("format_shapefile", rb"\0\0\x27\x0a|(PROJ|GEOG)CS\[", "remedy_give_shp"),
    _Format(
        "format_dbf",
        rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0",
        "remedy_give_shp_or_table",
    ),
    _Format("format_access", rb"\0\x01\0\0Standard (Jet|ACE)", "remedy_export_csv"),
    _Format("format_pdf", rb"%PDF-", "remedy_ask_author"),
    _Format("format_rtf", rb"\{\\rtf", "remedy_save_as_text"),
    _Format("format_las", rb"(?s)LASF.{20}\x01", "remedy_export_or_reproject"),
    _Format("format_image", rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]", "remedy_reproject_map"),
    _Format("format_archive", rb"\x1f\x8b|Rar!\x1a|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ", "remedy_unpack"),
    _Format(
        "format_trimble_job",
        rb"Trimble (General Survey|Survey Controller)|00NMSC V",
        "remedy_export_from_trimble",
    ),
    _Format("format_sdr", rb"\x02?\s*00(NM|ED)SDR", "remedy_export_csv"),
    _Format("format_rinex", rb".{60}RINEX VERSION", "remedy_process_first"),
    _Format(
        "format_receiver_log",
        rb"(.*\n)?\$G[A-Z]{4},.*\*[0-9A-F]{2}|\xb5\x62[\x01-\x28]|\xd3[\0-\3]",
        "remedy_replay",
    ),
    _Format("format_kml", rb"(?s)\s*<.{0,500}<kml|\s*<kml", "remedy_give_by_name"),
    _Format("format_gpx", rb"(?s)\s*<.{0,500}<gpx|\s*<gpx", "remedy_give_by_name"),
    _Format("format_landxml", rb"(?s)\s*<.{0,500}<LandXML", "remedy_export_csv_or_dxf"),
    _Format("format_jobxml", rb"(?s)\s*<.{0,500}<JOBFile", "remedy_export_csv"),
    _Format(
        "format_xml", rb"(?i)\s*<(\?xml|!doctype|html|table)", "remedy_export_or_save_as_table"
    ),
    _Format(
        "format_geojson",
        rb'(?s)\s*\{.*"(features|geometry|coordinates)"\s*:',
        "remedy_give_by_name",
    ),
    _Format("format_json", rb'\s*(\[\s*)?\{\s*"', "remedy_export_csv"),
)
# Each pattern is matched against the names of the files in a ZIP archive.
_ARCHIVES = (
    _Format("format_xlsb", rb"xl/workbook\.bin", "remedy_save_as_table"),
    _Format("format_ods", rb"content\.xml", "remedy_save_as_table"),
    _Format("format_docx", rb"word/document\.xml", "remedy_copy_table"),
    _Format("format_kmz", rb".*\.kml", "remedy_give_by_name"),
    _Format("format_zipped_shapefile", rb".*\.shp", "remedy_give_by_name"),
)
_ZIP = _Format("format_zip", b"", "remedy_unpack")
_BINARY = _Format("format_binary", b"", "remedy_export_csv")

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
    return Unreadable(
        notice("other_format", format=notice(known.name), remedy=notice(known.remedy))
    )
