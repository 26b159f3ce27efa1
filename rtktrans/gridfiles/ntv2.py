"""NTv2 shift grids, binary and ASCII, as bytes in and bytes out.

The format counts longitude westward and starts each row in the east. Only this module knows:
a ``SubGrid`` is east-positive and starts in the south-west, like every other grid.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice

_Value = int | float | str

# What the records of each header hold: i integer, s text, d double.
_FILE_TYPES = "iiissssdddd"
_SUBGRID_TYPES = "ssssddddddi"
_RECORD_BYTES = 16
_WEST_POSITIVE = np.array([1, -1, 1, 1])


@dataclass(frozen=True)
class SubGrid:
    """One grid of a file.

    ``nodes`` has a row for each node: the shifts north and east in arcseconds, then their
    accuracies.
    """

    name: str
    parent: str
    lattice: Lattice
    nodes: Floats
    created: str = ""
    updated: str = ""


@dataclass(frozen=True)
class Ntv2:
    """A whole file. Axes are the semi-major and semi-minor ones of each ellipsoid."""

    from_name: str
    to_name: str
    from_axes_m: tuple[float, float]
    to_axes_m: tuple[float, float]
    subgrids: list[SubGrid]


def to_binary(grid: Ntv2) -> bytes:
    """Write the little-endian ``.gsb`` form."""
    parts = [_pack(_file_header(grid))]
    for subgrid in grid.subgrids:
        parts += [_pack(_subgrid_header(subgrid)), _file_order(subgrid).astype("<f4").tobytes()]
    return b"".join([*parts, _pack({"END": 0})])


def to_ascii(grid: Ntv2) -> bytes:
    """Write the ``.gsa`` form, in the fixed columns that older programs need."""
    lines = _header_lines(_file_header(grid))
    for subgrid in grid.subgrids:
        lines += _header_lines(_subgrid_header(subgrid))
        lines += ["".join(map(_ten_columns, node)) for node in _file_order(subgrid).tolist()]
    return "\n".join([*lines, "END\n"]).encode("ascii", "replace")


def parse(content: bytes) -> Ntv2:
    """Read either form, in either byte order. Raises ``ValueError``."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    if not content.lstrip().startswith(b"NUM_OREC"):
        raise ValueError("it does not start with NUM_OREC")
    reader = _Binary(content) if b"\0" in content[:_RECORD_BYTES] else _Ascii(content)
    try:
        _, _, count, unit, _, from_name, to_name, *axes = reader.header(_FILE_TYPES)
        if unit != "SECONDS":
            raise ValueError(f"its unit is {unit}, and PROJ reads only SECONDS")
        subgrids = [_read_subgrid(reader) for _ in range(int(count))]
    except (struct.error, StopIteration, ArithmeticError):
        raise ValueError("it is cut short or damaged") from None
    if not subgrids:
        raise ValueError("it holds no grid")
    major_from, minor_from, major_to, minor_to = map(float, axes)
    return Ntv2(
        str(from_name), str(to_name), (major_from, minor_from), (major_to, minor_to), subgrids
    )


class _Binary:
    """Reads the headers and nodes of a ``.gsb`` file in turn."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._offset = 0
        # The first value is a small number, so its first byte is 0 only in big-endian order.
        self._order = "<" if content[8] else ">"

    def header(self, types: str) -> list[_Value]:
        layout = "".join({"i": "8xi4x", "s": "8x8s", "d": "8xd"}[kind] for kind in types)
        values = struct.unpack_from(self._order + layout, self._content, self._offset)
        self._offset += _RECORD_BYTES * len(types)
        return [v.decode("latin-1").strip(" \0") if isinstance(v, bytes) else v for v in values]

    def nodes(self, count: int) -> Floats:
        if len(self._content) < self._offset + _RECORD_BYTES * count:
            raise ValueError("it is cut short")
        values = np.frombuffer(self._content, self._order + "f4", 4 * count, self._offset)
        self._offset += _RECORD_BYTES * count
        with np.errstate(invalid="ignore"):  # Damage can make a NaN that numpy warns of.
            return values.astype(float)


class _Ascii:
    """Reads the headers and nodes of a ``.gsa`` file in turn, skipping comments."""

    def __init__(self, content: bytes) -> None:
        lines = (line.partition("#")[0].rstrip() for line in content.decode("latin-1").splitlines())
        self._lines: Iterator[str] = filter(None, lines)

    def header(self, types: str) -> list[_Value]:
        texts = [next(self._lines).lstrip()[8:].strip() for _ in types]
        return [t if kind == "s" else float(t) for kind, t in zip(types, texts, strict=True)]

    def nodes(self, count: int) -> Floats:
        return np.array([self._node(next(self._lines)) for _ in range(count)])

    @staticmethod
    def _node(line: str) -> list[float]:
        cells = line.split()
        if len(cells) != line.count("."):  # Fixed columns may touch.
            cells = [line[start : start + 10] for start in range(0, len(line), 10)]
        values = [float(cell) for cell in cells]
        if len(values) == 2:  # Some files leave the accuracies out.
            values += [0.0, 0.0]
        return values


def _read_subgrid(reader: _Binary | _Ascii) -> SubGrid:
    header = reader.header(_SUBGRID_TYPES)
    name, parent, created, updated = map(str, header[:4])
    south, north, east, west, lat_step, lon_step = (float(v) / 3600 for v in header[4:10])
    rows = round((north - south) / lat_step) + 1
    columns = round((west - east) / lon_step) + 1
    if min(rows, columns) < 2 or rows * columns != header[10]:
        raise ValueError(f"the extent of its grid {name!r} does not match its count of nodes")
    nodes = reader.nodes(rows * columns).reshape(rows, columns, 4)[:, ::-1] * _WEST_POSITIVE
    lattice = Lattice(south, -west, lat_step, lon_step, rows, columns).on_the_globe()
    return SubGrid(name, parent, lattice, nodes.reshape(-1, 4), created, updated)


def _file_order(subgrid: SubGrid) -> Floats:
    """Arrange the nodes as the file has them: each row from the east, and west positive."""
    nodes = subgrid.nodes.reshape(*subgrid.lattice.shape, 4)[:, ::-1] * _WEST_POSITIVE
    return np.reshape(nodes, (-1, 4))


def _file_header(grid: Ntv2) -> dict[str, _Value]:
    return {
        "NUM_OREC": len(_FILE_TYPES),
        "NUM_SREC": len(_SUBGRID_TYPES),
        "NUM_FILE": len(grid.subgrids),
        "GS_TYPE": "SECONDS",
        "VERSION": "NTv2.0",
        "SYSTEM_F": grid.from_name,
        "SYSTEM_T": grid.to_name,
        "MAJOR_F": float(grid.from_axes_m[0]),
        "MINOR_F": float(grid.from_axes_m[1]),
        "MAJOR_T": float(grid.to_axes_m[0]),
        "MINOR_T": float(grid.to_axes_m[1]),
    }


def _subgrid_header(subgrid: SubGrid) -> dict[str, _Value]:
    lattice = subgrid.lattice
    bounds = subgrid.lattice.bounds
    angles_deg = {
        "S_LAT": bounds.south_deg,
        "N_LAT": bounds.north_deg,
        "E_LONG": -bounds.east_deg,
        "W_LONG": -bounds.west_deg,
        "LAT_INC": lattice.lat_step_deg,
        "LONG_INC": lattice.lon_step_deg,
    }
    return {
        "SUB_NAME": subgrid.name,
        "PARENT": subgrid.parent,
        "CREATED": subgrid.created,
        "UPDATED": subgrid.updated,
        **{key: round(angle * 3600.0, 8) for key, angle in angles_deg.items()},
        "GS_COUNT": lattice.rows * lattice.columns,
    }


def _pack(header: dict[str, _Value]) -> bytes:
    def pack(value: _Value) -> bytes:
        if isinstance(value, str):
            return f"{value:8.8}".encode("ascii", "replace")
        return struct.pack("<i4x" if isinstance(value, int) else "<d", value)

    return b"".join(pack(key) + pack(value) for key, value in header.items())


def _header_lines(header: dict[str, _Value]) -> list[str]:
    def text(key: str, value: _Value) -> str:
        if isinstance(value, str):
            return f"{value:8.8}"
        if isinstance(value, int):
            return f"{value:6d}" if key == "GS_COUNT" else f"{value:3d}"
        return f"{value:12.3f}" if key.startswith(("MAJOR", "MINOR")) else f"{value:15.6f}"

    return [f"{key:8}{text(key, value)}" for key, value in header.items()]


def _ten_columns(value: float) -> str:
    """Write a number in ten columns, with up to six decimals.

    The first column stays blank, for readers that split at spaces.
    """
    texts = (f"{value:9.{decimals}f}" for decimals in range(6, 0, -1))
    return " " + next((text for text in texts if len(text) == 9), f"{value:9.2e}")
