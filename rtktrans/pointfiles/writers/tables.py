"""Points as a table, in CSV or XLSX. No cell is ever a formula."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.workbook_limits import MAX_ROWS
from rtktrans.pointfiles.writers.features import Column, Features, Numbers, xml_text
from rtktrans.protocols.csv_text import spreadsheet_text

# Semicolons and tabs too, which spreadsheets in some countries take for the delimiter.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+\-@＝＋－＠]')
# In characters. A spreadsheet shows ### for a number that is wider than its column.
_COLUMN_WIDTH = 15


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


def write_xlsx(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write one worksheet, in which numbers are numbers and all else is text, such as 007."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")
    content = io.BytesIO()
    try:
        _fill_sheet(sheet, blocks)
    finally:
        # Only saving makes openpyxl delete the temporary file that holds the rows.
        book.save(content)
    yield content.getvalue()


def _fill_sheet(sheet: Any, blocks: Iterable[Features]) -> None:
    from openpyxl.utils import get_column_letter

    row_count = 1
    for number, block in enumerate(blocks):
        if number == 0:
            sheet.freeze_panes = "A2"
            for index, name in enumerate(block.columns, start=1):
                width = max(_COLUMN_WIDTH, len(name) + 2)
                sheet.column_dimensions[get_column_letter(index)].width = width
            sheet.append(list(_sheet_cells(sheet, list(block.columns))))
        row_count += len(block.height_m)
        if row_count > MAX_ROWS:
            raise Refusal(notice("too_many_rows", limit=MAX_ROWS).offering("format", ["csv"]))
        columns = [_sheet_cells(sheet, column) for column in block.columns.values()]
        for row in zip(*columns, strict=True):
            sheet.append(row)


def _sheet_cells(sheet: Any, column: Column) -> Iterator[object]:
    """Yield a column's cells for openpyxl, one at a time."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(column, Numbers):
        # Styling a cell is slow, and each row is written at once, so one cell serves the column.
        cell = WriteOnlyCell(sheet)
        cell.number_format = f"{0:.{column.decimals}f}"
        for value in column.cells():
            cell.value = value
            yield None if value is None else cell
        return
    for text in map(xml_text, column):
        if text.startswith(("=", "#")):  # openpyxl would make it a formula or an error value.
            cell = WriteOnlyCell(sheet, text)
            cell.data_type = "s"
            yield cell
        else:
            yield text or None
