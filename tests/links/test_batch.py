"""The order in which a batch does its work."""

import asyncio
import time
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
    """Give each letter to its owner, whose work has three stages. A ``!`` fails in the second."""
    batch = Batch()
    done = []

    def stages(name):
        for number in (1, 2, 3):
            assert (name, number) != ("!", 2)
            done.append(f"{name}{number}")
            yield

    def deliver(name):
        batch.finish(name.lower())
        batch.begin(name.lower(), stages(name))

    async def run():
        for name in reads:
            batch.add_read(deliver, name, time.monotonic())
        done.append("|")
        await asyncio.sleep(0)

    asyncio.run(run())
    return " ".join(done)


def test_a_lone_read_does_not_wait_and_those_behind_it_take_turns():
    assert work_off("abc") == "a1 a2 a3 | b1 c1 b2 c2 b3 c3"


def test_one_owners_reads_never_mix():
    assert work_off("abcB") == "a1 a2 a3 | b1 c1 b2 b3 B1 c2 B2 c3 B3"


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

    def deliver(found):
        epochs.extend(found)
        yield

    async def run():
        batch = Batch()
        receiver = Receiver(deliver, batch)
        batch.add_read(receiver.feed, rmc() + gga(), time.monotonic())
        receiver.data_at_s -= 1
        batch.add_read(receiver.feed, gst(), time.monotonic())
        receiver._settle()
        return await until(lambda: epochs)

    (epoch,) = asyncio.run(run())
    assert epoch.sigmas_m is not None
