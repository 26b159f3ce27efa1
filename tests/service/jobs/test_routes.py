"""A cadastral day through the routes of the real daemon."""

import csv
import io
import json

import ezdxf
import pytest

from rtktrans.service.jobs.routes.declaring import encode_large
from tests.support import ROOT
from tests.support.jobs_api import request
from tests.support.sites import SIX_PLACES, Ground

DAY = "/jobs/day"
MARKS = Ground(shift=0.3).marks(SIX_PLACES, 0.001)[:4]


def on(mark):
    return {"place": (mark.lat_deg, mark.lon_deg), "h": mark.ellipsoidal_height_m + 2}


def test_calibrating_moves_the_page_and_the_points_but_only_a_rover_in_the_job(field):
    crew = field()
    rows = [f"K{n},{m.alb86_north_m:.3f},{m.alb86_east_m:.3f}\n" for n, m in enumerate(MARKS)]
    upload = "".join(["id,n,e\n", *rows]).encode()
    assert crew.call("POST", f"{DAY}/design?name=marks.csv&system=alb86", upload)["points"] == 4
    before = [crew.measure(f"M{n}", **on(mark)) for n, mark in enumerate(MARKS)]
    page = crew.daemon.websocket("/ws?job=day")
    pairs = {"pairs": [{"point": f"M{n}", "known": f"K{n}"} for n in range(4)], "drop": ["M3"]}
    preview = crew.call("POST", f"{DAY}/site/preview", pairs)
    assert [mark["plan"]["status"] for mark in preview["marks"]] == [*["used"] * 3, "dropped"]
    assert crew.call("GET", f"{DAY}/site") == {"applied": None}
    applied = crew.call("POST", f"{DAY}/site", pairs)
    assert crew.call("POST", f"{DAY}/site", pairs) == applied

    last = MARKS[-1]
    truth = pytest.approx({"n": last.alb86_north_m, "e": last.alb86_east_m}, abs=0.02)
    assert crew.call("GET", f"{DAY}/points/M3")["alb86"] == truth
    assert crew.stand(**on(last))["alb86"] == before[-1]["alb86"]
    page.until(crew.seconds)
    shown = page.seen[-1]
    assert shown["alb86"] == truth
    crew.call("PATCH", "/rovers/pole1", {"job": "day"})
    assert crew.stand(**on(last))["alb86"] == shown["alb86"]
    target = {"name": "K3", "system": "alb86", "n": last.alb86_north_m - 1, "e": last.alb86_east_m}
    staked = crew.measure("S1", {"purpose": "stake", "target": target}, **on(last))
    assert staked["offsets"]["n"] == pytest.approx(1, abs=0.02)

    crew.daemon.process.kill()
    crew = field()
    assert crew.stand(**on(last))["alb86"] == shown["alb86"]
    for _ in range(2):
        assert crew.call("DELETE", f"{DAY}/site?key={applied['key']}")["site"] is None
    assert crew.stand(**on(last))["alb86"] == before[-1]["alb86"]
    pairs = {"pairs": [{"point": "M0", "known": "K1"}]}
    assert crew.refusal("POST", f"{DAY}/site", pairs) == (400, "calibration_refused")


@pytest.mark.parametrize("count", [0, 1, 500, 1201])
def test_a_long_list_is_encoded_whole(count):
    def fields():
        return {"job": {"name": "ë"}, "points": list(range(count)), "parcels": []}

    assert json.loads(encode_large(fields())) == fields()


def test_editing_parcels_and_exports(field):
    crew = field()
    first, *_ = [crew.measure(f"P{n}", **on(mark)) for n, mark in enumerate(MARKS)]
    revision = crew.call("GET", DAY)["revision"]
    for _ in range(2):
        crew.call("PATCH", f"{DAY}/points/P0?key={first['key']}", {"id": "12/3 ë"})
    path = f"{DAY}/points/12%2F3%20%C3%AB"
    outdated = {"If-Match": f'"{first["revision"]}"'}
    assert crew.refusal("PATCH", path, {"code": "a"}, **outdated) == (412, "changed_meanwhile")
    correction = {"points": [first["key"], "P1", "P9"], "antenna_height": 1.5}
    assert crew.refusal("PATCH", f"{DAY}/points", correction) == (404, "no_item")
    assert crew.call("GET", path)["height"] == first["height"]
    correction["points"].pop()
    corrected = crew.call("PATCH", f"{DAY}/points", correction)["points"]
    assert corrected[0]["height"] == pytest.approx(first["height"] + 0.5)
    crew.call("DELETE", f"{DAY}/points/P3")
    changes = crew.call("GET", f"{DAY}/changes?since={revision}")["points"]
    assert {p["id"]: p["deleted"] for p in changes} == {"12/3 ë": False, "P1": False, "P3": True}
    crew.call("POST", f"{DAY}/points/P3/restore")
    assert crew.names() == ["12/3 ë", "P1", "P2", "P3"]
    history = crew.call("GET", f"{DAY}/history?key={first['key']}")["events"]
    assert [event["action"] for event in history] == ["added", "changed", "changed"]

    parcel = crew.call("PUT", f"{DAY}/parcels/7", {"corners": ["P1", "P2", "P3"]})
    assert crew.call("GET", f"{DAY}/parcels") == {"parcels": [parcel]}
    assert crew.refusal("DELETE", f"{DAY}/points/P1") == (409, "in_use")
    assert crew.call("DELETE", f"{DAY}/parcels/7")["deleted"]
    assert not crew.call("POST", f"{DAY}/parcels/7/restore")["deleted"]
    text = crew.call("GET", f"{DAY}/export?format=csv&system=krgjsh").decode("utf-8-sig")
    row = next(csv.DictReader(io.StringIO(text)))
    assert (row["id"], float(row["n"])) == ("12/3 ë", pytest.approx(first["krgjsh"]["n"], abs=1e-3))
    for form, part in {"xlsx": b"PK", "geojson": b"Point", "kml": b"<kml", "dxf": b"LINE"}.items():
        assert part in crew.call("GET", f"{DAY}/export?format={form}")
    assert b'lang="sq"' in crew.call("GET", f"{DAY}/report?language=sq")


def test_design_files_limits_and_a_browsers_points(field):
    crew = field()
    status, reply = request(crew.daemon, "POST", f"{DAY}/design?name=..%2Fa.csv", b"id,n,e\n")
    assert status == 400 and reply["code"] and "upload" not in reply["error"]
    crew.call("POST", f"{DAY}/design?name=a.csv", b"id,n,e\nK1,4578025.328,4401347.004\n")
    crew.call("DELETE", f"{DAY}/design/a.csv")
    assert crew.call("GET", f"{DAY}/design") == {"files": [], "points": [], "lines": []}
    crew.call("POST", f"{DAY}/design/a.csv/restore")
    assert crew.call("GET", f"{DAY}/design")["points"][0]["alb86"]["n"] == 4578025.328

    limits = crew.call("PUT", DAY, {"limits": {"min_fix": "rtk_float"}})["limits"]
    assert limits == {"min_fix": "rtk_float", "max_sigma": 0.05, "max_correction_age": 30}
    assert crew.measure("F1", quality=5)["fix"] == "rtk_float"

    stored = json.loads((ROOT / "tests/data/released/measured-points-1.json").read_text())
    entries = {key: text for key, text in stored.items() if key.startswith("rtktrans.point.")}
    added = crew.call("POST", "/browser-points", {"entries": entries})["added"]
    assert crew.client.next("job", job="imported")
    assert crew.call("POST", "/browser-points", {"entries": entries})["known"] == added
    assert len(crew.call("GET", "/jobs/imported/points")["points"]) == len(added) > 0


def test_a_layer_and_its_points_are_named_after_the_upload(field):
    crew = field()
    point = {"type": "Point", "coordinates": [19.82, 41.33]}
    layer = json.dumps({"type": "Feature", "geometry": point, "properties": {}}).encode()
    crew.call("POST", f"{DAY}/design?name=pus%C3%AB.geojson&system=etrs89", layer)
    (found,) = crew.call("GET", f"{DAY}/design")["points"]
    assert (found["id"], found["code"]) == ("pusë.1", "pusë")


def test_bytes_that_are_no_text_never_break_a_reply(field):
    crew = field()
    junk = b"\xf4\x1a71qq\x98E"
    status, reply = request(crew.daemon, "POST", f"{DAY}/design?name=a.csv", junk)
    assert status == 400 and "71qq?E" in json.dumps(reply["values"])

    rows = b"id,n,e,\x98\nK1,4578025,4401347,\nK2,45780\x98,4401347,\n"
    _, reply = request(crew.daemon, "POST", f"{DAY}/design?name=b.csv", rows)
    assert (reply["code"], reply["values"]["line"]) == ("code_page_unknown", 1)
    rows = rows.replace(b",\x98", b",code")
    file = crew.call("POST", f"{DAY}/design?name=b.csv", rows)
    assert (file["points"], file["failed"]) == (1, 1)

    drawing = ezdxf.new()
    drawing.modelspace().add_line((4401347, 4578025), (4401357, 4578025), {"layer": "kufi"})
    drawing.modelspace().add_point((0, 0), {"layer": "kufi"})
    text = io.StringIO()
    drawing.write(text)
    content = text.getvalue().encode().replace(b"kufi", b"kuf\x98")
    assert crew.call("POST", f"{DAY}/design?name=c.dxf&encoding=utf-8", content)["failed"] == 1
    assert crew.call("GET", f"{DAY}/design")["lines"][0]["layer"] == "kuf?"


def test_a_drawing_gives_background_lines_and_a_reload_may_add_the_write_token(field):
    crew = field()
    drawing = ezdxf.new()
    drawing.modelspace().add_line((4401347, 4578025), (4401357, 4578025), {"layer": "kufi"})
    text = io.StringIO()
    drawing.write(text)
    upload = "POST", f"{DAY}/design?name=Plan.DXF", text.getvalue().encode()
    crew.daemon.reload(crew.config, web='write_token = "only-for-writing"')
    assert crew.refusal(*upload)[0] in (401, 403)
    assert crew.call(*upload, Authorization="Bearer only-for-writing")["lines"] == 1
    (line,) = crew.call("GET", f"{DAY}/design")["lines"]
    assert (line["layer"], line["alb86"]) == ("kufi", [[4578025, 4401347], [4578025, 4401357]])
