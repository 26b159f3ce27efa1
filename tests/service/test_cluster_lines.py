"""Lines between nodes, as release 0.1.0 and this one read them."""

from typing import Literal, get_args

import msgspec
import pytest
from msgspec.structs import replace

from rtktrans.positions.messages import Position, PositionWarning, Status, encode
from rtktrans.service.cluster.lines import read_line, write_line
from tests.support.replaying import replay
from tests.support.sentences import epoch

ReleasedWarning = Literal[
    "no_altitude",
    "no_separation",
    "zero_separation",
    "separation_ignored",
    "receiver_height",
    "no_height_model",
    "frame_assumed",
    "coarse_coordinates",
]


class ReleasedPosition(msgspec.Struct, tag="position"):
    warnings: list[ReleasedWarning]


class ReleasedStatus(msgspec.Struct, tag="status"):
    last_position: ReleasedPosition


@pytest.fixture(scope="module")
def position():
    return msgspec.convert(replay(epoch()).positions[0], Position)


@pytest.mark.parametrize("warning", [*get_args(PositionWarning), "of_a_later_release"])
def test_no_warning_costs_a_position_or_a_status_in_either_release(position, warning):
    position = replace(position, rover=',"all_warnings":', warnings=[warning, "frame_assumed"])
    status = Status(position.rover, "stale", "", position.time, None, position)
    for message in (position, status):
        line = write_line(message, encode(message))
        assert read_line(line) == (message, encode(message))
        released = msgspec.json.decode(line, type=ReleasedPosition | ReleasedStatus)
        known = getattr(released, "last_position", released).warnings
        assert known == [each for each in position.warnings if each in get_args(ReleasedWarning)]
