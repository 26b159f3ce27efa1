"""The zone number at the front of a Gauss-Krüger easting.

An ALB86 easting begins with a 4, as in 4 401 238.2, and people often leave it out. Every reader
of coordinates restores it by this one rule.
"""

import numpy as np

from rtktrans.geodesy.arrays import Floats, Mask

# A zone's own eastings stay below this, so the millions can only be its number.
_ZONE_WIDTH_M = 1_000_000


def lacks_zone_prefix(east_m: Floats) -> Mask:
    """Tell which eastings are written without a zone number."""
    return (east_m > 0) & (east_m < _ZONE_WIDTH_M)


def with_zone_prefix(east_m: Floats, prefix_m: float) -> Floats:
    """Add ``prefix_m``, such as 4 000 000, to the eastings that lack a zone number."""
    return np.where(lacks_zone_prefix(east_m), east_m + prefix_m, east_m)
