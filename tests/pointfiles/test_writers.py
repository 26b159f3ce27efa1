import io
import json
import subprocess

import numpy as np
import openpyxl
import pytest

from rtktrans.pointfiles.writers import WRITERS
from rtktrans.pointfiles.writers.features import FeaturePlaces, Features, Numbers, Outline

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


def test_xlsx_keeps_numbers_as_numbers_and_text_as_text(convert):
    content = LIST + "007,41.3,19.8,146,#N/A\nbell,41.3,19.8,146,a\x07b\n"
    table = convert(content, "etrs89", "alb86")
    written = convert(content, "etrs89", "alb86", "--format xlsx").content
    header, *rows = openpyxl.load_workbook(io.BytesIO(written)).active.iter_rows()
    assert [cell.value for cell in header] == list(table.rows[0])
    assert [row[0].value for row in rows] == ["Çelë", "=B1", "Paris", "007", "bell"]
    assert [row[-1].value for row in rows][-2:] == ["#N/A", "a b"]
    assert {row[0].data_type for row in rows} | {rows[3][-1].data_type} == {"s"}
    assert [row[1].value for row in rows] == [float(n) if n else None for n in table.column("n")]
    assert rows[0][1].number_format == "0.0000"
    assert convert(written, "alb86").column("n") == [n for n in table.column("n") if n]


def test_xlsx_takes_no_text_for_markup(convert):
    written = convert("id,lat,lon\n<r>&</r>,41.3,19.8", "etrs89", options="--format xlsx").content
    assert openpyxl.load_workbook(io.BytesIO(written)).active["A2"].value == "<r>&</r>"


def test_more_points_than_a_worksheet_holds_are_refused(convert, monkeypatch):
    monkeypatch.setattr("rtktrans.pointfiles.writers.xlsx.MAX_ROWS", 3)
    found = convert(LIST, "etrs89", options="--format xlsx")
    assert (found.code, found.content) == (2, b"")
    assert "at most 3 rows" in found.err


def test_a_long_and_wide_xlsx_as_gdal_reads_it(gdal):
    values = np.arange(2500) + 0.25
    columns = {"id": ["ë<"] * 2500, **{f"c{n}": Numbers(values + n, 4) for n in range(30)}}
    block = Features(columns, FeaturePlaces(values, values, values, values), values)
    rows = gdal(b"".join(WRITERS["xlsx"]([block, block])), "xlsx")
    assert len(rows) == 5000
    assert list(rows[-1]["properties"].values()) == ["ë<", *(2499.25 + n for n in range(30))]


def test_kml_as_gdal_reads_it(convert, gdal):
    content = LIST + "<b>&,41.3,19.8,146,a\x07b\n"
    written = convert(content, "etrs89", "alb86", "--format kml").content
    placed = [each for each in gdal(written, "kml") if each["geometry"]]
    assert [each["properties"]["Name"] for each in placed] == ["Çelë", "=B1", "<b>&"]
    assert placed[0]["geometry"]["coordinates"][:2] == [19.8187, 41.3275]
    north = convert(content, "etrs89", "alb86").column("n")[0]
    assert f'<Data name="n"><value>{north}</value>' in written.decode()


@pytest.mark.parametrize(("suffix", "start"), [("xlsx", b"PK"), ("KML", b"<?xml")])
def test_the_name_of_the_output_gives_its_format(command, tmp_path, suffix, start):
    path = tmp_path / f"out.{suffix}"
    assert command("convert", "--from", "etrs89", "--to", "alb86", 41.3, 19.8, "-o", path).code == 0
    assert path.read_bytes().startswith(start)


def surveyed_parcel():
    """Three points with columns of their own, and the clockwise parcel that they form."""
    places = FeaturePlaces(
        *np.array([[0, 10, 0], [0, 0, 10], [41, 41.1, 41], [19, 19, 19.1]], float)
    )
    columns = {"id": ["A", "B", "C"], "epochs": Numbers(np.array([10, 5, np.nan]), 0)}
    return Features(
        columns,
        places,
        height_m=np.array([1, np.nan, 3]),
        labels={"NOTES": [["gur", "", ""]], "SOURCE": [["fix"] * 3, columns["epochs"]]},
        layers=["", "", "POINTS_SIMULATED"],
        outlines=[Outline("12/ë", places, properties={"area": 50.0})],
    )


@pytest.mark.parametrize("form", ["geojson", "kml"])
def test_a_parcel_is_an_anticlockwise_polygon(gdal, form):
    *points, parcel = gdal(b"".join(WRITERS[form]([surveyed_parcel()])), form)
    assert len(points) == 3
    assert parcel["geometry"]["type"] == "Polygon"
    ring = [corner[:2] for corner in parcel["geometry"]["coordinates"][0]]
    assert ring == [[19, 41], [19.1, 41], [19, 41.1], [19, 41]]
    assert "12/ë" in parcel["properties"].values()


def test_a_parcel_and_layers_of_its_own_in_dxf(gdal):
    layers = {}
    for feature in gdal(b"".join(WRITERS["dxf"]([surveyed_parcel()])), "dxf"):
        content = feature["properties"].get("Text") or feature["geometry"]["coordinates"]
        layers.setdefault(feature["properties"]["Layer"], []).append(content)
    (ring,) = layers.pop("PARCELS")
    assert [corner[:2] for corner in ring] == [[0, 0], [0, 10], [10, 0], [0, 0]]
    assert layers == {
        "POINTS": [[0, 0, 1]],
        "POINTS_NO_HEIGHT": [[0, 10, 0]],
        "POINTS_SIMULATED": [[10, 0, 3]],
        "NAMES": ["A", "B", "C"],
        "NOTES": ["gur"],
        "SOURCE": ["fix 10", "fix 5", "fix"],
        "PARCELS_NAMES": ["12/ë"],
    }
