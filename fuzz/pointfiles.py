"""Fuzz ``convert`` on lists: ``python -m fuzz.pointfiles TARGET -max_total_time=300``.

The first two bytes of an input choose the options. Any list may be refused with a message.
Otherwise its output must be well formed, hold no formula, and read back as the same points.
"""

import csv
import io
import json
from xml.etree import ElementTree

import atheris

from fuzz.edits import choose, edit_words, run

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.errors import RtktransError
    from rtktrans.geodesy.systems import SYSTEMS
    from rtktrans.model.converter import Converter
    from rtktrans.model.loading import load_model
    from rtktrans.pointfiles.convert import Batch
    from rtktrans.pointfiles.layout.columns import Hints
    from rtktrans.pointfiles.results import Additions, Results
    from rtktrans.pointfiles.table import opening as table
    from rtktrans.pointfiles.writers import WRITERS
    from rtktrans.protocols.csv_text import spreadsheet_text

_MODEL = load_model()
_CONVERTERS = [
    Converter(_MODEL, SYSTEMS[source], SYSTEMS["alb86"]) for source in ("alb86", "etrs89", "krgjsh")
]
_HINTS = [
    Hints(),
    Hints(axes="en", heights="levelled"),
    Hints(angles="packed", decimal_mark=","),
    Hints(columns=("id", "x", "y", "z", "code"), heights="ellipsoidal"),
]
_ADDITIONS = Additions(sheet_scale=2500, scale_factor=True)
_CHUNK_BYTES = table.CHUNK_BYTES
_SEEDS = [
    b'\0\0id,n,e,height,code\nA,4577758.1,4401238.2,109.7,"a\nb"\n=B,4420920.6,419224.8,,x\n',
    b"\0\1Lista\r\n\r\nPika;Y (m);X (m);Kuota\r\n\xeb;4.401.238,2;4 577 758,1;9,7\r\n",
    b"\0\0# id n e z code\nA1     4577758.1  4401238.2  9.7  12\nUra 2  4577758.1  4401238.2\n",
    b"\1\0" + "A\t41°19'39.6\"N\t19°49'07.2\"E\t146\n".encode("utf-16"),
    b"\1\0id lat lon h\nA 41 19 39.6 N 19 49 7.2 E 146.5\n",
    b"\1\2A;41,19396;19,49072;146,5\n",
    b"\2\0id,n,e,h,system,etrs89_lat,etrs89_lon\nA,4576969,484825,1,krgjsh,41.32757,19.81872\n",
    b"\2\0id,n,e,Z,WGS84 B,WGS84 L,WGS84 H\nA,4576969,484825,109.7,41.32757,19.81872,146\n",
    b"\0\0*110001+00000000000000A1 81..10+0000004401238200 82..10+0000004577758100\n",
    b"\2\0LS,HR2\nGPS,PN1,LA41.193925,LN19.490739,EL148\n--GS,PN1,N 4576969,E 484825,EL109.7\n",
]


def check(data: bytes) -> None:
    """Convert one input, and raise if anything but a clear refusal goes wrong."""
    if len(data) < 2:
        return
    table.CHUNK_BYTES = 64 if data[1] & 4 else _CHUNK_BYTES
    try:
        blocks = _convert(data[2:], _CONVERTERS[data[0] % 3], _HINTS[data[1] % 4])
    except RtktransError:
        return
    finally:
        table.CHUNK_BYTES = _CHUNK_BYTES
    features = json.loads(_written(blocks, "geojson"))["features"]
    assert all(code.isdigit() for code in _written(blocks, "dxf").splitlines()[::2])
    ElementTree.fromstring(_written(blocks, "kml"))
    written = _written(blocks, "csv")
    header, *rows = csv.reader(io.StringIO(written.decode(), newline=""))
    assert len(rows) == len(features)
    assert len(set(header)) == len(header)
    for row in (header, *rows):
        assert len(row) == len(header)
        assert all(cell[:1] == "'" or spreadsheet_text(cell) == cell for cell in row)
    if places := _places(blocks):
        assert _places(_convert(written, _CONVERTERS[0], Hints())) == places


def check_words(data: bytes) -> None:
    """Put awkward values into a sound list, which keeps the layout that GSI and RW5 need."""
    seed = choose(_SEEDS, data)
    check(seed[:2] + edit_words(seed[2:], data))


def _convert(content: bytes, converter: Converter, hints: Hints) -> list[Results]:
    opened = table.open_table(io.BytesIO(content))
    return list(Batch(opened, converter, hints, _ADDITIONS, str))  # Each notice must have a text.


def _written(blocks: list[Results], form: str) -> bytes:
    return b"".join(WRITERS[form](blocks))


def _places(blocks: list[Results]) -> list[list[str]]:
    """The coordinates and height of each converted point, as written."""
    rows = csv.reader(io.StringIO(_written(blocks, "csv").decode(), newline=""))
    return [row[1:4] for row in list(rows)[1:] if row[1]]


TARGETS = {"bytes": check, "words": check_words}

if __name__ == "__main__":
    run(TARGETS, seeds=_SEEDS)
