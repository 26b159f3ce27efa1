"""The methods other than collocation, and their comparison."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.stats import linregress

from rtktrans.fitting.methods import planar
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, NEED_HEIGHT, PLAN_METHODS, Setting
from rtktrans.fitting.methods.least_squares import adjust
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.model.transformer import NationalTransformer
from tests.support.albania import GEOID, ROWS, recipe, write_rows

PLANE = np.random.default_rng(3).uniform(-1e5, 1e5, (80, 2))
ELSEWHERE = np.random.default_rng(4).uniform(-8e4, 8e4, (50, 2))
SEVEN = {"x": -40.0, "y": 12.0, "z": -33.0, "rx": -2.0, "ry": -3.0, "rz": 4.0, "s": -8.0}


def complex_map(*coefficients):
    def apply(points):
        z = np.polyval(coefficients, points @ [1, 1j])
        return np.column_stack([z.real, z.imag])

    return apply


@pytest.mark.parametrize(
    ("method", "truth"),
    [
        (planar.rigid, complex_map(np.exp(0.3j), 50 - 20j)),
        (planar.similarity, complex_map(1.01 + 0.02j, 50 - 20j)),
        (planar.affine, lambda points: points @ [[1.01, 0.03], [0.02, 0.98]] + [5, 7]),
        (lambda *fit: planar.conformal(*fit, 3), complex_map(1e-14j, 2e-9, 1 + 1e-5j, 9)),
        (planar.finite_elements, complex_map(1.0001 + 2e-5j, 50 - 20j)),
    ],
)
def test_a_plane_method_recovers_its_own_kind_of_map(method, truth):
    fit = method(PLANE, truth(PLANE), np.ones(len(PLANE)))
    assert fit.apply(ELSEWHERE) == pytest.approx(truth(ELSEWHERE), abs=1e-5)


def test_finite_elements_follow_distortion_without_seams():
    def truth(points):
        return points + np.sin(points[:, ::-1] / 7e4)

    fit = planar.finite_elements(PLANE, truth(PLANE), np.ones(len(PLANE)))
    whole = planar.similarity(PLANE, truth(PLANE), np.ones(len(PLANE)))
    misses = [lengths(each.apply(ELSEWHERE) - truth(ELSEWHERE)).mean() for each in (fit, whole)]
    assert misses[0] < misses[1] / 2
    for across in (0, 1):  # No gap or overlap, walking north and then east.
        walk = np.roll(np.linspace([-9e4, 2e4], [9e4, 2e4], 20_000), across, axis=1)
        assert np.abs(np.diff((fit.apply(walk) - walk)[:, across])).max() < 1e-3


def test_standard_errors_are_those_of_a_regression():
    x, y = PLANE.T
    fit, expected = adjust(np.column_stack([x, x**0]), y), linregress(x, y)
    assert fit.values == pytest.approx([expected.slope, expected.intercept])
    assert fit.standard_errors == pytest.approx([expected.stderr, expected.intercept_stderr])


@pytest.fixture
def plan(opened):
    part = opened(recipe()).plan
    return part.sample, Setting(part.datums, part.fit(part.usable).base)


def moved_by_proj(sample, datums, helmert):
    steps = f"+proj=cart +ellps=krass +step {helmert} +step +inv +proj=cart +ellps=GRS80"
    transformer = pyproj.Transformer.from_pipeline(f"+proj=pipeline +step {steps}")
    lat, lon = sample.lat_lon_deg.T
    lon, lat, height = transformer.transform(lon, lat, 0 * lat)
    shifts = datums.shift_m(sample.lat_lon_deg, np.column_stack([lat, lon]))
    return replace(sample, values_m=shifts, ellipsoidal_height_m=height, levelled_height_m=0 * lat)


@pytest.mark.parametrize("convention", ["coordinate-frame", "position-vector"])
@pytest.mark.parametrize("method", ["bursa-wolf", "molodensky-badekas"])
@pytest.mark.parametrize("strict", [False, True])
def test_seven_parameters_mean_what_proj_means(plan, method, convention, strict):
    sample, setting = plan
    flags = f"+convention={convention.replace('-', '_')} {'+exact' * strict}"
    # Rotations large enough that the strict and the small-angle forms differ by decimetres.
    truth = {**SEVEN, "rx": 40.0, "ry": -60.0, "rz": 50.0}
    helmert = f"+proj=helmert {flags} " + " ".join(f"+{k}={v}" for k, v in truth.items())
    sample = moved_by_proj(sample, setting.datums, helmert)
    name = method + "-strict" * strict
    surface = PLAN_METHODS[name](sample, replace(setting, convention=convention))
    keys = [*SEVEN, "px", "py", "pz"]
    found = " ".join(f"+{k}={p.value}" for k, p in zip(keys, surface.parameters, strict=False))
    operation = "helmert" if method == "bursa-wolf" else "molobadekas"
    again = moved_by_proj(sample, setting.datums, f"+proj={operation} {flags} {found}")
    assert again.values_m == pytest.approx(sample.values_m, abs=1e-5)
    assert surface.predict(sample) == pytest.approx(sample.values_m, abs=1e-5)


@pytest.mark.parametrize("method", ["ellipsoidal", "grafarend-syffus"])
def test_the_ellipsoidal_form_needs_no_heights(plan, method):
    sample, setting = plan
    numbers = " ".join(f"+{key}={value}" for key, value in SEVEN.items())
    helmert = f"+proj=helmert +convention=coordinate_frame {numbers}"
    sample = moved_by_proj(sample, setting.datums, helmert)
    sample = replace(sample, levelled_height_m=sample.levelled_height_m * np.nan)
    surface = PLAN_METHODS[method](sample[:100], setting)
    assert lengths(sample[100:].less(surface).values_m).max() < 0.005


def test_the_thin_plate_is_scipys(plan):
    sample, setting = plan
    # Near the equator and over a few kilometres, degrees are a plane.
    sample = replace(sample, lat_lon_deg=(sample.lat_lon_deg - [41, 20]) / 50)
    places = Places(ELSEWHERE / 8e6)
    expected = RBFInterpolator(sample.lat_lon_deg, sample.values_m)(places.lat_lon_deg)
    found = PLAN_METHODS["thin-plate"](sample, setting).predict(places)
    assert found == pytest.approx(expected, abs=0.002)


def test_minimum_curvature_meets_the_points(plan):
    sample, _ = plan
    assert lengths(sample.less(PLAN_METHODS["minimum-curvature"](*plan)).values_m).max() < 0.002


def test_height_methods_recover_their_own_kind_of_surface(opened):
    part = opened(recipe(height=GEOID)).height
    lat, lon = (part.sample.lat_lon_deg - [41, 20]).T
    h, geoid = part.sample.ellipsoidal_height_m, part.geoid.predict(part.sample)[:, 0]
    truths = {
        "geoid-shift": geoid - 0.4,
        "geoid-tilt": geoid - 0.4 + 0.1 * lat - 0.2 * lon,
        "polynomial-3": 35 + lat**3 - 1e-3 * h * lon,
        "polynomial-5": 35 + lat**2 * lon**3 + (h / 2000) ** 5,
    }
    for name, truth in truths.items():
        sample = replace(part.sample, values_m=truth[:, None])
        surface = HEIGHT_METHODS[name](sample[10:], Setting(part.datums, part.geoid))
        assert np.abs(sample[:10].less(surface).values_m).max() < 1e-4, name


@pytest.fixture(scope="module")
def comparison(run):
    return json.loads(run("compare", "albania-2025", "--folds", 5, "--functions", "--json").stdout)


def test_compare_runs_every_method_and_collocation_wins(comparison):
    for part, methods in (("plan", PLAN_METHODS), ("height", HEIGHT_METHODS)):
        results = {each["method"]: each for each in comparison[part]["results"]}
        assert set(results) > {*methods, "collocation", "collocation, reilly"}
        assert {each["left_out"]["count"] for each in results.values()} == {137}
        assert next(iter(results)).startswith("collocation")
    plan = {each["method"]: each for each in comparison["plan"]["results"]}
    assert plan["helmert"]["left_out"]["median_m"] == pytest.approx(0.246, abs=0.001)
    assert all(each["left_out"]["rms_m"] < 1 for each in plan.values())
    assert (
        plan["thin-plate"]["fitted"]["rms_m"] < 0.002 < plan["thin-plate"]["left_out"]["median_m"]
    )


@pytest.mark.parametrize("method", PLAN_METHODS)
def test_each_plan_method_makes_the_grid_that_compare_describes(comparison, fitted, method):
    (compared,) = (each for each in comparison["plan"]["results"] if each["method"] == method)
    model = fitted(recipe(f'method = "{method}"'))
    through_grid = model.manifest.validation["plan"]["back_interpolation"]["rms_m"]
    # Nodes 5 km apart cannot follow a spline through every point.
    slack = 0.1 if method in ("minimum-curvature", "thin-plate") else 0.004
    assert through_grid == pytest.approx(compared["fitted"]["rms_m"], abs=slack)
    position = NationalTransformer(model).transform(41.33, 19.82)
    assert position.coverage == ("helmert" if method == "helmert" else "grid")
    assert 0.1 < position.sigma_plan_m < 1


@pytest.mark.parametrize("method", HEIGHT_METHODS)
def test_each_height_method_makes_a_grid_unless_it_needs_the_height(
    comparison, try_fit, tmp_path, method
):
    result = try_fit(recipe(height=f'{GEOID}method = "{method}"'), "--quick")
    if method in NEED_HEIGHT:
        assert result.exit_code == 2
        assert "makes no grid" in result.stderr
        return
    (compared,) = (each for each in comparison["height"]["results"] if each["method"] == method)
    figures = json.loads((tmp_path / "model/manifest.json").read_text())["validation"]["height"]
    assert figures["back_interpolation"]["rms_m"] == pytest.approx(
        compared["fitted"]["rms_m"], abs=0.005
    )


def test_the_tables_and_parameters_as_text(run):
    methods = "--method", "bursa-wolf", "--method", "geoid-tilt"
    result = run("compare", "albania-2025", *methods, "--folds", 2, "--parameters")
    lines = [line.split() for line in result.stdout.splitlines()]
    assert [line[0] for line in lines if line[1:2] == ["error"]] == ["Plan:", "Height:"]
    (_, value, error, unit) = next(line for line in lines if line[:1] == ["tx"])
    assert unit == "m"
    assert abs(float(value) + 297.562) < 3 * float(error) < 30


def test_a_method_with_too_many_unknowns_costs_only_its_own_row(run, saved, tmp_path):
    few = recipe(points=write_rows(tmp_path / "few.csv", ROWS[::12]))
    result = run("compare", saved(few), "--folds", 3)
    rows = {line.split()[0]: line for line in result.stdout.splitlines()}
    assert result.exit_code == 0
    assert "not fitted: " in rows["polynomial-5"]
    assert "not fitted" not in rows["affine"]


def test_an_unknown_method_lists_the_known(run):
    result = run("compare", "albania-2025", "--method", "kriging")
    assert result.exit_code == 2
    assert "bursa-wolf" in result.stderr
