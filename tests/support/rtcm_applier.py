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
    lon, lat, height = _operation(
        f"+proj=pipeline +step +proj=cart {_ellipsoid(datum.DF166, datum.DF167)} "
        f"+step +proj=helmert +convention=coordinate_frame {'+exact' * strict} "
        f"+x={datum.DF156} +y={datum.DF157} +z={datum.DF158} "
        f"+rx={datum.DF159} +ry={datum.DF160} +rz={datum.DF161} "
        f"+s={datum.DF162 / 2} "  # pyrtcm doubles the scale
        f"+step +inv +proj=cart {_ellipsoid(datum.DF168, datum.DF169)}"
    )(lon_deg, lat_deg, height_m)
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
