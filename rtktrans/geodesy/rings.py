"""Rings on a plane, such as the boundary of a parcel."""

from collections.abc import Sequence
from itertools import pairwise


def place_inside(corners: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return a place well inside a ring, for its name. Each corner is given once, as (x, y).

    The mean of the corners would not do: that of an L-shaped parcel lies on the neighbour's land.
    This takes the middle of the widest stretch that a level line through the ring has inside it.
    """
    ys = [y for _, y in corners]
    middle_y = (min(ys) + max(ys)) / 2
    # Half way between two corners, the line cannot run along a side.
    below_y = max(y for y in ys if y <= middle_y)
    above_y = min((y for y in ys if y > middle_y), default=below_y)
    line_y = (below_y + above_y) / 2
    crossings = sorted(
        x + (next_x - x) * (line_y - y) / (next_y - y)
        for (x, y), (next_x, next_y) in pairwise([*corners, corners[0]])
        if (y > line_y) != (next_y > line_y)
    )
    if not crossings:  # The ring has no height.
        return corners[0]
    stretches = zip(crossings[::2], crossings[1::2], strict=True)
    start_x, end_x = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    return (start_x + end_x) / 2, line_y
