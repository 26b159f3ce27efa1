"""Points as CSV, in which no cell is ever a formula."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from rtktrans.pointfiles.writers.features import Column, Features, Numbers
from rtktrans.protocols.csv_text import spreadsheet_text

# Semicolons and tabs too, which spreadsheets in some countries take for the delimiter.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+\-@＝＋－＠]')


def write_csv(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write a header and a row for each point, in UTF-8."""
    for number, block in enumerate(blocks):
        if number == 0:
            yield (",".join(_csv_texts(list(block.columns))) + "\n").encode()
        # Formatting a whole block in one call is much quicker than row by row.
        formats, columns = zip(*map(_csv_column, block.columns.values()), strict=True)
        cells = tuple(chain.from_iterable(zip(*columns, strict=True)))
        row_format = ",".join(formats) + "\n"
        block_format = row_format * len(columns[0])
        yield (block_format % cells).encode()


def _csv_column(column: Column) -> tuple[str, Sequence[object]]:
    """The format of a column, and what to fill it with."""
    if not isinstance(column, Numbers):
        return "%s", _csv_texts(column)
    if np.isnan(column.values).any():
        return "%s", column.texts()
    return f"%.{column.decimals}f", column.rounded()


def _csv_texts(cells: list[str]) -> list[str]:
    if not _NEEDS_CARE.search("".join(cells)):
        return cells
    return [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in map(spreadsheet_text, cells)
    ]
