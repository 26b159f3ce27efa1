"""Points as an XLSX workbook, in which numbers are numbers and all else is text, such as 007.

The few parts of a workbook (ECMA-376) are written here, because openpyxl is many times slower for
a large job, and keeps the rows in a temporary file.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape

from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.workbook_limits import MAX_ROWS
from rtktrans.pointfiles.writers.features import (
    DEGREE_DECIMALS,
    Column,
    Features,
    Numbers,
    xml_text,
)

# In characters. A spreadsheet shows ### for a number that is wider than its column.
_COLUMN_WIDTH = 16
_MAX_CELL_CHARACTERS = 32_767
_ROWS_AT_A_TIME = 2000
# A spreadsheet reads _x0041_ as the letter A, unless the first underscore is itself spelled out.
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_SHEET = "worksheets/sheet1.xml"
_SHEET_START = (
    f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    f'</sheetView></sheetViews><sheetFormatPr defaultColWidth="{_COLUMN_WIDTH}" '
    'defaultRowHeight="15"/><sheetData>'
)
# Lower numbers are the formats that are built in.
_FIRST_FORMAT = 164


def write_xlsx(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write one worksheet, with a header and a row for each point."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in _fixed_parts().items():
            archive.writestr(name, xml)
        with archive.open(f"xl/{_SHEET}", "w") as sheet:
            sheet.write(_SHEET_START.encode())
            for rows in _rows(blocks):
                sheet.write(rows.encode())
            sheet.write(b"</sheetData></worksheet>")
    yield content.getvalue()


def _rows(blocks: Iterable[Features]) -> Iterator[str]:
    """Yield the XML of the header and the points, some rows at a time."""
    next_row = 1
    for block in blocks:
        if next_row == 1:
            yield _rows_xml([[name] for name in block.columns], next_row)
            next_row += 1
        count = len(block.height_m)
        if next_row + count - 1 > MAX_ROWS:
            raise Refusal(notice("too_many_rows", limit=MAX_ROWS).offering("format", ["csv"]))
        for start in range(0, count, _ROWS_AT_A_TIME):
            part = slice(start, start + _ROWS_AT_A_TIME)
            columns = [
                Numbers(each.values[part], each.decimals)
                if isinstance(each, Numbers)
                else each[part]
                for each in block.columns.values()
            ]
            yield _rows_xml(columns, next_row + start)
        next_row += count


def _rows_xml(columns: list[Column], first_row: int) -> str:
    cells = [_cells(column, _letters(index), first_row) for index, column in enumerate(columns)]
    rows = enumerate(zip(*cells, strict=True), start=first_row)
    return "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows)


def _cells(column: Column, letters: str, first_row: int) -> list[str]:
    """Return the XML of each cell of a column. An empty cell has none."""
    if isinstance(column, Numbers):
        style = 1 + min(column.decimals, DEGREE_DECIMALS)
        return [
            f'<c r="{letters}{row}" s="{style}"><v>{text}</v></c>' if text else ""
            for row, text in enumerate(column.texts(), start=first_row)
        ]
    return [
        f'<c r="{letters}{row}" t="inlineStr"><is>{_text(text)}</is></c>' if text else ""
        for row, text in enumerate(column, start=first_row)
    ]


def _text(text: str) -> str:
    literal = _LIKE_AN_ESCAPE.sub("_x005F_", xml_text(text[:_MAX_CELL_CHARACTERS]))
    return f'<t xml:space="preserve">{escape(literal)}</t>'


def _letters(index: int) -> str:
    """Name a column that is counted from 0: A to Z, then AA."""
    higher, letter = divmod(index, 26)
    return (_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def _fixed_parts() -> dict[str, str]:
    """Return every part of the workbook but its worksheet, by name."""
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
        f'<Override PartName="/xl/{_SHEET}" ContentType="{_TYPE}.worksheet+xml"/>'
        f'<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/></Types>',
        "_rels/.rels": _relationships(officeDocument="xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": _relationships(worksheet=_SHEET, styles="styles.xml"),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        "<bookViews><workbookView/></bookViews>"
        '<sheets><sheet name="points" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/styles.xml": _styles(),
    }


def _relationships(**targets: str) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _styles() -> str:
    """Return the styles: 0 is plain, and 1 + N shows a number with N decimals."""
    codes = {_FIRST_FORMAT + count: f"{0:.{count}f}" for count in range(DEGREE_DECIMALS + 1)}
    formats = "".join(f'<numFmt numFmtId="{key}" formatCode="{codes[key]}"/>' for key in codes)
    plain = 'fontId="0" fillId="0" borderId="0"'
    styles = "".join(
        f'<xf numFmtId="{key}" {plain} xfId="0" applyNumberFormat="1"/>' for key in (0, *codes)
    )
    return (
        f'<styleSheet {_MAIN}><numFmts count="{len(codes)}">{formats}</numFmts>'
        '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
        '<fills count="2"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        f'<cellStyleXfs count="1"><xf numFmtId="0" {plain}/></cellStyleXfs>'
        f'<cellXfs count="{len(codes) + 1}">{styles}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
        "</styleSheet>"
    )
