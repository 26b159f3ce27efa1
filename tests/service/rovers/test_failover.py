"""Choosing from a list of upstreams: the rules with a made-up clock, then the real daemon."""

import signal
import time

import pytest

from rtktrans.config.addresses import parse_address
from rtktrans.positions.messages import LinkStatus
from rtktrans.service.rovers.failover import Failover
from tests.support.configs import rover
from tests.support.ntrip import frame, station_1005
from tests.support.peers import Feeder, Server, Streamer, free_port
from tests.support.sentences import epoch
from tests.support.waiting import PATIENCE_S, wait_for

CHOICES = [parse_address(f"ntrip://127.0.0.1:{port}/M") for port in (1, 2, 3)]
LINK = "rovers.pole.corrections"


class FakeLink:
    name = "test"
    status = LinkStatus("waiting", "")
    is_stopped = False
    setback = None

    def __init__(self, address, heard_at_s):
        self.address, self.heard_at_s = address, heard_at_s

    def silent_s(self, now_s):
        return now_s - self.heard_at_s

    def stop(self):
        self.is_stopped = True


def test_silent_upstreams_are_passed_within_15_s_and_the_working_one_is_kept():
    now_s = 0
    failover = Failover(CHOICES, lambda address: FakeLink(address, now_s), 0)
    while len(failover.links) < 3:
        now_s += 0.5
        failover.review(now_s)
    assert now_s == 7.5
    first, second, third = failover.links.values()
    failover.keep_only(third)
    assert first.is_stopped and second.is_stopped and failover.in_use is third
    for now_s in range(11, 7200):
        third.heard_at_s = now_s - 1
        failover.review(now_s)
    assert list(failover.links) == [2]
    third.status = LinkStatus("down", "")
    failover.review(now_s)
    assert list(failover.links) == [2, 0] and not failover.has_failed


def test_a_hiccup_changes_nothing():
    failover = Failover(CHOICES, lambda address: FakeLink(address, 6), 0)
    failover.in_use.heard_at_s = 0
    failover.review(6)
    first, second = failover.links.values()
    failover.keep_only(first)
    assert second.is_stopped and failover.in_use is first


@pytest.mark.parametrize("count", [2, 4, 7])
def test_a_long_list_of_silent_upstreams_is_searched_in_8_s(count):
    now_s = 0
    failover = Failover(CHOICES[:1] * count, lambda address: FakeLink(address, now_s), 0)
    while len(failover.links) < count:
        now_s += 0.5
        failover.review(now_s)
    assert 5 <= now_s <= 8


def test_two_upstreams_that_keep_dropping_do_not_hide_the_third():
    failover = Failover(CHOICES, lambda address: FakeLink(address, 0), 0)
    for now_s in (1, 2):
        failover.in_use.status = LinkStatus("down", "")
        failover.review(now_s)
        failover.keep_only(failover.links[now_s])
    assert failover.choice == 2


def start(daemon, corrections):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}", more=f"corrections = {corrections!r}"))
    client, receiver = live.websocket(), Feeder(port)
    client.next("status", detail="open, no data yet")
    return live, client, receiver


def corrections_of(live):
    return live.json("/api/rovers")["rovers"][0]["status"]["corrections"]


def test_a_stream_without_observations_is_left_for_the_next_and_bases_are_not_mixed(daemon):
    best, spare = Server(), Server()
    urls = [f"ntrip://me:pw-x@127.0.0.1:{caster.port}/M" for caster in (best, spare)]
    live, _, receiver = start(daemon, urls)
    old_base, new_base = station_1005(1, 41.3, 19.8, 99), station_1005(2, 41.4, 19.8, 99)
    receiver.send(epoch())
    first = best.accept_request(b"ICY 200 OK\r\n" + old_base + frame(1))
    with Streamer(first.send, 0.2, lambda n: frame(n, 1033)):
        second = spare.accept_request(b"ICY 200 OK\r\n" + new_base)
        second.read_until(b"\n$GPGGA")
        assert new_base not in receiver.poll(0.3)
        second.send(frame(2))
        assert receiver.read_until(frame(2)).endswith(new_base + frame(2))
        first.read_to_end()
    shown = corrections_of(live)
    assert (shown["state"], shown["upstream"]) == ("up", f"ntrip://127.0.0.1:{spare.port}/M")
    assert shown["base_change"]["kind"] == "other_base" and "11.1 km" in shown["detail"]
    wait_for(lambda: "the base changed from 1 to 2" in live.log, "the change in the log")
    assert "pw-x" not in live.log


def test_upstreams_that_accept_and_drop_keep_their_growing_pauses(daemon):
    casters, times = [Server(), Server()], []
    start(daemon, [f"ntrip://127.0.0.1:{caster.port}/M" for caster in casters])
    deadline = time.monotonic() + PATIENCE_S
    while len(times) < 3 and time.monotonic() < deadline:
        for caster in casters:
            if caster.is_called(0.05):
                upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
                if caster is casters[0]:
                    times.append(time.monotonic())
                upstream.close()
    assert times[1] - times[0] >= 0.7 and times[2] - times[1] >= 1.4


def test_a_refused_login_is_not_tried_each_time_that_the_spare_drops(daemon):
    best, spare = Server(), Server()
    start(daemon, [f"ntrip://me:pw-x@127.0.0.1:{caster.port}/M" for caster in (best, spare)])
    best.accept_request(b"HTTP/1.0 401 Unauthorized\r\n").close()
    for serial in range(2):
        spare.accept_request(b"ICY 200 OK\r\n" + frame(serial)).close()
    assert not best.is_called(within_s=0.3)


def test_health_needs_observations_and_a_base_that_stands_still(daemon):
    base = Server()
    live, _, receiver = start(daemon, f"tcp://127.0.0.1:{base.port}")
    upstream = base.accept()
    useless = b"\xd3\0\0\x47\xea\x4b" + frame(1, 1033) + station_1005(5, 41.3, 19.8, 99)
    upstream.send(useless)
    assert receiver.read_until(useless) == useless
    assert not live.link(LINK)["healthy"] and "no observations" in live.link(LINK)["detail"]
    upstream.send(frame(1))
    wait_for(lambda: live.link(LINK)["healthy"])
    upstream.send(station_1005(5, 41.3, 19.8, 99.08))
    assert "moved by 0.080 m" in wait_for(lambda: live.link(f"{LINK}.base"))["detail"]
    assert corrections_of(live)["base_change"]["kind"] == "moved"


def test_a_caster_gets_no_gga_or_a_fixed_one(daemon):
    none, fixed = Server(), Server()
    options = {none: "VRS 3+?gga_interval=0", fixed: "M?gga=41.5,19.75,120"}
    _, client, receiver = start(daemon, [f"ntrip://:{c.port}/{o}" for c, o in options.items()])
    first = none.accept_request()
    receiver.send(epoch())
    client.next()
    assert first.poll(0.2).startswith(b"GET /VRS%203+ ") and b"GGA" not in first.data
    first.close()
    second = fixed.accept_request()
    receiver.send(epoch(1))
    lines = second.read_until(lambda data: data.count(b"GGA,") > 2 and data[-1:] == b"\n")
    assert lines.count(b"4130.00000000,N,01945.00000000,E,1,") == lines.count(b"GGA,")


def test_corrections_that_waited_while_the_daemon_was_stalled_are_not_passed_on(daemon):
    base = Server()
    live, _, receiver = start(daemon, f"tcp://127.0.0.1:{base.port}?timeout=2")
    first = base.accept()
    first.send(frame(1))
    receiver.read_until(frame(1))
    live.process.send_signal(signal.SIGSTOP)
    time.sleep(1)
    first.send(frame(2))
    time.sleep(1.5)
    live.process.send_signal(signal.SIGCONT)
    second = base.accept()
    second.send(frame(3))
    assert receiver.read_until(frame(3)) == frame(1) + frame(3)


def test_a_base_as_a_source_is_healthy_only_with_observations(daemon):
    base = Server()
    live = daemon(rover(f"tcp://127.0.0.1:{base.port}", more="stale_after = 60"))
    upstream = base.accept()
    upstream.send(frame(1, 1033))
    wait_for(lambda: "no observations" in live.link("rovers.pole.source")["detail"])
    upstream.send(frame(2))
    wait_for(lambda: live.link("rovers.pole.source")["healthy"])
