"""Measuring from the field view, and what can go wrong in a job. test_day.py has the rest."""

import io
import re

import ezdxf
import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import (
    WEB,
    answer,
    assert_accessible,
    away,
    choose,
    make_job,
    measure,
    names_in,
    open_section,
    open_tab,
    part,
    start_measuring,
    with_jobs,
)
from tests.dashboard.wifi import WiFi
from tests.support import ROOT
from tests.support.waiting import wait_for

POLE = "?antenna_height=2"
FORBIDDEN = """for (const name of ["localStorage", "sessionStorage"])
    Object.defineProperty(window, name, { get() { throw new Error("no") } })"""


def test_a_double_tap_measures_once_and_every_tab_shows_it(office, visit, working):
    rover, page = working
    form = open_tab(page, "measure")
    part(form, "epochs").fill("3600")
    part(page, "start").dblclick()
    for tab in "position", "map", "measure", "stake", "points", "job":
        page.click(f"#tabs [value={tab}]")
        expect(part(page, "outcome")).to_contain_text("P1: hold still")
        expect(part(page, "cancel")).to_be_in_viewport()
    other = visit(office, rover.field)
    expect(part(other, "outcome")).to_contain_text("P1: hold still")
    part(other, "cancel").click()
    expect(part(page, "outcome")).to_have_text("P1: cancelled. Nothing was saved.")
    other.close()

    part(open_tab(page, "measure"), "epochs").fill("1")
    part(page, "start").dblclick(delay=50)
    expect(part(form, "name")).to_have_value("P2")
    expect(part(page, "start")).to_be_enabled()
    assert names_in(office, rover.name) == ["P1"]


def test_a_failure_is_said_in_words(office, working):
    rover, page = working
    outcome = start_measuring(page, "P009", epochs=3600)
    wait_for(lambda: page.locator("progress").evaluate("bar => bar.value > 0"))
    rover.move(**away(east_m=0.3))
    expect(outcome).to_have_text("P009 was not saved. The pole moved.")
    measure(page, "P009")
    expect(part(page.locator("#measure"), "name")).to_have_value("P010")
    expect(start_measuring(page, "P009")).to_contain_text("There is already a “P009”")
    assert names_in(office, rover.name) == ["P009"]


def test_the_limits_are_the_jobs(working):
    _, page = working
    part(open_tab(page, "job"), "settings").click()
    assert_accessible(page)
    answer(page, sigma="0,01")
    said = "paused at 0 of 1. The precision is 0.013 m, and the limit 0.010 m."
    expect(start_measuring(page, "P1")).to_contain_text(said)


def test_a_request_that_was_held_up_measures_nothing(office, visit, pole):
    rover = pole(office, "held", POLE)
    with WiFi(office) as wifi:
        page = visit(wifi, rover.field)
        make_job(page, "held")
        held = []
        page.route("**/measurements", lambda route: held.append(route), times=1)
        outcome = start_measuring(page, "P1")
        page.wait_for_timeout(4100)  # Longer than the request's deadline.
        wifi.is_lost = True
        held[0].abort()
        expect(outcome).to_contain_text("The outcome is not known")
        wifi.is_lost = False
        expect(outcome).to_contain_text("P1 was not saved. The request came too late")
    assert names_in(office, "held") == []


def test_a_cancel_that_overtakes_its_measurement_still_cancels_it(office, working):
    rover, page = working
    held = []
    page.route("**/measurements", lambda route: held.append(route), times=1)
    outcome = start_measuring(page, "P1", epochs=3600)
    with page.expect_response(lambda reply: reply.request.method == "DELETE") as overtaking:
        part(page, "cancel").click()
    assert overtaking.value.status == 404
    held[0].continue_()
    expect(outcome).to_contain_text(re.compile("Nothing was saved|came too late"))
    measure(page, "P2")
    assert names_in(office, rover.name) == ["P2"]


def test_a_pole_of_0_is_questioned_once_even_without_storage(office, visit, pole):
    page = visit(office, pole(office, "poleless").field, FORBIDDEN)
    make_job(page, "poleless")
    outcome = start_measuring(page, "P1")
    page.get_by_role("button", name="Yes, it is 0").click()
    expect(outcome).to_contain_text("Point P1 saved")
    measure(page, "P2")
    part(page, "pole").click()
    expect(answer(page, pole="180")).to_contain_text("Give it in metres")


def test_a_point_is_renamed_deleted_and_restored(office, working):
    rover, page = working
    measure(page, "12/3")
    points = open_tab(page, "points")
    page.get_by_role("button", name="Edit 12/3").click()
    page.locator("[name=id]").fill("12/4")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Edit 12/4").click()
    page.locator("[name=id]").fill("")  # A field that cannot be saved does not hold up deleting.
    page.get_by_role("button", name="Delete the point").click()
    points.get_by_text("Deleted points").click()
    assert names_in(office, rover.name) == []
    page.get_by_role("button", name="Restore 12/4").click()
    expect(part(points, "id")).to_have_text(["12/4"])


def test_a_file_in_doubt_is_asked_about_and_a_far_stake_too(office, working):
    rover, page = working
    design = open_section(page, "design")
    content = b"A,4500000.0,4450000.0\nB,4500010.0,4450000.0\nC,x,4450000.0\n"  # fits both ways
    file = {"name": "list.csv", "mimeType": "text/csv", "buffer": content}
    part(design, "file").set_input_files(file)
    page.get_by_role("dialog").get_by_role("button", name="north").first.click()
    expect(part(design, "files")).to_contain_text("points: 2")
    expect(part(design, "files")).to_contain_text("left out: 1")
    (first, _) = office.json(f"/api/jobs/{rover.name}/design")["points"]
    assert first["alb86"] == {"n": 4500000, "e": 4450000}

    open_tab(page, "stake")
    part(page, "choose").click()
    part(page, "stake").click()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"You are \d+\.\d km from B"))


def test_a_drawing_in_another_system_is_doubted_in_albanian(working):
    rover, page = working
    north, east = rover.link.next()["krgjsh"].values()
    choose(page, "SQ")
    design = open_section(page, "design")

    def load(*corners):
        drawing, text = ezdxf.new(), io.StringIO()
        for corner in corners:
            drawing.modelspace().add_point(corner)
        drawing.write(text)
        file = {"name": "plan.dxf", "mimeType": "image/vnd.dxf", "buffer": text.getvalue().encode()}
        part(design, "file").set_input_files(file)

    load((0, 0))
    expect(part(design, "error")).to_contain_text("plan.dxf ndodhet jashtë modelit")
    load((east, north), (0, 0))
    expect(part(design, "files")).to_contain_text(re.compile(r"83\.\d km larg roverit"))
    remarks = ["një skedar KRGJSH ose UTM duket njësoj", "1 × pikë: jashtë modelit"]
    expect(design.locator(".remarks li")).to_contain_text(remarks)


def test_what_was_assumed_of_a_file_can_be_corrected(office, working):
    rover, page = working
    design = open_section(page, "design")
    part(design, "system").select_option("krgjsh")
    content = b"A,4576969.0,484825.0,150.0\n"
    file = {"name": "list.csv", "mimeType": "text/csv", "buffer": content}
    part(design, "file").set_input_files(file)
    part(design, "files").get_by_role("button", name="level").click()
    path = f"/api/jobs/{rover.name}/design"
    wait_for(lambda: [p["height"] for p in office.json(path)["points"]] == [150])


def test_a_position_in_another_site_than_the_pages_job_is_not_live(office, visit, working):
    rover, page = working
    north, east = rover.link.next()["alb86"].values()
    measure(page, "P1")
    behind = visit(office, rover.field)
    expect(part(behind, "job")).to_have_text(rover.name)
    behind.route("**/changes?*", lambda route: None)  # It never learns of the calibration.
    page.bring_to_front()

    site = open_section(page, "site")
    part(site, "add").click()
    page.locator("[name=known]").select_option("typed")
    answer(page, n=f"{north + 0.1:.4f}", e=f"{east:.4f}")
    part(site, "apply").click()
    calibrated = pytest.approx(north + 0.1, abs=0.002)
    shown = part(page.locator("#position"), "value0")
    wait_for(lambda: float(shown.text_content()) == calibrated)
    expect(page.locator("#position")).to_have_attribute("data-live", "true")
    expect(behind.locator("#position")).to_have_attribute("data-live", "false")

    assert office.json(f"/api/rovers/{rover.name}")["job"] is None
    page.get_by_text("Controller", exact=True).click()
    part(page, "outputs").click()
    answer(page)
    assert rover.link.next(site=f"{rover.name.rstrip('_')}-1")["alb86"]["n"] == calibrated

    part(open_section(page, "site"), "undo").click()
    answer(page)
    expect(part(page, "site")).to_have_text("not calibrated")
    wait_for(lambda: float(shown.text_content()) == pytest.approx(north, abs=0.002))


def test_a_job_in_another_model_is_not_live_until_it_is_moved(daemon, visit, pole, tmp_path):
    running = daemon(with_jobs(tmp_path), web=WEB)
    page = visit(running, pole(running, "pole", POLE).field)
    make_job(page, "day")
    measure(page, "P1")
    refit = ROOT / "tests" / "data" / "released" / "model-1"
    running.reload(with_jobs(tmp_path, f'model = "{refit}"'))
    position = page.locator("#position")
    expect(part(position, "notes")).to_contain_text("The job is in another model")
    expect(position).to_have_attribute("data-live", "false")
    expect(part(page, "start")).to_be_disabled()
    page.get_by_role("button", name="Move the job").click()
    answer(page)
    measure(page, "P2")
    assert running.json("/api/jobs/day")["model"]["name"] == running.json("/api/model")["name"]


def test_a_saved_point_is_not_announced_in_another_job(working):
    _, page = working
    measure(page, "P1")
    make_job(page, "the next job")
    expect(part(page, "outcome")).to_have_text("")
