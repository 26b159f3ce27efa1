"""A site: a local correction to one model, as stored in a site file.

``rtktrans.calibration`` makes a site from marks, and ``grids`` applies it. A place on a site
is given in metres north and east of the centre of its extent. Every correction is what is added
to ALB86 coordinates, along true north and east, or to levelled heights.
"""

from math import ceil, cos, hypot, pi, radians, sin, sqrt
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from rtktrans.errors import ModelError
from rtktrans.geodesy.datums import GRS80
from rtktrans.model.manifest import check_name, read_format_version, unknown_version_text

FORMAT_VERSION = 1

PPM = 1e-6
ARCSEC = pi / 180 / 3600
# The largest site that `calibrate` makes takes a fifth of this.
_LARGEST_FILE_BYTES = 1_000_000
_REMEDY = "a site is a file made by `rtktrans calibrate`"
# How densely the round ends and the straight sides of an extent are sampled.
_END_SAMPLES = 90
_SIDE_STEP_M = 200.0
_MOST_SIDE_SAMPLES = 500

# The limits refuse a damaged file, whose fade could otherwise cover the globe.
_Metres = Annotated[float, msgspec.Meta(ge=-100, le=100)]
_Slope = Annotated[float, msgspec.Meta(ge=-10_000, le=10_000)]


class SiteError(ModelError):
    """A site that is missing, damaged, or made for another model."""


class Mark(msgspec.Struct, frozen=True, omit_defaults=True):
    """A point measured in ETRS89 and known in ALB86. It may lack the plan or the heights."""

    id: str
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float | None = None
    alb86_north_m: float | None = None
    alb86_east_m: float | None = None
    levelled_height_m: float | None = None


class ModelIdentity(msgspec.Struct, frozen=True):
    """The model that a site corrects."""

    name: str
    checksum: str


class Extent(msgspec.Struct, frozen=True):
    """Where a site applies in full: within ``radius_m`` of a straight axis through its centre.

    The axis of a compact site has no length, so the extent is a circle.
    """

    lat_deg: Annotated[float, msgspec.Meta(ge=-80, le=80)]
    lon_deg: Annotated[float, msgspec.Meta(ge=-180, le=180)]
    radius_m: Annotated[float, msgspec.Meta(ge=1, le=500_000)]
    half_length_m: Annotated[float, msgspec.Meta(ge=0, le=500_000)] = 0.0
    azimuth_deg: float = 0.0


class NodeTable(msgspec.Struct, frozen=True):
    """Values at evenly spaced nodes over the rectangle around an extent.

    The rows follow each other along the extent's axis.
    """

    rows_m: tuple[tuple[_Metres, ...], ...]

    def __post_init__(self) -> None:
        size = len(self.rows_m)
        if size < 2 or any(len(row) != size for row in self.rows_m):
            raise ValueError("a table must be square, with two rows or more")

    def at(self, along: float, across: float) -> float:
        """Interpolate at a place whose two coordinates run from 0 to 1 over the rectangle."""
        rows = self.rows_m
        cells = len(rows) - 1 - 1e-9  # So that 1 lies in the last cell.
        along *= cells
        across *= cells
        row = int(along)
        column = int(across)
        across -= column
        before = rows[row]
        after = rows[row + 1]
        first = before[column] + (before[column + 1] - before[column]) * across
        second = after[column] + (after[column + 1] - after[column]) * across
        return first + (second - first) * (along - row)


class PlanCorrection(msgspec.Struct, frozen=True, kw_only=True):
    """A shift, rotation and scale, and what neighbouring marks share beyond those."""

    method: Literal["shift", "similarity"]
    base: Literal["model", "helmert"]
    """What is corrected. ``helmert`` is EPSG:7833, which lacks the bends of the model's grid."""
    shift_north_m: _Metres
    shift_east_m: _Metres
    rotation_arcsec: _Slope
    """Clockwise."""
    scale_ppm: _Slope
    remainder_north: NodeTable | None = None
    remainder_east: NodeTable | None = None
    sigma: NodeTable
    """Radial 1σ."""
    left_out: tuple[str, ...] = ()
    """The ids of the marks whose plan was not used."""


class HeightCorrection(msgspec.Struct, frozen=True, kw_only=True):
    """A shift and tilt, and what neighbouring marks share beyond those."""

    method: Literal["shift", "tilt"]
    shift_m: _Metres
    tilt_north_ppm: _Slope
    tilt_east_ppm: _Slope
    remainder: NodeTable | None = None
    sigma: NodeTable
    left_out: tuple[str, ...] = ()


class Site(msgspec.Struct, frozen=True, kw_only=True):
    """A correction to one model, with the marks that it was made from."""

    format_version: int
    name: str
    model: ModelIdentity
    marks: tuple[Mark, ...]
    kept: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    """The ids of the marks that the user chose to keep and to drop."""
    extent: Extent
    plan: PlanCorrection | None = None
    height: HeightCorrection | None = None

    def __post_init__(self) -> None:
        if self.format_version != FORMAT_VERSION:
            raise ValueError(unknown_version_text(self.format_version, FORMAT_VERSION))
        check_name(self.name)
        if self.plan is None and self.height is None:
            raise ValueError("it corrects neither plan nor height")


class SiteFrame:
    """Measures places against an extent."""

    def __init__(self, extent: Extent) -> None:
        self.extent = extent
        self.north_m_per_deg, self.east_m_per_deg = metres_per_degree(extent.lat_deg)
        self.axis_north = cos(radians(extent.azimuth_deg))
        self.axis_east = sin(radians(extent.azimuth_deg))
        self._length_m = 2 * (extent.half_length_m + extent.radius_m)
        self._width_m = 2 * extent.radius_m

    def offset_m(self, lat_deg: float, lon_deg: float) -> tuple[float, float]:
        """Return how far a place is north and east of the centre."""
        return (
            (lat_deg - self.extent.lat_deg) * self.north_m_per_deg,
            (lon_deg - self.extent.lon_deg) * self.east_m_per_deg,
        )

    def nearest(
        self, north_m: float, east_m: float, margin_m: float = 0.0
    ) -> tuple[float, float, float]:
        """Return the nearest place within the extent and a margin, and the distance to it."""
        radius_m = self.extent.radius_m + margin_m
        half_m = self.extent.half_length_m
        from_axis_north_m = north_m
        from_axis_east_m = east_m
        if half_m:
            along_m = north_m * self.axis_north + east_m * self.axis_east
            along_m = max(-half_m, min(half_m, along_m))
            from_axis_north_m -= along_m * self.axis_north
            from_axis_east_m -= along_m * self.axis_east
        distance_m = hypot(from_axis_north_m, from_axis_east_m)
        if distance_m <= radius_m:
            return north_m, east_m, 0.0
        excess = 1 - radius_m / distance_m
        return (
            north_m - excess * from_axis_north_m,
            east_m - excess * from_axis_east_m,
            distance_m - radius_m,
        )

    def edge_m(self, margin_m: float) -> list[tuple[float, float]]:
        """List places in order all round the extent, at a margin from it."""
        radius_m = self.extent.radius_m + margin_m
        half_m = self.extent.half_length_m
        axis = complex(self.axis_north, self.axis_east)
        turns = (pi * (step / _END_SAMPLES - 0.5) for step in range(_END_SAMPLES))
        half_edge_m = [half_m + radius_m * complex(cos(turn), sin(turn)) for turn in turns]
        steps = min(ceil(2 * half_m / _SIDE_STEP_M), _MOST_SIDE_SAMPLES)
        half_edge_m += [complex(half_m * (1 - 2 * step / steps), radius_m) for step in range(steps)]
        edge_m = [sign * axis * place_m for sign in (1, -1) for place_m in half_edge_m]
        return [(place_m.real, place_m.imag) for place_m in edge_m]

    def in_table(self, north_m: float, east_m: float) -> tuple[float, float]:
        """Return the arguments of ``NodeTable.at`` for a place within the extent."""
        return (
            0.5 + (north_m * self.axis_north + east_m * self.axis_east) / self._length_m,
            0.5 + (east_m * self.axis_north - north_m * self.axis_east) / self._width_m,
        )

    def table_nodes_m(self, size: int) -> list[tuple[float, float]]:
        """List the places of a table's nodes, row by row."""
        shares = [index / (size - 1) - 0.5 for index in range(size)]
        return [
            (
                along * self._length_m * self.axis_north - across * self._width_m * self.axis_east,
                along * self._length_m * self.axis_east + across * self._width_m * self.axis_north,
            )
            for along in shares
            for across in shares
        ]


def metres_per_degree(lat_deg: float) -> tuple[float, float]:
    """Return the length of a degree of latitude and of longitude."""
    major_m, minor_m = GRS80.axes_m
    eccentricity_squared = 1 - (minor_m / major_m) ** 2
    factor = 1 - eccentricity_squared * sin(radians(lat_deg)) ** 2
    normal_m = major_m / sqrt(factor)
    meridian_m = normal_m * (1 - eccentricity_squared) / factor
    return radians(meridian_m), radians(normal_m) * cos(radians(lat_deg))


def encode_site(site: Site) -> bytes:
    """Write a site as JSON, with one line for each of its parts and marks."""
    encode = msgspec.json.encode
    parts = {name: encode(value) for name, value in msgspec.structs.asdict(site).items()}
    parts["marks"] = b"[\n  " + b",\n  ".join(map(encode, site.marks)) + b"\n ]"
    lines = [b" " + encode(name) + b": " + text for name, text in parts.items()]
    return b"{\n" + b",\n".join(lines) + b"\n}\n"


def decode_site(content: bytes, source: str) -> Site:
    """Read a site from JSON. Raises ``SiteError``, whose message begins with ``source``."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    try:
        version = read_format_version(content)
        if version != FORMAT_VERSION:
            raise SiteError(f"{source}: {unknown_version_text(version, FORMAT_VERSION)}")
        return msgspec.json.decode(content, type=Site)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise SiteError(f"{source}: {error}; {_REMEDY}") from None


def read_site(path: Path) -> Site:
    """Read a site file. Raises ``SiteError``."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise SiteError(f"{path}: {error.strerror}; {_REMEDY}") from None
    if len(content) > _LARGEST_FILE_BYTES:
        raise SiteError(f"{path}: it is over {_LARGEST_FILE_BYTES} bytes long; {_REMEDY}")
    return decode_site(content, str(path))
