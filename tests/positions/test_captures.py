"""Other people's receiver logs through `replay`, beside pynmeagps and PROJ."""

import json
import re
from functools import cache

import pyproj
import pytest
from pynmeagps import NMEAParseError, NMEAReader
from pyrtcm import RTCMReader

from tests.support import ROOT
from tests.support.configs import rover
from tests.support.peers import Pty
from tests.support.sentences import TIRANA, place, sentence

SENTENCE = re.compile(rb"\$(G.(?:GGA|GNS|RMC)|PTNL,GGK),[ -#%-~]*?\*[0-9A-Fa-f]{2}")
QUALITY = {1: "single", 2: "dgps", 4: "rtk_fixed", 5: "rtk_float"}
LATITUDE_FIELD = {"GGA": 2, "GNS": 2, "RMC": 3, "GGK": 4}


def parsed(match):
    try:
        return NMEAReader.parse(match[0] + b"\r\n")
    except NMEAParseError:
        return None


def expected_epochs(data):
    """By time of day: the best sentence with a fix, and the date if an RMC has it."""
    messages = [message for match in SENTENCE.finditer(data) if (message := parsed(match))]
    best = {}
    for kind in ("RMC", "GNS", "GGA"):
        best |= {m.time: m for m in reversed(messages) if m.msgID == kind and m.time != ""}
    dates = {m.time: m.date for m in messages if m.msgID == "RMC"}
    return {
        time.isoformat("milliseconds"): (m, dates.get(time))
        for time, m in best.items()
        if m.lat != "" and getattr(m, "quality", 1) and getattr(m, "status", "A") == "A"
    }


def moved_to_albania(data):
    """Shift every position by the same angles, and leave all other bytes as they are."""
    origin = []

    def move(match):
        message = parsed(match)
        if message is None or getattr(message, "lat", "") == "":
            return match[0]
        origin.append((message.lat, message.lon))
        lat, lon = message.lat - origin[0][0] + TIRANA[0], message.lon - origin[0][1] + TIRANA[1]
        fields, at = match[0][1:-3].decode().split(","), LATITUDE_FIELD[match[1][-3:].decode()]
        fields[at : at + 4] = [place(lat, lon)]
        return sentence(",".join(fields)).rstrip()

    return SENTENCE.sub(move, data)


@cache
def national():
    """EPSG's own projections around the shipped NTv2 file."""
    grid = ROOT / "grids" / "albania-2025" / "plan.gsb"
    shift = pyproj.Transformer.from_pipeline(f'+proj=hgridshift +grids="{grid}"')
    alb86, krgjsh = pyproj.Transformer.from_crs(4191, 2462), pyproj.Transformer.from_crs(4258, 6870)

    def transform(lat, lon):
        old_lon, old_lat = shift.transform(lon, lat, direction="INVERSE")
        return alb86.transform(old_lat, old_lon), krgjsh.transform(lat, lon)

    return transform


@pytest.mark.parametrize("moved", [False, True], ids=["as recorded", "moved"])
def test_every_log_agrees_with_pynmeagps(captures, cli, moved):
    paths, total = sorted((captures / "nmea").iterdir()), 0
    assert len(paths) >= 18
    for path in paths:
        data = moved_to_albania(path.read_bytes()) if moved else path.read_bytes()
        result = cli("replay", "-", input=data)
        assert result.returncode == 0, path.name
        positions = [json.loads(line) for line in result.stdout.splitlines()]
        expected = expected_epochs(data)
        assert sorted(p["time"][-13:-1] for p in positions) == sorted(expected), path.name
        for position in positions:
            check(position, *expected[position["time"][-13:-1]], moved)
        total += len(positions)
    assert total > 800


def check(position, message, date, moved):
    etrs89 = position["etrs89"]
    assert (etrs89["lat"], etrs89["lon"]) == pytest.approx((message.lat, message.lon), abs=1e-9)
    assert not date or position["time"].startswith(str(date))
    if message.msgID == "GGA":
        assert position["fix"] == QUALITY[message.quality]
        assert position["satellites"] == message.numSV
    if message.msgID != "RMC" and "" not in (message.alt, message.sep):
        assert etrs89["h"] == pytest.approx(message.alt + message.sep, abs=1e-4)
    else:
        assert etrs89["h"] is None and position["height"] is None
    if not moved:
        assert position["coverage"] == "outside"
        assert [position[key] for key in ("alb86", "krgjsh", "height", "sheet")] == [None] * 4
        return
    for system, point in zip(
        ("alb86", "krgjsh"), national()(message.lat, message.lon), strict=True
    ):
        assert (position[system]["n"], position[system]["e"]) == pytest.approx(point, abs=2e-4)


def test_a_log_of_rtcm_gives_its_station(captures, cli):

    path = captures / "rtcm" / "topcon_netg3a_legacy.rtcm3"
    with path.open("rb") as stream:
        base = next(m for _, m in RTCMReader(stream) if m.identity == "1006")
    lat, lon, h = pyproj.Transformer.from_crs(4936, 4937).transform(
        base.DF025, base.DF026, base.DF027
    )
    station = json.loads(cli("replay", path).stdout)
    assert (station["type"], station["station_id"]) == ("station", base.DF003)
    assert (station["etrs89"]["lat"], station["etrs89"]["lon"]) == pytest.approx(
        (lat, lon), abs=1e-9
    )
    assert station["etrs89"]["h"] == pytest.approx(h - base.DF028, abs=1e-4)


def test_every_log_gives_the_same_places_live_over_a_serial_port(captures, cli, daemon, tmp_path):

    paths = sorted((captures / "nmea").iterdir())
    ports = [Pty(tmp_path / path.stem) for path in paths]
    live = daemon("".join(rover(f"serial://{p.path}?timeout=999", p.path.name) for p in ports))
    for path, port in zip(paths, ports, strict=True):
        data = moved_to_albania(path.read_bytes())
        replayed = map(json.loads, cli("replay", "-", input=data).stdout.splitlines())
        expected = [(p["time"][-13:], p["alb86"], p["height"], p["fix"]) for p in replayed]
        client = live.websocket(f"/ws?rover={path.stem}")
        client.next("status", detail="open, no data yet")
        for line in data.splitlines(keepends=True):
            port.send(line)
        found = [client.next() for _ in expected]
        assert [(p["time"][-13:], p["alb86"], p["height"], p["fix"]) for p in found] == expected
