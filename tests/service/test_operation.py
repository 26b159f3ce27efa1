"""Running unattended: reloads, systemd, floods and the demonstration."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from websockets.sync.client import connect

from tests.support import ROOT
from tests.support.configs import output, rover
from tests.support.daemon import Subscriber
from tests.support.peers import Feeder, Server, Streamer, free_port
from tests.support.sentences import epoch, gga
from tests.support.waiting import PATIENCE_S, wait_for

UNIT = ROOT / "systemd" / "rtktrans.service"


def test_reloads_under_load_lose_nothing_and_keep_unchanged_links(daemon):
    source, controller, other = Server(), Server(), Server()

    def config(antenna_m):
        pole = rover(f"tcp://127.0.0.1:{source.port}", more=f"antenna_height = {antenna_m}")
        extra = rover(f"tcp://127.0.0.1:{other.port}", "extra") if antenna_m % 2 else ""
        return pole + extra + output(f"tcp://127.0.0.1:{controller.port}", "jsonl")

    live = daemon(config(0))
    client, reader, receiver = live.websocket(), controller.accept(), source.accept()
    with Streamer(receiver.send, 0.002) as stream:
        for antenna_m in range(1, 7):
            assert "reloaded" in live.reload(config(antenna_m))
            client.next(antenna_height=antenna_m)
            reader.poll()
    receiver.send(epoch(stream.last + 1))  # the client may have read the stream's last one already
    assert client.until(stream.last + 1) == list(range(stream.last + 2))
    assert client.seen[-1]["etrs89"]["h"] == 144.0
    assert sum(message.get("state") == "removed" for message in client.seen) == 3
    assert not source.is_called(0) and not controller.is_called(0)


def test_a_bad_reload_changes_nothing_and_says_why(daemon, tmp_path, cli):
    model, busy = shutil.copytree(ROOT / "grids" / "albania-2025", tmp_path / "a model"), Server()
    good = f'model = "{model}"\n' + rover("ingest", more="antenna_height = 1")
    changed = good.replace("= 1", "= 2")
    live = daemon(good)
    tablet = live.websocket("/ingest/pole")
    assert "antenna_height" in live.reload(good.replace("= 1", '= "x"'))
    assert "caster.listen" in live.reload(changed + f'[caster]\nlisten = ":{busy.port}"')
    grid = (model / "plan.gsb").read_bytes()
    (model / "plan.gsb").write_bytes(grid[:-99] + bytes(99))
    assert "checksum" in live.reload(changed)
    assert cli("run", live.config_path).returncode == 2
    tablet.send(epoch(0))
    before = tablet.next(antenna_height=1, coverage="grid")

    (model / "plan.gsb").write_bytes(grid)
    manifest = json.loads((model / "manifest.json").read_text())
    (model / "manifest.json").write_text(json.dumps(manifest | {"name": "newer"}))
    assert "reloaded, with model newer" in live.reload()
    tablet.send(epoch(1))
    assert tablet.next(antenna_height=2, model="newer")["alb86"] == before["alb86"]


def test_a_reload_moves_the_web_port(daemon):
    live = daemon("")
    old_port, live.port = live.port, free_port()
    live.reload("")
    live.websocket()

    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", old_port))

    wait_for(is_closed)


@pytest.mark.parametrize("abstract", [False, True])
def test_systemd_hears_of_readiness_life_reload_and_stop(daemon, tmp_path_factory, abstract):
    name = str(tmp_path_factory.mktemp("n") / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" * abstract + name)
        manager.settimeout(PATIENCE_S)
        live = daemon("", env={"NOTIFY_SOCKET": "@" * abstract + name, "WATCHDOG_USEC": "2000000"})

        def next_news():
            return next(m for m in iter(lambda: manager.recv(999), b"") if m != b"WATCHDOG=1")

        assert manager.recv(999) == b"READY=1"
        assert live.get("/healthz")[0] == 200
        assert [manager.recv(999) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        live.reload()
        assert next_news().startswith(b"RELOADING=1") and next_news() == b"READY=1"
        live.process.terminate()
        assert next_news() == b"STOPPING=1"


def test_the_unit_is_valid_and_hardened(program):
    analyze = program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", UNIT], capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    rating = subprocess.check_output([analyze, "security", "--offline=true", UNIT], text=True)
    assert float(re.search(r"exposure level for .*: ([\d.]+)", rating)[1]) <= 3


def peak_memory_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def test_a_flood_costs_a_good_rover_nothing_and_little_memory(daemon):
    ports = free_port(), free_port()
    live = daemon(
        rover(f"tcpsvr://:{ports[0]}") + rover(f"tcpsvr://:{ports[1]}?timeout=99", "flood")
    )
    client, flooded = live.websocket("/ws?rover=pole"), live.websocket("/ws?rover=flood")
    flood = os.urandom(20_000_000) + b"".join(gga(n / 10) for n in range(10_000))
    with Streamer(Feeder(ports[0]).send) as stream:
        client.next()
        before_mb, flooder = peak_memory_mb(live.process), Feeder(ports[1])
        flooder.socket.settimeout(None)
        threading.Thread(target=flooder.send, args=[flood]).start()
        wait_for(lambda: live.metric('positions_total{rover="flood"}'), timeout_s=120)
        assert flooded.until(999.9) == [n / 10 for n in range(10_000)]
    assert client.until(stream.last) == list(range(stream.last + 1))
    assert peak_memory_mb(live.process) - before_mb < 20


def test_repeated_faults_do_not_fill_the_log(daemon):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}?allow=127.0.0.2"))
    for _ in range(100):
        Feeder(port).read_to_end()
    live.stop()
    assert 1 <= live.log.count("allow list") <= 4


def test_the_demo_prints_its_address_and_simulated_positions(tmp_path):
    command = [sys.executable, "-m", "rtktrans", "demo", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as demo:
        try:
            address = re.search(r"http://(\S+)/", demo.stdout.readline())[1]
            assert re.search(
                r"simulated  ALB86 4\d{6}\.\d{3} 4\d{6}\.\d{3}", demo.stdout.readline()
            )
            with connect(f"ws://{address}/ws", proxy=None, max_queue=None) as websocket:
                client = Subscriber(websocket)
                assert client.next(rover="sim-tirana", fix="simulated")["coverage"] == "grid"
                assert client.next("station")["role"] == "corrections"
        finally:
            demo.terminate()
    assert demo.returncode == 0


def test_a_reload_keeps_the_pole_that_a_tablet_gave(daemon):
    live = daemon(rover("ingest", more="antenna_height = 1"))
    tablet = live.websocket("/ingest/pole?antenna_height=2")
    for second, config in enumerate([None, ""]):
        live.reload(config)
        tablet.send(epoch(second))
        assert tablet.next()["etrs89"]["h"] == 148.0


@pytest.mark.parametrize("output_stays", [True, False])
def test_a_reload_that_ends_a_controllers_positions_tells_it(daemon, output_stays):
    server = Server()
    rovers, to = rover("ingest") + rover("ingest", "silent"), f"tcp://127.0.0.1:{server.port}"
    live = daemon(rovers + output(to))
    controller = server.accept()
    with Streamer(live.websocket("/ingest/pole").send):
        controller.read_until(b"\n")
        live.reload(rovers + output(to, name="silent") * output_stays)
        assert controller.read_until(b",0,00,,,M*").splitlines()[-1].startswith(b"$GPLLQ,,,,M")


@pytest.mark.parametrize("text", ["", "# half saved\n"])
def test_a_reload_of_an_empty_file_is_refused(daemon, text):
    live = daemon("")
    tablet = live.websocket("/ingest/pole")
    live.config_path.write_text(text)
    assert "is empty" in live.reload()
    tablet.send(epoch(0))
    tablet.next()


@pytest.mark.parametrize(("text", "code"), [("[web]", 0), ("[web", 2), ("", 2)])
def test_the_units_reload_fails_on_a_file_that_the_daemon_would_refuse(cli, tmp_path, text, code):
    first_step = re.search(r"(?m)^ExecReload=\S+ rtktrans (.*) \S+$", UNIT.read_text())[1]
    (tmp_path / "my.toml").write_text(text)
    assert cli(*first_step.split(), tmp_path / "my.toml").returncode == code
