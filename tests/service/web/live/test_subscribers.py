"""The websocket queues lose no message without counting it."""

import asyncio
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.positions.messages import Status
from rtktrans.service.hub import Hub
from rtktrans.service.web.live.subscribers import MAX_BEHIND_S, Subscriber, Subscribers
from rtktrans.service.web.live.websocket import text_frame

END = b"}"  # of a message here


class Transport:
    """Holds what is written until the network takes it. It keeps its own count of what got out."""

    def __init__(self):
        self.buffer = b""
        self.room = 0
        self.delivered = 0
        self.is_aborted = False

    def write(self, data):
        self.buffer += data
        self.take(0)

    def take(self, size):
        self.room += size
        taken = self.buffer[: self.room]
        self.buffer = self.buffer[len(taken) :]
        self.room -= len(taken)
        self.delivered += taken.count(END)

    def abort(self):
        self.buffer = b""
        self.is_aborted = True

    def is_closing(self):
        return self.is_aborted

    def get_write_buffer_size(self):
        return len(self.buffer)


steps = st.tuples(st.sampled_from(["send", "send", "take", "flush", "wait"]), st.integers(0, 90))


@given(st.lists(steps, max_size=60))
def test_sent_and_dropped_add_up_to_offered(script):
    async def run():
        audience = Subscribers(Hub())
        transport = Transport()
        websocket = SimpleNamespace(transport=transport, is_open=True)
        subscriber = Subscriber(websocket, None)
        audience.add(subscriber, with_state=True)
        offered = 0
        for step, size in script:
            if step == "send":
                audience.send(Status("a", "ok", "", ""), b"x" * size + END)
                offered += 1
            elif step == "take":
                transport.take(size)
            elif step == "flush":
                audience.flush()
            else:
                audience.tick(subscriber.caught_up_at_s + MAX_BEHIND_S + 1)
            assert audience.count_sent() == transport.delivered
        audience.remove(subscriber)
        assert audience.offered_messages == offered
        assert transport.delivered + audience.dropped_messages == offered

    asyncio.run(run())


def test_announcements_and_rewritten_messages_reach_only_those_who_ask():
    def subscriber(rovers=None, **options):
        return Subscriber(SimpleNamespace(transport=Transport(), is_open=True), rovers, **options)

    async def run():
        audience = Subscribers(Hub())
        plain = subscriber()
        other = subscriber(frozenset("b"))
        in_job = subscriber(wants_jobs=True, show=lambda _: Status("in-site", "ok", "", ""))
        for each in (plain, other, in_job):
            audience.add(each, with_state=False)
        audience.announce(b"measured", "a", audience.all)
        audience.announce(b"changed", None, audience.all)
        audience.send(Status("a", "ok", "", ""), b"shared")
        audience.flush()
        return [each.websocket.transport.buffer for each in (plain, other, in_job)]

    plain, other, in_job = asyncio.run(run())
    assert (plain, other) == (b"\x81\x08measured\x81\x06shared", b"")
    assert in_job.startswith(b"\x81\x08measured\x81\x07changed")
    assert b"in-site" in in_job and b"shared" not in in_job


@pytest.mark.parametrize(
    ("length", "header"),
    [
        (0, "8100"),
        (125, "817d"),
        (126, "817e007e"),
        (65_535, "817effff"),
        (65_536, "817f0000000000010000"),
    ],
)
def test_each_length_has_the_header_of_rfc_6455(length, header):
    for payload in (b"a" * length, b"b" * length):
        assert text_frame(payload) == bytes.fromhex(header) + payload
