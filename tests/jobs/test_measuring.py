"""Measuring, as a function of positions. Places are laid out on the ellipsoid by PROJ."""

import statistics

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from rtktrans.jobs.measuring import Failed, Measuring
from rtktrans.jobs.records import Limits
from rtktrans.positions.messages import Geographic, Position, Projected, Sigma
from tests.support.sentences import TIRANA

GEOD = Geod(ellps="GRS80")
LOOSE = Limits(min_fix="single", max_sigma=None, max_correction_age=None)
examples = settings(max_examples=60, deadline=None)


def at(time_s, east_m=0.0, up_m=0.0, fix="rtk_fixed", sigma=0.01, age=1.0, **more):
    """A position east of the mark, with the moment at which it was taken."""
    lon, lat, _ = GEOD.fwd(TIRANA[1], TIRANA[0], 90, east_m)
    fields = {
        "rover": "pole1",
        "time": f"{time_s:.3f}",
        "fix": fix,
        "satellites": 18,
        "hdop": 0.6,
        "correction_age": age,
        "etrs89": Geographic(lat, lon, 150 + up_m),
        "krgjsh": Projected(0, east_m),
        "alb86": Projected(0, east_m),
        "height": 115 + up_m,
        "sigma": Sigma(sigma, sigma, 0.1, 0.1),
        "coverage": "grid",
        "sheet": "",
        "model": "model",
        "warnings": [],
        "antenna_height": 2.0,
    }
    return Position(**fields | more), time_s


def measure(positions, epochs=3, limits=None):
    """The mean, the fault or the pause that follows a request at time 0."""
    measuring = Measuring(limits or Limits(), epochs, 0.0, 60.0)
    try:
        for position, taken_at_s in positions:
            if mean := measuring.add(position, taken_at_s):
                return mean
    except Failed as failure:
        return failure.fault
    return measuring.pause and measuring.pause[0]


def standing(start_s=1, count=3, **more):
    return [at(start_s + number, **more) for number in range(count)]


@examples
@given(st.floats(0.1, 1.9), st.sampled_from([0.1, 0.2, 1.0]), st.floats(0, 0.99))
def test_the_backlog_of_a_walk_never_moves_the_point(speed, interval_s, phase):
    times_s = [(number - 20 - phase) * interval_s for number in range(30)]
    mean = measure(at(time_s, speed * min(time_s, 0)) for time_s in times_s)
    assert mean.position.alb86 == Projected(0, 0) and mean.scatter.plan == 0


@examples
@given(st.floats(0.5, 3), st.none() | st.floats(0.001, 100), st.sampled_from([0.2, 1.0]))
def test_no_precision_lets_a_walking_pole_be_saved(speed, sigma, interval_s):
    walk = [at(n * interval_s, speed * n * interval_s, sigma=sigma) for n in range(1, 60)]
    assert measure(walk, 10) == measure(walk, 10, LOOSE) == "moved"


@examples
@given(
    st.sampled_from(["rtk_fixed", "rtk_float", "dgps", "single", "estimated"]),
    st.none() | st.floats(0.06, 1000),
    st.floats(9, 1000),
    st.floats(0.5, 50),
)
def test_a_fix_regained_elsewhere_gives_no_point(fix, sigma, distance_m, gap_s):
    pressed = [at(-0.1, fix=fix, sigma=sigma)]
    assert measure(pressed + standing(gap_s, east_m=distance_m)) == "moved"


bad_epochs = st.sampled_from(
    [{"fix": "rtk_float"}, {"fix": "single"}, {"sigma": 0.051}, {"age": 30.1}, {"late_by": 2.5}]
)


@examples
@given(st.lists(st.floats(-0.02, 0.02) | bad_epochs, max_size=30))
def test_the_point_is_the_mean_of_the_good_epochs_alone(kinds):
    kinds = [*kinds, 0.01, -0.01]
    good = [kind for kind in kinds if isinstance(kind, float)]
    positions = [
        at(n, kind, kind) if isinstance(kind, float) else at(n, 0.029, **kind)
        for n, kind in enumerate(kinds, 1)
    ]
    mean = measure(positions, len(good))
    _, _, from_mark_m = GEOD.inv(*TIRANA[::-1], mean.position.etrs89.lon, mean.position.etrs89.lat)
    assert from_mark_m == pytest.approx(abs(statistics.mean(good)), abs=1e-4)
    assert mean.position.height == pytest.approx(115 + statistics.mean(good), abs=1e-4)
    assert mean.scatter.plan == pytest.approx(statistics.stdev(good), abs=2e-4)
    assert mean.scatter.height == pytest.approx(statistics.stdev(good), abs=2e-4)
    assert (mean.epochs, mean.position.fix) == (len(good), "rtk_fixed")


@pytest.mark.parametrize(
    ("positions", "outcome"),
    [
        (standing(fix="rtk_float"), "fix"),
        (standing(fix="manual"), "fix"),
        (standing(sigma=0.5), "sigma"),
        (standing(age=31), "correction_age"),
        (standing(late_by=3.0), "late"),
        ([at(1)] * 5, None),
        (standing(-5), None),
        (standing(4), "unseen"),
        ([at(-60), *standing(10, east_m=15)], "moved"),
        ([at(1), at(2, 0.4, fix="rtk_float"), at(3, 0.06)], "moved"),
        ([at(1), at(2, 3, fix="rtk_float"), *standing(3)], "moved"),
        ([at(1), at(2, up_m=0.11)], "moved"),
        ([at(1), at(2, antenna_height=1.8)], "antenna_height"),
        ([at(1), at(2, model="another")], "model"),
        ([at(1), at(2, fix="simulated")], "simulated"),
    ],
)
def test_what_gives_no_point(positions, outcome):
    assert measure(positions) == outcome


@pytest.mark.parametrize(
    "positions",
    [
        standing(sigma=None, age=None),
        standing(sigma=0.05, age=30),
        standing(fix="simulated"),
        [at(-60), *standing(10)],
        [at(-0.01, up_m=2, antenna_height=0.0), *standing()],
        [at(1, 0.4, fix="rtk_float", sigma=0.2), *standing(20)],
    ],
)
def test_what_gives_a_point(positions):
    assert measure(positions).position.alb86 == Projected(0, 0)


def test_the_point_has_the_worst_of_its_epochs():
    worst = {"fix": "rtk_float", "sigma": None, "age": 9.0, "satellites": 7, "hdop": 2.0}
    positions = [at(1), at(2, warnings=["tilted"], height=None, **worst), at(3)]
    point = measure(positions, limits=LOOSE).position
    assert (point.fix, point.satellites, point.hdop, point.correction_age) == ("rtk_float", 7, 2, 9)
    assert (point.warnings, point.height, point.sigma.gnss_plan) == (["tilted"], None, None)


def test_silence_pauses_and_then_times_out():
    measuring = Measuring(Limits(), 3, 0.0, 60.0)
    measuring.add(*at(1))
    measuring.wait(60.5)
    assert measuring.pause[0] == "no_position"
    with pytest.raises(Failed, match="no epoch counted for 60 s, because the rover gives no"):
        measuring.wait(61.5)


def test_distinct_positions_under_one_time_stamp_all_count():
    positions = [at(n, n / 1000, time="12:00:00") for n in (1, 1, 2, 3)]
    assert measure(positions).position.alb86.e == 0.002


def test_a_backlog_from_before_the_request_is_shown_as_late():
    assert measure(standing(-9, late_by=10.0)) == "late"


@pytest.mark.parametrize("walked_m", [0, 9])
def test_a_backlog_that_nobody_judges_is_awaited_before_the_mean_is_given(walked_m):
    """Twenty seconds of epochs come within four: the pole stood for ten, and then perhaps left."""
    measuring = Measuring(Limits(), 3, 0.0, 60.0)
    for age_s in range(20, 10, -1):
        arrival_s = (21 - age_s) / 5
        assert measuring.add(*at(arrival_s), age_s + arrival_s) is None
        assert measuring.wait(arrival_s + 0.2) is None
    if walked_m:
        with pytest.raises(Failed, match=r"moved 9\.00 m"):
            measuring.add(*at(2.2, walked_m), 12.2)
    else:
        assert measuring.add(*at(2.2), 0.0).epochs == 3


def test_a_log_player_that_has_paused_still_gives_a_point():
    measuring = Measuring(Limits(), 2, 0.0, 60.0)
    assert [measuring.add(*at(time_s), 300.0) for time_s in (1, 2, 2.5)] == [None] * 3
    assert measuring.wait(3.1).epochs == 2
