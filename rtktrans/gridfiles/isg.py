"""ISG, the text format in which the International Service for the Geoid publishes its models.

A header of ``key = value`` lines is followed by the values, row by row from the north-west. The
header's limits are the outer edges of the cells in some files, and the outermost nodes in others.
The numbers of rows and columns tell which.
"""

import re

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice

NO_DATA = -9999.0

_BEGIN = "begin_of_head"
_END = "end_of_head"
# Free text may come before the header.
_HEADER_WITHIN_BYTES = 1 << 16
# What the reader needs, and what it assumes where version 1 of the format has no such key.
_REQUIRED = {
    "data format": "grid",
    "data ordering": "n-to-s,w-to-e",
    "coord type": "geodetic",
    "data units": "meters",
    "units": "meters",
}
_SEXAGESIMAL = re.compile(r"(-?)(?:(\d+)[^\d.'\"]+)?(?:(\d+)')?\s*([\d.]+)\"")
# Limits and steps are rounded. Together they may miss by this part of a step.
_ROUNDING_STEPS = 0.25


def is_isg(content: bytes) -> bool:
    """Tell whether a file has an ISG header."""
    return _BEGIN.encode() in content[:_HEADER_WITHIN_BYTES]


def to_bytes(lattice: Lattice, values: Floats, name: str) -> bytes:
    """Write a grid in ISG 2.0. A value that is not finite is written as missing."""
    bounds = lattice.bounds
    half_lat_deg = lattice.lat_step_deg / 2
    half_lon_deg = lattice.lon_step_deg / 2
    words = {
        "model name": name,
        "model year": "---",
        "model type": "hybrid",
        "data type": "geoid",
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": "---",
        "ref frame": "---",
        "height datum": "---",
        "tide system": "---",
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": "---",
        "EPSG code": "---",
    }
    numbers = {
        "lat min": f"{bounds.south_deg - half_lat_deg:.12f}",
        "lat max": f"{bounds.north_deg + half_lat_deg:.12f}",
        "lon min": f"{bounds.west_deg - half_lon_deg:.12f}",
        "lon max": f"{bounds.east_deg + half_lon_deg:.12f}",
        "delta lat": f"{lattice.lat_step_deg:.12f}",
        "delta lon": f"{lattice.lon_step_deg:.12f}",
        "nrows": str(lattice.rows),
        "ncols": str(lattice.columns),
        "nodata": f"{NO_DATA:.4f}",
        "creation date": "---",
        "ISG format": "2.0",
    }
    rows = np.where(np.isfinite(values), values, NO_DATA).reshape(lattice.shape)[::-1]
    lines = [
        f"{_BEGIN} ".ljust(62, "="),
        *(f"{key:<15}: {value}" for key, value in words.items()),
        *(f"{key:<15}= {value:>11}" for key, value in numbers.items()),
        f"{_END} ".ljust(62, "="),
        *(" ".join(f"{value:10.4f}" for value in row) for row in rows.tolist()),
    ]
    return "\n".join([*lines, ""]).encode()


def parse(content: bytes) -> tuple[Lattice, Floats]:
    """Read a grid, with NaN for missing values. Raises ``ValueError`` if it cannot be used."""
    head, end, body = content.decode("latin-1").partition(_BEGIN)[2].partition(_END)
    if not end:
        raise ValueError(f"its ISG header has no {_END} line")
    entries = re.findall(r"^([^:=\n]+)[:=](.*)$", head, re.MULTILINE)
    header = {key.strip().lower(): value.strip() for key, value in entries}
    for key, needed in _REQUIRED.items():
        if header.get(key, needed).lower().replace(" ", "") not in (needed, "---"):
            raise ValueError(f"its ISG {key} is {header[key]!r}, and only {needed} is read")
    try:
        rows = int(header["nrows"])
        columns = int(header["ncols"])
        south_deg, lat_step_deg = _axis(header, "lat", rows)
        west_deg, lon_step_deg = _axis(header, "lon", columns)
        no_data = float(header["nodata"])
    except KeyError as error:
        raise ValueError(f"its ISG header lacks {error}") from None
    values = np.array(body.partition("\n")[2].split(), dtype=float)
    if len(values) != rows * columns:
        raise ValueError(f"it has {len(values)} values, not the {rows} × {columns} of its header")
    values[values == no_data] = np.nan
    if west_deg >= 180:  # Some files count longitude from 0 to 360.
        west_deg -= 360
    lattice = Lattice(south_deg, west_deg, lat_step_deg, lon_step_deg, rows, columns)
    return lattice, values.reshape(rows, columns)[::-1].ravel()


def _axis(header: dict[str, str], axis: str, count: int) -> tuple[float, float]:
    """Return the first node and the step. The step comes from the limits, which round less."""
    low_deg = _degrees(header[f"{axis} min"])
    span_deg = _degrees(header[f"{axis} max"]) - low_deg
    stated_deg = _degrees(header[f"delta {axis}"])
    if count >= 2 and stated_deg > 0:
        steps = span_deg / stated_deg
        if abs(steps - count) < _ROUNDING_STEPS:
            return low_deg + span_deg / count / 2, span_deg / count
        if abs(steps - (count - 1)) < _ROUNDING_STEPS:
            return low_deg, span_deg / (count - 1)
    raise ValueError(f"its {axis} limits and step do not make {count} nodes")


def _degrees(text: str) -> float:
    """Read decimal degrees, or degrees, minutes and seconds."""
    parts = _SEXAGESIMAL.fullmatch(text)
    if not parts:
        return float(text)
    degrees, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    size = degrees + minutes / 60 + seconds / 3600
    return -size if parts[1] else size
