"""Making the checked copy of a file that GDAL is given.

GDAL chooses a driver by a file's name and first bytes, and several formats can send it on to
another file or address. So it never sees the user's file. It gets a copy, under a name of our own
in a private folder, from which every such reference has been taken out.
"""

import codecs
import json
import re
import shutil
import sqlite3
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from rtktrans.drawings.formats import DrawingFormat, drawing_format
from rtktrans.drawings.layers.crs import WGS84
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.pointfiles.notices import Refusal, RefusalError, Unreadable, notice

MAX_UNPACKED_BYTES = 1 << 30
MAX_UNPACKED_XML_BYTES = 100 << 20  # XML takes many times its size in memory.
MAX_ARCHIVE_FILES = 1000

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MEASURED_SHAPE_TYPES = (21, 23, 25, 28)
_NO_MEASURE = 1e38
_GEOPACKAGE_OWN_TABLES = ("gpkg", "rtree_", "sqlite_")
_KML_NOT_READ = {"NetworkLink", "GroundOverlay", "PhotoOverlay", "ScreenOverlay", "Model"}
_KML_DROPPED = {"NetworkLinkControl", "styleUrl", "Style", "StyleMap", "Tour"}
_GX_NAMESPACE = "http://www.google.com/kml/ext/2.2"
_XML_ROOTS = {
    "kml": {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": _GX_NAMESPACE},
    "gpx": {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1"},
}
# GDAL looks for other formats' keywords in the first bytes. These keep the user's text out of them.
_PADDING = " " * 32_768


@dataclass(frozen=True)
class Staged:
    """A dataset that is safe to open."""

    address: str
    """What to give GDAL."""
    name: str
    """The name of its layer, if the format has no names."""
    crs: str | None = None
    """The CRS, if it was taken out of the file."""
    tables: list[str] | None = None
    """The layers to read, if not all."""
    curved: set[str] = field(default_factory=set)
    """The layers that have arcs."""
    measured: set[str] = field(default_factory=set)
    """The layers that have M values."""
    original: Path | None = None
    """A GeoJSON collection as it was, but for its ``crs`` members. GDAL is not given it."""
    had_styles: bool = False


def stage(
    path: Path, form: DrawingFormat, folder: Path, encoding: str | None, tally: Tally
) -> list[Staged]:
    """Copy a file's datasets into ``folder``. What is left out goes into ``tally``."""
    with refusing_damage(path):
        if form is DrawingFormat.SHAPEFILE:
            return [_shapefile(path, folder)]
        if form is DrawingFormat.GEOPACKAGE:
            return [_geopackage(path, folder, tally)]
        if form is DrawingFormat.GEOJSON:
            return [_geojson(path, folder, encoding)]
        if form in (DrawingFormat.KML, DrawingFormat.GPX):
            return [_xml(path.read_bytes(), path.stem, folder / f"0{form.value}", tally)]
        with zipfile.ZipFile(path) as archive:
            return _archive(archive, path.name, form, folder, tally)


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file raises into a refusal."""
    try:
        yield
    except (
        ElementTree.ParseError,
        EOFError,
        LookupError,
        RuntimeError,  # Also an encrypted archive, an unknown compression, or endless nesting.
        ValueError,
        expat.ExpatError,
        sqlite3.Error,
        struct.error,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise unreadable(path.name, str(error)) from None


def unreadable(name: str, fault: str) -> RefusalError:
    """Make the refusal of a damaged file."""
    return Unreadable(notice("layers_damaged", name=name, reason=fault[:200]))


def wrong_encoding(name: str) -> RefusalError:
    """Make the refusal of a file whose text cannot be decoded."""
    return Refusal(notice("attributes_encoding", name=name).offering("encoding"))


def _shapefile(path: Path, folder: Path) -> Staged:
    shutil.copyfile(path, folder / "0.shp")
    for part in path.parent.iterdir():
        suffix = part.suffix.lower()
        if part.stem.lower() == path.stem.lower() and suffix in _SHAPEFILE_PARTS[1:]:
            copy = folder / f"0{suffix}"
            if part.stem == path.stem or not copy.exists():
                shutil.copyfile(part, copy)
    return _checked_shapefile(folder / "0.shp", path.stem)


def _checked_shapefile(copy: Path, name: str) -> Staged:
    if drawing_format(copy) is not DrawingFormat.SHAPEFILE:
        raise unreadable(f"{name}.shp", "it is no Shapefile")
    for suffix in (".shx", ".dbf"):
        if not copy.with_suffix(suffix).exists():
            raise Unreadable(notice("shapefile_incomplete", name=name + suffix))
    with copy.open("rb") as file:
        header = file.read(100)
    # GDAL would take the missing shapes for empty ones. The header counts 16-bit words.
    if len(header) < 100 or copy.stat().st_size < 2 * int.from_bytes(header[24:28], "big"):
        raise unreadable(f"{name}.shp", "it is cut short")
    largest_m = struct.unpack_from("<d", header, 92)[0]
    has_m = header[32] in _MEASURED_SHAPE_TYPES or 0 < abs(largest_m) < _NO_MEASURE
    measured = {name} if has_m else set()
    prj = copy.with_suffix(".prj")
    crs = prj.read_text("utf-8-sig", "replace").strip() if prj.exists() else ""
    if crs:  # Old programs write names in their own code page, and pyogrio reads only UTF-8.
        prj.write_text(crs, "utf-8")
    if re.match(r"\w+\s*\[", crs):  # GDAL passes over a definition that it cannot read.
        return Staged(str(copy), name, crs, measured=measured)
    return Staged(str(copy), name, measured=measured)


def _archive(
    archive: zipfile.ZipFile, name: str, form: DrawingFormat, folder: Path, tally: Tally
) -> list[Staged]:
    """Unpack the datasets of an archive. zipfile gives no more bytes than a member declares."""
    is_kmz = form is DrawingFormat.KMZ
    members = {
        PurePosixPath(member.filename): member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX/")
    }
    suffixes = (".kml",) if is_kmz else _SHAPEFILE_PARTS
    wanted = {path: member for path, member in members.items() if path.suffix.lower() in suffixes}
    size = sum(member.file_size for member in wanted.values())
    limit = MAX_UNPACKED_XML_BYTES if is_kmz else MAX_UNPACKED_BYTES
    if size > limit or len(members) > MAX_ARCHIVE_FILES:
        raise Unreadable(
            notice(
                "archive_too_large",
                name=name,
                size_mib=size >> 20,
                count=len(members),
                limit_mib=limit >> 20,
                limit_count=MAX_ARCHIVE_FILES,
            )
        )
    by_lower_name = {str(path).lower(): member for path, member in wanted.items()}
    staged = []
    for number, path in enumerate(wanted):
        if is_kmz:
            copy = folder / f"{number}.kml"
            staged.append(_xml(archive.read(wanted[path]), Path(name).stem, copy, tally))
        elif path.suffix.lower() == ".shp":
            for suffix in _SHAPEFILE_PARTS:
                if member := by_lower_name.get(str(path.with_suffix(suffix)).lower()):
                    with (
                        archive.open(member) as part,
                        (folder / f"{number}{suffix}").open("wb") as to,
                    ):
                        shutil.copyfileobj(part, to)
            staged.append(_checked_shapefile(folder / f"{number}.shp", path.stem))
    for path in members:
        if path.suffix.lower() in (".dxf", ".dwg", ".gpkg", ".geojson", ".gpx", ".tif", ".zip"):
            tally.leave("file", path.name, Reason.NOT_READ)
    return staged


def copy_geopackage(path: Path, folder: Path) -> Path:
    """Copy a GeoPackage into ``folder``, unless it could read other files."""
    copy = folder / "0.gpkg"
    shutil.copyfile(path, copy)
    journal = path.with_name(f"{path.name}-wal")  # The latest edits, while a GIS has it open.
    if journal.is_file():
        shutil.copyfile(journal, folder / "0.gpkg-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
        for name, kind, page, sql in schema:
            is_index = re.fullmatch(
                r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w, ]+\)', sql or "", re.I
            )
            is_virtual = kind == "table" and not page and not is_index
            if is_virtual or (kind == "view" and name.lower().startswith("gpkg_")):
                raise Unreadable(notice("virtual_table", name=path.name, table=name))
    return copy


def _geopackage(path: Path, folder: Path, tally: Tally) -> Staged:
    copy = copy_geopackage(path, folder)
    with closing(sqlite3.connect(copy)) as database:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage"
        tables = {name.lower() for (name,) in database.execute(query)}
        layers = []
        contents = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
        for name in tables - {name.lower() for name in contents}:
            if not name.startswith(_GEOPACKAGE_OWN_TABLES):
                tally.leave("table", name, Reason.NOT_READ)
        for name, kind in contents.items():
            if name.lower() not in tables:
                tally.leave("view", name, Reason.NOT_READ)
            elif kind in ("features", "attributes", "aspatial"):
                layers.append(name)
            else:
                tally.leave("raster", name, Reason.NOT_READ)

        def names(table: str, condition: str) -> set[str]:
            query = f"SELECT table_name FROM {table} WHERE {condition}"
            return {name for (name,) in database.execute(query)} if table in tables else set()

        curved = names("gpkg_extensions", "extension_name LIKE 'gpkg_geom_%'")
        measured = names("gpkg_geometry_columns", "m > 0")
    return Staged(str(copy), path.stem, None, layers, curved, measured)


def _geojson(path: Path, folder: Path, encoding: str | None) -> Staged:
    """Take out the ``crs`` members, which may be links. Without one, degrees are WGS 84."""
    try:
        content = json.loads(path.read_text(encoding or "utf-8").removeprefix("\ufeff"))
    except UnicodeError:
        raise wrong_encoding(path.name) from None
    stated = set()
    first_xy: list[Any] = []
    pending = [content]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += item
        elif isinstance(item, dict):
            for key in [key for key in item if key.lower() == "crs"]:  # GDAL ignores the case.
                if crs := item.pop(key):
                    stated.add(_geojson_crs(crs, path.name))
            inner = ("features", "geometry", "geometries")
            pending += [value for key, value in item.items() if key.lower() in inner]
            first_xy = first_xy or item.get("coordinates") or []
    if len(stated) > 1:
        raise Unreadable(notice("crs_several", name=path.name))
    while isinstance(first_xy, list) and first_xy and isinstance(first_xy[0], list):
        first_xy = first_xy[0]
    is_in_metres = isinstance(first_xy, list) and any(
        isinstance(value, int | float) and abs(value) > 360 for value in first_xy[:2]
    )
    original = None
    if isinstance(content.get("features"), list):
        original = folder / "original.json"
        original.write_text(json.dumps(content))
        _number_features(content["features"])
    copy = folder / "0.geojson"
    copy.write_text(json.dumps(content))
    unstated_crs = WGS84 if first_xy and not is_in_metres else None
    crs = stated.pop() if stated else unstated_crs
    name = content.get("name")
    name = name if isinstance(name, str) and name else path.stem
    return Staged(f"GeoJSON:{copy}", name, crs, original=original)


def _number_features(features: list[Any]) -> None:
    """Make each feature's id its index, as GDAL may reorder them. Its own becomes an attribute."""
    for index, feature in enumerate(features):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise ValueError(f"item {index + 1} is no feature")
        if "id" in feature:
            feature["properties"] = {"id": feature["id"]} | (feature.get("properties") or {})
        feature["id"] = index


def _geojson_crs(crs: Any, name: str) -> str:
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(properties, dict):
        text = str(properties.get("name") or f"EPSG:{properties.get('code')}")
        if text.endswith("CRS84"):
            return WGS84
        if code := re.search(r"EPSG[:/]+(?:[\d.]+[:/])?(\d+)(?:,crs:.*)?$", text, re.IGNORECASE):
            return f"EPSG:{code[1]}"
    raise Unreadable(notice("crs_link", name=name))


def _xml(content: bytes, name: str, copy: Path, tally: Tally) -> Staged:
    """Write KML or GPX anew, without links, styles, comments or a document type."""
    _refuse_entities(content, name)
    root = ElementTree.fromstring(content.removeprefix(codecs.BOM_UTF8).lstrip())
    for element in root.iter():
        namespace, _, tag = element.tag.rpartition("}")
        element.tag = f"gx:{tag}" if namespace[1:] == _GX_NAMESPACE else tag
        element.attrib = {key: value for key, value in element.attrib.items() if "}" not in key}
        if url := element.get("schemaUrl"):
            element.set("schemaUrl", "#" + url.rpartition("#")[2])
    if root.tag != copy.suffix[1:]:
        raise ValueError(f"its root is <{root.tag}>")
    had_styles = root.find(".//Style") is not None
    for track in root.iter("gx:Track"):
        tally.leave("track point's time", name, Reason.NOT_HELD, len(track.findall("when")))
    for parent in root.iter():
        for child in parent:
            if child.tag in _KML_NOT_READ:
                tally.leave(child.tag, parent.findtext("name") or name, Reason.NOT_READ)
        parent[:] = [child for child in parent if child.tag not in _KML_NOT_READ | _KML_DROPPED]
    if root.tag == "kml":
        _name_document(root, name)
    root.attrib = _XML_ROOTS[root.tag]
    root.text = _PADDING
    ElementTree.ElementTree(root).write(copy, "utf-8", xml_declaration=True)
    return Staged(str(copy), name, WGS84, had_styles=had_styles)


def _name_document(root: ElementTree.Element, name: str) -> None:
    """Put everything in one named document, or GDAL would name a layer after the copy."""
    if [child.tag for child in root] != ["Document"]:
        document = ElementTree.Element("Document")
        document.extend(root)
        root[:] = [document]
    if root[0].find("name") is None:
        ElementTree.SubElement(root[0], "name").text = name


def _refuse_entities(content: bytes, name: str) -> None:
    def refuse(*_: object) -> None:
        raise Unreadable(notice("xml_entities", name=name))

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.Parse(content.removeprefix(codecs.BOM_UTF8).lstrip(), True)
