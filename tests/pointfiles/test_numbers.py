import pytest

from rtktrans.pointfiles.table.numbers import (
    Notation,
    find_notation,
    parse_degrees,
    parse_metres,
    parse_packed,
)

POINT, COMMA = Notation("."), Notation(",")


@pytest.mark.parametrize("notation", [POINT, COMMA])
@pytest.mark.parametrize(
    "cell",
    [
        "4576969.25",
        "4576969,25",
        "4,576,969.25",
        "4.576.969,25",
        "4 576 969,25",
        "4\xa0576\xa0969.25",
        "4'576'969.25",
        " +4576969.25 m",
        "4.57696925E6",
    ],
)
def test_spellings_of_a_length(cell, notation):
    assert parse_metres(cell, notation) == 4576969.25


@pytest.mark.parametrize(
    "cell",
    ["", "nan", "inf", "1e999", "1_000", "n/a", "#DIV/0!", "about 5", "1.2.3", "12 5", "5mm"],
)
def test_what_is_no_length(cell):
    with pytest.raises(ValueError, match="not a number"):
        parse_metres(cell, POINT)


def test_three_digits_after_the_other_mark_need_the_option():
    assert parse_metres("1,234", COMMA) == 1.234
    assert parse_metres("1,234", Notation(".", stated=True)) == 1234
    with pytest.raises(ValueError, match="--decimal"):
        parse_metres("1,234", POINT)


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["4576969,25", "1.234", "1.500"], ","),
        (["4,576,969", "484,825", "1,234"], "."),
        (["4576969", "146,023"], ","),
        (["4576969"], "."),
    ],
)
def test_the_decimal_mark_comes_from_cells_that_prove_it(cells, mark):
    assert find_notation(cells).mark == mark


@pytest.mark.parametrize(
    "cell",
    [
        "41.3275",
        "41,3275°",
        "41.3275 N",
        "41°19'39\"",
        "41° 19′ 39,0″ N",
        "41º19’39''V",
        "N41 19 39",
        "41:19:39.00",
        "41-19-39",
        "41d19m39s",
        "41°19.65'",
    ],
)
def test_spellings_of_an_angle(cell):
    assert parse_degrees(cell) == pytest.approx(41.3275, abs=1e-12)


@pytest.mark.parametrize("cell", ["-0°30'", "0 30 00 S", "W0:30", "−0.5"])
def test_the_sign_covers_the_minutes(cell):
    assert parse_degrees(cell) == -0.5


@pytest.mark.parametrize("cell", ["41°60'", "41 19 60", "41.5°19'", "-41 19 39 S", "nan", "x"])
def test_what_is_no_angle(cell):
    with pytest.raises(ValueError, match=r"^(has|is not)"):
        parse_degrees(cell)


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [("41.193925", 19 * 60 + 39.25), ("41,2", 20 * 60), ("41", 0), ("41°00'05\"", 5)],
)
def test_packed_angles(cell, seconds):
    assert parse_packed(cell) == pytest.approx(41 + seconds / 3600, abs=1e-12)


@pytest.mark.parametrize("cell", ["41.3275", "41.61", "41.25°", "4.1e1"])
def test_what_is_no_packed_angle(cell):
    with pytest.raises(ValueError, match=r"60 or more|not a packed"):
        parse_packed(cell)
