"""The model in grids/albania-2025, as the daemon reads it."""

import csv

import numpy as np
import pyproj
import pytest

from rtktrans import load_transformer
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.gridfiles import gtx, ntv2
from rtktrans.model.loading import SHIPPED_MODEL, load_model
from tests.support.albania import ROWS, columns

# Round the country a little outside its border and coast, Sazan included.
OUTLINE = [
    (42.67, 19.72), (42.50, 19.85), (42.57, 20.08), (42.44, 20.25), (42.33, 20.36),
    (42.22, 20.54), (41.96, 20.64), (41.86, 20.58), (41.57, 20.57), (41.40, 20.57),
    (41.09, 20.64), (40.91, 20.76), (40.92, 20.98), (40.66, 21.08), (40.47, 20.97),
    (40.42, 20.81), (40.09, 20.69), (40.05, 20.46), (39.79, 20.42), (39.63, 20.22),
    (39.68, 19.98), (40.03, 19.77), (40.22, 19.45), (40.42, 19.27), (40.52, 19.25),
    (40.92, 19.36), (41.41, 19.38), (41.59, 19.43), (41.85, 19.35), (42.19, 19.27),
    (42.60, 19.60),
]  # fmt: skip


@pytest.fixture(scope="module")
def model():
    return load_model()


@pytest.fixture(scope="module")
def transformer():
    return load_transformer()


@pytest.fixture(scope="module")
def positions(transformer):
    return [transformer.transform(*row) for row in columns("etrs89_lat", "etrs89_lon", "etrs89_h")]


@pytest.fixture(scope="module")
def refit(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("refit")
    assert cli("fit", "albania-2025", "-o", folder).returncode == 0
    return folder


def left_out(folder, component):
    with (folder / f"{component}-residuals.csv").open() as file:
        rows = list(csv.DictReader(file))
    axes = ["left_out_north_m", "left_out_east_m"] if component == "plan" else ["left_out_m"]
    errors = np.linalg.norm(columns(*axes, rows=rows), axis=1)
    accepted = np.array([row["status"] == "accepted" for row in rows])
    return errors, columns("left_out_sigma_m", rows=rows)[:, 0], accepted


def test_it_is_what_its_recipe_gives(model, refit):
    again = load_model(refit)
    assert again.name == model.name == "albania-2025"
    assert again.manifest.recipe == model.manifest.recipe
    assert again.points == model.points
    shifts = (ntv2.parse((f / "plan.gsb").read_bytes()).subgrids[0] for f in (refit, SHIPPED_MODEL))
    assert np.abs(next(shifts).nodes - next(shifts).nodes).max() < 1e-5  # 0.3 mm
    for name in ("height.gtx", "height-sigma.gtx", "plan-sigma.gtx", "support.gtx"):
        new, old = (gtx.parse((f / name).read_bytes())[1] for f in (refit, SHIPPED_MODEL))
        assert np.abs(new - old).max() < 3e-4


@pytest.mark.parametrize(
    ("component", "median", "rms"), [("plan", 0.145, 0.40), ("height", 0.115, 0.295)]
)
def test_left_out_errors_and_sigmas(model, refit, component, median, rms):
    errors, sigmas, accepted = left_out(refit, component)
    assert len(errors) == 137
    assert np.median(errors) <= median
    assert np.mean(errors**2) ** 0.5 <= rms
    assert 0.93 <= np.mean(errors[accepted] <= 2 * sigmas[accepted]) <= 0.98
    stated = model.manifest.validation[component]
    assert stated["folds"] == 137
    assert stated["left_out"]["median_m"] == pytest.approx(np.median(errors), abs=1e-3)
    assert stated["left_out"]["rms_m"] == pytest.approx(np.mean(errors**2) ** 0.5, abs=1e-3)


@pytest.mark.parametrize("index", [1, 60])
def test_left_out_errors_are_those_of_a_model_fitted_without_the_point(run, tmp_path, index):
    grids = SHIPPED_MODEL.parent
    lines = (grids / "common-points.csv").read_text().splitlines()
    del lines[index + 1]
    (tmp_path / "common-points.csv").write_text("\n".join(lines))
    recipe = (grids / "albania-2025.toml").read_text("utf-8").replace('"egm', '"shipped:egm')
    lat, lon, h = columns("etrs89_lat", "etrs89_lon", "etrs89_h")[index]
    # Only the point's surroundings need nodes.
    box = f"south_deg = {lat - 0.2}, north_deg = {lat + 0.2}, "
    box += f"west_deg = {lon - 0.2}, east_deg = {lon + 0.2}"
    before, _, after = recipe.partition("bounds = ")
    recipe = f"{before}bounds = {{{box}}}{after.partition('}')[2]}"
    (tmp_path / "r.toml").write_text(recipe, "utf-8")
    assert run("fit", tmp_path / "r.toml", "-o", tmp_path / "m", "--quick").exit_code == 0
    transformer = load_transformer(tmp_path / "m")
    assert transformer.model_name.startswith("albania-2025-")
    position = transformer.transform(lat, lon, h)
    north, east, height = columns("alb86_n", "alb86_e", "alb86_height")[index]
    miss = np.hypot(position.alb86_north_m - north, position.alb86_east_m - east)
    errors, sigmas, _ = left_out(SHIPPED_MODEL, "plan")
    assert (miss, position.sigma_plan_m) == pytest.approx((errors[index], sigmas[index]), abs=0.005)
    errors, _, _ = left_out(SHIPPED_MODEL, "height")
    assert abs(position.levelled_height_m - height) == pytest.approx(errors[index], abs=0.01)


def test_accepted_catalogue_points_get_their_catalogue_coordinates(model, positions):
    found = np.array([(p.alb86_north_m, p.alb86_east_m) for p in positions])
    honoured = np.linalg.norm(found - columns("alb86_n", "alb86_e"), axis=1) <= 0.025
    assert honoured.sum() >= 125
    assert honoured.tolist() == [point.plan_status == "accepted" for point in model.points]
    rejected = [row["id"] for row, met in zip(ROWS, honoured, strict=True) if not met]
    assert model.manifest.validation["plan"]["rejected"] == rejected


def test_krgjsh_matches_the_table(positions):
    found = np.array([(p.krgjsh_north_m, p.krgjsh_east_m) for p in positions])
    assert np.abs(found - columns("krgjsh_n", "krgjsh_e")).max() <= 0.003


def test_forward_and_back_closes(model):
    random = np.random.default_rng(1)
    anywhere = random.uniform([39.55, 19.15], [42.75, 21.15], (20_000, 2))
    steep = np.repeat(columns("etrs89_lat", "etrs89_lon"), 50, axis=0)
    lat, lon = np.vstack([anywhere, steep + random.normal(0, 0.01, steep.shape)]).T
    shift = pipeline(TO_RADIANS, model.plan_step, TO_DEGREES)
    back = shift.transform(*shift.transform(lon, lat, direction="INVERSE"))
    assert pyproj.Geod(ellps="GRS80").inv(lon, lat, *back)[2].max() < 1e-4


def test_all_of_albania_is_on_the_grid(transformer):
    for corner in np.array(OUTLINE):
        for share in np.linspace(0, 1, 30):
            lat, lon = corner + share * ([41.1, 20.05] - corner)
            position = transformer.transform(lat, lon, 500.0)
            assert position.coverage == "grid"
            assert 30 < 500 - position.levelled_height_m < 46
            assert 0.1 < position.sigma_plan_m < 1
            assert 0.1 < position.sigma_height_m < 0.5


@pytest.mark.parametrize("lat", [39.55, 42.75])
@pytest.mark.parametrize("lon", [19.15, 21.15])
def test_far_corners_are_epsg_7833_alone(transformer, lat, lon):
    helmert = pyproj.Transformer.from_pipeline("EPSG:7833")
    local = helmert.transform(lat, lon, direction="INVERSE")
    expected = pyproj.Transformer.from_crs(4191, 2462).transform(*local)
    position = transformer.transform(lat, lon, 0.0)
    assert position.coverage == "helmert"
    # PROJ's inverse starts from zero height on the other ellipsoid, which is worth 2 mm.
    assert (position.alb86_north_m, position.alb86_east_m) == pytest.approx(expected, abs=0.003)
    assert position.sigma_plan_m > transformer.transform(41.33, 19.82).sigma_plan_m


def test_coordinates_do_not_jump_where_the_grid_fades(transformer):
    walk = [transformer.transform(lat, 21.1) for lat in np.arange(40.8, 41.6, 1e-4)]
    assert {position.coverage for position in walk} == {"grid", "helmert"}
    coordinates = np.array([(p.alb86_north_m, p.alb86_east_m) for p in walk])
    assert np.abs(np.diff(coordinates, 2, axis=0)).max() < 1e-4


def test_the_folder_is_small_and_credits_its_data(model):
    assert sum(file.stat().st_size for file in SHIPPED_MODEL.iterdir()) < 10e6
    assert "Polytechnic University of Tirana" in model.manifest.credits
    assert (model.manifest.local_crs, model.manifest.gnss_crs) == ("EPSG:4191", "EPSG:4258")
