"""Working out a list's layout from its first rows, and refusing to guess where they cannot tell."""

from dataclasses import replace

import numpy as np

from rtktrans.geodesy.systems import System
from rtktrans.geodesy.zones import lacks_zone_prefix
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import read_gnss_name
from rtktrans.pointfiles.layout import checks, second_position
from rtktrans.pointfiles.layout.axes import must_swap
from rtktrans.pointfiles.layout.columns import Hints, Layout, joined, one
from rtktrans.pointfiles.layout.header import named_layout, with_unknown_header
from rtktrans.pointfiles.layout.header_rows import check_decoded, find_header, layout_below
from rtktrans.pointfiles.layout.heights import settle_heights
from rtktrans.pointfiles.layout.unnamed import unnamed_layout
from rtktrans.pointfiles.notices import Tell, Unreadable, notice
from rtktrans.pointfiles.table.numbers import (
    Notation,
    find_notation,
    is_coordinate,
    is_number,
    with_numbers,
)
from rtktrans.pointfiles.table.opening import Row


def detect_layout(
    sample: list[Row],
    converter: Converter,
    hints: Hints,
    tell: Tell,
    *,
    delimiter: str | None,
    is_whole: bool,
) -> Layout:
    """Find the layout from the first rows that are not empty, which may be the whole list."""
    source = converter.source
    if not sample:
        raise Unreadable(notice("list_empty"))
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
    checks.note_other_site(layout, rows, converter, tell)
    if not hints.columns:
        checks.check_projection_named(layout, sample, source, tell)
    _settle_position(layout, rows, converter, hints, tell, has_known_header=bool(header))
    settle_heights(layout, rows, converter, hints, tell)
    if not header and not hints.columns:
        _name_found_columns(layout, sample, source, tell)
    rows_above = sum(row.line < layout.first_line for row in sample)
    header_rows = 1 if layout.header else 0
    if not header and rows_above > header_rows:
        tell(notice("title_skipped", line=layout.first_line))
    if header or hints.columns:
        _note_unread_height(layout, rows, tell)
    north, east = layout.sample_points(rows)
    if source.zone_prefix_m and np.any(converter.covers(north, east) & lacks_zone_prefix(east)):
        tell(notice("zone_added", zone=round(source.zone_prefix_m / 1e6)).offering("from"))
    return layout


def _settle_position(
    layout: Layout,
    rows: list[list[str]],
    converter: Converter,
    hints: Hints,
    tell: Tell,
    *,
    has_known_header: bool,
) -> None:
    """Put north and east in order, and check the system and the form of the angles."""
    if layout.is_geographic and must_swap(layout, rows, None, converter, hints, tell):
        layout.north, layout.east = layout.east, layout.north
    second = None
    if has_known_header:
        second = second_position.find_second_position(layout, rows, converter)
    if second:
        second_position.check_system(layout, second, converter.source)

    if not layout.is_geographic:
        if must_swap(layout, rows, second, converter, hints, tell):
            layout.north, layout.east = layout.east, layout.north
        if second and not second.is_exact:
            second_position.check_unexplained(layout, second, rows, converter, tell)
    elif second and second.readings:
        second_position.check_angle_form(layout, second)
    elif not hints.angles:
        checks.check_not_packed(layout, rows, converter, tell)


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


def _name_found_columns(layout: Layout, sample: list[Row], source: System, tell: Tell) -> None:
    """Name the coordinate columns that were found by their numbers, and tell the user."""
    for columns, axis in zip((layout.north, layout.east), source.axes, strict=True):
        layout.names[columns.start : columns.stop] = [axis] * len(columns)
    names = ",".join(layout.names)
    found = notice("no_header", names=names)
    if layout.header:
        line = max(row.line for row in sample if row.line < layout.first_line)
        found = notice("header_unknown", line=line, names=names)
    tell(found.offering("columns"))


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


def _note_unread_height(layout: Layout, rows: list[list[str]], tell: Tell) -> None:
    """Tell the user if numbers follow the coordinates but are not read as heights."""
    column = max(layout.north.stop, layout.east.stop)
    cells = [joined(row, one(column)) for row in rows]
    if layout.height is not None or column not in layout.extras:
        return
    is_angle = read_gnss_name(layout.names[column]).role in ("lat", "lon")
    if not is_angle and any(map(is_number, cells)):
        tell(notice("height_not_read", column=layout.names[column]).offering("columns"))
