"""Late positions, through the real daemon, from every kind of source to every kind of reader.

No test waits for a backlog to build up. The receiver's time advances by a hundredth of a second
while a second passes, and a great leap forward catches up.
"""

import csv
import io
import json
import socket
import time

import pytest

from tests.support.peers import Feeder, Pty, Server, free_port
from tests.support.sentences import epoch, gga, seconds_of
from tests.support.waiting import wait_for

LATE_AFTER_S = 0.8
PAUSE_S = 1.0
KEYS = f"late_after = {LATE_AFTER_S}\nstale_after = 600\n"
CAUGHT_UP = 1000


def rover(name, source, keys=KEYS):
    return f'[rovers.{name}]\nsource = "{source}"\n{keys}'


def positions_by_rover(client, names):
    found = {}
    while set(found) != set(names):
        position = client.next()
        found[position["rover"]] = position
    return found


def test_every_kind_of_source_is_judged(daemon, tmp_path):
    tcp, udp, caster = free_port(), free_port(), free_port()
    server, upstream, serial = Server(), Server(), Pty(tmp_path / "tty")
    log = tmp_path / "log.nmea"
    log.touch()
    sources = {
        "tcpsvr": f"tcpsvr://:{tcp}?timeout=600",
        "tcp": f"tcp://127.0.0.1:{server.port}?timeout=600",
        "udp": f"udp://127.0.0.1:{udp}",
        "serial": f"serial://{serial.path}?timeout=600",
        "file": f"file://{log}",
        "ingest": "ingest",
        "crew": "caster",
    }
    live = daemon(
        "".join(rover(name, source) for name, source in sources.items())
        + f'[caster]\nlisten = "127.0.0.1:{caster}"\nusers = {{ crew = "pass" }}\n'
        + f'[caster.mounts.M]\nupstream = "tcp://127.0.0.1:{upstream.port}?timeout=600"\n'
        + "shared = true\n"
    )
    client = live.websocket()
    crew = Feeder(caster)
    crew.send(b"GET /M HTTP/1.0\r\nAuthorization: Basic Y3JldzpwYXNz\r\n\r\n")
    crew.read_until(b"200 OK")
    for name in "serial", "udp":
        wait_for(lambda name=name: live.link(f"rovers.{name}.source")["detail"] != "opening")
    with socket.socket(type=socket.SOCK_DGRAM) as datagrams, log.open("ab", buffering=0) as file:
        datagrams.connect(("127.0.0.1", udp))
        senders = [Feeder(tcp), server.accept(), datagrams, serial, crew]
        senders.append(live.websocket("/ingest/ingest"))

        def send(seconds):
            for sender in senders:
                sender.send(epoch(seconds))
            file.write(epoch(seconds))
            return positions_by_rover(client, sources).values()

        assert [position["late_by"] for position in send(0)] == [None] * len(sources)
        time.sleep(PAUSE_S)
        for position in send(0.01):
            assert "late" in position["warnings"] and position["late_by"] > 0.98, position
        assert {entry["state"] for entry in live.json("/api/rovers")["rovers"]} == {"stale"}
        for position in send(CAUGHT_UP):
            assert "late" not in position["warnings"] and position["late_by"] is None, position
        assert {entry["state"] for entry in live.json("/api/rovers")["rovers"]} == {"ok"}


def test_what_each_reader_gets_of_a_late_position(daemon, tmp_path):
    ports = {name: free_port() for name in ("llq", "pjk", "gmp", "gga", "csv", "jsonl")}
    outputs = "".join(
        f'[[outputs]]\nrover = "a"\nto = "tcpsvr://:{port}"\nformat = "{name}"\n'
        for name, port in ports.items()
    )
    live = daemon(rover("a", "ingest") + outputs + f'[recording]\nfolder = "{tmp_path}/kept"\n')
    readers = {name: Feeder(port) for name, port in ports.items()}
    for number in range(len(ports)):
        wait_for(lambda number=number: live.link(f"outputs[{number + 1}]")["state"] == "up")
    tablet = live.websocket("/ingest/a")
    tablet.send(epoch(0))
    tablet.next()
    time.sleep(PAUSE_S)
    tablet.send(epoch(0.01, lat=41.4) + epoch(0.02, lat=41.4))
    tablet.until(0.02)
    late = tablet.seen[-1]
    assert [message.get("state") for message in tablet.seen[-3:]] == ["stale", None, None]

    (entry,) = live.json("/api/rovers")["rovers"]
    assert (entry["position"], entry["status"]["last_position"]) == (None, late)
    (feature,) = live.json("/api/rovers.geojson")["features"]
    assert feature["properties"]["state"] == "stale"
    assert feature["properties"]["late_by"] == late["late_by"]
    newcomer = live.websocket("/ws?heartbeat=1")
    newcomer.next("heartbeat")
    assert [message["type"] for message in newcomer.seen] == ["status", "heartbeat"]
    assert live.metric('late_epochs_total{rover="a"}') == 2

    tablet.send(epoch(CAUGHT_UP))
    for name, quality in ("llq", 7), ("pjk", 8), ("gmp", 6), ("gga", 6):
        text = readers[name].read_until(b"101640.00").decode()
        lines = [line for line in text.splitlines() if line[3:6] not in ("RMC", "GST")]
        first, *between, last = (line.split(",")[quality] for line in lines)
        assert first == last and first in "34R"
        assert set(between) <= {"0", "N"} and len(between) >= 2
    assert b"4124.0" not in readers["gga"].data  # the late place

    text = readers["csv"].read_until(b"10:16:40").decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["fix"] for row in rows] == ["rtk_fixed", "stale", *["rtk_fixed"] * 3]
    assert float(rows[3]["late_by"]) == late["late_by"] and "late" in rows[3]["warnings"].split()
    assert rows[4]["late_by"] == ""
    assert late in map(json.loads, readers["jsonl"].read_until(b"10:16:40").splitlines())
    assert live.stop() == 0
    (recorded,) = (tmp_path / "kept").glob("a/*.jsonl")
    assert late in map(json.loads, recorded.read_text().splitlines())


def test_a_recording_replays_what_was_judged_live(daemon, cli, tmp_path):
    live = daemon(rover("a", "ingest") + f'[recording]\nfolder = "{tmp_path}/kept"\n')
    tablet = live.websocket("/ingest/a")
    tablet.send(epoch(0))
    tablet.next()
    time.sleep(PAUSE_S)
    tablet.send(epoch(0.01) + epoch(0.02) + epoch(CAUGHT_UP))
    tablet.until(CAUGHT_UP)
    assert live.stop() == 0
    (raw,) = (tmp_path / "kept").glob("a/*.raw")
    replayed = [json.loads(line) for line in cli("replay", raw).stdout.splitlines()]
    assert replayed == [message for message in tablet.seen if message["type"] == "position"]
    assert ["late" in position["warnings"] for position in replayed] == [False, True, True, False]
    assert all("clock_offset" in position["warnings"] for position in replayed)


def test_a_reconnect_does_not_make_a_visitors_backlog_fresh(daemon):
    live = daemon("")
    client = live.websocket()
    first = live.websocket("/ingest/visitor")
    first.send(epoch(0))
    client.next()
    first.close()
    client.next("status", state="disconnected")
    time.sleep(2.1)  # late_after is 2 by default
    live.websocket("/ingest/visitor").send(epoch(0.01))
    assert client.next()["late_by"] > 2
    assert client.seen[-2]["state"] == "stale"


@pytest.mark.parametrize(
    ("keys", "after_pause"),
    [
        ("late_after = 0\n", epoch(100.01)),
        (KEYS, epoch(0)),
        (KEYS, b"".join(epoch(seconds) for seconds in (99.7, 100.01))),
        (KEYS, gga(100, lat=41.4)),
    ],
    ids=["switched off", "a step back", "a small step back", "a frozen clock"],
)
def test_these_are_not_late(daemon, keys, after_pause):
    tablet = daemon(rover("a", "ingest", keys)).websocket("/ingest/a")
    tablet.send(epoch(100))
    tablet.next()
    time.sleep(PAUSE_S)
    tablet.send(after_pause)
    assert tablet.next()["late_by"] is None


def test_a_late_rover_that_falls_silent_says_so(daemon):
    live = daemon(rover("a", "ingest", f"late_after = {LATE_AFTER_S}\nstale_after = 0.3\n"))
    tablet = live.websocket("/ingest/a")
    tablet.send(epoch(0))
    tablet.next("status", detail="no epoch for 0.3 s")
    time.sleep(PAUSE_S)
    tablet.send(epoch(0.01))
    tablet.next("status", state="stale", detail="positions come over 0.8 s late")
    silent = tablet.next("status", state="stale", detail="no epoch for 0.3 s")
    assert seconds_of(silent["last_position"]) == 0.01
