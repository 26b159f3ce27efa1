"""PROJ's and GDAL's own programs, given only the exported files."""

import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

from rtktrans import load_transformer
from rtktrans.cli import main
from rtktrans.gridfiles import ntv2
from tests.support.albania import columns, recipe

GNSS = np.vstack(
    [
        columns("etrs89_lat", "etrs89_lon", "etrs89_h"),
        np.random.default_rng(0).uniform([39.55, 19.15, 0], [42.75, 21.15, 2700], (300, 3)),
    ]
)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "my grids"
    formats = (f"--format={name}" for name in ("geotiff", "pipeline"))
    result = run("export", "-o", folder, *formats)
    assert sorted(result.stdout.splitlines()) == sorted(map(str, folder.iterdir()))
    return folder


@pytest.fixture(scope="module")
def expected():
    transformer = load_transformer()
    positions = (transformer.transform(*point) for point in GNSS)
    return np.array([(p.alb86_north_m, p.alb86_east_m, p.levelled_height_m) for p in positions])


@pytest.fixture
def through(program, folder):
    def convert(points, name, *arguments):
        text = "\n".join(" ".join(map(repr, point)) for point in points.tolist()) + "\n"
        options = {"cwd": folder, "capture_output": True, "text": True, "check": True}
        output = subprocess.run([program(name), *arguments], input=text, **options).stdout
        return np.array([line.split()[:3] for line in output.splitlines()], dtype=float)

    return convert


@pytest.fixture(params=["ntv2 and gtx", "geotiff"])
def steps(request, folder):
    text = (folder / "albania-2025.pipeline").read_text().strip()
    is_tiff = request.param == "geotiff"
    return text.replace(".gsb", ".tif").replace(".gtx", ".tif") if is_tiff else text


def test_cct_both_ways(through, steps, expected):
    assert through(GNSS, "cct", "-d", "5", *steps.split()) == pytest.approx(expected, abs=1e-3)
    back = through(expected, "cct", "-I", "-d", "11", *steps.split())
    assert (back - GNSS) * [111e3, 84e3, 1] == pytest.approx(0 * GNSS, abs=1e-3)


def test_gdal_with_the_pipeline(through, steps, expected):
    systems = "-s_srs", "EPSG:4258", "-t_srs", "EPSG:2462"
    found = through(GNSS[:, [1, 0, 2]], "gdaltransform", *systems, "-ct", steps)
    assert found[:, [1, 0, 2]] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("suffix", ["gsb", "tif"])
def test_gdal_with_the_custom_crs_for_qgis(through, expected, suffix):
    crs = "+proj=tmerc +lon_0=21 +k=1 +x_0=4500000 +ellps=krass +units=m +type=crs"
    crs += f" +nadgrids=albania-2025.{suffix}"
    found = through(GNSS[:, [1, 0]], "gdaltransform", "-s_srs", "EPSG:4258", "-t_srs", crs)
    assert found[:, [1, 0]] == pytest.approx(expected[:, :2], abs=1e-3)


@pytest.mark.parametrize("suffix", ["gtx", "tif"])
def test_gdals_own_drivers_find_the_height_at_a_node(through, suffix):
    name = f"albania-2025-height.{suffix}"
    found = through(np.array([[19.82, 41.33]]), "gdallocationinfo", "-valonly", "-geoloc", name)
    height = load_transformer().transform(41.33, 19.82, 0.0).levelled_height_m
    assert found[0, 0] == pytest.approx(-height, abs=1e-4)


def test_gdals_own_drivers_find_the_same_shift_in_both_files(through):
    place, options = np.array([[19.82, 41.33]]), ("-valonly", "-geoloc", "-b", "1", "-b", "2")
    gsb, tif = (
        through(place, "gdallocationinfo", *options, f"albania-2025.{suffix}")[:, 0]
        for suffix in ("gsb", "tif")
    )
    assert (gsb * [1, -1]).tolist() == tif.tolist()  # NTv2 counts westward.
    assert tif == pytest.approx([-1.7, -5.7], abs=0.1)


def test_the_ascii_form_has_the_binary_ones_numbers_in_fixed_columns(tmp_path):
    (tmp_path / "recipe.toml").write_text(recipe(), encoding="utf-8")
    assert run("fit", tmp_path / "recipe.toml", "-o", tmp_path / "model", "--quick").exit_code == 0
    assert run("export", "--model", tmp_path / "model", "-o", tmp_path / "out").exit_code == 0
    lines = (tmp_path / "out/trial.gsa").read_text().splitlines()
    assert (lines[0], lines[-1]) == ("NUM_OREC 11", "END")
    nodes = [[float(line[n : n + 10]) for n in range(0, 40, 10)] for line in lines[22:-1]]
    binary = np.frombuffer((tmp_path / "out/trial.gsb").read_bytes()[352:-16], "<f4")
    assert np.ravel(nodes) == pytest.approx(binary, abs=1e-6)
    assert "vgridshift" not in (tmp_path / "out/trial.pipeline").read_text()
    result = run("export", "--model", tmp_path / "model", "-o", tmp_path, "--format", "gtx")
    assert result.exit_code == 2
    assert "no height surface" in result.stderr


def test_esris_ascii_file_is_its_binary_twin(captures):
    text, binary = (ntv2.parse((captures / f"grids/mne.{s}").read_bytes()) for s in ("gsa", "gsb"))
    assert text.subgrids[0].lattice == binary.subgrids[0].lattice
    assert text.subgrids[0].nodes == pytest.approx(binary.subgrids[0].nodes, abs=1e-6)


def test_the_credits_travel_with_the_files(folder):
    assert "Polytechnic" in (folder / "albania-2025.txt").read_text("utf-8")
    assert b"Polytechnic" in (folder / "albania-2025.tif").read_bytes()
