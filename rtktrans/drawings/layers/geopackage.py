"""Converting a GeoPackage in place, so that everything but its coordinates stays as it is.

Reading and writing it through pyogrio would lose arcs, M values, binary values, views, field widths
and constraints. A GeoPackage is an SQLite database (OGC 12-128), in which a geometry is WKB behind
a short header. So only these change: the geometries, their index, the extents and the CRS.
"""

import re
import sqlite3
import struct
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
from pyproj.enums import WktVersion

from rtktrans.drawings.layers.crs import check_crs, crs_of
from rtktrans.drawings.layers.moving import move_layer
from rtktrans.drawings.layers.reading import Layer
from rtktrans.drawings.layers.wkb import bounds_of, parts_of
from rtktrans.drawings.mover import Mover
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.drawings.provenance import names_sites
from rtktrans.pointfiles.layout.checks import note_sites
from rtktrans.pointfiles.notices import Tell

# The magic, the version, the flags and the CRS. The envelope follows.
_HEADER = struct.Struct("<2sBBi")
_ENVELOPE = struct.Struct("<4d")
_LITTLE_ENDIAN = 0x01
_HAS_XY_ENVELOPE = 0x02
_IS_EMPTY = 0x10
_IS_EXTENDED = 0x20
# By bits 1 to 3 of the flags.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
# A CRS without an EPSG code is numbered from here, as GDAL does.
_FIRST_OWN_SRS_ID = 100_000
# The column of an extension, for a CRS in the later form of WKT.
_WKT2 = "definition_12_063"


def convert_geopackage(
    path: Path, mover: Mover, tally: Tally, tell: Tell, on_fraction: Callable[[float], None]
) -> int:
    """Convert a private copy, and return how many features reach beyond the site."""
    converter = mover.converter
    manifest = converter.model.manifest
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("PRAGMA journal_mode = DELETE")  # One file holds the result.
        tables = {name.lower() for name, _ in _schema(database, "table")}
        columns = []
        if "gpkg_geometry_columns" in tables:
            query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
            columns = database.execute(query).fetchall()
        for table, _, srs_id in columns:
            check_crs(_stated_crs(database, srs_id), converter.source, manifest, table)
        # The others are views, which show the geometries of these.
        stored = [(table, column) for table, column, _ in columns if table.lower() in tables]
        _list_unmoved(database, stored, tally)
        sites = (name for table, _ in stored for name in _sites(database, table))
        note_sites(sites, converter, tell)

        # Triggers call a GIS's own functions, and would take the conversion for an edit.
        triggers = _schema(database, "trigger")
        for name, _ in triggers:
            database.execute(f"DROP TRIGGER {_quoted(name)}")
        srs_id = _add_crs(database, crs_of(converter.target, manifest))
        for table, _, _ in columns:
            _label(database, table, srs_id)
        layers = [_read(database, table, column) for table, column in stored]
        total = sum(len(layer.ids) for layer in layers)
        done = 0

        def count(features: int) -> None:
            nonlocal done
            done += features
            on_fraction(done / total)

        outside_site = 0
        for layer, (table, column) in zip(layers, stored, strict=True):
            outside_site += move_layer(layer, mover, tally, count)
            boxes = _write(database, layer, column, srs_id)
            if (index := f"rtree_{table}_{column}").lower() in tables:
                database.execute(f"DELETE FROM {_quoted(index)}")
                database.executemany(f"INSERT INTO {_quoted(index)} VALUES (?, ?, ?, ?, ?)", boxes)
        for _, sql in triggers:
            database.execute(sql)
        database.commit()
    return outside_site


def _sites(database: sqlite3.Connection, table: str) -> list[str]:
    """List the sites that a table's points were made with, if they came from rtktrans."""
    query = "SELECT name FROM pragma_table_info(?)"
    if not names_sites([name for (name,) in database.execute(query, (table,))]):
        return []
    rows = database.execute(f"SELECT DISTINCT site FROM {_quoted(table)}")
    return [name for (name,) in rows if isinstance(name, str)]


def _read(database: sqlite3.Connection, table: str, column: str) -> Layer:
    """Read the rows that have a geometry."""
    name = f"{_quoted(table)}.{_quoted(column)}"
    query = f"SELECT _rowid_, {name} FROM {_quoted(table)} WHERE {name} IS NOT NULL"
    ids = []
    geometries: list[bytearray | None] = []
    for row_id, blob in database.execute(query):
        if not isinstance(blob, bytes) or not blob.startswith(b"GP") or blob[3] & _IS_EXTENDED:
            raise ValueError(f"feature {row_id} of {table} has no standard geometry")
        ids.append(row_id)
        geometries.append(bytearray(blob[_HEADER.size + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]))
    return Layer(table, {}, geometries, None, np.array(ids))


def _write(
    database: sqlite3.Connection, layer: Layer, column: str, srs_id: int
) -> list[tuple[float, ...]]:
    """Store a layer's geometries and extent. Returns each feature's id with its bounds."""
    boxes: list[tuple[float, ...]] = []
    update = f"UPDATE {_quoted(layer.name)} SET {_quoted(column)} = ? WHERE _rowid_ = ?"
    for row_id, geometry in zip(layer.ids.tolist(), layer.geometries or [], strict=True):
        if geometry is None:
            blob = None
        elif parts := parts_of(geometry):
            bounds = bounds_of(parts)
            boxes.append((row_id, *bounds))
            header = _HEADER.pack(b"GP", 0, _LITTLE_ENDIAN | _HAS_XY_ENVELOPE, srs_id)
            blob = header + _ENVELOPE.pack(*bounds) + geometry
        else:
            blob = _HEADER.pack(b"GP", 0, _LITTLE_ENDIAN | _IS_EMPTY, srs_id) + geometry
        database.execute(update, (blob, row_id))
    if boxes:
        _, west, east, south, north = zip(*boxes, strict=True)
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? "
            "WHERE table_name = ? COLLATE NOCASE",
            (min(west), max(east), min(south), max(north), layer.name),
        )
    return boxes


def _label(database: sqlite3.Connection, table: str, srs_id: int) -> None:
    """Give a layer its new CRS, and forget its old extent."""
    where = "WHERE table_name = ? COLLATE NOCASE"
    database.execute(f"UPDATE gpkg_geometry_columns SET srs_id = ? {where}", (srs_id, table))
    database.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = NULL, max_x = NULL, min_y = NULL, "
        f"max_y = NULL, last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') {where}",
        (srs_id, table),
    )


def _list_unmoved(
    database: sqlite3.Connection, stored: list[tuple[str, str]], tally: Tally
) -> None:
    """List rasters, and geometries in columns that are not registered. Both stay as they are."""
    query = "SELECT table_name, data_type FROM gpkg_contents"
    for table, kind in database.execute(query):
        if kind not in ("features", "attributes", "aspatial"):
            tally.leave("raster", table, Reason.UNKNOWN)
    moved = {(table.lower(), column.lower()) for table, column in stored}
    for table, _ in _schema(database, "table"):
        if table.lower().startswith(("gpkg", "rtree_", "sqlite_")):
            continue
        for column in _column_names(database, table):
            if (table.lower(), column.lower()) not in moved:
                is_geometry = f"substr({_quoted(column)}, 1, 3) = x'475000'"
                query = f"SELECT count(*) FROM {_quoted(table)} WHERE {is_geometry}"
                (count,) = database.execute(query).fetchone()
                tally.leave("unregistered geometry", table, Reason.UNKNOWN, count)


def _stated_crs(database: sqlite3.Connection, srs_id: int) -> str | None:
    query = "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    row = dict(database.execute(query, (srs_id,)).fetchone() or {})
    if str(row.get("organization")).upper() == "EPSG":
        return f"EPSG:{row['organization_coordsys_id']}"
    definitions = (str(row.get(name)) for name in ("definition", _WKT2))
    # Only WKT is believed, since other forms can name a file.
    return next((text for text in definitions if re.match(r"\s*\w+\s*\[", text)), None)


def _add_crs(database: sqlite3.Connection, crs: pyproj.CRS) -> int:
    """Return the number of a CRS in this file, to which it is added if need be."""
    code = crs.to_epsg(100)
    query = "SELECT srs_id, upper(organization), organization_coordsys_id FROM gpkg_spatial_ref_sys"
    known = {srs_id: (owner, number) for srs_id, owner, number in database.execute(query)}
    for srs_id, identity in known.items():
        if identity == ("EPSG", code):
            return int(srs_id)
    new_id: int = code if code and code not in known else max([_FIRST_OWN_SRS_ID - 1, *known]) + 1
    row = {
        "srs_name": crs.name,
        "srs_id": new_id,
        "organization": "EPSG" if code else "NONE",
        "organization_coordsys_id": code or new_id,
        "definition": crs.to_wkt(WktVersion.WKT1_GDAL),
    }
    if _WKT2 in _column_names(database, "gpkg_spatial_ref_sys"):
        row[_WKT2] = crs.to_wkt(WktVersion.WKT2_2015)
    marks = ", ".join(f":{name}" for name in row)
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(row)}) VALUES ({marks})", row)
    return new_id


def _schema(database: sqlite3.Connection, kind: str) -> list[tuple[str, str]]:
    """List the name and the SQL of each table, or each trigger."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = ?"
    return [(name, sql) for name, sql in database.execute(query, (kind,))]


def _column_names(database: sqlite3.Connection, table: str) -> list[str]:
    return [row["name"] for row in database.execute(f"PRAGMA table_info({_quoted(table)})")]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
