"""``rtktrans fit`` as people use it, and misuse it."""

import base64
import importlib.util
import itertools
import re

import msgspec
import numpy as np
import openpyxl
import pyproj
import pytest

from rtktrans import load_transformer
from rtktrans.fitting.inputs.loading import read_inputs
from rtktrans.model.loading import SHIPPED_GRIDS, load_model
from tests.support.albania import (
    GEOID,
    HEAD,
    HEADINGS,
    HELMERT,
    OWN,
    ROWS,
    TABLE,
    columns,
    recipe,
    text,
    write_rows,
)


def test_columns_that_are_not_understood_do_not_drop_the_plan_unsaid(opened, tmp_path):
    (tmp_path / "own.csv").write_text(text("id lat lon h Hoch Rechts H"))
    notes = []
    opened(recipe(points=OWN), notes.append)
    assert "serve the height alone" in notes[0]


def test_x_and_y_that_fit_either_way_are_refused(try_fit, tmp_path):
    (tmp_path / "own.csv").write_text(text("id lat lon h X Y H", TABLE[:1]))
    assert "either way round" in try_fit(recipe(points=OWN)).stderr


def test_only_the_shipped_inputs_get_the_shipped_name(tmp_path, run):
    for name in ("albania-2025.toml", "common-points.csv", "egm2008-albania.csv"):
        (tmp_path / name).write_bytes((SHIPPED_GRIDS / name).read_bytes())
    path = tmp_path / "albania-2025.toml"
    names = [read_inputs(path, print).model_name()]
    assert names == ["albania-2025"]
    names.append(read_inputs(path, print, keep_blunders=True).model_name("albania-2025"))
    write_rows(tmp_path / "common-points.csv", ROWS[1:])
    names.append(read_inputs(path, print).model_name())
    path.write_text(re.sub("\nfingerprint.*", "", path.read_text("utf-8")), "utf-8")
    write_rows(tmp_path / "common-points.csv", ROWS[2:])
    names.append(read_inputs(path, print).model_name())
    assert len(set(names)) == 4
    assert read_inputs(path, print).model_name("site-7") == "site-7"


def _as_workbook(path):
    book = openpyxl.Workbook()
    for row in [HEADINGS, *([row[0], *map(float, row[1:])] for row in TABLE)]:
        book.active.append(row)
    book.save(path)


def _dms(degrees):
    minutes, seconds = divmod(float(degrees) * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}′{seconds:.6f}″"


SAVED_AS = {
    "short names": text("id lat lon h n e height"),
    "capitals": text("ID LAT LON H N E HEIGHT"),
    "h and H": text("Nr Lat Lon h N E H"),
    "title, semicolons, decimal commas": "Pikat e përbashkëta\n\n"
    + text("Pika lat lon h Veri Lindje Kuota", delimiter=";").replace(".", ","),
    "X north": text("Pika Gjerësia Gjatësia h X Y H"),
    "X east": text("id B L h X Y Elevation", [[*r[:4], r[5], r[4], r[6]] for r in TABLE]),
    "spaces": text("id lat lon h n e height", delimiter="   "),
    "utf-16": text(" ".join(HEADINGS), delimiter="\t").encode("utf-16"),
    "no zone digit": text("id lat lon h n e height", [[*r[:5], r[5][1:], r[6]] for r in TABLE]),
    "dms": text("id lat lon h n e H", [[r[0], _dms(r[1]), _dms(r[2]), *r[3:]] for r in TABLE]),
    "krgjsh": text(
        "id krgjsh_n krgjsh_e h n e height",
        [
            [r[0], k["krgjsh_n"], k["krgjsh_e"], *r[3:]]
            for r, k in zip(TABLE, ROWS[::6], strict=True)
        ],
    ),
    "workbook": _as_workbook,
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_lists_are_read_as_surveyors_save_them(opened, tmp_path, way):
    content, path = SAVED_AS[way], tmp_path / "own.csv"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    points = opened(recipe(points=OWN)).points
    assert points.ids.tolist() == [row[0] for row in TABLE]
    found = points.gnss_deg, points.local_deg, points.ellipsoidal_height_m, points.levelled_height_m
    names = "etrs89_lat", "etrs89_lon", "alb86_lat", "alb86_lon", "etrs89_h", "alb86_height"
    assert np.column_stack(found) == pytest.approx(columns(*names, rows=ROWS[::6]), abs=1e-7)


def test_every_bad_row_is_named_and_nothing_is_written(try_fit, tmp_path):
    table = [list(row) for row in TABLE]
    table[0][3] = "12o.5"
    table[1][4], table[1][5] = table[1][5], table[1][4]
    table[2][2] = ""
    table[3][3] = "nan"
    table[4][6] = "-9999"
    table[5].append("7")
    table[6][1] = "1e999"
    table[7][4:] = ["", "", ""]
    (tmp_path / "own.csv").write_text(text("id lat lon h n e height", table))
    result = try_fit(recipe(points=OWN))
    assert result.exit_code == 1
    assert re.findall(r"line (\d+):", result.stderr) == list("23456789")
    assert "h '12o.5' is not a number" in result.stderr
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (text("id lat lon h n e height", []), "no point"),
        (text("id lat lon h n e height", TABLE[:3]), "3 points are too few"),
        (text("id lat lon h K1 K2 Z"), "no local position"),
        (text("id lat lon h n north height"), "could both be"),
        (text("id lon lat h n e height"), "over 5 km apart"),
        (text("", TABLE), "no GNSS position"),
    ],
)
def test_a_list_that_cannot_be_used(try_fit, tmp_path, content, message):
    (tmp_path / "own.csv").write_text(content)
    result = try_fit(recipe(points=OWN))
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name = ", "Invalid value"),
        (HEAD, "nothing to fit"),
        ("format_version = 2\n" + recipe(), "upgrade"),
        (recipe("honor_km = 3"), "honor_km"),
        (recipe("honour_km = -1"), "plan.honour_km"),
        (recipe("honour_km = nan"), "plan.honour_km"),
        (recipe('method = "kriging"'), "choose from collocation, helmert"),
        (recipe('covariance.function = "cubic"'), "plan.covariance.function"),
        (recipe("covariance.sigma_m = [1, 2, 3]"), "plan.covariance.sigma_m"),
        (recipe('grid = "some.gsb"'), "has no effect"),
        (recipe().replace("0.05", "0.0001"), "widen the spacing"),
        (recipe().replace("trial", "a,b"), "name 'a,b'"),
        (recipe().replace("2462", "999999"), "local_crs = 'EPSG:999999'"),
        (recipe().replace("4258", "5703"), "geographic or a projected"),
        (recipe().replace("shipped:", ""), '"shipped:common-points.csv"'),
        (recipe(helmert=HELMERT.partition("convention")[0]), "convention"),
        (recipe(height='method = "geoid-tilt"'), "needs height.geoid"),
    ],
)
def test_a_bad_recipe_names_its_fault(try_fit, content, message):
    result = try_fit(content)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_helmert_in_the_wrong_convention_is_refused(try_fit):
    result = try_fit(recipe().replace("coordinate-frame", "position-vector"))
    assert result.exit_code == 1
    assert "the Helmert misses most points" in result.stderr


def test_a_folder_of_other_things_is_left_alone(try_fit, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/points.csv").write_text("a week's work")
    assert try_fit(recipe()).exit_code == 2
    assert (tmp_path / "model/points.csv").read_text() == "a week's work"


@pytest.mark.parametrize("count", [4, 5, 8])
def test_a_small_site_on_its_own(try_fit, tmp_path, count):
    (tmp_path / "own.csv").write_text(text("id lat lon h n e height", TABLE[:count]))
    result = try_fit(recipe(height=GEOID, points=OWN, helmert=""), "--quick")
    assert result.exit_code == 0
    lat, lon, h, north, _, height = map(float, TABLE[0][1:])
    position = load_transformer(tmp_path / "model").transform(lat, lon, h)
    assert position.alb86_north_m == pytest.approx(north, abs=3 * position.sigma_plan_m)
    assert position.levelled_height_m == pytest.approx(height, abs=3 * position.sigma_height_m)


def test_a_datum_in_grads_from_paris(fitted, run, tmp_path):
    lat, lon = np.random.default_rng(0).uniform([46, 1], [48, 4], (30, 2)).T
    east, north = pyproj.Transformer.from_crs(4326, 27572).transform(lat, lon)
    table = np.column_stack([lat, lon, north, east]).astype(str)
    (tmp_path / "own.csv").write_text(text("lat lon n e", table))
    head = 'name = "ntf"\nlocal_crs = "EPSG:27572"\ngnss_crs = "EPSG:4326"\n'
    model = fitted(recipe(head=head, points=OWN, helmert=""))
    assert model.manifest.validation["plan"]["back_interpolation"]["max_m"] < 0.005
    assert msgspec.structs.astuple(model.manifest.bounds) == pytest.approx((46, 48, 1, 4), abs=0.3)
    run("export", "--model", tmp_path / "model", "-o", tmp_path, "--format", "pipeline")
    steps = (tmp_path / "ntf.pipeline").read_text().replace("ntf.gsb", str(tmp_path / "ntf.gsb"))
    found = pyproj.Transformer.from_pipeline(steps).transform(lat, lon)
    assert np.array(found) == pytest.approx(np.array([east, north]), abs=0.005)
    options = "--model", tmp_path / "model", "--from", "EPSG:4326", "--to", "EPSG:27572"
    row = run("convert", *options, lat[0], lon[0]).stdout.splitlines()[1].split(",")
    assert list(map(float, row[1:3])) == pytest.approx([north[0], east[0]], abs=0.005)


def test_longitudes_from_oslo(fitted, run, tmp_path):
    gnss = np.random.default_rng(0).uniform([59, 9], [61, 12], (30, 2))
    local = np.column_stack(pyproj.Transformer.from_crs(4258, 4817).transform(*gnss.T))
    table = np.hstack([gnss, local]).astype(str)
    (tmp_path / "own.csv").write_text(text("lat lon local_lat local_lon", table))
    head = 'name = "ngo"\nlocal_crs = "EPSG:4817"\ngnss_crs = "EPSG:4258"\n'
    fitted(recipe(head=head, points=OWN, helmert=""))
    zone = pyproj.Transformer.from_crs(4817, 27393).transform(*local[0])
    points = {"etrs89": gnss[0], "EPSG:4817": local[0], "EPSG:27393": zone}
    for source, target in itertools.permutations(points, 2):
        options = "--model", tmp_path / "model", "--from", source, "--to", target
        row = run("convert", *options, *points[source]).stdout.splitlines()[1].split(",")
        limit = 0.01 if target == "EPSG:27393" else 1e-7
        assert list(map(float, row[1:3])) == pytest.approx(points[target], abs=limit)


def test_the_report_stands_alone_and_keeps_text_as_text(try_fit, tmp_path):
    rows = [dict(row) for row in ROWS]
    rows[1]["id"] = name = "=<script>$x^{$ë"  # A blunder, so that it is listed and drawn.
    points = write_rows(tmp_path / "points.csv", rows)
    assert try_fit(recipe("test_every = 9", GEOID, points), "--folds", 2).exit_code == 0
    page = (tmp_path / "model/report.html").read_text("utf-8")
    assert "<td>=&lt;script&gt;" in page
    assert "<script" not in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    pictures = [base64.b64decode(each.removeprefix("data:image/png;base64,")) for each in sources]
    assert [each[:4] for each in pictures] == [b"\x89PNG"] * 12
    assert "\n'=<script>" in (tmp_path / "model/plan-residuals.csv").read_text("utf-8")
    assert load_model(tmp_path / "model").points[1].id == name


def test_without_matplotlib_the_report_has_its_tables(try_fit, tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    result = try_fit(recipe(), "--folds", 2)
    assert "-m pip install matplotlib" in result.stderr
    assert "left out in 2 folds" in (tmp_path / "model/report.html").read_text("utf-8")
