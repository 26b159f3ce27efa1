"""Controllers that bend the rules, and upstreams that falter."""

import base64
import time

import pytest
from pynmeagps import NMEAReader

from tests.support import rtcm_applier as applier
from tests.support.ntrip import NtripRover, basic, frame, frames
from tests.support.office import CREW1, CREW2, office_config
from tests.support.peers import Feeder, Server, Streamer, free_port
from tests.support.sentences import gga, sentence
from tests.support.waiting import wait_for

REFUSAL = b"HTTP/1.0 401 Unauthorized\r\n\r\n"
BODY = "GPGGA,010005.00,4130.0000,N,01945.0000,E,1,08,1.1,100.0,M,35.0,M,,"


def status_of(live):
    return live.json("/api/rovers")["rovers"][0]["status"]


def test_a_faulty_gga_chooses_the_vrs_and_the_patch_and_is_never_published(office):
    live, port, caster = office()
    client = live.websocket()
    for faulty, said in [
        (sentence(BODY.replace("010005", "10005")), "malformed"),
        (f"${BODY}\r\n".encode(), "no checksum"),
        (f"${BODY}".encode(), "no checksum"),
        (sentence(BODY.replace(",1,08", ",0,00")), "fix"),
    ]:
        rover, upstream = NtripRover(port, "ALB86", CREW1), caster.accept_request()
        rover.status_line()
        upstream.data = b""
        rover.send(faulty)
        sent = NMEAReader.parse(upstream.read_until(b"\r\n"))
        assert (sent.lat, sent.lon, sent.quality) == (41.5, 19.75, 1)
        rover.read_until(b"\xd3\x00\x19\x40")  # a set ends in a 1025
        upstream.send(frame(1))
        assert applier.apply(rover.body(until=frame(1)), 41.5, 19.75, 135.0)[0] > 4_590_000
        assert said in client.next("status", state="no_fix")["detail"]
        rover.close()
        client.next("status", state="disconnected")
    assert not [message for message in client.seen if message["type"] == "position"]


def test_a_wrong_checksum_is_refused_and_named(office):
    live, port, caster = office()
    client, rover = live.websocket(), NtripRover(port, "PLAIN", CREW1, then=gga()[:-4] + b"00\r\n")
    upstream = caster.accept_request()
    assert "wrong checksum" in client.next("status", state="no_fix")["detail"]
    assert b"GGA" not in upstream.poll(0.2)
    rover.send(gga(1))
    client.next()


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_request_with_every_oddity_at_once(office, encoding):
    live, port, caster = office(crew1="pw-ëç")
    client, rover = live.websocket(), Feeder(port)
    login = base64.b64encode("crew1:pw-ëç".encode(encoding))
    rover.send(b"GET /ALB86/ HTTP/1.0\r\n" + gga() + b"Authorization: Basic %b\r\n" % login)
    upstream = caster.accept_request(b"HTTP/1.1 200 OK\r\nDate: e mart\xeb\r\n")
    upstream.read_until(b"\n$GPGGA")
    client.next(rover="crew1")
    upstream.send(frame(1))
    assert rover.read_until(frame(1)).startswith(b"ICY 200 OK")


def test_a_passed_login_is_accepted_by_a_head_without_its_blank_line(office):
    _, port, caster = office()
    rover, _ = (
        NtripRover(port, "OWN", "guest:pw-own"),
        caster.accept_request(b"HTTP/1.1 200 OK\r\n"),
    )
    assert rover.status_line() == "ICY 200 OK"


def test_a_controller_that_repeats_one_gga_is_there(office):
    live, port, caster = office(after='[rovers.crew1]\nsource = "caster"\nstale_after = 0.8')
    client, rover = live.websocket(), NtripRover(port, "PLAIN", CREW1, then=gga())
    _upstream = caster.accept_request()
    client.next("status", state="stale")
    with Streamer(rover.send, 0.1, lambda _: gga()):
        client.next("status", state="ok")
    client.next("status", state="stale")
    assert [message["type"] for message in client.seen].count("position") == 1


@pytest.mark.parametrize(("mount", "login"), [("PLAIN", CREW1), ("OWN", "guest:pw-own")])
def test_a_crew_stays_while_the_upstream_frees_its_old_login(office, mount, login):
    _, port, caster = office()
    rover = NtripRover(port, mount, login)
    first = caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
    rover.body(until=frame(1))
    first.close()
    caster.accept_request(REFUSAL).close()
    _second = caster.accept_request(b"ICY 200 OK\r\n" + frame(2))  # within 30 s: no long pause
    assert rover.body(until=frame(2)) == frames([1, 2])


@pytest.mark.parametrize(("mount", "login"), [("PLAIN", CREW1), ("OWN", "guest:pw-own")])
def test_a_crew_that_comes_back_gets_in_while_its_old_login_is_freed(office, mount, login):
    _, port, caster = office()
    old, first = NtripRover(port, mount, login), caster.accept_request()
    old.status_line()
    old.close()
    first.read_to_end()
    new = NtripRover(port, mount, login)
    caster.accept_request(REFUSAL).close()
    _second = caster.accept_request(b"ICY 200 OK\r\n" + frame(2))
    assert new.body(until=frame(2)) == frame(2)


def test_a_mount_fails_over_and_the_next_crew_starts_with_what_works(office):
    best, spare = Server(), Server()
    urls = [f"ntrip://127.0.0.1:{caster.port}/M" for caster in (best, spare)]
    live, port, _ = office(after=f"[caster.mounts.TWO]\nupstream = {urls!r}")
    first = NtripRover(port, "TWO", CREW1)
    best.accept_request(b"HTTP/1.0 503 Busy\r\n\r\n")
    upstream = spare.accept_request(b"ICY 200 OK\r\n" + frame(1))
    assert basic(CREW1) in upstream.data and first.body(until=frame(1)) == frame(1)
    wait_for(lambda: status_of(live)["crew"]["upstream"] == urls[1])
    time.sleep(0.6)  # the mount learns it on a timer
    upstream.send(frame(2))
    second, _ = NtripRover(port, "TWO", CREW2), spare.accept_request()
    assert "200" in second.status_line() and not best.is_called(0)


def test_a_mount_admits_only_its_users_also_after_a_reload(office):
    live, port, caster = office(after='users = ["ana", "besa"]')
    assert "401" in NtripRover(port, "OWN", "guest:pw-own").status_line()
    assert "401" in NtripRover(port, "OWN", CREW1).status_line()
    assert not caster.is_called(0)
    ana, _upstream = NtripRover(port, "OWN", "ana:pw-own"), caster.accept_request()
    assert "200" in ana.status_line()
    live.reload(office_config(port, caster.port) + 'users = ["besa"]')
    ana.read_to_end()


def test_the_table_takes_types_and_network_from_the_upstream_and_then_its_stream(office):
    def records(rover):
        lines = rover.read_to_end().decode().splitlines()
        fields = [line.split(";") for line in lines if line.startswith("STR;")]
        return {field[1]: (field[4], field[12]) for field in fields}

    base = f'[caster.mounts.BASE]\nupstream = "tcp://127.0.0.1:{free_port()}"\nshared = true'
    _, port, caster = office(after=base)
    _asking = NtripRover(port, "")
    theirs = b"STR;VRS;x;RTCM 3;1005(10),1023,1074(1);2;GPS;n;ALB;41;20;1;1\r\nENDSOURCETABLE\r\n"
    fetch = caster.accept_request(b"SOURCETABLE 200 OK\r\n" + theirs)
    assert fetch.read_to_end().startswith(b"GET / ") and b"Authorization" not in fetch.data
    listed = records(NtripRover(port, ""))
    assert listed["PLAIN"] == ("1005(10),1023,1074(1)", "1") and listed["BASE"] == ("", "0")
    assert listed["ALB86"] == ("1005(10),1074(1),1021(10),1023(10),1025(10)", "1")
    rover = NtripRover(port, "PLAIN", CREW1)
    _upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1, 1074) + frame(1, 1094))
    rover.body(until=frame(1, 1094))
    assert records(NtripRover(port, ""))["PLAIN"] == ("1074(1),1094", "1")


def test_visitors_cause_one_request_for_each_upstream_caster(office):
    caster, base = Server(), Server()
    more = f"""
        [caster.mounts.FIXED]
        upstream = "ntrip://firm:pw-firm@127.0.0.1:{caster.port}/VRS?gga=41,20,100&timeout=30"
        [caster.mounts.BASE]
        upstream = "ntrip://127.0.0.1:{base.port}/BASE?timeout=600"
        shared = true
    """
    live, port, _ = office(after=more, upstream=caster)
    _stream = base.accept_request()
    assert b"ENDSOURCETABLE" in NtripRover(port, "favicon.ico").read_to_end()
    assert not caster.is_called(within_s=0.1)
    visitors = [NtripRover(port, "") for _ in range(20)]
    fetch = caster.accept_request(REFUSAL)
    assert b"Authorization" not in fetch.data and b"GGA" not in fetch.data
    live.reload()
    for visitor in [*visitors, NtripRover(port, "")]:
        assert b"ENDSOURCETABLE" in visitor.read_to_end()
    assert not caster.is_called(within_s=0.1) and not base.is_called(within_s=0)


def test_new_crews_do_not_repeat_a_refused_login_while_the_spare_is_down(office):
    best = Server()
    urls = [f"ntrip://firm:pw-firm@127.0.0.1:{port}/M" for port in (best.port, free_port())]
    _, port, _ = office(after=f"[caster.mounts.LIST]\nupstream = {urls!r}")
    first = NtripRover(port, "LIST", CREW1)
    best.accept_request(REFUSAL).close()
    first.status_line()
    first.close()
    NtripRover(port, "LIST", CREW1).status_line()
    assert not best.is_called(within_s=0.1)


def test_a_gga_without_a_time_goes_upstream_with_one(office):
    _, port, caster = office()
    _rover = NtripRover(port, "PLAIN", CREW1, then=sentence(BODY.replace("010005.00", "")))
    upstream = caster.accept_request()
    sent = upstream.read_until(lambda data: b"\n$GPGGA" in data and data.endswith(b"\n"))
    read = NMEAReader.parse(sent.splitlines(keepends=True)[-1])
    assert read.time != "" and (read.lat, read.lon) == (41.5, 19.75)
