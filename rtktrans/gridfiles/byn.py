"""BYN, Natural Resources Canada's binary geoid format, which many field programs read.

An 80-byte header is followed by whole numbers, row by row from the north-west.
"""

import struct

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice

# Limits, steps, global or not, kind of data, factor, size of a value, and byte order. The fields
# that are skipped stay zero: GRS80, no Canadian datum, and limits that are not scaled.
_HEADER = struct.Struct("<4i4hdh14xh30x")
_LOCAL = 0
_GEOID_HEIGHTS = 1
_LITTLE_ENDIAN = 1
_UNITS_PER_M = 10_000
_NO_DATA_M = 9999
_MAX_STEP_ARCSEC = 32_767


def to_bytes(lattice: Lattice, values: Floats) -> bytes:
    """Write a grid. A value that is not finite is written as missing.

    Raises ``ValueError`` unless the nodes lie on whole seconds of arc, as the header needs.
    """
    bounds = lattice.bounds
    limits_deg = [bounds.south_deg, bounds.north_deg, bounds.west_deg, bounds.east_deg]
    arcsec = np.array([*limits_deg, lattice.lat_step_deg, lattice.lon_step_deg]) * 3600
    whole = np.rint(arcsec).astype(int)
    if np.abs(arcsec - whole).max() > 1e-3 or whole[4:].max() > _MAX_STEP_ARCSEC:
        raise ValueError(
            f"its height grid has steps of {arcsec[4]:g}″ by {arcsec[5]:g}″, and BYN holds only "
            "nodes on whole seconds of arc; choose another format"
        )
    units = np.rint(np.where(np.isfinite(values), values, _NO_DATA_M) * _UNITS_PER_M).astype("<i4")
    header = _HEADER.pack(
        *whole, _LOCAL, _GEOID_HEIGHTS, _UNITS_PER_M, units.itemsize, _LITTLE_ENDIAN
    )
    return header + bytes(units.reshape(lattice.shape)[::-1].tobytes())
