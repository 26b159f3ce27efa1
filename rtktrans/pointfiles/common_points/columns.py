"""Which column of a list of common points holds what."""

import re
from collections.abc import Mapping, Sequence

from rtktrans.errors import DataError, UsageError
from rtktrans.pointfiles.column_names import read_name

# Each role answers to its own name and to these, whatever their case and punctuation.
_OTHER_NAMES = {
    "id": "point name pika nr vertex",
    "gnss_lat": "etrs89_lat lat latitude",
    "gnss_lon": "etrs89_lon lon longitude",
    "gnss_north": "",
    "gnss_east": "",
    "krgjsh_north": "krgjsh_n",
    "krgjsh_east": "krgjsh_e",
    "ellipsoidal_height": "etrs89_h krgjsh_h",
    "local_lat": "alb86_lat",
    "local_lon": "alb86_lon",
    "local_north": "alb86_n alb86_north n north northing veri",
    "local_east": "alb86_e alb86_east e east easting lindje",
    "levelled_height": "alb86_height height kuota",
    "weight": "pesha",
    "plan_weight": "",
    "height_weight": "",
}
# Geodesists tell the two heights apart by case alone.
_BY_CASE = {"h": "ellipsoidal_height", "H": "levelled_height"}
# Where none of those is found, what ``convert`` understands will do.
_BY_MEANING = {
    "id": "id",
    "lat": "gnss_lat",
    "lon": "gnss_lon",
    "n": "local_north",
    "e": "local_east",
    "x": "local_north",  # Until the points say otherwise.
    "y": "local_east",
    "ellipsoidal": "ellipsoidal_height",
    "levelled": "levelled_height",
}
_UNIT = re.compile(r"(_m|_deg|\s*[(\[](m|deg|°)[)\]])$")

ROLES = tuple(_OTHER_NAMES)
POSITIONS = {
    "gnss": (
        ("gnss_lat", "gnss_lon"),
        ("gnss_north", "gnss_east"),
        ("krgjsh_north", "krgjsh_east"),
    ),
    "local": (("local_north", "local_east"), ("local_lat", "local_lon")),
}
"""The ways to give a position in each datum. A row's first complete pair is used."""


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_ROLE_OF = {
    _letters(name): role for role, names in _OTHER_NAMES.items() for name in (role, *names.split())
}


def role_of(heading: str) -> str | None:
    bare = _UNIT.sub("", heading)
    return _BY_CASE.get(bare) or _ROLE_OF.get(_letters(bare))


def find_columns(header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """The index of each role's column. ``given`` is the recipe's word, and comes first."""
    for role, heading in given.items():
        if role not in ROLES:
            raise UsageError(f"columns.{role} is not a role; the roles are {', '.join(ROLES)}")
        if header.count(heading) != 1:
            raise UsageError(f"columns.{role} = {heading!r} must name one of {', '.join(header)}")
    columns = {role: header.index(heading) for role, heading in given.items()}
    roles = [role_of(heading) for heading in header]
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
    columns |= _by_meaning(header, columns)
    _require_enough(columns, header)
    return columns


def _by_meaning(header: Sequence[str], columns: Mapping[str, int]) -> dict[str, int]:
    """Columns for the roles that have none, where just one of the others could be meant."""
    taken = set(columns)
    for pairs in POSITIONS.values():
        if any(taken.issuperset(pair) for pair in pairs):
            taken.update(*pairs)
    found: dict[str, list[int]] = {}
    for index, name in enumerate(map(read_name, header)):
        role = _BY_MEANING.get(name.role)
        is_for_role = not name.system or (name.system == "alb86" and role in POSITIONS["local"][0])
        if role and role not in taken and is_for_role and index not in columns.values():
            found.setdefault(role, []).append(index)
    return {role: indices[0] for role, indices in found.items() if len(indices) == 1}


def _require_enough(columns: Mapping[str, int], header: Sequence[str]) -> None:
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
