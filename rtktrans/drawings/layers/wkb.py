"""Finding the vertices in well-known binary (WKB), so that they can be changed in place."""

import struct
from typing import Literal, NamedTuple

import numpy as np

from rtktrans.geodesy.arrays import Floats

Kind = Literal["point", "line", "arc", "polygon"]

_POINT = 1
_LINE = 2
_ARCS = 8
_RINGED = (3, 17)  # A polygon and a triangle.
# GDAL marks Z with this bit. The standard adds 1000 to the type instead.
_Z_BIT = 0x80000000
_ORDINATES = {0: "XY", 1: "XYZ", 2: "XYM", 3: "XYZM"}


class Part(NamedTuple):
    """One point, line or ring, or a string of arcs through three vertices each."""

    kind: Kind
    vertices: Floats
    """A view into the geometry's bytes, with a row of X, Y and perhaps Z for each vertex."""


def parts_of(geometry: bytearray) -> list[Part]:
    """List the parts of a geometry. Empty parts are left out."""
    parts: list[Part] = []
    _read(geometry, 0, parts)
    return parts


def is_single_point(geometry: bytes | bytearray) -> bool:
    """Tell a point from a collection of them."""
    return _header(geometry, 0)[1] == _POINT


def bounds_of(parts: list[Part]) -> tuple[float, float, float, float]:
    """Return the least and the greatest X of some parts, and then those of Y."""
    points = [complex(x, y) for part in parts for x, y in part.vertices[:, :2].tolist()]
    for part in parts:
        if part.kind == "arc":
            through = [complex(x, y) for x, y in part.vertices[:, :2].tolist()]
            for first in range(0, len(through) - 2, 2):
                points += _arc_extremes(*through[first : first + 3])
    xs = [point.real for point in points]
    ys = [point.imag for point in points]
    return min(xs), max(xs), min(ys), max(ys)


def _arc_extremes(start: complex, middle: complex, end: complex) -> list[complex]:
    """Return those of a circle's north, south, east and west points that lie on the arc."""
    chord = end - start
    if chord:
        # In this frame the chord runs from 0 to 1, and the arc is on the side of its middle.
        inner = (middle - start) / chord
        if not inner.imag:
            return []
        centre = start + chord * complex(0.5, (abs(inner) ** 2 - inner.real) / (2 * inner.imag))
    else:  # A whole circle.
        centre = (start + middle) / 2
    extremes = [centre + abs(start - centre) * way for way in (1, 1j, -1, -1j)]
    return [
        each for each in extremes if not chord or ((each - start) / chord).imag * inner.imag > 0
    ]


def _header(geometry: bytes | bytearray, offset: int) -> tuple[str, int, str]:
    """Return the byte order, the type, and the ordinates of a vertex."""
    order = "<" if geometry[offset] else ">"
    (code,) = struct.unpack_from(f"{order}I", geometry, offset + 1)
    dimensions, kind = divmod(code & ~_Z_BIT, 1000)
    return order, kind, "XYZ" if code & _Z_BIT else _ORDINATES[dimensions]


def _read(geometry: bytearray, offset: int, parts: list[Part]) -> int:
    """Add the parts of the geometry at ``offset``, and return where it ends."""
    order, code, ordinates = _header(geometry, offset)
    offset += 5

    def count() -> int:
        nonlocal offset
        offset += 4
        return int(struct.unpack_from(f"{order}I", geometry, offset - 4)[0])

    def add(kind: Kind, length: int) -> None:
        nonlocal offset
        values = np.frombuffer(geometry, f"{order}f8", length * len(ordinates), offset)
        vertices = values.reshape(length, len(ordinates))
        offset += vertices.nbytes
        is_empty = not length or (kind == "point" and np.isnan(vertices[0, 0]))
        if not is_empty:
            parts.append(Part(kind, vertices[:, : len(ordinates.removesuffix("M"))]))

    if code == _POINT:
        add("point", 1)
    elif code == _LINE:
        add("line", count())
    elif code == _ARCS:
        add("arc", count())
    elif code in _RINGED:
        for _ in range(count()):
            add("polygon", count())
    else:
        for _ in range(count()):
            offset = _read(geometry, offset, parts)
    return offset
