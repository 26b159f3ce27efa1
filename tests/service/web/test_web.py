"""The websocket, ingest, the API and the example clients."""

import json
import socket
import subprocess
import sys
import time

import jsonschema
import pytest
from playwright.sync_api import sync_playwright
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support import ROOT
from tests.support.browser import CHROMIUM, launch
from tests.support.configs import rover
from tests.support.ntrip import station_1005
from tests.support.peers import Feeder, Streamer, free_port
from tests.support.sentences import epoch, seconds_of
from tests.support.waiting import wait_for

SCHEMA = json.loads((ROOT / "docs" / "messages.schema.json").read_text())


def refusal(live, path):
    with pytest.raises(InvalidStatus) as refused:
        live.websocket(path)
    return refused.value.response.status_code


def test_ingest_sends_a_tablet_its_own_positions_back(daemon):
    live = daemon("")
    office, other = live.websocket(), live.websocket("/ingest/other")
    tablet = live.websocket("/ingest/Ekipi%20%C3%87%201?antenna_height=2")
    other.send(epoch(0))
    other.next()
    tablet.send(epoch(1)[:50])
    tablet.send(epoch(1)[50:])
    for line in epoch(2).decode().split():
        tablet.send(line)
    assert tablet.until(2) == [1, 2]
    assert office.next(rover="Ekipi Ç 1")["etrs89"]["h"] == 148.0
    tablet.close()
    office.next("status", rover="Ekipi Ç 1", state="disconnected")
    again = live.websocket("/ingest/Ekipi%20%C3%87%201")
    again.send(epoch(3))
    assert again.next()["etrs89"]["h"] == 150.0


def test_ingest_takes_nobodys_name_and_no_odd_one(daemon):
    caster = f'[caster]\nlisten = ":{free_port()}"\nusers = {{ crew = "secret" }}\n'
    live = daemon(
        rover(f"tcpsvr://:{free_port()}") + rover("ingest", "tab", "antenna_height = 1") + caster
    )
    tablet = live.websocket("/ingest/tab")
    assert [refusal(live, f"/ingest/{name}") for name in ("pole", "crew", "tab")] == [409] * 3
    for name in ("", "..%2Fx", "%3Cb%3E", "a%0D%0Ab", "a,b", "=1", "pole%20", "x" * 65):
        assert refusal(live, f"/ingest/{name}") == 400, name
    assert refusal(live, "/ingest/new?antenna_height=nan") == 400
    tablet.send(epoch())
    assert tablet.next()["etrs89"]["h"] == 149.0


def test_an_oversized_message_closes_only_its_sender(daemon):
    live = daemon("")
    good, bad = live.websocket("/ingest/good"), live.websocket("/ingest/bad")
    with pytest.raises(ConnectionClosed) as closed:
        bad.send(bytes(300_000))
        bad.next()
    assert closed.value.rcvd is None or closed.value.rcvd.code == 1009
    good.send(epoch())
    good.next()


def test_filters_by_rover_and_rate(daemon):
    live = daemon("")
    chosen, slow = live.websocket("/ws?rover=a,c"), live.websocket("/ws?rover=a&rate=2")
    tablets = {name: live.websocket(f"/ingest/{name}") for name in "bca"}
    for tablet in tablets.values():
        tablet.send(epoch(-1))
        tablet.next()
    began = time.monotonic()
    with Streamer(tablets["a"].send):
        thinned = [seconds_of(slow.next()) for _ in range(5)]
    assert time.monotonic() - began > 1.5 and thinned == sorted(set(thinned))
    assert chosen.until(thinned[-1], rover="a") == list(range(-1, int(thinned[-1]) + 1))
    assert {message["rover"] for message in chosen.seen} == {"a", "c"}
    assert [refusal(live, f"/ws?rate={rate}") for rate in ("0", "x", "nan", "-1")] == [400] * 4


def test_a_new_client_gets_the_state_at_once_but_no_old_position_as_live(daemon):
    live = daemon(rover("ingest", "gone") + rover("ingest", "here", "stale_after = 60"))
    tablets = [live.websocket(f"/ingest/{name}") for name in ("gone", "here")]
    for tablet in tablets:
        tablet.send(epoch())
    positions = [tablet.next() for tablet in tablets]
    tablets[0].close()
    wait_for(lambda: live.json("/api/rovers")["rovers"][0]["state"] == "disconnected")
    client = live.websocket()
    assert client.next() == positions[1]
    assert client.seen[0]["last_position"] == positions[0]

    gone, here = live.json("/api/rovers")["rovers"]
    assert (gone["position"], here["position"]) == (None, positions[1])
    collection = live.json("/api/rovers.geojson")
    assert collection == live.json("/api/rovers?format=geojson")
    assert [f["properties"]["state"] for f in collection["features"]] == ["disconnected", "ok"]
    assert len(live.json("/api/rovers?rover=here")["rovers"]) == 1


def test_gdal_reads_the_geojson(daemon, program):
    live = daemon("")
    tablet = live.websocket("/ingest/tab")
    tablet.send(epoch(0, 41.25, 19.75))
    position = tablet.next()
    command = [program("ogrinfo"), "-ro", "-al", f"{live.url}/api/rovers.geojson"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "POINT (19.75 41.25)" in listing
    assert f"alb86_n (Real) = {position['alb86']['n']}" in listing


def test_every_kind_of_message_fits_the_documented_schema(daemon, cli):
    assert json.loads(cli("schema").stdout) == SCHEMA
    live = daemon("")
    client, tablet = live.websocket("/ws?heartbeat=1"), live.websocket("/ingest/tab")
    tablet.send(station_1005(1, 41.0, 20.0, 500.0))
    client.next("station")
    tablet.send(epoch(0) + epoch(1, lat=50.0) + epoch(2, quality=0))
    client.next("status", state="no_fix")
    client.next("heartbeat")
    for message in client.seen:
        jsonschema.validate(message, SCHEMA)
    assert not jsonschema.Draft202012Validator(SCHEMA).is_valid(client.seen[0] | {"state": "x"})


def test_metrics_count_and_escape(daemon):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}", "'a\"b'"))
    client, receiver = live.websocket(), Feeder(port)
    receiver.send(epoch(0, quality=0) + b"junk" + epoch(1).replace(b",18,", b",19,") + epoch(2))
    client.until(2)
    names = "epochs_total", "positions_total", "bad_frames_total"
    assert [live.metric(name + '{rover="a\\"b"}') for name in names] == [3, 2, 1]
    assert live.metric('delay_seconds_bucket{le="+Inf"}') == live.metric("delay_seconds_count") == 2
    assert live.metric("clients") == 1


def test_a_subscriber_that_never_reads_is_dropped_and_costs_the_others_nothing(daemon):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}"))
    stuck = Feeder(live.port)
    stuck.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    stuck.send(
        b"GET /ws HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
    )
    stuck.read_until(b" 101 ")
    client, receiver = live.websocket(), Feeder(port)
    for batch in range(20):
        receiver.send(b"".join(epoch(batch * 1000 + n) for n in range(1000)))
        stamps = client.until(batch * 1000 + 999)
    assert stamps == list(range(20_000))
    wait_for(lambda: live.metric("clients_dropped_total") == 1)


def test_the_example_clients(daemon, spawn, program):
    live = daemon(rover("ingest", "tab", "stale_after = 60"))
    tablet, url = live.websocket("/ingest/tab"), f"ws://127.0.0.1:{live.port}/ws"
    tablet.send(epoch())
    position = tablet.next()
    expected = "tab {n} {e} ".format(**position["alb86"]) + str(position["height"])
    python = spawn(
        sys.executable, "-u", ROOT / "examples" / "client.py", url, stdout=subprocess.PIPE
    )
    assert python.stdout.readline().decode().strip() == expected
    with sync_playwright() as playwright:
        page = launch(playwright, program(CHROMIUM)).new_page()
        page.goto(f"{live.url}/healthz")
        page.evaluate("url => { globalThis.process = { argv: ['', '', url] } }", url)
        with page.expect_console_message(lambda line: line.text.startswith("tab")) as printed:
            page.add_script_tag(path=ROOT / "examples" / "client.js")
        assert list(map(float, printed.value.text.split()[1:])) == list(
            map(float, expected.split()[1:])
        )
