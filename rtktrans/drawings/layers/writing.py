"""Writing layers in any of the formats, into a private folder.

A GeoPackage, a KML file and a GPX file hold all layers. A Shapefile and a GeoJSON file hold one,
so each layer gets a file, and a Shapefile also holds only one kind of geometry.
"""

import json
import re
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pyproj

from rtktrans.drawings.formats import DrawingFormat
from rtktrans.drawings.layers import xml_text
from rtktrans.drawings.layers.crs import WGS84, crs_of
from rtktrans.drawings.layers.reading import GDAL_ERRORS, Column, Layer, gdal_notes
from rtktrans.drawings.layers.wkb import is_single_point, parts_of
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.notices import Refusal, Tell, notice

_ONLY_DEGREES = (DrawingFormat.KML, DrawingFormat.KMZ, DrawingFormat.GPX)
_SHAPE_TYPES = {
    "point": "Point",
    "points": "MultiPoint",
    "line": "LineString",
    "polygon": "Polygon",
}
_MAX_DBF_TEXT_BYTES = 254
_SAME_HEIGHT_M = 0.001
_GPX_ORDER = ["metadata", "wpt", "rte", "trk"]


def check_target(form: DrawingFormat, converter: Converter) -> None:
    """Refuse a system that the format cannot state."""
    target = converter.target
    if form in _ONLY_DEGREES and (target.projection or target.is_local or target.meridian_deg):
        raise Refusal(notice("needs_degrees", format=form.value, system=target.name))
    if form is DrawingFormat.GEOJSON and not crs_of(target, converter.model.manifest).to_epsg(100):
        raise Refusal(notice("needs_epsg_code", system=target.name))


def write_layers(
    layers: list[Layer],
    form: DrawingFormat,
    output: Path,
    folder: Path,
    converter: Converter,
    tally: Tally,
    tell: Tell,
) -> dict[Path, Path]:
    """Write into ``folder``, and return the draft of each file that belongs beside ``output``."""
    crs = crs_of(converter.target, converter.model.manifest)
    draft = folder / f"all{form.value}"
    layers = _with_unique_names(layers)
    try:
        with gdal_notes(tell):
            if form is DrawingFormat.GEOPACKAGE:
                _geopackage(layers, draft, crs)
            elif form in (DrawingFormat.KML, DrawingFormat.KMZ):
                _kml(layers, draft, tally)
            elif form is DrawingFormat.GPX:
                _gpx(layers, draft, tally)
            elif form is DrawingFormat.GEOJSON:
                return _geojson(layers, output, folder, crs)
            elif form is DrawingFormat.SHAPEFILE:
                return _shapefiles(layers, output, folder, crs, tally)
            else:
                with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                    for path, part in _shapefiles(layers, None, folder, crs, tally).items():
                        archive.write(part, path.name)
    except (*GDAL_ERRORS, ElementTree.ParseError, NotImplementedError) as error:
        fault = str(error).replace(str(folder), "")
        raise Refusal(notice("output_cannot_hold", name=output.name, reason=fault)) from None
    return {output: draft}


def _write(layer: Layer, path: Path, driver: str, crs: pyproj.CRS | str, **options: Any) -> None:
    geometries = None
    if layer.geometries is not None:
        geometries = np.array([g and bytes(g) for g in layer.geometries], dtype=object)
    columns = layer.columns
    code = pyproj.CRS(crs).to_epsg(100)
    pyogrio.raw.write(
        str(path),
        geometries,
        [column.values for column in columns.values()],
        list(columns),
        [column.is_null for column in columns.values()],
        layer=layer.name,
        driver=driver,
        geometry_type=layer.geometry_type,
        crs=f"EPSG:{code}" if code else pyproj.CRS(crs).to_wkt(),
        promote_to_multi=False,
        gdal_tz_offsets={
            name: column.zones for name, column in columns.items() if column.zones is not None
        },
        **options,
    )


def _geopackage(layers: list[Layer], draft: Path, crs: pyproj.CRS) -> None:
    for layer in layers:
        taken = {name.lower() for name in layer.columns}
        options = {"FID": _unused("fid", taken), "GEOMETRY_NAME": _unused("geom", taken)}
        if layer.dbf and layer.geometry_type:  # A Shapefile mixes single and multiple parts.
            layer = _as_multiple_if_mixed(layer)
        layer = replace(layer, columns=_with_unique_keys(layer.columns))
        # Older programs warn about any later version.
        _write(layer, draft, "GPKG", crs, layer_options=options, dataset_options={"VERSION": "1.2"})


def _as_multiple_if_mixed(layer: Layer) -> Layer:
    """Wrap each single line or polygon in a collection, if the layer has any collection."""
    geometries = layer.geometries or []
    if len({geometry[1] for geometry in geometries if geometry}) < 2:
        return layer
    wrapped: list[bytearray | None] = []
    for geometry in geometries:
        if geometry and geometry[1] in (2, 3):
            header = bytearray([1, geometry[1] + 3, *geometry[2:5], 1, 0, 0, 0])
            geometry = header + geometry
        wrapped.append(geometry)
    return replace(layer, geometries=wrapped, geometry_type=f"Multi{layer.geometry_type}")


def _geojson(layers: list[Layer], output: Path, folder: Path, crs: pyproj.CRS) -> dict[Path, Path]:
    files = {}
    for number, (layer, path) in enumerate(zip(layers, _paths(layers, output), strict=True)):
        files[path] = draft = folder / f"{number}.geojson"
        _write(layer, draft, "GeoJSON", crs, layer_options={"AUTODETECT_JSON_STRINGS": "NO"})
        if layer.geojson:
            _reuse_collection(layer.geojson, layer.ids.tolist(), draft)
    return files


def _reuse_collection(original: Path, indices: list[int], draft: Path) -> None:
    """Put the new geometries into the source's own text, so that ids and nested values stay."""
    content = json.loads(original.read_bytes())
    written = json.loads(draft.read_bytes())
    by_index = dict(zip(indices, written["features"], strict=True))
    for index, feature in enumerate(content["features"]):
        feature["geometry"] = by_index[index]["geometry"] if index in by_index else None
    for item in (content, *content["features"]):
        item.pop("bbox", None)
    crs = {"crs": written["crs"]} if "crs" in written else {}
    text = json.dumps({"type": "FeatureCollection"} | crs | content, ensure_ascii=False)
    draft.write_text(text, "utf-8", "backslashreplace")


def _shapefiles(
    layers: list[Layer], output: Path | None, folder: Path, crs: pyproj.CRS, tally: Tally
) -> dict[Path, Path]:
    """Write Shapefiles, named after ``output``, or else after their layers."""
    pieces = []
    for layer in layers:
        if layer.dbf is None:
            tally.leave("text", layer.name, Reason.CUT, _count_long_texts(layer))
        kinds = _by_kind(layer)
        if "mixed" in kinds:
            tally.leave("collection", layer.name, Reason.NOT_HELD, len(kinds.pop("mixed").ids))
        for kind, piece in kinds.items():
            name = f"{layer.name}-{kind}" if len(kinds) > 1 else layer.name
            pieces.append(replace(piece, name=name))
    files = {}
    paths = _paths(pieces, output)
    for number, (piece, path) in enumerate(zip(pieces, paths, strict=True)):
        draft = folder / f"{number}.shp"
        _write(piece, draft, "ESRI Shapefile", crs, encoding="UTF-8")
        _reuse_attributes(piece, draft)
        for part in sorted(folder.glob(f"{number}.*")):
            files[path if part == draft else path.with_suffix(part.suffix)] = part
    return files


def _count_long_texts(layer: Layer) -> int:
    return sum(
        len(text.encode(errors="replace")) > _MAX_DBF_TEXT_BYTES
        for column in layer.columns.values()
        if column.values.dtype == object
        for text in column.texts()
    )


def _reuse_attributes(layer: Layer, draft: Path) -> None:
    """Copy the source's own table if the rows are the same, so widths and encoding stay."""
    if layer.dbf is None:
        return
    with layer.dbf.open("rb") as file:
        records = int.from_bytes(file.read(8)[4:], "little")
    if records != len(layer.ids):  # Some were marked as deleted.
        return
    shutil.copyfile(layer.dbf, draft.with_suffix(".dbf"))
    code_page = draft.with_suffix(".cpg")
    if layer.encoding:
        code_page.write_text(layer.encoding.upper().removeprefix("CP"))
    elif layer.dbf.with_suffix(".cpg").exists():
        shutil.copyfile(layer.dbf.with_suffix(".cpg"), code_page)
    else:
        code_page.unlink()


def _by_kind(layer: Layer) -> dict[str, Layer]:
    """Split a layer by its kinds of geometry. Features without any go with the first kind."""
    rows = defaultdict(list)
    with_z = set()
    for row, geometry in enumerate(layer.geometries or []):
        parts = parts_of(geometry) if geometry else []
        kind: str = parts[0].kind if parts else ""
        if any(part.kind != kind for part in parts):
            kind = "mixed"
        elif geometry and kind == "point" and not is_single_point(geometry):
            kind = "points"
        rows[kind].append(row)
        if parts and parts[0].vertices.shape[1] > 2:
            with_z.add(kind)
    without = rows.pop("", [])
    if not rows:
        return {"table": layer}
    rows[next(iter(rows))] += without
    pieces = {}
    for kind, indices in rows.items():
        chosen = np.zeros(len(layer.ids), dtype=bool)
        chosen[indices] = True
        geometry_type = _SHAPE_TYPES.get(kind, "Unknown") + (" Z" if kind in with_z else "")
        pieces[kind] = replace(
            layer,
            columns={name: column.rows(chosen) for name, column in layer.columns.items()},
            geometries=[(layer.geometries or [])[index] for index in sorted(indices)],
            geometry_type=geometry_type,
            ids=layer.ids[chosen],
        )
    return pieces


def _kml(layers: list[Layer], draft: Path, tally: Tally) -> None:
    """Write a folder for each layer. GDAL's own KML driver writes one file at a time."""
    parts = []
    for number, layer in enumerate(layers):
        if layer.geometries is None:
            tally.leave("table", layer.name, Reason.NOT_HELD)
            continue
        parts.append(draft.with_name(f"{number}.kml"))
        _write(_for_xml(layer, xml_text.kml_name), parts[-1], "KML", WGS84)
    if not parts:
        raise NotImplementedError("KML has no tables")
    root, *others = (_without_namespace(part) for part in parts)
    for other in others:
        root[0].extend(other[0])
    root[0][:] = sorted(root[0], key=lambda element: element.tag != "Schema")
    if draft.suffix == DrawingFormat.KML.value:
        ElementTree.ElementTree(root).write(draft, "utf-8", xml_declaration=True)
        return
    # GDAL 3.6 finds no schema inside a KMZ file, so there the attributes are written as text.
    for data in root.iter("ExtendedData"):
        values = data.findall("SchemaData/SimpleData")
        data.clear()
        for value in values:
            entry = ElementTree.SubElement(data, "Data", value.attrib)
            ElementTree.SubElement(entry, "value").text = value.text
    root[0][:] = [element for element in root[0] if element.tag != "Schema"]
    content = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)


def _gpx(layers: list[Layer], draft: Path, tally: Tally) -> None:
    """Write points as waypoints and lines as tracks. GDAL writes one layer to a file."""
    roots = []
    for number, piece in enumerate(_gpx_pieces(layers, tally)):
        part = draft.with_name(f"{number}.gpx")
        # Attributes that GPX has no element for are kept as its extensions.
        options = {"GPX_USE_EXTENSIONS": "YES"}
        piece = _for_xml(piece, xml_text.gpx_name)
        if piece.name == "waypoints":
            piece = _with_z_as_elevation(piece)
        _write(piece, part, "GPX", WGS84, dataset_options=options)
        roots.append(_without_namespace(part))
    if not roots:
        raise NotImplementedError("GPX has only single points and lines")
    elements = [element for root in roots for element in root if element.tag != "metadata"]
    roots[0][:] = sorted(elements, key=lambda element: _GPX_ORDER.index(element.tag))
    ElementTree.ElementTree(roots[0]).write(draft, "utf-8", xml_declaration=True)


def _gpx_pieces(layers: list[Layer], tally: Tally) -> Iterator[Layer]:
    names = {layer.name for layer in layers}
    for layer in layers:
        repeats_a_line = layer.name.removesuffix("_points") + "s" in names
        if layer.name in ("route_points", "track_points") and repeats_a_line:
            for name, column in layer.columns.items():
                if name != "ele" and not name.endswith(("_fid", "_id")):
                    count = int(np.sum(~column.is_null))
                    tally.leave(f"point's {name}", layer.name, Reason.NOT_HELD, count)
            continue
        for kind, piece in _by_kind(layer).items():
            if kind not in ("point", "line"):
                tally.leave(kind, layer.name, Reason.NOT_HELD, len(piece.ids))
                continue
            geometries = piece.geometries or []
            placed = np.array([geometry is not None for geometry in geometries])
            columns = {
                "name" if name.lower() == "name" else name: column.rows(placed)
                for name, column in piece.columns.items()
            }
            is_track = kind == "line" and layer.name != "routes"
            name_of_lines = "tracks" if is_track else "routes"
            yield replace(
                piece,
                name="waypoints" if kind == "point" else name_of_lines,
                columns=columns,
                geometries=[geometry for geometry in geometries if geometry],
                geometry_type="MultiLineString" if is_track else piece.geometry_type,
            )


def _with_z_as_elevation(layer: Layer) -> Layer:
    """Put the points' Z into ``ele``, since GDAL writes no Z for a waypoint.

    An attribute of that name that states other heights is kept under another name.
    """
    z_m = np.array([_first_z_m(geometry) for geometry in layer.geometries or []])
    has_z = np.isfinite(z_m) & (z_m != 0)
    if not has_z.any():
        return layer
    columns = dict(layer.columns)
    if name := next((name for name in columns if name.lower() == "ele"), None):
        own = columns.pop(name)
        own_m = np.where(own.is_null, np.nan, own.values).astype(float)
        if np.allclose(own_m[has_z], z_m[has_z], rtol=0, atol=_SAME_HEIGHT_M):
            return layer
        columns[_unused(name, {each.lower() for each in layer.columns})] = own
    return replace(layer, columns={"ele": Column(z_m, ~has_z)} | columns)


def _first_z_m(geometry: bytearray | None) -> float:
    """Return the Z of a geometry's first vertex, or zero if it has none."""
    parts = parts_of(geometry) if geometry else []
    has_z = bool(parts) and parts[0].vertices.shape[1] > 2
    return round(float(parts[0].vertices[0, 2]), 4) if has_z else 0.0


def _for_xml(layer: Layer, name_of: Callable[[str, Column], str]) -> Layer:
    """Give the attributes names and texts that XML can hold. A name that fits is never taken."""
    names = {old: name_of(old, column) for old, column in layer.columns.items()}
    taken = {old.lower() for old, new in names.items() if new == old}
    columns = {
        old if new == old else _unused(new, taken): xml_text.writable(layer.columns[old])
        for old, new in names.items()
    }
    return replace(layer, name=xml_text.writable_text(layer.name), columns=columns)


def _without_namespace(path: Path) -> ElementTree.Element:
    """Parse a file of our own so that its main namespace is written back without a prefix."""
    root = ElementTree.parse(path).getroot()
    namespace = root.tag[1:].partition("}")[0]
    for element in root.iter():
        element.tag = element.tag.removeprefix(f"{{{namespace}}}")
    root.set("xmlns", namespace)
    return root


def _paths(layers: list[Layer], output: Path | None) -> list[Path]:
    """Name a file for each layer. A layer's name is the user's text, and may hold anything."""
    if output and len(layers) == 1:
        return [output]
    taken: set[str] = set()
    names = [_unused(re.sub(r"[^\w -]", "_", layer.name)[:100], taken) for layer in layers]
    if output is None:
        return [Path(f"{name}.shp") for name in names]
    return [output.with_stem(f"{output.stem}-{name}") for name in names]


def _with_unique_names(layers: list[Layer]) -> list[Layer]:
    taken: set[str] = set()
    return [replace(layer, name=_unused(layer.name, taken)) for layer in layers]


def _with_unique_keys(columns: dict[str, Column]) -> dict[str, Column]:
    taken: set[str] = set()
    return {_unused(name, taken): column for name, column in columns.items()}


def _unused(name: str, taken: set[str]) -> str:
    """Number a name until it differs from those taken in more than its case, and take it."""
    candidate = name
    number = 1
    while candidate.lower() in taken:
        number += 1
        candidate = f"{name}_{number}"
    taken.add(candidate.lower())
    return candidate
