"""Signs in a list that it is not what the options say, though its points would convert."""

import re

import numpy as np

from rtktrans.errors import UsageError
from rtktrans.geodesy.systems import SYSTEMS, System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import (
    SYSTEM_COLUMN,
    fold,
    projections_named,
    read_name,
    says_packed,
)
from rtktrans.pointfiles.layout.columns import Layout, joined, one
from rtktrans.pointfiles.table.opening import Note, Row

# More than a catalogue's blunders, and less than the 130 m between the datums.
ALIKE_M = 20
ALIKE_DEG = 0.0002
# More than lies between the datums, and less than between their projections.
_SAME_REGION_DEG = 0.005

_PACKED = re.compile(r"-?(\d+[.,][0-5]\d)[0-5]\d\d*")
# Decimal degrees pass for dd.mmss about once in three. They seldom do so in 4 different minutes,
# and never in 20.
_PACKED_SUSPECTED = 4
_PACKED_CERTAIN = 20


def check_system_column(layout: Layout, rows: list[list[str]], source: System) -> None:
    """Refuse a list whose ``system`` column names another system than the source.

    The numbers cannot show this mistake: KRGJSH looks like ALB86 without its leading 4.
    """
    if layout.is_geographic or read_name(layout.names[layout.north.start]).system:
        return
    for column in layout.extras:
        if fold(layout.names[column]) == SYSTEM_COLUMN:
            named = {joined(row, one(column)).lower() for row in rows}
            if others := sorted(named.intersection(SYSTEMS) - {source.name}):
                raise UsageError(
                    f"column {layout.names[column]} says {others[0]}, not {source.name}; "
                    "check --from, and keep one system in a list"
                )


def check_projection_named(layout: Layout, sample: list[Row], source: System, note: Note) -> None:
    """Refuse headings that mention another system, as in "X (UTM)". A title gets a note."""
    if source.name not in SYSTEMS or not source.projection:
        return

    def other(cells: list[str]) -> str | None:
        named = projections_named(" ".join(cells))
        is_ours = any(source.name.startswith(each) for each in named)
        return named[0] if named and not is_ours else None

    columns = layout.north.start, layout.east.start
    names = [each[c] for each in (layout.names, layout.header) for c in columns if c < len(each)]
    if len(layout.header) <= len(layout.names) and (system := other(names)):
        raise UsageError(
            f"the coordinates are headed as {system}, not {source.name}; check --from, or name "
            "the columns with --columns"
        )
    titles = [row for row in sample if row.line < layout.first_line and row.cells != layout.header]
    if system := other([cell for row in titles for cell in row.cells]):
        note(f"the title mentions {system}, but the list is read as {source.name}; check --from")


def check_angle_columns(
    layout: Layout, rows: list[list[str]], converter: Converter, note: Note
) -> None:
    """Compare the coordinates with the list's own latitudes and longitudes, if it has any.

    A disagreement is an error if the angles are named as ETRS89, and otherwise a note.
    """
    extras = {column: read_name(layout.names[column]) for column in layout.extras}
    for system, limit_deg in (("etrs89", ALIKE_DEG), ("", _SAME_REGION_DEG)):
        columns = {
            name.role: one(column) for column, name in extras.items() if name.system == system
        }
        if "lat" not in columns or "lon" not in columns:
            continue
        north, east = layout.sample_points(rows)
        found = converter.convert(north, east, np.zeros_like(north), layout.surface)
        angles = Layout([], columns["lat"], columns["lon"], is_geographic=True)
        lat, lon = angles.sample_points(rows)
        gaps_deg = np.hypot(found.gnss_lat_deg - lat, found.gnss_lon_deg - lon)
        if np.sum(gaps_deg >= limit_deg) <= np.sum(gaps_deg < limit_deg):
            continue
        ours, theirs = (
            " and ".join(layout.names[axis.start] for axis in (pair.north, pair.east))
            for pair in (layout, angles)
        )
        fault = f"read as {converter.source.name}, {ours} are far from {theirs}; check --from"
        if system:
            raise UsageError(f"{fault}, or name the columns with --columns if that is intended")
        note(fault)  # Angles of no stated system may be packed, or of something else.


def check_not_packed(layout: Layout, rows: list[list[str]], note: Note) -> None:
    """Refuse or note angles that look like dd.mmssss: no minutes or seconds reach 60."""
    axes = (layout.north, layout.east)
    cells = [joined(row, columns) for row in rows for columns in axes]
    # Round values look packed for no better reason than being round.
    fine = [cell for cell in cells if re.fullmatch(r"-?\d+[.,]\d{3,}[1-9]0*", cell)]
    matches = list(map(_PACKED.fullmatch, fine))
    minutes = {match[1] for match in matches if match} if all(matches) else set()
    declared = any(says_packed(layout.names[columns.start]) for columns in axes)
    remedy = "give --angles packed, or --angles degrees if they are decimal degrees"
    if declared or len(minutes) >= _PACKED_CERTAIN:
        raise UsageError(f"the angles look like dd.mmssss; {remedy}")
    if len(minutes) >= _PACKED_SUSPECTED:
        note("the angles are read as decimal degrees; if they are dd.mmssss, give --angles packed")
