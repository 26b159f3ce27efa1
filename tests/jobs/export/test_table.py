"""Exports, read back by other people's programs."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import ezdxf
import openpyxl
import pytest
from ezdxf.math import Vec2, is_point_in_polygon_2d

from rtktrans.jobs import calibrating
from rtktrans.jobs.browser_points import import_browser_points
from rtktrans.jobs.export import export_job, file_name
from rtktrans.jobs.records import Target
from rtktrans.model.sites.site import encode_site
from rtktrans.pointfiles.common_points.marks import read_marks
from tests.support import ROOT
from tests.support.jobs import JOB, add, add_marks, add_square
from tests.support.sites import shipped

RELEASED_COLUMNS = (
    "id,n,e,height,code,system,etrs89_lat,etrs89_lon,etrs89_h,model,time,rover,fix,epochs,"
    "antenna_height,scatter_plan,scatter_height,sigma_gnss_plan,sigma_gnss_height,"
    "sigma_model_plan,sigma_model_height,coverage,sheet,warnings,"
)
AWKWARD = "=1+1\";<b>ë&'); DROP TABLE items;--"


def exported(store, form, system=None, job=JOB):
    output = io.BytesIO()
    export_job(store, job, form, output, system)
    return output.getvalue()


def test_the_released_columns_come_first(store):
    storage = json.loads((ROOT / "tests/data/released/measured-points-1.json").read_text("utf-8"))
    import_browser_points(store, storage, shipped())
    header, row, *_ = exported(store, "csv", "krgjsh", "imported").decode().splitlines()
    assert header.startswith(RELEASED_COLUMNS)
    assert row.startswith(
        "P1,4576960.3413,484822.0389,113.6795,kufi,krgjsh,41.327500003,19.818699981,149.9987,"
        "albania-2025,2026-12-21T08:04:09.200Z,pole1,rtk_fixed,10,2.0000,0.0051,0.0018,0.0113,"
        "0.0160,0.0000,0.2428,grid,K-34-100-(11)-a,,"
    )


@pytest.mark.parametrize("source", ["alb86", "etrs89"])
def test_convert_reads_an_export_back(store, cli, source):
    first = add(store, "P1")
    target = Target(name="7", system="alb86", n=first.alb86.n, e=first.alb86.e + 9, height=100)
    points = [first, add(store, "P2", 9j, purpose="stake", target=target)]
    result = cli("convert", "-", "--from", source, "--to", "krgjsh", input=exported(store, "csv"))
    assert result.returncode == 0, result.stderr
    rows = csv.DictReader(io.StringIO(result.stdout.decode()))
    for point, row in zip(points, rows, strict=True):
        expected = [point.krgjsh.n, point.krgjsh.e, point.height]
        assert [float(row[name]) for name in ("n", "e", "height")] == pytest.approx(
            expected, abs=2e-4
        )


def test_convert_asks_for_the_site_of_a_calibrated_export(store, cli, tmp_path):
    site = calibrating.apply(store, JOB, add_marks(store), shipped()).site
    (tmp_path / "site.json").write_bytes(encode_site(site))
    command = "convert", "-", "--from", "alb86", "--to", "krgjsh"
    content = exported(store, "csv")
    assert b"made with site Kashar-1" in cli(*command, input=content).stderr
    result = cli(*command, "--site", str(tmp_path / "site.json"), input=content)
    assert b"made with site" not in result.stderr
    row = next(csv.DictReader(io.StringIO(result.stdout.decode())))
    assert float(row["n"]) == pytest.approx(store.point(JOB, "M0").krgjsh.n, abs=2e-4)


def test_text_stays_text_in_every_format(store):
    add(store, AWKWARD, code=AWKWARD)
    (row,) = csv.DictReader(io.StringIO(exported(store, "csv").decode()))
    assert row["id"] == row["code"] == "'" + AWKWARD
    cell = openpyxl.load_workbook(io.BytesIO(exported(store, "xlsx"))).active["A2"]
    assert (cell.value, cell.data_type) == (AWKWARD, "s")
    assert json.loads(exported(store, "geojson"))["features"][0]["properties"]["id"] == AWKWARD
    assert ElementTree.fromstring(exported(store, "kml")).findtext(".//{*}name") == AWKWARD
    drawing = ezdxf.read(io.StringIO(exported(store, "dxf").decode("cp1252")))
    assert drawing.modelspace().query("TEXT")[0].dxf.text == AWKWARD
    assert file_name('../Vlorë "1"\r\n', "csv", "alb86") == "Vlore-1-alb86.csv"


@pytest.mark.parametrize(("fix", "suffix"), [("rtk_fixed", ""), ("simulated", "_SIMULATED")])
def test_parcels_are_closed_polylines_in_the_system_asked_for(store, fix, suffix, monkeypatch):
    monkeypatch.setattr("rtktrans.jobs.export.table._BLOCK_POINTS", 3)
    points = add_square(store, fields={"fix": fix})
    store.put_parcel(JOB, "12/3", list("ABCD"))
    space = ezdxf.read(io.StringIO(exported(store, "dxf", "krgjsh").decode("cp1252"))).modelspace()
    (polyline,) = space.query("POLYLINE")
    assert polyline.is_closed and polyline.dxf.layer == f"PARCELS{suffix}"
    assert [(v.x, v.y) for v in polyline.points()] == [(p.krgjsh.e, p.krgjsh.n) for p in points]
    assert [point.dxf.layer for point in space.query("POINT")] == [f"POINTS{suffix}"] * 4
    parcel = json.loads(exported(store, "geojson", "krgjsh"))["features"][-1]
    assert parcel["properties"]["grid_area"] == pytest.approx(
        ezdxf.math.area(polyline.points()), abs=0.01
    )


@pytest.mark.parametrize(
    "places",
    [
        (0j, 100j, 10 + 100j, 10 + 10j, 100 + 10j, 100 + 0j),
        (0j, 100j, 100 + 100j, 100 + 80j, 20 + 80j, 20 + 20j, 100 + 20j, 100 + 0j),
    ],
    ids=["L", "U"],
)
def test_a_parcels_name_is_on_its_own_land(store, places):
    corners = [add(store, f"P{number}", place).id for number, place in enumerate(places)]
    store.put_parcel(JOB, "12/3", corners)
    space = ezdxf.read(io.StringIO(exported(store, "dxf").decode("cp1252"))).modelspace()
    name = space.query("TEXT[layer=='PARCELS_NAMES']")[0].dxf.insert
    ring = Vec2.list(space.query("POLYLINE")[0].points())
    assert is_point_in_polygon_2d(Vec2(name), ring) == 1

    sketch = ElementTree.fromstring(re.search("<svg.*?</svg>", exported(store, "html").decode())[0])
    label = sketch.find("text[@class='parcel']")
    pairs = [pair.split(",") for pair in sketch.find("polygon").get("points").split()]
    ring = [Vec2(float(x), float(y)) for x, y in pairs]
    assert is_point_in_polygon_2d(Vec2(float(label.get("x")), float(label.get("y"))), ring) == 1


@pytest.mark.parametrize("form", ["csv", "xlsx", "geojson", "kml", "dxf", "html"])
def test_an_empty_job_exports(store, form, refused):
    assert exported(store, form)
    with refused("bad_choice"):
        exported(store, form, "wgs84")


def test_each_format_counts_what_it_cannot_hold(store, cli, tmp_path):
    add_square(store)
    store.put_parcel(JOB, "12/3", list("ABCD"))
    add(store, "long", 50j, code="x" * 256)
    for name in ("Roma", "Bari"):
        add(store, name, -500_000j)

    def notes(form):
        path = tmp_path / f"job.{form}"
        result = cli("jobs", "export", JOB, "-o", path, "--database", store.path)
        assert result.returncode == 0
        return [line.rpartition(": ")[2] for line in result.stderr.splitlines()]

    assert notes("csv") == notes("xlsx") == ["2 (Roma, Bari).", "1 (12/3)."]
    assert notes("geojson") == notes("kml") == notes("html") == ["2 (Roma, Bari)."]
    assert "2 (Roma, Bari)" in (tmp_path / "job.html").read_text("utf-8")
    assert notes("dxf") == ["2 (Roma, Bari).", "1 (long)."]
    space = ezdxf.readfile(tmp_path / "job.dxf").modelspace()
    assert len(space.query("POINT")) == 5
    cut, outside = space.query("TEXT[layer=='LEFT_OUT']")
    assert outside.dxf.text.endswith("outside the model: 2 (Roma, Bari).")
    assert cut.dxf.text.endswith("1 (long).")
    assert outside.dxf.insert.distance(space.query("POINT")[3].dxf.location.vec2) < 10


def test_a_drawing_of_points_outside_the_model_still_says_so(store):
    add(store, "Roma", -500_000j)
    (text,) = ezdxf.read(io.StringIO(exported(store, "dxf").decode("cp1252"))).modelspace()
    assert text.dxf.text.endswith("1 (Roma).")


def test_an_export_is_not_taken_for_known_marks_unnoticed(store, tmp_path):
    add_square(store)
    (tmp_path / "job.csv").write_bytes(exported(store, "csv"))
    notes = []
    assert len(read_marks(tmp_path / "job.csv", notes.append)) == 4
    assert any("can only confirm that model" in note for note in notes)
