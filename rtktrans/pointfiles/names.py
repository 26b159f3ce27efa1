"""What the name of a column says about it, in English or Albanian."""

import re
import unicodedata
from typing import Literal, NamedTuple

from rtktrans.geodesy.systems import SYSTEMS

Role = Literal[
    "id", "n", "e", "x", "y", "lat", "lon", "ellipsoidal", "levelled", "h", "height", "z", "other"
]

# Lower case, without accents or spaces. Within a role, an earlier name wins over a later one.
_NAMES: dict[Role, str] = {
    "id": "id pointid pika pike pikat emri emer emriipikes emripikes emertimi point pointname name "
    "station stacioni pt pointno pointnumber nrpikes nripikes nrpike nrpika nr numri no number",
    "n": "n north northing northings veri veriu nord",
    "e": "e east easting eastings lindje lindja est",
    "x": "x xcoord coordx koordinatax",
    "y": "y ycoord coordy koordinatay",
    "lat": "lat latitude gjeresia gjeresi gjeresiagjeografike gjeresiagjeodezike φ phi fi b",
    "lon": "lon long lng longitude gjatesia gjatesi gjatesiagjeografike gjatesiagjeodezike "
    "λ lambda l",
    "ellipsoidal": "ellipsoidalheight ellipsoidheight ellipsheight ellheight hell hel hae "
    "lartesiaelipsoidale helipsoidale",
    "levelled": "levelledheight leveledheight orthometricheight orthoheight hort horto hortho msl "
    "lartesiaortometrike kuota kuote kuotat elevation elev",
    # These three do not say for certain which surface they mean.
    "h": "h",
    "height": "height",
    "z": "z lartesia lartesi alt altitude",
}
_ROLES: dict[str, tuple[Role, int]] = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_ALBANIAN = re.compile(r"\b(pik|nr|numri|emr|emer|kuot|lartes|kod|pershkrim|koordinata)")
_UNIT = re.compile(r"(?<=[\w])[ _](m|deg|dms)$")
_OTHER_UNIT = re.compile(r"\b(ft|feet|usft|km|cm|mm|gon|grad|rad)\b(?<!dd.mm)")


class Name(NamedTuple):
    """The meaning of a column's name."""

    role: Role
    rank: int = 0
    system: str = ""
    """The system that the name includes, as in ``alb86_n``."""


def read_name(cell: str) -> Name:
    """Understand a name, whatever its case, accents, spacing and unit."""
    text = fold(cell)
    remarks = " ".join(re.findall(r"[(\[](.*?)[)\]]", text))
    if _OTHER_UNIT.search(remarks):
        return Name("other")
    bare = _letters(_UNIT.sub("", re.sub(r"[(\[].*?[)\]]", "", text).strip()))
    system = ""
    for candidate in SYSTEMS:
        key = _letters(candidate)
        rest = bare.removeprefix(key).removesuffix(key)
        if rest in _ROLES and (rest != bare or key == _letters(remarks)):
            bare, system = rest, candidate
    role, rank = _ROLES.get(bare, ("other", 0))
    if role in ("h", "height", "z", "levelled") and re.search("ell?ip", remarks):
        role = "ellipsoidal"
    elif role in ("h", "height", "z") and re.search("orth?o|level|msl", remarks):
        role = "levelled"
    return Name(role, rank, system)


def is_albanian(header: list[str]) -> bool:
    """Whether any column has an Albanian name."""
    return bool(_ALBANIAN.search(fold(" ".join(header))))


def fold(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
