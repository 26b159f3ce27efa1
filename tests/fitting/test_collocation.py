"""Collier's procedure, on fields whose truth is known and on real networks."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from rtktrans.fitting.collocation.covariance import CORRELATIONS, Covariance, EmpiricalCovariance
from rtktrans.fitting.collocation.gaussian_process import GaussianProcess
from rtktrans.fitting.collocation.procedure import Collocation
from rtktrans.fitting.observations import Observations, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.quality.validation import Figures, split
from rtktrans.fitting.recipe import ComponentOptions, CovarianceOptions
from rtktrans.gridfiles import ntv2
from rtktrans.model.transformer import NationalTransformer
from tests.support.albania import GEOID, ROWS, recipe, write_rows

TRUTH = Covariance("matern32", sigma_m=0.3, length_km=25.0, noise_m=0.05)


def simulated(count, seed=0, axis_count=2):
    random = np.random.default_rng(seed)
    places = Places(random.uniform([40, 19], [42, 21], (count, 2)))
    covariance = TRUTH.signal_m2(cdist(places.xyz_km, places.xyz_km)) + TRUTH.noise_m2 * np.eye(
        count
    )
    values = np.linalg.cholesky(covariance) @ random.standard_normal((count, axis_count))
    return Observations(places.lat_lon_deg, values, *np.ones((3, count)))


def collocate(observations, covariance=None, **options):
    options = ComponentOptions(covariance=CovarianceOptions(**covariance or {}), **options)
    return Collocation.fit(observations, options, with_offset=False)


def test_the_functions_have_their_published_shapes():
    r = np.linspace(0.1, 3, 9)
    assert all(function(np.zeros(1)) == 1 for function in CORRELATIONS.values())
    assert brentq(CORRELATIONS["reilly"], 1, 2) == pytest.approx(2**0.5)
    assert CORRELATIONS["hirvonen"](1.0) == 0.5
    assert CORRELATIONS["gauss"](2.0) == pytest.approx(np.exp(-4))
    for name, order in (("exponential", 0.5), ("matern32", 1.5), ("matern52", 2.5)):
        x = np.sqrt(2 * order) * r
        bessel = 2 ** (1 - order) / gamma(order) * x**order * kv(order, x)
        assert CORRELATIONS[name](r) == pytest.approx(bessel)


def test_sigma_and_length_mean_what_their_names_say():
    """The simulations below use this covariance, so they could not show a fault in it."""
    covariance = Covariance("exponential", sigma_m=0.3, length_km=25.0, noise_m=0.05)
    assert covariance.signal_m2(np.array([0.0, 25.0])) == pytest.approx([0.09, 0.09 / np.e])
    assert covariance.noise_m2 == pytest.approx(0.0025)


def test_distances_between_places_are_those_on_the_ellipsoid():
    tirana = Places(np.array([[41.33, 19.82]]))
    towns = Places(np.array([[42.07, 19.51], [40.62, 20.78], [41.32, 19.45]]))
    lat, lon = towns.lat_lon_deg.T
    _, _, expected_m = pyproj.Geod(ellps="GRS80").inv([19.82] * 3, [41.33] * 3, lon, lat)
    distances_km, _ = tirana.nearest(towns, 1)
    # A sphere is within 0.3% of the ellipsoid at this latitude.
    assert 1000 * distances_km[:, 0] == pytest.approx(expected_m, rel=0.003)


def test_figures_of_errors_that_can_be_worked_out_by_hand():
    errors_m = np.array([[3.0, 4.0], [0.0, -1.0], [np.nan, 0.0], [-6.0, 8.0]])
    assert Figures.of(errors_m) == Figures(
        count=3,
        median_m=5.0,
        rms_m=6.4807,  # √((25 + 1 + 100) / 3)
        p95_m=9.5,
        max_m=10.0,
        rms_north_m=3.873,  # √15
        rms_east_m=5.1962,  # √27
    )


def test_prediction_and_its_error_follow_the_textbook():
    everything = replace(simulated(60), weights=np.linspace(0.5, 4, 60))
    observations = everything[1:]
    new = everything[:1]
    c = TRUTH.signal_m2(cdist(observations.xyz_km, new.xyz_km))
    total = TRUTH.signal_m2(cdist(observations.xyz_km, observations.xyz_km))
    gain = np.linalg.solve(total + np.diag(0.05**2 / observations.weights), c).T
    process = GaussianProcess(observations, TRUTH, 0.0, np.ones(59))
    assert process.predict(new) == pytest.approx(gain @ observations.values_m)
    assert process.error_m2(new, np.ones(1)) == pytest.approx(0.3**2 + 0.05**2 - (gain @ c)[0])
    errors, _ = GaussianProcess(everything, TRUTH, 0.0, np.ones(60)).left_out()
    assert errors[:1] == pytest.approx(new.values_m - gain @ observations.values_m)


@pytest.mark.parametrize("count", [280, 700], ids=["one system", "by neighbourhoods"])
def test_likelihood_recovers_the_covariance_and_states_true_sigmas(count):
    everything = simulated(count + 500)
    fit = collocate(everything[:count], {"robust": False})
    unseen = everything[count:]
    assert fit.processes[0].covariance.numbers == pytest.approx(TRUTH.numbers, rel=0.25)
    errors = unseen.values_m - fit.predict(unseen)
    assert np.std(errors / fit.sigma_m(unseen, np.ones(500))) == pytest.approx(1, abs=0.12)


def test_the_empirical_covariance_of_many_fields_gives_their_function():
    """A single field shows its covariance only roughly, so sixty are averaged."""
    observations = simulated(300, axis_count=60)
    bins = EmpiricalCovariance.of(observations, observations.values_m)
    assert bins.covariance_m2 == pytest.approx(TRUTH.signal_m2(bins.distance_km), abs=0.005)
    assert bins.semivariance_m2 + bins.covariance_m2 == pytest.approx(bins.variance_m2, rel=0.05)
    found = bins.fit(Covariance("matern32", 1, 1, 1), np.ones(3, dtype=bool))
    assert found.numbers[:2] == pytest.approx(TRUTH.numbers[:2], rel=0.1)


def test_the_empirical_estimator_predicts_almost_as_well_as_likelihood():
    everything = simulated(500)
    seen = everything[:250]
    unseen = everything[250:]
    fits = collocate(seen, {"estimator": "empirical", "per_component": True}), collocate(seen)
    empirical, best = (np.std(unseen.values_m - fit.predict(unseen)) for fit in fits)
    assert empirical < 1.2 * best


def test_a_given_number_is_kept_and_the_others_are_estimated():
    fit = collocate(simulated(200), {"length_km": (20.0, 30.0), "noise_m": 0.05})
    north, east = (process.covariance for process in fit.processes)
    assert (north.length_km, east.length_km, north.noise_m) == (20, 30, 0.05)
    assert (north.sigma_m, east.sigma_m) == pytest.approx((0.3, 0.3), rel=0.4)


@pytest.mark.parametrize("size_m", [1.0, 30.0, 3000.0])
def test_planted_blunders_are_rejected_and_do_no_harm(size_m):
    clean = simulated(250)
    blunders = [7, 90, 91, 200]
    values = clean.values_m.copy()
    values[blunders] += size_m * np.array([[1, 0], [0, -1], [0.7, 0.7], [-1, 0]])
    fit = collocate(replace(clean, values_m=values))
    assert np.flatnonzero(~fit.accepted).tolist() == blunders
    assert np.median(lengths(fit.predict(clean) - collocate(clean).predict(clean))) < 0.01


def test_honouring_meets_the_points_and_changes_nothing_beyond_its_radius():
    observations = simulated(150)
    filtering = collocate(observations)
    honouring = collocate(observations, honour_km=1.0)
    assert lengths(observations.values_m - filtering.predict(observations)).max() > 0.02
    assert honouring.predict(observations) == pytest.approx(observations.values_m, abs=1e-6)
    others = simulated(300, seed=1)
    others = others[observations.nearest(others, 1)[0][:, 0] > 1]
    assert (honouring.predict(others) == filtering.predict(others)).all()


@pytest.mark.parametrize("function", CORRELATIONS)
def test_coincident_points_that_disagree_get_their_weighted_mean(function):
    observations = simulated(80)[np.r_[0, :80]]
    observations.values_m[0] += 0.08
    observations.weights[0] = 3
    fit = collocate(observations, {"function": function}, honour_km=3.0, reject_sigma=0.0)
    assert fit.predict(observations[:1]) == pytest.approx(
        observations.values_m[1:2] + 0.06, abs=1e-4
    )


def test_a_point_listed_twice_is_left_out_twice_over():
    observations = simulated(30)[np.r_[:30, 4]]
    folds = [fold.tolist() for fold in split(observations, np.ones(31, dtype=bool), None)]
    assert sorted(folds) == [[4, 30] if n == 4 else [n] for n in range(30)]


def test_thinned_points_become_test_points(opened):
    component = opened(recipe("min_separation_m = 10000")).plan
    fit = component.fit(component.usable)
    kept = component.observations[fit.accepted]
    thinned = component.observations[~fit.accepted & ~fit.rejected]
    assert kept.nearest(kept, 2)[0][:, 1].min() > 10
    assert len(thinned) > 20
    assert kept.nearest(thinned, 1)[0].max() <= 10


def test_points_may_have_plan_only_height_only_or_no_weight(fitted, tmp_path):
    rows = [{**row, "weight": "0" if n == 2 else ""} for n, row in enumerate(ROWS)]
    rows[0]["alb86_height"] = ""
    rows[3] |= dict.fromkeys(["alb86_n", "alb86_e", "alb86_lat", "alb86_lon"], "")
    model = fitted(recipe(height=GEOID, points=write_rows(tmp_path / "points.csv", rows)))
    statuses = [(point.plan_status, point.height_status) for point in model.points]
    assert statuses[0] == ("accepted", "absent")
    assert statuses[2] == ("test", "test")
    assert statuses[3] == ("absent", "accepted")
    assert model.manifest.validation["plan"]["test"]["count"] == 1


def test_an_estimated_helmert_serves_as_well_as_the_national_one(fitted):
    given = NationalTransformer(fitted(recipe())).transform(41.33, 19.82)
    model = fitted(recipe(helmert=""))
    estimated = NationalTransformer(model).transform(41.33, 19.82)
    assert estimated.alb86_north_m == pytest.approx(given.alb86_north_m, abs=0.03)
    assert estimated.alb86_east_m == pytest.approx(given.alb86_east_m, abs=0.03)
    assert model.manifest.validation["plan"]["base_alone"]["median_m"] < 0.246


def test_nodes_carry_their_accuracy_in_metres(fitted, tmp_path):
    position = NationalTransformer(fitted(recipe())).transform(41.3, 19.8)
    (grid,) = ntv2.parse((tmp_path / "model/plan.gsb").read_bytes()).subgrids
    accuracy = grid.lattice.interpolate(grid.nodes, np.array([[41.3, 19.8]]))[0, 2:]
    assert np.hypot(*accuracy) == pytest.approx(position.sigma_plan_m, abs=0.002)


def test_finland_with_every_fifth_point_held_out(captures, fitted):
    file = captures / "common-points/fi_nls_ykj_etrs35fin.json"
    head = 'name = "finland"\nlocal_crs = "EPSG:2393"\ngnss_crs = "EPSG:3067"\n'
    points = f"[[points]]\nfile = {json.dumps(str(file))}\n"
    model = fitted(f"{head}{points}[plan]\ntest_every = 5\nspacing_deg = 0.1")
    figures = model.manifest.validation["plan"]
    assert (figures["points"], figures["test"]["count"]) == (767, 153)
    assert figures["test"]["rms_m"] <= 0.12
    assert model.manifest.local_crs == "EPSG:4123"


def test_norways_near_duplicates_are_reported_and_upset_nothing(captures, fitted, tmp_path):
    """On a strip of the list; benchmarks/fit_networks.py takes the whole."""
    header, *lines = (captures / "common-points/no_etrs89_ngo1948_window.csv").read_text().split()
    some = [line for line in lines if 59.25 < float(line.split(",")[2]) < 59.6]
    (tmp_path / "norway.csv").write_text("\n".join([header, *some]))
    head = 'name = "norway"\nlocal_crs = "EPSG:4273"\ngnss_crs = "EPSG:4258"\n'
    points = '[[points]]\nfile = "norway.csv"\n'
    points += 'columns = { local_lat = "ngo1948_lat", local_lon = "ngo1948_lon" }\n'
    figures = fitted(recipe(head=head, points=points, helmert="")).manifest.validation["plan"]
    listed = (tmp_path / "model/plan-conflicts.csv").read_text().splitlines()[1:]
    assert len(listed) == figures["conflicts"] > 100
    first, _, second, _, _, difference = listed[0].split(",")
    table = {line.split(",")[0]: np.array(line.split(",")[1:], dtype=float) for line in some}
    apart = table[first] - table[second]
    expected = np.hypot(*(apart[:2] - apart[2:]) * [56.8e3, 111.4e3])
    assert float(difference) == pytest.approx(expected, rel=0.01)
    (grid,) = ntv2.parse((tmp_path / "model/plan.gsb").read_bytes()).subgrids
    bending = np.diff(grid.nodes[:, :2].reshape(*grid.lattice.shape, 2), 2, axis=0)
    assert np.abs(bending).max() < 0.15  # Arcseconds: twice the largest step in the points.
    assert figures["back_interpolation"]["rms_m"] < figures["base_alone"]["rms_m"]
