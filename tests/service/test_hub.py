"""What the hub keeps of a rover, and what a cluster shows of it. No wording decides either."""

import msgspec
import pytest

from rtktrans.positions.messages import Position, Station, Status
from rtktrans.service.cluster.merger import Merger
from rtktrans.service.hub import Hub


def message(kind, **fields):
    return kind(**dict.fromkeys(kind.__struct_fields__) | {"rover": "a"} | fields)


POSITION, BASE = message(Position), message(Station, role="source")


def status(state, detail=""):
    return Status("a", state, detail, "2026-05-04T10:00:00.000Z")


@pytest.mark.parametrize("detail", ["RTCM only", "vetëm RTCM"])
def test_a_base_station_outlives_a_new_ok_status(detail):
    hub = Hub()
    for each in (
        status("ok", detail),
        BASE,
        msgspec.structs.replace(status("ok", detail), time=""),
    ):
        hub.publish(each)
    assert hub.rovers["a"].stations == {"source": BASE}


@pytest.mark.parametrize(
    "after", [[status("stale", "RTCM only")], [status("no_fix")], [status("ok"), POSITION]]
)
def test_a_base_station_goes_when_its_stream_ends_or_turns_out_to_be_a_rover(after):
    hub = Hub()
    for each in (status("ok", "RTCM only"), BASE, *after):
        hub.publish(each)
    assert hub.rovers["a"].stations == {}


def test_a_name_that_moves_to_another_node_leaves_its_position_behind():
    merger = Merger(is_connected=lambda name: False)
    merger.add("first", status("ok"))
    merger.add("first", POSITION)
    merger.add("second", status("ok", "RTCM only"))
    merger.add("second", BASE)
    merger.add("first", status("stale"))
    assert list(merger.view.rovers["a"]) == [status("ok", "RTCM only"), BASE]
