"""The NTRIP client, between a caster and a rover."""

import io
import ssl
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pynmeagps import NMEAReader
from pyrtcm import RTCMReader

from rtktrans.links.backoff import Backoff
from tests.support import rtcm_applier as applier
from tests.support.configs import rover
from tests.support.ntrip import basic, frame, frames, station_1005
from tests.support.peers import Feeder, Peer, Pty, Server, Streamer, free_port
from tests.support.sentences import CATALOGUE, TIRANA, epoch
from tests.support.waiting import wait_for

LINK = "rovers.pole.corrections"
CHUNKED = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
PASSWORD = "p@ss/w:rd#1"


@pytest.fixture
def field(daemon):
    """A daemon between a receiver and a caster's port."""

    def start(caster_port, options="", more="", scheme="ntrip"):
        port = free_port()
        url = f"{scheme}://me:${{PASSWORD}}@127.0.0.1:{caster_port}/VRS?{options}"
        config = rover(f"tcpsvr://:{port}", more=f'corrections = "{url}"\n{more}')
        live = daemon(config, env={"PASSWORD": PASSWORD})
        client, receiver = live.websocket(), Feeder(port)
        client.next("status", detail="open, no data yet")
        return live, client, receiver

    return start


@pytest.mark.parametrize("version", [1, 2])
def test_a_real_stream_reaches_the_serial_rover_frame_for_frame(
    daemon, captures, tmp_path, version
):
    caster, receiver = Server(), Pty(tmp_path / "receiver")
    url = f"ntrip://me:secret@127.0.0.1:{caster.port}/VRS?version={version}"
    live = daemon(rover(f"serial://{receiver.path}", more=f'corrections = "{url}"'))
    live.websocket().next("status", detail="open, no data yet")
    stream = (captures / "rtcm" / "septentrio_polarx5_msm7.rtcm3").read_bytes()
    expected = b"".join(
        raw for raw, _ in RTCMReader(io.BytesIO(stream), parsed=False, quitonerror=0)
    )
    upstream = caster.accept_request(CHUNKED if version == 2 else b"ICY 200 OK\r\n")
    assert upstream.data.startswith(b"GET /VRS HTTP/1.%d\r\n" % (version - 1))
    assert basic("me:secret") in upstream.data
    assert (b"Ntrip-Version: Ntrip/2.0" in upstream.data) == (version == 2)
    for start in range(0, len(stream), 777):
        piece = stream[start : start + 777]
        upstream.send(b"%x\r\n%b\r\n" % (len(piece), piece) if version == 2 else piece)
        receiver.poll()
    assert receiver.read_until(lambda data: len(data) >= len(expected)) == expected


def test_a_vrs_gets_gga_alone_at_once_and_then_on_a_timer(field):
    caster = Server()
    _, client, receiver = field(caster.port, "gga_interval=0.3", 'min_fix = "rtk_fixed"')
    upstream = caster.accept_request()
    assert basic(f"me:{PASSWORD}") in upstream.data
    upstream.data = b""
    receiver.send(epoch(0, quality=0) + epoch(1, quality=1))
    upstream.read_until(b"\r\n")
    with Streamer(receiver.send, make=lambda n: epoch(n + 2, quality=1)) as stream:
        lines = upstream.read_until(lambda data: data.count(b"\n") >= 4).splitlines(keepends=True)
    assert len(lines) < stream.last
    for line in lines:
        read = NMEAReader.parse(line)
        assert (read.identity, read.quality) == ("GPGGA", 1)
        assert (read.lat, read.lon) == pytest.approx(TIRANA)
    upstream.send(station_1005(7, 41.3, 19.8, 100.0))
    assert client.next("station")["role"] == "corrections"


def test_the_daemon_starts_with_the_caster_down_and_joins_it_later(field):
    port = free_port()
    live, client, receiver = field(port)
    receiver.send(epoch())
    client.next()
    wait_for(lambda: live.link(LINK)["detail"] == "connection refused")
    upstream = Server(port).accept_request(b"ICY 200 OK\r\n" + frame(1))
    assert b"Ntrip-GGA: $GPGGA,100000.00" in upstream.data
    assert receiver.read_until(frame(1)) == frame(1)
    client.next("status", corrections={"state": "up", "detail": ""})


def stall(upstream):
    upstream.send(b"ICY 200 OK\r\n" + frame(1))


def reset_mid_frame(upstream):
    upstream.send(b"ICY 200 OK\r\n" + frame(1) + frame(2)[:99])
    time.sleep(0.3)
    upstream.reset()


def trickle_junk(upstream):
    upstream.send(b"ICY 200 OK\r\n" + frame(1))
    with Streamer(upstream.send, make=lambda _: b"\0junk"):
        upstream.read_to_end()


def answer_garbage(upstream):
    upstream.send(b"\x16\x03garbage " + PASSWORD.encode() + b"\r\n")


def answer_with_table(upstream):
    upstream.send(b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n")


def never_answer(upstream):
    pass


@pytest.mark.parametrize(
    ("misbehave", "before", "said"),
    [
        (stall, [1], "no valid data for 1 s"),
        (reset_mid_frame, [1], "reset"),
        (trickle_junk, [1], "no valid data for 1 s"),
        (answer_garbage, [], "not NTRIP"),
        (answer_with_table, [], "no such mountpoint"),
        (never_answer, [], "no valid data for 1 s"),
    ],
)
def test_a_faulty_caster_costs_no_position_and_no_whole_frame(field, misbehave, before, said):
    caster = Server()
    live, client, receiver = field(caster.port, "timeout=1")
    with Streamer(receiver.send) as stream:
        first = caster.accept_request(b"")
        misbehave(first)
        second = caster.accept_request(b"ICY 200 OK\r\n" + frame(3))
        assert receiver.read_until(frame(3)) == frames([*before, 3])
    assert client.until(stream.last) == list(range(stream.last + 1))
    wait_for(lambda: said in live.log, said)
    assert PASSWORD not in live.log + live.get("/healthz")[1] + str(client.seen)
    second.close()


def test_a_refused_login_is_not_tried_again_soon(field):
    caster = Server()
    live, _, _ = field(caster.port)
    caster.accept_request(b"HTTP/1.0 401 Unauthorized\r\n").close()
    wait_for(lambda: "refused the login" in live.link(LINK)["detail"])
    assert not caster.is_called(within_s=3)


def test_a_caster_that_opens_and_closes_gets_ever_longer_pauses(field):
    caster, times = Server(), []
    field(caster.port)
    for _ in range(3):
        upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
        times.append(time.monotonic())
        upstream.close()
    assert times[1] - times[0] >= 0.7 and times[2] - times[1] >= 1.4


def test_pauses_are_capped_and_longest_after_a_refused_login():
    backoff = Backoff(longest_s=60)
    assert 42 <= [backoff.next_delay_s() for _ in range(50)][-1] <= 60
    assert 420 <= [backoff.next_delay_s(login_refused=True) for _ in range(50)][-1] <= 600


def test_tls_needs_a_trusted_certificate(field, certificate):
    cert, key = certificate()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(cert, key)
    caster = Server()
    _, _, receiver = field(caster.port, f"ca={cert}", scheme="ntrips")
    upstream = Peer(context.wrap_socket(caster.accept().socket, server_side=True))
    upstream.read_until(b"\r\n\r\n")
    upstream.send(b"ICY 200 OK\r\n" + frame(1))
    assert receiver.read_until(frame(1)) == frame(1)

    stranger = Server()
    live, _, _ = field(stranger.port, scheme="ntrips")
    with pytest.raises(OSError):
        context.wrap_socket(stranger.accept().socket, server_side=True)
    wait_for(lambda: "certificate" in live.link(LINK)["detail"])


def test_a_reload_reads_the_trusted_certificates_again(field, certificate):
    (trusted, _), (cert, key), caster = certificate(), certificate(), Server()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(cert, key)
    live, _, _ = field(caster.port, f"ca={trusted}", scheme="ntrips")
    first = caster.accept()
    trusted.write_bytes(cert.read_bytes())
    live.reload()
    first.close()
    Peer(context.wrap_socket(caster.accept().socket, server_side=True)).read_until(b"GET /VRS")


def test_a_field_rover_can_have_transformation_messages_too(field):
    caster = Server()
    _, client, receiver = field(caster.port, more='system = "krgjsh"')
    upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1, number=1021) + frame(2))
    assert receiver.read_until(frame(2)) == frame(2)
    receiver.send(epoch())
    position = client.next()
    upstream.send(frame(3))
    shown = applier.apply(receiver.read_until(frame(3)), *TIRANA, 150.0)
    assert shown[:3] == pytest.approx((*position["krgjsh"].values(), position["height"]), abs=0.005)


def test_a_rover_in_itrf_gets_no_messages_that_start_from_etrs89(field, cli, tmp_path):
    caster = Server()
    keys = 'system = "alb86"\nframe = "itrf2020"\n'
    live, client, receiver = field(caster.port, more=keys)
    upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(2))
    assert receiver.read_until(frame(2)) == frame(2)
    receiver.send(epoch())
    assert client.next()["alb86"]
    upstream.send(frame(3))
    assert not applier.latest(receiver.read_until(frame(3)))
    wait_for(lambda: "gets no transformation messages" in live.log)

    config = tmp_path / "ppp.toml"
    config.write_text(rover("tcp://127.0.0.1:1") + f'corrections = "tcp://127.0.0.1:2"\n{keys}')
    assert "this rover gets none" in cli("check", config).stderr


def test_str2str_as_the_caster_of_a_base_station(daemon, spawn):
    feed, port, point = free_port(), free_port(), CATALOGUE[0]
    spawn("str2str", "-in", f"tcpsvr://:{feed}", "-out", f"ntripc://me:secret@:{port}/BASE")
    base = Feeder(feed)
    live = daemon(rover(f"ntrip://me:secret@127.0.0.1:{port}/BASE", "base"))
    client = live.websocket()
    second = station_1005(77, point["etrs89_lat"], point["etrs89_lon"], point["etrs89_h"]) + frames(
        [1, 2]
    )
    with Streamer(base.send, 0.1, lambda _: second):
        client.next("station")
        station = client.next("station")
    assert (station["rover"], station["station_id"], station["role"]) == ("base", 77, "source")
    for system, tolerance_m in (("krgjsh", 0.003), ("alb86", 0.025)):
        expected = {"n": point[f"{system}_n"], "e": point[f"{system}_e"]}
        assert station[system] == pytest.approx(expected, abs=tolerance_m)
    assert station["rates"]["1077"] == pytest.approx(2 * station["rates"]["1005"], rel=0.2)
    assert station["age"] >= 0
    assert not [message for message in client.seen if message["type"] == "position"]


def test_mountpoints_lists_a_real_table(captures, cli):
    table, caster = (captures / "ntrip" / "sourcetable_sapos_advcaster.txt").read_bytes(), Server()
    with ThreadPoolExecutor() as pool:
        listing = pool.submit(cli, "mountpoints", f"ntrip://127.0.0.1:{caster.port}")
        caster.accept_request(table).close()
    names = [line.split(b";")[1].decode() for line in table.splitlines() if line[:4] == b"STR;"]
    assert [line.split()[0] for line in listing.result().stdout.splitlines()[1:]] == names
    failed = cli("mountpoints", f"ntrip://me:secret@127.0.0.1:{free_port()}")
    assert failed.returncode == 1 and "refused" in failed.stderr and "secret" not in failed.stderr


def test_two_bases_on_one_port_are_not_interleaved(daemon):
    source, port = free_port(), free_port()
    live = daemon(rover(f"tcpsvr://:{source}", more=f'corrections = "tcpsvr://:{port}"'))
    client, receiver, first, second = live.websocket(), Feeder(source), Feeder(port), Feeder(port)
    client.next("status", detail="open, no data yet")
    for serial, base in enumerate([first, second]):
        base.send(frame(serial))
        receiver.read_until(frame(serial))
    first.read_to_end()


def test_the_position_of_a_rover_that_left_is_not_sent_again(field):
    caster = Server()
    _, client, receiver = field(caster.port)
    first = caster.accept_request()
    receiver.send(epoch())
    first.read_until(b"$GPGGA")
    receiver.close()
    client.next("status", state="disconnected")
    first.close()
    assert b"GGA" not in caster.accept_request().poll(0.3)


def test_a_base_that_turns_out_to_be_a_rover_leaves_no_station_behind(daemon):
    live = daemon("")
    tablet = live.websocket("/ingest/pole")
    tablet.send(station_1005(1, 41.0, 20.0, 500.0))
    tablet.next("station")
    tablet.send(epoch())
    tablet.next()
    assert live.json("/api/rovers")["rovers"][0]["stations"] == []
