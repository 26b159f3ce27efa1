import json
import subprocess

import pytest

LIST = (
    "id,lat,lon,h,code\n"
    'Çelë,41.3275,19.8187,146,"two\nlines"\n'
    "=B1,40.5,20.2,,5^J\\P 50%\n"
    "Paris,48.85,2.35,80,\n"
)


@pytest.fixture
def gdal(program, tmp_path):
    """The features that GDAL finds in a file."""

    def read(content, suffix):
        path = tmp_path / f"points.{suffix}"
        path.write_bytes(content)
        command = [program("ogr2ogr"), "-f", "GeoJSON", "/vsistdout/", path]
        return json.loads(subprocess.check_output(command))["features"]

    return read


@pytest.mark.parametrize(
    ("target", "columns"),
    [("etrs89", "lat,lon,h"), ("krgjsh", "n,e,h,height"), ("alb86", "n,e,height")],
)
def test_the_columns(convert, target, columns):
    header = convert(LIST, "etrs89", target).out.partition("\n")[0]
    assert header == f"id,{columns},coverage,sigma_model_plan,sigma_model_height,code"


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "=cmd|x!A0"])
def test_no_cell_is_a_formula(convert, text):
    found = convert(f"id,lat,lon,h,{text}\n{text},41.3,19.8,-2,{text}", "etrs89")
    assert found.column("id") == found.column("'" + text) == ["'" + text]
    assert found.column("h") == ["-2.0000"]


def test_geojson_as_gdal_reads_it(convert, gdal):
    table = convert(LIST, "etrs89", "alb86")
    content = convert(LIST, "etrs89", "alb86", "--format geojson").content
    first, second, outside = gdal(content, "geojson")
    assert first["geometry"]["coordinates"] == [19.8187, 41.3275]
    assert (first["properties"]["id"], second["properties"]["id"]) == ("Çelë", "=B1")
    assert first["properties"]["n"] == float(table.column("n")[0])
    assert second["properties"]["height"] is None
    assert (outside["geometry"], outside["properties"]["n"]) == (None, None)


def test_dxf_as_gdal_reads_it(convert, gdal):
    first, second, _ = convert(LIST, "etrs89", "krgjsh").rows
    layers = {}
    for feature in gdal(convert(LIST, "etrs89", "krgjsh", "--format dxf").content, "dxf"):
        content = feature["properties"].get("Text") or feature["geometry"]["coordinates"]
        layers.setdefault(feature["properties"]["Layer"], []).append(content)
    assert layers == {
        "POINTS": [[float(first[name]) for name in ("e", "n", "height")]],
        "POINTS_NO_HEIGHT": [[float(second["e"]), float(second["n"]), 0]],
        "NAMES": ["Çelë", "=B1"],
        "NOTES": ["two lines", "5^J\\P 50%"],
    }


def test_the_added_columns(convert):
    options = "--sheet 1:100000 --scale-factor --convergence"
    found = convert("id,lat,lon\nA,41.33,19.82\nB,41,20", "etrs89", "krgjsh", options)
    assert found.column("sheet")[0] == "K-34-100"
    assert found.numbers("scale_factor", "convergence")[2:] == [1, 0]  # On the central meridian.


def test_a_scale_factor_needs_a_projection(convert):
    assert convert(LIST, "etrs89", "alb86-geo", "--scale-factor").code == 2
