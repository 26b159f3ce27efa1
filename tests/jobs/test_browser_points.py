"""The points that the released field view stored."""

import json

from msgspec import to_builtins
from msgspec.structs import replace

from rtktrans.jobs import calibrating
from rtktrans.jobs.browser_points import import_browser_points
from rtktrans.jobs.records import PointChange
from tests.support import ROOT
from tests.support.jobs import JOB, add_marks
from tests.support.sites import shipped

STORAGE = json.loads((ROOT / "tests/data/released/measured-points-1.json").read_text("utf-8"))
KEYS = sorted(key for key in STORAGE if key.startswith("rtktrans.point."))


def test_they_come_whole_in_order_and_once(store):
    assert import_browser_points(store, STORAGE, shipped()).added == KEYS
    for key, point in zip(KEYS, store.points("imported"), strict=True):
        stored = json.loads(STORAGE[key])
        assert {name: to_builtins(point).get(name, 1) for name in stored} == stored
    store.delete_point("imported", "P1")
    assert import_browser_points(store, STORAGE, shipped()).known == KEYS
    assert (store.job("imported").points, store.job("imported").other_models) == (2, [])


def test_a_taken_name_gets_a_suffix_and_a_bad_entry_spoils_no_other(store):
    import_browser_points(store, STORAGE, shipped())
    entry = STORAGE[KEYS[0]]
    entries = {
        "rtktrans.point.1": entry.replace("rtk_fixed", "single"),
        "rtktrans.point.2": entry[:50],
        "rtktrans.point.3": entry.replace('"version":1', '"version":2'),
        "rtktrans.point.4": entry.replace("41.327500003", "1e300"),
    }
    outcome = import_browser_points(store, entries, shipped())
    assert outcome.renamed == {"rtktrans.point.1": "P1-2"}
    assert outcome.unreadable == list(entries)[1:]


def test_another_models_coordinates_stay_and_are_noticed(store):
    entry = STORAGE[KEYS[0]].replace("albania-2025", "mine").replace("4577749.1483", "4577749.5")
    import_browser_points(store, {KEYS[0]: entry}, shipped())
    before = store.change_point("imported", "P1", PointChange(id="K", antenna_height=1.5))
    assert store.job("imported").other_models == ["mine"]
    site = calibrating.preview(store, JOB, add_marks(store), shipped()).site
    calibrating.apply_site(store, "imported", site, shipped())
    assert store.job("imported").other_models == []
    assert calibrating.undo(store, "imported", shipped()).other_models == ["mine"]
    assert replace(store.point("imported", "K"), revision=before.revision) == before
    assert calibrating.move_to_model(store, "imported", shipped()).other_models == []
    assert abs(store.point("imported", "K").alb86.n - 4577749.1483) < 2e-4
