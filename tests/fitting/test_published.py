"""Figures that others have published for the Albanian common points."""

import json

import numpy as np
import pyproj
import pytest

from rtktrans.fitting.methods import planar
from rtktrans.fitting.methods.helmert import SevenParameters
from rtktrans.fitting.methods.least_squares import Polynomial
from rtktrans.geodesy.crs import Crs
from tests.support.albania import POINTS, ROWS, columns, recipe

IN_70 = [row for row in ROWS if row["in_70"] == "1"]


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0))


@pytest.mark.parametrize(
    ("campaign", "published", "agreement", "residuals"),
    [
        (
            None,
            [-297.562, 303.149, 121.572, -7.5024, -11.7606, 12.6131, -2.8606],
            (0.02, 0.001, 0.002),
            (3.1369, 0.8524, 0.5786),
        ),
        (
            "2008",
            [-291.803, 286.272, 121.447, -7.2050, -11.6629, 12.1252, -2.8109],
            (0.06, 0.005, 0.005),
            (3.1067, 0.8601, 0.5840),
        ),
    ],
)
def test_bursa_wolf(run, saved, campaign, published, agreement, residuals):
    where = f"where = {{ campaign = {campaign} }}\n" if campaign else ""
    options = "--method", "bursa-wolf", "--keep-blunders", "--folds", 2, "--json"
    output = run("compare", saved(recipe(points=POINTS + where)), *options).stdout
    numbers = [each["value"] for each in json.loads(output)["plan"]["results"][0]["parameters"]]
    assert (np.abs(np.subtract(numbers, published)) <= np.repeat(agreement, [3, 3, 1])).all()

    rows = [row for row in ROWS if campaign in (None, row["campaign"])]
    local = columns("alb86_lat", "alb86_lon", "alb86_height", rows=rows)
    gnss = columns("etrs89_lat", "etrs89_lon", "etrs89_h", rows=rows)
    source = Crs.named("EPSG:4191", "").to_geocentric(local[:, :2], local[:, 2])
    target = Crs.named("EPSG:4258", "").to_geocentric(gnss[:, :2], gnss[:, 2])
    misses = target - SevenParameters(tuple(numbers)).apply(source)
    sizes = np.linalg.norm(misses, axis=1)
    assert (sizes.max(), sizes.mean(), rms(misses.ravel())) == pytest.approx(residuals, abs=0.001)


def test_distortion_after_epsg_7833(opened):
    component = opened(recipe("reject_above_m = 1.0\nreject_sigma = 0")).plan
    fit = component.fit(component.usable)
    distortion = component.observations[fit.accepted].less(fit.base).values_m
    assert len(distortion) == 135
    assert distortion.mean(axis=0) == pytest.approx([0.022, 0.026], abs=0.002)
    assert distortion.std(axis=0, ddof=1) == pytest.approx([0.261, 0.253], abs=0.002)


def planes():
    """ALB86 without its zone, and UTM 34, both reduced to the middle of the country."""
    utm = pyproj.Transformer.from_crs(4258, 25834)
    target = np.column_stack(
        utm.transform(*columns("etrs89_lat", "etrs89_lon", rows=IN_70).T)[::-1]
    )
    source = columns("alb86_n", "alb86_e", rows=IN_70) - [0, 4e6]
    return source - [4_551_000, 416_800], target - [4_551_000, 416_800]


def test_similarity():
    source, target = planes()
    fit = planar.similarity(source, target, np.ones(70))
    a, b, c, d = (each.value for each in fit.parameters)
    assert (a, b) == pytest.approx((0.999591569, 3.108e-7), abs=2e-9)
    assert (c, d) == pytest.approx((-1951.3456, -97.5185), abs=0.001)
    assert rms(target - fit.apply(source)) == pytest.approx([0.213, 0.224], abs=0.001)


@pytest.mark.parametrize(
    ("degree", "published"),
    [(2, [0.006398, 0.008863]), (3, [0.006309, 0.007466]), (5, [0.004787, 0.005710])],
)
def test_general_polynomial(degree, published):
    gnss = columns("etrs89_lat", "etrs89_lon", rows=IN_70)
    shifts = 3600 * (columns("alb86_lat", "alb86_lon", rows=IN_70) - gnss)
    polynomial = Polynomial.fit(gnss, shifts, degree)
    assert rms(shifts - polynomial(gnss)) == pytest.approx(published, abs=1e-5)


def test_conformal_polynomial():
    """The published 0.212 and 0.215 m do not follow from these points; numpy's own fit agrees."""
    source, target = planes()
    misses = target - planar.conformal(source, target, np.ones(70), 2).apply(source)
    assert rms(misses) == pytest.approx([0.205, 0.220], abs=0.001)
    z, w = (points @ [1, 1j] for points in (source, target))
    expected = w - np.polyval(np.polyfit(z / 1e5, w, 2), z / 1e5)
    assert misses @ [1, 1j] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("source", "target", "point", "ppm"),
    [
        ("alb86-geo", "alb86", ["40°30'10\"", "19°15'50\""], 266.5),
        ("etrs89", "krgjsh", ["40°40'00\"", "21°03'25\""], 98.3),
    ],
)
def test_point_scale_at_sazan_and_kapshtice(run, source, target, point, ppm):
    result = run("convert", "--from", source, "--to", target, "--scale-factor", *point)
    row = dict(zip(*(line.split(",") for line in result.stdout.splitlines()), strict=True))
    assert (float(row["scale_factor"]) - 1) * 1e6 == pytest.approx(ppm, abs=0.06)


def test_the_dissertations_back_interpolation_is_far_better_than_its_accuracy(run, tmp_path):
    result = run("fit", "albania-dissertation", "-o", tmp_path)
    assert "back-interpolation (not accuracy)" in result.stdout
    assert "left out one at a time" in result.stdout
    figures = json.loads((tmp_path / "manifest.json").read_text("utf-8"))["validation"]["plan"]
    assert figures["accepted"] == 135
    assert figures["back_interpolation"]["rms_north_m"] <= 0.053
    assert figures["back_interpolation"]["rms_east_m"] <= 0.036
    assert figures["left_out"]["median_m"] == pytest.approx(0.23, abs=0.01)
    assert figures["left_out"]["rms_m"] == pytest.approx(0.43, abs=0.01)
