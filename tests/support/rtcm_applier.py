"""A survey controller's part, written apart from the product: pyrtcm reads, PROJ computes.

``apply(stream, lat, lon, h)`` gives what a controller would show after receiving those bytes.
"""

import io
from functools import lru_cache
from math import floor
from typing import NamedTuple

import pyproj
from pyrtcm import RTCMReader

WANTED = (1021, 1023, 1025)


class Shown(NamedTuple):
    north_m: float
    east_m: float
    height_m: float
    """Levelled, or ellipsoidal if the 1021 says so."""
    in_middle_cell: bool


class OffPatchError(Exception):
    """The point lies beyond the sixteen nodes."""


def frames_of(stream):
    """Split a clean RTCM stream by its length fields; a cut last frame is left out."""
    source = io.BytesIO(stream)
    while len(header := source.read(3)) == 3:
        assert header[0] == 0xD3, "bytes between frames"
        length = int.from_bytes(header[1:]) + 3
        if len(rest := source.read(length)) == length:
            yield header + rest


def number_of(frame):
    return int.from_bytes(frame[3:5]) >> 4


@lru_cache(maxsize=64)
def parse(frame):
    return RTCMReader.parse(frame)  # checks the CRC


def latest(frames):
    """The last message of each number 1021-1029, from bytes or from a list of frames."""
    frames = frames_of(frames) if isinstance(frames, bytes | bytearray) else frames
    last = {number_of(frame): bytes(frame) for frame in frames}
    return {number: parse(frame) for number, frame in last.items() if 1021 <= number <= 1029}


class GatheredGrid:
    """Keeps every node of every 1023 of one system id in one grid, as Trimble Access does.

    The first patch fixes the id, the spacing and the lattice. A patch that does not fit fails.
    """

    def __init__(self):
        self.nodes = {}
        self.largest_disagreement = [0.0, 0.0, 0.0]
        """Between two patches at one node: arcseconds north and east, and metres."""
        self.first = self.datum = None

    def receive(self, stream):
        for frame in frames_of(stream):
            message = parse(frame)
            if number_of(frame) == 1021:
                assert self.datum is None or message.payload == self.datum.payload
                self.datum = message
            elif number_of(frame) == 1023:
                self._add(message)

    def _add(self, patch):
        first = self.first = self.first or patch
        assert (patch.DF147, patch.DF194, patch.DF195) == (first.DF147, first.DF194, first.DF195)
        top, left = self._row_and_column(patch.DF192, patch.DF193)
        top, left = top - 1.5, left - 1.5
        assert top == round(top) and left == round(left), "off the lattice"
        means = {"DF199": patch.DF196, "DF200": patch.DF197, "DF201": patch.DF198}
        for index in range(16):
            values = [mean + getattr(patch, f"{f}_{index + 1:02}") for f, mean in means.items()]
            old = self.nodes.setdefault((top + index // 4, left + index % 4), values)
            self.largest_disagreement = [
                max(worst, abs(a - b))
                for worst, a, b in zip(self.largest_disagreement, old, values, strict=True)
            ]

    def _row_and_column(self, lat_arcsec, lon_arcsec):
        first = self.first
        return (
            1.5 - (lat_arcsec - first.DF192) / first.DF194,
            1.5 + (lon_arcsec - first.DF193) / first.DF195,
        )

    def apply(self, typed_projection, lat_deg, lon_deg, height_m):
        """North, east and height. The 1025 is ignored: the user types a PROJ projection."""
        lon, lat, height = _helmert(self.datum, self.datum.DF150 == 1)(lon_deg, lat_deg, height_m)
        row, column = self._row_and_column(lat * 3600, lon * 3600)
        for r in (floor(row), floor(row) + 1):
            for c in (floor(column), floor(column) + 1):
                if (r, c) not in self.nodes:
                    raise OffPatchError(f"row {row:.2f}, column {column:.2f}")
                weight = (1 - abs(row - r)) * (1 - abs(column - c))
                lat += weight * self.nodes[r, c][0] / 3600
                lon += weight * self.nodes[r, c][1] / 3600
                height -= weight * self.nodes[r, c][2]
        ellipsoid = _ellipsoid(self.datum.DF168, self.datum.DF169)
        east, north = _operation(f"{typed_projection} {ellipsoid}")(lon, lat)
        return north, east, height


def apply(frames, lat_deg, lon_deg, ellipsoidal_height_m, *, nodes_in="target", strict=None):
    """Apply the latest 1021, 1023 and 1025. The options are other readings of the standard."""
    messages = latest(frames)
    datum, patch, projection = (messages[number] for number in WANTED)
    assert datum.DF147 == patch.DF147 == projection.DF147, "messages of different systems"
    lat, lon, height, in_middle_cell = to_geographic(
        datum, patch, lat_deg, lon_deg, ellipsoidal_height_m, nodes_in=nodes_in, strict=strict
    )
    assert projection.DF170 == 1, "not Transverse Mercator"
    east, north = _operation(
        f"+proj=tmerc +lat_0={projection.DF171} +lon_0={projection.DF172} "
        f"+k={(993000 + projection.DF173) / 1e6} +x_0={projection.DF174} +y_0={projection.DF175} "
        + _ellipsoid(datum.DF168, datum.DF169)
    )(lon, lat)
    return Shown(north, east, height, in_middle_cell)


def to_geographic(datum, patch, lat_deg, lon_deg, height_m, *, nodes_in="target", strict=None):
    """Latitude, longitude and height after a 1021 and a 1023, and whether in the middle cell."""
    assert datum.DF150 in (0, 1) and datum.DF151 in (0, 1)
    assert patch.DF212 == patch.DF213 == 0, "not bilinear"
    strict = datum.DF150 == 1 if strict is None else strict
    lon, lat, height = _helmert(datum, strict)(lon_deg, lat_deg, height_m)
    at_lat, at_lon = (lat, lon) if nodes_in == "target" else (lat_deg, lon_deg)
    row = 1.5 - (at_lat * 3600 - patch.DF192) / patch.DF194
    column = 1.5 + (at_lon * 3600 - patch.DF193) / patch.DF195
    if not (0 <= row < 3 and 0 <= column < 3):
        raise OffPatchError(f"row {row:.2f}, column {column:.2f}")
    if patch.DF190:
        lat += (patch.DF196 + _bilinear(patch, "DF199", row, column)) / 3600
        lon += (patch.DF197 + _bilinear(patch, "DF200", row, column)) / 3600
    if patch.DF191:
        assert datum.DF151 == 1
        height -= patch.DF198 + _bilinear(patch, "DF201", row, column)
    return lat, lon, height, 1 <= row <= 2 and 1 <= column <= 2


def _helmert(datum, strict):
    return _operation(
        f"+proj=pipeline +step +proj=cart {_ellipsoid(datum.DF166, datum.DF167)} "
        f"+step +proj=helmert +convention=coordinate_frame {'+exact' * strict} "
        f"+x={datum.DF156} +y={datum.DF157} +z={datum.DF158} "
        f"+rx={datum.DF159} +ry={datum.DF160} +rz={datum.DF161} "
        f"+s={datum.DF162 / 2} "  # pyrtcm doubles the scale
        f"+step +inv +proj=cart {_ellipsoid(datum.DF168, datum.DF169)}"
    )


def _bilinear(patch, field, row, column):
    total = 0.0
    for r in (floor(row), floor(row) + 1):
        for c in (floor(column), floor(column) + 1):
            weight = (1 - abs(row - r)) * (1 - abs(column - c))
            total += weight * getattr(patch, f"{field}_{4 * r + c + 1:02}")
    return total


def _ellipsoid(a_field, b_field):
    return f"+a={6370000 + a_field} +b={6350000 + b_field}"


@lru_cache(maxsize=64)
def _operation(definition):
    return pyproj.Transformer.from_pipeline(definition).transform
