"""Decides which of a list's two coordinates is north.

The ``--axes`` option decides first, and then names such as N and E. Otherwise the order wins that
puts clearly more points within the model. In the south, ALB86 points fit either way. Then X is
north under an Albanian header, and any other list is refused as ambiguous.
"""

import numpy as np

from rtktrans.errors import UsageError
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import is_albanian, read_name
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.table.opening import Note

# One order of the axes must have this many times the support of the other to speak for the file.
_CLEAR_MAJORITY = 4
# Fewer points than one in this many could be slips of the pen, so they do not decide alone.
_RARE = 10

_REMEDY = "give --axes ne if north comes first in the list, or --axes en if east does"


def must_swap(
    layout: Layout, rows: list[list[str]], converter: Converter, hints: Hints, note: Note
) -> bool:
    """Whether the column taken for north holds the eastings."""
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
            raise UsageError(
                f"some points are within the model only if {north_name} holds the eastings, and "
                f"others either way; {_REMEDY}"
            )
        return False
    most = max(only_straight, only_swapped)
    fewest = min(only_straight, only_swapped)
    if either and (most <= _CLEAR_MAJORITY * fewest or _RARE * most < either):
        if only_swapped or role != "x" or not is_albanian(layout.header):
            raise UsageError(
                f"the order of the axes is ambiguous: {converter.source.name} northings and "
                f"eastings overlap in range, and these points fit the model either way; {_REMEDY}"
            )
        note(
            f"the points fit either way; {north_name} is taken as north, as is usual in Albania; "
            f"if it is not, give --axes {'en' if is_north_first else 'ne'}"
        )
    elif only_swapped > only_straight and role != "other":
        note(f"{north_name} is read as east and {east_name} as north, as only that fits the model")
    return only_swapped > only_straight
