"""A drawing or a layer reduced to points, lines and texts, in its own system."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Xyz = tuple[float, float, float]
PointKind = Literal["point", "block", "corner"]


class Spot(NamedTuple):
    """A place that could be staked out. ``name`` is empty unless the file gives it one."""

    xyz: Xyz
    kind: PointKind
    layer: str
    name: str = ""


class Stroke(NamedTuple):
    """A line, with its curves as short straight pieces."""

    vertices: list[Xyz]
    kind: str
    layer: str


class Label(NamedTuple):
    """A text, which may be the name of a point near it."""

    xyz: Xyz
    text: str
    height_m: float


@dataclass
class Shapes:
    """Everything found in one file."""

    spots: list[Spot] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
