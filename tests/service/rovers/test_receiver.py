"""Live input in each format, through the real daemon, and the replay of its recording."""

import json

import pytest

from tests.support import ROOT
from tests.support.configs import rover
from tests.support.peers import Pty, Streamer
from tests.support.replaying import replay
from tests.support.sentences import TIRANA, epoch, gga, sentence
from tests.support.solutions import llh, nav_hpposllh, nav_pvt, pos_cov_geodetic, pvt_geodetic

FORMATS = {
    "ubx": lambda second: nav_pvt(second) + nav_hpposllh(second),
    "sbf": lambda second: pvt_geodetic(second) + pos_cov_geodetic(second),
    "llh": lambda second: llh(f"2026/05/04 10:00:{18 + second}.000"),
    "mixed": lambda second: nav_pvt(second, 41.4) + epoch(second),
}


def test_each_format_is_live_and_replays_as_it_was_published(daemon, tmp_path):
    ports = {name: Pty(tmp_path / name) for name in FORMATS}
    rovers = "".join(rover(f"serial://{port.path}?timeout=999", n) for n, port in ports.items())
    live = daemon(f'{rovers}[recording]\nfolder = "{tmp_path / "recordings"}"\n')
    published = {}
    for name, make in FORMATS.items():
        client = live.websocket(f"/ws?rover={name}")
        client.next("status", detail="open, no data yet")
        published[name] = []
        for second in range(4):
            ports[name].send(make(second))
            position = client.next(time=f"2026-05-04T10:00:0{second}.000Z")
            assert position["etrs89"]["lat"] == pytest.approx(TIRANA[0], abs=1e-7)
            assert "clock_offset" in position["warnings"]
            published[name].append(position)
    live.stop()
    for name, positions in published.items():
        days = sorted((tmp_path / "recordings" / name).glob("*.raw"))
        assert [one for day in days for one in replay(day).positions] == positions


def test_the_status_names_what_cannot_be_read_and_what_got_out(daemon, tmp_path):
    port = Pty(tmp_path / "port")
    client = daemon(rover(f"serial://{port.path}?timeout=999")).websocket()
    client.next("status", detail="open, no data yet")
    with Streamer(port.send, make=lambda second: gga(second)[:-5] + b"\r\n"):
        while "lack checksums" not in client.next("status")["detail"]:
            pass
    for second in range(2):
        port.send(epoch(second))
        client.next()
    port.send(sentence("GPDTM,999,,0.03,N,0.09,E,0.0,W84") + epoch(2))
    assert "2 earlier epochs got out" in client.next("status", state="no_fix")["detail"]


def test_a_gap_in_the_index_keeps_the_earlier_pole_and_is_reported(tmp_path):
    def start(pole):
        fields = {"format_version": 2, "rover": "pole", "model": "albania-2025", "memory": {}}
        return fields | {"settings": {"antenna_height": pole}}

    size, clock = len(epoch()), 1_777_888_800_000
    late = {"time_ms": 36_000_000, "live": {"late_by_s": 3.0}}
    index = [start(2.0), [0, size, clock, 2], late, start(1.3), [3 * size, size, clock, 2]]
    (tmp_path / "day.raw").write_bytes(b"".join(map(epoch, range(4))))
    (tmp_path / "day.index").write_text("".join(json.dumps(line) + "\n" for line in index))
    result = replay(tmp_path / "day.raw")
    assert result.each("antenna_height") == [2.0, 2.0, 2.0, 1.3]
    assert result.each("late_by") == [3.0, None, None, None]
    assert f"gap of {2 * size} bytes" in result.notes


def test_a_recording_brings_its_site_and_the_options_override_it(cli, tmp_path):
    site = tmp_path / "site.json"
    marks = ROOT / "tests" / "data" / "lists" / "site-with-blunder.csv"
    assert cli("calibrate", marks, "-o", site, "--name", "yard").returncode == 0
    _, lat, lon, *_ = marks.read_text().splitlines()[1].split(",")
    stream = epoch(0, float(lat), float(lon)) + epoch(1, 40.1, 20.1)
    with_site = replay(stream, "--site", site)
    assert with_site.each("site") == ["yard", None]
    assert with_site.each("warnings") == [[], ["outside_site"]]
    assert with_site.positions[0]["alb86"] != replay(stream).positions[0]["alb86"]

    start = {"format_version": 2, "rover": "replay", "model": "albania-2025", "settings": {}}
    start |= {"memory": {}, "site": json.loads(site.read_text())}
    (tmp_path / "day.raw").write_bytes(stream)
    (tmp_path / "day.index").write_text(f"{json.dumps(start)}\n[0,{len(stream)},0,2]\n")
    assert replay(tmp_path / "day.raw").positions == with_site.positions
    assert replay(tmp_path / "day.raw", "--no-site").positions == replay(stream).positions

    # A day that began in another model.
    other = start | {"site": start["site"] | {"model": {"name": "other", "checksum": "0" * 64}}}
    first = len(epoch(0, float(lat), float(lon)))
    index = [other, [0, first, 0, 2], start, [first, len(stream) - first, 0, 2]]
    (tmp_path / "day.index").write_text("".join(json.dumps(line) + "\n" for line in index))
    result = cli("replay", tmp_path / "day.raw")
    assert list(map(json.loads, result.stdout.splitlines())) == with_site.positions[1:]
    assert result.returncode == 2 and "1 epochs were left out" in result.stderr
