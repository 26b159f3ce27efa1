"""Points as an XLSX workbook, in which numbers are numbers and all else is text, such as 007."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.workbook_limits import MAX_ROWS
from rtktrans.pointfiles.writers.features import Features, Numbers, xml_text

# In characters. A spreadsheet shows ### for a number that is wider than its column.
_COLUMN_WIDTH = 16


def write_xlsx(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write one worksheet, with a header and a row for each point."""
    import xlsxwriter

    content = io.BytesIO()
    # The rows wait in a file. In a folder of our own, it is removed after an error too.
    with tempfile.TemporaryDirectory(prefix="rtktrans-") as folder:
        options = {"constant_memory": True, "tmpdir": folder, "nan_inf_to_errors": True}
        with xlsxwriter.Workbook(content, options) as book:
            _write_sheet(book, blocks)
    yield content.getvalue()


def _write_sheet(book: Any, blocks: Iterable[Features]) -> None:
    @cache
    def style(decimals: int) -> Any:
        return book.add_format({"num_format": f"{0:.{decimals}f}"})

    sheet = book.add_worksheet("points")
    sheet.freeze_panes(1, 0)
    row = 0
    for block in blocks:
        if row == 0:
            sheet.set_column(0, len(block.columns) - 1, _COLUMN_WIDTH)
            for column, name in enumerate(block.columns):
                _write_text(sheet, row, column, name)
            row += 1
        if row + len(block.height_m) > MAX_ROWS:
            raise Refusal(notice("too_many_rows", limit=MAX_ROWS).offering("format", ["csv"]))
        columns = block.columns.values()
        styles = [style(each.decimals) if isinstance(each, Numbers) else None for each in columns]
        cells = [each.cells() if isinstance(each, Numbers) else each for each in columns]
        for values in zip(*cells, strict=True):
            for column, value in enumerate(values):
                if isinstance(value, str):
                    _write_text(sheet, row, column, value)
                elif value is not None:
                    sheet.write_number(row, column, value, styles[column])
            row += 1


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    text = xml_text(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this as its own XML. In pieces, of which it wants three, it is text.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text)
