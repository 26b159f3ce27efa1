"""The order in which a batch does its work."""

import asyncio
import time
from functools import partial
from pathlib import Path

import pytest

from rtktrans.config.addresses import parse_address
from rtktrans.links import batch as batch_module
from rtktrans.links import make_link
from rtktrans.links.batch import MAX_READS, Batch
from rtktrans.links.read_limiter import SLICE_BYTES, ReadLimiter
from rtktrans.service.rovers.receiver import Receiver
from tests.support.in_process import Listener, until
from tests.support.peers import free_port
from tests.support.sentences import gga, gst, rmc


@pytest.fixture(autouse=True)
def every_read_is_right_behind(monkeypatch):
    monkeypatch.setattr(batch_module, "_RIGHT_BEHIND_S", 1000)


def work_off(reads):
    """Begin work of three stages for each letter. A ``!`` fails in the second."""
    batch = Batch()
    done = []

    def stages(name):
        for number in (1, 2, 3):
            assert (name, number) != ("!", 2)
            done.append(f"{name}{number}")
            yield

    def deliver(name):
        batch.begin(stages(name))

    async def run():
        for name in reads:
            batch.add_read(deliver, name, time.monotonic())
        done.append("|")
        await asyncio.sleep(0)

    asyncio.run(run())
    return " ".join(done)


def test_a_lone_read_does_not_wait_and_those_behind_it_take_turns():
    assert work_off("abc") == "a1 a2 a3 | b1 c1 b2 c2 b3 c3"


def receive(reads):
    """Give named receivers their reads in one batch. Each epoch is noted in two stages."""
    batch = Batch()
    done = []

    def take_epoch(name, epoch, _):
        for stage in "()":
            yield
            done.append(f"{name}{epoch.time_ms // 1000 % 60}{stage}")
            if name == "leaving":
                receivers[name].restart()

    receivers = {name: Receiver(partial(take_epoch, name), None, batch) for name, _ in reads}

    async def run():
        batch.add_read(len, b"", time.monotonic())
        for name, data in reads:
            feed = receivers[name].feed if data else lambda _, name=name: receivers[name].restart()
            batch.add_read(feed, data, time.monotonic())
        await asyncio.sleep(0)

    asyncio.run(run())
    return " ".join(done)


def test_one_receivers_reads_never_mix():
    reads = [("a", gga(0) + gga(1)), ("b", gga(0) + gga(1)), ("a", gga(2))]
    assert receive(reads) == "a0( a0) a1( a1) b0( a2( b0) a2) b1( b1)"


def test_a_restart_waits_for_the_last_read():
    assert receive([("a", gga(0) + gga(1)), ("a", b"")]) == "a0( a0) a1( a1)"


def test_a_stage_may_restart_its_own_receiver(caplog):
    assert receive([("leaving", gga(0) + gga(1))]).count(")") == 2
    assert not caplog.text


def test_a_fault_is_logged_and_spoils_no_other_read(caplog):
    assert work_off("a!c") == "a1 a2 a3 | !1 c1 c2 c3"
    assert "unexpected error" in caplog.text


def test_a_full_batch_does_not_wait_for_the_end_of_the_turn():
    assert work_off("a" + "b" * MAX_READS + "c").endswith("b3 | c1 c2 c3")


@pytest.mark.parametrize("large", [b"", b"x" * (SLICE_BYTES + 1)], ids=["end", "slices"])
def test_nothing_overtakes_a_gathered_read(large):
    delivered = []

    async def run():
        limiter = ReadLimiter(delivered.append, lambda reading: None)
        limiter.batch = Batch()
        for data in (b"a", b"b", large):
            limiter.push(data)
        limiter.finish(lambda: delivered.append(b"."))
        await until(lambda: b"." in delivered)

    asyncio.run(run())
    assert b"".join(delivered) == b"ab" + large + b"."


def test_a_gathered_datagram_holds_its_port_against_a_second_sender():
    class Batched(Listener):
        batch = Batch()

    async def run():
        listener = Batched()
        link = make_link("pole", parse_address(f"udp://127.0.0.1:{free_port()}", Path()), listener)
        connection = await until(lambda: listener.connection)
        listener.batch.add_read(len, b"another rover's", time.monotonic())
        connection.datagram_received(b"first", ("127.0.0.1", 5000))
        connection.datagram_received(b"second", ("127.0.0.2", 5000))
        await until(lambda: listener.data)
        link.stop()
        return listener.data

    assert asyncio.run(run()) == b"first"


def test_a_pause_does_not_end_an_epoch_whose_rest_is_gathered():
    """The standard event loop runs its due timers between the reads and their batch."""
    epochs = []

    def take_epoch(epoch, _):
        epochs.append(epoch)
        yield

    async def run():
        batch = Batch()
        receiver = Receiver(take_epoch, None, batch)
        batch.add_read(receiver.feed, rmc() + gga(), time.monotonic())
        receiver.data_at_s -= 1
        batch.add_read(receiver.feed, gst(), time.monotonic())
        receiver._settle()
        return await until(lambda: epochs)

    (epoch,) = asyncio.run(run())
    assert epoch.sigmas_m is not None
