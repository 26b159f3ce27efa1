"""The layout of a list without a header, found from where its numbers fall on the map."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from rtktrans.geodesy.systems import HEIGHT_COLUMNS
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.angles import find_split_angles
from rtktrans.pointfiles.layout.columns import MAX_COLUMNS, Hints, Layout, joined, one
from rtktrans.pointfiles.notices import Refusal, Unreadable, notice
from rtktrans.pointfiles.table.numbers import find_notation, is_number


def unnamed_layout(rows: list[list[str]], converter: Converter, hints: Hints) -> Layout:
    """Find two neighbouring coordinates, a name before them and a height after them."""
    source = converter.source
    layout = Layout([], one(0), one(1), source.projection is None)
    layout.is_packed = hints.angles == "packed"
    split = find_split_angles(rows, converter) if layout.is_geographic else None
    layout.north, layout.east = split or _find_pair(rows, layout, converter)
    end = layout.east.stop
    rows = [row for row in rows if is_number(joined(row, layout.east))]
    following = [row[end] for row in rows if len(row) > end and row[end]]
    if following and 2 * sum(map(is_number, following)) >= len(following):
        layout.height = end
    if layout.north.start > 0:
        layout.id = 0

    # Some rows may add a remark. One that adds a number more likely has a stray decimal comma.
    commonest = Counter(map(len, rows)).most_common(1)[0][0]
    usual = max(commonest, end if layout.height is None else end + 1)
    with_remarks = [row for row in rows if len(row) > usual and not is_number(row[usual])]
    width = max(map(len, with_remarks), default=usual)
    layout.names = [f"column_{column + 1}" for column in range(width)]
    height_name = HEIGHT_COLUMNS[hints.heights or source.surface]
    for column, name in ((layout.id, "id"), (layout.height, height_name)):
        if column is not None:
            layout.names[column] = name
    return layout


def _find_pair(rows: list[list[str]], layout: Layout, converter: Converter) -> tuple[range, range]:
    """Find the two neighbouring columns whose numbers fall within the model."""
    width = min(max(map(len, rows)), MAX_COLUMNS)
    cells = [[joined(row, one(column)) for row in rows] for column in range(width)]
    values = []
    for column in range(width):
        layout.notation = find_notation(cells[column])
        values.append(layout.sample_values(rows, one(column)))
    counts = [
        int(np.sum(converter.covers(first, second) | converter.covers(second, first)))
        for first, second in pairwise(values)
    ]
    if not any(counts):
        example = next((row for row in rows if sum(map(is_number, row)) >= 2), rows[0])
        fault = notice(
            "coordinates_not_found", system=converter.source.name, example=" | ".join(example)[:80]
        )
        raise Unreadable(fault.offering("from"))

    # A name or a height may fall on the map by chance, but has fewer decimals than a coordinate.
    decimals = [max(map(_decimals, column)) for column in cells]
    starts = [start for start, count in enumerate(counts) if 2 * count >= max(counts)]
    best = max(starts, key=lambda start: (min(decimals[start : start + 2]), -start))
    for rival in starts:
        if abs(rival - best) > 1 or (rival != best and not decimals[best]):
            fault = notice(
                "coordinates_ambiguous",
                first=min(best, rival) + 1,
                second=max(best, rival) + 1,
                example=",".join(["id", *converter.source.axes]),
            )
            raise Refusal(fault.offering("columns"))
    return one(best), one(best + 1)


def _decimals(cell: str) -> int:
    """How fine a number is, counting an angle's minutes and seconds."""
    return len(re.findall(r"\d", re.sub(r"^\D*\d*", "", cell))) if is_number(cell) else 0
