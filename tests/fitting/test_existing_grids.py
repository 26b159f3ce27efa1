"""Models made from other people's NTv2 files and geoids."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest

from rtktrans import ModelError, load_transformer
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.gridfiles import ntv2
from rtktrans.model.loading import SHIPPED_MODEL
from tests.support.albania import HEAD, POINTS, recipe

BESSEL = "+proj=longlat +ellps=bessel"


def existing(local, gnss, plan, height=None, more=""):
    text = f'name = "theirs"\nlocal_crs = "{local}"\ngnss_crs = "{gnss}"\n'
    text += f"[plan]\ngrid = {json.dumps(str(plan))}\n{more}\n"
    return text + (f"[height]\ngrid = {json.dumps(str(height))}\n" if height else "")


@pytest.mark.parametrize(
    ("file", "local", "gnss", "lon_lat", "expected"),
    [
        ("BETA2007.gsb", "EPSG:4314", "EPSG:4258", (10, 51), (9.998797155, 50.998746268)),
        ("mne.gsb", "EPSG:3906", "EPSG:4258", (19.3, 42.4), (19.294888241, 42.400263251)),
        ("mne.gsa", BESSEL, "EPSG:4258", (19.3, 42.4), (19.294888241, 42.400263251)),
        (
            "ntv2_0_downsampled.gsb",
            "EPSG:4267",
            "EPSG:4269",
            (-80, 44),
            (-79.999830771, 44.000051176),
        ),
        (
            "test_hgrid_big_endian.gsb",
            BESSEL,
            "EPSG:4258",
            (5.5, 53.5),
            (7.624999997, 55.624999997),
        ),
    ],
)
def test_a_real_ntv2_file_shifts_as_it_did(captures, fitted, file, local, gnss, lon_lat, expected):
    model = fitted(existing(local, gnss, captures / "grids" / file))
    shift = pipeline(TO_RADIANS, model.plan_step, TO_DEGREES)
    assert shift.transform(*lon_lat) == pytest.approx(expected, abs=1e-9)


def test_montenegros_grid_cannot_pass_for_albanias(captures, try_fit, tmp_path):
    path = captures / "grids/mne.gsb"
    result = try_fit(existing("EPSG:4191", "EPSG:4258", path))
    assert result.exit_code == 2
    assert "'RS_MNE' has a semi-major axis of 6377397.155" in result.stderr
    blank = replace(ntv2.parse(path.read_bytes()), from_axes_m=(0, 0), to_axes_m=(0, 0))
    (tmp_path / "blank.gsb").write_bytes(ntv2.to_binary(blank))
    assert "shift differs by" in try_fit(existing("EPSG:4191", "EPSG:4258", "blank.gsb")).stderr
    assert try_fit(existing("EPSG:3906", "EPSG:4258", path)).exit_code == 0
    with pytest.raises(ModelError, match="EPSG:3906"):
        load_transformer(tmp_path / "model")


def test_a_grid_on_the_right_ellipsoid_for_another_country_is_refused(captures, try_fit):
    result = try_fit(existing("EPSG:4314", "EPSG:4258", captures / "grids/mne.gsb"))
    assert result.exit_code == 2
    assert "outside the area of DHDN" in result.stderr


def test_an_albanian_pair_of_grids_serves_positions_and_is_tested_by_points(fitted, tmp_path):
    grids = SHIPPED_MODEL / "plan.gsb", SHIPPED_MODEL / "height.gtx"
    model = fitted(existing("EPSG:2462", "EPSG:4258", *grids) + POINTS)
    assert model.manifest.validation["plan"]["test"]["count"] == 137
    assert model.manifest.validation["plan"]["within_25_mm"] >= 125
    theirs, ours = (
        load_transformer(f).transform(41.33, 19.82, 150) for f in (tmp_path / "model", None)
    )
    assert theirs.alb86_north_m == ours.alb86_north_m
    assert theirs.levelled_height_m == ours.levelled_height_m
    assert (theirs.sigma_plan_m, theirs.sigma_height_m) == (None, None)


def test_a_grid_that_runs_the_other_way(captures, try_fit, fitted):
    path = captures / "grids/BETA2007.gsb"
    assert "plan.reverse = true" in try_fit(existing("EPSG:4258", "EPSG:4314", path)).stderr
    model = fitted(existing("EPSG:4258", "EPSG:4314", path, more="reverse = true"))
    shift = pipeline(TO_RADIANS, model.plan_step, TO_DEGREES)
    assert shift.transform(9.998797155, 50.998746268) == pytest.approx((10, 51), abs=2e-8)


@pytest.mark.parametrize(
    ("file", "lat", "lon", "separation"),
    [("RAC09.gtx", 42.2, 9.0, 50.2237), ("si_gurs_SLO-VRP2016-Koper.tif", 46.05, 14.5, 46.4790)],
)
def test_a_real_geoid_as_it_is_as_a_base_and_exported(
    captures, fitted, run, tmp_path, file, lat, lon, separation
):
    path = captures / "grids" / file

    def lookup(grid):
        return pipeline(TO_RADIANS, f"+proj=vgridshift +multiplier=1 +grids={grid}").transform

    lats, lons = (np.random.default_rng(0).uniform(-0.2, 0.2, (20, 2)) + np.array([lat, lon])).T
    heights = 500.3 - lookup(path)(lons, lats, 0 * lats)[2]
    rows = np.column_stack([lats, lons, lats + 1e-3, lons, 500 + 0 * lats, heights])
    header = "lat,lon,local_lat,local_lon,h,height"
    np.savetxt(tmp_path / "p.csv", rows, delimiter=",", header=header, comments="")
    head = HEAD.replace("2462", "4230")
    points = '[[points]]\nfile = "p.csv"\n'
    base = recipe("", f"geoid = {json.dumps(str(path))}", points, head, "")
    base = base.replace("[height]\nspacing_deg = 0.05", "[height]")
    model = fitted(base)
    found = lookup(model.grid_paths["height"])(lon, lat, 0)[2]
    assert found == pytest.approx(separation - 0.3, abs=0.002)

    model = fitted(base.replace("geoid =", "grid ="))
    assert model.manifest.validation["height"]["test"]["median_m"] == pytest.approx(0.3, abs=1e-4)
    assert run("export", "--model", tmp_path / "model", "-o", tmp_path / "out").exit_code == 0
    for name in ("trial-height.gtx", "trial-height.tif"):
        exported = lookup(tmp_path / "out" / name)(lons, lats, 0 * lats)[2]
        assert exported == pytest.approx(500.3 - heights, abs=1e-4)


def test_a_geoid_for_another_country_is_refused(captures, try_fit):
    grids = SHIPPED_MODEL / "plan.gsb", captures / "grids/RAC09.gtx"
    result = try_fit(existing("EPSG:2462", "EPSG:4258", *grids))
    assert result.exit_code == 1
    assert "height grid lies outside" in result.stderr


@pytest.mark.parametrize("length", [0, 30, 200, 5000])
def test_a_file_that_is_cut_short_is_refused(try_fit, tmp_path, length):
    whole = SHIPPED_MODEL / "plan.gsb"
    for name in ("plan.gsb", "height.gtx"):
        (tmp_path / name).write_bytes((SHIPPED_MODEL / name).read_bytes()[:length])
    for name, grids in (("plan.gsb", ["plan.gsb"]), ("height.gtx", [whole, "height.gtx"])):
        result = try_fit(existing("EPSG:2462", "EPSG:4258", *grids))
        assert result.exit_code == 1
        assert name in result.stderr


def test_subgrids_survive_every_export(captures, fitted, run, tmp_path):
    path = captures / "grids/ntv2_0_downsampled.gsb"
    fitted(existing("EPSG:4267", "EPSG:4269", path))
    assert run("export", "--model", tmp_path / "model", "-o", tmp_path).exit_code == 0
    original = ntv2.parse(path.read_bytes())
    (tmp_path / "again.gsb").write_bytes(
        ntv2.to_binary(ntv2.parse((tmp_path / "theirs.gsa").read_bytes()))
    )
    lat, lon = np.vstack([each.lattice.nodes()[::7] + 1e-4 for each in original.subgrids]).T

    def shifted(grid):
        step = f"+proj=hgridshift +grids={grid}"
        return np.array(pyproj.Transformer.from_pipeline(step).transform(lon, lat))

    assert np.isfinite(shifted(path)).mean() > 0.8
    for name in ("theirs.gsb", "theirs.tif", "again.gsb"):
        assert shifted(tmp_path / name) == pytest.approx(shifted(path), abs=1e-9)
