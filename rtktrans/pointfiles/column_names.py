"""What the name of a column says about it, in English or Albanian.

Every command that reads a list takes its names from here. Case, accents, spacing and a unit of
metres or degrees do not matter, except that h is the ellipsoidal height and H the levelled one.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from rtktrans.geodesy.systems import SYSTEMS, HeightSurface

Role = Literal[
    "id", "n", "e", "x", "y", "lat", "lon", "ellipsoidal", "levelled", "h", "height", "z", "other"
]

HEIGHT_ROLES: tuple[Role, ...] = ("ellipsoidal", "levelled", "h", "height", "z")

SYSTEM_COLUMN = "system"
"""Names the system of a list's n and e."""

# Lower case, without accents or spaces. Within a role, an earlier name wins over a later one.
_NAMES: dict[Role, str] = {
    "id": "id pointid idpikes pika pike pikat emri emer emriipikes emripikes emertimi point "
    "pointname name station stacioni pt pointno pointnumber nrpikes nripikes nrpike nrpika nr "
    "numri no number vertex",
    "n": "n north northing northings veri veriu nord",
    "e": "e east easting eastings lindje lindja est",
    "x": "x",
    "y": "y",
    "lat": "lat latitude gjeresia gjeresi gjeresiagjeografike gjeresiagjeodezike φ phi fi b",
    "lon": "lon long lng longitude gjatesia gjatesi gjatesiagjeografike gjatesiagjeodezike "
    "λ lambda l",
    "ellipsoidal": "ellipsoidalheight ellipsoidheight ellipsheight ellheight hell hel hae "
    "ellht ellipsoidht ellhgt elliphgt ellipheight lartesiaelipsoidale helipsoidale",
    "levelled": "levelledheight leveledheight orthometricheight orthoheight hort horto hortho msl "
    "orthoht orthohgt lartesiaortometrike kuota kuote kuotat kuotaepikes elevation elev",
    # These three do not say for certain which surface they mean.
    "h": "h",
    "height": "height",
    "z": "z lartesia lartesi alt altitude hgt",
}
_ROLES: dict[str, tuple[Role, int]] = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
# A list of common points has two positions and two heights, so its roles also name the datum.
# Such a list knows every name in the table above. Where two columns could have one role, a role's
# own name and the names here come first, so that lists made for earlier releases read the same.
COMMON_POINT_NAMES = {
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
_COMMON_POINT_ROLES = {
    name.replace("_", ""): role
    for role, names in COMMON_POINT_NAMES.items()
    for name in (role, *names.split())
}
# Geodesists tell the two heights apart by case alone.
_HEIGHT_BY_CASE = {"h": "ellipsoidal_height", "H": "levelled_height"}
_USUAL_UNIT = re.compile(r"(_m|_deg|\s*[(\[](m|deg|°)[)\]])$")
_SYNONYMS = {"gnsslat": "etrs89lat", "gnsslon": "etrs89lon"}

_UNIT_CELL = re.compile(r"[(\[]?(m|metra|met(er|re)s|deg|degrees|dms|[°'′\"″]|-+|=+|)[)\]]?", re.I)
_ALBANIAN = re.compile(r"\b(pik|nr|numri|emr|emer|kuot|lartes|kod|pershkrim|koordinata)")
_UNIT = re.compile(r"(?<=[\w])[ _](m|d|deg|dms)$")
_QUALIFIER = re.compile(r"^(grid|local|coord(inate)?|koordinata|point(?=[xyz]$))|coord(inate)?$")
_REMARK = re.compile(r"[(\[](.*?)[)\]]")
_METRES = re.compile(r"m|ml|metra|met(er|re)s?|")
# m.m.d. and m.n.d. are Albanian for "above sea level".
_SAYS_LEVELLED = re.compile(r"orth?o|level|msl|geoid|gjeoid|egm|nivel|^m?m[mn]d$|^m?asl$")
_SAYS_NO_POINT_HEIGHT = re.compile(r"anten|instr|pole|prism|prizem|target|rms|sigma")
# The words that name a projection. Lists in these three look alike.
_PROJECTION_WORDS = {"krgjsh": "krgjsh", "utm34": "utm", "alb86": "alb[ -]?(19)?8[67]"}
_GNSS_WORD = re.compile(r"(?<![a-z])(wgs[ _-]?(19)?84|wgs|gnss|gps|global)(?![a-z])", re.I)
_SAYS_GNSS_DATUM = re.compile("wgs|etrs")
_MAX_NAME_LETTERS = 100
_OTHER_UNIT = re.compile(r"\b(ft|feet|usft|km|cm|mm|gon|grad|rad)\b(?<!dd.mm)")


class Name(NamedTuple):
    """The meaning of a column's name."""

    role: Role
    rank: int = 0
    system: str = ""
    """The system that the name includes, as in ``alb86_n``."""
    has_small_h: bool = False


@lru_cache(maxsize=256)
def read_name(cell: str) -> Name:
    """Understand a name, whatever its case, accents, spacing and unit."""
    if len(cell) > _MAX_NAME_LETTERS or has_other_unit(cell):
        return Name("other")
    text = fold(cell)
    remarks = " ".join(_REMARK.findall(text))
    bare = _QUALIFIER.sub("", _letters(_UNIT.sub("", _REMARK.sub("", text).strip())))
    bare = _SYNONYMS.get(bare, bare)
    system = ""
    for candidate in SYSTEMS:
        key = _letters(candidate)
        rest = bare.removeprefix(key).removesuffix(key)
        if rest in _ROLES and (rest != bare or key == _letters(remarks)):
            bare = rest
            system = candidate
    role, rank = _ROLES.get(bare, ("other", 0))
    # X and Y may be either axis, so a word beside them decides: "X (Lindje)", "north_y".
    if role in ("x", "y"):
        word = _letters(remarks)
    else:
        word = re.sub("^[xy](?=...)|(?<=...)[xy]$", "", bare)
    if _ROLES.get(word, ("other",))[0] in ("n", "e", "lat", "lon"):
        role, rank = _ROLES[word]
    elif role in ("h", "height", "z", "levelled"):
        role = _remarked_height(role, _letters(remarks))
    has_small_h = role == "h" and bool(re.search(r"(?<![a-z])h", cell))
    return Name(role, rank, system, has_small_h)


def read_gnss_name(cell: str) -> Name:
    """Understand a name as ``read_name`` does, and also a controller's "WGS84 B" or "GPS H"."""
    name = read_name(cell)
    if name.role != "other":
        return name
    bare = read_name(_GNSS_WORD.sub("", cell).strip(" _-"))
    return bare._replace(system="etrs89") if bare.role in ("lat", "lon", *HEIGHT_ROLES) else name


def stated_surface(cell: str) -> HeightSurface | None:
    """Return the surface that a height's name states outright.

    Elevation and Kuota state none: a controller puts whatever height it has under them.
    """
    role = read_gnss_name(cell).role
    text = fold(cell)
    if role == "levelled":
        return "levelled" if _SAYS_LEVELLED.search(text) else None
    is_ellipsoidal = role == "ellipsoidal" or (
        role in HEIGHT_ROLES and _SAYS_GNSS_DATUM.search(text)
    )
    # The ellipsoid of a local datum lies near sea level.
    return "ellipsoidal" if is_ellipsoidal and "local" not in text else None


def common_point_role(cell: str) -> str | None:
    """Return the role in a list of common points that a name states outright, if any."""
    bare = _USUAL_UNIT.sub("", cell)
    return _HEIGHT_BY_CASE.get(bare) or _COMMON_POINT_ROLES.get(_letters(bare.casefold()))


def is_row_of_units(cells: list[str]) -> bool:
    """Tell whether a row holds only units of metres and degrees, ruled lines or empty cells."""
    return all(map(_UNIT_CELL.fullmatch, cells))


def is_altitude(cell: str) -> bool:
    """Tell whether a name is a receiver's word for a height, which no levelling stands behind."""
    return bool(re.search(r"(?<![a-z])alt", fold(cell)))


def _remarked_height(role: Role, remarks: str) -> Role:
    """Refine a height's role by the words in its brackets, as in "H (ortho)"."""
    if _SAYS_NO_POINT_HEIGHT.search(remarks):
        return "other"
    if re.search("ell?ip", remarks):
        return "ellipsoidal"
    return "levelled" if _SAYS_LEVELLED.search(remarks) else role


def has_remark(cell: str) -> bool:
    """Whether a name says more in brackets than that it is in metres."""
    return not all(_METRES.fullmatch(_letters(each)) for each in _REMARK.findall(fold(cell)))


def projections_named(text: str) -> list[str]:
    """The systems whose projection a title or a column's name mentions."""
    folded = fold(text)
    return [
        system
        for system, word in _PROJECTION_WORDS.items()
        if re.search(f"(?<![a-z]){word}(?![a-z])", folded)
    ]


def has_other_unit(cell: str) -> bool:
    """Whether a name gives a unit that is neither metres nor degrees."""
    return bool(_OTHER_UNIT.search(" ".join(_REMARK.findall(fold(cell[:_MAX_NAME_LETTERS])))))


def says_packed(cell: str) -> bool:
    """Whether a name gives its unit as dd.mmss."""
    return "mmss" in fold(cell).replace(".", "") or "°.'" in cell


def is_albanian(header: list[str]) -> bool:
    """Whether any column has an Albanian name."""
    return bool(_ALBANIAN.search(fold(" ".join(header))))


def fold(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
