"""A point typed on the command line, as a table of one row."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from rtktrans.errors import UsageError
from rtktrans.geodesy.systems import HEIGHT_COLUMNS
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.columns import Hints, Layout, one
from rtktrans.pointfiles.table.numbers import is_number
from rtktrans.pointfiles.table.opening import Table
from rtktrans.pointfiles.table.splitting import Block, find_delimiter


def is_typed_point(arguments: Sequence[str]) -> bool:
    """Whether the arguments are a point rather than the name of a file."""
    if len(arguments) > 1:
        return True
    return not os.path.lexists(arguments[0]) and sum(map(is_number, _cells(arguments))) >= 2


def typed_table(
    arguments: Sequence[str], converter: Converter, hints: Hints
) -> tuple[Table, Hints]:
    """Read [ID] NORTH EAST [HEIGHT]. The order is given, so it is never guessed."""
    source = converter.source
    cells = _cells(arguments)
    table = Table(iter([Block([1], [cells])]), None, is_typed=True)
    if hints.columns:
        return table, hints
    axes = source.axes[::-1] if hints.axes == "en" else source.axes
    names = [*axes, HEIGHT_COLUMNS[hints.heights or source.surface]]
    if len(cells) == 4 or not is_number(cells[0]) or _is_numbered(cells, converter):
        names.insert(0, "id")
    if len(cells) not in (len(names) - 1, len(names)):
        raise UsageError(
            f"{' '.join(arguments)!r} is neither one file nor one point; type "
            f"[ID] {' '.join(names[-3:-1]).upper()} [HEIGHT], "
            "with quotes round an angle that has spaces"
        )
    return table, replace(hints, columns=tuple(names[: len(cells)]), axes=hints.axes or "ne")


def _is_numbered(cells: list[str], converter: Converter) -> bool:
    """Whether three numbers are a name and a point, rather than a point and its height."""
    if len(cells) != 3 or not cells[0].isdigit():
        return False
    layout = Layout([], one(0), one(1), converter.source.projection is None)
    first, second = converter.covers(*layout.sample_points([cells, cells[1:]]))
    return bool(second and not first)


def _cells(arguments: Sequence[str]) -> list[str]:
    if len(arguments) > 1:
        return [re.sub("[,;]$", "", argument) for argument in arguments]
    delimiter = find_delimiter(arguments)
    if delimiter.isspace():
        return arguments[0].split()
    return [cell.strip() for cell in arguments[0].split(delimiter)]
