"""What the conversion of a drawing reports. Its notes and refusals are ``pointfiles.notices``."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

Progress = Callable[[int, int], None]
"""Takes the work done and the whole work, in any one unit."""


class Reason(Enum):
    """Why something is not converted faithfully. The name is a code for translations."""

    OUTSIDE = "outside the model, so left where it was"
    SOLID = "a solid or a surface, whose shape only its CAD program can move; left where it was"
    EXTERNAL = "an external reference, left where it was; convert that file too"
    UNKNOWN = "of a kind that cannot be moved; left where it was"
    DAMAGED = "damaged, so its place cannot be trusted"
    RIGID = "moved in one piece, but too large to fit everywhere; explode or split it first"
    LEVEL = "has one elevation, but its converted heights differ by over 1 cm; make it 3D first"
    NO_GEOMETRY = "outside the model, so written without geometry"
    NOT_READ = "not written, as it is no layer of points, lines or polygons in this file"
    NOT_HELD = "not written, as the output's format cannot hold it"
    CURVES = "arcs are written as short lines"
    BINARY = "binary values are written as hexadecimal text"
    CUT = "cut to the 254 bytes that a Shapefile holds; .gpkg keeps all"
    MEASURES = "the M values are not written"


@dataclass(frozen=True)
class Left:
    """Things of one kind on one layer that are not converted faithfully."""

    kind: str
    layer: str
    reason: Reason
    count: int

    def __str__(self) -> str:
        return f"{self.count} {self.kind} on layer {self.layer!r}: {self.reason.value}"


class Tally:
    """Counts what is converted and what is not."""

    def __init__(self) -> None:
        self.converted = 0
        self._left: Counter[tuple[str, str, Reason]] = Counter()

    def leave(self, kind: str, layer: str, reason: Reason, count: int = 1) -> None:
        """Record things that are not converted faithfully."""
        if count:
            self._left[kind, layer, reason] += count

    @property
    def left(self) -> tuple[Left, ...]:
        """What was recorded, by layer and kind."""
        found = (Left(*key, count) for key, count in self._left.items())
        return tuple(sorted(found, key=lambda left: (left.layer, left.kind)))


@dataclass(frozen=True)
class Outcome:
    """The result of converting a file."""

    converted: int
    """The number of entities or features that were moved."""
    left: tuple[Left, ...]
    places: tuple[tuple[float, float], ...]
    """Latitude and longitude, on the GNSS datum, of a sample of the vertices."""
    outside_site: int
    """How many entities or features reach beyond the full extent of the converter's site."""
    files: tuple[Path, ...]
    """Every file written. A Shapefile is several, and so are several layers as GeoJSON."""
