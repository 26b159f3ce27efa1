"""Points: their names, edits, history, and two clients at once."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest

from rtktrans.jobs.records import (
    Limits,
    LimitsChange,
    LineEnd,
    Point,
    PointChange,
    RoverOverride,
    SettingsChange,
    Target,
)
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.positions.messages import Geographic, Position, Sigma
from tests.support.jobs import JOB, add
from tests.support.sites import shipped


def test_a_point_has_the_coordinates_that_the_released_page_stored(store):
    # P3 of tests/data/released/measured-points-1.json, which was a single epoch.
    add(store, "P3", fields={"etrs89": Geographic(41.32768008, 19.819034487, 150.0026)})
    (point,) = (json.loads(bytes(raw)) for raw in store.listing(JOB, Point))
    assert {*Position.__struct_fields__, "id", "code", "epochs", "scatter"} <= set(point)
    assert point["alb86"] == pytest.approx({"n": 4577768.7671, "e": 4401262.6658}, abs=1.1e-4)
    assert point["height"] == pytest.approx(113.6799, abs=1.1e-4)
    assert (point["sheet"], point["sigma"]["model_plan"]) == ("K-34-100-(11)-a", 0.1669)


def test_a_point_says_what_it_lacks(store):
    assert add(store, "A", fields={"sigma": Sigma(*[None] * 4)}).warnings == ["no_precision"]
    rome = add(store, "B", fields={"etrs89": Geographic(41.9, 12.5, 60.0)})
    assert (rome.coverage, rome.alb86, rome.height) == ("outside", None, None)


def test_settings_change_only_where_named(store, refused):
    store.put_job(JOB, SettingsChange("krgjsh", LimitsChange(max_sigma=None)), shipped())
    job = store.put_job(JOB, SettingsChange(limits=LimitsChange(min_fix="dgps")), shipped())
    assert (job.system, job.limits) == ("krgjsh", Limits("dgps", None, 30.0))
    assert store.put_job(JOB, SettingsChange(), shipped()) == job
    with refused("changed_meanwhile"):
        store.put_job(JOB, SettingsChange("alb86"), shipped(), if_revision=1)


def test_a_longer_pole_lowers_both_heights_and_is_safe_to_repeat(store):
    before = add(store, "P1")
    for _ in range(2):
        after = store.change_point(JOB, "P1", PointChange(antenna_height=2.3))
        assert after.etrs89.h == 149.7
        assert after.height == pytest.approx(before.height - 0.3, abs=1e-9)
        assert (after.alb86, after.revision) == (before.alb86, before.revision + 1)


def test_poles_are_corrected_all_or_none(store, refused):
    add(store, "P1")
    add(store, "P2", fields={"h": None})
    with refused("no_item"):
        store.correct_poles(JOB, ["P1", "P9"], 1.8)
    with refused("bad_antenna_height"):
        store.correct_poles(JOB, ["P1"], 180)
    assert store.point(JOB, "P1").antenna_height == 2.0
    assert [p.etrs89.h for p in store.correct_poles(JOB, ["P1", "P2"], 1.8)] == [150.2, None]


def test_history_follows_a_point_through_renaming_deleting_and_restoring(store, refused):
    first = add(store, "P1", code="kufi")
    store.change_point(JOB, "P1", PointChange(id="K1", code="gardh"))
    assert store.delete_point(JOB, "K1") == store.delete_point(JOB, "K1")
    assert store.points(JOB) == []
    add(store, "K1", 5j)
    with refused("name_taken"):
        store.restore_point(JOB, "K1")
    restored = store.restore_point(JOB, first.key, "K1a")
    assert store.restore_point(JOB, first.key, "K1a") == restored
    assert [point.id for point in store.points(JOB)] == ["K1a", "K1"]
    events = store.history(JOB, "K1a")
    assert [event.action for event in events] == ["added", "changed", "deleted", "restored"]
    assert events[1].before == {"id": "P1", "code": "kufi"}
    assert events[1].after == {"id": "K1", "code": "gardh"}


def test_a_repeated_request_stores_one_point(store):
    first = add(store, "P1", token="t1")
    store.change_point(JOB, first.key, PointChange(id="P2"))
    assert add(store, "P1", 9j, token="t1") == store.point_with_token(JOB, "t1")
    assert [point.id for point in store.points(JOB)] == ["P2"]


def test_two_clients_keep_each_others_changes(store, refused):
    seen = add(store, "P1")
    store.change_point(JOB, "P1", PointChange(code="kufi"))
    with refused("changed_meanwhile"):
        store.change_point(JOB, "P1", PointChange(code="mur"), if_revision=seen.revision)
    with refused("changed_meanwhile"):
        store.delete_point(JOB, "P1", if_revision=seen.revision)
    store.change_point(JOB, "P1", PointChange(code="kufi"), if_revision=seen.revision)
    assert store.change_point(JOB, "P1", PointChange(antenna_height=1.0)).code == "kufi"


def test_rivals_for_one_name_lose_no_point_and_share_no_name(store):
    def rename(point):
        try:
            return store.change_point(JOB, point.key, PointChange(id="Z")).id
        except JobRefusal as refusal:
            return refusal.code

    with ThreadPoolExecutor(8) as pool:
        points = list(pool.map(lambda _: add(store, "P"), range(12)))
        assert {point.id for point in points} == {"P", *(f"P-{n}" for n in range(2, 13))}
        assert sorted(pool.map(rename, points)) == ["Z", *["name_taken"] * 11]


def test_names_that_look_the_same_are_the_same(store, refused):
    add(store, "Vlorë")
    with refused("name_taken"):
        store.check_new_point(JOB, " Vlore\u0308 ", shipped())


@pytest.mark.parametrize("name", ["", " ", "..", "a\nb", "a\0", "\ud800", "x" * 101])
def test_bad_names_are_refused_in_a_form_that_can_be_sent(store, refused, name):
    with refused("bad_name") as caught:
        add(store, name)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert msgspec.json.encode([str(copy), copy.values, copy.kind])


def test_a_job_takes_no_more_points_than_its_limit(store, refused, monkeypatch):
    monkeypatch.setattr("rtktrans.jobs.store.MAX_POINTS", 1)
    add(store, "P1")
    with refused("too_many"):
        store.check_new_point(JOB, "P2", shipped())


def test_changes_hold_only_what_is_new_and_deletions_too(store):
    add(store, "P1")
    add(store, "P2")
    seen = store.revision(JOB)
    assert store.changes(JOB, seen).points == []
    store.delete_point(JOB, "P1")
    changes = store.changes(JOB, seen)
    assert [json.loads(bytes(raw))["deleted"] for raw in changes.points] == [True]
    assert (changes.job.revision, changes.job.points) == (seen + 1, 1)
    assert len(store.changes(JOB, 10**30).points) == 2


def test_a_staked_point_has_its_offsets_from_the_target_and_its_line(store):
    at = add(store, "P0")
    n = at.alb86.n
    e = at.alb86.e
    eastward = (LineEnd("A", n + 2, e - 10), LineEnd("B", n + 2, e + 50))
    target = Target(system="alb86", n=n - 0.03, e=e + 0.04, height=at.height + 0.1, line=eastward)
    offsets = add(store, "S1", purpose="stake", target=target).offsets
    assert msgspec.structs.astuple(offsets) == (0.03, -0.04, 0.05, -0.1, 10.0, 2.0)
    assert store.change_point(JOB, "S1", PointChange(antenna_height=1.9)).offsets.height == 0.0


def test_rover_overrides_are_kept_apart(store, refused):
    store.override_rover("pole1", 2.0, antenna_height=1.8)
    store.override_rover("pole1", 2.0, job=JOB)
    assert store.rover_overrides() == {"pole1": RoverOverride("pole1", 1.8, 2.0, JOB)}
    with refused("no_job"):
        store.override_rover("pole1", 2.0, antenna_height=1.0, job="other")
    assert store.override_rover("pole1", 2.0, antenna_height=None) == RoverOverride(
        "pole1", job=JOB
    )
