import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.geodesy.sheets import SCALES, sheet_bounds, sheet_name


# Counted out from the divisions of the standard, for a point in Tirana.
@pytest.mark.parametrize(
    ("scale", "name"),
    [
        (1_000_000, "K-34"),
        (500_000, "K-34-C"),
        (200_000, "K-34-XXVI"),
        (100_000, "K-34-100"),
        (50_000, "K-34-100-B"),
        (25_000, "K-34-100-B-a"),
        (10_000, "K-34-100-B-a-2"),
        (5_000, "K-34-100-11"),
        (2_500, "K-34-100-(11)-a"),
    ],
)
def test_tirana_at_every_scale(scale, name):
    assert sheet_name(41.327572, 19.818724, scale) == name


def test_the_far_south_is_in_the_next_band():
    assert sheet_name(39.87, 20.01, 100_000) == "J-34-5"


def test_a_sheet_holds_its_south_and_west_edges():
    assert sheet_name(40.0, 18.0, 100_000) == "K-34-133"
    assert sheet_name(44.0, 24.0, 1_000_000) == "L-35"


@pytest.mark.parametrize(
    ("name", "scale", "minutes"),
    [
        ("K-34", 1_000_000, (40 * 60, 44 * 60, 18 * 60, 24 * 60)),
        ("K-34-B", 500_000, (42 * 60, 44 * 60, 21 * 60, 24 * 60)),
        ("K-34-XXI", 200_000, (41 * 60 + 20, 42 * 60, 20 * 60, 21 * 60)),
        ("K-34-40-A-a-3", 10_000, (42 * 60 + 55, 42 * 60 + 57.5, 1170, 1173.75)),
        ("K-34-76-2", 5_000, (42 * 60 - 1.25, 42 * 60, 1171.875, 1173.75)),
        ("K-34-76-(2)-b", 2_500, (42 * 60 - 0.625, 42 * 60, 1172.8125, 1173.75)),
    ],
)
def test_bounds_of_the_standards_examples(name, scale, minutes):
    sheet = sheet_bounds(name)
    assert sheet[:2] == (name, scale)
    assert [edge * 60 for edge in sheet[2:]] == pytest.approx(minutes, abs=1e-9)


@pytest.mark.parametrize("name", ["K-34-76-2-b", "k-34-76-(2)-B", " K – 34 – 76 (2) b "])
def test_other_spellings(name):
    assert sheet_bounds(name).name == "K-34-76-(2)-b"


@pytest.mark.parametrize(
    "name",
    ["", "K", "KL-34", "K-61", "K-34-145", "K-34-0", "K-34-B-a", "K-34-76-257", "K-34-1-2-b-1"],
)
def test_a_name_that_is_no_sheet_is_refused(name):
    with pytest.raises(ValueError, match="sheet"):
        sheet_bounds(name)


@pytest.mark.parametrize("arguments", [(-1.0, 20.0), (61.0, 20.0), (41.0, 20.0, 1000)])
def test_no_name_outside_the_series(arguments):
    with pytest.raises(ValueError, match="sheets"):
        sheet_name(*arguments)


@given(st.floats(0, 59.9), st.floats(-179.9, 179.9), st.sampled_from(SCALES))
def test_a_point_lies_within_the_sheet_named_for_it(lat, lon, scale):
    sheet = sheet_bounds(sheet_name(lat, lon, scale))
    assert sheet.scale == scale
    assert sheet.south_deg - 1e-12 <= lat <= sheet.north_deg
    assert sheet.west_deg <= lon < sheet.east_deg
