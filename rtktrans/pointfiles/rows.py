"""Fitting rows to a list's columns, and telling a bad point from a row that is no point."""

from rtktrans.pointfiles.column_names import Name, is_row_of_units, read_name
from rtktrans.pointfiles.layout.columns import Layout, joined
from rtktrans.pointfiles.layout.header import names_coordinates
from rtktrans.pointfiles.notices import Notice, notice
from rtktrans.pointfiles.table.numbers import is_number
from rtktrans.pointfiles.table.opening import Row
from rtktrans.pointfiles.table.splitting import Block


class Shape:
    """Fits the rows of one list to its columns, and recognises the rows that are not points."""

    def __init__(self, layout: Layout, sample: list[Row], is_spaced: bool) -> None:
        self._layout = layout
        self._is_spaced = is_spaced
        self._width = len(layout.names)
        self._header = _meanings(layout.header or layout.names)
        # Between spaces, a closing remark of several words looks like several cells,
        self._has_open_end = is_spaced and self._width - 1 in layout.extras
        # and a number after a missing height moves into its place.
        self._followers: set[int] = set()
        if is_spaced and layout.height is not None and layout.height + 1 in layout.extras:
            column = layout.height + 1
            after = (row.cells[column] for row in sample if column < len(row.cells))
            self._followers = {_decimals(cell) for cell in after if is_number(cell)}

    def even_rows(self, block: Block, faults: dict[int, Notice]) -> Block:
        """Return the rows below the header, padded or cut to one cell for each column.

        A row that cannot be fitted safely is left out, and its reason goes into ``faults`` by line.
        """
        width = self._width
        first_line = self._layout.first_line
        if set(map(len, block.rows)) == {width} and block.lines[0] >= first_line:
            return block
        lines = []
        rows = []
        for line, row in zip(block.lines, block.rows, strict=True):
            if line < first_line or not row:
                continue
            if len(row) > width and self._has_open_end:
                row = [*row[: width - 1], " ".join(row[width - 1 :])]
            if len(row) != width and (fault := self._misfit(row)):
                if not self.is_no_point(row):
                    faults[line] = fault
                continue
            lines.append(line)
            rows.append(row if len(row) == width else (row + [""] * width)[:width])
        return Block(lines, rows)

    def is_no_point(self, row: list[str]) -> bool:
        """Whether a row is empty, a comment, a rule, a row of units or the header again."""
        layout = self._layout
        cells = [cell.strip() for cell in row]
        if cells[0].startswith("#"):
            if not self._is_spaced and sum(map(is_number, cells)) >= 2:
                return False  # A point may be named #5.
            return not any(is_number(joined(cells, axis)) for axis in (layout.north, layout.east))
        return is_row_of_units(cells) or self._is_the_header(cells)

    def is_another_header(self, row: list[str]) -> bool:
        """Whether a row begins a second list, whose columns may be in another order."""
        is_unplaced = not (joined(row, self._layout.north) + joined(row, self._layout.east)).strip()
        if is_unplaced or not names_coordinates(row):
            return False
        if 2 * len(_meanings(row)) < len(list(filter(None, row[: self._width]))):
            return False  # A remark that happens to mention X and Y.
        begins_with_comment_mark = row[0] == "#" and self._layout.names[0] != "#"
        if begins_with_comment_mark:
            row = row[1:]
        return not self._is_the_header(row)

    def _is_the_header(self, cells: list[str]) -> bool:
        if any(map(is_number, cells)):
            return False
        header = self._layout.header
        if header and cells[: len(header)] == header:
            return True
        return bool(self._header) and _meanings(cells) == self._header

    def _misfit(self, row: list[str]) -> Notice | None:
        """Say why a row of the wrong length cannot be used, or return None if it can."""
        if "".join(row[self._width :]).strip():
            return notice("row_too_long", count=len(row), width=self._width)
        height = self._layout.height
        if height is not None and self._followers and len(row) < self._width:
            cell = row[height] if height < len(row) else ""
            if is_number(cell) and _decimals(cell) in self._followers:
                return notice("row_has_gap", count=len(row), width=self._width, cell=cell)
        return None


def _meanings(header: list[str]) -> dict[int, Name]:
    """What a header says of each column that is converted."""
    names = enumerate(read_name(cell)._replace(rank=0, has_small_h=False) for cell in header)
    return {column: name for column, name in names if name.role not in ("other", "id")}


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])
