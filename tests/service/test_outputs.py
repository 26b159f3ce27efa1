"""What the readers of an output are told when a rover is lost, and what is counted."""

import csv
import json
import os
import socket
import subprocess

import pytest
from pynmeagps import NMEAReader

from tests.support import ROOT
from tests.support.peers import Feeder, Peer, free_port
from tests.support.sentences import TIRANA, epoch, sentence
from tests.support.waiting import wait_for

SYSTEM_PYTHON = "/usr/bin/python3"
ROVER = '[rovers.a]\nsource = "ingest"\nlate_after = 0\nstale_after = 600\n'
TIMELESS = sentence("GNGGA,,,,,,0,00,,,M,,M,,")
RELEASED_COLUMNS = (
    "rover,time,fix,system,n,e,height,lat,lon,h,satellites,hdop,correction_age,"
    "sigma_gnss_plan,sigma_gnss_height,sigma_model_plan,sigma_model_height,"
    "coverage,sheet,model,antenna_height,warnings"
)


def output(to, name):
    return f'{ROVER}[[outputs]]\nrover = "a"\nto = "{to}"\nformat = "{name}"\n'


@pytest.fixture
def qgis(program, spawn):
    """Connect QGIS's GPS client to a port. Returns a function that waits for one of its states."""
    python = program(SYSTEM_PYTHON)
    if subprocess.run([python, "-c", "import qgis"], capture_output=True, check=False).returncode:
        program("python3-qgis")  # which is no program, so this skips or fails

    def connect(port):
        ours, theirs = socket.socketpair()
        script = ROOT / "tests" / "support" / "qgis_gps.py"
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        with theirs:
            spawn(SYSTEM_PYTHON, "-I", script, port, stdout=theirs, env=environment)
        return Lines(ours)

    return connect


class Lines(Peer):
    """A stream of JSON lines."""

    def __init__(self, connected):
        self.socket = connected
        self.fileno = connected.fileno

    def wait_for_last(self, **fields):
        def holds(data):
            lines = data.split(b"\n")[:-1]
            return lines and fields.items() <= json.loads(lines[-1]).items()

        return json.loads(self.read_until(holds).split(b"\n")[-2])


def test_qgis_drops_its_fix_when_the_receiver_is_lost(daemon, qgis):
    port = free_port()
    live = daemon(output(f"tcpsvr://:{port}", "gga"))
    screen = qgis(port)
    wait_for(lambda: live.link("outputs[1]")["state"] == "up", "QGIS")
    tablet = live.websocket("/ingest/a")
    losses = [
        lambda: tablet.send(TIMELESS),
        lambda: tablet.send(epoch(11, quality=0)),
        tablet.close,
    ]
    for number, lose in enumerate(losses):
        tablet.send(epoch(10 * number))
        fixed = screen.wait_for_last(valid=True, quality=4, time=f"10:00:{10 * number:02d}")
        assert (fixed["lat"], fixed["lon"]) == pytest.approx(TIRANA, abs=1e-7)
        lose()
        screen.wait_for_last(valid=False, quality=0, status="V")


@pytest.mark.parametrize(
    ("last_fix_s", "stream", "times", "date"),
    [
        (0, b"", ["10:00:01", "10:00:02"], "2026-05-04"),
        (0, epoch(7, quality=0), ["10:00:07", "10:00:08", "10:00:09"], "2026-05-04"),
        (0, epoch(7, lat=48.0), ["10:00:07", "10:00:08", "10:00:09"], "2026-05-04"),
        (50_399, b"", ["00:00:00", "00:00:01"], "2026-05-05"),
    ],
    ids=["unplugged", "fix lost first", "left the model first", "at midnight"],
)
def test_no_fix_has_the_last_place_under_successive_times(daemon, last_fix_s, stream, times, date):
    """QField ignores empty coordinates, and shows an epoch only when the next time comes."""
    port = free_port()
    live = daemon(output(f"tcpsvr://:{port}", "gga"))
    reader = Feeder(port)
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    tablet = live.websocket("/ingest/a")
    tablet.send(epoch(last_fix_s) + stream)
    tablet.close()
    lines = reader.read_until(lambda data: data.count(b"\n") == 3 + 2 * len(times))
    lost = [NMEAReader.parse(line) for line in lines.splitlines(keepends=True)[3:]]
    assert [(str(gga.time), gga.quality) for gga in lost[::2]] == [(time, 0) for time in times]
    assert [(str(rmc.time), rmc.status) for rmc in lost[1::2]] == [(time, "V") for time in times]
    assert (str(lost[-1].date), lost[-1].posMode) == (date, "N")
    for each in lost:
        assert (each.lat, each.lon) == pytest.approx(TIRANA, abs=1e-9)


def test_a_csv_file_of_the_first_release_keeps_its_columns(daemon, tmp_path):
    path = tmp_path / "positions.csv"
    path.write_text(RELEASED_COLUMNS + "\r\n")
    live = daemon(output(f"file://{path}", "csv"))
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    live.websocket("/ingest/a").send(epoch(0) + epoch(1))
    wait_for(lambda: path.read_text().count("\n") == 3)
    rows = list(csv.reader(path.read_text().splitlines()))
    assert [len(row) for row in rows] == [22] * 3
    assert rows[1][-1] == "clock_offset"


def test_every_epoch_for_a_full_disk_is_counted(daemon):
    live = daemon(output("file:///dev/full", "jsonl"))
    wait_for(lambda: live.link("outputs[1]")["detail"] != "opening")
    tablet = live.websocket("/ingest/a")
    for seconds in range(23):
        tablet.send(epoch(seconds))
        tablet.next()
    wait_for(lambda: live.link("outputs[1]")["dropped"] >= 23, "the count")
    assert live.link("outputs[1]")["dropped"] == 23


def test_a_port_without_a_reader_drops_nothing(daemon):
    live = daemon(output(f"tcpsvr://:{free_port()}", "llq"))
    tablet = live.websocket("/ingest/a")
    tablet.send(epoch())
    tablet.next()
    assert live.link("outputs[1]")["dropped"] == 0
