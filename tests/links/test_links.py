"""Every kind of source and output, on the real process."""

import json
import signal
import socket
import time

import pytest

from tests.support.configs import output, rover
from tests.support.ntrip import frame
from tests.support.peers import Feeder, Pty, Server, Streamer, free_port
from tests.support.sentences import CATALOGUE, epoch, gga, rmc, seconds_of, sentence
from tests.support.waiting import PATIENCE_S, wait_for

NO_FIX = b",M,,M,0,00,"


def test_serial_in_and_serial_out(daemon, tmp_path):
    receiver, controller, point = Pty(tmp_path / "in"), Pty(tmp_path / "out"), CATALOGUE[0]
    live = daemon(
        rover(f"serial://{receiver.path}?baud=115200", more="antenna_height = 2.0")
        + output(f"serial://{controller.path}?baud=9600")
    )
    client = live.websocket()
    client.next("status", detail="open, no data yet")
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    for byte in epoch(0, point["etrs89_lat"], point["etrs89_lon"], point["etrs89_h"] + 2):
        receiver.send(bytes([byte]))
    position, fields = client.next(), controller.read_until(b"\r\n").split(b",")
    assert position["etrs89"]["h"] == point["etrs89_h"]
    assert (float(fields[5]), float(fields[3])) == pytest.approx(
        (point["alb86_n"], point["alb86_e"]), abs=0.025
    )
    assert float(fields[10]) == pytest.approx(position["height"], abs=0.0006)


def test_serial_ports_that_vanish_are_reopened(daemon, tmp_path):
    paths = tmp_path / "in", tmp_path / "out"
    live = daemon(rover(f"serial://{paths[0]}") + output(f"serial://{paths[1]}"))
    client = live.websocket()
    for second in (1, 2):
        client.next("status", state="disconnected")
        wait_for(lambda: live.link("outputs[1]")["state"] == "down")
        receiver, controller = map(Pty, paths)
        client.next("status", state="waiting")
        wait_for(lambda: live.link("outputs[1]")["state"] == "up")
        receiver.send(epoch(second))
        assert seconds_of(client.next()) == second
        controller.read_until(b"$GPLLQ,10000%d.00" % second)
        receiver.close()
        controller.close()


def test_every_kind_of_source_at_once_beside_a_dead_one(daemon, tmp_path):
    server, listening, udp, log = Server(), free_port(), free_port(), tmp_path / "a log.nmea"
    log.write_bytes(b"")
    live = daemon(
        rover(f"tcpcli://127.0.0.1:{server.port}", "client")
        + rover(f"tcpsvr://:{listening}", "server")
        + rover(f"udp://127.0.0.1:{udp}", "udp")
        + rover(f"file://{log}", "file")
        + rover(f"tcp://127.0.0.1:{free_port()}", "dead")
    )
    wait_for(lambda: live.link("rovers.udp.source")["detail"] == "open, no data yet")
    sender = socket.socket(type=socket.SOCK_DGRAM)
    sender.connect(("127.0.0.1", udp))
    with log.open("ab", buffering=0) as file:
        sends = {"client": server.accept().send, "server": Feeder(listening).send}
        for name, send in (sends | {"udp": sender.send, "file": file.write}).items():
            client = live.websocket(f"/ws?rover={name}")
            for second in range(20):
                send(b"\x00junk\xff" + epoch(second) + frame(second))
            assert client.until(19) == list(range(20)), name
    assert live.json("/healthz")["status"] == "degraded"
    assert live.link("rovers.dead.source")["detail"] == "connection refused"
    assert live.get("/healthz?strict=1")[0] == 503


def test_every_kind_of_output_at_once(daemon, tmp_path):
    source, listening, server, csv = free_port(), free_port(), Server(), tmp_path / "out.csv"
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    udp.settimeout(PATIENCE_S)
    live = daemon(
        rover(f"tcpsvr://:{source}")
        + output(f"tcp://127.0.0.1:{server.port}", "pjk")
        + output(f"tcpsvr://:{listening}", "jsonl")
        + output(f"udp://127.0.0.1:{udp.getsockname()[1]}", "gga")
        + output(f"file://{csv}", "csv")
    )
    controller, app = server.accept(), Feeder(listening)
    app.send(b'?WATCH={"enable":true};')
    wait_for(lambda: all(live.link(f"outputs[{n}]")["state"] == "up" for n in (1, 2, 3, 4)))
    client, receiver = live.websocket(), Feeder(source)
    receiver.send(epoch())
    position = client.next()
    assert json.loads(app.read_until(b"\n")) == position
    assert controller.read_until(b"\n").startswith(b"$PTNL,PJK,100000.00,050426,+45777")
    assert [line[:6] for line in udp.recv(999).splitlines()] == [b"$GPGGA", b"$GPRMC", b"$GPGST"]
    assert live.stop() == 0
    header, row = csv.read_text().splitlines()
    assert (
        dict(zip(header.split(","), row.split(","), strict=True))["n"]
        == f"{position['alb86']['n']:.4f}"
    )


def test_a_file_goes_whole_to_a_file_with_one_header(daemon, tmp_path):
    log, csv = tmp_path / "in.nmea", tmp_path / "out.csv"
    log.write_bytes(b"".join(epoch(n) for n in range(1500)))
    for run in (1, 2):
        live = daemon(rover(f"file://{log}") + output(f"file://{csv}", "csv"))
        wait_for(lambda run=run: csv.exists() and csv.read_text().count("\n") == 1 + 1500 * run)
        live.stop()
    assert csv.read_text().count("rover,time") == 1


def test_the_last_epoch_is_published_without_a_next(daemon):
    port = free_port()
    client, receiver = daemon(rover(f"tcpsvr://:{port}")).websocket(), Feeder(port)
    for second, data in enumerate([gga(0), rmc(1), b"\xd3\x03\xff" + gga(2), gga(3).rstrip()]):
        receiver.send(data)
        assert seconds_of(client.next()) == second


def test_a_controller_is_told_of_each_way_to_lose_the_position(daemon):
    source, controller = free_port(), Server()
    live = daemon(
        rover(f"tcpsvr://:{source}", more='stale_after = 1.5\nmin_fix = "rtk_float"')
        + output(f"tcp://127.0.0.1:{controller.port}")
    )
    client, controller, receiver = live.websocket(), controller.accept(), Feeder(source)
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    losses = [
        ("no_fix", lambda: receiver.send(epoch(1, quality=0))),
        ("no_fix", lambda: receiver.send(epoch(3, quality=1))),
        ("stale", lambda: None),
        ("disconnected", receiver.close),
    ]
    for number, (state, lose) in enumerate(losses):
        receiver.send(epoch(2 * number))
        position = client.next()
        lose()
        assert client.next("status", state=state)["last_position"] == position
        controller.read_until(lambda data, n=number: data.count(NO_FIX) == n + 1)
        assert live.json("/api/rovers")["rovers"][0]["position"] is None
    assert [NO_FIX in line for line in controller.data.splitlines()] == [False, True] * 4


def test_a_half_open_source_is_noticed_and_reopened(daemon):
    server = Server()
    client = daemon(rover(f"tcp://127.0.0.1:{server.port}?timeout=1")).websocket()
    silent = server.accept()
    silent.send(epoch(0))
    client.next("status", state="disconnected", detail="no valid data for 1 s")
    second = server.accept()
    second.send(epoch(1))
    assert client.until(1) == [0, 1]


def test_a_receiver_that_reconnects_replaces_its_old_socket_but_a_scan_does_not(daemon):
    port = free_port()
    client, old = daemon(rover(f"tcpsvr://:{port}")).websocket(), Feeder(port)
    old.send(epoch(0))
    client.next()
    scan = Feeder(port)
    scan.send(b"GET / HTTP/1.0\r\n\r\n")
    old.send(epoch(1) + epoch(2)[:30])
    client.next()
    new = Feeder(port)
    new.send(epoch(3))
    assert client.until(3) == [0, 1, 3]
    old.read_to_end()


def test_a_slow_serial_line_drops_whole_old_epochs_and_delays_nobody(daemon, tmp_path):
    port, controller = free_port(), Pty(tmp_path / "out")
    live = daemon(
        rover(f"tcpsvr://:{port}") + output(f"serial://{controller.path}?baud=4800", "gga")
    )
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    client, receiver = live.websocket(), Feeder(port)
    with Streamer(receiver.send) as stream:
        wait_for(lambda: stream.last >= 150)
    assert client.until(stream.last) == list(range(stream.last + 1))
    newest = b"$GPGST,%s" % gga(stream.last).split(b",")[1]
    lines = controller.read_until(newest).partition(newest)[0].splitlines()
    assert [line[:6] for line in lines] == ([b"$GPGGA", b"$GPRMC", b"$GPGST"] * 99)[: len(lines)]
    written = (len(lines) + 1) // 3
    assert live.metric('dropped_total{link="outputs[1]"}') == stream.last + 1 - written > 0
    wait_for(lambda: "too slow" in live.log, "the loss in the log")


def test_a_reader_that_never_reads_costs_the_others_nothing(daemon):
    source, listening = free_port(), free_port()
    live = daemon(rover(f"tcpsvr://:{source}") + output(f"tcpsvr://:{listening}", "jsonl"))
    stuck, client, receiver = Feeder(listening), live.websocket(), Feeder(source)
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    receiver.send(b"".join(epoch(n / 10) for n in range(4000)))
    assert client.until(399.9) == [n / 10 for n in range(4000)]
    assert live.link("outputs[1]")["dropped"] > 0
    lines = stuck.read_until(b'"time":"2026-05-04T10:06:39.900Z"').split(b"\n")[:-1]
    stamps = [seconds_of(json.loads(line)) for line in lines]
    assert stamps == sorted(set(stamps)) and len(stamps) < 4000


def test_listeners_keep_to_their_allow_lists(daemon):
    tcp, udp = free_port(), free_port()
    live = daemon(
        rover(f"tcpsvr://:{tcp}?allow=127.0.0.2") + rover(f"udp://:{udp}?allow=127.0.0.2/31", "udp")
    )
    client = live.websocket()
    assert Feeder(tcp).read_to_end() == b""
    allowed = Feeder(tcp, source_host="127.0.0.2")
    allowed.send(epoch(1))
    client.next(rover="pole")
    for second, host in enumerate(["127.0.0.1", "127.0.0.3"]):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((host, 0))
            sender.sendto(epoch(second), ("127.0.0.1", udp))
    assert client.until(1, rover="udp") == [1]


def test_sigterm_publishes_what_is_pending_and_tells_the_controller(daemon):
    source, controller = free_port(), Server()
    live = daemon(rover(f"tcpsvr://:{source}") + output(f"tcp://127.0.0.1:{controller.port}"))
    client, controller, receiver = live.websocket(), controller.accept(), Feeder(source)
    receiver.send(epoch(0) + rmc(1))
    client.next()
    live.process.send_signal(signal.SIGTERM)
    assert client.until(1) == [0, 1]
    client.next("status", state="disconnected")
    assert [NO_FIX in line for line in controller.read_to_end().splitlines()] == [
        False,
        False,
        True,
    ]
    assert live.process.wait(PATIENCE_S) == 0


def test_gpsd_reads_the_gga_output(daemon, spawn):
    source, listening, gpsd_port = free_port(), free_port(), free_port()
    live = daemon(rover(f"tcpsvr://:{source}") + output(f"tcpsvr://:{listening}", "gga"))
    client, receiver = live.websocket(), Feeder(source)
    spawn("gpsd", "-N", "-n", "-b", "-S", gpsd_port, f"tcp://127.0.0.1:{listening}")
    watcher = Feeder(gpsd_port)
    watcher.send(b'?WATCH={"enable":true,"json":true};')
    with Streamer(receiver.send, 0.1):
        lines = watcher.read_until(lambda data: data.count(b"altHAE") > 3).split(b"\n")[:-1]
    reports, position = [json.loads(line) for line in lines], client.next()
    fix = [report for report in reports if "altHAE" in report][-1]
    assert (fix["lat"], fix["lon"]) == pytest.approx(
        (position["etrs89"]["lat"], position["etrs89"]["lon"]), abs=2e-9
    )
    assert (fix["altHAE"], fix["altMSL"]) == pytest.approx((150.0, position["height"]), abs=0.001)
    assert fix["status"] == 3 and fix["time"].startswith("2026-05-04T10:0")  # RTK fixed


def test_str2str_as_the_tcp_peer_on_both_sides(daemon, spawn, tmp_path):
    feed, source, listening, written = free_port(), free_port(), free_port(), tmp_path / "llq.txt"
    spawn("str2str", "-in", f"tcpsvr://:{feed}", "-out", f"tcpsvr://:{source}")
    daemon(rover(f"tcpcli://127.0.0.1:{source}") + output(f"tcpsvr://:{listening}"))
    spawn("str2str", "-in", f"tcpcli://127.0.0.1:{listening}", "-out", written)
    with Streamer(Feeder(feed).send):
        wait_for(lambda: written.exists() and written.read_bytes().count(b"\n") > 10)
    times = [line.split(b",")[1] for line in written.read_bytes().split(b"\n")[:10]]
    seconds = [int(time[2:4]) * 60 + int(time[4:6]) for time in times]
    assert seconds == list(range(seconds[0], seconds[0] + 10))


def test_the_log_is_quiet_while_all_is_well(daemon):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}"))
    at_start, client = live.log, live.websocket()
    with Streamer(Feeder(port).send):
        client.until(30)
        assert live.json("/healthz")["status"] == "ok"
    time.sleep(0.1)
    assert live.log == at_start


def test_a_slow_socket_holds_no_backlog_of_ours(daemon):
    server = Server()
    server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    live = daemon(rover("ingest") + output(f"tcp://127.0.0.1:{server.port}", "gga"))
    controller = server.accept()
    with Streamer(live.websocket("/ingest/pole").send, 0.1) as stream:
        wait_for(lambda: live.link("outputs[1]")["dropped"])
        assert stream.last < 50, "the kernel was given seconds' worth of old epochs"
    controller.close()


def test_rovers_share_a_slow_line_in_turns_and_each_ones_loss_is_told(daemon, tmp_path):
    reader, names = Pty(tmp_path / "out"), "abcd"
    live = daemon(f'[[outputs]]\nto = "serial://{reader.path}?baud=9600"\nformat = "jsonl"')
    wait_for(lambda: live.link("outputs[1]")["state"] == "up")
    tablets = [live.websocket(f"/ingest/{name}") for name in names]
    with Streamer(lambda data: [tablet.send(data) for tablet in tablets], 0.2):
        reader.read_until(lambda data: all(f'"{name}"'.encode() in data for name in names))
    for tablet in tablets:
        tablet.close()
    reader.read_until(lambda data: data.count(b'"disconnected"') == len(names))


def test_two_udp_senders_behind_one_address_are_not_merged(daemon):
    port = free_port()
    live = daemon(rover(f"udp://:{port}", more="stale_after = 60"))
    wait_for(lambda: live.link("rovers.pole.source")["detail"] == "open, no data yet")
    client = live.websocket()
    with socket.socket(type=socket.SOCK_DGRAM) as a, socket.socket(type=socket.SOCK_DGRAM) as b:
        for second in range(21):
            (b if second % 2 else a).sendto(epoch(second), ("127.0.0.1", port))
    assert client.until(20) == [0, 1, *range(2, 21, 2)]
    wait_for(lambda: "another is sending" in live.log)


def test_a_file_source_can_skip_its_history(daemon, tmp_path):
    log = tmp_path / "in.nmea"
    log.write_bytes(epoch(0))
    client = daemon(rover(f"file://{log}?start=end")).websocket()
    client.next("status", detail="open, no data yet")
    with log.open("ab") as file:
        file.write(epoch(1))
    assert client.until(1) == [1]


def test_a_rotated_file_output_loses_nothing(daemon, tmp_path):
    csv, old = tmp_path / "out.csv", tmp_path / "old.csv"
    live = daemon(rover("ingest") + output(f"file://{csv}", "csv"))
    tablet = live.websocket("/ingest/pole")
    with Streamer(tablet.send) as stream:
        wait_for(lambda: csv.read_text().count("\n") > 3)
        csv.rename(old)
        wait_for(csv.exists)
    tablet.until(stream.last)
    live.stop()
    before, after = old.read_text().splitlines(), csv.read_text().splitlines()
    assert before[0] == after[0] and len(before + after) == 2 + stream.last + 1


def test_clients_that_have_left_make_room_on_an_idle_output(daemon):
    port = free_port()
    live = daemon(rover("ingest") + output(f"tcpsvr://:{port}"))
    for _ in range(100):
        Feeder(port).close()
    tablet, reader = live.websocket("/ingest/pole"), Feeder(port)
    with Streamer(tablet.send):
        reader.read_until(b"$GPLLQ")


def test_sentences_that_give_no_epoch_are_named(daemon):
    tablet = daemon("").websocket("/ingest/pole")
    with Streamer(tablet.send, 0.2, lambda _: sentence("GPVTG,90.0,T,,M,0.5,N,0.9,K,D")):
        wait_for(lambda: "NMEA comes, but no" in tablet.next("status")["detail"])
