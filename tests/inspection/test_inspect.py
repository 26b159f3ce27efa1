"""`rtktrans inspect`, as a user runs it."""

import csv
import io
import os
import random
import re
import socket
import threading
from contextlib import contextmanager

import msgspec
import pytest
from pyrtcm import RTCMReader

from rtktrans.inspection.report import report
from rtktrans.inspection.sources import read_capture
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.model.loading import load_model, load_transformer
from rtktrans.protocols.rtcm import transformation as rtcm
from rtktrans.protocols.rtcm.frames import frame
from rtktrans.rtcm_model.scheduler import Scheduler
from tests.support import rtcm_applier as applier
from tests.support import rtcm_samples as samples

TIRANA = (41.3275, 19.8187, 150.0)
replace = msgspec.structs.replace


@pytest.fixture(scope="module")
def ours():
    return Scheduler(load_model(), "alb86").due(*TIRANA, 0.0)


def framed(*messages):
    return b"".join(frame(rtcm.encode(message)) for message in messages)


def statistics_of(data):
    statistics = StreamStatistics()
    read_capture(io.BytesIO(data), statistics)
    statistics.finish()
    return statistics


def text_of(data, point=None):
    return "\n".join(report(statistics_of(data), point, None))


def numbers_after(label, text):
    return [float(number) for number in re.search(label, text).groups()]


def test_the_austrian_capture(cli, captures):
    log = captures / "rtcm/bev_austria_1021_1023_1025.log"
    done = cli("inspect", log, "--point", 48, 16, 400)
    assert (done.returncode, done.stderr) == (0, "")
    assert "4 × RTCM 1025 is too short" in done.stdout
    assert "scale -2.42320 ppm" in done.stdout and "no north and east" in done.stdout
    datum, patch = map(applier.parse, list(applier.frames_of(log.read_bytes()[:145]))[:2])
    lat, lon, height, _ = applier.to_geographic(datum, patch, 48, 16, 400)
    shown = numbers_after(r"latitude (\S+)°  longitude (\S+)°", done.stdout)
    assert shown == pytest.approx([lat, lon], abs=1e-9)
    assert numbers_after(r"levelled height (\d\S+)", done.stdout) == [round(height, 4)]


def test_counts_in_every_capture_are_those_listed_with_it(captures):
    with (captures / "SOURCES.tsv").open() as file:
        rows = [row for row in csv.reader(file, delimiter="\t") if row[0].startswith("rtcm/")]
    checked = 0
    for row in rows:
        if listed := re.search(r"RTCM3 frames \((.*?)\)", "\t".join(row)):
            expected = {int(n): int(c) for n, c in re.findall(r"(\d+):(\d+)", listed[1])}
            assert statistics_of((captures / row[0]).read_bytes()).counts == expected, row[0]
            checked += 1
    assert checked >= 10


def test_rates_and_station(captures):
    data = (captures / "rtcm/trimble_bd970_msm4_icy_headers.bin").read_bytes()
    text = text_of(data)
    assert re.search(r"1074 +153 +1 s  GPS observations, MSM4", text)
    assert re.search(r"1006 +15 +10 s  station position", text)
    assert "in no frame" not in text
    first = next(m for _, m in RTCMReader(io.BytesIO(data)) if m.identity == "1006")
    assert f"X {first.DF025:.4f}  Y {first.DF026:.4f}  Z {first.DF027:.4f} m" in text


@pytest.mark.parametrize(
    ("number", "tag"),
    [(1004, lambda ms: ms % 604_800_000 << 2), (1084, lambda ms: ms % 86_400_000 << 2)],
)
def test_rates_survive_the_end_of_the_week(number, tag):
    times_ms = range(604_799_000, 604_801_001, 200)
    data = b"".join(frame((number << 44 | tag(ms)).to_bytes(7)) * 2 for ms in times_ms)
    assert statistics_of(data).interval_s(number) == pytest.approx(0.2)


@pytest.mark.parametrize(("every_s", "expected_s"), [(10, 10), (1000, None)])
def test_a_rare_observation_type_does_not_set_the_pace(every_s, expected_s):
    def observation(number, second):
        return frame((number << 44 | second * 1000 << 2).to_bytes(7))

    data = b""
    for second in range(61):
        data += observation(1124, second + 500) * (second % every_s == 0)
        data += observation(1074, second + 514) + framed(samples.NOTICE) * (second % 5 == 0)
    statistics = statistics_of(data)
    assert [statistics.interval_s(number) for number in (1124, 1074, 1029)] == [expected_s, 1, 5]
    assert statistics.observed_s == 60


def test_our_own_messages_from_standard_input(cli, ours):
    done = cli("inspect", "-", "--point", *TIRANA, input=ours)
    text, true = done.stdout.decode(), load_transformer().transform(*TIRANA)
    shown = numbers_after(r"north (\S+)  east (\S+) m\s+levelled height (\S+)", text)
    expected = [true.alb86_north_m, true.alb86_east_m, true.levelled_height_m]
    assert shown == pytest.approx(expected, abs=0.005)
    misses = numbers_after(r"differs from model \S+ by (\S+) m in plan and (\S+) m", text)
    assert misses == pytest.approx([0, 0], abs=0.005)
    assert "not transformed: no 1023 patch covers the point" in text_of(ours, (41.0, 20.0, 0.0))


def test_a_whole_chunked_reply(ours):
    chunks = [ours[start : start + 50] for start in range(0, len(ours), 50)]
    reply = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
    reply += b"".join(b"%x\r\n%b\r\n" % (len(chunk), chunk) for chunk in chunks)
    assert statistics_of(reply).counts == {1021: 1, 1023: 1, 1025: 1}
    assert "chunking is damaged" in text_of(reply + b"oops\r\n")


def test_text_from_the_stream_cannot_steer_the_terminal():
    text = text_of(
        framed(
            replace(samples.NOTICE, text="\x1b[2J"), replace(samples.DATUM, source_name="\x9b\r")
        )
    )
    assert all(line.isprintable() for line in text.split("\n"))


def test_text_beyond_the_code_page_is_escaped(cli):
    data = framed(replace(samples.NOTICE, text="Shkodër Я"))
    done = cli("inspect", "-", input=data, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0 and b"'Shkod\xebr \\u042f'" in done.stdout


def test_patches_are_bounded_and_die_with_their_datum(monkeypatch):
    monkeypatch.setattr("rtktrans.inspection.statistics.MAX_PATCHES", 20)
    patches = [replace(samples.PATCH, origin_arcsec=(n, 0)) for n in range(25)]
    data = framed(samples.DATUM, *patches, samples.DATUM, replace(samples.PATCH, system_id=1))
    sets = statistics_of(data).sets
    assert [patch.origin_arcsec[0] for patch in sets[200].patches] == list(range(6, 25))
    assert len(sets[1].patches) == 1
    assert not statistics_of(data + framed(replace(samples.DATUM, scale_ppm=1))).sets[200].patches


def test_random_messages_are_reported_without_a_crash():
    draw = random.Random(6)
    for _ in range(150):
        datum = replace(samples.DATUM, companion_flags=0, computation=draw.randrange(4))
        data = framed(datum)
        for number in draw.sample([1005, 1006, 1074, *rtcm.RECORDS], 4):
            head = (number << 12 | 200 << 4 | draw.randrange(2)).to_bytes(3)
            data += frame(head + draw.randbytes(draw.choice([3, 40, 140])))
        assert "Point 41.3275" in text_of(data, TIRANA)


@pytest.mark.parametrize(
    ("arguments", "given", "code", "words"),
    [
        (["-"], b"$GPGGA,no,rtcm\r\n", 1, "no RTCM 3 frame"),
        (["-"], b"", 1, "no data"),
        ([os.devnull], b"", 2, "give it as serial://"),
        (["-"], b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n", 1, "source table"),
        (["-"], b"HTTP/1.0 401 Unauthorized\r\n", 1, "refusal (401)"),
        (["-", "--point", 4577758, 4401238, 100], b"", 2, "decimal degrees"),
        (["-", "--seconds", "nan"], b"", 2, "--seconds"),
        (["crew:secret@127.0.0.1/M"], b"", 2, "No such file"),
        (["ntrip://crew:secret@127.0.0.1:99999/M"], b"", 2, "HOST:PORT"),
    ],
)
def test_mistakes(cli, arguments, given, code, words):
    done = cli("inspect", *arguments, input=given)
    assert (done.returncode, done.stdout) == (code, b"")
    assert words in done.stderr.decode() and b"secret" not in done.stderr


@contextmanager
def caster(serve):
    """A one-connection caster on loopback; yields a link to it."""

    def run():
        connection, _ = server.accept()
        with connection, connection.makefile("rb") as lines:
            while lines.readline().strip():
                pass
            serve(connection, lines)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        yield f"ntrip://crew:secret@127.0.0.1:{server.getsockname()[1]}/VRS"
        thread.join()


def test_a_live_vrs_gets_the_point(cli, ours):
    heard = []

    def serve(connection, lines):
        connection.sendall(b"ICY 200 OK\r\n")
        heard.append(lines.readline())
        connection.sendall(ours)
        connection.shutdown(socket.SHUT_WR)
        lines.read()

    with caster(serve) as link:
        done = cli("inspect", link, "--point", *TIRANA, "--seconds", 60)
    assert b",4119.65000000,N,01949.12200000,E,1," in heard[0]
    assert (done.returncode, done.stderr) == (0, "")
    assert "differs from model" in done.stdout and "the link ended early" in done.stdout


@pytest.mark.parametrize(
    ("reply", "seconds", "words"),
    [
        (b"HTTP/1.0 401 Unauthorized\r\n\r\n", 60, "refused the login"),
        (b"ICY 200 OK\r\n", 1, "a VRS stays silent without --point"),
    ],
)
def test_a_live_link_that_gives_nothing(cli, reply, seconds, words):
    def serve(connection, lines):
        connection.sendall(reply)
        lines.read()

    with caster(serve) as link:
        done = cli("inspect", link, "--seconds", seconds)
    assert done.returncode == 1 and words in done.stderr
    assert "secret" not in done.stderr and "again" not in done.stderr


def test_a_followed_file_ends_when_the_time_is_up(cli, ours, tmp_path):
    (tmp_path / "stream").write_bytes(ours)
    done = cli("inspect", f"file://{tmp_path}/stream", "--seconds", 2)
    assert done.stdout.startswith("3 RTCM 3 frames") and "Faults" not in done.stdout


def test_a_vrs_that_is_silent_until_the_link_times_out(cli):
    def serve(connection, lines):
        connection.sendall(b"ICY 200 OK\r\n")
        lines.read()

    with caster(serve) as link:
        done = cli("inspect", f"{link}?timeout=1", "--seconds", 60)
    assert done.returncode == 1 and "a VRS stays silent without --point" in done.stderr
