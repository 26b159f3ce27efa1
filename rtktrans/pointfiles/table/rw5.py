"""Carlson SurvCE and SurvPC raw files (RW5), as a table of points.

A line is a record: its type, then fields that each begin with a two-letter key, then a note.

    LS,HR2.0660                                       the rod, for the records that follow
    GPS,PN7,LA41.19401160,LN19.49068520,EL149.203,--kufi    the antenna, with angles as dd.mmssss
    --GS,PN7,N 4576994.792,E 484811.229,EL110.817,--kufi    the same point on the job's grid
    SP,PN8,N 4577029.034,E 484900.878,EL111.945,--gur       a point that was typed or computed

Both positions of a point go into its row, so that either can be converted, and each checks the
other. The base station (BP) is not a surveyed point, and is left out.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass

from rtktrans.pointfiles.notices import Tell, Unreadable, notice
from rtktrans.pointfiles.table.splitting import Block

_HEADER = ["id", "Northing", "Easting", "Elevation", "WGS84 lat", "WGS84 lon", "WGS84 h", "code"]

_RECORD = re.compile(r"JB,NM|MO,AD\d|(GPS|SP|--GS),PN[^,]*,(LA|N )|OC,OP[^,]*,N ")
_PACKED = re.compile(r"(-?\d+)\.(\d*)")
_METRES = "1"
_OBSERVATIONS = ("SS", "TR")
# A GPS record and its grid record differ by more than this if a rod or a geoid lies between them.
_SAME_HEIGHT_M = 0.001


@dataclass
class _Point:
    """The cells of one row, in the order of the header."""

    name: str
    north: str = ""
    east: str = ""
    elevation: str = ""
    lat: str = ""
    lon: str = ""
    ellipsoidal_height: str = ""
    code: str = ""


def is_rw5(sample: Sequence[str]) -> bool:
    """Tell whether a file's first lines hold an RW5 record."""
    return any(_RECORD.match(line.lstrip()) for line in sample)


def read_rw5(chunks: Iterable[list[str]], tell: Tell) -> Iterator[Block]:
    """Yield a header, and a row for each point. A point without coordinates is a bad row."""
    yield Block([0], [_HEADER])
    job = _Job()
    number = 0
    for lines in chunks:
        for line in lines:
            number += 1
            job.read(number, line)
        yield job.take_rows()
    job.finish_point()
    yield job.take_rows()
    if job.rods_taken_off:
        tell(notice("rw5_rod_taken_off"))
    if job.rods_unknown:
        tell(notice("rw5_rod_unknown", count=job.rods_unknown))
    if job.observations:
        tell(notice("raw_observations", count=job.observations))


class _Job:
    """Gathers records into points. A point stays open until the next, for its grid record."""

    def __init__(self) -> None:
        self.rods_taken_off = 0
        self.rods_unknown = 0
        self.observations = 0
        self._rod_m: float | None = None
        self._base_name: str | None = None
        self._names: set[str] = set()
        self._point: _Point | None = None
        self._point_line = 0
        self._lines: list[int] = []
        self._rows: list[list[str]] = []

    def read(self, number: int, line: str) -> None:
        """Take in one line."""
        record, _, note = line.strip().partition(",--")
        kind, *parts = record.split(",")
        fields = {part[:2].strip(): part[2:].strip() for part in parts}
        name = fields.get("PN") or fields.get("FP") or fields.get("OP", "")
        if kind == "MO" and fields.get("UN", _METRES) != _METRES:
            raise Unreadable(notice("rw5_not_metres", line=number))
        if kind == "LS" and "HR" in fields:
            self.finish_point()
            self._rod_m = _number(fields["HR"])
        elif kind == "BP":
            self.finish_point()
            self._base_name = name
        elif kind == "GPS":
            point = self._open_point(number, name, note)
            point.lat = _spelled_out(fields.get("LA", ""))
            point.lon = _spelled_out(fields.get("LN", ""))
            point.ellipsoidal_height = fields.get("EL", "")
        elif kind in ("--GS", "GS"):
            if self._point and self._point.name == name and not self._point.north:
                _place(self._point, fields)
            elif name != self._base_name:
                _place(self._open_point(number, name, note), fields)
        elif kind in ("SP", *_OBSERVATIONS) or (kind == "OC" and name not in self._names):
            _place(self._open_point(number, name, note), fields)

    def finish_point(self) -> None:
        """Turn the open point into a row."""
        point = self._point
        if point is None:
            return
        if point.lat:
            self._lower_to_the_ground(point)
        elif not point.north:
            self.observations += 1
        self._lines.append(self._point_line)
        self._rows.append(list(astuple(point)))
        self._point = None

    def take_rows(self) -> Block:
        """Return the rows that were finished since the last call."""
        block = Block(self._lines, self._rows)
        self._lines = []
        self._rows = []
        return block

    def _open_point(self, number: int, name: str, note: str) -> _Point:
        self.finish_point()
        self._point = _Point(name, code=note)
        self._point_line = number
        self._base_name = None
        self._names.add(name)
        return self._point

    def _lower_to_the_ground(self, point: _Point) -> None:
        """Take the rod off the antenna's height, unless the grid record shows that it is off."""
        antenna_m = _number(point.ellipsoidal_height)
        ground_m = _number(point.elevation)
        if antenna_m is None or self._rod_m == 0:
            return
        if ground_m is not None and abs(antenna_m - ground_m) < _SAME_HEIGHT_M:
            return
        if self._rod_m is None:
            point.ellipsoidal_height = ""
            self.rods_unknown += 1
        else:
            point.ellipsoidal_height = f"{antenna_m - self._rod_m:.4f}"
            self.rods_taken_off += 1


def _place(point: _Point, fields: dict[str, str]) -> None:
    point.north = fields.get("N", "")
    point.east = fields.get("E", "")
    point.elevation = fields.get("EL", "")


def _spelled_out(packed: str) -> str:
    """Write dd.mmssss as dd:mm:ss.ss, which cannot be taken for decimal degrees."""
    match = _PACKED.fullmatch(packed)
    if not match:
        return packed
    digits = match[2].ljust(5, "0")
    return f"{match[1]}:{digits[:2]}:{digits[2:4]}.{digits[4:]}"


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
