"""Added points change a model only near them, and a few points neither hide a blunder nor boast."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rtktrans import load_transformer
from rtktrans.fitting.inputs.loading import read_inputs
from rtktrans.fitting.observations import Observations, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import find_recipe
from rtktrans.fitting.screening import screen
from rtktrans.model.loading import load_model
from tests.support.albania import GEOID, HEAD, HELMERT, OWN, ROWS, recipe, text, write_rows

LISTS = Path(__file__).parents[1] / "data/lists"
COUNTRY = Places(np.random.default_rng(0).uniform([39.6, 19.2], [42.7, 21.1], (1500, 2)))
COLUMNS = "etrs89_lat", "etrs89_lon", "etrs89_h", "alb86_n", "alb86_e", "alb86_height"


def alb86(transformer, lat, lon, h=100.0):
    at = transformer.transform(lat, lon, h)
    return np.array([at.alb86_north_m, at.alb86_east_m, at.levelled_height_m])


def write_marks(path, places_deg, errors_m):
    """Marks that differ from the shipped model by these errors in north, east and height."""
    shipped = load_transformer()
    table = [
        [f"P{number}", *map(str, [lat, lon, 100.0, *(alb86(shipped, lat, lon) + error_m)])]
        for number, ((lat, lon), error_m) in enumerate(zip(places_deg, errors_m, strict=True))
    ]
    path.write_text(text("id lat lon h n e height", table))
    return path


def with_added(path, note=print, recipe_path=None):
    inputs = read_inputs(recipe_path or find_recipe("albania-2025"), note, added=[path])
    return inputs, [each.fit(each.usable) for each in (inputs.plan, inputs.height)]


@pytest.fixture(scope="module")
def catalogue():
    inputs = read_inputs(find_recipe("albania-2025"), print)
    return [each.fit(each.usable) for each in (inputs.plan, inputs.height)]


def test_one_point_in_tirana_moves_nothing_far_away(run, tmp_path):
    added = LISTS / "one-added-point.csv"
    result = run("fit", "albania-2025", "--add", added, "-o", tmp_path / "m", "--quick")
    old = load_transformer()
    new = load_transformer(tmp_path / "m")

    def moved_m(lat, lon):
        return alb86(new, lat, lon) - alb86(old, lat, lon)

    assert np.abs(moved_m(40.05016217, 19.79373564)).max() < 0.001
    moves_m = np.array([moved_m(*place) for place in COUNTRY.lat_lon_deg])
    is_far = Places(np.array([[41.326, 19.8215]])).nearest(COUNTRY, 1)[0][:, 0] > 100
    assert np.abs(moves_m[is_far]).max() < 0.001
    said = re.search(r"Largest change .*?: (\S+) m at (\S+), (\S+),", result.stdout)
    size_m, lat, lon = map(float, said.groups())
    assert np.hypot(*moved_m(lat, lon)[:2]) == pytest.approx(size_m, abs=0.002)
    assert lengths(moves_m[:, :2]).max() <= size_m
    assert load_model(tmp_path / "m").manifest.validation["height"]["largest_change"]["size_m"] > 0


@pytest.mark.parametrize(("seed", "count"), list(enumerate([1, 1, 3, 8, 40, 200])))
def test_any_added_points_leave_the_catalogue_and_the_distance_alone(
    catalogue, tmp_path, seed, count
):
    random = np.random.default_rng(seed)
    places_deg = random.uniform([39.8, 19.5], [42.4, 20.8]) + random.normal(0, 0.01, (count, 2))
    errors_m = random.normal(0, 0.15, 3) + random.normal(0, 0.01, (count, 3))
    _, fits = with_added(write_marks(tmp_path / "added.csv", places_deg, errors_m))
    distance_km = Places(places_deg).nearest(COUNTRY, 1)[0][:, 0]
    for old, new in zip(catalogue, fits, strict=True):
        assert new.accepted.tolist() == old.accepted.tolist() + [True] * count
        moves_m = lengths(new.predict(COUNTRY) - old.predict(COUNTRY))
        assert not moves_m[distance_km > 100].any()
        # Where the old model had faded out, added points also bring the correction back.
        assert moves_m[old.support(COUNTRY) == 1].max() < lengths(errors_m).max() + 0.02
        shrinking = new.sigma_m(COUNTRY) / old.sigma_m(COUNTRY)
        assert shrinking[distance_km > 25].min() > 0.8
    plan = fits[0]
    accepted = plan.component.observations[plan.accepted]
    assert lengths(accepted.values_m - plan.predict(accepted)).max() < 0.002


def test_a_rejected_point_changes_nothing(catalogue, tmp_path):
    _, fits = with_added(write_marks(tmp_path / "added.csv", [(41.0, 20.0)], [(3, 0, 3)]))
    for old, new in zip(catalogue, fits, strict=True):
        assert new.rejected[-1]
        assert (new.predict(COUNTRY) == old.predict(COUNTRY)).all()


def test_the_catalogue_added_to_itself_changes_nothing(catalogue, tmp_path):
    """Its blunders too: a blunder that is listed twice must not vouch for itself."""
    table = [[f"again-{row['id']}", *(row[name] for name in COLUMNS)] for row in ROWS]
    (tmp_path / "added.csv").write_text(text("id lat lon h n e height", table))
    notes = []
    _, fits = with_added(tmp_path / "added.csv", notes.append)
    assert f"not counted twice: again-{ROWS[0]['id']} = {ROWS[0]['id']}," in notes[0]
    for old, new in zip(catalogue, fits, strict=True):
        assert (new.predict(COUNTRY) == old.predict(COUNTRY)).all()


@pytest.mark.parametrize(("north_m", "is_used"), [(0.06, True), (5.0, False)])
def test_a_mark_measured_again_counts_once(try_fit, tmp_path, north_m, is_used):
    lat, lon, h, north, east, height = (float(ROWS[0][name]) for name in COLUMNS)
    cells = ["new", lat + north_m / 111e3 * is_used, lon, h, north, east, height]
    cells[4] += north_m * (not is_used)
    (tmp_path / "added.csv").write_text(text("id lat lon h n e height", [list(map(str, cells))]))
    result = try_fit(recipe(), "--quick", "--add", tmp_path / "added.csv")
    points = load_model(tmp_path / "model").points
    expected = ("test", "accepted") if is_used else ("accepted", "rejected")
    assert (points[0].plan_status, points[-1].plan_status) == expected
    assert (f"new for {ROWS[0]['id']} (0.06" in result.stderr) == is_used


# Four marks of one site, and three occupations of a fifth, which differ by centimetres.
GOOD_DEG = [(41.0, 20.003), (41.003, 20.0), (41.0, 19.997), (40.997, 20.0)]
AGAIN_DEG = [(41.001, 20.001)] * 3
SCATTER_M = np.array([[0.0], [0.02], [-0.02]])


@pytest.mark.parametrize("scatter_m", [SCATTER_M, 4 * SCATTER_M], ids=["alike", "apart"])
def test_a_wrong_mark_does_not_confirm_itself(catalogue, tmp_path, scatter_m):
    errors_m = np.array([3.0, 0, 3.0]) + scatter_m
    _, fits = with_added(write_marks(tmp_path / "added.csv", AGAIN_DEG, errors_m))
    for old, new in zip(catalogue, fits, strict=True):
        assert not (new.accepted & new.component.added).any()
        assert (new.predict(COUNTRY) == old.predict(COUNTRY)).all()


def test_the_occupations_of_an_added_mark_are_averaged(tmp_path):
    notes = []
    errors_m = [(0.10, 0, 0), (0.12, 0, 0), (0.17, 0, 0)]
    _, (plan, _) = with_added(write_marks(tmp_path / "a.csv", AGAIN_DEG, errors_m), notes.append)
    assert "averaged with it: P1 = P0, P2 = P0" in notes[0]
    assert lengths(plan.change_m(plan.added)) == pytest.approx([0.13], abs=0.002)


@pytest.mark.parametrize("is_added", [True, False], ids=["added", "own"])
def test_a_wrong_mark_does_not_outvote_the_good_ones(opened, tmp_path, is_added):
    errors_m = [*np.zeros((4, 3)), *(np.array([0.4, 0, 0.4]) + np.linspace(0, 0.05, 5)[:, None])]
    path = write_marks(tmp_path / "own.csv", GOOD_DEG + AGAIN_DEG[:1] * 5, errors_m)
    own = recipe(height=GEOID, points=OWN, helmert="")
    inputs = with_added(path)[0] if is_added else opened(own)
    for component in (inputs.plan, inputs.height):
        accepted = inputs.points.ids[component.rows][component.fit(component.usable).accepted]
        assert [name for name in accepted if re.fullmatch(r"P\d", name)] == ["P0", "P1", "P2", "P3"]


@pytest.mark.parametrize(("error_m", "is_used"), [(2.0, True), (100.0, False)])
def test_agreement_does_not_confirm_a_gross_slip(tmp_path, error_m, is_used):
    _, fits = with_added(write_marks(tmp_path / "a.csv", GOOD_DEG, [(error_m, 0, error_m)] * 4))
    for fit in fits:
        assert fit.accepted[-4:].tolist() == [is_used] * 4


def test_a_blunder_among_the_added_points_of_one_site():
    inputs, (plan, _) = with_added(LISTS / "site-with-blunder.csv")
    assert inputs.points.ids[plan.component.rows][plan.rejected & plan.component.added] == ["S2"]


def test_a_point_that_widens_the_bounds_keeps_the_nodes_and_the_helmert(fitted, tmp_path):
    south = [row for row in ROWS if float(row["etrs89_lat"]) < 40.35]
    own = f"{HEAD}{write_rows(tmp_path / 'south.csv', south)}"
    fitted(own)
    old = load_transformer(tmp_path / "model")
    fitted(own, "--add", write_marks(tmp_path / "added.csv", [(41.4, 20.0)], [(0, 0, 0)]))
    new = load_transformer(tmp_path / "model")
    for row in south:
        place = float(row["etrs89_lat"]) + 0.004, float(row["etrs89_lon"])
        assert new.transform(*place).alb86_north_m == pytest.approx(
            old.transform(*place).alb86_north_m, abs=0.001
        )


@pytest.mark.parametrize("height", [GEOID, ""], ids=["geoid", "no geoid"])
@pytest.mark.parametrize("helmert", [HELMERT, ""], ids=["given", "estimated"])
def test_five_marks_with_a_blunder(try_fit, tmp_path, helmert, height):
    (tmp_path / "own.csv").write_bytes((LISTS / "site-with-blunder.csv").read_bytes())
    result = try_fit(f"{HEAD}{OWN}\n{helmert}\n[height]\n{height}", "--quick")
    assert "Rejected: S2." in result.stdout
    site = load_transformer(tmp_path / "model")
    for row in csv.DictReader((LISTS / "site-checks.csv").read_text().splitlines()):
        lat, lon, h, *known = map(float, list(row.values())[1:])
        errors_m = alb86(site, lat, lon, h) - known
        assert max(np.hypot(*errors_m[:2]), abs(errors_m[2])) < 0.02
    # The national model is the best that is known of the ground further out.
    for place in (41.399, 19.899), (41.26, 19.76), (41.33, 19.86):
        errors_m = alb86(site, *place) - alb86(load_transformer(), *place)
        stated = site.transform(*place, 100.0)
        assert np.hypot(*errors_m[:2]) < 3 * stated.sigma_plan_m
        assert abs(errors_m[2]) < 3 * stated.sigma_height_m
        assert min(stated.sigma_plan_m, stated.sigma_height_m) > 0.05
    assert site.transform(41.328, 19.82, 100.0).sigma_height_m < 0.03


def small_site(random, count, axis_count, size_deg=0.005):
    """Marks good to 5 mm, with a shift in common."""
    places_deg = np.array([41.3, 19.8]) + random.uniform(0, size_deg, (count, 2))
    values_m = random.normal(0, 0.2, axis_count) + random.normal(0, 0.005, (count, axis_count))
    return Observations(places_deg, values_m, *np.ones((3, count)))


@pytest.mark.parametrize("axis_count", [1, 2])
@pytest.mark.parametrize(("count", "wrong"), [(4, 1), (5, 1), (6, 1), (7, 2), (12, 3), (20, 4)])
def test_screening_finds_blunders_of_60_sigma_and_spares_sound_marks(count, wrong, axis_count):
    random = np.random.default_rng(count)
    found = false_alarms = 0
    for _ in range(50):
        site = small_site(random, count, axis_count)
        # Ten times the scatter, so that the smallest blunder does not hide a false alarm.
        false_alarms += screen(replace(site, values_m=10 * site.values_m), 3).any()
        errors_m = random.normal(0, 1, (wrong, axis_count))
        site.values_m[:wrong] += 0.3 * errors_m / lengths(errors_m)[:, None]
        found += np.flatnonzero(screen(site, 3)).tolist() == list(range(wrong))
    assert false_alarms <= 3
    assert found >= (35 if count == 4 else 47)


def test_a_far_point_is_not_a_blunder_for_differing_from_a_site():
    site = small_site(np.random.default_rng(0), 6, 1)
    site.lat_lon_deg[0] += 0.1
    site.values_m[0] += 0.2
    assert not screen(site, 3).any()


@pytest.mark.parametrize("count", [4, 5, 6, 10, 21, 30])
def test_a_whole_fit_of_a_small_site_rejects_its_blunders(opened, tmp_path, count):
    random = np.random.default_rng(count)
    places_deg = np.array([40.7, 20.1]) + random.uniform(0, 0.005, (count, 2))
    errors_m = random.normal(0, 0.005, (count, 3))
    errors_m[1, 1] += 0.3 if count > 4 else 1.0  # Three marks show little of their scatter.
    errors_m[2, 2] -= 0.3
    write_marks(tmp_path / "own.csv", places_deg, errors_m)
    inputs = opened(recipe(height=GEOID, points=OWN, helmert=""))
    for component, wrong in (inputs.plan, 1), (inputs.height, 2):
        assert np.flatnonzero(component.fit(component.usable).rejected).tolist() == [wrong]
