"""Conversions against PROJ's programs, published figures and the live path."""

import dataclasses
import itertools
import subprocess

import msgspec
import numpy as np
import pytest

from rtktrans import load_transformer
from rtktrans.errors import ModelError, UsageError
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.model.manifest import Bounds
from rtktrans.model.systems import find_system

LAT, LON, H = np.random.default_rng(3).uniform((39.7, 19.3, 40), (42.6, 21, 2500), (200, 3)).T


@pytest.fixture(scope="module")
def model():
    return load_model()


@pytest.fixture(scope="module")
def proj(program):
    """Run one of PROJ's programs on columns of numbers."""

    def run(name, arguments, *columns):
        text = "".join(" ".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        command = [program(name), "-d", "10", *arguments.split()]
        lines = subprocess.check_output(command, input=text, text=True).splitlines()
        return np.array([line.split()[: len(columns)] for line in lines], float).T

    return run


def converter(model, source, target, epoch=2026.5):
    systems = [find_system(name, model.manifest) for name in (source, target)]
    return Converter(model, *systems, epoch if any(s.is_itrf for s in systems) else None)


def from_etrs89(model, target, lat=LAT, lon=LON, h=H):
    return converter(model, "etrs89", target).convert(*np.atleast_1d(lat, lon, h), "ellipsoidal")


def close(found, expected, limit):
    np.testing.assert_allclose(found, expected, rtol=0, atol=limit)


def test_it_agrees_with_the_live_path_inside_and_outside(model):
    lat, lon = np.random.default_rng(4).uniform((39, 18.5), (43.3, 21.8), (2000, 2)).T
    h = np.full_like(lat, 500)
    old, new = (from_etrs89(model, name, lat, lon, h) for name in ("alb86", "krgjsh"))
    live = list(map(load_transformer().transform, lat, lon, h))
    assert old.inside.tolist() == new.inside.tolist() == [point is not None for point in live]
    assert 0 < old.inside.sum() < len(lat)
    assert old.on_grid[old.inside].tolist() == [p.coverage == "grid" for p in live if p]
    for field, values in {
        "alb86_north_m": old.north,
        "alb86_east_m": old.east,
        "krgjsh_north_m": new.north,
        "krgjsh_east_m": new.east,
        "levelled_height_m": old.heights_m["levelled"],
        "sigma_plan_m": old.sigma_plan_m,
        "sigma_height_m": old.sigma_height_m,
    }.items():
        close(values, np.array([point and getattr(point, field) for point in live], float), 1e-6)


def test_alb86_agrees_with_cct_both_ways(model, proj):
    steps = (
        f"+proj=pipeline +step +proj=vgridshift +grids={model.grid_paths['height']} "
        f"+step +inv +proj=hgridshift +grids={model.grid_paths['plan']} "
        "+step +proj=tmerc +lon_0=21 +x_0=4500000 +ellps=krass"
    )
    east, north, height = proj("cct", f"-t 0 {steps}", LON, LAT, H)
    there = from_etrs89(model, "alb86")
    close([there.north, there.east, there.heights_m["levelled"]], [north, east, height], 1e-4)
    back = converter(model, "alb86", "etrs89").convert(north, east - 4e6, height, "levelled")
    close([back.north, back.east], [LAT, LON], 1e-9)
    close(back.heights_m["ellipsoidal"], H, 1e-4)


@pytest.mark.parametrize(
    ("name", "crs", "is_east_first"),
    [
        ("krgjsh", "EPSG:6870", False),
        ("utm34", "EPSG:25834", True),
        ("etrs89-lcc", "EPSG:3034", False),
        ("krgjsh-lcc", "EPSG:6962", False),
        ("EPSG:3035", "EPSG:3035", False),
        ("etrs89-tm21", "+to +proj=tmerc +lon_0=21 +x_0=500000 +ellps=GRS80", True),
    ],
)
def test_projections_agree_with_cs2cs(model, proj, name, crs, is_east_first):
    expected = proj("cs2cs", f"EPSG:4258 {crs}", LAT, LON)
    found = from_etrs89(model, name)
    close([found.north, found.east], expected[::-1] if is_east_first else expected, 1e-4)
    assert not found.sigma_plan_m.any()


def test_alb86_degrees_agree_with_cs2cs(model, proj):
    found = converter(model, "alb86-geo", "alb86").convert(LAT, LON, H, "levelled")
    close([found.north, found.east], proj("cs2cs", "EPSG:4191 EPSG:2462", LAT, LON), 1e-4)
    close(found.heights_m["levelled"], H, 0)


@pytest.mark.parametrize(("frame", "code"), [("itrf2014", 7912), ("itrf2005", 7910)])
def test_frames_agree_with_cs2cs(model, proj, frame, code):
    epochs = np.full_like(LAT, 2026.5)
    lat, lon, h, _ = proj("cs2cs", f"EPSG:{code} EPSG:7931", LAT, LON, H, epochs)
    found = converter(model, frame, "etrs89").convert(LAT, LON, H, "ellipsoidal")
    close([found.north, found.east], [lat, lon], 1e-9)
    close(found.heights_m["ellipsoidal"], h, 1e-4)


def test_every_pair_of_systems_gives_the_same_places(model):
    places = {name: from_etrs89(model, name) for name in SYSTEMS}
    for source, target in itertools.product(SYSTEMS, repeat=2):
        start, end = places[source], places[target]
        for surface, heights_m in start.heights_m.items():
            found = converter(model, source, target).convert(
                start.north, start.east, heights_m, surface
            )
            assert found.inside.all()
            limit = 1e-4 if SYSTEMS[target].projection else 1e-9
            close([found.north, found.east], [end.north, end.east], limit)
            close(list(found.heights_m.values()), list(end.heights_m.values()), 1e-4)


@pytest.mark.parametrize("name", ["alb86", "krgjsh"])
def test_a_point_on_the_edge_reads_back_after_rounding(model, name):
    bounds = model.manifest.bounds
    lat = np.concatenate([LAT, np.resize([bounds.south_deg, bounds.north_deg], LAT.shape)])
    lon = np.concatenate([np.resize([bounds.west_deg, bounds.east_deg], LON.shape), LON])
    there = from_etrs89(model, name, lat, lon, np.zeros_like(lat))
    back = converter(model, name, "etrs89").convert(
        there.north.round(4), there.east.round(4), np.zeros_like(lat), "levelled"
    )
    close([back.north, back.east], [lat, lon], 2e-9)


# The origin of krgjsh-lcc is in Albania, so there small numbers are no nonsense.
@pytest.mark.parametrize("source", [name for name in SYSTEMS if name != "krgjsh-lcc"])
def test_nonsense_gets_no_numbers(model, source):
    north = np.array([np.nan, np.inf, 1e300, -1e7, 41.3 + 360, 41.3, 4576969 + 40_007_863])
    east = np.array([19.8, 19.8, 1e300, -1e7, 19.8, 19.8 + 360, 484825])
    found = converter(model, source, "krgjsh").convert(north, east, np.ones(7), "levelled")
    assert not found.inside.any()
    assert np.isnan([found.north, found.east, *found.heights_m.values(), found.sigma_plan_m]).all()


@pytest.mark.parametrize(
    ("source", "target", "lat", "lon", "ppm"),
    [
        ("alb86-geo", "alb86", 40 + 30 / 60 + 10 / 3600, 19 + 15 / 60 + 50 / 3600, 266.5),  # Sazan
        ("etrs89", "krgjsh", 40 + 40 / 60, 21 + 3 / 60 + 25 / 3600, 98.3),  # Kapshticë
    ],
)
def test_scale_factor_and_convergence(model, source, target, lat, lon, ppm):
    chosen = converter(model, source, target)
    points = chosen.convert(np.array([lat, lat + 1e-4]), np.array([lon, lon]), H[:2], "levelled")
    scale_factor, convergence_deg = chosen.factors(points)
    assert (scale_factor[0] - 1) * 1e6 == pytest.approx(ppm, abs=0.1)
    # A step to true north has the grid bearing of minus the convergence.
    bearing_deg = np.degrees(np.arctan2(np.diff(points.east), np.diff(points.north)))
    close(convergence_deg[0], -bearing_deg, 1e-5)


@pytest.mark.parametrize(
    ("source", "epoch"),
    [("itrf2020", None), ("itrf2020", 26.5), ("itrf2020", np.nan), ("utm34", 2026)],
)
def test_an_epoch_goes_with_itrf_only(model, source, epoch):
    with pytest.raises(UsageError, match="epoch"):
        Converter(model, SYSTEMS[source], SYSTEMS["alb86"], epoch)


def test_systems_by_code(model):
    for code, name in [(2462, "alb86"), (6870, "krgjsh"), (4258, "etrs89")]:
        assert find_system(f"epsg:{code}", model.manifest) is SYSTEMS[name]


@pytest.mark.parametrize(
    "name", ["gk", "EPSG:1", "EPSG:4326", "EPSG:32634", "EPSG:4936", "EPSG:5777"]
)
def test_systems_that_the_model_cannot_serve(model, name):
    with pytest.raises(UsageError, match=name):
        find_system(name, model.manifest)


def test_a_model_of_other_datums(model, captures, proj):
    grid = captures / "grids" / "BETA2007.gsb"
    manifest = msgspec.structs.replace(
        model.manifest, local_crs="EPSG:4314", bounds=Bounds(47.5, 55, 6, 15)
    )
    german = dataclasses.replace(model, manifest=manifest, grid_paths={"plan": str(grid)})
    north, east = np.array([5_540_000.0, 5_930_000]), np.array([3_480_000.0, 3_565_000])
    found = converter(german, "EPSG:31467", "EPSG:25832").convert(north, east, H[:2], "levelled")
    zone_3 = f"+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel +nadgrids={grid}"
    utm = "+proj=utm +zone=32 +ellps=GRS80 +towgs84=0,0,0"
    close([found.east, found.north], proj("cs2cs", f"{zone_3} +to {utm}", east, north), 1e-3)
    assert np.isnan([found.heights_m["ellipsoidal"], found.sigma_plan_m]).all()
    with pytest.raises(ModelError, match="alb86"):
        find_system("alb86", manifest)
