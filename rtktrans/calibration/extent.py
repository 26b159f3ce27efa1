"""Where a site applies in full.

The extent encloses the marks and a margin. Beyond it the site may differ from the model by no more
than 100 ppm. A site that straightens a bend of the model's grid differs from the model as steeply
as the grid bends, so its edge cannot cross the bend: the extent is widened until it encloses it.
"""

from collections.abc import Callable, Sequence
from math import degrees

import msgspec
import numpy as np

from rtktrans.calibration.offsets import Complexes
from rtktrans.calibration.posterior import PrincipalAxes
from rtktrans.model.sites.site import PPM, Extent, Mark, SiteFrame

# The margin around the marks is a share of their radius, between two limits.
_MARGIN_SHARE = 0.25
_MARGIN_LIMITS_M = (300.0, 2000.0)
# Marks that spread this many times further one way than the other get a strip, not a circle.
_STRIP_RATIO = 2.5

# The full correction runs on for up to two cells of the grid, so this belt must be gentle.
_BELT_M = 1400.0
_GENTLE_SLOPE = 80 * PPM
# A site that is turned or scaled more steeply than that can still avoid the bends.
_HARMLESS_BEND = 30 * PPM
_WIDEST_BEND_M = 8000.0
_STEP_M = 200.0


def enclosing(marks: Sequence[Mark]) -> Extent:
    """Enclose the marks and a margin in a circle, or in a strip with round ends."""
    first = SiteFrame(Extent(marks[0].lat_deg, marks[0].lon_deg, 1.0))
    places_m = np.array([complex(*first.offset_m(m.lat_deg, m.lon_deg)) for m in marks])
    layout = PrincipalAxes(places_m)
    turned_m = layout.turned_m(places_m)
    lowest_m = complex(turned_m.real.min(), turned_m.imag.min())
    half_m = (complex(turned_m.real.max(), turned_m.imag.max()) - lowest_m) / 2
    centre_m = layout.centre_m + (lowest_m + half_m) * layout.direction
    is_strip = half_m.real > _STRIP_RATIO * half_m.imag
    axis = Extent(
        round(marks[0].lat_deg + centre_m.real / first.north_m_per_deg, 7),
        round(marks[0].lon_deg + centre_m.imag / first.east_m_per_deg, 7),
        radius_m=0.0,
        half_length_m=round(half_m.real - half_m.imag, 1) if is_strip else 0.0,
        azimuth_deg=round(degrees(np.angle(layout.direction)), 4) if is_strip else 0.0,
    )
    frame = SiteFrame(axis)
    radius_m = max(distance_m(frame, mark) for mark in marks)
    margin_m = float(np.clip(_MARGIN_SHARE * radius_m, *_MARGIN_LIMITS_M))
    return msgspec.structs.replace(axis, radius_m=round(radius_m + margin_m, 1))


def distance_m(frame: SiteFrame, mark: Mark) -> float:
    """Return how far a mark is outside an extent."""
    return frame.nearest(*frame.offset_m(mark.lat_deg, mark.lon_deg))[2]


def past_bends(
    frame: SiteFrame, factor: complex, bends_m: Callable[[Complexes], Complexes]
) -> Extent:
    """Widen an extent until a site that follows the Helmert differs gently from the model there.

    ``factor`` is the site's scale + i·rotation. ``bends_m`` gives the model's coordinates minus the
    Helmert's at places of the site.
    """
    limit = max(_GENTLE_SLOPE, abs(factor) + _HARMLESS_BEND)
    widening_m = 0.0
    margin_m = 0.0
    while margin_m <= widening_m + _BELT_M and margin_m < _WIDEST_BEND_M:
        places_m = np.array([complex(*place) for place in frame.edge_m(margin_m)])
        here_m = bends_m(places_m)
        # The grid is straight within a cell, so a short step gives its slope.
        northward = factor - (bends_m(places_m + 10) - here_m) / 10
        eastward = 1j * factor - (bends_m(places_m + 10j) - here_m) / 10
        # This is the slope in the steepest direction.
        slopes = (np.abs(northward - 1j * eastward) + np.abs(northward + 1j * eastward)) / 2
        margin_m += _STEP_M
        if slopes.max() > limit:
            widening_m = margin_m
    radius_m = round(frame.extent.radius_m + widening_m, 1)
    return msgspec.structs.replace(frame.extent, radius_m=radius_m)
