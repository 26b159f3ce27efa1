"""Fuzz drawings and GIS layers: ``python -m fuzz.drawings TARGET -max_total_time=300``.

A file may be refused with a message. Otherwise it gives finite points to stake out. If it also
converts with nothing left over, then the output must hold those points at the same places.
"""

import json
import logging
import re
import sqlite3
from contextlib import closing, suppress
from math import isclose
from pathlib import Path

import atheris
import ezdxf
import numpy as np

from fuzz.edits import FOLDER, choose, edit_bytes, edit_words, run, written

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.drawings.convert import convert_drawing
    from rtktrans.drawings.design import Design, DrawnPoint, read_design

    # These are imported on first use, which would be too late to instrument them.
    from rtktrans.drawings.dxf import shapes, views  # noqa: F401
    from rtktrans.drawings.layers import geopackage, writing  # noqa: F401
    from rtktrans.errors import RtktransError
    from tests.support.drawings import EAST, NORTH, converter

# The value on the line after a DXF group code. A damaged code would only get the file refused.
DXF_VALUE = re.compile(rb"(?m)(?:(?<=^ [ \d]\d\n)|(?<=^\d\d\d\n))(.+)")
# About a centimetre, which is the most that a part of a curve may be off without being listed.
SAME_DEG = 2e-7
DEGREE_OUTPUTS = [".kml", ".kmz", ".gpx"]
LAYER_OUTPUTS = [".gpkg", ".geojson", ".shp", ".zip", *DEGREE_OUTPUTS]


def sound_drawing(form: str) -> bytes:
    """Draw one of each kind of entity that is moved in a way of its own."""
    drawing = ezdxf.new("R2010")
    corners = [(EAST + east, NORTH + north) for east, north in [(0, 0), (40, 5), (35, 30), (2, 33)]]
    first, second, third, _ = corners
    symbol = drawing.blocks.new("SYMBOL")
    symbol.add_circle((0, 0), 0.5)
    plan = drawing.blocks.new("PLAN")
    plan.add_line(first, (EAST + 3000, NORTH + 3000))
    plan.add_blockref("SYMBOL", second)
    space = drawing.modelspace()
    space.add_point((*first, 110))
    space.add_text("P1").set_placement(first)
    space.add_mtext("P2").set_location(second)
    space.add_line(first, third)
    space.add_lwpolyline([(*corner, 0.3) for corner in corners], "xyb", close=True)
    space.add_polyline3d(corners)
    space.add_arc(first, 5, 10, 200)
    space.add_ellipse(second, (4, 1), 0.5)
    space.add_open_spline(corners)
    space.add_hatch().paths.add_polyline_path(corners)
    space.add_blockref("SYMBOL", third).add_attrib("ID", "P3", third)
    space.add_blockref("SYMBOL", second).grid((2, 2), (3, 3))
    space.add_blockref("PLAN", (0, 0))
    space.add_aligned_dim(first, second, 2).render()
    space.add_leader(corners)
    drawing.saveas(FOLDER / "sound.dxf", fmt=form)
    return (FOLDER / "sound.dxf").read_bytes()


def sound_layers() -> dict[str, Path]:
    """Write the same features in each format."""
    ring = [[19.81, 41.32], [19.811, 41.32], [19.811, 41.321], [19.81, 41.32]]
    point = {"type": "Point", "coordinates": [19.82, 41.33, 110.5]}
    geometries = [
        point,
        {"type": "LineString", "coordinates": ring[:3]},
        {"type": "MultiPolygon", "coordinates": [[ring]]},
    ]
    properties = {"name": "A", "count": 2, "area": 1.5, "day": "2026-05-04T10:00:00Z", "tags": [1]}
    features = [{"type": "Feature", "properties": properties, "geometry": g} for g in geometries]
    crs = {"type": "name", "properties": {"name": "EPSG:4258"}}
    collection = {"type": "FeatureCollection", "crs": crs, "features": features}
    paths = {".geojson": written("sound.geojson", json.dumps(collection).encode())}
    for suffix in (".gpkg", ".kml", ".kmz", ".shp", ".zip"):
        output = FOLDER / f"sound{suffix}"
        files = convert_drawing(paths[".geojson"], output, converter("etrs89", "etrs89")).files
        paths[suffix] = [path for path in files if path.suffix == suffix][-1]
    waypoint = 'lat="41.33" lon="19.82"><ele>110.5</ele><name>A</name>'
    track = '<trkseg><trkpt lat="41.32" lon="19.81"/><trkpt lat="41.321" lon="19.81"/></trkseg>'
    gpx = f'<gpx version="1.1"><wpt {waypoint}</wpt><trk><name>T</name>{track}</trk></gpx>'
    return paths | {".gpx": written("sound.gpx", gpx.encode())}


logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
DRAWING = sound_drawing("asc")
BINARY_DRAWING = sound_drawing("bin")
LAYERS = sound_layers()


def checked_design(path: Path, system: str) -> Design:
    design = read_design(path, converter(system, "etrs89"))
    assert np.isfinite([(point.north, point.east, point.z_m or 0) for point in design.points]).all()
    assert all(np.isfinite(line.north_east).all() for line in design.lines)
    return design


def is_same(before: DrawnPoint, after: DrawnPoint) -> bool:
    """Compare the places, and the height of a point. A format may store its lines flat."""
    miss_deg = max(abs(before.north - after.north), abs(before.east - after.east))
    heights_m = before.z_m or 0, after.z_m or 0
    return miss_deg < SAME_DEG and (before.kind != "point" or isclose(*heights_m, abs_tol=0.001))


def check(path: Path, system: str, suffix: str) -> None:
    before = None
    with suppress(RtktransError):
        before = checked_design(path, system)
    target = "etrs89" if suffix in DEGREE_OUTPUTS else "krgjsh"
    outcome = convert_drawing(path, FOLDER / f"output{suffix}", converter(system, target))
    if before is None or before.left or outcome.left:
        return
    points = []
    for output in outcome.files:
        if output.suffix == suffix:
            with suppress(RtktransError):  # One of several files may hold nothing to stake out.
                points += checked_design(output, target).points
    for point in before.points:
        assert any(is_same(point, each) for each in points), point


def dxf(data: bytes) -> None:
    head, section, rest = DRAWING.partition(b"\nBLOCKS")
    entities, end, tail = rest.partition(b"\nOBJECTS")
    if choose([True, True, True, False], data):  # Tables matter less, and are most of the file.
        content = head + section + edit_words(entities, data, DXF_VALUE) + end + tail
    else:
        content = edit_words(DRAWING, data)
    check(written("input.dxf", content), "alb86", ".dxf")


def text_layers(data: bytes) -> None:
    pairs = [(form, output) for form in (".geojson", ".kml", ".gpx") for output in LAYER_OUTPUTS]
    form, output = choose(pairs, data)
    check(written(f"input{form}", edit_words(LAYERS[form].read_bytes(), data)), "etrs89", output)


def shapefile(data: bytes) -> None:
    source = atheris.FuzzedDataProvider(data)
    parts = [".shp", ".shx", ".dbf", ".prj", ".cpg"]
    damaged = source.PickValueInList(parts)
    for suffix in parts:
        content = LAYERS[".shp"].with_suffix(suffix).read_bytes()
        written(f"input{suffix}", edit_bytes(source, content) if suffix == damaged else content)
    check(FOLDER / "input.shp", "etrs89", source.PickValueInList(LAYER_OUTPUTS))


def containers(data: bytes) -> None:
    """Damage an archive, a database or a binary drawing as a bad copy would."""
    suffix = choose([".zip", ".kmz", ".gpkg", ".dxf"], data)
    sound = BINARY_DRAWING if suffix == ".dxf" else LAYERS[suffix].read_bytes()
    path = written(f"input{suffix}", edit_bytes(atheris.FuzzedDataProvider(data), sound))
    check(path, "alb86" if suffix == ".dxf" else "etrs89", suffix)


def geopackage_cells(data: bytes) -> None:
    """Edit a geometry, or a cell of the tables that describe the layer."""
    source = atheris.FuzzedDataProvider(data)
    path = written("input.gpkg", LAYERS[".gpkg"].read_bytes())
    described = ["gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"]
    table = source.PickValueInList(["sound", "sound", "sound", *described])
    with closing(sqlite3.connect(path)) as database, suppress(sqlite3.Error):
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in triggers.fetchall():  # They call functions that only a GIS has.
            database.execute(f'DROP TRIGGER "{name}"')
        rows = database.execute(f"SELECT _rowid_, * FROM {table}")
        columns = [column[0] for column in rows.description]
        row = source.PickValueInList(rows.fetchall())
        index = source.ConsumeIntInRange(1, len(row) - 1)
        if isinstance(row[index], bytes):
            value = edit_bytes(source, row[index])
        else:
            text = edit_words(str(row[index]).encode(), source.ConsumeBytes(20))
            value = source.PickValueInList([text.decode(errors="replace"), text, None])
        update = f'UPDATE {table} SET "{columns[index]}" = ? WHERE _rowid_ = ?'
        database.execute(update, (value, row[0]))
        database.commit()
    check(path, "etrs89", choose(LAYER_OUTPUTS, data))


TARGETS = {
    "dxf": dxf,
    "text": text_layers,
    "shapefile": shapefile,
    "geopackage": geopackage_cells,
    "containers": containers,
}

if __name__ == "__main__":
    run(TARGETS, RtktransError)
