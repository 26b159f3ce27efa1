"""A caster's crew in the map's details."""

from playwright.sync_api import expect

from tests.dashboard.pages import WEB, card, part
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import gga

LOGIN = (
    b"GET /M HTTP/1.0\r\nUser-Agent: NTRIP <b>Pad</b>\r\nAuthorization: Basic Y3JldzpwYXNz\r\n\r\n"
)


def test_the_details_show_the_login(daemon, visit):
    port, upstream = free_port(), Server()
    live = daemon(
        f'[caster]\nlisten = "127.0.0.1:{port}"\nusers = {{ crew = "pass" }}\n'
        f'[caster.mounts.M]\nupstream = "tcp://127.0.0.1:{upstream.port}?timeout=600"\n'
        "shared = true\n",
        web=WEB,
    )
    crew = Feeder(port)
    crew.send(LOGIN + gga())
    entry = card(visit(live), "crew")
    part(entry, "name").click()
    expect(part(entry, "more")).to_contain_text("MountpointM")
    expect(part(entry, "more")).to_contain_text("<b>Pad</b>")
