"""Working out a list's layout from its first rows, and refusing to guess where they cannot tell."""

from dataclasses import replace

import numpy as np

from rtktrans.errors import DataError
from rtktrans.geodesy.systems import System
from rtktrans.geodesy.zones import lacks_zone_prefix
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout import checks
from rtktrans.pointfiles.layout.axes import must_swap
from rtktrans.pointfiles.layout.columns import Hints, Layout, joined, one
from rtktrans.pointfiles.layout.header import named_layout, with_unknown_header
from rtktrans.pointfiles.layout.header_rows import check_decoded, find_header, layout_below
from rtktrans.pointfiles.layout.heights import height_surface
from rtktrans.pointfiles.layout.unnamed import unnamed_layout
from rtktrans.pointfiles.table.numbers import (
    Notation,
    find_notation,
    is_coordinate,
    is_number,
    with_numbers,
)
from rtktrans.pointfiles.table.opening import Note, Row


def detect_layout(
    sample: list[Row],
    converter: Converter,
    hints: Hints,
    note: Note,
    *,
    delimiter: str | None,
    is_whole: bool,
) -> Layout:
    """Find the layout from the first rows that are not empty, which may be the whole list."""
    source = converter.source
    if not sample:
        raise DataError("the list is empty")
    header = None if hints.columns else find_header(sample, source)
    if header:
        layout = layout_below(header, sample, converter, hints, delimiter)
    else:
        layout = _layout_without_header(sample, converter, hints)
    _pass_over_column_numbers(layout, sample)
    rows = [row.cells for row in sample if row.line >= layout.first_line]
    if not hints.columns:
        _pass_over_blank_columns(layout, rows, is_whole)
    layout.is_packed = hints.angles == "packed"
    measures = [layout.north, layout.east]
    if layout.height is not None:
        measures.append(one(layout.height))
    layout.notation = (
        Notation(hints.decimal_mark, stated=True)
        if hints.decimal_mark
        else find_notation(joined(row, columns) for row in rows for columns in measures)
    )
    checks.check_system_column(layout, rows, source)
    if not hints.columns:
        checks.check_projection_named(layout, sample, source, note)
    if layout.is_geographic and not hints.angles:
        checks.check_not_packed(layout, rows, note)
    if must_swap(layout, rows, converter, hints, note):
        layout.north, layout.east = layout.east, layout.north
    if header:
        checks.check_angle_columns(layout, rows, converter, note)
    elif not hints.columns:
        _name_found_columns(layout, sample, source, note)
    rows_above = sum(row.line < layout.first_line for row in sample)
    header_rows = 1 if layout.header else 0
    if not header and rows_above > header_rows:
        note(f"the points begin on line {layout.first_line}; what is above is taken as a title")
    layout.surface = height_surface(layout, source, hints, note)
    if header or hints.columns:
        _note_unread_height(layout, rows, note)
    north, east = layout.sample_points(rows)
    if source.zone_prefix_m and np.any(converter.covers(north, east) & lacks_zone_prefix(east)):
        note(
            f"eastings without the leading {source.zone_prefix_m / 1e6:g} are given it; "
            "KRGJSH and UTM lists look the same, so check --from"
        )
    return layout


def _layout_without_header(sample: list[Row], converter: Converter, hints: Hints) -> Layout:
    """Lay out a list from ``--columns`` or from its numbers, and find its first point."""
    if hints.columns:
        layout = named_layout(list(hints.columns), converter.source, hints)
    else:
        rows = with_numbers([row.cells for row in sample])
        layout = unnamed_layout(rows or [sample[0].cells], converter, hints)
    above = None
    for row in sample:
        pair = [joined(row.cells, layout.north), joined(row.cells, layout.east)]
        if all(map(is_number, pair)) or any(map(is_coordinate, pair)):
            layout.first_line = row.line
            break
        above = row
    if above and len(above.cells) == len(layout.names) and not any(map(is_number, above.cells)):
        if hints.columns:
            return replace(layout, header=above.cells)
        check_decoded(above)
        return with_unknown_header(layout, above.cells)
    return layout


def _name_found_columns(layout: Layout, sample: list[Row], source: System, note: Note) -> None:
    """Name the coordinate columns that were found by their numbers, and tell the user."""
    for columns, axis in zip((layout.north, layout.east), source.axes, strict=True):
        layout.names[columns.start : columns.stop] = [axis] * len(columns)
    why = "no header"
    if layout.header:
        line = max(row.line for row in sample if row.line < layout.first_line)
        why = f"line {line} is taken as a header with unknown names"
    note(f"{why}; the columns are read as {','.join(layout.names)} (see --columns)")


def _pass_over_column_numbers(layout: Layout, sample: list[Row]) -> None:
    """Skip a row of 1, 2, 3 below the header, with which printed forms number their columns."""
    for row in sample:
        if row.line == layout.first_line and layout.header:
            cells = list(filter(None, row.cells))
            if cells == [str(number) for number in range(1, max(len(cells), 3) + 1)]:
                layout.first_line += 1
            return


def _pass_over_blank_columns(layout: Layout, rows: list[list[str]], is_whole: bool) -> None:
    """Never use an empty column as the id, and drop empty columns if the whole list was seen."""
    filled = {column for row in (layout.header, *rows) for column, cell in enumerate(row) if cell}
    if layout.id is not None and layout.id not in filled:
        layout.names[layout.id] = f"column_{layout.id + 1}"
        before = range(min(layout.north.start, layout.east.start))
        layout.id = next((c for c in layout.extras if c in before and c in filled), None)
    if is_whole:
        layout.blank = frozenset(layout.extras) - filled


def _note_unread_height(layout: Layout, rows: list[list[str]], note: Note) -> None:
    """Tell the user if numbers follow the coordinates but are not read as heights."""
    column = max(layout.north.stop, layout.east.stop)
    cells = [joined(row, one(column)) for row in rows]
    if layout.height is None and column in layout.extras and any(map(is_number, cells)):
        note(
            f"no column is named as a height in metres, so {layout.names[column]} passes through "
            "unconverted (see --columns)"
        )
