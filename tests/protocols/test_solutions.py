"""UBX, SBF, LLH, GLL and GGK, alone and beside NMEA."""

import json
import math
import re
import subprocess

import msgspec
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysbf2 import SBFReader

from rtktrans.protocols.epochs import EpochAssembler, Memory
from tests.support.replaying import replay
from tests.support.sentences import TIRANA, epoch, gga, place, rmc, sentence, stamp
from tests.support.solutions import (
    llh,
    nav_hpposllh,
    nav_pvt,
    pos_cov_geodetic,
    pvt_geodetic,
    sbf,
    ubx,
)

MIDNIGHT = 14 * 3600
PLACE = {"lat": TIRANA[0], "lon": TIRANA[1], "h": 150.0}


def llh_header(scale, surfaces="WGS84/ellipsoidal"):
    return f"% (lat/lon/height={surfaces},Q=1:fix,2:float)\n%  {scale}   latitude(deg)\n".encode()


def llh_at(second):
    return llh(f"2026/05/04 10:00:{18 + second:06.3f}")


def gll(second, lat=TIRANA[0]):
    return sentence(f"GNGLL,{place(lat, TIRANA[1])},{stamp(second)},A,D")


def sigmas(position):
    return position["sigma"]["gnss_plan"], position["sigma"]["gnss_height"]


def epochs_of(pieces, assembler=None):
    assembler = assembler or EpochAssembler()
    found = [one for piece in pieces for one in assembler.feed(piece)]
    return found + assembler.release() + assembler.flush()


@pytest.mark.parametrize("name", ["ublox-zed-f9p-rtk", "ublox-neo-m8p"])
def test_ubx_reads_as_gpsd_reads_it(captures, name):
    positions = replay(captures / "receivers" / f"{name}.ubx").positions
    lines = (captures / "receivers" / f"{name}.tpv.jsonl").read_text().splitlines()
    reports = {report["time"]: report for report in map(json.loads, lines)}
    assert [position["time"] for position in positions[1:]] == list(reports)  # it skips the first
    for position in positions[1:]:
        report = reports[position["time"]]
        expected = {"lat": report["lat"], "lon": report["lon"], "h": report["altHAE"]}
        assert position["etrs89"] == pytest.approx(expected, abs=1e-9)
        assert sigmas(position) == pytest.approx((report["eph"], report["epv"]), abs=1e-4)
        fix = {None: "single", 2: "dgps", 3: "rtk_fixed", 4: "rtk_float"}[report.get("status")]
        assert position["fix"] == fix


@pytest.mark.parametrize("order", [(nav_pvt, nav_hpposllh), (nav_hpposllh, nav_pvt)])
def test_hpposllh_adds_its_decimals(order):
    result = replay(b"".join(make(second) for second in range(3) for make in order))
    assert result.each("etrs89") == [{"lat": 41.327499966, "lon": 19.818700012, "h": 150.0004}] * 3
    assert sigmas(result.positions[0]) == (0.0141, 0.0163)
    assert result.each("fix") == ["rtk_fixed"] * 3


@pytest.mark.parametrize(
    ("seconds", "nano", "time"),
    [
        (1, -400_000, "2026-05-04T10:00:01.000Z"),
        (1, -600_000, "2026-05-04T10:00:00.999Z"),
        (MIDNIGHT, -200_000_000, "2026-05-04T23:59:59.800Z"),
        (MIDNIGHT - 1, 999_700_000, "2026-05-05T00:00:00.000Z"),
    ],
)
def test_ubx_time_is_rounded_to_the_millisecond(seconds, nano, time):
    assert replay(nav_pvt(seconds, nano=nano)).each("time") == [time]


@pytest.mark.parametrize(
    ("frame", "fix", "warnings"),
    [
        (nav_pvt(flags=0x43), "rtk_float", []),
        (nav_pvt(flags=0x03), "dgps", []),
        (nav_pvt(flags=0x01, fix_type=2), "single", ["no_altitude", "frame_assumed"]),
        (nav_pvt(fix_type=1), "estimated", []),
        (nav_pvt(flags3=7 << 1), "rtk_fixed", []),
        (nav_pvt(flags3=8 << 1), "rtk_fixed", ["old_corrections"]),
        (pvt_geodetic(), "rtk_fixed", []),
        (pvt_geodetic(age=3100), "rtk_fixed", ["old_corrections"]),
        (pvt_geodetic(mode=10), "rtk_float", ["frame_assumed"]),
        (pvt_geodetic(mode=0x81, age=65535), "single", ["no_altitude", "frame_assumed"]),
        (llh(quality=2), "rtk_float", []),
        (llh(quality=4), "dgps", []),
        (llh(quality=6), "rtk_float", ["frame_assumed"]),
    ],
)
def test_each_formats_qualities(frame, fix, warnings):
    (position,) = replay(frame).positions
    assert (position["fix"], position["warnings"]) == (fix, warnings)
    assert position["time"] == "2026-05-04T10:00:00.000Z"
    assert position["etrs89"] == PLACE | ({"h": None} if "no_altitude" in warnings else {})


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (nav_pvt(flags=0x82), "no fix"),
        (nav_pvt(flags3=1), "no fix"),
        (nav_pvt(valid=0), "no time"),
        (pvt_geodetic(error=1), "no fix"),
        (pvt_geodetic(datum=250), "local datum"),
        (llh(quality=0), "no fix"),
        (llh_header("GPST", "Tokyo/ellipsoidal") + llh(), "local datum"),
        (sentence(f"GNGLL,{place(*TIRANA)},{stamp(0)},V,N"), "no fix"),
        (sentence(f"GNGLL,{place(*TIRANA)}"), "no time"),
    ],
)
def test_what_a_format_marks_as_unusable_is_withheld(frame, reason):
    result = replay(frame)
    assert not result.positions and reason in result.notes


def test_sbf_prefers_its_covariances():
    result = replay(pvt_geodetic(0) + pvt_geodetic(1) + pos_cov_geodetic(1))
    assert list(map(sigmas, result.positions)) == [(0.02, 0.03), (0.005, 0.012)]


def test_cartesian_sbf_agrees_with_proj_and_with_the_receivers_own_accuracy(captures):
    path = captures / "receivers" / "mosaic-x5-pvt.sbf"
    with path.open("rb") as stream:
        blocks = [block for _, block in SBFReader(stream) if block.identity == "PVTCartesian"]
    to_geographic = pyproj.Transformer.from_crs(4936, 4937).transform
    positions = replay(path).positions
    assert len(positions) == 16 and positions[0]["time"] == "2025-05-20T13:31:50.000Z"
    for position, block in zip(positions, blocks, strict=True):
        lat, lon, h = to_geographic(block.X, block.Y, block.Z)
        assert position["etrs89"] == {"lat": round(lat, 9), "lon": round(lon, 9), "h": round(h, 4)}
        halves = block.HAccuracy / 2, block.VAccuracy / 2
        assert sigmas(position) == pytest.approx(halves, abs=0.006)  # it rounds to 0.01 m


def test_geodetic_sbf_from_a_receiver(captures):
    path = captures / "receivers" / "mosaic-x5-pvtgeodetic.sbf"
    with path.open("rb") as stream:
        _, block = next(SBFReader(stream))
    (position,) = replay(path).positions
    assert position["etrs89"]["lat"] == pytest.approx(math.degrees(block.Latitude), abs=1e-9)
    assert position["etrs89"]["h"] == pytest.approx(block.Height, abs=1e-4)
    assert sigmas(position) == pytest.approx((block.HAccuracy / 2, block.VAccuracy / 2), abs=0.006)


@pytest.mark.parametrize("with_header", [True, False])
def test_llh_reads_as_rtklib_reads_it(captures, program, tmp_path, with_header):
    lines = (captures / "receivers" / "rtklib-walk.pos").read_bytes().splitlines(keepends=True)
    log, gpx = tmp_path / "walk.pos", tmp_path / "walk.gpx"
    log.write_bytes(b"".join(line for line in lines if with_header or line[:1] != b"%"))
    subprocess.run([program("pos2kml"), "-gpx", "-a", "-tu", "-o", gpx, log], check=True)
    point = r'<wpt lat="(.*?)" lon="(.*?)">\s*<ele>(.*?)</ele>\s*<time>(.*?)Z</time>'
    points = re.findall(point, gpx.read_text())[:200]
    result = replay(log)
    assert ("assumed" in result.notes) != with_header
    assert len(points) == 200 and not any(result.each("warnings"))
    for position, (lat, lon, h, time) in zip(result.positions, points, strict=True):
        assert position["etrs89"] == {"lat": float(lat), "lon": float(lon), "h": float(h)}
        assert position["time"].startswith(time)


@pytest.mark.parametrize(
    ("stream", "time"),
    [
        (llh_header("UTC") + llh(), "2026-05-04T10:00:18.000Z"),
        (llh_header("JST") + llh("2026/05/04 08:00:00.000"), "2026-05-03T23:00:00.000Z"),
        (llh("2417 122418.000"), "2026-05-04T10:00:00.000Z"),
        (llh("2026/05/04 00:00:17.9996").rstrip(), "2026-05-04T00:00:00.000Z"),
        (llh("2017/01/01 00:00:16.000"), "2016-12-31T23:59:59.000Z"),
        (llh("2017/01/01 00:00:17.000"), "2016-12-31T23:59:60.000Z"),
        (llh("2017/01/01 00:00:18.000"), "2017-01-01T00:00:00.000Z"),
    ],
)
def test_llh_time_scales(stream, time):
    assert replay(stream).each("time") == [time]


def test_llh_with_a_geoid_height_is_not_taken_as_ellipsoidal():
    stream = llh_header("GPST", "WGS84/geodetic") + llh()
    (position,) = replay(stream).positions
    assert (position["height"], position["warnings"]) == (None, ["no_separation"])
    assert replay(stream, "--altitude", "orthometric").each("height") == [150.0]


def test_an_llh_line_that_lost_a_decimal_is_counted_and_skipped():
    result = replay(llh_at(0).replace(b"41.3275", b"41.275") + llh_at(1))
    assert result.each("etrs89") == [PLACE] and "1 damaged" in result.notes


@pytest.mark.parametrize("mode", [1, 6, 10])
@pytest.mark.parametrize("frame", ["etrs89", "itrf2020"])
def test_a_fix_that_a_septentrio_has_moved_to_etrs89_is_not_moved_again(mode, frame):
    (position,) = replay(pvt_geodetic(mode=mode, datum=30), "--frame", frame).positions
    assert (position["etrs89"], position["warnings"]) == (PLACE, [])


def test_the_altitude_setting_overrides_an_assumed_height_but_not_a_stated_one():
    (assumed,) = replay(llh(), "--altitude", "orthometric").positions
    assert (assumed["height"], assumed["warnings"]) == (150.0, ["receiver_height"])
    (stated,) = replay(llh_header("GPST") + llh(), "--altitude", "orthometric").positions
    assert (stated["etrs89"]["h"], stated["warnings"]) == (150.0, [])


def test_the_llh_header_outlasts_a_connection_and_a_recordings_day():
    assembler = EpochAssembler()
    epochs_of([llh_header("UTC") + llh_at(0)], assembler)
    stored = msgspec.json.decode(msgspec.json.encode(assembler.memory()), type=Memory)
    for follower in (assembler.successor(), EpochAssembler(stored)):
        assert epochs_of([llh_at(1)], follower)[0].time_ms == 36_019_000


@pytest.mark.parametrize(("quality", "fix"), [(1, "single"), (2, "rtk_float"), (3, "rtk_fixed")])
def test_leicas_ggk(quality, fix):
    line = sentence(f"GNGGK,{stamp(0)},050426,{place(*TIRANA)},{quality},12,1.4,EHT150.000,M")
    (position,) = replay(line).positions
    assert (position["time"][:10], position["fix"], position["etrs89"]) == (
        "2026-05-04",
        fix,
        PLACE,
    )


def test_rmcs_date_is_preferred_to_ggks():
    day_first = sentence(f"PTNL,GGK,{stamp(0)},040526,{place(*TIRANA)},3,12,1.4,EHT150.000,M")
    for stream in (rmc() + day_first, day_first + rmc()):
        assert replay(stream).each("time") == ["2026-05-04T10:00:00.000Z"]


@pytest.mark.parametrize("other", [nav_pvt, pvt_geodetic, gll])
@pytest.mark.parametrize("other_first", [True, False])
@pytest.mark.parametrize("offset", [0, 0.01])
def test_nmea_beside_another_source_gives_the_positions_of_nmea_alone(other, other_first, offset):
    parts = []
    for second in range(30):
        both = [epoch(second), other(second + offset, 41.4)]
        parts += reversed(both) if other_first else both
    assert epochs_of(parts) == epochs_of(map(epoch, range(30)))


def test_a_lower_rank_takes_over_when_nmea_has_stopped():
    epochs = epochs_of([gga(0), *(nav_pvt(second) + gll(second) for second in range(20)), gga(20)])
    assert [one.time_ms // 1000 - 36_000 for one in epochs] == [0, 16, 17, 18, 19, 20]
    assert all(one.fix.altitude_m for one in epochs)


@pytest.mark.parametrize(
    "kinds", [[nav_pvt, nav_hpposllh], [pvt_geodetic, pos_cov_geodetic], [llh_at], [gll]]
)
def test_any_split_reads_alike_and_a_live_epoch_is_out_with_its_last_frame(kinds):
    stream = b"".join(make(second) for second in range(3) for make in kinds)
    whole = epochs_of([stream + b"12 junk"])
    assert len(whole) == 3
    assembler = EpochAssembler()
    assert epochs_of([bytes([byte]) for byte in stream], assembler) == whole
    for make in kinds:
        assert not assembler.complete
        assembler.feed(make(3))
    assert assembler.complete


@given(st.sampled_from(["pvt", "hp", 4006, 4007, 5905, 5906]), st.binary(max_size=100))
def test_senseless_contents_cost_no_later_epoch(kind, payload):
    if kind in ("pvt", "hp"):
        frame = ubx(b"\x01\x07" if kind == "pvt" else b"\x01\x14", payload.ljust(84, b"\x03"))
    else:
        frame = sbf(kind, 0, payload)
    assert epochs_of([pvt_geodetic(0), frame, gga(7)])[-1].time_ms == 36_007_000
