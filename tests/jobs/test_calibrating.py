"""One model and one site in a job, whatever is applied, undone or replaced."""

import pytest
from msgspec.structs import replace

from rtktrans.calibration.results import CalibrationRefused
from rtktrans.jobs import calibrating
from rtktrans.jobs.records import PointChange, SettingsChange, Target
from rtktrans.model.loading import load_model
from tests.support import ROOT
from tests.support.jobs import GROUND, JOB, MARK_PLACES, add, add_marks, add_square, measured
from tests.support.sites import shipped

OTHER_MODEL = ROOT / "tests/data/released/model-1"


def unstamped(points):
    return [replace(point, revision=0) for point in points]


def test_applying_gives_everything_in_the_site_and_undoing_gives_it_back(store, refused):
    truth = GROUND.mark("K", 40j)
    target = Target(system="alb86", n=truth.alb86_north_m, e=truth.alb86_east_m)
    assert add(store, "K", 40j, purpose="check", target=target).offsets.plan > 0.25
    add_square(store)
    store.put_parcel(JOB, "1", list("ABC"))
    request = add_marks(store)
    before = store.points(JOB)
    store.delete_point(JOB, "D")
    revision = store.revision(JOB)
    calibration = calibrating.preview(store, JOB, request, shipped())
    assert store.revision(JOB) == revision

    applied = calibrating.apply(store, JOB, request, shipped(), if_revision=revision)
    assert applied.calibration == calibration
    assert calibrating.apply(store, JOB, request, shipped(), if_revision=revision) == applied
    store.restore_point(JOB, "D")
    check = store.point(JOB, "K")
    assert check.offsets.plan < 0.01
    assert check.height == pytest.approx(truth.levelled_height_m, abs=0.01)
    assert check.sigma.model_plan < 0.05 and check.etrs89 == before[0].etrs89
    assert {point.site for point in store.points(JOB)} == {"Kashar-1"}
    assert store.delete_parcel(JOB, "1").corners[0].alb86 == store.point(JOB, "A").alb86

    for _ in range(2):
        assert calibrating.undo(store, JOB, shipped(), applied.key).site is None
    assert unstamped(store.points(JOB)) == unstamped(before)
    with refused("no_site"):
        calibrating.undo(store, JOB, shipped())


def test_a_mark_can_be_left_out_and_undoing_goes_back_one_site(store, refused):
    request = add_marks(store, 3)
    first = calibrating.apply(store, JOB, request, shipped())
    wrong = replace(request.pairs[0], n=request.pairs[0].n + 0.5)
    request = replace(request, pairs=(wrong, *request.pairs[1:]))
    with pytest.raises(CalibrationRefused):
        calibrating.apply(store, JOB, request, shipped())
    second = calibrating.apply(store, JOB, replace(request, drop=("M0",)), shipped())
    left_out = second.calibration.marks[0].plan
    assert left_out.status == "dropped" and left_out.residual_m[0] == pytest.approx(0.5, abs=0.03)
    with refused("other_site"):
        calibrating.undo(store, JOB, shipped(), first.key)
    assert calibrating.undo(store, JOB, shipped()).site == "Kashar-1"


def test_later_points_take_the_jobs_site_and_a_changed_mark_is_named(store):
    calibrating.apply(store, JOB, add_marks(store), shipped())
    point = add(store, "P1", fields={"site": "the-rovers"})
    assert (point.site, point.measured_site) == ("Kashar-1", "the-rovers")
    assert add(store, "far", 20_000 + 0j).warnings == ["outside_site"]
    own = add(store, "own", fields={"warnings": ["receiver_height"], "height": 111.0})
    assert (own.height, own.sigma.model_height) == (111.0, None)
    store.change_point(JOB, "M0", PointChange(id="renamed"))
    store.change_point(JOB, "M1", PointChange(antenna_height=1.8))
    store.delete_point(JOB, "M2")
    assert store.job(JOB).changed_marks == ["M1", "M2"]


def test_only_a_job_without_points_takes_a_rovers_site(store):
    site = calibrating.preview(store, JOB, add_marks(store), shipped()).site
    calibrating.take_rover_site(store, JOB, site, shipped())
    assert add(store, "P1").site is None
    store.put_job("blank", SettingsChange(), shipped())
    calibrating.take_rover_site(store, "blank", site, shipped())
    assert store.add_point("blank", "P1", measured(), shipped()).site == site.name
    calibrating.apply_site(store, JOB, site, shipped())
    assert store.point(JOB, "P1").alb86 == store.point("blank", "P1").alb86


def test_a_new_model_is_refused_until_the_job_is_moved_to_it(store, refused):
    other = load_model(OTHER_MODEL)
    store.check_new_point(JOB, "P1", other)
    request = add_marks(store)
    calibrating.apply(store, JOB, request, shipped())
    before = store.point(JOB, "M0")
    with refused("other_model"):
        store.check_new_point(JOB, "P1", other)
    with refused("other_model"):
        store.add_point(JOB, "P1", measured(), other)
    with refused("other_model"):
        calibrating.undo(store, JOB, other)
    job = calibrating.move_to_model(store, JOB, other)
    assert calibrating.move_to_model(store, JOB, other) == job
    store.add_point(JOB, "P1", measured(), other)
    assert {(p.model, p.site) for p in store.points(JOB)} == {(other.name, "Kashar-2")}
    assert store.point(JOB, "M0").alb86.n == pytest.approx(before.alb86.n, abs=0.02)
    assert calibrating.undo(store, JOB, other).site is None


def test_a_practice_site_never_moves_a_real_point(store, refused):
    request = add_marks(store, fields={"fix": "simulated"})
    add(store, "real")
    with refused("practice_mixed"):
        calibrating.apply(store, JOB, request, shipped())
    store.delete_point(JOB, "real")
    assert calibrating.apply(store, JOB, request, shipped()).practice
    with refused("practice_mixed"):
        store.restore_point(JOB, "real")
    with refused("practice_mixed"):
        add(store, "real")


def test_a_mark_that_was_measured_twice_has_not_changed(store):
    request = add_marks(store)
    add(store, "again", MARK_PLACES[0] + 0.01, {"h": 150.02})
    pairs = (*request.pairs, replace(request.pairs[0], point="again"))
    calibrating.apply(store, JOB, replace(request, pairs=pairs), shipped())
    assert store.job(JOB).changed_marks == []
    store.change_point(JOB, "again", PointChange(antenna_height=1.8))
    assert store.job(JOB).changed_marks == ["again"]
