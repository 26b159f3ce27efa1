"""Lateness, on simulated links whose true delays are known."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.positions.lateness import Lateness

DAY_S = 86_400
LATE_S = 2.0

# Any time of day, and often just before midnight.
starts = st.integers(0, DAY_S - 1) | st.integers(DAY_S - 40, DAY_S - 1)
intervals = st.sampled_from([0.05, 0.1, 0.2, 1.0, 5.0, 10.0])
jitters = st.lists(st.floats(0, 0.4), min_size=1, max_size=20)


def measure(epochs):
    """The lateness of each (receiver's seconds, arrival). No epoch overtakes another."""
    lateness = Lateness()
    arrival_s = 0.0
    found = []
    for receiver_s, reached_s in epochs:
        arrival_s = max(arrival_s, reached_s)
        found.append(lateness.measure(round(receiver_s * 1000) % (DAY_S * 1000), 777 + arrival_s))
    return found


def jittered(epochs, jitter):
    return [(stamp, at_s + jitter[n % len(jitter)]) for n, (stamp, at_s) in enumerate(epochs)]


@given(starts, intervals, jitters)
def test_a_steady_link_is_late_by_no_more_than_its_jitter(start, interval, jitter):
    epochs = [(start + n * interval, n * interval) for n in range(100)]
    assert max(measure(jittered(epochs, jitter))) <= 0.401


@given(starts, intervals, st.floats(3, 600))
def test_each_epoch_of_a_backlog_is_late_by_its_age(start, interval, stall_s):
    taken = [n * interval for n in range(20 + int(stall_s / interval))]
    resumed_s = taken[5] + stall_s
    arrivals = [t if n < 5 else max(t, resumed_s) for n, t in enumerate(taken)]
    found = measure((start + t, at_s) for t, at_s in zip(taken, arrivals, strict=True))
    ages = [at_s - t for t, at_s in zip(taken, arrivals, strict=True)]
    assert found == pytest.approx(ages, abs=0.0011 * (stall_s + interval))
    assert found[-1] == 0


@given(starts, st.floats(0.02, 1), st.booleans())
def test_a_link_that_slips_slowly_is_found_out(start, slip, is_coarse):
    taken = [n / 5 for n in range(int(5 * 84 / slip))]
    found = measure((start + (int(t) if is_coarse else t), t * (1 + slip)) for t in taken)
    assert 78 < found[-1] < 84.1
    first_late = next(n for n, late_s in enumerate(found) if late_s > 3.1)
    assert min(found[first_late:]) > LATE_S


@pytest.mark.parametrize(("behind_s", "hours"), [(3, 2), (12, 24)])
def test_a_lasting_backlog_stays_late(behind_s, hours):
    taken = range(10, hours * 3600, 10)
    assert min(measure([(0, 0), *((t, t + behind_s) for t in taken)])[1:]) > LATE_S


@pytest.mark.parametrize(("drift", "behind_for_s"), [(100e-6, DAY_S), (600e-6, 1200)])
def test_drift_during_a_backlog_is_not_lateness_after_it(drift, behind_for_s):
    taken = range(0, behind_for_s + 1200, 20)
    epochs = [(t, t * (1 + drift) + (12 if 0 < t < behind_for_s else 0)) for t in taken]
    assert measure(epochs)[-1] < 0.2


@given(starts, st.floats(-600e-6, 600e-6))
def test_drift_is_not_lateness_in_three_days(start, drift):
    taken = range(0, 3 * DAY_S, 300)
    assert max(measure((start + t, t * (1 + drift)) for t in taken)) < 0.001


@given(starts, st.floats(10, 10 * DAY_S), st.floats(-100e-6, 100e-6))
def test_an_outage_without_a_backlog_is_not_lateness(start, outage_s, drift):
    taken = [0, 1, 2, 2 + outage_s, 3 + outage_s]
    assert max(measure((start + t, t * (1 + drift)) for t in taken)) < 0.001


@given(starts, st.sampled_from([1, 5, 60]), st.integers(0, 599), jitters)
def test_a_coarse_clock_is_not_lateness(start, tick_s, phase, jitter):
    taken = [n / 10 for n in range(phase, phase + 40 * tick_s)]
    epochs = [(start + t // tick_s * tick_s, t) for t in taken]
    assert max(measure(jittered(epochs, jitter))) < 0.5


@given(starts, st.integers(40, 49))
def test_a_coarse_clock_hides_no_backlog(start, stalled_from):
    taken = [n / 10 for n in range(200)]
    resumed_s = taken[stalled_from] + 12
    epochs = [
        (start + int(t), t if n < stalled_from else max(t, resumed_s)) for n, t in enumerate(taken)
    ]
    for t, (_, at_s), late_s in zip(taken, epochs, measure(epochs), strict=True):
        assert late_s == pytest.approx(at_s - t, abs=1.0)


@given(starts, intervals, st.integers(0, 10), st.booleans(), jitters)
def test_a_frozen_clock_is_not_lateness_however_it_resumes(start, interval, before, jumps, jitter):
    def clock(n):
        if n < before + 100:
            return min(n, before)
        return n if jumps else n - 99

    epochs = [(start + clock(n) * interval, n * interval) for n in range(130)]
    assert max(measure(jittered(epochs, jitter))) < 1


@given(starts, intervals, st.floats(0.01, 40_000))
def test_a_step_back_is_not_lateness_and_the_next_backlog_is(start, interval, back_s):
    epochs = [(start + n * interval, n * interval) for n in range(5)]
    epochs += [(start + (n - 1) * interval - back_s, n * interval) for n in range(5, 10)]
    epochs.append((epochs[-1][0] + interval, epochs[-1][1] + interval + 12))
    *steady, stalled = measure(epochs)
    assert max(steady) < 0.002
    assert stalled == pytest.approx(12, abs=0.03)


def test_one_time_from_the_future_does_not_make_the_rest_late():
    assert max(measure([(0, 0), (1, 1), (5000, 2), (3, 3), (4, 4)])) == 0


@pytest.mark.parametrize("behind_s", [0, 12])
@pytest.mark.parametrize("interval_ms", [100, 1000])
def test_a_leap_second_neither_makes_nor_hides_lateness(behind_s, interval_ms):
    lateness = Lateness()
    lateness.measure(86_390_000, 0.0)
    for since_ms in range(5000, 15_000, interval_ms):
        time_ms = (86_390_000 + since_ms) % 86_401_000
        late_s = lateness.measure(time_ms, since_ms / 1000 + behind_s)
        assert late_s == pytest.approx(behind_s, abs=0.03)


def test_two_antennas_under_one_stamp_hide_no_backlog():
    epochs = [(t, t if t < 5 else 17) for t in range(8) for _ in range(2)]
    assert measure(epochs)[10:] == pytest.approx([12, 12, 11, 11, 10, 10], abs=0.02)


def test_after_forgetting_the_next_delay_is_the_best():
    lateness = Lateness()
    lateness.measure(0, 0.0)
    lateness.forget()
    assert lateness.measure(1000, 13.0) == 0
    assert lateness.measure(2000, 19.0) == pytest.approx(5, abs=0.01)
