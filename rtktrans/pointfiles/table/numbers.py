"""Numbers and angles as people write them. A cell that is neither raises ``BadCell``."""

import re
from collections import Counter
from collections.abc import Iterable
from math import isfinite
from typing import Literal, NamedTuple

from rtktrans.pointfiles.notices import notice


class BadCell(ValueError):
    """A cell that cannot be read. The ``notice`` of its code says what is wrong with it."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.notice = notice(code)

    def __str__(self) -> str:
        return str(self.notice)


class Notation(NamedTuple):
    """A file's decimal mark."""

    mark: Literal[".", ","] = "."
    stated: bool = False
    """Whether the user gave the mark, so that the other one can only part thousands."""


NO_HEIGHT = ("", "-", "–", "—")
"""The ways to write that a height is unknown."""

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009º˚′’´″”", "--   °°'''\"\"")

_PART = r"\d{1,2}(?:[.,]\d+)?"
_DMS = re.compile(
    rf"""(?P<before>[+\-NSEW])?\s*
    (?P<degrees>\d{{1,3}}(?:[.,]\d+)?)
    (?:\s*°|(?:\s*[°d:\-]\s*|\s+)(?P<minutes>{_PART})
       (?:\s*['m]|(?:\s*['m:\-]\s*|\s+)(?P<seconds>{_PART})\s*(?:"|''|(?<=\d)s)?)?
    )?
    \s*(?P<after>[NSEWVL])?""",  # V and L are Albanian for north and east.
    re.VERBOSE,
)
# Five whole digits, or an angle with a fraction or minutes: more than a title's year or page.
_COORDINATE = re.compile(r"\d{5}|\d\D\d{3}\D\d{3}|^\D{0,2}\d{1,3}(?:[.,°º:\- ]\s*\d)")
# A spreadsheet writes 4577758.12 as 4.58E+06 in a narrow column.
_SHORTENED = re.compile(r"[+-]?\d(?:[.,](\d*))?[eE]\+?(\d{1,2})")
_PACKED = re.compile(r"([+-]?)(\d{1,3})(?:[.,](\d*))?")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark, or an angle."""
    text = _tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _DMS.fullmatch(text))


def is_coordinate(cell: str) -> bool:
    """Whether a cell is a number that is long or fine enough to place a point."""
    return is_number(cell) and bool(_COORDINATE.search(cell))


def with_numbers(rows: Iterable[list[str]]) -> list[list[str]]:
    """The rows that could be points."""
    return [row for row in rows if sum(map(is_number, row)) >= 2]


def refuse_shortened(cell: str, is_angle: bool) -> None:
    """Raise ``BadCell`` if an exponent leaves a coordinate no finer than about a metre."""
    match = _SHORTENED.fullmatch(cell.strip())
    if match and len(match[1] or "") - int(match[2]) < (5 if is_angle else 1):
        raise BadCell("digits_lost")


def find_notation(cells: Iterable[str]) -> Notation:
    """Find the decimal mark that most cells use, trusting those that cannot be thousands."""
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if not marks:
            continue
        last = marks[-1]
        if _EITHER.fullmatch(cell.strip()):
            unsure[last] += 1
        elif marks.count(last) > 1:  # A repeated mark separates thousands.
            sure["." if last == "," else ","] += 1
        else:
            sure[last] += 1
    votes = sure or unsure
    return Notation("," if votes[","] > votes["."] else ".")


def parse_metres(cell: str, notation: Notation) -> float:
    """Read a length, which may have grouped thousands and the unit."""
    text = _tidy(cell).removesuffix("m").rstrip()
    grouped = _GROUPED.fullmatch(text)
    if _EITHER.fullmatch(text):
        if notation.mark in text:
            grouped = None
        elif not notation.stated:
            raise BadCell("decimals_or_thousands")
    if grouped:
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text) or not isfinite(value := float(text.replace(",", "."))):
        raise BadCell("not_a_number")
    return value


def parse_degrees(cell: str) -> float:
    """Read decimal degrees, or degrees and minutes with or without seconds."""
    text = _tidy(cell)
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    match = _DMS.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        raise BadCell("not_an_angle")
    parts = [
        part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part
    ]
    if any("." in part for part in parts[:-1]):
        raise BadCell("decimals_too_early")
    is_negative = (match["before"] or match["after"]) in ("-", "S", "W")
    return _degrees(is_negative, *map(float, parts))


def parse_packed(cell: str) -> float:
    """Read dd.mmssss. An angle that shows its own minutes is read as it stands."""
    text = _tidy(cell)
    match = _PACKED.fullmatch(text)
    if not match:
        if not (spelled := _DMS.fullmatch(text)) or not spelled["minutes"]:
            raise BadCell("not_packed")
        return parse_degrees(text)
    digits = (match[3] or "").ljust(4, "0")
    seconds = float(f"{digits[2:4]}.{digits[4:]}")
    return _degrees(match[1] == "-", int(match[2]), int(digits[:2]), seconds)


def _tidy(cell: str) -> str:
    text = cell.strip().translate(_TYPOGRAPHY)
    # Geodetic tables put the mark of the seconds before their decimals: 39".61.
    return re.sub(r'"([.,]\d+)', r'\1"', text) if '"' in text else text


def _degrees(negative: bool, degrees: float, minutes: float = 0, seconds: float = 0) -> float:
    if minutes >= 60 or seconds >= 60:
        raise BadCell("sixty_or_more")
    value = degrees + minutes / 60 + seconds / 3600
    return -value if negative else value
