"""The running daemon loses its temporary copies of the grids, as when /tmp is cleaned."""

import shutil

import pytest

from rtktrans.model.loading import load_model
from rtktrans.rtcm_model.scheduler import Scheduler
from tests.support.configs import rover
from tests.support.ntrip import station_1005
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import TIRANA, epoch
from tests.support.waiting import wait_for


@pytest.fixture
def without_grids(daemon, tmp_path):
    """Start a daemon, and delete its copies before it has read them."""

    def start(config):
        temporary = tmp_path / "temporary"
        temporary.mkdir()
        live = daemon(config, env={"TMPDIR": str(temporary)})
        (copies,) = temporary.iterdir()
        shutil.rmtree(copies)
        return live

    return start


def test_positions_are_withheld_with_the_reason_until_a_reload(without_grids):
    live = without_grids(rover("ingest"))
    tablet = live.websocket("/ingest/pole")
    tablet.send(epoch(0))
    reason = tablet.next("status", state="no_fix")["detail"]
    assert "grid" in reason
    assert not any(message["type"] == "position" for message in tablet.seen)
    assert live.json("/healthz")["status"] == "degraded"
    assert live.link("model")["detail"] == reason
    assert live.get("/api/model")[0] == live.get("/api/model/uncertainty")[0] == 503

    assert "reloaded" in live.reload()
    tablet.send(epoch(1))
    assert tablet.next()["coverage"] == "grid"
    assert live.json("/healthz")["status"] == "ok"
    assert live.get("/api/model")[0] == 200
    assert "Traceback" not in live.log


def test_health_shows_it_without_any_rover(without_grids):
    live = without_grids("")
    assert live.get("/healthz?strict=1")[0] == 503
    live.reload()
    assert live.get("/healthz?strict=1")[0] == 200


def test_a_reload_repairs_it_before_anyone_has_noticed(without_grids):
    live = without_grids(rover("ingest"))
    live.reload()
    tablet = live.websocket("/ingest/pole")
    tablet.send(epoch(0))
    assert tablet.next()["coverage"] == "grid"


def test_a_base_station_is_not_called_outside_the_model(without_grids):
    port = free_port()
    live = without_grids(rover(f"tcpsvr://:{port}"))
    client, base = live.websocket(), Feeder(port)
    base.send(station_1005(1, *TIRANA, 150.0))
    wait_for(lambda: "ERROR model:" in live.log)
    live.reload()
    base.send(station_1005(2, *TIRANA, 150.0))
    assert client.next("station")["coverage"] == "grid"


def test_corrections_go_on_and_no_wrong_transformation_is_sent(without_grids):
    source, upstream = Server(), Server()
    settings = f'corrections = "tcp://127.0.0.1:{upstream.port}"\nsystem = "alb86"'
    live = without_grids(rover(f"tcp://127.0.0.1:{source.port}", more=settings))
    client, receiver, base = live.websocket(), source.accept(), upstream.accept()
    receiver.send(epoch(0))
    client.next("status", state="no_fix")
    frame = station_1005(1, *TIRANA, 150.0)
    base.send(frame)
    # The encoder may still hold the grids open. Then its messages must be those of a sound model.
    sound = Scheduler(load_model(), "alb86").due(*TIRANA, 150.0, 0.0)
    assert receiver.read_until(frame) in (frame, sound + frame)
    assert "Traceback" not in live.log
