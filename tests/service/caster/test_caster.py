"""The caster, with made-up rovers and real ones."""

import ssl
import sys
import time

import pytest

from tests.support import rtcm_applier as applier
from tests.support.configs import output
from tests.support.ntrip import NtripRover, basic, frame, frames, request
from tests.support.office import CREW1, CREW2, office_config
from tests.support.peers import Feeder, Peer, Server, Streamer, free_port
from tests.support.sentences import TIRANA, gga, sentence
from tests.support.waiting import wait_for


def test_each_rover_has_its_own_upstream_and_is_a_live_rover(office, tmp_path):
    csv = tmp_path / "crew1.csv"
    live, port, caster = office(after=output(f"file://{csv}", "csv", "crew1"))
    client, kept = live.websocket(), []
    for number, (login, version, reply) in enumerate(
        [(CREW1, 1, "ICY 200 OK"), (CREW2, 2, "HTTP/1.1 200 OK")]
    ):
        rover = NtripRover(port, "PLAIN", login, version)
        sent = frame(number, 1021) + frames([number, 9])
        upstream = caster.accept_request(b"ICY 200 OK\r\n" + sent)
        assert basic("firm:pw-firm") in upstream.data
        assert rover.status_line() == reply
        rover.send(gga(number, lat=41.0 + number))
        upstream.read_until(b"$GPGGA,10000%d.00,4%d00.0" % (number, number + 1))
        assert rover.body(until=frame(9)) == sent
        assert client.next(rover=login[:5])["etrs89"]["lat"] == 41.0 + number
        kept.append((rover, upstream))
    kept[0][0].close()
    kept[0][1].read_to_end()
    client.next("status", rover="crew1", state="disconnected")
    wait_for(lambda: "\ncrew1," in csv.read_text())


def test_a_controller_that_applies_the_messages_agrees_with_the_daemon_along_a_drive(office):
    live, port, caster = office()
    client, rover = live.websocket(), NtripRover(port, "ALB86", CREW1)
    upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(0, 1023) + frame(0))
    assert rover.body(until=frame(0)) == frame(0)
    for step in range(1, 120):
        lat, lon = TIRANA[0] + step * 0.0002, TIRANA[1] + step * 0.0003
        upstream.send(frame(step)[:50])  # ours must not land inside a frame
        rover.send(gga(step, lat, lon))
        position = client.next()
        upstream.send(frame(step)[50:])
        shown = applier.apply(rover.body(until=frame(step)), lat, lon, 150.0)
        assert shown[:3] == pytest.approx(
            (*position["alb86"].values(), position["height"]), abs=0.005
        )
    received = list(applier.frames_of(rover.body()))
    assert b"".join(f for f in received if applier.number_of(f) == 1077) == frames(range(120))
    assert len({f for f in received if applier.number_of(f) == 1023}) > 2


def test_outside_the_model_a_text_says_so(office):
    live, port, caster = office()
    client, rover = live.websocket(), NtripRover(port, "ALB86", CREW1, then=gga(0, 48.0, 16.0))
    upstream = caster.accept_request()
    client.next(coverage="outside")
    upstream.send(frame(1))
    messages = applier.latest(rover.body(until=frame(1)))
    assert list(messages) == [1029] and "outside" in messages[1029].DF140.lower()


def test_a_passed_login_counts_only_once_the_upstream_accepts_it(office):
    live, port, caster = office()
    refused = NtripRover(port, "OWN", "guest:pw-wrong", then=gga())
    upstream = caster.accept_request(b"")
    assert basic("guest:pw-wrong") in upstream.data
    upstream.read_until(b"$GPGGA")
    assert live.json("/api/rovers")["rovers"] == []
    upstream.send(b"HTTP/1.0 401 Unauthorized\r\n\r\n")
    assert "401" in refused.status_line()
    assert live.json("/api/rovers")["rovers"] == []

    client, accepted = live.websocket(), NtripRover(port, "OWN", "guest:pw-right", then=gga())
    upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
    assert accepted.body(until=frame(1)) == frame(1)
    client.next(rover="guest")
    upstream.close()
    caster.accept_request(b"HTTP/1.0 401 Unauthorized\r\n\r\n")
    accepted.read_to_end()


def test_a_passed_login_cannot_borrow_a_known_name(office):
    _, port, caster = office(after=f'[rovers.pole]\nsource = "tcpsvr://:{free_port()}"')
    assert "401" in NtripRover(port, "OWN", "crew1:pw-guess").status_line()
    rover, _ = NtripRover(port, "OWN", "pole:pw-any"), caster.accept_request()
    assert "409" in rover.status_line()


def test_a_shared_mount_has_one_upstream_for_all(office):
    base = Server()
    mount = f'[caster.mounts.BASE]\nupstream = "tcp://127.0.0.1:{base.port}"\nshared = true'
    _, port, _ = office(after=mount)
    upstream = base.accept()
    rovers = [NtripRover(port, "BASE", login, then=gga()) for login in (CREW1, CREW2)]
    assert [rover.status_line() for rover in rovers] == ["ICY 200 OK"] * 2
    upstream.send(frames(range(5)))
    assert [rover.body(until=frame(4)) for rover in rovers] == [frames(range(5))] * 2
    rovers[0].close()
    upstream.send(frame(5))
    rovers[1].body(until=frame(5))
    assert upstream.poll() == b"" and not base.is_called(0)


def test_a_rover_is_kept_while_its_upstream_reconnects(office):
    _, port, caster = office()
    rover = NtripRover(port, "PLAIN", CREW1, then=gga())
    first = caster.accept_request(b"ICY 200 OK\r\n" + frame(1) + frame(2)[:20])
    rover.body(until=frame(1))
    first.reset()
    second = caster.accept_request(b"ICY 200 OK\r\n" + frame(3))
    second.read_until(b"$GPGGA")
    assert rover.body(until=frame(3)) == frames([1, 3])


def test_an_upstream_that_fails_at_once_gives_503(office):
    live, port, caster = office()
    rover = NtripRover(port, "PLAIN", CREW1, version=2)
    caster.accept_request(b"HTTP/1.0 401 Unauthorized\r\n\r\n")
    assert rover.status_line() == "HTTP/1.1 503 Service Unavailable"
    assert "503" in NtripRover(port, "PLAIN", CREW2).status_line()
    assert not caster.is_called(0), "the firm's refused login was tried again"
    assert live.json("/healthz")["status"] == "degraded"
    caster.close()
    assert "503" in NtripRover(port, "ALB86", CREW1).status_line()


def test_a_failing_upstream_is_not_hammered_and_shows_in_healthz(office):
    live, port, caster = office()
    times = []
    for _ in range(3):
        rover = NtripRover(port, "PLAIN", CREW1)
        caster.accept_request(b"HTTP/1.0 503 Busy\r\n\r\n")
        times.append(time.monotonic())
        assert "503" in rover.status_line()
    assert times[1] - times[0] >= 0.6 and times[2] - times[1] >= 1.3
    assert live.link("caster.mounts.PLAIN.upstream")["detail"] == "the caster answered 503"


def test_one_session_too_many_locks_no_other_crew_out(office):
    _, port, caster = office()
    first, _kept = NtripRover(port, "PLAIN", CREW1), caster.accept_request()
    first.status_line()
    for reply, status in ((b"HTTP/1.0 401 No\r\n", "503"), (b"ICY 200 OK\r\n", "200")):
        second, upstream = NtripRover(port, "PLAIN", CREW2), caster.accept_request(reply)
        assert status in second.status_line()
        upstream.close()


@pytest.mark.parametrize(("mount", "login"), [("PLAIN", CREW1), ("OWN", "guest:pw-own")])
def test_a_user_who_logs_in_again_frees_the_old_upstream_first(office, mount, login):
    live, port, caster = office()
    old, old_upstream = NtripRover(port, mount, login), caster.accept_request()
    old.status_line()
    client, new = live.websocket(), NtripRover(port, mount, login, then=gga())
    upstream = caster.accept_request(b"")
    old.read_to_end()
    old_upstream.read_to_end()
    upstream.send(b"ICY 200 OK\r\n" + frame(1))
    assert new.body(until=frame(1)) == frame(1) and client.next()["rover"] == login[:5]


@pytest.mark.parametrize("stamp", ["100000.00", ""])
def test_a_controller_with_a_frozen_or_missing_time_is_still_followed(office, stamp):
    _, port, caster = office()
    rover, upstream = NtripRover(port, "ALB86", CREW1), caster.accept_request()
    for lat in (41.0, 41.1):
        rover.send(sentence(gga(0, lat).decode()[1:-5].replace("100000.00", stamp)))
    rover.read_until(lambda data: data.count(b"\xd3\x00\x19\x40") == 2)  # each set ends in a 1025
    assert applier.apply(rover.body(), 41.1, TIRANA[1], 150.0).in_middle_cell
    upstream.read_until(b"$GPGGA")


def test_wrong_passwords_get_401_and_then_slowly(office):
    _, port, caster = office()
    assert b"WWW-Authenticate: Basic" in NtripRover(port, "PLAIN").read_to_end()
    for login in ("crew1:pw-bad", "nobody:pw-one", "crew1:"):
        assert NtripRover(port, "PLAIN", login).status_line() == "HTTP/1.0 401 Unauthorized"
    began = time.monotonic()
    assert "401" in NtripRover(port, "PLAIN", "crew1:pw-bad").status_line()
    assert time.monotonic() - began >= 0.45
    crowd = [NtripRover(port, "PLAIN", "crew1:pw-bad") for _ in range(30)]
    wait_for(lambda: sum(b" 429 " in rover.poll() for rover in crowd) >= 10)
    assert not caster.is_called(0)
    other, _ = NtripRover(port, "PLAIN", CREW1, source_host="127.0.0.2"), caster.accept_request()
    assert other.status_line() == "ICY 200 OK"


def test_a_hashed_password(office, cli):
    _, port, caster = office(crew1=cli("password", input="pw-ëç\n").stdout.strip())
    assert "401" in NtripRover(port, "PLAIN", CREW1).status_line()
    rover, _ = NtripRover(port, "PLAIN", "crew1:pw-ëç"), caster.accept_request()
    assert rover.status_line() == "ICY 200 OK"


def test_the_source_table(office, cli):
    _, port, _ = office()
    for mount, version, status in [
        ("", 1, "SOURCETABLE 200 OK"),
        ("NONE", 1, "SOURCETABLE 200 OK"),
        ("", 2, "HTTP/1.1 200 OK"),
    ]:
        rover = NtripRover(port, mount, version=version)
        head, _, body = rover.read_to_end().partition(b"\r\n\r\n")
        assert rover.status_line() == status and b"Content-Length: %d\r\n" % len(body) in head
        *records, end = (line.split(";") for line in body.decode().splitlines())
        assert end == ["ENDSOURCETABLE"]
        summary = [(len(r), r[1], r[11], r[15], "1023" in r[4]) for r in records]
        assert summary == [
            (19, name, "1", "B", name == "ALB86") for name in ("PLAIN", "ALB86", "OWN")
        ]
    assert "404" in NtripRover(port, "NONE", CREW1, version=2).status_line()
    assert "ALB86" in cli("mountpoints", f"ntrip://127.0.0.1:{port}").stdout


def test_endless_silent_and_foreign_requests_are_cut_off(office):
    _, port, _ = office()
    silent, dripping, endless, upload = (Feeder(port) for _ in range(4))
    endless.send(b"GET /PLAIN HTTP/1.0\r\n" + b"X: y\r\n" * 2000)
    assert b" 431 " in endless.read_to_end()
    upload.send(b"SOURCE pw-x /PLAIN\r\n")
    assert b" 405 " in upload.read_to_end()
    with Streamer(dripping.send, 0.5, lambda _: b"G"):
        assert b" 408 " in silent.read_to_end() and b" 408 " in dripping.read_to_end()


def test_tls_and_a_renewed_certificate(office, certificate):
    cert, key = certificate()
    live, port, caster = office(f'tls_cert = "{cert}"\ntls_key = "{key}"')
    sessions = []
    for login in (CREW1, CREW2):
        context = ssl.create_default_context(cafile=cert)
        rover = Peer(context.wrap_socket(Feeder(port).socket, server_hostname="127.0.0.1"))
        rover.send(request("PLAIN", login, 2))
        sessions.append((rover, caster.accept_request()))
        for path, renewed in zip((cert, key), certificate(), strict=True):
            path.write_bytes(renewed.read_bytes())
        assert "reloaded" in live.reload()
    for rover, upstream in sessions:
        upstream.send(frame(1))
        assert rover.read_until(frame(1)).startswith(b"HTTP/1.1 200 OK")


def test_a_reload_keeps_a_session_unless_its_password_changed(office):
    live, port, caster = office()
    sessions = [
        (NtripRover(port, "PLAIN", login), caster.accept_request()) for login in (CREW1, CREW2)
    ]
    assert all("200" in rover.status_line() for rover, _ in sessions)
    live.reload(office_config(port, caster.port, crew1="pw-new"))
    sessions[0][0].read_to_end()
    sessions[1][1].send(frame(1))
    assert sessions[1][0].body(until=frame(1)) == frame(1)


def str2str_rover(port, path):
    position = "-n", 200, "-p", *TIRANA, 150
    return "str2str", "-in", f"ntrip://{CREW1}@127.0.0.1:{port}/ALB86", "-out", path, *position


def pygnssutils_rover(port, path):
    """Through its class: the command line of version 1.3.1 does not start."""
    script = f"""if True:
        from pygnssutils import GNSSNTRIPClient
        from queue import Queue
        from threading import Event
        received = Queue()
        GNSSNTRIPClient().run(
            server="127.0.0.1", port={port}, mountpoint="ALB86", https=0, stopevent=Event(),
            ntripuser="crew1", ntrippassword="pw-one", ggainterval=1, ggamode=1,
            reflat={TIRANA[0]}, reflon={TIRANA[1]}, refalt=115, refsep=35, output=received,
        )
        with open({str(path)!r}, "wb", buffering=0) as file:
            while raw := received.get()[0]:
                file.write(b"" if raw.startswith(b"$") else raw)
    """
    return sys.executable, "-c", script


@pytest.mark.parametrize("command", [str2str_rover, pygnssutils_rover])
def test_real_rovers_behind_str2str_as_the_upstream(office, spawn, captures, tmp_path, command):
    feed, upstream, path = free_port(), Server(), tmp_path / "received.rtcm3"
    upstream.close()
    spawn(
        "str2str", "-in", f"tcpsvr://:{feed}", "-out", f"ntripc://firm:pw-firm@:{upstream.port}/VRS"
    )
    base = Feeder(feed)
    live, port, _ = office(upstream=upstream)
    client = live.websocket()
    real = list(applier.frames_of((captures / "rtcm" / "leica_gr25_legacy.rtcm3").read_bytes()))

    def received():
        return list(applier.frames_of(path.read_bytes().lstrip(b"\r\n"))) if path.exists() else []

    with Streamer(base.send, 0.02, lambda n: real[n % len(real)]):
        spawn(*command(port, path))
        position = client.next(rover="crew1")
        wait_for(lambda: len(received()) > 40 and 1025 in applier.latest(received()))
    theirs = b"".join(f for f in received() if applier.number_of(f) not in applier.WANTED)
    assert theirs in b"".join(real) * 50
    shown = applier.apply(received(), *position["etrs89"].values())
    assert shown[:3] == pytest.approx((*position["alb86"].values(), position["height"]), abs=0.005)
