"""Points, their labels and outlines as DXF release 12, which every CAD program reads.

X is east and Y is north.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from math import inf, isnan

import numpy as np

from rtktrans.geodesy.rings import place_inside
from rtktrans.pointfiles.writers.features import (
    DEGREE_DECIMALS,
    METRE_DECIMALS,
    Column,
    Features,
    Outline,
    column_texts,
)

_NEEDS_DXF_ESCAPE = re.compile(r"[^ -~\xa0-\xff]|\^|\\(?=[UMum]\+)|%(?=%)|(?<=%)%")
_DXF_ESCAPES = {"^": "^ ", "%": "%%%"}
_DXF_START = (
    b"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$DWGCODEPAGE\n3\nANSI_1252\n0\nENDSEC\n"
    b"0\nSECTION\n2\nENTITIES\n"
)
# In letter heights, from one label to the next.
_LINE_SPACING = 1.5
_LONGEST_TEXT = 255
_LAST_LETTER = "\uffff"


def write_dxf(blocks: Iterable[Features]) -> Iterator[bytes]:
    """Write each point with its name and labels, and each outline as a polyline."""
    yield _DXF_START
    left = inf
    top = -inf
    for block in blocks:
        pen = _Pen(block.is_projected)
        for entities in _points(block, pen):
            yield entities.encode("cp1252")
        for outline in block.outlines:
            yield _outline(outline, pen).encode("cp1252")
        for places in (block.places, *(outline.corners for outline in block.outlines)):
            left = np.fmin.reduce(places.east, initial=left)
            top = np.fmax.reduce(places.north, initial=top)
        corner = (0.0, 0.0) if left == inf else (left, top)
        yield _remarks(block.remarks, *corner, pen).encode("cp1252")
    yield b"0\nENDSEC\n0\nEOF\n"


def holds_whole(text: str) -> bool:
    """Whether a text is short enough for DXF, and has no letter that it lacks."""
    escaped = _NEEDS_DXF_ESCAPE.sub(_dxf_escape, text)
    return len(escaped) <= _LONGEST_TEXT and max(text, default="") <= _LAST_LETTER


class _Pen:
    """Writes places and text at a size that suits metres or degrees."""

    def __init__(self, is_projected: bool) -> None:
        self._decimals = METRE_DECIMALS if is_projected else DEGREE_DECIMALS
        self.letter_height = 1.0 if is_projected else 1e-5  # About a metre, in either unit.

    def place(self, east: float, north: float, z: float, index: int = 0) -> str:
        """Return the groups of an entity's first place, or with ``index`` 1, of its second."""
        digits = self._decimals
        return f"1{index}\n{east:.{digits}f}\n2{index}\n{north:.{digits}f}\n3{index}\n{z:.4f}\n"

    def text(self, layer: str, place: str, content: str) -> str:
        """Return a text entity that stands on a place."""
        size = f"{self.letter_height:.5f}"
        return f"0\nTEXT\n8\n{layer}\n{place}40\n{size}\n1\n{_dxf_text(content)}\n"


def _points(block: Features, pen: _Pen) -> Iterator[str]:
    """Yield the entities of each point that has a place."""
    names = block.names
    numbers = (block.places.east, block.places.north, block.height_m)
    for east, north, height_m, name, layer, *labels in zip(
        *(values.tolist() for values in numbers),
        names,
        block.layers or [""] * len(names),
        *(_joined(columns, len(names)) for columns in block.labels.values()),
        strict=True,
    ):
        if isnan(east):
            continue
        # DXF has no way to leave a height out, so a zero that is not a height is set apart.
        usual_layer = "POINTS_NO_HEIGHT" if isnan(height_m) else "POINTS"
        z = 0.0 if isnan(height_m) else height_m
        place = pen.place(east, north, z)
        entities = f"0\nPOINT\n8\n{layer or usual_layer}\n{place}{pen.text('NAMES', place, name)}"
        for line, (label_layer, label) in enumerate(zip(block.labels, labels, strict=True)):
            if label:
                # Aligned at its top left, the first label hangs just below the name.
                top = north - line * _LINE_SPACING * pen.letter_height
                entities += pen.text(label_layer, pen.place(east, top, z), label)
                entities += f"{pen.place(east, top, z, index=1)}73\n3\n"
        yield entities


def _joined(columns: Sequence[Column], count: int) -> list[str]:
    """Return the cells of each row as one text."""
    if not columns:
        return [""] * count
    rows = zip(*map(column_texts, columns), strict=True)
    return [" ".join(filter(None, cells)) for cells in rows]


def _outline(outline: Outline, pen: _Pen) -> str:
    """Return a flat polyline, so that CAD gives its area in plan, with its name inside it."""
    corners = list(zip(outline.corners.east.tolist(), outline.corners.north.tolist(), strict=True))
    layer = f"8\n{outline.layer}\n"
    vertices = "".join(f"0\nVERTEX\n{layer}{pen.place(east, north, 0)}" for east, north in corners)
    inside = pen.place(*place_inside(corners), 0)
    return (
        f"0\nPOLYLINE\n{layer}66\n1\n{pen.place(0, 0, 0)}70\n1\n"
        f"{vertices}0\nSEQEND\n{layer}{pen.text(f'{outline.layer}_NAMES', inside, outline.name)}"
    )


def _remarks(remarks: Sequence[str], left: float, top: float, pen: _Pen) -> str:
    """Return lines of text above the drawing's top left corner, clear of a name there."""
    step = _LINE_SPACING * pen.letter_height
    return "".join(
        pen.text("LEFT_OUT", pen.place(left, top + line * step, 0), remark)
        for line, remark in enumerate(reversed(remarks), 3)
    )


def _dxf_text(text: str) -> str:
    """Spell out what DXF would take for a line end or a control code, within its 255 characters."""
    escaped = _NEEDS_DXF_ESCAPE.sub(_dxf_escape, text)
    if len(escaped) <= _LONGEST_TEXT:
        return escaped
    # The cut must not leave half an escape at the end.
    return re.sub(r"\\[^\\]{0,5}$|[%^]+$", "", escaped[:252]) + "..."


def _dxf_escape(match: re.Match[str]) -> str:
    if match[0] in _DXF_ESCAPES:
        return _DXF_ESCAPES[match[0]]
    code = ord(match[0])
    if code < 32:
        return " "
    if match[0] > _LAST_LETTER:
        return "?"
    return f"\\U+{code:04X}"
