"""Refuses a workbook that would take too much memory, before openpyxl opens it.

XLSX is zipped XML, so a file of 60 kB can unpack to millions of cells. openpyxl streams the rows
of a worksheet and the shared texts, but holds each of them whole, and all other XML as well. One
quick pass over the XML, which keeps nothing, bounds all three.
"""

import zipfile
from contextlib import suppress
from typing import IO
from xml.parsers import expat

from rtktrans.pointfiles.notices import Unreadable, notice
from rtktrans.pointfiles.table.formats import refuse_other_archive

MAX_UNPACKED_MB = 256
MAX_FILLED_COLUMNS = 1024
MAX_ROWS = 1_048_576
"""As in Excel."""

# A formatted row may hold empty cells over the whole width of a worksheet.
_MAX_CELLS_IN_A_ROW = 16_384
# A cell takes up to four elements: itself, a formula, and its text within a wrapper.
_MAX_ELEMENTS_IN_A_RECORD = 4 * _MAX_CELLS_IN_A_ROW
_MAX_OTHER_ELEMENTS = 500_000
# A row, and a shared text.
_RECORDS = ("row", "si")


def check_limits(stream: IO[bytes]) -> None:
    """Raise ``Unreadable`` unless a ZIP archive is a workbook within the limits."""
    with zipfile.ZipFile(stream) as archive:
        refuse_other_archive(archive.namelist())
        # zipfile never unpacks more than a member says that it holds.
        size_mb = sum(member.file_size for member in archive.infolist()) / 1e6
        if size_mb > MAX_UNPACKED_MB:
            raise Unreadable(
                notice("workbook_too_large", size_mb=round(size_mb), limit_mb=MAX_UNPACKED_MB)
            )
        counter = _ElementCounter()
        for member in archive.infolist():
            # Not every member is XML, and openpyxl reports the damage that matters.
            with archive.open(member) as content, suppress(expat.ExpatError):
                counter.count(content)


class _ElementCounter:
    """Counts the XML elements within the current record, and those outside any record."""

    def __init__(self) -> None:
        self._others = 0
        self._in_record = 0
        self._cells = 0
        self._depth_in_record = 0

    def count(self, content: IO[bytes]) -> None:
        """Count the elements of one XML document, and raise as soon as there are too many."""
        self._depth_in_record = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.ParseFile(content)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth_in_record:
            self._cells += self._depth_in_record == 1
            self._depth_in_record += 1
            self._in_record += 1
            if self._cells > _MAX_CELLS_IN_A_ROW or self._in_record > _MAX_ELEMENTS_IN_A_RECORD:
                raise Unreadable(notice("workbook_too_wide", limit=MAX_FILLED_COLUMNS))
        elif name.rpartition(":")[2] in _RECORDS:
            self._depth_in_record = 1
            self._in_record = 0
            self._cells = 0
        else:
            self._others += 1
            if self._others > _MAX_OTHER_ELEMENTS:
                what = notice("workbook_elements")
                raise Unreadable(notice("workbook_too_full", limit=_MAX_OTHER_ELEMENTS, what=what))

    def _end(self, name: str) -> None:
        if self._depth_in_record:
            self._depth_in_record -= 1


def _refuse_doctype(*declaration: object) -> None:
    """No spreadsheet writes one, and its entities could unpack the text a second time."""
    raise Unreadable(notice("workbook_damaged", reason=notice("workbook_doctype")))
