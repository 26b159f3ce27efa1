"""A user's own points and grids: served when they are right, and named when they are not."""

import re

import numpy as np
import pytest

from rtktrans import load_transformer
from rtktrans.model.loading import SHIPPED_GRIDS
from tests.support.albania import GEOID, HEAD, OWN, recipe, text


def test_ten_points_of_ones_own_in_one_command(run, tmp_path):
    shipped = load_transformer()
    table = []
    for number in range(10):
        lat = 40.5 + 0.02 * number
        lon = 20.3 + 0.03 * (number % 3)
        at = shipped.transform(lat, lon, 900.0)
        north = at.alb86_north_m + (5 if number == 9 else 0.15)
        table.append([f"P{number}", lat, lon, 900, north, at.alb86_east_m, at.levelled_height_m])
    mine = tmp_path / "mine.csv"
    mine.write_text(text("id lat lon h n e height", [list(map(str, row)) for row in table]))

    result = run("fit", "albania-2025", "--add", mine, "-o", tmp_path / "m", "--quick")
    assert result.exit_code == 0
    assert re.search(r"added points that disagree .* plan.*: P9;", result.stderr)
    transformer = load_transformer(tmp_path / "m")
    assert re.fullmatch("albania-2025-[0-9a-f]{8}", transformer.model_name)
    for _, lat, lon, _, north, _, _ in table[:9]:
        assert transformer.transform(lat, lon).alb86_north_m == pytest.approx(north, abs=0.005)
    options = "--model", tmp_path / "m", "--from", "etrs89", "--to", "alb86"
    converted = run("convert", *options, *table[0][1:4]).stdout.splitlines()[1].split(",")
    assert float(converted[1]) == pytest.approx(table[0][4], abs=0.005)


def site(path, north_m=0.0, height_m=0.0, step_deg=0.004):
    """Ten points on the shipped model, which miss it by these."""
    shipped = load_transformer()
    table = []
    for number in range(10):
        lat = 41.05 + step_deg * number
        lon = 19.9 + step_deg * (number % 3)
        at = shipped.transform(lat, lon, 300.0)
        north = at.alb86_north_m + np.resize(north_m, 10)[number]
        cells = number, lat, lon, 300 + height_m, north, at.alb86_east_m, at.levelled_height_m
        table.append(list(map(str, cells)))
    path.write_text(text("id lat lon h n e height", table))
    return path


def test_added_points_with_one_error_in_common(try_fit, tmp_path):
    options = recipe(height=GEOID), "--quick", "--add"
    assert "share" not in try_fit(*options, site(tmp_path / "good.csv")).stderr
    said = try_fit(*options, site(tmp_path / "bad.csv", 1.5, 2.0)).stderr
    assert re.search(r"1\.[45]\d m away in plan.*share", said)
    assert re.search(r"(1\.9|2\.0)\d m away in height.*antenna height", said)


def test_added_points_that_the_grid_cannot_meet(try_fit, tmp_path):
    path = site(tmp_path / "dense.csv", [0.08, -0.08], step_deg=0.001)
    assert "misses these added points" in try_fit(recipe(), "--quick", "--add", path).stderr


@pytest.mark.parametrize("height", [GEOID, ""])
def test_the_two_heights_in_each_others_columns(try_fit, tmp_path, height):
    (tmp_path / "own.csv").write_text(text("id lat lon height n e h"))
    result = try_fit(recipe(height=height, points=OWN), "--quick")
    assert result.exit_code == 1
    assert "column" in result.stderr
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize(("factor", "code"), [(-1, 1), (0.01, 0)])
def test_a_height_grid_of_another_sign_or_meaning(try_fit, tmp_path, factor, code):
    nodes = np.loadtxt(SHIPPED_GRIDS / "egm2008-albania.csv", delimiter=",", skiprows=1)
    np.savetxt(tmp_path / "grid.csv", nodes * [1, 1, factor], "%.7f", ",")
    plan = (SHIPPED_GRIDS / "albania-2025/plan.gsb").as_posix()
    result = try_fit(f'{HEAD}plan.grid = "{plan}"\nheight.grid = "grid.csv"', "--quick")
    assert result.exit_code == code
    assert "in Albania that is 31 to 44 m" in result.stderr


@pytest.mark.parametrize("seed", range(3))
def test_a_small_site_does_not_vouch_for_the_ground_far_from_it(fitted, tmp_path, seed):
    shipped = load_transformer()
    random = np.random.default_rng(seed)
    table = []
    for lat, lon in random.uniform([41.33, 19.82], [41.331, 19.821], (9, 2)):
        at = shipped.transform(lat, lon)
        (north_m, east_m) = random.normal(0, 0.02, 2)
        table.append(
            list(map(str, [lat, lon, at.alb86_north_m + north_m, at.alb86_east_m + east_m]))
        )
    (tmp_path / "own.csv").write_text(text("lat lon n e", table))
    fitted(recipe(points=OWN, helmert="").replace("0.05", "0.001"))
    site_model = load_transformer(tmp_path / "model")
    found, true = (each.transform(41.37, 19.86) for each in (site_model, shipped))
    error_m = np.hypot(
        found.alb86_north_m - true.alb86_north_m, found.alb86_east_m - true.alb86_east_m
    )
    assert 0.1 < error_m < 3 * found.sigma_plan_m
    assert site_model.transform(41.3305, 19.8205).sigma_plan_m < 0.1


def test_thinning_that_leaves_too_few(try_fit):
    assert "lower plan.min_separation_m" in try_fit(recipe("min_separation_m = 5e5")).stderr
