"""Telling a moved or another base from a VRS that follows its rover."""

import pytest
from pyrtcm import RTCMReader, crc2bytes

from rtktrans.service.rovers.base_watch import BaseWatch
from tests.support.ntrip import station_1005

METRE = 1 / 111_060  # of latitude, in degrees


def base(station_id=1, north_m=0.0, h_m=100.0):
    return station_1005(station_id, 41.3 + north_m * METRE, 19.8, h_m)


def virtual(frame):
    body = bytearray(frame[:-3])
    body[7] |= 0x40
    changed = bytes(body) + crc2bytes(bytes(body))
    assert RTCMReader.parse(changed).DF141 == 1
    return changed


def kinds(steps):
    """Each step is where the rover is, if its upstream is told, and the station message."""
    watch, found = BaseWatch(), []
    for number, (rover_north_m, frame) in enumerate(steps):
        if rover_north_m is not None:
            watch.note_rover(41.3 + rover_north_m * METRE, 19.8, 10.0 * number)
        change = watch.add(frame)
        found.append(change and change.kind)
    return found[1:]


@pytest.mark.parametrize("rover_m", [None, 0, 30, 20_000])
@pytest.mark.parametrize(
    ("new", "kind"),
    [
        (base(north_m=0.04), None),
        (base(north_m=0.06), "moved"),
        (base(h_m=100.06), "moved"),
        (base(north_m=-900), "moved"),
        (base(2), "other_base"),
        (base(2, 25_000), "other_base"),
    ],
)
def test_a_base_that_changes_beside_a_standing_rover(rover_m, new, kind):
    assert kinds([(rover_m, base()), (rover_m, new)]) == [kind]


def test_small_steps_add_up():
    steps = [(None, base(north_m=0.03 * step)) for step in range(4)]
    assert kinds(steps) == [None, "moved", None]


def test_a_walking_rover_does_not_hide_a_move():
    assert kinds([(0, base()), (40, base()), (80, base(north_m=0.1))]) == [None, "moved"]


def test_a_rovers_scatter_does_not_hide_the_move_of_a_distant_base():
    steps = [(9000, base()), (9000.6, base()), (8999.8, base(north_m=0.5))]
    assert kinds(steps) == [None, "moved"]


@pytest.mark.parametrize(
    "station_for",
    [
        lambda step, north_m: base(1, north_m),
        lambda step, north_m: base(step, north_m + 2),
        lambda step, north_m: base(1, north_m + 4300),
        lambda step, north_m: virtual(base(step, 4300 * step**2)),
    ],
)
def test_a_vrs_that_follows_its_rover_is_no_change(station_for):
    steps = [(1500 * step, station_for(step, 1500 * step)) for step in range(5)]
    assert kinds(steps) == [None] * 4


def test_the_same_id_at_another_upstream_is_another_base():
    watch = BaseWatch()
    watch.add(base())
    watch.note_other_upstream()
    change = watch.add(base(north_m=5000))
    assert change.kind == "other_base" and change.distance_m == pytest.approx(5000, abs=2)
