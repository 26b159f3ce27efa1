"""What a list shows by giving each point twice, on a grid and as latitude and longitude.

Controllers often export both. There are few ways to read the two: each projection with either
axis first, against angles in degrees or packed. The readings under which they agree show the
list's system, the order of its axes and the form of its angles, and any other is refused.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.systems import SYSTEMS, System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import read_gnss_name, read_name
from rtktrans.pointfiles.layout.columns import ALIKE_DEG, Layout, one
from rtktrans.pointfiles.notices import Notice, Refusal, Tell, notice
from rtktrans.pointfiles.table.numbers import find_notation

_SAMPLE_ROWS = 100
# More than lies between the datums, and less than between their projections.
_SAME_REGION_DEG = 0.005

# Where the rows land, by the system and by whether they are read as swapped, or as packed.
_Places = dict[tuple[System, bool], tuple[Floats, Floats]]


class Reading(NamedTuple):
    """One way to read both positions."""

    grid: System
    is_swapped: bool
    angles: System
    is_packed: bool


@dataclass(frozen=True)
class SecondPosition:
    """The columns of the position that is not converted, and the readings that agree."""

    columns: Layout
    readings: list[Reading]
    is_exact: bool
    """False if no reading agrees closely. The readings are then those that agree roughly."""


def find_second_position(
    layout: Layout, rows: list[list[str]], converter: Converter
) -> SecondPosition | None:
    """Find angles beside a grid position, or a grid position beside angles, and compare them."""
    rows = rows[:_SAMPLE_ROWS]
    columns = _find_columns(layout, rows)
    if columns is None:
        return None
    source = converter.source
    grid, angles = (columns, layout) if layout.is_geographic else (layout, columns)
    rivals = list(SYSTEMS.values()) if converter.model.is_albanian else [SYSTEMS["etrs89"]]
    systems = [source, *(each for each in rivals if each != source and not each.is_itrf)]

    swapped = replace(grid, north=grid.east, east=grid.north)
    grid_places: _Places = {}
    angle_places: _Places = {}
    for system in systems:
        reader = converter if system == source else Converter(converter.model, system, system)
        for flag in (False, True):
            if system.projection:
                grid_places[system, flag] = (swapped if flag else grid).sample_places(rows, reader)
            else:
                read = replace(angles, is_packed=flag)
                angle_places[system, flag] = read.sample_places(rows, reader)

    readings = _agreeing(grid_places, angle_places, source, ALIKE_DEG)
    if readings:
        return SecondPosition(columns, readings, is_exact=True)
    readings = _agreeing(grid_places, angle_places, source, _SAME_REGION_DEG)
    return SecondPosition(columns, readings, is_exact=False)


def _agreeing(
    grid_places: _Places, angle_places: _Places, source: System, limit_deg: float
) -> list[Reading]:
    """List the readings under which most rows' two positions are within the limit."""
    readings = []
    for on_grid, as_angles in product(grid_places, angle_places):
        reading = Reading(*on_grid, *as_angles)
        # No controller writes the old datum's angles beside a modern grid.
        is_likely = reading.grid.is_local or not reading.angles.is_local or reading.angles == source
        near, far = _count_near(grid_places[on_grid], angle_places[as_angles], limit_deg)
        if is_likely and near > far:
            readings.append(reading)
    return readings


def check_system(layout: Layout, second: SecondPosition, source: System) -> None:
    """Refuse a list whose two positions agree only in another system than the source."""
    found = [each.angles if layout.is_geographic else each.grid for each in second.readings]
    if found and source not in found:
        fault = notice(
            "system_disproved",
            system=source.name,
            found=found[0].name,
            used=layout.position_names,
            others=second.columns.position_names,
        )
        raise Refusal(fault.offering("from", [found[0].name]))


def shown_swap(second: SecondPosition, source: System) -> bool | None:
    """Tell whether the angles show the grid's axes as swapped; None if they do not show it."""
    orders = {each.is_swapped for each in second.readings if each.grid == source}
    return orders.pop() if len(orders) == 1 else None


def check_angle_form(layout: Layout, second: SecondPosition) -> None:
    """Refuse angles that agree with the grid position only in their other form."""
    if all(each.is_packed != layout.is_packed for each in second.readings):
        angles = "degrees" if layout.is_packed else "packed"
        fault = notice(
            "angles_disproved",
            used=layout.position_names,
            others=second.columns.position_names,
            notation="decimal degrees" if layout.is_packed else "dd.mmssss",
            angles=angles,
        )
        raise Refusal(fault.offering("angles", [angles]))


def check_unexplained(
    layout: Layout, second: SecondPosition, rows: list[list[str]], converter: Converter, tell: Tell
) -> None:
    """Speak up about angles that no reading brings near the grid position.

    It is an error if they are named as ETRS89. Others may be rough, or of something else.
    """
    angles = second.columns
    is_etrs89 = read_name(angles.names[angles.north.start]).system == "etrs89"
    limit_deg = ALIKE_DEG if is_etrs89 else _SAME_REGION_DEG
    places = layout.sample_places(rows, converter)
    near, far = _count_near(places, angles.sample_points(rows), limit_deg)
    if far <= near:
        return
    values: dict[str, object] = {
        "system": converter.source.name,
        "used": layout.position_names,
        "others": angles.position_names,
    }
    if is_etrs89:
        raise Refusal(Notice("positions_disagree", values).offering("from"))
    tell(Notice("positions_doubted", values).offering("from"))


def _find_columns(layout: Layout, rows: list[list[str]]) -> Layout | None:
    """Lay out the first other pair of coordinates that holds numbers, ETRS89 before the rest."""
    names = {column: read_gnss_name(layout.names[column]) for column in layout.extras}
    pairs = (("n", "e"), ("x", "y")) if layout.is_geographic else (("lat", "lon"),)
    for system, pair in product(("etrs89", "", *SYSTEMS), pairs):
        norths, easts = (
            [column for column, name in names.items() if (name.role, name.system) == (role, system)]
            for role in pair
        )
        if norths and easts:
            found = Layout(layout.names, one(norths[0]), one(easts[0]), not layout.is_geographic)
            found.notation = find_notation(row[norths[0]] for row in rows if norths[0] < len(row))
            if np.isfinite(found.sample_points(rows)).any():
                return found
    return None


def _count_near(
    first: tuple[Floats, Floats], second: tuple[Floats, Floats], limit_deg: float
) -> tuple[int, int]:
    """Count the rows whose two places are within the limit, and those where they are not."""
    gaps_deg = np.hypot(*np.subtract(first, second))
    return int(np.sum(gaps_deg < limit_deg)), int(np.sum(gaps_deg >= limit_deg))
