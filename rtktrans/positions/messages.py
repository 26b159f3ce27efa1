"""The JSON messages. Their field names are a contract; the docstrings become the schema.

Lengths are metres, angles degrees, and durations seconds. Unknown is null, never 0.
"""

from typing import Literal

import msgspec

from rtktrans.protocols.nmea.reader import FixType
from rtktrans.protocols.nmea.satellites import Satellite

Coverage = Literal["grid", "helmert", "outside"]
RoverState = Literal["ok", "waiting", "no_fix", "stale", "disconnected", "removed"]
LinkState = Literal["up", "waiting", "down"]
StationRole = Literal["source", "corrections"]
PositionWarning = Literal[
    "no_altitude",
    "no_separation",
    "zero_separation",
    "separation_ignored",
    "receiver_height",
    "no_height_model",
    "frame_assumed",
    "coarse_coordinates",
    "late",
    "clock_offset",
    "old_corrections",
    "poor_precision",
    "tilted",
    "datum_offset",
    "repeated_time",
    "outside_site",
    "settings_unavailable",
]


class Geographic(msgspec.Struct, frozen=True, gc=False):
    """Latitude and longitude in degrees, and ellipsoidal height in metres."""

    lat: float
    lon: float
    h: float | None


class Projected(msgspec.Struct, frozen=True, gc=False):
    """Northing (X) and easting (Y) in metres."""

    n: float
    e: float


class Sigma(msgspec.Struct, frozen=True, gc=False):
    """1σ in metres, radial in plan: the receiver's precision, and the model's uncertainty."""

    gnss_plan: float | None
    gnss_height: float | None
    model_plan: float | None
    model_height: float | None


class Position(msgspec.Struct, frozen=True, gc=False, tag="position"):
    """One epoch with a fix, at the ground mark: `antenna_height` has been taken off.

    `height` is the levelled height. Outside the model `krgjsh`, `alb86`, `height` and `sheet`
    are null. `site` names the site calibration wherever it changed the coordinates. `late_by` is
    null unless the position has the warning `late`; such a position is history, not live.
    """

    rover: str
    time: str
    fix: FixType
    satellites: int | None
    hdop: float | None
    correction_age: float | None
    etrs89: Geographic
    krgjsh: Projected | None
    alb86: Projected | None
    height: float | None
    sigma: Sigma
    coverage: Coverage
    sheet: str | None
    model: str
    warnings: list[PositionWarning]
    antenna_height: float
    site: str | None = None
    late_by: float | None = None


class BaseChange(msgspec.Struct, frozen=True):
    """The latest change of a rover's base: `other_base`, or `moved` under one station id."""

    kind: Literal["other_base", "moved"]
    time: str
    station_id: int
    earlier_station_id: int
    distance: float


class LinkStatus(msgspec.Struct, frozen=True, omit_defaults=True):
    """A link's state: `up` with valid data, `waiting` while open without any, or `down`.

    `upstream` names the link in use, where there is a list of them. It and `base_change` are left
    out where they do not apply.
    """

    state: LinkState
    detail: str
    upstream: str | None = None
    base_change: BaseChange | None = None


class Crew(msgspec.Struct, frozen=True):
    """A caster user's present or latest login. `duration` and `bytes` are renewed every 10 s.

    `bytes` counts what was sent to it. `address` is null where anyone may read the status.
    `last_logout` is why its latest connection ended. `evictions` counts the logins that replaced a
    connected one, and `warning` says when two crews seem to share the login.
    """

    user: str
    mount: str
    address: str | None
    client: str
    since: str
    duration: float
    bytes: int
    upstream: str
    last_logout: str | None
    evictions: int
    warning: str | None


class Status(msgspec.Struct, frozen=True, tag="status"):
    """A rover's state, sent when it changes. Its position is live only while that is `ok`.

    `time` is the daemon's clock. `last_position` says where a rover that is not `ok` was last
    seen. `corrections` is null for a rover that gets none from here, and `crew` for one that does
    not come through the caster. `clash` says that another cluster node has a live rover of this
    name.
    """

    rover: str
    state: RoverState
    detail: str
    time: str
    corrections: LinkStatus | None = None
    last_position: Position | None = None
    crew: Crew | None = None
    clash: bool = False


class Station(msgspec.Struct, frozen=True, tag="station"):
    """A base station, found in a rover's `source` or in its `corrections`.

    The position is the marker's where the stream gives `antenna_height` (1006), else the
    antenna's (1005). `rates` is messages a second by RTCM type; `age` is seconds since the last.
    A replayed log has no clock, so there `rates` is empty and `age` null. `site` is as in a
    position.
    """

    rover: str
    role: StationRole
    station_id: int
    etrs89: Geographic
    krgjsh: Projected | None
    alb86: Projected | None
    height: float | None
    antenna_height: float | None
    sigma: Sigma
    coverage: Coverage
    sheet: str | None
    model: str
    rates: dict[str, float]
    age: float | None
    site: str | None = None


class Satellites(msgspec.Struct, frozen=True, tag="satellites"):
    """A rover's sky, sent once a second at most to a client that asks with `?satellites=1`."""

    rover: str
    satellites: list[Satellite]


class Heartbeat(msgspec.Struct, frozen=True, tag="heartbeat"):
    """A sign of life, sent each second to a client that asks with `?heartbeat=1`.

    `time` is the daemon's clock.
    """

    time: str


Message = Position | Status | Station
"""What every listener gets. The other messages go only to the clients that ask for them."""

encode = msgspec.json.Encoder().encode
