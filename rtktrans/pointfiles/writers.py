"""Converted points as CSV, GeoJSON or DXF. Each writer turns blocks into pieces of a file."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from math import isnan

import msgspec
import numpy as np

from rtktrans.pointfiles.results import Numbers, Results
from rtktrans.protocols.csv_text import spreadsheet_text

Writer = Callable[[Iterable[Results]], Iterator[bytes]]

# Semicolons and tabs too, which spreadsheets in some countries take for the delimiter.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+\-@＝＋－＠]')
_NEEDS_DXF_ESCAPE = re.compile(r"[^ -~\xa0-\xff]|\^|\\(?=[UMum]\+)|%(?=%)|(?<=%)%")
_DXF_ESCAPES = {"^": "^ ", "%": "%%%"}
_DXF_START = (
    b"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$DWGCODEPAGE\n3\nANSI_1252\n0\nENDSEC\n"
    b"0\nSECTION\n2\nENTITIES\n"
)


def write_csv(blocks: Iterable[Results]) -> Iterator[bytes]:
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


def _csv_column(column: Numbers | list[str]) -> tuple[str, Sequence[object]]:
    """The format of a column, and what to fill it with."""
    if not isinstance(column, Numbers):
        return "%s", _csv_texts(column)
    form = f"%.{column.decimals}f"
    values = _rounded(column)
    if np.isnan(column.values).any():
        return "%s", ["" if isnan(value) else form % value for value in values]
    return form, values


def _rounded(column: Numbers) -> list[float]:
    values: list[float] = (np.round(column.values, column.decimals) + 0.0).tolist()  # No -0.0.
    return values


def _csv_texts(cells: list[str]) -> list[str]:
    if not _NEEDS_CARE.search("".join(cells)):
        return cells
    return [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in map(spreadsheet_text, cells)
    ]


def write_geojson(blocks: Iterable[Results]) -> Iterator[bytes]:
    """Write a feature for each point, with the columns as its properties.

    The geometry is always in degrees, because RFC 7946 allows nothing else.
    """
    yield b'{"type":"FeatureCollection","features":['
    separator = b"\n"
    for block in blocks:
        columns = [
            _rounded(column) if isinstance(column, Numbers) else column
            for column in block.columns.values()
        ]
        lats = _rounded(Numbers(block.points.gnss_lat_deg, 9))
        lons = _rounded(Numbers(block.points.gnss_lon_deg, 9))
        for lat, lon, *cells in zip(lats, lons, *columns, strict=True):
            feature = {
                "type": "Feature",
                "geometry": None if isnan(lat) else {"type": "Point", "coordinates": [lon, lat]},
                "properties": dict(zip(block.columns, cells, strict=True)),
            }
            yield separator + msgspec.json.encode(feature)  # NaN is written as null.
            separator = b",\n"
    yield b"\n]}\n"


def write_dxf(blocks: Iterable[Results]) -> Iterator[bytes]:
    """Write each point and its labels in DXF release 12, which every CAD program reads."""
    yield _DXF_START
    for block in blocks:
        points = block.points
        is_projected = list(block.columns)[1] == "n"
        decimals = 4 if is_projected else 9
        letter_height = 1.0 if is_projected else 1e-5  # About a metre, in either unit.
        heights_m = points.heights_m.get("levelled", points.heights_m.get("ellipsoidal"))
        assert heights_m is not None
        texts = [cells for name, cells in block.columns.items() if name in ("id", *block.passed)]
        for inside, east, north, height_m, name, *notes in zip(
            points.inside, points.east, points.north, heights_m, *texts, strict=True
        ):
            if not inside:
                continue
            # DXF has no way to leave a height out, so a zero that is not a height is set apart.
            layer = "POINTS_NO_HEIGHT" if isnan(height_m) else "POINTS"
            z = 0.0 if isnan(height_m) else height_m
            place = f"10\n{east:.{decimals}f}\n20\n{north:.{decimals}f}\n30\n{z:.4f}\n"
            label = f"{place}40\n{letter_height:.5f}\n1\n"
            entities = f"0\nPOINT\n8\n{layer}\n{place}0\nTEXT\n8\nNAMES\n{label}{_dxf_text(name)}\n"
            if note := " ".join(filter(None, notes)):
                # Aligned at its top left, it hangs below the name.
                below = f"11\n{east:.{decimals}f}\n21\n{north:.{decimals}f}\n31\n{z:.4f}\n73\n3\n"
                entities += f"0\nTEXT\n8\nNOTES\n{label}{_dxf_text(note)}\n{below}"
            yield entities.encode("cp1252")
    yield b"0\nENDSEC\n0\nEOF\n"


def _dxf_text(text: str) -> str:
    """Spell out what DXF would take for a line end or a control code, within its 255 characters."""
    escaped = _NEEDS_DXF_ESCAPE.sub(_dxf_escape, text)
    if len(escaped) <= 255:
        return escaped
    # The cut must not leave half an escape at the end.
    return re.sub(r"\\[^\\]{0,5}$|[%^]+$", "", escaped[:252]) + "..."


def _dxf_escape(match: re.Match[str]) -> str:
    if match[0] in _DXF_ESCAPES:
        return _DXF_ESCAPES[match[0]]
    code = ord(match[0])
    if code < 32:
        return " "
    if code > 0xFFFF:
        return "?"
    return f"\\U+{code:04X}"


WRITERS: dict[str, Writer] = {"csv": write_csv, "geojson": write_geojson, "dxf": write_dxf}
