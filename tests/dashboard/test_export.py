"""The exported files, as other programs read them."""

import csv
import io
import itertools
import json
import subprocess

import pytest
from playwright.sync_api import expect

from rtktrans.protocols.csv_text import plain_text, spreadsheet_text
from tests.dashboard.pages import ROME, call, choose, export, measure, part

NAMES = {"=1+1": "@SUM(A1)", 'Çesma "ë", 2;': "50%% ^ ł", "#3": "", "-12": "007"}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def read_with_gdal(program, path):
    command = [program("ogr2ogr"), "-f", "GeoJSON", "/vsistdout/", path]
    return json.loads(subprocess.check_output(command))["features"]


def test_exports_are_read_by_convert_and_gdal(office, visit, pole, cli, program, tmp_path):
    rover = pole(office, "exporter")
    message = rover.link.next()
    page = visit(office, rover.field)
    for name, code in NAMES.items():
        measure(page, name, code)

    for system, other in ("alb86", "krgjsh"), ("krgjsh", "alb86"):
        choose(page, system.upper())
        path = export(page, "csv", tmp_path)
        text = path.read_text()
        assert text.startswith("id,n,e,height,code,system,etrs89_lat,etrs89_lon,etrs89_h,model,")
        guarded = [tuple(map(spreadsheet_text, pair)) for pair in NAMES.items()]
        assert [(row["id"], row["code"]) for row in rows(text)] == guarded
        assert float(rows(text)[0]["n"]) == message[system]["n"]
        assert rows(text)[0]["model"] == message["model"]
        for source in system, "etrs89":
            done = cli("convert", "--from", source, "--to", other, path)
            assert done.returncode == 0, done.stderr
            converted = rows(done.stdout)
            assert [plain_text(row["id"]) for row in converted] == list(NAMES)
            found = [float(converted[0][key]) for key in ("n", "e", "height")]
            assert found == pytest.approx([*message[other].values(), message["height"]], abs=1e-3)
    assert cli("convert", "--from", "alb86", "--to", "etrs89", path).returncode == 2

    features = read_with_gdal(program, export(page, "geojson", tmp_path))
    assert {f["properties"]["id"]: f["properties"]["code"] for f in features} == NAMES
    etrs89, properties = message["etrs89"], features[0]["properties"]
    assert features[0]["geometry"]["coordinates"] == [etrs89["lon"], etrs89["lat"]]
    assert (properties["e"], properties["sigma_model_plan"]) == (message["krgjsh"]["e"], 0)

    layers = {}
    for feature in read_with_gdal(program, export(page, "dxf", tmp_path)):
        layers.setdefault(feature["properties"]["Layer"], []).append(feature)
    place = [message["krgjsh"]["e"], message["krgjsh"]["n"], message["height"]]
    assert layers["POINTS"][0]["geometry"]["coordinates"] == pytest.approx(place, abs=1e-6)
    assert [feature["properties"]["Text"] for feature in layers["NAMES"]] == list(NAMES)
    # GDAL leaves in these two escapes, which CAD programs show as % and ł.
    assert layers["NOTES"][1]["properties"]["Text"] == r"50%%%%%% ^ \U+0142"
    origin = f"ETRS89 41.327500000 19.818700000 150.0000 krgjsh {message['model']} rtk_fixed"
    assert layers["SOURCE"][0]["properties"]["Text"] == origin


def test_what_is_unknown_or_simulated_is_not_exported_as_real(office, visit, pole, tmp_path):
    rover = pole(office, "doubter")
    page = visit(office, rover.field)
    for name, place, note in [
        ("flat", {"separation": None}, "Height withheld"),
        ("abroad", {"separation": 35.0, **ROME}, "Outside the model"),
        ("practice", {"quality": 8, "lat": 41.0, "lon": 20.0}, "Simulated"),
    ]:
        rover.move(**place)
        expect(part(page.locator("#position"), "notes")).to_contain_text(note)
        measure(page, name)
    flat, abroad, practice = rows(export(page, "csv", tmp_path).read_text())
    assert (flat["height"], flat["etrs89_h"]) == ("", "")
    assert set(flat["warnings"].split()) == {"no_separation", "clock_offset"}  # a made-up date
    assert [abroad[key] for key in ("n", "e", "height", "coverage")] == ["", "", "", "outside"]
    assert abroad["etrs89_lon"] == "12.500000000"
    assert practice["fix"] == "simulated"
    expect(page.locator("#points")).to_contain_text("DXF leaves them out")
    drawing = export(page, "dxf", tmp_path).read_text("cp1252")
    layers = [entity.split("\n")[1] for entity in drawing.split("0\nPOINT\n")[1:]]
    assert layers == ["POINTS_NO_HEIGHT", "POINTS_SIMULATED"]

    letters = "=+-@＝'1.e \t\n\xa0\",a"
    texts = ["".join(three) for three in itertools.product(letters, repeat=3)] + ["-1.5e-3", "-1e"]
    cells = call(page, "field/export/csv", "(m, texts) => texts.map(m.textCell)", texts)
    assert next(csv.reader([",".join(cells)])) == list(map(spreadsheet_text, texts))
