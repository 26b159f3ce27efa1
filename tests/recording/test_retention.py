"""Which days are deleted, under clocks that the test sets."""

import logging
from datetime import date, timedelta

import pytest

from rtktrans.recording.retention import Retention
from tests.support.sentences import gga, rmc

TODAY = date(2026, 5, 4)
DAY_S = 86_400
KEEP_DAYS = 30


class Clocks:
    """A system clock that can be stepped, beside a monotonic one."""

    def __init__(self, days_wrong):
        self.monotonic_s = 100.0
        self.system_s = ((TODAY - date(1970, 1, 1)).days + days_wrong + 0.5) * DAY_S

    def step(self, days):
        self.system_s += days * DAY_S

    def run(self, days):
        self.step(days)
        self.monotonic_s += days * DAY_S


@pytest.fixture
def start(tmp_path):
    def start_process(days_wrong=0):
        clocks = Clocks(days_wrong)
        retention = Retention(
            tmp_path, KEEP_DAYS, lambda: clocks.system_s, lambda: clocks.monotonic_s
        )
        retention.tidy()
        return retention, clocks

    return start_process


@pytest.fixture
def record(tmp_path):
    def write_day(named, dated, rover="pole"):
        """Write a day. Its name's date and its receiver's are given in days from today."""
        index = tmp_path / rover / f"{TODAY + timedelta(named)}.index"
        index.parent.mkdir(exist_ok=True)
        index.write_text('{"format_version":1}\n')
        raw = gga(1) * 300  # the receiver's date need not be near the end
        if dated is not None:
            raw = rmc(0, date=f"{TODAY + timedelta(dated):%d%m%y}") + gga(0) + raw
        index.with_suffix(".raw").write_bytes(raw)
        return index

    return write_day


@pytest.mark.parametrize("dated", [0, None])
def test_a_survey_from_before_the_clock_was_set_stays_until_it_is_old(start, record, dated):
    retention, clocks = start(days_wrong=-40)
    survey = record(-40, dated)
    retention.tidy([survey])
    clocks.step(40)
    retention.tidy([record(0, dated)])
    assert survey.exists()
    retention, clocks = start()
    assert survey.exists()
    record(31, 31)
    start(days_wrong=31)
    assert not survey.exists() and not survey.with_suffix(".raw").exists()


@pytest.mark.parametrize("dated", [-1, None])
@pytest.mark.parametrize("steps", [[40], [-40, 80], [400, -400], [4000]])
def test_no_step_deletes_yesterday(start, record, dated, steps):
    yesterday = record(-1, dated)
    retention, clocks = start()
    for number, days in enumerate(steps, 1):
        clocks.step(days)
        retention.tidy([record(sum(steps[:number]), 0, "other")])
    assert yesterday.exists()


def test_a_dateless_survey_outlives_restarts_before_and_after_the_clock_is_set(start, record):
    survey, old = record(-40, None), record(-69, -69, "dated")
    retention, clocks = start(days_wrong=-40)
    clocks.step(40)
    retention.tidy([record(0, 0, "other")])
    start()
    assert (survey.exists(), old.exists()) == (True, False)
    start(days_wrong=31)
    assert not survey.exists()


def test_a_clock_that_starts_ahead_deletes_nothing_that_a_receiver_dated(start, record):
    days = [record(-1, -1), record(0, 0)]
    start(days_wrong=40)
    assert all(day.exists() for day in days)


def test_one_receivers_wild_date_deletes_nothing(start, record):
    survey = record(-40, 0)
    record(0, 4000, "wild")
    start()
    assert survey.exists()


def test_an_old_day_goes_once_a_receiver_confirms_the_date_and_that_is_logged(
    start, record, caplog
):
    caplog.set_level(logging.INFO)
    old, last_kept = record(-31, -31), record(-30, -30)
    retention, _ = start()
    assert old.exists()
    retention.tidy([record(0, 0, "other")])
    assert (old.exists(), last_kept.exists()) == (False, True)
    assert [old.stem in line and "deleted" in line for line in caplog.messages] == [True]


def test_a_log_players_days_go_when_the_process_has_outlived_them(start, record):
    retention, clocks = start()
    played = record(0, -200)
    retention.tidy([played])
    clocks.run(30)
    retention.tidy()
    assert played.exists()
    clocks.run(1)
    retention.tidy()
    assert not played.exists()
