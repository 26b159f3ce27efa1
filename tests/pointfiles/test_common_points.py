"""Lists of common points, as ``fit --add`` reads them."""

import subprocess
import sys

import numpy as np
import pytest

from rtktrans.errors import DataError
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.pointfiles.column_names import COMMON_POINT_NAMES, read_name
from rtktrans.pointfiles.common_points.reader import read_common_points

DATUMS = CrsPair(Crs.named("EPSG:2462", "local"), Crs.named("EPSG:4258", "gnss"))
ROW = "S1,41.326,19.8215,147,4577579.863,4401466.544,110.667"


@pytest.fixture
def read_list(tmp_path):
    def read(*lines):
        path = tmp_path / "points.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        notes = []
        return read_common_points(path, DATUMS, notes.append), "\n".join(notes)

    return read


@pytest.mark.parametrize(
    ("header", "is_guessed"),
    [
        ("id,lat,lon,h,n,e,height", False),
        ("Pika,ETRS89 Latitude,ETRS89 Longitude,h,X,Y,Kuota", False),
        ("Pika,lat,lon,h,X,Y,Z", True),
        ("Pika,Gjerësia,Gjatësia,h,Veri,Lindje,Lartësia (m)", True),
        ("id,lat,lon,Altitude,n,e,Kuota", True),
        ("id,lat,lon,Lartësia,X,Y,Z", True),
        ("Name,WGS84 B,WGS84 L,WGS84 H,Northing,Easting,Elevation", True),
    ],
)
def test_each_height_gets_its_surface(read_list, header, is_guessed):
    points, notes = read_list(header, ROW)
    assert (points.ellipsoidal_height_m[0], points.levelled_height_m[0]) == (147, 110.667)
    assert ("is taken as the" in notes) == is_guessed


@pytest.mark.parametrize(
    ("name", "cell"), [("Altitude", "111.9"), ("Z", "147"), ("Z", "4189812.3"), ("Z", "north")]
)
def test_what_is_no_levelled_height_is_left_out(read_list, name, cell):
    points, notes = read_list(f"id,lat,lon,h,n,e,{name}", ROW.replace("110.667", cell))
    assert np.isnan(points.levelled_height_m[0])
    assert "serve the plan alone" in notes


def test_a_stated_height_wins_over_z(read_list):
    points, notes = read_list("id,lat,lon,h,n,e,Z,Kuota", ROW + ",110.5")
    assert (points.levelled_height_m[0], notes) == (110.5, "")


def test_a_title_may_stand_above_any_names_that_convert_knows(read_list):
    points, _ = read_list("Objekti Kashar,,,,,,", "Emri,Gjerësia,Gjatësia,Hel,X,Y,Hort", ROW)
    assert (points.ids[0], *points.gnss_deg[0]) == ("S1", 41.326, 19.8215)
    assert (points.ellipsoidal_height_m[0], points.levelled_height_m[0]) == (147, 110.667)


def test_a_plain_name_wins_over_a_controllers(read_list):
    points, _ = read_list("id,B,L,h,n,e,H,WGS84 B,WGS84 L", ROW + ",41.3261,19.8216")
    assert points.gnss_deg.tolist() == [[41.326, 19.8215]]


def test_a_height_that_is_named_for_gnss_wins_over_z(read_list):
    points, _ = read_list("id,lat,lon,Z,n,e,Kuota,GPS H", ROW + ",146.5")
    assert points.ellipsoidal_height_m[0] == 146.5


def test_a_row_of_units_is_skipped(read_list):
    points, _ = read_list("id,lat,lon,h,n,e,height", ",deg,(°),m,[m],m,m", ROW)
    assert list(points.ids) == ["S1"]


def test_a_row_of_other_units_is_refused(read_list):
    with pytest.raises(DataError, match="line 2"):
        read_list("id,lat,lon,h,n,e,height", ",deg,deg,ft,m,m,ft", ROW)


def test_an_easting_may_lack_its_4(read_list):
    points, _ = read_list("id,lat,lon,h,n,e,height", ROW, ROW.replace(",4401", ",401"))
    assert points.local_deg[1] == pytest.approx(points.local_deg[0], abs=1e-11)


def test_convert_knows_the_other_names_of_every_role():
    names = " ".join(COMMON_POINT_NAMES.values()).split()
    assert [name for name in names if read_name(name).role == "other"] == ["pesha"]  # A weight.


def test_reading_needs_neither_scipy_nor_fitting():
    code = "import sys, rtktrans.pointfiles.common_points.reader; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "rtktrans.fitting"}.intersection(modules)
