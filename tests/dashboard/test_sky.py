"""The sky panel, mounted by itself on the map's page."""

from playwright.sync_api import expect
from pyproj import Geod

from rtktrans.service.demo.simulation import observation_frame, station_frame
from tests.dashboard.pages import WEB, assert_accessible, choose
from tests.support.configs import rover
from tests.support.peers import Feeder, Server, Streamer, free_port
from tests.support.sentences import TIRANA, epoch, sentence
from tests.support.waiting import wait_for

SKY = (
    sentence("GPGSA,A,3,05,,,,,,,,,,,,1.2,0.7,1.0")
    + sentence("GPGSV,1,1,03,05,45,090,44,07,00,180,22,09,,,")
    + sentence("GLGSV,1,1,01,70,90,000,33")
)
MOUNT = """async () => {
    const { Sky } = await import("./static/field/sky/sky.js");
    const { Fleet } = await import("./static/common/fleet.js");
    const node = Object.assign(document.createElement("div"), { id: "mount", hidden: true });
    for (const child of document.querySelector("main").children) child.hidden = true;
    document.querySelector("main").append(node);
    const [sky, fleet] = [new Sky(node), new Fleet()];
    new WebSocket(`ws://${location.host}/ws?heartbeat=1`).onmessage = (event) => {
        fleet.hear(JSON.parse(event.data));
        sky.show(fleet.rovers.get("pole"));
        node.dataset.heard = "yes";
    };
}"""


def mount(page):
    """Return the panel, still hidden, and the sockets that will ask for satellites."""
    asking = []
    page.on("websocket", lambda socket: "satellites=1" in socket.url and asking.append(socket))
    page.evaluate(MOUNT)
    expect(page.locator("#mount")).to_have_attribute("data-heard", "yes")
    return page.locator("#mount"), asking


def test_the_sky_and_the_corrections_are_asked_for_only_while_shown(daemon, visit):
    port, upstream = free_port(), Server()
    link = f'corrections = "tcp://127.0.0.1:{upstream.port}"\nlate_after = 0'
    live = daemon(rover(f"tcpsvr://127.0.0.1:{port}", more=link), web=WEB)
    lon, lat, _ = Geod(ellps="GRS80").fwd(TIRANA[1], TIRANA[0], 60, 23_400)
    base = station_frame(17, lat, lon, 100.0) + observation_frame(17)
    with (
        Streamer(Feeder(port).send, make=lambda n: epoch(n) + SKY),
        Streamer(upstream.accept().send, make=lambda n: base),
    ):
        page = visit(live)
        panel, asking = mount(page)
        assert not asking
        panel.evaluate("node => node.hidden = false")
        facts = ["Arriving", "1.0 s", "23.4 km, station 17", "1 used, 4 in view"]
        expect(panel.locator("dd")).to_have_text(facts)

        plot = panel.locator(".sky-plot")
        places = plot.locator("[data-satellite]").evaluate_all(
            """dots => Object.fromEntries(dots.map((dot) => {
                const { e, f } = dot.transform.baseVal[0].matrix;
                return [dot.textContent, [Math.round(e), Math.round(f), dot.dataset.used]];
            }))"""
        )
        east, south, zenith = [50, 0, "true"], [0, 100, "false"], [0, 0, "false"]
        assert places == {"G5": east, "G7": south, "R70": zenith}
        strong, weak = (
            panel.locator(f".sky-bars [data-satellite={name}] i") for name in ("G5", "G7")
        )
        expect(strong).to_have_css("height", "48px")
        expect(weak).to_have_css("height", "24px")
        expect(panel.get_by_label("G9: – dB-Hz, not used")).to_be_visible()

        choose(page, "SQ")
        expect(panel.locator("dd").last).to_have_text("1 në përdorim, 4 të dukshëm")
        expect(plot.locator(".sky-grid")).to_have_text("VLJP")
        assert_accessible(page)

        panel.evaluate("node => node.hidden = true")
        wait_for(lambda: page.evaluate("true") and all(each.is_closed() for each in asking))


def test_a_sky_without_a_fix_is_shown_and_a_silent_receivers_is_not(daemon, visit):
    port = free_port()
    live = daemon(rover(f"tcpsvr://127.0.0.1:{port}"), web=WEB)
    with Streamer(Feeder(port).send, make=lambda n: epoch(n, quality=0) + SKY):
        panel, _ = mount(visit(live))
        panel.evaluate("node => node.hidden = false")
        facts = ["None through rtktrans", "–", "–", "1 used, 4 in view"]
        expect(panel.locator("dd")).to_have_text(facts)
    expect(panel).to_contain_text("Nothing comes from the receiver")
    expect(panel.locator("[data-satellite]")).to_have_count(0)
