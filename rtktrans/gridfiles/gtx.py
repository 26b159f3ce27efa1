"""GTX, the simplest grid of one value that PROJ and GDAL both read."""

import struct

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice

NO_DATA = -88.8888

_HEADER = struct.Struct(">4d2i")


def to_bytes(lattice: Lattice, values: Floats) -> bytes:
    """Write a grid. A value that is not finite is written as missing."""
    corner = lattice.south_deg, lattice.west_deg
    header = _HEADER.pack(*corner, lattice.lat_step_deg, lattice.lon_step_deg, *lattice.shape)
    can_be_held = np.abs(values) <= np.finfo(np.float32).max
    return header + np.where(can_be_held, values, NO_DATA).astype(">f4").tobytes()


def parse(content: bytes) -> tuple[Lattice, Floats]:
    """Read a grid, with NaN for missing values. Raises ``ValueError`` if it is damaged."""
    if len(content) < _HEADER.size:
        raise ValueError("it is too short for a GTX grid")
    south, west, lat_step, lon_step, rows, columns = _HEADER.unpack_from(content)
    if min(rows, columns) < 2 or len(content) < _HEADER.size + 4 * rows * columns:
        raise ValueError("it is cut short, or no GTX grid")
    with np.errstate(invalid="ignore"):  # Damage can make a NaN of the kind that numpy warns of.
        values = np.frombuffer(content, ">f4", rows * columns, _HEADER.size).astype(float)
    values[(values == np.float32(NO_DATA)) | (np.abs(values) > 1000)] = np.nan
    if west >= 180:  # Some files count longitude from 0 to 360.
        west -= 360
    return Lattice(south, west, lat_step, lon_step, rows, columns).on_the_globe(), values
