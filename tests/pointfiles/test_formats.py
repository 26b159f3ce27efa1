"""Instruments' own files, files that are no lists, and workbooks beyond the limits."""

import gzip
import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

from rtktrans.pointfiles.table import workbook_limits

LISTS = Path(__file__).parents[1] / "data" / "lists"

GSI = (
    "*410001+0000000000000013 42....+00000000000TREES\r\n"
    "*110002+00000000000000A1 81..10+0000004401234390 82..10+0000004577749148 "
    "83..10+0000000000109681 71....+0000000gur i ri \r\n"
    "*110003+0000000000000100 84..16+0000044012343905 85..16+0000045777491485 "
    "86..16-0000000000005000 88..10+0000000000001500\r\n"
    "*110004+0000000000000101 81..00+0000004401234390 82..00+0000004577749148\r\n"
)
RW5 = """\
JB,NMKUFIJTE,DT03-04-2026,TM10:15:00
MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0
--SurvCE Version 6.08
BP,PN0,LA41.20096000,LN19.49120000,EL156.7000,AG0.000,PA0.000,--
--GS,PN0,N 4578000.2000,E 485000.1000,EL120.3000,--Base
LS,HR2.0660
GPS,PN1,LA41.19401160,LN19.49068520,EL149.203000,--kufi, gur
--GS,PN1,N 4576994.7923,E 484811.2292,EL110.8170,--kufi, gur
--HSDV:0.011, VSDV:0.014, STATUS:FIXED, SATS:13
LS,HR1.5000
GPS,PN2,LA41.19412320,LN19.49107040,EL149.774000,--
--GS,PN2,N 4577029.0343,E 484900.8780,EL111.9450,--
"""


def test_gsi_16(convert):
    found = convert(GSI, "alb86")
    assert (found.code, found.column("id")) == (0, ["A1", "100", "101"])
    assert found.column("n") == ["4577749.1480", "4577749.1485", "4577749.1480"]
    assert found.column("e") == ["4401234.3900", "4401234.3905", "4401234.3900"]
    assert found.column("height") == ["109.6810", "-0.5000", ""]
    assert found.column("code")[0] == "gur i ri"
    assert "1 code blocks" in found.err


def test_gsi_8_holds_only_small_coordinates(convert):
    line = "110001+00000007 81..10-15180000 82..10+36380000 83..10+00109681"
    found = convert(line, "krgjsh-lcc")
    assert found.numbers("id", "n", "e", "height") == [7, 36380, -15180, 109.681]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("21.102+0000000019723700 22.102+0000000010000000", "angles and distances"),
        ("81..11+0000004401234390 82..11+0000004577749148", "not in metres"),
        ("81..10+0000004401234390 82..10+0000004577749148 83..10+000000000010968", "is empty"),
    ],
)
def test_a_gsi_point_that_cannot_be_placed_is_a_bad_row(convert, words, said):
    found = convert(f"{GSI}*110005+0000000000000102 {words}", "alb86")
    assert (found.code, len(found.rows)) == (1, 3)
    assert "line 5: " in found.err
    assert said in found.err


@pytest.mark.parametrize("source", ["etrs89", "krgjsh"])
def test_rw5_gives_the_same_ground_points_from_either_position(convert, source):
    found = convert(RW5, source, "krgjsh")
    assert (found.code, found.column("id")) == (0, ["1", "2"])
    assert found.numbers("n", "e", "h", "height") == pytest.approx(
        [4576994.792, 484811.229, 147.137, 110.817, 4577029.034, 484900.878, 148.274, 111.945],
        abs=0.001,
    )
    assert found.column("code") == ["kufi, gur", ""]


def test_rw5_stored_points_and_side_shots(convert):
    records = [
        "SP,PN3,N 4577063.486,E 484890.066,EL113.081,--",
        "OC,OP3,N 4577063.486,E 484890.066,EL113.081,--",
        "SS,OP3,FP4,AR10.0000,ZE90.0000,SD12.3,--mur",
    ]
    found = convert(RW5 + "\n".join(records), "krgjsh")
    assert (found.code, found.column("id")) == (1, ["1", "2", "3"])
    assert found.numbers("height")[2] == 113.081
    assert "line 15: " in found.err


def test_rw5_without_a_rod_gives_no_antenna_height_as_the_ground(convert):
    found = convert("GPS,PN1,LA41.19401160,LN19.49068520,EL149.203,--", "etrs89")
    assert (found.column("lat"), found.column("h")) == (["41.327810000"], [""])
    assert "rod height" in found.err


@pytest.mark.parametrize(
    ("content", "source", "code", "said"),
    [(RW5, "alb86", 2, "--from krgjsh"), (RW5.replace("UN1", "UN0"), "krgjsh", 1, "metres")],
    ids=["system", "feet"],
)
def test_rw5_refusals(convert, content, source, code, said):
    found = convert(content, source)
    assert (found.code, found.out) == (code, "")
    assert said in found.err


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "remedy", "content"),
    [
        ("DWG", "save it as DXF", b"AC1032\0\0\0\0\0\0\3"),
        ("XLS", "as XLSX or CSV", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        ("DXF", "file's own name", (LISTS / "parcel.dxf").read_bytes()),
        ("GeoPackage", "file's own name", b"SQLite format 3\0" + bytes(52) + b"GPKG"),
        ("Shapefile", "the .shp file", b'PROJCS["Albanian_1987_GK_Zone_4",GEOGCS['),
        ("PDF", "XLSX or CSV", b"%PDF-1.7\n"),
        ("LandXML", "as CSV", b'<?xml version="1.0"?>\n<LandXML>'),
        ("receiver's log", "rtktrans replay", b"$GNGGA,101500.00,4119.6,N*5C\r\n"),
        ("archive", "unpack", gzip.compress(b"1,2,3")),
        ("ZIP", "unpack", zipped({"points.csv": "1,2,3"})),
        ("ODS", "XLSX or CSV", zipped({"mimetype": "", "content.xml": ""})),
        ("Word", "spreadsheet", zipped({"[Content_Types].xml": "", "word/document.xml": ""})),
        ("binary", "as CSV", random.Random(1).randbytes(4000)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_with_a_way_forward(convert, name, remedy, content):
    found = convert(content, "alb86")
    assert (found.code, found.out) == (1, "")
    assert name in found.err
    assert remedy in found.err


def workbook(extra_xml="", **cells):
    book = openpyxl.Workbook()
    book.active.append(["A", 4577749.148, 4401234.39])
    for address, value in cells.items():
        book.active[address] = value
    content = io.BytesIO()
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", f"{extra_xml}</sheetData>".encode())
    return zipped(members)


def test_a_row_of_millions_of_cells_never_reaches_openpyxl(convert, monkeypatch):
    monkeypatch.delattr(openpyxl, "load_workbook")
    found = convert((LISTS / "very-wide-row.xlsx").read_bytes(), "alb86")
    assert found.code == 1
    assert "the limit is 1024 columns" in found.err


def test_a_far_cell_counts_only_if_it_is_filled(convert):
    assert convert(workbook('<row r="2"><c r="XFD2"/></row>'), "alb86").code == 0
    assert "1024 columns" in convert(workbook(XFD2="x"), "alb86").err


def test_the_other_limits_of_a_workbook(convert, monkeypatch):
    assert "500000 styles" in convert(workbook("<x/>" * 500_001), "alb86").err
    monkeypatch.setattr(workbook_limits, "MAX_UNPACKED_MB", 1)
    assert "unpacks to 2 MB" in convert(workbook(" " * 2_000_000), "alb86").err


def test_the_limits_on_rows_and_cells(convert, monkeypatch):
    monkeypatch.setattr("rtktrans.pointfiles.table.workbook.MAX_ROWS", 50)
    assert "limit of 50 rows" in convert(workbook(A51="x"), "alb86").err
    monkeypatch.setattr("rtktrans.pointfiles.table.workbook._MAX_CELLS", 100)
    assert "limit of 100 cells" in convert(workbook('<row r="2"><c r="ZZ2"/></row>'), "alb86").err
