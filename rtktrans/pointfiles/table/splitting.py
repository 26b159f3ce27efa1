"""From lines to cells: finding the delimiter, and splitting by it or by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rtktrans.pointfiles.table.numbers import is_number

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}

# The most lines that one quoted cell may span.
_MAX_CELL_LINES = 50

# Quoted text, a spaced-out angle, or a word with the unit that follows it in brackets.
_WORD = re.compile(
    r""""[^"]*"(?!\S)
    |\S+[°º][ ]*\d+['′’][ ]*[\d.,]+(?:["″”]|'')?(?:[ ]?[NSEW](?!\S))?(?!\S)
    |[^ \t]+(?:[ ][(\[][^\s\d]+[)\]](?!\S))?""",
    re.VERBOSE,
)
_NEEDS_CARE = re.compile('["(\\[°º\xa0\u202f]')


class Block(NamedTuple):
    """Some rows of a table, and the line on which each begins. Cells may have spaces round them."""

    lines: Sequence[int]
    rows: list[list[str]]


def find_delimiter(lines: Sequence[str]) -> str:
    """Choose the delimiter that leaves the numbers whole."""
    if lines and (hint := re.fullmatch(r'"?sep=([,;|\t])"?', lines[0].strip(" "))):
        return hint[1]
    # For each delimiter, the digits that end up in numbers, on lines with two numbers or more.
    digits: Counter[str] = Counter()
    for line in lines:
        for delimiter in "\t;|, ":
            cells = _words(line) if delimiter == " " else _cells(line, delimiter)
            numbers = [cell for cell in cells if is_number(cell) and not _is_torn(cell)]
            if len(numbers) >= 2:
                digits[delimiter] += sum(map(str.isdigit, "".join(numbers)))
    if not digits:
        return max(",;\t ", key=lambda mark: any(mark in line for line in lines))
    # Spaces and commas also occur within cells, so the other marks win unless far behind.
    return max("\t;|, ", key=lambda mark: digits[mark] * (1 if mark in ", " else 2))


def _is_torn(cell: str) -> bool:
    """Whether a cell is the end of one number and the start of the next, as in "32 19"."""
    return bool(re.fullmatch(r"\d+\s+\d+", cell.strip()))


def split_delimited(chunks: Iterable[list[str]], delimiter: str) -> Iterator[Block]:
    """Split as CSV. A quote that is never closed is plain text, and costs no other row."""
    first_line = 1
    held: list[str] = []
    for chunk in chunks:
        lines = held + chunk
        rows = _strict_rows(lines, delimiter)
        if len(rows) == len(lines):
            yield Block(range(first_line, first_line + len(lines)), rows)
            used = len(lines)
        else:
            block, used = _split_slowly(lines, first_line, delimiter, _MAX_CELL_LINES)
            yield block
        first_line += used
        held = lines[used:]
    yield _split_slowly(held, first_line, delimiter, 0)[0]


def _split_slowly(
    lines: list[str], first_line: int, delimiter: str, hold: int
) -> tuple[Block, int]:
    """Split all but the last ``hold`` lines, whose cells may go on in the next chunk."""
    starts = []
    rows = []
    start = 0
    while start < len(lines) - hold:
        end = _record_end(lines, start, delimiter)
        starts.append(first_line + start)
        rows.append(_cells("\n".join(lines[start:end]), delimiter))
        start = end
    return Block(starts, rows), start


def _record_end(lines: list[str], start: int, delimiter: str) -> int:
    """Return the index after the last line of the record that begins at ``start``."""
    for end in range(start + 1, min(start + _MAX_CELL_LINES, len(lines)) + 1):
        if _strict_rows(["\n".join(lines[start:end])], delimiter):
            return end
        before_quote = lines[end].partition('"')[0] if end < len(lines) else ""
        if sum(map(is_number, before_quote.split(delimiter))) >= 2:
            break  # The next line is a point of its own.
    return start + 1


def _strict_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """Split lines as CSV, or return nothing if their quotes are not well formed."""
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []


def _cells(record: str, delimiter: str) -> list[str]:
    tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', record)
    rows = _strict_rows([record], delimiter) or _strict_rows([tidy], delimiter)
    return rows[0] if rows else record.split(delimiter)


def split_spaced(chunks: Iterable[list[str]], sample: Sequence[str]) -> Iterator[Block]:
    """Split at runs of spaces. In an aligned file, position places empty and two-word cells."""
    spans = _column_spans(sample)
    first_line = 1
    for lines in chunks:
        rows = list(map(_words if _NEEDS_CARE.search("".join(lines)) else str.split, lines))
        if spans and set(map(len, rows)) != {len(spans)}:
            rows = [
                row if len(row) == len(spans) else _aligned_cells(line, spans) or row
                for line, row in zip(lines, rows, strict=True)
            ]
        yield Block(range(first_line, first_line + len(lines)), rows)
        first_line += len(lines)


def _words(line: str) -> list[str]:
    words: list[str] = _WORD.findall(line)
    return [word[1:-1] if word[0] == word[-1] == '"' else word for word in words]


def _column_spans(sample: Sequence[str]) -> list[tuple[int, int]]:
    """Where the columns of an aligned file lie; empty if it is not aligned."""
    lines = [line for line in sample if sum(map(is_number, _words(line))) >= 2]
    widths = Counter(len(_words(line)) for line in lines)
    if len(lines) < 2 or any("\t" in line for line in lines) or "  " not in "".join(lines):
        return []
    usual = max(widths, key=lambda width: (widths[width], width))
    filled = bytearray(max(map(len, lines)))
    for line in lines:
        # A row with words to spare would add columns of its own.
        if len(words := list(_WORD.finditer(line))) <= usual:
            for word in words:
                filled[word.start() : word.end()] = b"x" * len(word[0])
    spans = [run.span() for run in re.finditer(b"x+", filled)]
    return spans if len(spans) >= usual else []


def _aligned_cells(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """Put a line's words under the columns by position, or return None if they do not fit."""
    cells: list[list[str]] = [[] for _ in spans]
    column = 0
    for word in _WORD.finditer(line):
        under = [
            i for i, (start, end) in enumerate(spans) if word.start() < end and start < word.end()
        ]
        if len(under) > 1:
            return None
        column = under[0] if under else column
        if cells[column] and is_number(cells[column][-1]) and is_number(word[0]):
            return None
        cells[column] += _words(word[0])
    return [" ".join(words) for words in cells]
