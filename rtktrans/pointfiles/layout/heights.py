"""What a list's heights are measured from. The two surfaces are tens of metres apart."""

from rtktrans.errors import UsageError
from rtktrans.geodesy.systems import SYSTEMS, HeightSurface, System
from rtktrans.pointfiles.column_names import has_remark, read_name
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.table.opening import Note


def height_surface(layout: Layout, source: System, hints: Hints, note: Note) -> HeightSurface:
    """Decide what the heights are measured from.

    The ``--heights`` option decides first, and then the column's name. Otherwise the system's own
    surface is assumed, with a note. Lists in a projection of the GNSS datum hold either kind of
    height, so an unclear name there raises ``UsageError``.
    """
    if hints.heights or layout.height is None:
        return hints.heights or source.surface
    cell = layout.names[layout.height]
    name = read_name(cell)
    system = SYSTEMS.get(name.system, source)
    surface = system.surface
    is_map = len(system.written_surfaces) > 1
    if name.role == "ellipsoidal":
        return "ellipsoidal"
    if name.role in ("levelled", "height") and (is_map or surface == "levelled"):
        return "levelled"
    is_named = bool(layout.header or hints.columns)
    if (name.system and not is_map) or (is_named and _is_plainly(surface, cell)):
        return surface
    # In capitals throughout, the system's own header cannot show its small h.
    is_own_header = {"ID", "N", "E", "H"}.issubset(layout.header)
    if name.role == "levelled" or (is_map and is_named and not is_own_header):
        raise UsageError(
            f"column {cell} of a list in {source.name} could hold levelled or ellipsoidal heights, "
            "which differ by tens of metres; give --heights levelled or --heights ellipsoidal"
        )
    if is_named or is_map:
        other = "ellipsoidal" if surface == "levelled" else "levelled"
        note(f"heights are taken as {surface}; if they are {other}, give --heights {other}")
    return surface


def _is_plainly(surface: HeightSurface, cell: str) -> bool:
    """Tell whether a name's case agrees with a surface: h is ellipsoidal, and H levelled."""
    name = read_name(cell)
    if has_remark(cell) and not name.system:
        return False
    return name.has_small_h == (surface == "ellipsoidal")
