"""Leica GSI-8 and GSI-16 files, as a table of points.

A line is a block of words, such as ``81..10+04401234``. Each word has a two-digit index, four
characters of which the last gives the unit, a sign, and 8 or 16 characters of data that are padded
with zeros. A line of GSI-16 begins with ``*``.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from rtktrans.pointfiles.notices import Tell, notice
from rtktrans.pointfiles.table.splitting import Block

_HEADER = ["id", "Northing", "Easting", "Elevation", "code", "remarks"]

_FIRST_WORD = re.compile(r"\*?[14]1[\d.]{4}[+-].{8}")
_WORD_HEAD = re.compile(r"\d\d[\d.]{4}[+-]")
_HEAD_LENGTH = 7

_POINT_NAME = "11"
_CODE_BLOCK = "41"
_CODE = "71"
_REMARKS = ("72", "73", "74", "75", "76", "77", "78", "79")
_OBSERVATIONS = {"21", "22", "31", "32"}
# North, east and height: of a target, and of the instrument's station.
_TARGET = ("82", "81", "83")
_STATION = ("85", "84", "86")
# The decimals of a length in metres, by the unit's digit. The other digits are feet and angles.
_METRE_DECIMALS = {"0": 3, ".": 3, "6": 4, "8": 5}


def is_gsi(sample: Sequence[str]) -> bool:
    """Tell whether most of a file's first lines are GSI blocks."""
    return 2 * sum(bool(_FIRST_WORD.match(line.lstrip())) for line in sample) > len(sample)


def read_gsi(chunks: Iterable[list[str]], tell: Tell) -> Iterator[Block]:
    """Yield a header, and a row for each point. A point without coordinates is a bad row."""
    yield Block([0], [_HEADER])
    number = 0
    code_blocks = 0
    observations = 0
    for lines in chunks:
        numbers = []
        rows = []
        for line in lines:
            number += 1
            words = _words(line)
            if _CODE_BLOCK in words and _POINT_NAME not in words:
                code_blocks += 1
            elif line.strip():
                row = _row(words) if words else [line.strip(), "", "", "", "", ""]
                if not row[1] and _OBSERVATIONS.intersection(words):
                    observations += 1
                numbers.append(number)
                rows.append(row)
        yield Block(numbers, rows)
    if code_blocks:
        tell(notice("gsi_code_blocks", count=code_blocks))
    if observations:
        tell(notice("raw_observations", count=observations))


def _words(line: str) -> dict[str, str]:
    """Return a line's words by their index. They are cut by length, as data may hold spaces."""
    line = line.lstrip()
    text = line.removeprefix("*")
    # Some programs write long words without the star.
    is_long = line != text or bool(re.match(r".{7}\S{16}( |$)", text))
    length = _HEAD_LENGTH + (16 if is_long else 8)
    words = {}
    for start in range(0, len(text.rstrip()), length + 1):
        word = text[start : start + length]
        is_whole = len(word) == length and not text[start + length : start + length + 1].strip()
        if not _WORD_HEAD.match(word) or (not is_whole and word[0] == "8"):
            return {}  # A number that is cut short would be ten times too small.
        words[word[:2]] = word
    return words


def _row(words: dict[str, str]) -> list[str]:
    indices = _TARGET if _TARGET[0] in words else _STATION
    remarks = [_text(words[index]) for index in _REMARKS if index in words]
    return [
        _text(words.get(_POINT_NAME, "")) or "0",
        *(_metres(words[index]) if index in words else "" for index in indices),
        _text(words.get(_CODE, "")),
        " ".join(filter(None, remarks)),
    ]


def _text(word: str) -> str:
    return word[_HEAD_LENGTH:].strip().lstrip("0")


def _metres(word: str) -> str:
    """Write a length with its decimal point. Anything else is left for the reader to report."""
    unit, sign, digits = word[5], word[6], word[_HEAD_LENGTH:]
    if re.fullmatch(r"0*-+", digits):
        return ""
    if unit not in _METRE_DECIMALS:
        return f"{_text(word)} (not in metres)"
    decimals = _METRE_DECIMALS[unit]
    whole = digits[:-decimals].lstrip("0") or "0"
    return f"{sign.strip('+')}{whole}.{digits[-decimals:]}"
