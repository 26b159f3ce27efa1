"""Signs in a list that it is not what the options say, though its points would convert."""

import re
from collections.abc import Iterable
from dataclasses import replace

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
from rtktrans.pointfiles.notices import Notice, Refusal, Tell, notice
from rtktrans.pointfiles.table.opening import Row

_PACKED = re.compile(r"-?(?P<step>(?P<minute>\d+[.,][0-5]\d)[0-5])\d\d*")
# A decimal angle passes for dd.mmss about once in three, and so do all its close neighbours. So
# only angles far enough apart count: in different minutes, or in different steps of ten seconds.
# One site fills at most six steps on each axis before its "seconds" would pass 59.
_CERTAIN_MINUTES = 20
_CERTAIN_STEPS = 24
_ANGLES = ("packed", "degrees")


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
                fault = notice(
                    "system_column",
                    column=layout.names[column],
                    found=others[0],
                    system=source.name,
                )
                raise Refusal(fault.offering("from", others))


def note_other_site(
    layout: Layout, rows: list[list[str]], converter: Converter, tell: Tell
) -> None:
    """Note a list that rtktrans wrote with a site which this conversion lacks.

    Its points would be off by the site's whole correction. A user's own column of that name is
    passed over: only our lists also have the model's sigma.
    """
    if "site" not in layout.names or "sigma_model_plan" not in layout.names:
        return
    column = one(layout.names.index("site"))
    note_sites((joined(row, column) for row in rows), converter, tell)


def note_sites(names: Iterable[str], converter: Converter, tell: Tell) -> None:
    """Note a site that the file was made with, unless the conversion has it."""
    site = converter.model.site
    if others := sorted(set(names) - {"", site.name if site else ""}):
        tell(notice("site_not_given", site=others[0]))


def check_projection_named(layout: Layout, sample: list[Row], source: System, tell: Tell) -> None:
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
        fault = notice("system_headed", found=system, system=source.name)
        raise Refusal(fault.offering("from", [system]))
    titles = [row for row in sample if row.line < layout.first_line and row.cells != layout.header]
    if system := other([cell for row in titles for cell in row.cells]):
        tell(notice("system_in_title", found=system, system=source.name).offering("from", [system]))


def check_not_packed(
    layout: Layout, rows: list[list[str]], converter: Converter, tell: Tell
) -> None:
    """Refuse or note angles that look like dd.mmssss: no minutes or seconds reach 60."""
    axes = (layout.north, layout.east)
    cells = [joined(row, columns) for row in rows for columns in axes]
    # Round values look packed for no better reason than being round.
    fine = [cell for cell in cells if re.fullmatch(r"-?\d+[.,]\d{3,}[1-9]0*", cell)]
    matches = list(filter(None, map(_PACKED.fullmatch, fine)))
    if len(matches) < len(fine):
        matches = []
    is_declared = any(says_packed(layout.names[columns.start]) for columns in axes)
    if not matches and not is_declared:
        return
    as_packed = replace(layout, is_packed=True).sample_landing(rows, converter)
    places: dict[str, object] = {
        "as_degrees": layout.sample_landing(rows, converter),
        "as_packed": as_packed,
    }
    minutes = {match["minute"] for match in matches}
    steps = {match["step"] for match in matches}
    if is_declared or len(minutes) >= _CERTAIN_MINUTES or len(steps) >= _CERTAIN_STEPS:
        raise Refusal(Notice("angles_look_packed", places).offering("angles", _ANGLES))
    if as_packed:
        tell(Notice("angles_assumed", places).offering("angles", _ANGLES))
