"""Decides which of a list's two coordinates is north.

The list's own latitudes and longitudes decide first, then the ``--axes`` option, and then names
such as N and E. Otherwise the order wins that puts clearly more points within the model. In the
south, ALB86 points fit either way. Then X is north under an Albanian header, and any other list is
refused as ambiguous.
"""

from dataclasses import replace

import numpy as np

from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import is_albanian, read_name
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.layout.second_position import SecondPosition, shown_swap
from rtktrans.pointfiles.notices import Notice, Refusal, Tell, notice

# One order of the axes must have this many times the support of the other to speak for the file.
_CLEAR_MAJORITY = 4
# Fewer points than one in this many could be slips of the pen, so they do not decide alone.
_RARE = 10

_ORDERS = ("ne", "en")


def must_swap(
    layout: Layout,
    rows: list[list[str]],
    second: SecondPosition | None,
    converter: Converter,
    hints: Hints,
    tell: Tell,
) -> bool:
    """Whether the column taken for north holds the eastings."""
    shown = shown_swap(second, converter.source) if second else None
    if second and shown is not None:
        _check_against_angles(layout, shown, second, hints, tell)
        return shown
    is_north_first = layout.north.start < layout.east.start
    if hints.axes:
        return is_north_first != (hints.axes == "ne")
    north, east = layout.sample_points(rows)
    straight = converter.covers(north, east)
    swapped = converter.covers(east, north)
    either = int(np.sum(straight & swapped))
    only_straight = int(np.sum(straight & ~swapped))
    only_swapped = int(np.sum(swapped & ~straight))
    north_name = layout.names[layout.north.start]
    east_name = layout.names[layout.east.start]
    role = read_name(north_name).role

    if role in ("n", "lat"):
        # The names stand, and a swapped row is reported. But some would not show as swapped.
        if either and only_swapped > only_straight:
            raise Refusal(_either_way("axes_misnamed", layout, rows, converter))
        return False
    most = max(only_straight, only_swapped)
    fewest = min(only_straight, only_swapped)
    if either and (most <= _CLEAR_MAJORITY * fewest or _RARE * most < either):
        if only_swapped or role != "x" or not is_albanian(layout.header):
            raise Refusal(_either_way("axes_ambiguous", layout, rows, converter))
        tell(_either_way("axes_assumed", layout, rows, converter))
    elif only_swapped > only_straight and role != "other":
        tell(notice("axes_swapped", north=north_name, east=east_name))
    return only_swapped > only_straight


def _check_against_angles(
    layout: Layout, is_swapped: bool, second: SecondPosition, hints: Hints, tell: Tell
) -> None:
    """Refuse an option or names that the angles disprove. X and Y just follow them."""
    north, east = (layout.east, layout.north) if is_swapped else (layout.north, layout.east)
    order = "ne" if north.start < east.start else "en"
    others = second.columns.position_names
    is_misnamed = is_swapped and read_name(layout.names[layout.north.start]).role == "n"
    if hints.axes != order and (hints.axes or is_misnamed):
        fault = notice("axes_disproved", others=others, north=layout.names[east.start], order=order)
        raise Refusal(fault.offering("axes", [order]))
    if is_swapped and not hints.axes:
        names = layout.names
        tell(notice("axes_shown", north=names[east.start], east=names[north.start], others=others))


def _either_way(code: str, layout: Layout, rows: list[list[str]], converter: Converter) -> Notice:
    """Make a notice that says where the points land in each order, and offers both."""
    first, second = sorted((layout.north, layout.east), key=lambda columns: columns.start)
    return notice(
        code,
        system=converter.source.name,
        north=layout.names[layout.north.start],
        order="en" if first == layout.north else "ne",
        north_first=replace(layout, north=first, east=second).sample_landing(rows, converter),
        east_first=replace(layout, north=second, east=first).sample_landing(rows, converter),
    ).offering("axes", _ORDERS)
