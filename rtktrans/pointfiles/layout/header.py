"""The layout of a list whose columns have names."""

from dataclasses import replace
from itertools import groupby

from rtktrans.geodesy.systems import HEIGHT_COLUMNS, SYSTEMS, HeightSurface, System
from rtktrans.pointfiles.column_names import Name, Role, has_other_unit, read_gnss_name, read_name
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.numbers import is_number

_PROJECTED: tuple[tuple[Role, Role], ...] = (("n", "e"), ("x", "y"))
_GEOGRAPHIC: tuple[tuple[Role, Role], ...] = (("lat", "lon"), ("x", "y"))
PREFERRED_HEIGHTS: dict[HeightSurface, tuple[Role, ...]] = {
    "ellipsoidal": ("ellipsoidal", "h", "height", "levelled", "z"),
    "levelled": ("levelled", "height", "h", "z", "ellipsoidal"),
}
"""The roles of height columns, in the order in which each surface prefers them."""


def names_coordinates(cells: list[str]) -> bool:
    """Whether a row names both coordinates of any system."""
    if sum(map(is_number, cells)) >= 2:
        return False  # A point, whose N and E are hemispheres or codes.
    roles = {read_name(cell).role for cell in cells}
    return any(roles.issuperset(pair) for pair in _PROJECTED + _GEOGRAPHIC)


def named_layout(
    header: list[str], source: System, hints: Hints, prefers_plain: bool = False
) -> Layout:
    """Find the source system's columns. X is taken as north until the points say otherwise."""
    names = list(map(read_name, header))
    if not source.projection and not any(name.role == "lat" for name in names):
        names = list(map(read_gnss_name, header))
    sizes = [1] * len(header) if source.projection else _run_lengths(header)
    for column, size in enumerate(sizes):
        if not size and names[column].role in ("lat", "lon", "x", "y"):
            names[column] = Name("other")  # Minutes or seconds, under the name of their angle.
    prefixes = [source.name.removesuffix("-geo"), source.name]
    north, east = _find_axes(header, names, source, [""] if prefers_plain else [*prefixes, ""])
    layout = Layout(
        [cell or f"column_{column + 1}" for column, cell in enumerate(header)],
        range(north, north + sizes[north]),
        range(east, east + sizes[east]),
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


def own_columns(cells: list[str]) -> list[str]:
    """If ``convert`` wrote this header, its columns up to the heights; otherwise none."""
    marks = ["coverage", "sigma_model_plan"]
    for end in (4, 5):  # The id, two coordinates, and one or two heights.
        if cells[end : end + 2] == marks:
            return cells[:end]
    return []


def own_layout(header: list[str], source: System, hints: Hints) -> Layout | None:
    """The layout of a list that ``convert`` wrote, whatever columns it passed through."""
    end = len(own_columns(header))
    if not end or header[:3] != ["id", *source.axes]:
        return None
    if header[3:end] == [HEIGHT_COLUMNS[surface] for surface in source.written_surfaces]:
        names = [cell or f"column_{column + 1}" for column, cell in enumerate(header)]
        return replace(named_layout(header[:end], source, hints), names=names)
    # The heights show the datum: KRGJSH would otherwise pass for ALB86 without its 4.
    is_other_datum = "h" in header[3:end] if source.is_local else not source.projection
    if is_other_datum and named_layout(header, source, hints).north.start == 1:
        fault = notice("other_datum", names=",".join(header[: end + 1]), system=source.name)
        raise Refusal(fault.offering("from"))
    return None


def with_unknown_header(layout: Layout, header: list[str]) -> Layout:
    """Give a layout, found without its header, those names that say something."""
    names = list(layout.names)
    height = layout.height
    if height is not None and has_other_unit(header[height]):
        height = None
    layout = replace(layout, names=names, height=height, header=header)
    for column in layout.extras:
        names[column] = header[column] or names[column]
    if height is not None and read_name(header[height]).role in PREFERRED_HEIGHTS["levelled"]:
        names[height] = header[height]
    elif height is not None:
        names[height] = "z"  # Of no known surface.
    return layout


def _run_lengths(header: list[str]) -> list[int]:
    """How many columns in a row bear each name: the count at the first, and 0 at the others."""
    sizes = []
    for _, run in groupby(header):
        count = len(list(run))
        sizes += [count] + [0] * (count - 1)
    return sizes


def _find_axes(
    header: list[str], names: list[Name], source: System, prefixes: list[str]
) -> tuple[int, int]:
    """Return the north and east columns, trying each system's prefix in turn."""
    for system in prefixes:
        for pair in _PROJECTED if source.projection else _GEOGRAPHIC:
            north, east = (_best(header, names, (role,), system) for role in pair)
            if north is not None and east is not None:
                return north, east
    fault = notice(
        "coordinates_not_named",
        names=", ".join(header),
        system=source.name,
        north=source.axes[0],
        east=source.axes[1],
    )
    raise Refusal(fault.offering("from"))


def _find_height(
    header: list[str], names: list[Name], system: str, surface: HeightSurface
) -> int | None:
    """Prefer a height of the same system as the coordinates, then one on the wanted surface."""
    for prefix in (system, "", *SYSTEMS) if system else ("",):
        if (column := _best(header, names, PREFERRED_HEIGHTS[surface], prefix)) is not None:
            return column
    return None


def _best(header: list[str], names: list[Name], roles: tuple[str, ...], system: str) -> int | None:
    """Return the column that best fits one of ``roles``, earlier ones first. A tie is an error."""
    # Beside each other, h is the ellipsoidal height and H the levelled one.
    wants_small_h = roles[0] != "levelled"
    found = sorted(
        (roles.index(name.role), name.rank, name.has_small_h != wants_small_h, column)
        for column, name in enumerate(names)
        if name.role in roles and name.system == system
    )
    if len(found) > 1 and found[0][:-1] == found[1][:-1]:
        first = found[0][-1]
        second = found[1][-1]
        fault = notice("name_repeated", first=first + 1, second=second + 1, name=header[first])
        raise Refusal(fault.offering("columns"))
    return found[0][-1] if found else None
