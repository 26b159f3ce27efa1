"""The office map: its list, its markers and its layers."""

import base64
import http.server
import random
import re
import threading

import pytest
from playwright.sync_api import expect

from rtktrans.geodesy.sheets import sheet_name
from rtktrans.service.demo.simulation import station_frame
from tests.dashboard.pages import (
    MARKUP,
    ROME,
    WEB,
    away,
    call,
    card,
    choose,
    figures,
    marker,
    part,
)
from tests.support.browser import HOST
from tests.support.peers import Streamer
from tests.support.waiting import wait_for

PAINTED_PIXELS = """() => {
    const canvas = document.querySelector(".leaflet-trails-pane canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter(Boolean).length;
}"""


def test_the_list_matches_the_websocket_in_each_system(office, visit, pole):
    message = pole(office, "listed", h=151.2341).link.next()
    page = visit(office)
    assert page.evaluate("isSecureContext") is False
    entry = card(page, "listed")
    for system in "krgjsh", "etrs89", "alb86":
        choose(page, system.upper())
        expect(entry.locator(".coordinates dd")).to_have_text(figures(message, system))
    expect(entry.locator(".coordinates dt")).to_have_text(["X (north)", "Y (east)", "H (levelled)"])
    expect(entry.locator(".facts dd")).to_have_text(["±0.013 m", "18", "1.0 s", "Live"])

    entry.click()
    expect(part(entry, "more")).to_contain_text(f"±{message['sigma']['model_plan']:.2f} m")
    expect(page.locator(".sheet-name", has_text=message["sheet"])).to_have_count(1)
    page.fill("#find", "nobody")
    expect(entry).to_be_hidden()
    page.fill("#find", "LIST")
    entry.get_by_role("link").click()
    expect(page.locator("#rover")).to_have_text("listed")


def test_fix_quality_shows_by_word_and_colour(office, visit, pole):
    words = {4: "RTK fixed", 5: "RTK float", 2: "DGPS", 1: "Single", 8: "Simulated"}
    for quality in words:
        pole(office, f"quality{quality}", quality=quality, lat=40 + quality / 4)
    page = visit(office)
    colours = set()
    for quality, word in words.items():
        expect(part(card(page, f"quality{quality}"), "word")).to_have_text(word)
        on_map = marker(page, f"quality{quality}")
        expect(on_map.locator(".word")).to_have_text(word)
        colours.add(on_map.locator("i").evaluate("dot => getComputedStyle(dot).backgroundColor"))
    assert len(colours) == len(words)


def test_a_rover_that_stops_turns_stale_and_recovers(office, visit, pole):
    rover = pole(office, "stopper")
    page = visit(office)
    entry = card(page, "stopper")
    expect(part(entry, "word")).to_have_text("RTK fixed")
    rover.is_sending = False
    expect(part(entry, "word")).to_have_text("Stale")
    expect(marker(page, "stopper")).to_have_attribute("data-tone", "off")

    page.reload()  # A newcomer gets the last position too, and as history.
    expect(part(entry, "history")).to_contain_text("Not live. Last position at 2026-05-04 10:0")
    expect(entry.locator(".coordinates dd")).to_have_text(figures(rover.link.next(), "alb86"))
    expect(entry.locator(".facts dd")).to_have_text(["–", "–", "–", "Stale"])
    rover.is_sending = True
    expect(part(entry, "word")).to_have_text("RTK fixed")
    expect(part(entry, "history")).to_be_hidden()
    rover.move(quality=0)
    expect(part(entry, "word")).to_have_text("No fix")
    expect(part(entry, "history")).to_be_visible()


def test_outside_the_model_there_are_no_national_numbers(office, visit, pole):
    rover = pole(office, "traveller")
    page = visit(office)
    entry = card(page, "traveller")
    expect(part(entry, "value0")).to_have_text(re.compile(r"^45"))
    rover.move(**ROME)
    expect(part(entry, "notes")).to_contain_text("Outside the model")
    for system in "KRGJSH", "ALB86":
        choose(page, system)
        expect(entry.locator(".coordinates dd")).to_have_text(["–"] * 3)
    choose(page, "ETRS89")
    expect(part(entry, "value1")).to_have_text("12.500000000")


def test_a_trail_follows_the_rover_and_skips_an_outage(office, visit, pole):
    rover = pole(office, "walker", **away(5000))
    page = visit(office)
    entry = card(page, "walker")
    expect(part(entry, "word")).to_have_text("RTK fixed")
    entry.click()

    def arrive(**place):
        before = part(entry, "value1").text_content()
        rover.move(**place)
        expect(part(entry, "value1")).not_to_have_text(before)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    arrive(**away(5000, 40))
    painted = wait_for(lambda: page.evaluate(PAINTED_PIXELS))
    assert 200 < painted < 600  # 90 pixels long, and 3 wide
    rover.move(quality=0)
    expect(part(entry, "word")).to_have_text("No fix")
    arrive(**away(4950, -40), quality=4)
    assert page.evaluate(PAINTED_PIXELS) < 1.2 * painted


def test_built_in_layers(office, visit):
    point = next(p for p in office.json("/api/model")["points"] if p["plan_status"] == "rejected")
    page = visit(office)
    expect(page.locator(".town", has_text="Tiranë")).to_have_count(1)
    expect(page.locator("path.outline")).to_be_visible()
    page.locator(f".point-marker[title='{point['id']}'] i").dispatch_event("click")
    popup = page.locator(".place")
    systems = "krgjsh", "alb86", "etrs89"
    expect(popup.locator("td:not(:empty)")).to_have_text(
        [f for s in systems for f in figures(point, s)]
    )
    expect(popup).to_contain_text("Rejected in plan")

    page.click("#layers summary")
    page.get_by_label("Plan", exact=True).check()
    expect(page.locator(".leaflet-uncertainty-pane img")).to_be_visible()
    expect(page.locator("#uncertainty-legend")).to_contain_text("ALB86 plan, 1σ")
    for name in "Common points", "Map sheets", "Outline and towns":
        page.get_by_label(name).uncheck()
    page.reload()
    expect(page.locator(".leaflet-uncertainty-pane img")).to_be_visible()
    expect(page.locator(".point-marker, .sheet-name, .town")).to_have_count(0)

    chance = random.Random(1)
    places = [(chance.uniform(39, 43), chance.uniform(18, 22)) for _ in range(300)]
    places += [(40.0, 20.0), (41.5, 19.5), (40.125, 20.25)]  # on edges
    named = "(m, all) => m.SCALES.map((s) => [s, all.map((p) => m.sheetName(...p, s))])"
    by_scale = call(page, "common/sheets", named, places)
    assert len(by_scale) == 7
    for scale, names in by_scale:
        assert names == [sheet_name(*place, scale) for place in places]


def test_a_base_station_is_on_the_map_while_it_sends(office, visit):
    base = office.websocket("/ingest/base")
    page = visit(office)
    with Streamer(base.send, 0.2, lambda _: station_frame(77, 40.9, 19.7, 60.0)):
        station = base.next("station")
        expect(part(card(page, "base"), "word")).to_have_text("Base station")
        expect(card(page, "base").locator(".coordinates dd")).to_have_text(
            figures(station, "alb86")
        )
        page.locator(".station-marker i").dispatch_event("click")
        expect(page.locator(".place")).to_contain_text("Base station 77")
        expect(page.locator(".place")).to_contain_text("40.900000")
    base.close()
    expect(page.locator(".station-marker")).to_have_count(0)


@pytest.fixture
def tiles():
    """A tile server, whose ``asked`` lists the requests."""
    gif = base64.b64decode("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(404 if "missing" in self.path else 200)
            self.end_headers()
            if "missing" not in self.path:
                self.wfile.write(gif)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_base_map_is_fetched_only_once_switched_on(daemon, visit, tiles):
    def web(path, more=""):
        return f'{WEB}[web.basemap]\nurl = "http://{HOST}:{tiles.server_port}{path}"\n{more}'

    running = daemon("", web=web("/xyz/{z}/{x}/{y}.png", f'attribution = "{MARKUP}"'))
    page = visit(running)
    expect(page.locator("#no-rovers")).to_contain_text("No rovers yet")
    assert not tiles.asked
    page.click("#layers summary")
    page.check("[name=basemap][value=configured]")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    assert re.fullmatch(r"/xyz/\d+/\d+/\d+\.png", tiles.asked[0])
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(MARKUP)

    running.reload("", web("/wms?map=a", 'wms_layers = "ortho"'))
    page.reload()
    wms = wait_for(lambda: [path for path in tiles.asked if path.startswith("/wms?map=a&")])
    assert "request=GetMap" in wms[0] and "layers=ortho" in wms[0]

    running.reload("", web("/missing/{z}/{x}/{y}?key={key}"))
    page.reload()
    expect(page.locator("#map-notice")).to_contain_text("cannot be reached")
