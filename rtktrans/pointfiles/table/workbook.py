"""The cells of an XLSX workbook, as text."""

import datetime
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import IO, Any

import openpyxl

from rtktrans.errors import RtktransError
from rtktrans.pointfiles.notices import Refusal, Unreadable, notice
from rtktrans.pointfiles.table.numbers import is_number
from rtktrans.pointfiles.table.splitting import Block
from rtktrans.pointfiles.table.workbook_limits import MAX_FILLED_COLUMNS, MAX_ROWS, check_limits

_BLOCK_ROWS = 4096
# Empty cells count too: openpyxl fills the gaps, so one far cell in each row is costly.
_MAX_CELLS = 50_000_000
# How far down a worksheet to look for its first point.
_SAMPLE_ROWS = 100


def read_workbook(stream: IO[bytes], worksheet: str | None) -> Iterator[Block]:
    """Yield the rows of the named worksheet, or of the only one that holds numbers."""
    # They concern styles and extensions, never values.
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        check_limits(stream)
        with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
            rows = _rows(_choose({sheet.title: sheet for sheet in book.worksheets}, worksheet))
            first_line = 1
            while block := list(islice(rows, _BLOCK_ROWS)):
                yield Block(range(first_line, first_line + len(block)), block)
                first_line += len(block)
    except RtktransError:
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML readers raise.
        reason = str(error) or type(error).__name__
        raise Unreadable(notice("workbook_damaged", reason=reason)) from None


def _choose(sheets: dict[str, Any], wanted: str | None) -> Any:
    """Return the wanted worksheet, or else the only one that holds numbers."""
    if wanted is not None:
        if wanted not in sheets:
            fault = notice("worksheet_unknown", name=wanted, worksheets=list(sheets))
            raise Refusal(fault.offering("worksheet", list(sheets)))
        return sheets[wanted]
    filled = [
        title
        for title, sheet in sheets.items()
        if any(sum(map(is_number, row)) >= 2 for row in islice(_rows(sheet), _SAMPLE_ROWS))
    ]
    if len(filled) > 1:
        fault = notice("worksheet_ambiguous", worksheets=filled)
        raise Refusal(fault.offering("worksheet", filled))
    return sheets[(filled or list(sheets))[0]]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would cut rows off.
    cell_count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cell_count += len(values)
        if number > MAX_ROWS:
            raise Unreadable(
                notice("workbook_too_full", limit=MAX_ROWS, what=notice("workbook_rows"))
            )
        if cell_count > _MAX_CELLS:
            raise Unreadable(
                notice("workbook_too_full", limit=_MAX_CELLS, what=notice("workbook_cells"))
            )
        beyond = values[MAX_FILLED_COLUMNS:]
        if beyond.count(None) < len(beyond):
            raise Unreadable(notice("workbook_too_wide", limit=MAX_FILLED_COLUMNS))
        yield list(map(_text, values[:MAX_FILLED_COLUMNS]))


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # What the spreadsheet shows, without binary noise.
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value))
