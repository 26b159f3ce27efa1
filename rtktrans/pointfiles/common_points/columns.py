"""Which column of a list of common points holds what.

A role takes the first of these that it finds: the heading that the recipe gives; a name that states
the role outright; the only other name that ``convert`` reads with that meaning. A height may also
come from a name such as Z, which states no surface. That is a guess, so the reader checks it
against the numbers and tells the user.
"""

from collections.abc import Mapping, Sequence

from rtktrans.errors import DataError, UsageError
from rtktrans.pointfiles.column_names import (
    COMMON_POINT_NAMES,
    Name,
    common_point_role,
    is_altitude,
    read_gnss_name,
    read_name,
)

# The role that a name gives, by the system that it mentions and by its meaning.
_BY_MEANING = {
    ("", "id"): "id",
    ("", "lat"): "gnss_lat",
    ("", "lon"): "gnss_lon",
    ("etrs89", "lat"): "gnss_lat",
    ("etrs89", "lon"): "gnss_lon",
    ("krgjsh", "n"): "krgjsh_north",
    ("krgjsh", "e"): "krgjsh_east",
    ("", "n"): "local_north",
    ("", "e"): "local_east",
    ("alb86", "n"): "local_north",
    ("alb86", "e"): "local_east",
    # X is north until the points say otherwise.
    ("", "x"): "local_north",
    ("", "y"): "local_east",
    ("alb86", "x"): "local_north",
    ("alb86", "y"): "local_east",
    ("", "ellipsoidal"): "ellipsoidal_height",
    ("etrs89", "ellipsoidal"): "ellipsoidal_height",
    ("", "levelled"): "levelled_height",
    ("alb86", "levelled"): "levelled_height",
}

ROLES = tuple(COMMON_POINT_NAMES)
HEIGHTS = {"gnss": "ellipsoidal_height", "local": "levelled_height"}
"""The height that goes with each datum."""
POSITIONS = {
    "gnss": (
        ("gnss_lat", "gnss_lon"),
        ("gnss_north", "gnss_east"),
        ("krgjsh_north", "krgjsh_east"),
    ),
    "local": (("local_north", "local_east"), ("local_lat", "local_lon")),
}
"""The ways to give a position in each datum. A row's first complete pair is used."""


def find_columns(header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """Return the index of each role's column. ``given`` maps roles to headings, and comes first."""
    for role, heading in given.items():
        if role not in ROLES:
            raise UsageError(f"columns.{role} is not a role; the roles are {', '.join(ROLES)}")
        if header.count(heading) != 1:
            raise UsageError(f"columns.{role} = {heading!r} must name one of {', '.join(header)}")
    columns = {role: header.index(heading) for role, heading in given.items()}
    roles = [common_point_role(heading) for heading in header]
    if "H" in header and roles.count("levelled_height") == 2 and "ellipsoidal_height" not in roles:
        roles[header.index("H")] = "ellipsoidal_height"  # H beside HEIGHT: a header in capitals.
    for index, (heading, found) in enumerate(zip(header, roles, strict=True)):
        if found is None or found in given or heading in given.values():
            continue
        if found in columns and found != "id":
            raise DataError(
                f"columns {header[columns[found]]!r} and {heading!r} could both be {found}; "
                "rename one of them"
            )
        columns.setdefault(found, index)
    # A controller's "WGS84 B" serves only where there is no plain B.
    for read in (read_name, read_gnss_name):
        columns |= _by_meaning([read(heading) for heading in header], columns)
    return columns


def guess_heights(header: Sequence[str], columns: Mapping[str, int]) -> dict[str, int]:
    """Choose columns for the missing heights among names that state no surface, such as Z.

    One such column is the one height that is missing. Of several, each belongs to the position
    that it directly follows. Nothing is returned unless the list then has both heights.
    """
    missing = {side: role for side, role in HEIGHTS.items() if role not in columns}
    unsure = [
        index
        for index, heading in enumerate(header)
        if read_gnss_name(heading).role in ("h", "height", "z") and index not in columns.values()
    ]
    guesses = {}
    for side, role in missing.items():
        candidates = [index for index in unsure if _could_be(role, header[index])]
        named = [index for index in candidates if read_gnss_name(header[index]).system == "etrs89"]
        if len(named) == 1:  # As in "GPS H".
            candidates = named
        elif len(missing) > 1 or len(candidates) > 1:
            axes = [columns[axis] for pair in POSITIONS[side] for axis in pair if axis in columns]
            candidates = [index for index in candidates if index - 1 in axes]
        if len(candidates) != 1:
            return {}
        guesses[role] = candidates[0]
    return guesses


def _could_be(role: str, heading: str) -> bool:
    """Tell whether nothing in a height's name speaks against this role."""
    name = read_gnss_name(heading)
    if role == "levelled_height":
        is_measured_by_gnss = name.has_small_h or is_altitude(heading)
        return not is_measured_by_gnss and name.system in ("", "alb86")
    return name.system != "alb86"


def _by_meaning(names: Sequence[Name], columns: Mapping[str, int]) -> dict[str, int]:
    """Find columns for the roles that have none, where only one column could be meant."""
    taken = set(columns)
    for pairs in POSITIONS.values():
        if any(taken.issuperset(pair) for pair in pairs):
            taken.update(*pairs)
    found: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        role = _BY_MEANING.get((name.system, name.role))
        if role and role not in taken and index not in columns.values():
            found.setdefault(role, []).append(index)
    return {role: indices[0] for role, indices in found.items() if len(indices) == 1}


def require_enough(columns: Mapping[str, int], header: Sequence[str]) -> None:
    """Raise ``DataError`` unless the columns give a GNSS position and something to fit it to."""

    def has(*pairs: tuple[str, str]) -> bool:
        return any(first in columns and second in columns for first, second in pairs)

    remedy = (
        "head the columns id, lat, lon, h, n, e, height, or name them under `columns` in the recipe"
    )
    if not has(*POSITIONS["gnss"]):
        raise DataError(f"no GNSS position among the columns {', '.join(header)}; {remedy}")
    heights = ("ellipsoidal_height", "levelled_height")
    if not has(*POSITIONS["local"], heights):
        raise DataError(
            f"no local position and no pair of heights among the columns {', '.join(header)}; "
            + remedy
        )
    for first, second in (*POSITIONS["gnss"], *POSITIONS["local"]):
        if (first in columns) != (second in columns):
            raise DataError(f"the columns give only one of {first} and {second}; {remedy}")
