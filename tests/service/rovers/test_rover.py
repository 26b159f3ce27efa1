"""What a rover tells its listeners, and its status for a stream that cannot be read."""

import asyncio
import re
import time
from types import SimpleNamespace

import pytest

from rtktrans import load_transformer
from rtktrans.config.schema import RoverConfig
from rtktrans.links.batch import Batch
from rtktrans.links.connection import PulledConnection
from rtktrans.service.hub import Hub
from rtktrans.service.outputs import Outputs
from rtktrans.service.rovers import receiver as receiver_module
from rtktrans.service.rovers import rover as rover_module
from rtktrans.service.rovers.context import RoverContext
from rtktrans.service.rovers.receiver import Receiver
from rtktrans.service.rovers.rover import Rover
from tests.support.in_process import until
from tests.support.ntrip import frame
from tests.support.peers import Streamer
from tests.support.sentences import epoch, sentence


@pytest.fixture
def listen(monkeypatch):
    """Feed (arrival, bytes) to a rover. A listener gets (late_by, taken at, doubt)."""
    clock = SimpleNamespace(time=time.time, time_ns=time.time_ns, monotonic=lambda: 0.0)
    monkeypatch.setattr(rover_module, "time", clock)

    async def run(arrivals, **keys):
        context = RoverContext(load_transformer(), Hub(), Outputs())
        rover = Rover("a", RoverConfig(source="ingest", **keys), context)
        heard = []
        rover.listeners.append(lambda position, *when: heard.append((position.late_by, *when)))
        connection = PulledConnection(rover, "a")
        rover.opened(connection)
        for at_s, data in arrivals:
            clock.monotonic = lambda at_s=at_s: at_s
            rover.received(connection, data)
            await until(lambda: rover.counts.epochs)  # the first one waits for a pause
        return heard

    return lambda arrivals, **keys: asyncio.run(run(arrivals, **keys))


BACKLOG = [(500, epoch(0)), (502, epoch(1)), (514, epoch(2) + epoch(3)), (514, epoch(14))]


def test_a_listener_learns_when_each_epoch_was_taken(listen):
    late_by, taken_at, doubts = zip(*listen(BACKLOG), strict=True)
    assert not any(doubts)
    assert taken_at == pytest.approx([500, 501, 502, 503, 514], abs=0.02)
    assert late_by == pytest.approx([None, None, 12, 11, None], abs=0.02)


def test_with_the_test_off_an_epoch_is_taken_when_it_comes(listen):
    late_by, taken_at, doubts = zip(*listen(BACKLOG, late_after=0), strict=True)
    assert (late_by, taken_at) == ((None,) * 5, (500, 502, 514, 514, 514))
    assert doubts == pytest.approx([0, 1, 12, 11, 0], abs=0.02)


def test_the_time_of_a_receiver_without_a_fix_sets_no_best_delay(listen):
    cold = [(500, epoch(10, quality=0)), (530, epoch(30))]
    assert listen(cold) == [(None, 530, 0)]


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        (re.sub(rb"\*..", b"", epoch()), "checksum"),
        (epoch().decode().encode("utf-16-le"), "UTF-16"),
        (sentence("GPVTG,90.0,T,,M,0.5,N,0.9,K,D"), "GGA"),
    ],
    ids=["no checksums", "UTF-16", "no positions"],
)
def test_the_status_names_a_stream_that_cannot_be_read(daemon, stream, words):
    tablet = daemon("").websocket("/ingest/a")
    with Streamer(tablet.send, 0.05, lambda _: stream):
        while words not in tablet.next("status", state="waiting")["detail"]:
            pass
    with Streamer(tablet.send, 0.05):
        tablet.next("status", state="ok", detail="")


@pytest.mark.parametrize("mends", [False, True])
def test_a_stream_that_mends_during_its_diagnosis_gets_none(monkeypatch, mends):
    monkeypatch.setattr(receiver_module, "_DIAGNOSE_AFTER_S", 0)

    async def run():
        receiver = Receiver(lambda *_: iter(()), None, Batch())
        receiver.feed(b"unknown words " * 1000)
        assert receiver.diagnosis() is None
        await asyncio.sleep(0)
        if mends:
            receiver.feed(epoch(0) + epoch(1))
        await until(lambda: len(asyncio.all_tasks()) == 1)
        return receiver.diagnosis()

    assert (asyncio.run(run()) is None) == mends


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"unknown words\r\n", "text"), (frame(), "no station")],
    ids=["junk", "RTCM"],
)
def test_a_diagnosis_is_shown_without_another_tick_or_frame(monkeypatch, data, words):
    monkeypatch.setattr(receiver_module, "_DIAGNOSE_AFTER_S", 0)

    async def run():
        context = RoverContext(load_transformer(), Hub(), Outputs())
        rover = Rover("a", RoverConfig(source="ingest"), context)
        connection = PulledConnection(rover, "a")
        rover.opened(connection)
        rover.received(connection, data)
        rover.tick(time.monotonic())
        await until(lambda: len(asyncio.all_tasks()) == 1)
        return context.hub.rovers["a"].status.detail

    assert words in asyncio.run(run())
