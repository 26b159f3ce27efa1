"""Signs in a list that it is not what the options say, though its points would convert."""

import re

import numpy as np

from rtktrans.errors import UsageError
from rtktrans.geodesy.conversion import Converter
from rtktrans.geodesy.systems import SYSTEMS, System
from rtktrans.pointfiles.layout import Layout, joined, one
from rtktrans.pointfiles.names import SYSTEM_COLUMN, fold, read_name
from rtktrans.pointfiles.table import Note

# More than a catalogue's blunders, and less than the 130 m between the datums.
ALIKE_M, ALIKE_DEG = 20, 0.0002

_PACKED = re.compile(r"-?(\d+[.,][0-5]\d)[0-5]\d\d*")
# Decimal degrees pass for dd.mmss about once in three, so in this many different minutes…
_PACKED_SUSPECTED = 4  # …seldom,
_PACKED_CERTAIN = 20  # …and never.


def check_system_column(layout: Layout, rows: list[list[str]], source: System) -> None:
    """A list may name the system of its n and e. KRGJSH would pass for ALB86 without its 4."""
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


def check_etrs89_columns(layout: Layout, rows: list[list[str]], converter: Converter) -> None:
    """A list that also gives its points in ETRS89 must put them in the same place."""
    columns = {
        name.role: one(column)
        for column in layout.extras
        if (name := read_name(layout.names[column])).system == "etrs89"
    }
    if "lat" not in columns or "lon" not in columns:
        return
    north, east = (layout.sample_values(rows, axis) for axis in (layout.north, layout.east))
    found = converter.convert(north, east, np.zeros_like(north), layout.surface)
    angles = Layout([], columns["lat"], columns["lon"], is_geographic=True)
    gaps_deg = np.hypot(
        found.gnss_lat_deg - angles.sample_values(rows, angles.north),
        found.gnss_lon_deg - angles.sample_values(rows, angles.east),
    )
    if np.sum(gaps_deg >= ALIKE_DEG) > np.sum(gaps_deg < ALIKE_DEG):
        ours, theirs = (
            " and ".join(layout.names[axis.start] for axis in (pair.north, pair.east))
            for pair in (layout, angles)
        )
        raise UsageError(
            f"read as {converter.source.name}, {ours} are far from {theirs}; check --from, or "
            "name the columns with --columns if that is intended"
        )


def check_not_packed(layout: Layout, rows: list[list[str]], note: Note) -> None:
    """Angles whose decimals could all be minutes and seconds are probably dd.mmssss."""
    axes = (layout.north, layout.east)
    cells = [joined(row, columns) for row in rows for columns in axes]
    # Round values look packed for no better reason than being round.
    fine = [cell for cell in cells if re.fullmatch(r"-?\d+[.,]\d{3,}[1-9]0*", cell)]
    matches = list(map(_PACKED.fullmatch, fine))
    minutes = {match[1] for match in matches if match} if all(matches) else set()
    declared = any("mmss" in fold(layout.names[columns.start]).replace(".", "") for columns in axes)
    remedy = "give --angles packed, or --angles degrees if they are decimal degrees"
    if declared or len(minutes) >= _PACKED_CERTAIN:
        raise UsageError(f"the angles look like dd.mmssss; {remedy}")
    if len(minutes) >= _PACKED_SUSPECTED:
        note("the angles are read as decimal degrees; if they are dd.mmssss, give --angles packed")
