"""What `inspect` finds in receivers' streams and in corrections."""

import io
import json
import re
import subprocess
from collections import Counter, defaultdict
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from rtktrans.cli import main
from rtktrans.inspection.report import report
from rtktrans.inspection.sources import read_capture
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.inspection.summary import as_json_text, summarise
from rtktrans.model.loading import load_model
from rtktrans.protocols.rtcm.frames import frame, payload
from rtktrans.rtcm_model.scheduler import Scheduler
from tests.support import sites
from tests.support.ntrip import station_1005
from tests.support.sentences import TIRANA, epoch, gga, rmc, sentence
from tests.support.solutions import nav_hpposllh, nav_pvt


def inspect(data, *options):
    done = CliRunner().invoke(main, ["inspect", "-", *map(str, options)], input=data)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in options else done.stdout


def found_in(data):
    return inspect(data, "--json")


def codes(data):
    return {item["code"] for item in found_in(data)["advice"]}


def observation(number, tag_ms):
    return frame((number << 44 | tag_ms << 2).to_bytes(7) + bytes(15))


def test_sentences_rates_and_fixes_over_midnight():
    sky = sentence("GPGSV,1,1,01,05,40,120,44")
    data = b"".join(
        epoch(50_398 + n / 5, quality=4 if n > 4 else 5) + sky * (n % 5 == 0) for n in range(21)
    )
    receiver = found_in(data)["receiver"]
    rows = {row["type"]: (row["count"], row["interval_s"]) for row in receiver["sentences"]}
    assert rows == {"GNGGA": (21, 0.2), "GNGST": (21, 0.2), "GNRMC": (21, 0.2), "GPGSV": (5, 1)}
    assert receiver["fix_types"] == {"rtk_fixed": 16, "rtk_float": 5}
    assert (receiver["minute_decimals"], receiver["satellites_in_view"]) == ([8], {"GPS": 1})
    assert re.search(r"GNGGA +21 +0.2 s  Global", inspect(data))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (epoch(), set()),
        (rmc(), {"no_gga", "no_precision"}),
        (gga(), {"no_date", "no_precision"}),
        (epoch(quality=0), {"no_fix"}),
        (epoch(quality=1), {"no_rtk"}),
        (epoch(quality=5), {"float_only"}),
        (epoch(separation=None), {"no_separation"}),
        (b"".join(map(epoch, [0, 1, 2, 30])), {"gap"}),
        (epoch() + b"$GPGGA,1*00\r\n", {"bad_checksum"}),
        (sentence("GPDTM,999,,0.1,N,0.1,E,30,W84") + epoch(), {"local_datum"}),
        (sentence("GPVTG,90.0,T,,M,0.5,N,0.9,K,A"), {"no_position"}),
        (
            sentence("GPGGA,100000,4119.6500,N,01949.1220,E,4,9,1,115,M,35,M,,"),
            {"few_decimals", "no_date", "no_precision"},
        ),
    ],
    ids=lambda value: "+".join(sorted(value)) if isinstance(value, set) else "",
)
def test_advice_for_a_receiver(data, expected):
    assert codes(data) - {"no_satellites"} == expected


def test_a_pause_does_not_hide_the_rate():
    epochs = [epoch(start + n / 10) for start in (0, 600) for n in range(10)]
    found = found_in(b"".join(epochs))
    assert {row["interval_s"] for row in found["receiver"]["sentences"]} == {0.1}
    assert (found["receiver"]["interval_s"], found["longest_gap_s"]) == (0.1, 599.1)
    assert found["bytes_per_s"] == pytest.approx(10 * len(epochs[0]))


def test_advice_and_height_for_ubx_alone():
    assert codes(nav_pvt()) == {"few_decimals", "no_satellites"}
    assert codes(nav_pvt() + nav_hpposllh()) == {"no_satellites"}
    assert "ellipsoidal height" in inspect(nav_pvt())
    assert "ellipsoidal height" not in inspect(epoch())


def test_a_missing_or_moving_station():
    observed, here = observation(1074, 0), station_1005(1, *TIRANA, 100)
    assert codes(observed) == {"no_station"}
    assert codes(here) == {"no_observations"}
    assert codes(observed + here * 2) == set()
    assert "moved by 0.250 m" in inspect(observed + here + station_1005(1, *TIRANA, 100.25) + here)


def test_the_antennas_height_and_the_markers():
    as_1005 = station_1005(1, *TIRANA, 100)
    as_1006 = frame(b"\x3e\xe0" + payload(as_1005)[2:] + (15_000).to_bytes(2))
    first, second = found_in(as_1005 + as_1006)["rtcm"]["stations"]
    assert first["marker_h_m"] is None and "marker's height is unknown" in inspect(as_1005)
    assert [second["antenna_h_m"], second["marker_h_m"]] == pytest.approx([100, 98.5], abs=2e-4)


def test_data_rate_and_longest_gap():
    found = found_in(b"".join(observation(1074, s * 1000) for s in range(10)))
    assert (found["bytes_per_s"], found["longest_gap_s"], found["rtcm"]["latency"]) == (28, 1, None)
    assert found_in(b"".join(observation(1074, s * 1000) for s in (0, 1, 9)))["longest_gap_s"] == 8


@pytest.mark.parametrize(
    ("number", "tag_s"), [(1074, 2 * 86_400 + 17), (1124, 2 * 86_400 + 3), (1084, 3 * 3600 - 1)]
)
def test_latency_on_each_time_scale(number, tag_s):
    # A second before the end of a Monday in UTC, when GPS time is 18 s ahead and BeiDou's 4 s.
    made_s = datetime(2026, 5, 4, 23, 59, 59, tzinfo=UTC).timestamp()
    statistics = StreamStatistics()
    statistics.feed(observation(number, tag_s * 1000), 0.0, made_s + 2.5)
    summary = summarise(statistics)
    assert summary.rtcm.latency.median_s == 2.5
    assert "late" in [item.code for item in summary.advice]


def test_a_site_is_compared_with_its_own_messages(tmp_path):
    marks, site = tmp_path / "marks.csv", tmp_path / "site.json"
    ground = sites.Ground()
    sites.write_marks(marks, [ground.mark("A", 0j, plan_error=0.2)])
    assert CliRunner().invoke(main, ["calibrate", str(marks), "-o", str(site)]).exit_code == 0
    point = (*sites.TIRANA, 150.0)
    data = Scheduler(load_model(None, site), "alb86").due(*point, 0.0)

    def difference(*options):
        found = inspect(data, "--json", "--point", *point, *options)
        return found["rtcm"]["transformations"][0]["point"]["difference"]

    assert difference()["plan_m"] > 0.05
    assert difference("--site", site)["plan_m"] < 0.005
    assert "on the site" in inspect(data, "--point", *point, "--site", site)


def test_every_capture_is_reported_and_its_sentences_counted(captures):
    paths = [*captures.glob("nmea/*"), *captures.glob("rtcm/*"), *captures.glob("receivers/*")]
    for path in paths:
        data = path.read_bytes()
        statistics = StreamStatistics()
        read_capture(io.BytesIO(data), statistics)
        statistics.finish()
        assert all(map(str.isprintable, "\n".join(report(statistics, None, None)).split("\n")))
        assert json.loads(as_json_text(summarise(statistics)))["format_version"] == 1
        bodies = re.findall(r"\$(G[A-Z]{4},[ -#%-)+-~]*)\*([0-9A-F]{2})", data.decode("latin-1"))
        sound = [body for body, end in bodies if sentence(body).endswith(f"{end}\r\n".encode())]
        expected = Counter(body[:5] for body in sound)
        assert {key: statistics.receiver.sentences[key] for key in expected} == expected, path


@pytest.mark.parametrize(
    "name", ["septentrio_polarx5_msm7.rtcm3", "trimble_bd970_msm4_icy_headers.bin"]
)
def test_satellites_signals_and_equipment_agree_with_rtklib(captures, program, tmp_path, name):
    path, rinex = captures / "rtcm" / name, tmp_path / "out.obs"
    options = ["-r", "rtcm3", "-v", "3.04", "-f", "6", "-tr", "2026/01/01", "0:0:0", "-o", rinex]
    subprocess.run([program("convbin"), *options, path], capture_output=True, check=True)
    header, body = rinex.read_text().split("END OF HEADER")
    satellites = defaultdict(set)
    for letter, number in re.findall(r"(?m)^([GREC])(\d\d)", body):
        satellites[letter].add(int(number))
    types = dict(re.findall(r"(?ms)^([GREC]) +\d+ (.*?)(?=^\S| +TIME OF)", header))
    found = found_in(path.read_bytes())["rtcm"]
    assert len(satellites) >= 2
    for letter, numbers in satellites.items():
        system = {"G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou"}[letter]
        assert set(found["constellations"][system]["satellites"]) == numbers
        signals = set(re.findall(r"\bC(\d[A-Z])\b", types[letter]))
        assert set(found["constellations"][system]["signals"]) == signals
    assert all(text[:20] in header for text in found["equipment"].values())


def test_fixes_agree_with_gpsd(captures, program):
    data = (captures / "nmea/trimble_r2_float_ggk.nmea").read_bytes()
    lines = subprocess.check_output([program("gpsdecode")], input=data).splitlines()
    fixes = [fix for fix in map(json.loads, lines) if fix["class"] == "TPV"]
    place = found_in(data)["receiver"]["last_position"]
    assert [place["lat"], place["lon"]] == pytest.approx(
        [fixes[-1]["lat"], fixes[-1]["lon"]], abs=1e-8
    )


def test_the_frame_in_1300():
    def named(name):
        bits = f"{1300:012b}{len(name):05b}" + "".join(f"{c:08b}" for c in name) + "0" * 23
        return frame(int(bits, 2).to_bytes(len(bits) // 8))

    assert found_in(named(b"ETRF2000"))["rtcm"]["reference_frame"]["name"] == "ETRF2000"
    assert codes(named(b"ITRF2020")) - codes(named(b"ETRF2000")) == {"other_frame"}
