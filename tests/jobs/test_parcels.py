"""Rings and their areas, against GEOS (through GDAL) and against geometry in space."""

import itertools
import random
import subprocess

import numpy as np
import pyproj
import pytest
from msgspec.structs import replace

from rtktrans.jobs.parcels import check_ring, measure
from rtktrans.jobs.records import Corner, PointChange, SettingsChange
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.positions.messages import Geographic, Projected
from tests.support.jobs import JOB, add, add_square
from tests.support.sites import shipped


def ring(pairs):
    places = [Projected(4_577_000 + north, 4_401_000 + east) for north, east in pairs]
    nowhere = Geographic(41.3, 19.8, None)
    return [Corner(n, str(n), "design", nowhere, place, place) for n, place in enumerate(places)]


def test_rings_are_judged_and_measured_as_geos_does(program, tmp_path):
    # On so coarse a lattice, most rings touch, overlap or cross themselves.
    lattice = list(itertools.product(range(4), repeat=2))
    chance = random.Random(1)
    rings = [chance.sample(lattice, chance.randint(3, 6)) for _ in range(600)]
    texts = (",".join(f"{east} {north}" for north, east in [*each, each[0]]) for each in rings)
    source = tmp_path / "rings.csv"
    source.write_text("id,WKT\n" + "".join(f'1,"POLYGON(({text}))"\n' for text in texts))
    query = "SELECT ST_IsValid(geometry), ST_Area(geometry), ST_Perimeter(geometry) FROM rings"
    command = [program("ogr2ogr"), "-f", "CSV", "/vsistdout/", source, "-dialect", "sqlite"]
    output = subprocess.run([*command, "-sql", query], capture_output=True, text=True, check=True)
    rows = [line.replace('"', "").split(",") for line in output.stdout.splitlines()[1:]]
    assert 100 < sum(row[0] == "1" for row in rows) < 500
    for pairs, (is_valid, area, perimeter) in zip(rings, rows, strict=True):
        if is_valid != "1":
            with pytest.raises(JobRefusal, match="crosses"):
                check_ring(ring(pairs), "alb86")
            continue
        check_ring(ring(pairs), "alb86")
        size = measure(ring(pairs), "alb86")
        assert size.grid_area == float(area)
        assert size.grid_perimeter == pytest.approx(float(perimeter), abs=1e-4)
        assert size.ground_area is None


@pytest.mark.parametrize("h", [40.0, 1500.0])
def test_the_ground_figures_are_those_of_the_corners_in_space(store, h):
    points = add_square(store, 400, {"h": h})
    size = store.put_parcel(JOB, "12/3", list("ABCD")).dimensions
    to_space = pyproj.Transformer.from_crs(4937, 4936).transform
    a, b, c, d = (np.array(to_space(p.etrs89.lat, p.etrs89.lon, h)) for p in points)
    assert size.ground_area == pytest.approx(np.linalg.norm(np.cross(c - a, d - b)) / 2, abs=0.01)
    chords = np.linalg.norm([b - a, c - b, d - c, a - d], axis=1)
    assert [side.ground for side in size.sides] == pytest.approx(chords, abs=5e-4)
    assert abs(size.grid_area - size.ground_area) > 20


def test_bearings_run_clockwise_from_grid_north():
    sides = measure(ring([(0, 0), (0, 30), (40, 0)]), "alb86").sides
    assert [(s.grid, s.bearing) for s in sides] == [(30, 90), (50, 323.1301), (40, 180)]


def test_unsound_rings_are_refused(store, refused):
    add_square(store)
    add(store, "A2")
    add(store, "practice", 50 - 50j, {"fix": "simulated"})
    cases = {
        "too_few_corners": ["A", "B", "A"],
        "repeated_corner": ["A", "B", "C", "A2"],
        "no_item": ["A", "B", "X"],
        "practice_mixed": ["A", "B", "practice"],
        "too_many": ["A"] * 2000,
        "ring_crosses": list("ABDC"),
    }
    for code, corners in cases.items():
        with refused(code) as caught:
            store.put_parcel(JOB, "1", corners)
    assert caught.value.values == {"side": "B – D", "other_side": "C – A"}


def test_a_parcel_follows_its_points_and_holds_them(store, refused):
    add_square(store)
    first = store.put_parcel(JOB, "1", list("ABCDA"), if_revision=0)
    assert store.put_parcel(JOB, "1", list("ABCD"), if_revision=0) == first
    with refused("changed_meanwhile"):
        store.put_parcel(JOB, "1", list("ABC"), if_revision=0)
    with refused("in_use"):
        store.delete_point(JOB, "A")
    store.change_point(JOB, "A", PointChange(id="K", antenna_height=6.0))
    store.put_job(JOB, SettingsChange("krgjsh"), shipped())
    parcel = store.delete_parcel(JOB, "1")
    size = parcel.dimensions
    assert (size.sides[0].start, size.ground_h, size.system) == ("K", 149.0, "krgjsh")
    store.delete_point(JOB, "K")
    with refused("no_item"):
        store.restore_parcel(JOB, "1")
    store.restore_point(JOB, "K")
    assert replace(store.restore_parcel(JOB, "1"), revision=parcel.revision, deleted=True) == parcel
