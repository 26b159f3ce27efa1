"""Finding the vertices in well-known binary (WKB), so that they can be changed in place."""

import struct
from typing import Literal, NamedTuple

import numpy as np

from rtktrans.geodesy.arrays import Floats

Kind = Literal["point", "line", "polygon"]

_POINT = 1
_LINE = 2
_RINGED = (3, 17)  # A polygon and a triangle.
# GDAL marks Z with this bit. The standard adds 1000 to the type instead.
_Z_BIT = 0x80000000
_ORDINATES = {0: 2, 1: 3, 2: 3, 3: 4}


class Part(NamedTuple):
    """One point, line or ring."""

    kind: Kind
    vertices: Floats
    """A view into the geometry's bytes, with a row of X, Y and perhaps Z for each vertex."""


def parts_of(geometry: bytearray) -> list[Part]:
    """List the parts of a geometry without curves. Empty parts are left out."""
    parts: list[Part] = []
    _read(geometry, 0, parts)
    return parts


def is_single_point(geometry: bytes | bytearray) -> bool:
    """Tell a point from a collection of them."""
    return _header(geometry, 0)[1] == _POINT


def _header(geometry: bytes | bytearray, offset: int) -> tuple[str, int, int]:
    """Return the byte order, the type, and the number of ordinates of a vertex."""
    order = "<" if geometry[offset] else ">"
    (code,) = struct.unpack_from(f"{order}I", geometry, offset + 1)
    dimensions, kind = divmod(code & ~_Z_BIT, 1000)
    return order, kind, 3 if code & _Z_BIT else _ORDINATES[dimensions]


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
        vertices = np.ndarray((length, ordinates), f"{order}f8", geometry, offset)
        offset += vertices.nbytes
        is_empty = not length or (kind == "point" and np.isnan(vertices[0, 0]))
        if not is_empty:
            parts.append(Part(kind, vertices[:, :3]))

    if code == _POINT:
        add("point", 1)
    elif code == _LINE:
        add("line", count())
    elif code in _RINGED:
        for _ in range(count()):
            add("polygon", count())
    else:
        for _ in range(count()):
            offset = _read(geometry, offset, parts)
    return offset
