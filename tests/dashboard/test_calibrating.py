"""Which marks a calibration takes, and whether the page says truly what is in force."""

import re

import pytest
from playwright.sync_api import expect

from rtktrans.calibration.calibrate import calibrate
from rtktrans.model.sites.site import encode_site
from tests.dashboard.pages import (
    WEB,
    aim_at,
    load_list,
    make_job,
    measure,
    open_section,
    part,
    with_jobs,
)
from tests.support.sites import SIX_PLACES, Ground, shipped


def check_on(page, name):
    aim_at(page, name)
    part(page, "check").click()
    expect(part(page, "outcome")).to_contain_text(f"Point {name}-chk saved")


def test_the_marks_are_known_places_as_their_file_gives_them_now(office, working):
    rover, page = working
    north, east = rover.link.next()["alb86"].values()
    load_list(office, rover.name, M1=(north + 0.3, east))
    measure(page, "own")
    check_on(page, "own")
    check_on(page, "M1")
    site = open_section(page, "site")
    expect(part(site, "marks").locator("strong")).to_have_text(["M1-chk → M1"])
    expect(part(site, "result")).to_contain_text("Not applied yet")
    part(site, "apply").click()
    expect(part(site, "result")).to_contain_text("This calibration is in force")
    expect(part(site, "apply")).to_be_disabled()
    expect(part(page, "outcome")).to_have_text(re.compile(r"M1-chk saved. ΔN\s0\.000"))

    load_list(office, rover.name, M1=(north + 0.1, east))  # The list had a typing error.
    expect(part(site, "result")).to_contain_text("Not applied yet")
    part(site, "apply").click()
    expect(part(site, "result")).to_contain_text("This calibration is in force")
    own, own_check, _ = office.json(f"/api/jobs/{rover.name}/points")["points"]
    assert own["alb86"]["n"] == pytest.approx(north + 0.1, abs=0.001)
    assert own_check["offsets"]["plan"] == 0


def test_a_rover_with_a_configured_site_measures_a_jobs_first_point(daemon, visit, pole, tmp_path):
    site = tmp_path / "site.json"
    site.write_bytes(encode_site(calibrate(Ground().marks(SIX_PLACES), shipped(), "school").site))
    config = f'[rovers.pole]\nsource = "ingest"\nantenna_height = 2\nsite = "{site}"'
    running = daemon(with_jobs(tmp_path, config), web=WEB)
    rover = pole(running, "pole")
    page = visit(running, rover.field)
    make_job(page, "day")
    expect(part(page, "site")).to_have_text("calibrated")
    measure(page, "P1")
    (point,) = running.json("/api/jobs/day/points")["points"]
    assert (point["site"], point["alb86"]) == ("school", rover.link.next()["alb86"])
