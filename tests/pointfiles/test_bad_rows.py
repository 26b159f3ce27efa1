import pytest

from rtktrans.pointfiles.table import opening

GOOD = "4577758.1,4401238.2,109.7"


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("45777x8,4401238,1", "n '45777x8' is not a number"),
        ("nan,4401238,1", "not a number"),
        ("4577758,inf,1", "not a number"),
        ("4577758,1e999,1", "not a number"),
        ("4_577_758,4401238,1", "not a number"),
        ("4577758", "e is empty"),
        ("4577758,4401238,#N/A", "not a number"),
        ("4577758,4401238,-9999", "is not a height"),
        ('4577758.1,4401238.2,"1,310"', "--decimal"),
        ("4577758,1,4401238,2,109,7", "7 cells for 4 columns"),
    ],
)
def test_a_bad_row_is_reported_and_costs_no_other(convert, row, reason):
    found = convert(f"title\n\nid,n,e,height\nA,{GOOD}\n\nB,{row}\nC,{GOOD}", "alb86", "etrs89")
    assert (found.code, found.column("id")) == (1, ["A", "C"])
    first, last = found.doubts.splitlines()
    assert "line 6: " in first
    assert reason in first
    assert "1 of 3 rows" in last


@pytest.mark.parametrize("target", ["etrs89", "krgjsh", "alb86", "alb86-geo"])
@pytest.mark.parametrize("place", ["4977758,4401238", "0,0", "44577758,4401238", "4577758,40123"])
def test_a_point_outside_the_model_gets_no_number(convert, place, target):
    found = convert(f"id,n,e,height\nA,{place},100", "alb86", target, "--sheet 2500")
    assert found.code == 1
    assert "line 2: " in found.err
    assert {name: cell for name, cell in found.rows[0].items() if cell} == {
        "id": "A",
        "coverage": "outside",
    }


def test_a_bad_point_is_not_passed_over_as_a_comment(convert):
    found = convert(
        f"id,n,e,height,epochs\n# May 2024, in rain\n#1,{GOOD},5\n#2,,,109.7,5", "alb86"
    )
    assert found.column("id") == ["#1"]
    assert found.doubts.startswith("rtktrans: line 4: n is empty")


def test_a_swapped_row_is_named_as_such(convert):
    assert "swapped" in convert(f"id,n,e,height\nA,{GOOD}\nB,4401238,4577758,1", "alb86").err


@pytest.mark.parametrize("cell", ["", "-"])
def test_an_unknown_height_stays_unknown(convert, cell):
    found = convert(f"id,n,e,height\nA,4577758,4401238,{cell}", "alb86", "krgjsh")
    assert found.code == 0
    assert [found.column(name) for name in ("h", "height", "sigma_model_height")] == [[""]] * 3


def test_a_code_does_not_slip_into_a_missing_height(convert):
    rows = ["A 4577758.1 4401238.2 109.7 12", "B 4577758.1 4401238.2 13", "C 4577758 4401238 99.5"]
    found = convert("\n".join(["id n e height code", *rows]), "alb86")
    assert (found.code, found.column("id")) == (1, ["A", "C"])
    assert "line 3: " in found.err


@pytest.mark.parametrize("chunk_bytes", [64, 1 << 17])
def test_a_second_list_in_another_order_is_not_converted(convert, chunk_bytes, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK_BYTES", chunk_bytes)
    first = "id,n,e\nA,4420920.6,4419224.8\nID,North,East\nB,4420920.6,4419224.8\n"
    found = convert(first + "id,e,n\n" + "C,4419224.8,4420920.6\n" * 20, "alb86")
    assert (found.code, found.column("id")) == (1, ["A", "B"])
    assert "line 25: belongs to another header, on line 5" in found.err


def test_line_numbers_hold_far_down_a_list(convert):
    rows = [f"P{number},{GOOD}" for number in range(20_000)]
    rows[17_000] = "P,oops,1,2"
    found = convert("\n".join(["id,n,e,height", *rows]), "alb86")
    assert len(found.rows) == 19_999
    assert "line 17002: " in found.err


def test_an_unknown_code_page_spoils_only_its_row(convert):
    content = f"id,n,e,height\nKičevo,{GOOD}\nKorçë,{GOOD}".encode("cp1250")
    found = convert(content, "alb86")
    assert (found.code, found.column("id")) == (1, ["Korçë"])
    assert convert(content, "alb86", options="--encoding cp1250").column("id")[0] == "Kičevo"


@pytest.mark.parametrize(
    "content", ["", "\n\n", "id,n,e\n", "a poem\nof two lines", "1,2,3\n4,5,6"]
)
def test_a_list_without_points(convert, content):
    found = convert(content, "alb86")
    assert (found.code, found.rows) == (1, [])
    assert found.err.startswith("rtktrans: ")


@pytest.mark.parametrize("cell", ["4.58E+06", "4,57776E+06", "4.577758e6"])
def test_a_coordinate_that_a_spreadsheet_shortened(convert, cell):
    found = convert(f"id;n;e\nA;{cell};4401238\nB;4.57775812E+06;4401238", "alb86")
    assert (found.code, found.numbers("n")) == (1, [4577758.12])
    assert "lost its last digits" in found.err
