"""What a job holds, and the requests that change it. As JSON, these are stored and served.

Lengths are metres and areas square metres. Unknown is null, never 0. Whatever a job holds has a
``key`` that never changes, the job's ``revision`` at its last change, and ``deleted``.
"""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

from rtktrans.calibration.results import Calibration, HeightMethod, Method
from rtktrans.config.schema import MinFix
from rtktrans.model.sites.site import ModelIdentity, Site
from rtktrans.pointfiles.options import ReadOptions
from rtktrans.positions.messages import Geographic, Position, PositionWarning, Projected

GridSystem = Literal["alb86", "krgjsh"]
Purpose = Literal["survey", "stake", "check"]
PointWarning = Literal[PositionWarning, "no_precision"]

Ref = str | int
"""Something in a job, by its name or by its key. Only the key outlasts a renaming."""

_Coordinate = Annotated[float, Meta(ge=-1e8, le=1e8)]
_Height = Annotated[float, Meta(ge=-500, le=9000)]
_Sigma = Annotated[float, Meta(gt=0, le=100)]
_Age = Annotated[float, Meta(gt=0, le=3600)]


class Limits(Struct, frozen=True):
    """What an epoch must meet to be measured. `max_sigma` is radial. Null switches a limit off."""

    min_fix: MinFix = "rtk_fixed"
    max_sigma: float | None = 0.05
    max_correction_age: float | None = 30.0


class LimitsChange(Struct, frozen=True, forbid_unknown_fields=True):
    """The limits to change. The others stay."""

    min_fix: MinFix | UnsetType = UNSET
    max_sigma: _Sigma | UnsetType | None = UNSET
    max_correction_age: _Age | UnsetType | None = UNSET


class Settings(Struct, frozen=True, kw_only=True):
    """What the user chooses for a job. `surveyor` and `description` head the report."""

    system: GridSystem = "alb86"
    limits: Limits = Limits()
    surveyor: str = ""
    description: str = ""


class SettingsChange(Struct, frozen=True, forbid_unknown_fields=True):
    """The settings to change. The others stay, or in a new job take their defaults."""

    system: GridSystem | UnsetType = UNSET
    limits: LimitsChange | UnsetType = UNSET
    surveyor: str | UnsetType = UNSET
    description: str | UnsetType = UNSET


class Scatter(Struct, frozen=True, gc=False):
    """The standard deviation of a point's epochs, radial in plan. Null for a single epoch."""

    plan: float | None
    height: float | None


class Measured(Struct, frozen=True):
    """The outcome of measuring: the mean of some epochs, as one position."""

    position: Position
    epochs: int
    scatter: Scatter


class LineEnd(Struct, frozen=True, forbid_unknown_fields=True):
    """One end of a line that is staked out. `point` is as a target's."""

    name: str
    n: _Coordinate
    e: _Coordinate
    point: int | UnsetType = UNSET


class Target(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The known place that a point stakes out or checks, with the line that it was set out from.

    `point` is the key of the job's measured or design point that it was taken from, if any. The
    target then follows that point's name and coordinates.
    """

    name: str = ""
    system: GridSystem
    n: _Coordinate
    e: _Coordinate
    height: _Height | None = None
    line: tuple[LineEnd, LineEnd] | None = None
    point: int | UnsetType = UNSET


class Offsets(Struct, frozen=True, gc=False):
    """Measured minus target, on the target's grid.

    With a line, `station` is how far along it the point lies, and `offset` how far to its right.
    """

    n: float
    e: float
    plan: float
    height: float | None
    station: float | None = None
    offset: float | None = None


class Point(Position, frozen=True, kw_only=True, gc=False, tag="point"):
    """A measured point: a position's fields, in the job's model and site, and its own.

    `measured_model` and `measured_site` are what the rover used at the time. A point with the fix
    `simulated` is a practice point. `from_browser` marks one that keeps the coordinates which a
    browser stored, while the job has no site.
    """

    warnings: list[PointWarning]  # type: ignore[assignment]  # A point has one warning more.
    id: str
    code: str = ""
    epochs: int
    scatter: Scatter
    purpose: Purpose = "survey"
    target: Target | None = None
    offsets: Offsets | None = None
    measured_model: str
    measured_site: str | None = None
    from_browser: bool = False
    key: int = 0
    revision: int = 0
    deleted: bool = False

    @property
    def is_practice(self) -> bool:
        """Whether a simulated rover measured it."""
        return self.fix == "simulated"


class PointChange(Struct, frozen=True, forbid_unknown_fields=True):
    """The fields of a point to change. The others stay."""

    id: str | UnsetType = UNSET
    code: str | UnsetType = UNSET
    antenna_height: float | UnsetType = UNSET
    purpose: Purpose | UnsetType = UNSET
    target: Target | UnsetType | None = UNSET


class Item(Struct, frozen=True, kw_only=True):
    """The fields that the store keeps for everything in a job."""

    key: int = 0
    revision: int = 0
    deleted: bool = False


class DesignOptions(ReadOptions, frozen=True, kw_only=True):
    """How to read a file, as the options of `convert`. `system` is by default the job's."""

    system: str | None = None
    epoch: float | None = None


class Remark(Struct, frozen=True):
    """Something that reading a file had to say: a code of `convert`, its values, and English."""

    code: str
    text: str
    values: dict[str, Any] = {}
    line: int | None = None
    option: str | None = None
    choices: tuple[str, ...] = ()


class DesignFile(Item, frozen=True, kw_only=True):
    """An uploaded list or drawing. `failed` counts the rows or entities that are not in the job.

    `checksum` is that of the points and lines as they were read.
    """

    name: str
    system: str
    points: int
    lines: int
    vertices: int
    failed: int
    remarks: list[Remark]
    checksum: str


class DesignPoint(Item, frozen=True, kw_only=True):
    """A point to stake out, of the design file whose key is `file`.

    Its coordinates in `system` and its height on `surface` are as given. The others follow the
    job's model and site.
    """

    id: str
    code: str
    file: int
    system: GridSystem
    surface: Literal["ellipsoidal", "levelled"]
    etrs89: Geographic
    alb86: Projected
    krgjsh: Projected
    height: float | None


class DesignLine(Item, frozen=True, kw_only=True):
    """A background line, as pairs of north and east, or of latitude and longitude."""

    layer: str
    file: int
    system: GridSystem
    etrs89: list[tuple[float, float]]
    alb86: list[tuple[float, float]]
    krgjsh: list[tuple[float, float]]


class Corner(Struct, frozen=True):
    """A parcel's corner: the measured or design point that has this `key`."""

    key: int
    id: str
    source: Literal["measured", "practice", "design"]
    etrs89: Geographic
    alb86: Projected
    krgjsh: Projected


class Side(Struct, frozen=True):
    """A side's horizontal lengths, and its bearing in degrees clockwise from grid north."""

    start: str
    end: str
    grid: float
    ground: float | None
    bearing: float


class Dimensions(Struct, frozen=True, kw_only=True):
    """A parcel's size on the grid of `system`, and on the ground.

    The ground is level, at `ground_h`: the mean ellipsoidal height of the corners that have one.
    If none has, the ground's figures are null.
    """

    system: GridSystem
    sides: list[Side]
    grid_perimeter: float
    grid_area: float
    ground_perimeter: float | None
    ground_area: float | None
    ground_h: float | None


class Parcel(Item, frozen=True, kw_only=True):
    """A ring of points. It follows its points when they change."""

    name: str
    corners: list[Corner]
    dimensions: Dimensions

    @property
    def is_practice(self) -> bool:
        """Whether a corner is a practice point."""
        return any(corner.source == "practice" for corner in self.corners)


class Pair(Struct, frozen=True, forbid_unknown_fields=True):
    """A measured point and its known ALB86 place: the design point `known`, or typed numbers.

    `use` leaves out the mark's plan or its height.
    """

    point: Ref
    known: Ref | None = None
    n: _Coordinate | None = None
    e: _Coordinate | None = None
    height: _Height | None = None
    use: Literal["both", "plan", "height"] = "both"


class CalibrationRequest(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Marks to calibrate on. `keep` and `drop` name measured points, as in `calibrate`."""

    pairs: tuple[Pair, ...]
    name: str | None = None
    method: Method = "auto"
    height_method: HeightMethod | None = None
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()


class JobSite(Item, frozen=True, kw_only=True):
    """A site that was applied to a job. One that came whole, from a file, has no `calibration`.

    `points` has the key of each mark's measured point, by the mark's id. `measured_h` has the
    ellipsoidal height that each had then, where that was used.
    """

    site: Site
    calibration: Calibration | None = None
    request: CalibrationRequest | None = None
    points: dict[str, int] = {}
    measured_h: dict[str, float] = {}
    practice: bool = False


class Job(Settings, frozen=True, kw_only=True):
    """A job's settings and state. Its `revision` grows with every change to anything in it.

    `site` is the name of its site, and `points` counts those that are not deleted. `other_models`
    names the models of points that are not in the job's model and site; only points from a
    browser can be such. `changed_marks` names the site's marks whose points have since been
    deleted or given another antenna height, so that the site should be made again.
    """

    name: str
    created: str
    changed: str
    revision: int
    model: ModelIdentity
    site: str | None
    site_key: int | None
    practice_site: bool
    points: int
    other_models: list[str]
    changed_marks: list[str]


class Changes(Struct, frozen=True):
    """A job, and everything in it that changed after some revision, deleted things included.

    Each entry is the JSON of a `Point`, `DesignFile`, `DesignPoint`, `DesignLine` or `Parcel`.
    """

    job: Job
    points: list[msgspec.Raw]
    design_files: list[msgspec.Raw]
    design_points: list[msgspec.Raw]
    design_lines: list[msgspec.Raw]
    parcels: list[msgspec.Raw]


class Event(Struct, frozen=True):
    """One step in a job's history. `before` and `after` hold the fields that it changed."""

    revision: int
    time: str
    action: Literal["added", "changed", "deleted", "restored"]
    item: str
    key: int | None
    name: str
    before: dict[str, Any]
    after: dict[str, Any]


class BrowserImport(Struct, frozen=True):
    """What became of a browser's entries, by their storage keys.

    `renamed` has the new name of each added point whose own was taken.
    """

    added: list[str]
    known: list[str]
    unreadable: list[str]
    renamed: dict[str, str]


class RoverOverride(Struct, frozen=True):
    """What a user has set for a rover.

    `antenna_height` overrode `file_antenna_height` from the configuration, or
    `given_antenna_height` from a rover that brings its own.
    """

    rover: str
    antenna_height: float | None = None
    file_antenna_height: float | None = None
    job: str | None = None
    given_antenna_height: float | None = None


def changed_by(record: Any, change: Struct) -> Any:
    """Return a record with the fields that a change names, in nested changes too."""
    values = {}
    for name, value in msgspec.structs.asdict(change).items():
        if isinstance(value, LimitsChange):
            values[name] = changed_by(getattr(record, name), value)
        elif value is not UNSET:
            values[name] = value
    return msgspec.structs.replace(record, **values)
