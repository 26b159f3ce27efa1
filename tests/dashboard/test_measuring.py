"""Averaging a point, and keeping it."""

import json
import shutil

import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import (
    WEB,
    away,
    call,
    export,
    measure,
    open_tab,
    part,
    start_measuring,
    stored,
)
from tests.support import ROOT
from tests.support.sentences import TIRANA
from tests.support.waiting import wait_for

PATIENT = '[rovers.pole]\nsource = "ingest"\nstale_after = 3600\n'
REFUSING = """
const setItem = Storage.prototype.setItem;
window.isFull = true;
Storage.prototype.setItem = function (...pair) {
  if (isFull) throw new DOMException("full", "QuotaExceededError");
  setItem.apply(this, pair);
};
"""
FORBIDDEN = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('no') }})"
AVERAGE = """({ Average }, epochs) => {
    const average = new Average("dgps");
    try { epochs.forEach((epoch) => average.add(epoch)) } catch (error) { return error.reason }
    return average.result();
}"""
# As release 1 wrote it. Every later release must open this.
VERSION_1 = (
    '{"version":1,"id":"K7","code":"kufi","rover":"pole1","time":"2026-05-04T10:15:30.200Z",'
    '"fix":"rtk_fixed","epochs":10,"etrs89":{"lat":41.327572017,"lon":19.818724278,"h":146.023},'
    '"krgjsh":{"n":4576969.0,"e":484825.0},"alb86":{"n":4577758.0,"e":4401238.0},"height":109.7,'
    '"sigma":{"gnss_plan":0.013,"gnss_height":0.018,"model_plan":0.12,"model_height":0.2},'
    '"scatter":{"plan":0.004,"height":0.007},"coverage":"grid","sheet":"K-34-100-(11)-a",'
    '"model":"albania-2025","warnings":[],"antenna_height":2}'
)


def points(page):
    return [json.loads(text) for _, text in sorted(stored(page).items())]


def test_a_point_is_the_mean_of_the_epochs_that_pass_the_gate(daemon, visit, pole):
    running = daemon(PATIENT, web=WEB)
    rover = pole(running, "pole", quality=5, **away(0.4))
    page = visit(running, rover.field)
    outcome = start_measuring(page, "P009", "kufi", epochs=3)
    expect(outcome).to_contain_text("Paused at 0 of 3: RTK float is not accepted")
    rover.halt()
    for quality, north_m, h, said in [
        (4, 0.00, 150.00, "1 of 3 epochs"),
        (1, 3.00, 155.00, "Paused at 1 of 3: Single"),
        (8, 0.00, 150.00, "Paused at 1 of 3: Simulated"),
        (0, 0.00, 150.00, "Paused at 1 of 3: No fix"),
        (4, 0.01, 150.01, "2 of 3 epochs"),
        (4, 0.02, 150.05, "Point P009 saved. Scatter 0.010 m."),
    ]:
        page.wait_for_timeout(200)  # The page asks for ten positions a second at most.
        rover.send(quality=quality, h=h, **away(north_m))
        expect(outcome).to_contain_text(said)
    passed = [rover.link.next(fix="rtk_fixed") for _ in range(3)]

    page.reload()
    (point,) = points(page)
    assert point.keys() == json.loads(VERSION_1).keys()
    assert [point[key] for key in ("id", "code", "fix", "epochs")] == [
        "P009",
        "kufi",
        "rtk_fixed",
        3,
    ]
    assert point["etrs89"] == pytest.approx({**away(0.01), "h": 150.02}, abs=2e-9, rel=0)
    for system in "alb86", "krgjsh":
        mean = {axis: sum(epoch[system][axis] for epoch in passed) / 3 for axis in "ne"}
        assert point[system] == pytest.approx(mean, abs=1e-4)
    assert point["height"] == pytest.approx(sum(e["height"] for e in passed) / 3, abs=1e-4)
    assert (point["model"], point["sheet"]) == (passed[0]["model"], passed[0]["sheet"])
    assert point["sigma"]["gnss_plan"] == 0.013
    expect(part(page.locator("#measure"), "name")).to_have_value("P010")
    rover.send(quality=4)
    expect(start_measuring(page, "P009")).to_contain_text("There is already a point P009")


def test_nothing_is_averaged_across_a_change(daemon, visit, pole, tmp_path):
    running = daemon(PATIENT, web=WEB)
    rover = pole(running, "pole")
    pole(running, "other")
    page = visit(running, rover.field)
    refit = shutil.copytree(ROOT / "grids" / "albania-2025", tmp_path / "refit")
    manifest = json.loads((refit / "manifest.json").read_text())
    (refit / "manifest.json").write_text(json.dumps(manifest | {"name": "refit"}))
    raised = f"{PATIENT}antenna_height = 0.01\n"

    def change_rover():
        page.click("#rover")
        page.locator("#picker").get_by_text("other").click()

    for change, reason in [
        (lambda: rover.move(**away(east_m=0.2)), "the pole moved by 0.200 m"),
        (lambda: rover.move(h=150.3), "the pole moved by 0.300 m"),
        (lambda: running.reload(raised), "the antenna height changed"),
        (lambda: running.reload(f'model = "{refit}"\n{raised}'), "the model changed"),
        (change_rover, "the rover changed"),
    ]:
        outcome = start_measuring(page, "P1", epochs=3600)
        wait_for(lambda: page.locator("progress").evaluate("bar => bar.value > 0"))
        change()
        expect(outcome).to_have_text(f"Nothing was saved: {reason}.")
    assert not stored(page)


def test_a_point_is_named_by_its_worst_fix_and_simulation_is_never_real(office, visit, pole):
    rover = pole(office, "mixed", quality=5)
    page = visit(office, rover.field)
    part(page, "gate").select_option("rtk_float")
    measure(page, "float", epochs=2)
    rover.move(quality=8)
    expect(part(page, "practice")).to_be_visible()
    measure(page, "practice")
    assert [point["fix"] for point in points(page)] == ["rtk_float", "simulated"]
    expect(part(open_tab(page, "points"), "fix")).to_have_text(["Simulated", "RTK float"])

    position = rover.link.next()
    epochs = [position | {"fix": fix, "time": fix} for fix in ("rtk_fixed", "dgps", "rtk_float")]
    epochs[2] |= {"height": None, "warnings": ["no_height_model"]}
    mean = call(page, "field/average", AVERAGE, [*epochs, epochs[-1]])
    assert [mean[key] for key in ("fix", "epochs", "height")] == ["dgps", 3, None]
    assert mean["warnings"] == ["clock_offset", "no_height_model"]
    refitted = epochs[1] | {"height": position["height"] + 0.01}  # under the same name
    assert call(page, "field/average", AVERAGE, [epochs[0], refitted]) == "model"


def test_two_tabs_keep_each_others_points(office, visit, pole):
    rover = pole(office, "shared")
    one, other = visit(office, rover.field), visit(office, rover.field)
    for page, name in (one, "A"), (other, "B"), (one, "C"):
        measure(page, name)
    for page in one, other:
        expect(part(open_tab(page, "points"), "id")).to_have_text(["C", "B", "A"])
    for answer, left in ("no", ["C", "B", "A"]), ("yes", ["B", "A"]):
        part(other, "remove").first.click()
        other.click(f"#confirm [value={answer}]")
        expect(part(one, "id")).to_have_text(left)


def test_version_1_opens_and_unknown_records_are_left_alone(office, visit, pole, tmp_path):
    foreign = {
        "rtktrans.point.2": VERSION_1.replace('"version":1', '"version":2'),
        "rtktrans.point.3": VERSION_1[:90],
        "rtktrans.point.4": VERSION_1.replace("4577758.0", '"north"'),
    }
    page = visit(office, pole(office, "heir").field)
    records = foreign | {"rtktrans.point.01777889730200.1": VERSION_1}
    page.evaluate("(records) => Object.assign(localStorage, records)", records)
    page.reload()
    measure(page, "new")
    assert export(page, "csv", tmp_path).read_text().splitlines()[1:2] == [
        "K7,4577758.0000,4401238.0000,109.7000,kufi,alb86,41.327572017,19.818724278,146.0230,"
        "albania-2025,2026-05-04T10:15:30.200Z,pole1,rtk_fixed,10,2.0000,0.0040,0.0070,"
        "0.0130,0.0180,0.1200,0.2000,grid,K-34-100-(11)-a,"
    ]
    expect(page.locator("#points")).to_contain_text("Some stored points cannot be read")
    part(page, "clear").click()
    page.click("#confirm [value=yes]")
    expect(part(page, "id")).to_have_count(0)
    assert stored(page) == foreign


@pytest.mark.parametrize("storage", [REFUSING, FORBIDDEN], ids=["full", "forbidden"])
def test_a_point_that_cannot_be_stored_is_kept_and_said_so(office, visit, pole, tmp_path, storage):
    page = visit(office, pole(office, f"unlucky{len(storage)}").field, storage)
    expect(start_measuring(page, "P1")).to_contain_text("could not store it")
    expect(page.locator("#store-notes")).to_contain_text("Export them before leaving")
    assert f",{TIRANA[0]:.9f}," in export(page, "csv", tmp_path).read_text()
    if storage == REFUSING:
        page.evaluate("isFull = false")
        measure(page, "P2")
        assert [point["id"] for point in points(page)] == ["P1", "P2"]
        expect(page.locator("#store-notes")).to_be_hidden()
