"""Which column holds a list's heights, and what they are measured from.

The two surfaces are tens of metres apart, so the strongest evidence decides:

1. The numbers, where the list has an ellipsoidal and a levelled column. ``--heights`` then picks
   one of the two.
2. A second column with the same heights, whose name says that they came from the receiver.
3. The ``--heights`` option.
4. The column's name.
5. The system's own surface, with a note. Lists in a projection of the GNSS datum hold either kind
   of height, so an unclear name there is refused.
"""

from typing import NamedTuple

from rtktrans.geodesy.systems import HEIGHT_COLUMNS, SYSTEMS, HeightSurface, System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import (
    has_remark,
    is_altitude,
    read_gnss_name,
    read_name,
    stated_surface,
)
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.layout.header import PREFERRED_HEIGHTS
from rtktrans.pointfiles.layout.height_evidence import HeightEvidence
from rtktrans.pointfiles.notices import Notice, Refusal, Tell, notice

_OTHER: dict[HeightSurface, HeightSurface] = {"ellipsoidal": "levelled", "levelled": "ellipsoidal"}
# Less than this between a list's heights and the model's is rounding.
_WORTH_TELLING_M = 0.005


class _Guess(NamedTuple):
    """What a column's name suggests. The surface is None if it could well be either."""

    surface: HeightSurface | None
    is_doubtful: bool = False


def settle_heights(
    layout: Layout, rows: list[list[str]], converter: Converter, hints: Hints, tell: Tell
) -> None:
    """Set the layout's ``surface``, and change its ``height`` if the numbers show a better one."""
    source = converter.source
    layout.surface = hints.heights or source.surface
    if layout.height is None:
        return
    evidence = HeightEvidence(layout, rows, converter)
    is_stand_in = False
    if layout.header and not hints.columns:
        _pass_over_pole(layout, evidence, tell)
        is_stand_in = _pass_over_zeros(layout, evidence, hints, tell)
    _check_names(layout, evidence)
    surfaces = evidence.surfaces()
    guess = _guess(layout, layout.names[layout.height], source, hints)
    if is_stand_in and read_name(layout.names[layout.height]).role not in _OTHER:
        guess = _Guess(stated_surface(layout.names[layout.height]))

    proven = surfaces.get(layout.height)
    is_map = len(source.written_surfaces) > 1
    if proven and not hints.heights and (is_map or proven == guess.surface):
        layout.surface = proven
    elif proven or (surfaces and _is_unclear(layout.names[layout.height])):
        _pick_column(layout, surfaces)
    else:
        layout.surface = _unproven_surface(layout, evidence, guess, source, hints, tell)
    _tell_of_the_other_kind(layout, evidence, surfaces, converter.target, tell)


def _pass_over_pole(layout: Layout, evidence: HeightEvidence, tell: Tell) -> None:
    """Take another column if the chosen one is plainly the height of the pole."""
    assert layout.height is not None
    column = layout.names[layout.height]
    if others := evidence.instead_of_pole(layout.height, read_name(column).role):
        layout.height = _best_named(layout, others)
        tell(notice("pole_height", column=column).offering("columns"))


def _pass_over_zeros(layout: Layout, evidence: HeightEvidence, hints: Hints, tell: Tell) -> bool:
    """Take another column if the program had no heights for the chosen one. Tell whether so."""
    assert layout.height is not None
    others = evidence.instead_of_zeros(layout.height)
    if not others:
        return False
    column = layout.names[layout.height]
    layout.height = _best_named(layout, others)
    other = layout.names[layout.height]
    if hints.heights and read_name(column).role == hints.heights:
        # The option asks for the empty column, and says nothing about the other one.
        kind = _OTHER[hints.heights]
        if (stated_surface(other) or kind) == kind:
            fault = notice("heights_missing", column=column, other=other, other_surface=kind)
            raise Refusal(fault.offering("heights", [kind]))
    tell(notice("heights_passed_over", column=column, other=other).offering("columns"))
    return True


def _best_named(layout: Layout, columns: list[int]) -> int:
    """Return the column whose name best fits the layout's surface."""
    roles = (*PREFERRED_HEIGHTS[layout.surface], "other")
    return min(columns, key=lambda column: roles.index(read_gnss_name(layout.names[column]).role))


def _check_names(layout: Layout, evidence: HeightEvidence) -> None:
    """Refuse a pair of columns whose numbers are the other way round than their names."""
    for ellipsoidal, levelled in evidence.pairs():
        upper = layout.names[ellipsoidal]
        lower = layout.names[levelled]
        if stated_surface(upper) == "levelled" or stated_surface(lower) == "ellipsoidal":
            fault = notice(
                "heights_misnamed", upper=upper, lower=lower, separation_m=evidence.separation_m
            )
            raise Refusal(fault.offering("columns"))


def _is_unclear(cell: str) -> bool:
    """Whether a name could also be that of another height than the point's, such as the pole's."""
    return read_name(cell).role in ("h", "height")


def _pick_column(layout: Layout, surfaces: dict[int, HeightSurface]) -> None:
    """Take the best named of the columns that are proven to be on the layout's surface."""
    assert layout.height is not None
    if surfaces.get(layout.height) == layout.surface:
        return
    fitting = [column for column, surface in surfaces.items() if surface == layout.surface]
    if not fitting:
        return
    best = _best_named(layout, fitting)
    if layout.names[best] == f"column_{best + 1}" and not layout.header:
        layout.names[layout.height] = f"column_{layout.height + 1}"
        layout.names[best] = HEIGHT_COLUMNS[layout.surface]
    layout.height = best


def _unproven_surface(
    layout: Layout,
    evidence: HeightEvidence,
    guess: _Guess,
    source: System,
    hints: Hints,
    tell: Tell,
) -> HeightSurface:
    """Decide for a column that has no partner on the other surface."""
    assert layout.height is not None
    column = layout.names[layout.height]
    surface = hints.heights or guess.surface
    for twin in evidence.alike(layout.height):
        other = layout.names[twin]
        values = {"column": column, "other": other, "separation_m": evidence.separation_m}
        if stated_surface(other) == "ellipsoidal":
            if hints.heights == "levelled":
                fault = Notice("heights_not_levelled", values)
                raise Refusal(fault.offering("heights", ["ellipsoidal"]))
            if surface != "ellipsoidal":
                tell(Notice("heights_without_geoid", values))
            return "ellipsoidal"
        is_open = surface == "levelled" and not hints.heights
        if is_open and evidence.are_equal(layout.height, twin):
            if is_altitude(column) or is_altitude(other):
                raise Refusal(Notice("heights_alike", values).offering("heights", list(_OTHER)))
            if read_name(other).has_small_h:
                guess = guess._replace(is_doubtful=True)

    for other_column in evidence.named:
        # A controller that wrote no orthometric heights may have had no geoid.
        is_orthometric = stated_surface(layout.names[other_column]) == "levelled"
        if surface == "levelled" and is_orthometric and evidence.is_zero(other_column):
            guess = guess._replace(is_doubtful=True)

    if surface is None:
        fault = notice("heights_ambiguous", column=column, system=source.name)
        raise Refusal(fault.offering("heights", list(_OTHER)))
    if guess.is_doubtful and not hints.heights:
        assumed = notice("heights_assumed", surface=surface, other_surface=_OTHER[surface])
        tell(assumed.offering("heights", [_OTHER[surface]]))
    return surface


def _tell_of_the_other_kind(
    layout: Layout,
    evidence: HeightEvidence,
    surfaces: dict[int, HeightSurface],
    target: System,
    tell: Tell,
) -> None:
    """Say what is lost by leaving the list's heights on the other surface unused."""
    column = layout.height
    assert column is not None
    other_surface = _OTHER[layout.surface]
    others = [
        other
        for other in (*evidence.named, *surfaces)
        if other != column
        and (surfaces.get(other) or read_name(layout.names[other]).role) == other_surface
    ]
    others += [other for other in evidence.named if evidence.fills_gaps(other, column)]
    if not others:
        return
    other = others[0]
    values: dict[str, object] = {
        "column": layout.names[column],
        "other": layout.names[other],
        "other_surface": other_surface,
    }
    if evidence.fills_gaps(other, column):
        tell(Notice("heights_elsewhere", values).offering("heights", [other_surface]))
    if surfaces.get(other) == other_surface and other_surface in target.written_surfaces:
        pair = (other, column) if other_surface == "ellipsoidal" else (column, other)
        difference_m = evidence.largest_misfit_m(*pair)
        if difference_m > _WORTH_TELLING_M:
            replaced = Notice("heights_replaced", {**values, "difference_m": difference_m})
            tell(replaced.offering("heights", [other_surface]))


def _guess(layout: Layout, cell: str, source: System, hints: Hints) -> _Guess:
    """Read the surface from a column's name and the list's system."""
    name = read_name(cell)
    system = SYSTEMS.get(name.system, source)
    surface = system.surface
    is_map = len(system.written_surfaces) > 1
    if name.role == "ellipsoidal" or (stated_surface(cell) == surface == "ellipsoidal"):
        return _Guess("ellipsoidal")
    if name.role in ("levelled", "height") and (is_map or surface == "levelled"):
        return _Guess("levelled")
    is_named = bool(layout.header or hints.columns)
    if (name.system and not is_map) or (is_named and _is_plainly(surface, cell)):
        return _Guess(surface)
    # In capitals throughout, the system's own header cannot show its small h.
    is_own_header = {"ID", "N", "E", "H"}.issubset(layout.header)
    if read_gnss_name(cell).role == "levelled" or (is_map and is_named and not is_own_header):
        return _Guess(None)
    return _Guess(surface, is_doubtful=is_named or is_map)


def _is_plainly(surface: HeightSurface, cell: str) -> bool:
    """Tell whether a name's case agrees with a surface: h is ellipsoidal, and H levelled."""
    name = read_name(cell)
    if has_remark(cell) and not name.system:
        return False
    return name.has_small_h == (surface == "ellipsoidal")
