"""A job on the office map."""

import csv

import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import (
    MARKUP,
    WEB,
    assert_accessible,
    card,
    choose,
    figures,
    marker,
    part,
)
from tests.support.configs import rover
from tests.support.jobs import JOB, add, add_square, new_store
from tests.support.jobs_api import Crew, east_of_tirana, request
from tests.support.large_job import add_lattice
from tests.support.peers import free_port
from tests.support.waiting import wait_for

INKED_PIXELS = """() => {
    const canvas = document.querySelector(".job-canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return canvas.hidden ? 0 : new Uint32Array(data.buffer).filter(Boolean).length;
}"""
COUNT_DOTS = """
    window.dots = 0;
    const { arc, scale } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.arc = function (...values) {
        window.dots += 1;
        arc.apply(this, values);
    };
    CanvasRenderingContext2D.prototype.scale = function (...values) {
        if (this.canvas.matches(".job-canvas")) window.dots = 0;
        scale.apply(this, values);
    };
"""


@pytest.fixture
def store(tmp_path):
    return new_store(tmp_path)


def serving(store):
    return f'[jobs]\ndatabase = "{store.path}"\n'


def click_the_middle(page):
    page.click("#map")
    return page.locator(".leaflet-popup .place")


def test_a_new_job_and_its_points_appear_as_they_are_measured(daemon, visit, tmp_path):
    port = free_port()
    config = rover(f"tcpsvr://127.0.0.1:{port}", "pole1", "late_after = 0\nstale_after = 60")
    live = daemon(f'{config}[jobs]\ndatabase = "{tmp_path}/jobs.sqlite"\n', web=WEB)
    page = visit(live)
    panel = page.locator("#job")
    expect(page.locator("#link")).to_have_text("Connected")
    expect(panel).to_be_hidden()
    expect(page.get_by_role("link", name="Convert")).to_have_attribute("href", "convert")

    crew = Crew(live, port)
    expect(part(panel, "counts")).to_contain_text("Points: 0")
    point = crew.measure(MARKUP, {"code": "kufi"})
    expect(part(panel, "last")).to_contain_text(f"Last point: {MARKUP}")
    # Out of the way of the click. The map asks for two positions a second, and may miss one.
    east = part(card(page, "pole1"), "value1")
    expect(east).to_have_text(figures(point, "alb86")[1])
    far = east_of_tirana(4000)
    wait_for(lambda: figures(crew.stand(place=far), "alb86")[1] == east.text_content())
    part(panel, "go").click()
    expect(marker(page, "pole1").locator("i")).not_to_be_in_viewport()
    wait_for(lambda: page.evaluate(INKED_PIXELS))
    popup = click_the_middle(page)
    expect(popup.locator("h3")).to_have_text(f"Point {MARKUP}")
    expect(popup).to_contain_text("Code: kufi")
    for system in "alb86", "krgjsh", "etrs89":
        expect(popup).to_contain_text("".join(figures(point, system)))

    crew.call("DELETE", f"/jobs/day/points/x?key={point['key']}")
    expect(part(panel, "counts")).to_contain_text("Points: 0")
    wait_for(lambda: page.evaluate(INKED_PIXELS) == 0)
    expect(popup).to_have_count(0)


def test_a_practice_parcel_in_both_languages(daemon, visit, store):
    add_square(store, fields={"fix": "simulated"})
    live = daemon(serving(store), web=WEB)
    page = visit(live, f"/?job={JOB}")
    panel = page.locator("#job")
    expect(part(panel, "notes")).to_contain_text("practice points")
    _, parcel = request(live, "PUT", f"/jobs/{JOB}/parcels/12%2F3", {"corners": list("ABCD")})
    area = parcel["dimensions"]["grid_area"]
    assert area == pytest.approx(10_000, rel=0.01)
    expect(part(panel, "counts")).to_have_text("Points: 4 · Parcels: 1 · Design points: 0")
    popup = click_the_middle(page)
    expect(popup).to_contain_text(f"Parcel 12/3Area on the ALB86 grid: {area:.1f} m²")
    expect(popup).to_contain_text("Simulated.")

    choose(page, "SQ")
    expect(popup).to_have_count(0)
    expect(part(panel, "counts")).to_have_text("Pika: 4 · Parcela: 1 · Pika projekti: 0")
    expect(click_the_middle(page)).to_contain_text(f"Sipërfaqja në ALB86: {area:.1f} m²")
    with page.expect_popup() as report:
        panel.get_by_role("link", name="Raporti").click()
    expect(report.value.locator("body")).to_contain_text("Raport matjeje")
    report.value.close()
    page.reload()
    expect(part(panel, "contents")).to_be_visible()
    assert_accessible(page)

    part(panel, "choice").select_option("")
    wait_for(lambda: page.evaluate(INKED_PIXELS) == 0)
    expect(part(panel, "contents")).to_be_hidden()


def test_exports_follow_the_system_and_no_page_shows_the_token(daemon, visit, store):
    point = add(store, "P1")
    add(store, "Roma", -500_000j)
    page = visit(
        daemon(serving(store), web=WEB + 'read_token = "open+sesame"'), "/?token=open%2Bsesame"
    )
    expect(part(page.locator("#job"), "losses")).to_contain_text("outside the model: 1.")
    choose(page, "KRGJSH")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    row, _ = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert (row["id"], float(row["e"])) == ("P1", pytest.approx(point.krgjsh.e, abs=0.001))

    with page.expect_download() as download:
        page.get_by_role("link", name="Report").click()
    assert "Survey report" in download.value.path().read_text()


def test_what_was_measured_during_an_outage_comes_after_it(daemon, visit, store):
    first = daemon(serving(store), web=WEB)
    page = visit(first)
    counts = part(page.locator("#job"), "counts")
    expect(counts).to_contain_text("Points: 0")
    first.stop()
    add(store, "P1")
    daemon(serving(store), web=WEB, port=first.port)
    expect(counts).to_contain_text("Points: 1")


def test_thousands_of_points_add_no_nodes_and_are_fetched_once(daemon, visit, store):
    add_lattice(store, 5000)
    live = daemon(serving(store), web=WEB)
    page = visit(live, script=COUNT_DOTS)
    counts = part(page.locator("#job"), "counts")
    expect(counts).to_contain_text("Points: 5000")
    assert 1 <= wait_for(lambda: page.evaluate("dots")) <= 4  # from afar they are one blot
    part(page.locator("#job"), "go").click()
    wait_for(lambda: page.evaluate("dots") == 5000)
    assert page.locator("*").count() < 2500

    with page.expect_request(lambda asked: "/changes" in asked.url) as changes:
        request(live, "DELETE", f"/jobs/{JOB}/points/P7")
    assert changes.value.url.endswith(f"since={store.revision(JOB) - 1}")
    wait_for(lambda: page.evaluate("dots") == 4999)
