"""Keeping users' text as text when a spreadsheet opens a CSV file."""

import re

_NUMBER = r"[+-]\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?\Z"
# Apostrophes already in front of a formula get one more, so that the guard can be undone exactly.
_FORMULA = re.compile(rf"(?!{_NUMBER})'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])", re.ASCII)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Signed numbers stay numbers."""
    return "'" + text if _FORMULA.match(text) else text


def plain_text(cell: str) -> str:
    """Take off the apostrophe that ``spreadsheet_text`` puts on."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
