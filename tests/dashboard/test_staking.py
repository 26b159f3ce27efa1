"""Staking out while the pole, the link or the job changes."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import (
    aim_at,
    away,
    call,
    load_list,
    measure,
    names_in,
    open_tab,
    part,
)
from tests.support.jobs_api import request


def test_a_far_stake_is_stored_only_as_it_was_last_confirmed(office, working):
    rover, page = working
    north, east = rover.link.next()["alb86"].values()
    load_list(office, rover.name, K1=(north + 0.5, east))
    stake = aim_at(page, "K1")
    question = page.get_by_role("dialog")

    part(page, "stake").click()
    expect(question).to_contain_text("You are 0.500 m from K1")
    rover.move(**away(north_m=-20))
    expect(part(stake, "distance")).to_have_text("20.50 m")
    question.get_by_role("button", name="Store here").click()
    expect(question).to_contain_text("You are 20.50 m from K1")

    rover.move(quality=0)
    expect(part(stake, "distance")).to_have_text("–")
    question.get_by_role("button", name="Store here").click()
    expect(part(page, "outcome")).to_contain_text("K1-stk was not saved. The position or the link")

    rover.move(quality=4)
    part(page, "stake").click()
    load_list(office, rover.name, K1=(north + 5, east))
    expect(part(stake, "title")).to_be_hidden()
    question.get_by_role("button", name="Store here").click()
    expect(part(page, "outcome")).to_contain_text("K1-stk was not saved. Its target is no longer")
    assert names_in(office, rover.name) == []


def test_the_saved_point_is_announced_as_the_job_has_it_now(office, working):
    rover, page = working
    measure(page, "P1")
    aim_at(page, "P1")
    part(page, "check").click()
    outcome = part(page, "outcome")
    expect(outcome).to_have_text(re.compile(r"Point P1-chk saved.*ΔH\s0\.000"))
    points = f"/jobs/{rover.name}/points"
    request(office, "PATCH", f"{points}/P1", {"antenna_height": 2.1})
    expect(outcome).to_have_text(re.compile(r"Point P1-chk saved.*ΔH\s\+0\.100"))
    request(office, "PATCH", f"{points}/P1-chk", {"id": "again"})
    expect(outcome).to_contain_text("Point again saved")
    request(office, "DELETE", f"{points}/again")
    expect(outcome).to_have_text("")


def test_points_of_one_name_are_told_apart_and_no_line_end_is_replaced(office, working):
    rover, page = working
    north, east = rover.link.next()["alb86"].values()
    load_list(office, rover.name, "old.csv", K1=(north + 1, east), K2=(north + 20, east))
    load_list(office, rover.name, "new.csv", K1=(north + 2, east), K3=(north + 30, east))
    stake = open_tab(page, "stake")
    expect(stake.locator(".picks span")).to_have_text(["old.csv", "new.csv", "", ""])

    part(stake, "lineSource").click()
    part(stake, "lineStart").select_option(label="K1 · old.csv")
    part(stake, "lineEnd").select_option(label="K3")
    request(office, "DELETE", f"/jobs/{rover.name}/design/old.csv")
    expect(part(stake, "lineStart").locator("option")).to_have_text(["", "K1", "K3"])
    expect(part(stake, "lineStart")).to_have_value("")
    expect(part(stake, "lineEnd").locator(":checked")).to_have_text("K3")


def test_a_tap_on_the_map_takes_the_nearest_point(office, working):
    rover, page = working
    north, east = rover.link.next()["alb86"].values()
    places = {"K1": (north, east), "K2": (north, east + 0.8), "K3": (north, east - 0.8)}
    load_list(office, rover.name, **places)  # 13 pixels apart, with K1 in the middle
    page.click("#tabs [value=map]")
    expect(page.locator("#plan .plan-name").first).to_be_attached()
    page.get_by_role("button", name="Show the whole job").click()
    page.click("#plan")
    expect(part(page.locator("#guide"), "title")).to_have_text("K1")


def test_the_jump_from_float_to_fixed_is_no_step(office, visit):
    follow = """(module, epochs) => {
        const heading = new module.Heading();
        return epochs.map(([north, east, sigma]) => {
            heading.follow([north, east, null], "alb86", sigma);
            return heading.bearingDeg;
        });
    }"""
    epochs = [(0, 0, 0.4), (3, 0, 0.4), (3, 1.2, 0.01), (1, 1.2, 0.01)]
    bearings = call(visit(office, "/field"), "field/staking/geometry", follow, epochs)
    assert bearings == pytest.approx([None, 0, 0, 180])
