"""Which of several nodes' rovers of one name is shown, and the queue to the other nodes."""

import random

import pytest

from rtktrans.positions.messages import Status
from rtktrans.service.cluster import outbox
from rtktrans.service.cluster.merger import OWN_NODE, Merger


@pytest.mark.parametrize(
    ("events", "shown", "has_clash"),
    [
        ("own:ok far:ok own:no_fix", "own", True),
        ("far:ok own:waiting", "own", False),
        ("own:ok far:ok own:stale", "own", False),
        ("own:ok far:ok own:disconnected", "far", False),
        ("own:unconnected far:ok", "far", False),
        ("far:ok own:unconnected", "far", False),
        ("far:ok other:ok far:no_fix", "far", True),
        ("far:ok other:ok far:stale", "other", False),
        ("far:ok other:ok other:removed", "far", False),
    ],
)
def test_the_rover_that_is_shown(events, shown, has_clash, caplog):
    own_state = []
    merger = Merger(lambda name: own_state[-1] not in ("unconnected", "disconnected"))
    for number, event in enumerate(events.split()):
        node, state = event.split(":")
        if node == "own":
            own_state.append(state)
        status = Status("pole1", state.replace("unconnected", "waiting"), node, str(number))
        merger.add(OWN_NODE if node == "own" else node, status)
    status = merger.view.rovers["pole1"].status
    assert (status.detail.partition(";")[0], status.clash) == (shown, has_clash)
    assert ("clash" in status.detail, merger.clashes) == (
        has_clash,
        {"pole1"} if has_clash else set(),
    )
    assert "clash" in caplog.text or not has_clash


@pytest.mark.parametrize("seed", range(3))
def test_the_outbox_gives_out_or_counts_each_position(seed):
    chance, box = random.Random(seed), outbox.Outbox()
    offered = sent = 0
    for _ in range(3000):
        is_position = chance.random() < 0.8
        box.add(b"position" if is_position else b"status", is_position)
        offered += is_position
        if chance.random() < 0.1:
            lines, positions = box.take(7)
            assert lines.count(b"position") == positions
            sent += positions
        elif chance.random() < 0.02:
            box.drop_all()
    box.drop_all()
    assert sent + box.dropped == offered and sent and box.dropped
