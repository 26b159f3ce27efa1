"""Which of a list's two coordinates is north. In the south, ALB86 points fit either way."""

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
    straight, swapped = converter.covers(north, east), converter.covers(east, north)
    either = int(np.sum(straight & swapped))
    pro, contra = int(np.sum(straight & ~swapped)), int(np.sum(swapped & ~straight))
    north_name, east_name = layout.names[layout.north.start], layout.names[layout.east.start]
    role = read_name(north_name).role

    if role in ("n", "lat"):
        # The names stand, and a swapped row is reported. But some would not show as swapped.
        if either and contra > pro:
            raise UsageError(
                f"some points are within the model only if {north_name} holds the eastings, and "
                f"others either way; {_REMEDY}"
            )
        return False
    most, fewest = max(pro, contra), min(pro, contra)
    if either and (most <= _CLEAR_MAJORITY * fewest or _RARE * most < either):
        if contra or role != "x" or not is_albanian(layout.header):
            raise UsageError(
                f"the order of the axes is ambiguous: {converter.source.name} northings and "
                f"eastings overlap in range, and these points fit the model either way; {_REMEDY}"
            )
        note(
            f"the points fit either way; {north_name} is taken as north, as is usual in Albania; "
            f"if it is not, give --axes {'en' if is_north_first else 'ne'}"
        )
    elif contra > pro and role != "other":
        note(f"{north_name} is read as east and {east_name} as north, as only that fits the model")
    return contra > pro
