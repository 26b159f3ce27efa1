"""The methods other than collocation, and their comparison."""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyproj
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.linalg import orthogonal_procrustes
from scipy.stats import linregress

from rtktrans.fitting.methods import planar
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, PLAN_METHODS, Setting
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
    fit = adjust(np.column_stack([x, x**0]), y)
    expected = linregress(x, y)
    assert fit.values == pytest.approx([expected.slope, expected.intercept])
    assert fit.standard_errors == pytest.approx([expected.stderr, expected.intercept_stderr])


@pytest.fixture
def plan(opened):
    component = opened(recipe()).plan
    return component.observations, Setting(component.datums, component.fit(component.usable).base)


def moved_by_proj(observations, datums, helmert):
    steps = f"+proj=cart +ellps=krass +step {helmert} +step +inv +proj=cart +ellps=GRS80"
    transformer = pyproj.Transformer.from_pipeline(f"+proj=pipeline +step {steps}")
    lat, lon = observations.lat_lon_deg.T
    lon, lat, height = transformer.transform(lon, lat, 0 * lat)
    shifts = datums.shift_m(observations.lat_lon_deg, np.column_stack([lat, lon]))
    return replace(
        observations, values_m=shifts, ellipsoidal_height_m=height, levelled_height_m=0 * lat
    )


@pytest.mark.parametrize("convention", ["coordinate-frame", "position-vector"])
@pytest.mark.parametrize("method", ["bursa-wolf", "molodensky-badekas"])
@pytest.mark.parametrize("strict", [False, True])
def test_seven_parameters_mean_what_proj_means(plan, method, convention, strict):
    observations, setting = plan
    flags = f"+convention={convention.replace('-', '_')} {'+exact' * strict}"
    # Rotations large enough that the strict and the small-angle forms differ by decimetres.
    truth = {**SEVEN, "rx": 40.0, "ry": -60.0, "rz": 50.0}
    helmert = f"+proj=helmert {flags} " + " ".join(f"+{k}={v}" for k, v in truth.items())
    observations = moved_by_proj(observations, setting.datums, helmert)
    name = method + "-strict" * strict
    surface = PLAN_METHODS[name](observations, replace(setting, convention=convention))
    keys = [*SEVEN, "px", "py", "pz"]
    found = " ".join(f"+{k}={p.value}" for k, p in zip(keys, surface.parameters, strict=False))
    operation = "helmert" if method == "bursa-wolf" else "molobadekas"
    again = moved_by_proj(observations, setting.datums, f"+proj={operation} {flags} {found}")
    assert again.values_m == pytest.approx(observations.values_m, abs=1e-5)
    assert surface.predict(observations) == pytest.approx(observations.values_m, abs=1e-5)


@pytest.mark.parametrize("method", ["ellipsoidal", "grafarend-syffus"])
def test_the_ellipsoidal_form_needs_no_heights(plan, method):
    observations, setting = plan
    numbers = " ".join(f"+{key}={value}" for key, value in SEVEN.items())
    helmert = f"+proj=helmert +convention=coordinate_frame {numbers}"
    observations = moved_by_proj(observations, setting.datums, helmert)
    observations = replace(observations, levelled_height_m=observations.levelled_height_m * np.nan)
    surface = PLAN_METHODS[method](observations[:100], setting)
    assert lengths(observations[100:].less(surface).values_m).max() < 0.005


def test_the_released_methods_keep_their_names():
    """Recipes name them. The tests that walk these tables would not miss one."""
    assert set(PLAN_METHODS) >= {
        "helmert", "three-shifts", "rigid", "similarity", "affine",
        "conformal-2", "conformal-3", "conformal-4", "mikhail", "grafarend-syffus",
        "polynomial-2", "polynomial-3", "polynomial-4", "polynomial-5",
        "bursa-wolf", "bursa-wolf-strict", "molodensky-badekas", "molodensky-badekas-strict",
        "ellipsoidal", "minimum-curvature", "thin-plate", "finite-elements",
    }  # fmt: skip
    assert set(HEIGHT_METHODS) >= {
        "geoid", "geoid-shift", "geoid-tilt", "polynomial-3", "polynomial-4", "polynomial-5",
    }  # fmt: skip


def polynomial_fit(points, values, degree):
    """The values at the points of a polynomial in two variables, fitted by numpy alone."""
    x, y = ((points - points.mean(axis=0)) / points.std(axis=0)).T
    terms = [x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)]
    design = np.column_stack(terms)
    return design @ np.linalg.lstsq(design, values, rcond=None)[0]


def conformal_fit(source, target, degree):
    z = (source - source.mean(axis=0)) @ [1, 1j] / source.std(axis=0).max()
    shift = np.polyval(np.polyfit(z, (target - source) @ [1, 1j], degree), z)
    return source + np.column_stack([shift.real, shift.imag])


def affine_fit(source, target):
    return source + polynomial_fit(source, target - source, 1)


def rigid_fit(source, target):
    centred = source - source.mean(axis=0)
    rotation, _ = orthogonal_procrustes(centred, target - target.mean(axis=0))
    return centred @ rotation + target.mean(axis=0)


def misses_m(method, observations, setting):
    return lengths(observations.less(PLAN_METHODS[method](observations, setting)).values_m)


@pytest.mark.parametrize(
    ("method", "reference"),
    [
        ("rigid", rigid_fit),
        ("similarity", partial(conformal_fit, degree=1)),
        ("affine", affine_fit),
        ("conformal-2", partial(conformal_fit, degree=2)),
        ("conformal-3", partial(conformal_fit, degree=3)),
        ("conformal-4", partial(conformal_fit, degree=4)),
    ],
)
def test_a_plane_methods_name_gives_that_method(plan, method, reference):
    observations, setting = plan
    local_deg = observations.lat_lon_deg
    gnss_deg = setting.datums.shifted(local_deg, observations.values_m)

    def projected(lat_lon_deg, ellipsoid):
        projection = pyproj.Proj(proj="tmerc", lon_0=20, ellps=ellipsoid)
        east, north = projection(lat_lon_deg[:, 1], lat_lon_deg[:, 0])
        return np.column_stack([north, east])

    source = projected(local_deg, "krass")
    target = projected(gnss_deg, "GRS80")
    expected_m = np.linalg.norm(target - reference(source, target), axis=1)
    assert misses_m(method, observations, setting) == pytest.approx(expected_m, abs=0.001)


@pytest.mark.parametrize(
    ("method", "reference"),
    [
        ("mikhail", lambda local, gnss: conformal_fit(local, gnss, 2)),
        ("polynomial-2", lambda local, gnss: polynomial_fit(local, gnss, 2)),
        ("polynomial-3", lambda local, gnss: polynomial_fit(local, gnss, 3)),
        ("polynomial-4", lambda local, gnss: polynomial_fit(local, gnss, 4)),
        ("polynomial-5", lambda local, gnss: polynomial_fit(local, gnss, 5)),
    ],
)
def test_a_geographic_methods_name_gives_that_method(plan, method, reference):
    observations, setting = plan
    local_deg = observations.lat_lon_deg
    gnss_deg = setting.datums.shifted(local_deg, observations.values_m)
    lat, lon = gnss_deg.T
    fitted_lat, fitted_lon = reference(local_deg, gnss_deg).T
    _, _, expected_m = pyproj.Geod(ellps="GRS80").inv(lon, lat, fitted_lon, fitted_lat)
    assert misses_m(method, observations, setting) == pytest.approx(expected_m, abs=0.001)


def test_three_shifts_are_those_that_proj_applied(plan):
    observations, setting = plan
    moved = moved_by_proj(observations, setting.datums, "+proj=helmert +x=-40 +y=12 +z=-33")
    parameters = PLAN_METHODS["three-shifts"](moved, setting).parameters
    found = {each.name: each.value for each in parameters}
    assert found == pytest.approx({"tx": -40, "ty": 12, "tz": -33}, abs=1e-4)


def test_the_thin_plate_is_scipys(plan):
    observations, setting = plan
    # Near the equator and over a few kilometres, degrees are a plane.
    observations = replace(observations, lat_lon_deg=(observations.lat_lon_deg - [41, 20]) / 50)
    places = Places(ELSEWHERE / 8e6)
    expected = RBFInterpolator(observations.lat_lon_deg, observations.values_m)(places.lat_lon_deg)
    found = PLAN_METHODS["thin-plate"](observations, setting).predict(places)
    assert found == pytest.approx(expected, abs=0.002)


def test_minimum_curvature_meets_the_points(plan):
    observations, _ = plan
    assert (
        lengths(observations.less(PLAN_METHODS["minimum-curvature"](*plan)).values_m).max() < 0.002
    )


def test_height_methods_recover_their_own_kind_of_surface(opened):
    component = opened(recipe(height=GEOID)).height
    lat, lon = (component.observations.lat_lon_deg - [41, 20]).T
    h = component.observations.ellipsoidal_height_m
    geoid = component.geoid.predict(component.observations)[:, 0]
    truths = {
        "geoid-shift": geoid - 0.4,
        "geoid-tilt": geoid - 0.4 + 0.1 * lat - 0.2 * lon,
        "polynomial-3": 35 + lat**3 - 1e-3 * h * lon,
        "polynomial-5": 35 + lat**2 * lon**3 + (h / 2000) ** 5,
    }
    for name, truth in truths.items():
        observations = replace(component.observations, values_m=truth[:, None])
        surface = HEIGHT_METHODS[name](
            observations[10:], Setting(component.datums, component.geoid)
        )
        assert np.abs(observations[:10].less(surface).values_m).max() < 1e-4, name


@pytest.fixture(scope="module")
def comparison(run):
    return json.loads(run("compare", "albania-2025", "--folds", 5, "--functions", "--json").stdout)


def test_compare_runs_every_method_and_collocation_wins(comparison):
    for component, methods in (("plan", PLAN_METHODS), ("height", HEIGHT_METHODS)):
        results = {each["method"]: each for each in comparison[component]["results"]}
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
    if method in ("polynomial-3", "polynomial-4", "polynomial-5"):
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
    assert re.search(
        r"not fitted: \d+ points cannot determine 21 parameters$", rows["polynomial-5"]
    )
    assert "not fitted" not in rows["affine"]


def test_an_unknown_method_lists_the_known(run):
    result = run("compare", "albania-2025", "--method", "kriging")
    assert result.exit_code == 2
    assert "bursa-wolf" in result.stderr
