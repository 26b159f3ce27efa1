"""The files and data that the daemon serves for the pages."""

import http.client
import json
import re

import pytest
from pyproj import Transformer

from tests.support import ROOT
from tests.support.daemon import Daemon
from tests.support.sentences import CATALOGUE, epoch

DASHBOARD = ROOT / "rtktrans" / "dashboard"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """One daemon for the tests that do not change it."""
    daemon = Daemon(tmp_path_factory.mktemp("office"), "").wait_until_running()
    yield daemon
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log


def fetch(daemon, path):
    """The path goes out as it is written."""
    connection = http.client.HTTPConnection("127.0.0.1", daemon.port)
    connection.request("GET", path)
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


def test_only_the_dashboards_own_files_are_served(office):
    assert (
        fetch(office, "/static/map/main.js").headers["Content-Type"].startswith("text/javascript")
    )
    for path in (
        "/static/../errors.py",
        "/static/%2e%2e/%2e%2e/grids/albania-2025/manifest.json",
        f"/static/{DASHBOARD}/geography.json",
        "/static/map",
        "/static/index.html",
        "/static/%00",
        "/api/nothing",
    ):
        assert fetch(office, path).status == 404, path


def test_pages_are_public_but_data_is_not(daemon):
    guarded = daemon(
        "",
        web='read_token = "open-sesame"\n'
        '[web.basemap]\nurl = "https://t{s}.maps.test:8443/{z}/{x}/{y}.png?key=private"',
    )
    for path in "/api/model", "/api/model/uncertainty", "/api/basemaps":
        assert fetch(guarded, path).status == 401
        assert fetch(guarded, f"{path}?token=open-sesame").status == 200
    on_map, in_field = (
        fetch(guarded, path).headers["Content-Security-Policy"] for path in ("/", "/field")
    )
    assert in_field.startswith("default-src 'none'; script-src 'self';")
    assert in_field.endswith("img-src 'self' data:")
    assert "unsafe" not in in_field
    assert on_map == f"{in_field} https://tile.openstreetmap.org https://*.maps.test:8443"


def test_the_catalogue_is_given_as_published(office):
    served = {point["id"]: point for point in office.json("/api/model")["points"]}
    to_krgjsh = Transformer.from_crs("EPSG:4258", "EPSG:6870").transform
    assert len(served) == len(CATALOGUE)
    for row in CATALOGUE:
        point = served[row["id"]]
        assert point["etrs89"] == {
            "lat": row["etrs89_lat"],
            "lon": row["etrs89_lon"],
            "h": row["etrs89_h"],
        }
        assert point["alb86"] == {"n": row["alb86_n"], "e": row["alb86_e"]}
        assert point["height"] == row["alb86_height"]
        expected = to_krgjsh(row["etrs89_lat"], row["etrs89_lon"])
        assert tuple(point["krgjsh"].values()) == pytest.approx(expected, abs=1e-4)


def test_the_uncertainty_picture_agrees_with_a_rover_standing_there(office):
    lattice = office.json("/api/model/uncertainty")
    south, north, west, east = lattice["bounds"].values()
    rover = office.websocket("/ingest/sampler")
    for seconds, (row, column) in enumerate([(30, 40), (100, 50), (170, 65), (60, 90)]):
        lat = north - (north - south) * (row + 0.5) / len(lattice["plan"])
        lon = west + (east - west) * (column + 0.5) / len(lattice["plan"][0])
        rover.send(epoch(seconds, lat, lon))
        sigma = rover.next()["sigma"]
        for part in "plan", "height":
            assert lattice[part][row][column] == pytest.approx(sigma[f"model_{part}"], abs=6e-4)


def test_the_outline_is_albanias():
    features = json.loads((DASHBOARD / "geography.json").read_text())["features"]
    (outline,) = [f["geometry"] for f in features if f["properties"]["kind"] == "albania"]
    lons, lats = zip(*outline["coordinates"][0], strict=True)
    # The country's extreme points on the mainland, to a few kilometres.
    extremes = min(lats), max(lats), min(lons), max(lons)
    assert extremes == pytest.approx((39.64, 42.66, 19.28, 21.06), abs=0.03)


def test_no_script_writes_markup():
    for script in DASHBOARD.rglob("*.js"):
        assert not re.search(r"HTML\s*\+?=|insertAdjacentHTML", script.read_text()), script
