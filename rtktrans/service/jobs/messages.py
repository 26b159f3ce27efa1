"""The websocket's messages about jobs. Their docstrings become the schema."""

from typing import Literal

import msgspec

from rtktrans.jobs.records import Point

MeasurementState = Literal["measuring", "paused", "saving", "saved", "failed", "cancelled"]


class Measurement(msgspec.Struct, frozen=True, kw_only=True, tag="measurement"):
    """A measurement's progress or outcome, known by its `token`.

    `count` of the wanted `epochs` have counted. `reason` is a code for why it is `paused` or has
    `failed`, and `detail` says that in English. Only `saved` means that `point` is on the disk.
    `time` is the daemon's clock.
    """

    rover: str
    job: str
    id: str
    token: str
    state: MeasurementState
    count: int
    epochs: int
    time: str
    reason: str | None = None
    detail: str = ""
    point: Point | None = None


class JobChanged(msgspec.Struct, frozen=True, tag="job"):
    """Something in a job may have changed. Sent to a client that asks with `?jobs=1`."""

    job: str
    revision: int


class RoverSettings(msgspec.Struct, frozen=True, kw_only=True, tag="rover_settings"):
    """A rover's pole height and job. Sent on a change to a client that asks with `?jobs=1`.

    `antenna_height_chosen` is false while the height is the configuration's or the visitor's own.
    `fault` is a code for why a setting of the rover is not in use, and `detail` is its English.
    """

    rover: str
    antenna_height: float
    antenna_height_chosen: bool
    job: str | None
    fault: str | None
    detail: str


JobMessage = Measurement | JobChanged | RoverSettings
