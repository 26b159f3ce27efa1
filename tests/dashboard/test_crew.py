"""What an administrator reads in the map's details: logins, upstreams, bases and clashes."""

import json
import re

from playwright.sync_api import expect

from rtktrans.service.demo.simulation import observation_frame, station_frame
from tests.dashboard.pages import WEB, card, choose, part
from tests.support.configs import rover
from tests.support.peers import Feeder, Server, Streamer, free_port
from tests.support.sentences import TIRANA, epoch, gga

LOGIN = (
    b"GET /M HTTP/1.0\r\nUser-Agent: NTRIP <b>Pad</b>\r\nAuthorization: Basic Y3JldzpwYXNz\r\n\r\n"
)


def opened(page, name):
    entry = card(page, name)
    part(entry, "name").click()
    return entry


def fact(entry, name):
    return part(entry, "more").locator(f"dt:text-is({json.dumps(name, ensure_ascii=False)}) + dd")


def test_the_details_show_the_login_and_that_two_crews_share_it(daemon, visit):
    port, upstream = free_port(), Server()
    live = daemon(
        f'[caster]\nlisten = "127.0.0.1:{port}"\nusers = {{ crew = "pass" }}\n'
        f'[caster.mounts.M]\nupstream = "tcp://127.0.0.1:{upstream.port}?timeout=600"\n'
        "shared = true\n",
        web=WEB,
    )
    crew = Feeder(port)
    crew.send(LOGIN + gga())
    page = visit(live)
    entry = opened(page, "crew")
    facts = {
        "User": "crew",
        "Mountpoint": "M",
        "Address": "127.0.0.1",
        "Client": "NTRIP <b>Pad</b>",
        "Duration": re.compile(r"^\d+ (s|min)$"),
        "Sent": re.compile(r"^\d+ B$"),
        "Last logout": "–",
        "Source of corrections": re.compile(f":{upstream.port}"),
    }
    for name, value in facts.items():
        expect(fact(entry, name)).to_have_text(value)

    rival = Feeder(port)
    rival.send(LOGIN + gga(1, TIRANA[0] + 0.5))
    expect(part(entry, "notes")).to_contain_text("Two crews seem to share this login.")
    expect(fact(entry, "Cut off by another login")).to_have_text("1×")
    choose(page, "SQ")
    reason = live.json("/api/rovers")["rovers"][0]["status"]["crew"]["last_logout"]
    expect(fact(entry, "Dalja e fundit")).to_have_text(reason)
    expect(fact(entry, "Shkëputur nga një hyrje tjetër")).to_have_text("1×")


def test_the_details_name_the_upstream_in_use_and_a_base_that_moved(daemon, visit):
    port, spare = free_port(), Server()
    links = f'corrections = ["tcp://127.0.0.1:{free_port()}", "tcp://127.0.0.1:{spare.port}"]'
    live = daemon(rover(f"tcpsvr://127.0.0.1:{port}", more=links), web=WEB)
    base = {"h_m": 100.0}

    def corrections(_):
        return station_frame(7, 41.4, 19.9, **base) + observation_frame(7)

    with Streamer(Feeder(port).send), Streamer(spare.accept().send, make=corrections):
        page = visit(live)
        entry = opened(page, "pole")
        expect(fact(entry, "Corrections")).to_have_text("Arriving")
        expect(fact(entry, "Source of corrections")).to_contain_text(f":{spare.port}")
        base["h_m"] += 0.3
        expect(part(entry, "notes")).to_contain_text("The base has moved.")
        expect(fact(entry, "Change of base")).to_contain_text("Station 7 moved, 0.300 m")
        choose(page, "SQ")
        expect(fact(entry, "Ndryshimi i bazës")).to_contain_text("Stacioni 7 lëvizi, 0.300 m")


def test_two_nodes_with_one_rover_name_are_said_to_clash(daemon, visit, spawn):
    nats_port, ports = free_port(), (free_port(), free_port())
    spawn("nats-server", "-a", "127.0.0.1", "-p", nats_port)
    Feeder(nats_port).close()
    cluster = f'[cluster]\nservers = ["nats://127.0.0.1:{nats_port}"]\n'
    home, _ = (daemon(cluster + rover(f"tcpsvr://127.0.0.1:{port}"), web=WEB) for port in ports)
    with (
        Streamer(Feeder(ports[0]).send),
        Streamer(Feeder(ports[1]).send, make=lambda n: epoch(n, lat=41.75)),
    ):
        page = visit(home)
        note = part(opened(page, "pole"), "notes").locator("[data-note=clash]")
        expect(note).to_contain_text("Two rovers have this name.")
        choose(page, "SQ")
        expect(note).to_contain_text("Dy roverë kanë këtë emër.")
