"""The vertices of a PROJ triangulation file, as the rows of a list of common points."""

from pathlib import Path

import msgspec

from rtktrans.errors import DataError
from rtktrans.pointfiles.table.opening import Row

_ROLES = {
    "source_x": "local_east",
    "source_y": "local_north",
    "target_x": "gnss_east",
    "target_y": "gnss_north",
}


class _Triangulation(msgspec.Struct):
    vertices: list[list[float]]
    vertices_columns: list[str]


def triangulation_rows(path: Path) -> list[Row]:
    """Return a header and a row for each vertex. A vertex's number serves as its line."""
    try:
        file = msgspec.json.decode(path.read_bytes(), type=_Triangulation)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise DataError(f"{path}: not a PROJ triangulation file ({error})") from None
    header = Row(0, [_ROLES.get(name, name) for name in file.vertices_columns])
    return [header, *(Row(n, list(map(repr, v))) for n, v in enumerate(file.vertices, 1))]
