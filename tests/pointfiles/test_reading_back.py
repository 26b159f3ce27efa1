"""The project's own lists: what convert, the field view and the daemon write."""

from pathlib import Path

import pytest

from rtktrans import load_transformer
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.positions.formats import FORMATS

COMMON_POINTS = Path(__file__).parents[2] / "grids" / "common-points.csv"
PLACE = (41.327572017, 19.818724278, 146.023)


@pytest.fixture(scope="module")
def national():
    point = load_transformer().transform(*PLACE)
    return {
        "alb86": (point.alb86_north_m, point.alb86_east_m, point.levelled_height_m),
        "krgjsh": (point.krgjsh_north_m, point.krgjsh_east_m, point.levelled_height_m),
    }


def field_list(national, system):
    n, e, height = national[system]
    return (
        "\ufeffid,n,e,height,code,system,etrs89_lat,etrs89_lon,etrs89_h,model\r\n"
        f"'=A1,{n:.4f},{e:.4f},{height:.4f},'-pipe,{system},"
        f"{PLACE[0]},{PLACE[1]},{PLACE[2]},albania-2025\r\n"
    )


@pytest.mark.parametrize("system", SYSTEMS)
def test_there_and_back(convert, system):
    epoch = "--epoch 2026.5" if SYSTEMS[system].is_itrf else ""
    start = 'id,n,e,height,code\n=A,4420920.6,4419224.8,282.9,"a, ""b"""\nË,4577758.1,4401238.2,9,'
    there = convert(start, "alb86", system, f"{epoch} --sheet 2500 --scale-factor")
    back = convert(there.out, system, "alb86", epoch)
    assert (back.code, back.doubts) == (0, "")
    assert back.numbers("n", "e", "height") == pytest.approx(
        [4420920.6, 4419224.8, 282.9, 4577758.1, 4401238.2, 9], abs=0.0003
    )
    assert (back.column("id"), back.column("code")) == (["'=A", "Ë"], ['a, "b"', ""])
    assert "input_coverage" not in back.out


def test_a_column_that_passed_through_is_not_taken_for_the_result(convert):
    there = convert("id,lat,lon,h,Kuota,Veri,Lindje\nA,41.3,19.8,146,5,1,2", "etrs89", "alb86")
    back = convert(there.out, "alb86", "etrs89")
    assert back.numbers("h") == pytest.approx([146], abs=0.0002)


@pytest.mark.parametrize(
    ("written", "claimed"), [("krgjsh", "alb86"), ("etrs89", "alb86-geo"), ("alb86-geo", "etrs89")]
)
def test_its_own_list_is_not_read_on_the_wrong_datum(convert, written, claimed):
    found = convert(convert("id,lat,lon\nA,41.3,19.8", "etrs89", written).out, claimed)
    assert (found.code, found.out) == (2, "")


@pytest.mark.parametrize(
    ("saved", "source"),
    [("alb86", "alb86"), ("alb86", "etrs89"), ("krgjsh", "krgjsh"), ("krgjsh", "etrs89")],
)
@pytest.mark.parametrize("target", ["alb86", "krgjsh"])
def test_a_list_from_the_field_view(convert, national, saved, source, target):
    found = convert(field_list(national, saved), source, target)
    assert (found.code, found.doubts) == (0, "")
    assert found.numbers("n", "e", "height") == pytest.approx(national[target], abs=0.0003)
    assert (found.column("id"), found.column("code")) == (["'=A1"], ["'-pipe"])
    again = convert(found.out, target, "etrs89")
    assert again.numbers("lat", "lon") == pytest.approx(PLACE[:2], abs=3e-9)


def test_a_krgjsh_field_list_does_not_pass_for_alb86(convert, national):
    found = convert(field_list(national, "krgjsh").replace("system", "remark"), "alb86")
    assert (found.code, found.out) == (2, "")
    assert "far from etrs89_lat and etrs89_lon" in found.err


def test_no_row_is_taken_for_the_header_of_its_own_list(convert):
    there = convert("id,lat,lon,a,b\nA,48,2,N,E\nB,41.3,19.8,,", "etrs89", "alb86")
    assert convert(there.out, "alb86").column("id") == ["B"]


def test_the_csv_output_of_the_daemon(convert, national):
    header = FORMATS["csv"].header.decode()
    known = dict(
        zip(("n", "e", "height", "lat", "lon", "h"), national["alb86"] + PLACE, strict=True)
    )
    known.update(rover="pole1", system="alb86")
    text = header + ",".join(str(known.get(name, "")) for name in header.strip().split(","))
    for source in ("alb86", "etrs89"):
        found = convert(text, source, "krgjsh")
        assert (found.code, found.column("id")) == (0, ["pole1"])
        assert found.numbers("n", "e", "height") == pytest.approx(national["krgjsh"], abs=0.0002)


def test_a_system_column_does_not_outlive_its_coordinates(convert, national):
    n, e, height = national["alb86"]
    there = convert(f"rover,system,n,e,height\npole1,alb86,{n},{e},{height}", "alb86", "krgjsh")
    assert there.column("input_system") == ["alb86"]
    assert convert(there.out, "krgjsh").code == 0


def test_the_common_points_are_read_in_each_of_their_systems(convert):
    content = COMMON_POINTS.read_bytes()
    projected = convert(content, "etrs89", "krgjsh")
    assert len(projected.rows) == 137
    # The published degrees and metres agree within 3.2 mm.
    assert projected.numbers("n", "e") == pytest.approx(
        projected.numbers("krgjsh_n", "krgjsh_e"), abs=0.004
    )
    old = convert(content, "alb86", "alb86-geo")
    assert old.numbers("lat", "lon") == pytest.approx(
        old.numbers("alb86_lat", "alb86_lon"), abs=1e-7
    )
