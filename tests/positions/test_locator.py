"""What a position holds: heights, frames, coverage and dates."""

import json
import subprocess
import sys

import pyproj
import pytest

from tests.support import ROOT
from tests.support.sentences import CATALOGUE, TIRANA, epoch, gga, rmc, sentence


@pytest.fixture(scope="module")
def replay(cli):
    def run(stream, *options):
        result = cli("replay", "-", *options, input=stream)
        assert result.returncode == 0, result.stderr
        return [json.loads(line) for line in result.stdout.splitlines()]

    return run


def test_the_catalogue_comes_out(replay):
    stream = b"".join(
        epoch(n, p["etrs89_lat"], p["etrs89_lon"], p["etrs89_h"]) for n, p in enumerate(CATALOGUE)
    )
    plan_errors, height_errors = [], []
    for point, position in zip(CATALOGUE, replay(stream), strict=True):
        krgjsh, alb86 = position["krgjsh"], position["alb86"]
        assert (krgjsh["n"], krgjsh["e"]) == pytest.approx(
            (point["krgjsh_n"], point["krgjsh_e"]), abs=0.003
        )
        assert position["coverage"] == "grid"
        plan_errors.append(
            abs(complex(alb86["n"] - point["alb86_n"], alb86["e"] - point["alb86_e"]))
        )
        height_errors.append(abs(position["height"] - point["alb86_height"]))
    assert sum(error <= 0.025 for error in plan_errors) >= 125
    assert sorted(height_errors)[len(height_errors) // 2] <= 0.115


def test_a_position_has_the_contracts_fields(replay):
    (position,) = replay(epoch(0.2, 41.327572017, 19.818724278, 146.023), "--rover", "pole1")
    expected = {
        "type": "position",
        "rover": "pole1",
        "time": "2026-05-04T10:00:00.200Z",
        "fix": "rtk_fixed",
        "satellites": 18,
        "hdop": 0.6,
        "correction_age": 1.0,
        "etrs89": {"lat": 41.327572017, "lon": 19.818724278, "h": 146.023},
        "coverage": "grid",
        "sheet": "K-34-100-(11)-a",
        "model": "albania-2025",
        "warnings": [],
    }
    assert {key: position[key] for key in expected} == expected
    sigma = position["sigma"]
    assert (sigma["gnss_plan"], sigma["gnss_height"]) == (0.013, 0.018)
    assert 0.01 < sigma["model_plan"] < 0.5 and 0.01 < sigma["model_height"] < 0.5


def test_the_receivers_own_geoid_changes_nothing(replay):
    positions = replay(b"".join(gga(n, separation=s) for n, s in enumerate((35.0, 41.25, -20.0))))
    grid = ROOT / "grids" / "albania-2025" / "height.gtx"
    to_levelled = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{grid}"')
    expected = to_levelled.transform(TIRANA[1], TIRANA[0], 150.0)[2]
    assert 110 < expected < 118
    for position in positions:
        assert position["etrs89"]["h"] == 150.0
        assert position["height"] == pytest.approx(expected, abs=1e-4)


def test_an_empty_separation_gives_no_heights_until_the_setting_says_which(replay):
    (usual,), stream = replay(gga()), gga(separation=None)
    (unsure,) = replay(stream)
    assert unsure["alb86"] == usual["alb86"]
    assert (unsure["etrs89"]["h"], unsure["height"]) == (None, None)
    assert unsure["warnings"] == ["no_separation"]
    (ellipsoidal,) = replay(stream, "--altitude", "ellipsoidal")
    assert (ellipsoidal["height"], ellipsoidal["warnings"]) == (usual["height"], [])
    (orthometric,) = replay(stream, "--altitude", "orthometric", "--antenna-height", 2)
    assert (orthometric["height"], orthometric["warnings"]) == (148.0, ["receiver_height"])
    assert orthometric["etrs89"]["h"] == pytest.approx(148 + 150 - usual["height"], abs=2e-4)


def test_a_zero_separation_means_an_ellipsoidal_altitude(replay):
    (position,) = replay(gga(separation=0.0))
    assert (position["etrs89"]["h"], position["warnings"]) == (150.0, ["zero_separation"])


def test_the_pole_is_taken_off_once_and_shown(replay):
    (bare,), (on_pole,) = replay(gga()), replay(gga(), "--antenna-height", 1.8)
    assert (on_pole["etrs89"]["h"], on_pole["antenna_height"]) == (148.2, 1.8)
    assert bare["height"] - on_pole["height"] == pytest.approx(1.8, abs=1e-4)


@pytest.mark.parametrize(
    ("stream", "options"),
    [(gga(0, 41.33, 19.82), ["--epoch", 2027]), (rmc(0, 41.33, 19.82, "010127"), [])],
)
def test_an_itrf_position_moves_by_the_published_shift(replay, stream, options):
    (moved,) = replay(stream, "--frame", "itrf2020", *options)
    lat, lon = moved["etrs89"]["lat"], moved["etrs89"]["lon"]
    geod = pyproj.Geod(ellps="GRS80")
    assert lat < 41.33 and geod.inv(19.82, 41.33, 19.82, lat)[2] == pytest.approx(0.632, abs=0.002)
    assert lon < 19.82 and geod.inv(19.82, 41.33, lon, 41.33)[2] == pytest.approx(0.857, abs=0.002)


def test_doubts_are_said(replay):
    coarse = sentence("GPGGA,100001,4119.6500,N,01949.1220,E,4,18,0.6,115.0,M,35.0,M,,")
    warnings = [position["warnings"] for position in replay(gga(quality=1) + coarse)]
    assert warnings == [["frame_assumed"], ["coarse_coordinates"]]


@pytest.mark.parametrize(
    ("stream", "options", "reason"),
    [
        (gga(), ["--frame", "itrf2020"], b"needs a date"),
        (rmc(date="180906"), ["--frame", "itrf2020"], b"2006, is before itrf2020"),
        (sentence(gga().decode()[1:-5].replace("100000.00", "")), [], b"has no time"),
        (gga(quality=5), ["--min-fix", "rtk_fixed"], b"below min_fix"),
        (gga(quality=6), ["--min-fix", "single"], b"below min_fix"),
        (sentence("GPDTM,999,,0.03,N,0.09,E,-3.0,W84") + gga(), [], b"local datum"),
    ],
)
def test_a_position_that_cannot_be_trusted_is_withheld(cli, stream, options, reason):
    result = cli("replay", "-", *options, input=stream)
    assert result.stdout == b"" and reason in result.stderr


def test_the_models_edges_work_and_beyond_them_is_outside(replay):
    manifest = json.loads((ROOT / "grids" / "albania-2025" / "manifest.json").read_text())
    south, north, west, east = manifest["bounds"].values()
    for step, inside in ((-1e-8, True), (1e-6, False)):
        corners = [(a, b) for a in (south - step, north + step) for b in (west - step, east + step)]
        for position in replay(b"".join(gga(n, *corner) for n, corner in enumerate(corners))):
            assert (position["coverage"] != "outside") == inside
            assert all(
                (position[key] is not None) == inside
                for key in ("alb86", "krgjsh", "height", "sheet")
            )


def test_swapped_latitude_and_longitude_are_outside(replay):
    assert replay(gga(0, TIRANA[1], TIRANA[0]))[0]["alb86"] is None


def test_dates_in_a_log(replay):
    assert replay(gga())[0]["time"] == "10:00:00.000Z"
    midnight = 14 * 3600
    times = [p["time"] for p in replay(gga(midnight - 1) + gga(midnight) + rmc(midnight))]
    assert times == ["2026-05-03T23:59:59.000Z", "2026-05-04T00:00:00.000Z"]


def test_a_leap_second_stays_in_its_day(replay, cli):
    stream = rmc(14 * 3600 - 1) + sentence(gga().decode()[1:-5].replace("100000.00", "235960.50"))
    assert replay(stream)[1]["time"] == "2026-05-04T23:59:60.500Z"
    assert b"LLQ,235960.50,050426" in cli("replay", "-", "--format", "llq", input=stream).stdout


def test_a_pipe_is_answered_before_it_ends():
    command = [sys.executable, "-m", "rtktrans", "replay", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(epoch())
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["fix"] == "rtk_fixed"


def test_exit_codes(cli, tmp_path):
    assert cli("replay", "-", input=b"not a log").returncode == 1
    assert cli("replay", tmp_path / "missing").returncode == 2
    assert cli("replay", "-", "--antenna-height", "nan", input=gga()).returncode == 2
    assert cli("replay", "-", "--model", tmp_path, input=gga()).returncode == 2
