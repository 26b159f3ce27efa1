"""The layout of a list whose columns have names."""

from rtktrans.errors import UsageError
from rtktrans.geodesy.systems import HEIGHT_COLUMNS, SYSTEMS, Surface, System
from rtktrans.pointfiles.layout import Hints, Layout, one
from rtktrans.pointfiles.names import Name, Role, read_name
from rtktrans.pointfiles.table import Note

_PROJECTED: tuple[tuple[Role, Role], ...] = (("n", "e"), ("x", "y"))
_GEOGRAPHIC: tuple[tuple[Role, Role], ...] = (("lat", "lon"), ("x", "y"))
_HEIGHT_ROLES: dict[Surface, tuple[Role, ...]] = {
    "ellipsoidal": ("ellipsoidal", "h", "height", "levelled", "z"),
    "levelled": ("levelled", "height", "h", "z", "ellipsoidal"),
}


def names_coordinates(cells: list[str]) -> bool:
    """Whether a row names both coordinates of any system."""
    roles = {read_name(cell).role for cell in cells}
    return any(roles.issuperset(pair) for pair in _PROJECTED + _GEOGRAPHIC)


def named_layout(
    header: list[str], source: System, hints: Hints, prefers_plain: bool = False
) -> Layout:
    """Find the source system's columns. X is taken as north until the points say otherwise."""
    names = list(map(read_name, header))
    prefixes = [source.name.removesuffix("-geo"), source.name]
    north, east = _find_axes(header, names, source, [""] if prefers_plain else [*prefixes, ""])
    layout = Layout(
        [cell or f"column_{column + 1}" for column, cell in enumerate(header)],
        one(north),
        one(east),
        source.projection is None,
        _find_height(header, names, names[north].system, hints.heights or source.surface),
    )
    ids = [(name.rank, column) for column, name in enumerate(names) if name.role == "id"]
    unnamed = [c for c in range(min(north, east)) if names[c].role == "other"]
    if ids:
        layout.id = min(ids)[1]
    elif unnamed[:1] == [0] and not hints.columns:
        layout.id = 0
    return layout


def _find_axes(
    header: list[str], names: list[Name], source: System, prefixes: list[str]
) -> tuple[int, int]:
    for system in prefixes:
        for pair in _PROJECTED if source.projection else _GEOGRAPHIC:
            north, east = (_best(header, names, (role,), system) for role in pair)
            if north is not None and east is not None:
                return north, east
    raise UsageError(
        f"the columns are {', '.join(header)}, but {source.name} needs "
        f"{' and '.join(source.axes)}; check --from, or name the columns with --columns"
    )


def _find_height(header: list[str], names: list[Name], system: str, surface: Surface) -> int | None:
    """Prefer a height of the same system as the coordinates, then one on the wanted surface."""
    for prefix in (system, "", *SYSTEMS) if system else ("",):
        if (column := _best(header, names, _HEIGHT_ROLES[surface], prefix)) is not None:
            return column
    return None


def _best(header: list[str], names: list[Name], roles: tuple[str, ...], system: str) -> int | None:
    # Beside each other, h is the ellipsoidal height and H the levelled one.
    unwanted = "h" if roles[0] == "levelled" else "H"
    found = sorted(
        (roles.index(name.role), name.rank, header[column].startswith(unwanted), column)
        for column, name in enumerate(names)
        if name.role in roles and name.system == system
    )
    if len(found) > 1 and found[0][:-1] == found[1][:-1]:
        first, second = found[0][-1], found[1][-1]
        raise UsageError(
            f"columns {first + 1} and {second + 1} are both named {header[first]}; "
            "say which to convert with --columns"
        )
    return found[0][-1] if found else None


def height_surface(layout: Layout, source: System, hints: Hints, note: Note) -> Surface:
    """Decide what a list's heights are measured from. The surfaces are tens of metres apart."""
    if hints.heights or layout.height is None:
        return hints.heights or source.surface
    cell = layout.names[layout.height]
    name = read_name(cell)
    surface = source.surface
    is_map = len(source.written_surfaces) > 1
    if name.system:
        surface = SYSTEMS[name.system].surface
    if name.role == "ellipsoidal":
        return "ellipsoidal"
    if name.role in ("levelled", "height") and (is_map or surface == "levelled"):
        return "levelled"
    if name.system or (layout.header and _is_plainly(surface, cell, name, source)):
        return surface
    if not layout.header and hints.columns and cell == HEIGHT_COLUMNS[surface]:
        return surface
    # In capitals throughout, the system's own header cannot show its small h.
    is_own_header = {"ID", "N", "E", "H"}.issubset(layout.header)
    if name.role == "levelled" or (is_map and layout.header and not is_own_header):
        raise UsageError(
            f"column {cell} of a list in {source.name} could hold levelled or ellipsoidal heights, "
            "which differ by tens of metres; give --heights levelled or --heights ellipsoidal"
        )
    if layout.header or is_map:
        other = "ellipsoidal" if surface == "levelled" else "levelled"
        note(f"heights are taken as {surface}; if they are {other}, give --heights {other}")
    return surface


def _is_plainly(surface: Surface, cell: str, name: Name, source: System) -> bool:
    if surface == "levelled":
        return not (name.role == "h" and cell.startswith("h"))
    return name.role == "h" and (cell.startswith("h") or source.projection is None)
