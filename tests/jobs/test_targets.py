"""A target that was taken from a point of the job moves with that point."""

import io

import pytest

from rtktrans.jobs import calibrating
from rtktrans.jobs.export import export_job
from rtktrans.jobs.records import LineEnd, PointChange, Target
from tests.support.jobs import JOB, add, add_marks
from tests.support.sites import shipped


def aimed_at(point):
    place = {"n": point.alb86.n, "e": point.alb86.e, "height": point.height}
    return Target(name=point.id, system="alb86", point=point.key, **place)


def offsets_of(store, name):
    offsets = store.point(JOB, name).offsets
    return offsets.n, offsets.e, offsets.height


def test_a_check_on_a_measured_point_keeps_its_offsets_through_a_calibration(store):
    first = add(store, "A", 40j)
    add(store, "A-chk", 0.03 + 40j, purpose="check", target=aimed_at(first))
    calibrating.apply(store, JOB, add_marks(store), shipped())
    assert abs(store.point(JOB, "A").alb86.n - first.alb86.n) > 0.1
    # This one was begun before the calibration, and is saved after it.
    add(store, "A-chk2", 0.03 + 40j, purpose="check", target=aimed_at(first))
    for name in "A-chk", "A-chk2":
        assert offsets_of(store, name) == pytest.approx((0.03, 0, 0), abs=0.001)
    calibrating.undo(store, JOB, shipped())
    assert store.point(JOB, "A-chk").target == aimed_at(first)

    report = io.BytesIO()
    export_job(store, JOB, "html", report, language="en")
    assert report.getvalue().count(b"so no known mark") == 2


def test_a_target_follows_a_corrected_pole_and_a_new_name(store):
    add(store, "A-chk", purpose="check", target=aimed_at(add(store, "A")))
    store.change_point(JOB, "A", PointChange(id="B", antenna_height=2.3))
    assert store.point(JOB, "A-chk").target.name == "B"
    assert offsets_of(store, "A-chk") == pytest.approx((0, 0, 0.3))
    check, _ = store.correct_poles(JOB, ["A-chk", "B"], 1.8)
    assert check.offsets.height == 0


def test_a_line_between_measured_points_keeps_its_stations_through_a_calibration(store):
    ends = add(store, "A"), add(store, "B", 100 + 0j)
    line = tuple(LineEnd(end.id, end.alb86.n, end.alb86.e, end.key) for end in ends)
    place = add(store, "place", 10 + 2.5j).alb86
    target = Target(system="alb86", n=place.n, e=place.e, line=line)
    add(store, "S", 10 + 2.5j, purpose="stake", target=target)
    calibrating.apply(store, JOB, add_marks(store), shipped())
    offsets = store.point(JOB, "S").offsets
    figures = offsets.plan, offsets.station, offsets.offset
    assert figures == pytest.approx((0, 10, 2.5), abs=0.002)


def test_a_key_that_is_no_points_is_refused_before_measuring(store, refused):
    target = Target(system="alb86", n=4577750.0, e=4401232.0, point=404)
    with refused("no_item"):
        store.check_new_point(JOB, "A", shipped(), target=target)
