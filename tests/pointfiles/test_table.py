import io

import openpyxl
import pytest

from rtktrans.errors import DataError, UsageError
from rtktrans.pointfiles.table import opening
from rtktrans.pointfiles.table.opening import filled_rows, open_table, read_rows

TEXT = "Pika,X,Y\nÇorovodë,4485000.5,4434000.25\n\nB,4485001.5,4434001.25\n"
ROWS = [
    (1, ["Pika", "X", "Y"]),
    (2, ["Çorovodë", "4485000.5", "4434000.25"]),
    (4, ["B", "4485001.5", "4434001.25"]),
]


def rows(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return [row for block in open_table(stream, **options).blocks for row in filled_rows(block)]


def cells(content, **options):
    return [row.cells for row in rows(content, **options)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("chunk_bytes", [128, 131, 1 << 17])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250", "cp1252"]
)
def test_encodings_and_line_ends_across_chunks(encoding, line_end, chunk_bytes, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK_BYTES", chunk_bytes)
    expected = [(line + 4 * turn, row) for turn in range(30) for line, row in ROWS]
    assert rows((TEXT * 30).replace("\n", line_end).encode(encoding)) == expected


@pytest.mark.parametrize("delimiter", [";", "\t", " ", "   ", ", ", "|"])
def test_delimiters(delimiter):
    assert rows(TEXT.replace(",", delimiter)) == ROWS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("41,32 19,81", ["41,32", "19,81"]),
        ("1 4576969,123 484825,456 100,5", ["1", "4576969,123", "484825,456", "100,5"]),
        ("41,3;19,8;a, b", ["41,3", "19,8", "a, b"]),
        ("P 1\t41.3\t19.8\tpole 12", ["P 1", "41.3", "19.8", "pole 12"]),
        ("A,41 19 39.2,19 49 07.4", ["A", "41 19 39.2", "19 49 07.4"]),
        ('A,"41,3" ,"19,8",x;y', ["A", "41,3", "19,8", "x;y"]),
        ("A 41° 19' 39\" N 19° 49' 07\" E 5", ["A", "41° 19' 39\" N", "19° 49' 07\" E", "5"]),
        ('"Pika 1" 41.3 19.8', ["Pika 1", "41.3", "19.8"]),
    ],
)
def test_marks_within_cells_are_not_delimiters(text, expected):
    assert cells(text) == [expected]


def test_an_aligned_file_keeps_empty_and_two_word_cells_in_place():
    text = (
        "A1        4485000.50  4434000.25   100.5  17\n"
        "A2        4485000.50  4434000.25          18\n"
        "Ura 3     4485000.50  4434000.25    99.5  19\n"
        "A4        4485000.50  4434000.25  1100.5  20\n"
    )
    assert [(row[0], *row[3:]) for row in cells(text)] == [
        ("A1", "100.5", "17"),
        ("A2", "", "18"),
        ("Ura 3", "99.5", "19"),
        ("A4", "1100.5", "20"),
    ]


@pytest.mark.parametrize("chunk_bytes", [37, 1 << 17])
def test_a_quoted_cell_may_span_lines(chunk_bytes, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK_BYTES", chunk_bytes)
    found = rows('A,1,2,"two\nlines"\n' * 100)
    assert found == [(line, ["A", "1", "2", "two\nlines"]) for line in range(1, 200, 2)]


def test_a_stray_quote_swallows_no_row():
    assert cells('A,1,2,"pipe\nB,3,4\nC,5,6,8"') == [
        ["A", "1", "2", '"pipe'],
        ["B", "3", "4"],
        ["C", "5", "6", '8"'],
    ]


def test_a_code_page_is_assumed_aloud_and_only_where_both_agree(tmp_path):
    notes = []
    rows(TEXT.encode("cp1252"), tell=notes.append)
    assert len(notes) == 1
    assert "--encoding" in str(notes[0])
    path = tmp_path / "points.csv"
    path.write_bytes("A,1,2\nKičevo,3,4".encode("cp1250"))
    with pytest.raises(DataError, match="line 2"):
        read_rows(path)
    assert read_rows(path, "cp1250")[1].cells[0] == "Kičevo"


@pytest.mark.parametrize("encoding", ["klingon", "base64"])
def test_an_unknown_encoding(encoding):
    with pytest.raises(UsageError, match=encoding):
        rows(TEXT, encoding=encoding)


def test_a_workbook_is_read_from_the_sheet_with_numbers():
    points = [ROWS[0][1], ["Çorovodë", 4485000.5, 4434000.25], [], ["B", 4485001.5, 4434001.25]]
    assert rows(workbook(notes=[["Read me"]], points=points)) == ROWS


def test_two_worksheets_with_numbers_need_the_option():
    content = workbook(old=[[1, 2]], new=[[3, 0.1 + 0.2]])
    with pytest.raises(UsageError, match="--worksheet"):
        rows(content)
    assert cells(content, worksheet="new") == [["3", "0.3"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(a=[[1, 2]])[:900], "XLSX"),
        (b"\xd0\xcf\x11\xe0 old", "XLS"),
        (b"x" * 1_000_000, "not a point list"),
    ],
    ids=["cut short", "xls", "no line ends"],
)
def test_files_that_are_no_table(content, message):
    with pytest.raises(DataError, match=message):
        rows(content)
