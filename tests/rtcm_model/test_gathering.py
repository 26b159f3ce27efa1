"""A controller that gathers all patches of one system id into one grid, with a site and without."""

import random
from math import cos, hypot, radians, sin

import pytest

from rtktrans.model.loading import load_model
from rtktrans.model.transformer import NationalTransformer
from rtktrans.rtcm_model.scheduler import Scheduler
from tests.rtcm_model.travel import drive, errors_m, moved, places, site_at
from tests.support import rtcm_applier as applier

LIMIT_M = 0.005
TIRANA = (41.3275, 19.8187, 150.0)
# What docs/rtcm.md tells the user to type.
TYPED = {
    "alb86": "+proj=tmerc +lat_0=0 +lon_0=21 +k=1 +x_0=4500000 +y_0=0",
    "krgjsh": "+proj=tmerc +lat_0=0 +lon_0=20 +k=1 +x_0=500000 +y_0=0",
}


@pytest.fixture(scope="module")
def model():
    return load_model()


def check_gathered(model, system, roads):
    """Drive each road in a new session, and judge each place by the patches sent before it."""
    daemon = NationalTransformer(model)
    grid = applier.GatheredGrid()
    for road in roads:
        scheduler = Scheduler(model, system)
        for index, place in enumerate(road):
            stream = scheduler.due(*place, 5.0 * index)
            if index == 0:
                grid.receive(stream)
            north, east, height = grid.apply(TYPED[system], *place)
            true = daemon.transform(*place)
            north -= getattr(true, f"{system}_north_m")
            east -= getattr(true, f"{system}_east_m")
            assert max(hypot(north, east), abs(height - true.levelled_height_m)) < LIMIT_M, place
            grid.receive(stream)
    # Patches differ at a node by no more than the step of their fields.
    north_arcsec, east_arcsec, height_m = grid.largest_disagreement
    assert max(north_arcsec, east_arcsec) < 0.000031
    assert height_m < 0.0011
    return grid


@pytest.mark.parametrize("system", TYPED)
def test_the_whole_country_is_one_grid(model, system):
    marks = [(point.gnss_lat_deg, point.gnss_lon_deg, 500.0) for point in model.points]
    roads = [drive(moved(mark, -300, -400), 125, 8) for mark in marks]
    grid = check_gathered(model, system, [*roads, *([place] for place in places(100))])
    assert (grid.first.DF194, grid.first.DF195) == (6, 6)


@pytest.mark.parametrize(
    ("system", "options", "spacing_arcsec"),
    [
        ("alb86", {}, 6),
        ("krgjsh", {"slope_ppm": 40}, 6),
        ("alb86", {"shift_m": 0.9, "base": "helmert"}, 6),
        ("alb86", {"radius_m": 8000, "slope_ppm": 10}, 6),
        ("alb86", {"slope_ppm": 150}, 3),
    ],
)
def test_a_site_and_its_fade_are_one_grid(model, system, options, spacing_arcsec):
    on_site = site_at(model, TIRANA, **options)
    end_m = round(on_site.site.extent.radius_m + on_site.site_area.reach_m) + 500
    step_m = 125 if spacing_arcsec == 6 else 60
    roads = [
        [moved(TIRANA, m * cos(bearing), m * sin(bearing)) for m in range(0, end_m, step_m)]
        for bearing in map(radians, (5, 95, 140, 320))
    ]
    grid = check_gathered(on_site, system, roads)
    assert spacing_arcsec == grid.first.DF194
    stream = Scheduler(on_site, system).due(*TIRANA, 0.0)
    assert errors_m(NationalTransformer(model), system, stream, TIRANA)[1] > 0.1
    assert applier.latest(stream)[1023].DF217 == 1  # The site's sigma of 10 mm.


def test_a_site_never_has_an_id_of_the_plain_model(model):
    def ids(model):
        streams = (Scheduler(model, system).due(*TIRANA, 0.0) for system in TYPED)
        return {applier.latest(stream)[1023].DF147 for stream in streams}

    draw = random.Random(0).uniform
    of_sites = [ids(site_at(model, TIRANA, shift_m=draw(0, 0.1))) for _ in range(6)]
    assert all(len(each) == 2 and not each & ids(model) for each in of_sites)
    assert len(set(map(frozenset, of_sites))) >= 5
    assert ids(site_at(model, TIRANA)) == ids(site_at(load_model(), TIRANA))
