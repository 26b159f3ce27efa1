"""Reading the layers of a file, with their attributes."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from rtktrans.drawings.formats import DrawingFormat
from rtktrans.drawings.layers.crs import check_crs
from rtktrans.drawings.layers.staging import Staged, stage, unreadable, wrong_encoding
from rtktrans.drawings.outcome import Reason, Tally
from rtktrans.drawings.provenance import names_sites
from rtktrans.geodesy.arrays import Mask
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.checks import note_sites
from rtktrans.pointfiles.notices import Tell, notice

GDAL_ERRORS = (DataSourceError, DataLayerError)

_SHAPEFILES = (DrawingFormat.SHAPEFILE, DrawingFormat.ZIPPED_SHAPEFILE)
_KML = (DrawingFormat.KML, DrawingFormat.KMZ)
# GDAL gives these for every placemark. They say how to draw it, and are no attributes.
_KML_SETTINGS = {"tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon"}
_LARGEST_EXACT_FLOAT = 2**53
# GDAL counts time zones in quarters of an hour from 100, and 0 is unknown.
_GDAL_UTC = 100
_DBF_LANGUAGE_OFFSET = 29


@dataclass(frozen=True)
class Column:
    """The values of one attribute."""

    values: NDArray[Any]
    is_null: Mask
    zones: NDArray[Any] | None = None
    """The time zone of each date and time, in GDAL's code."""

    def texts(self) -> list[str]:
        """Return each value as text, which is empty for a null."""
        pairs = zip(self.values.tolist(), self.is_null.tolist(), strict=True)
        return ["" if is_null else str(value) for value, is_null in pairs]

    def rows(self, chosen: Mask) -> "Column":
        """Return some of the values."""
        zones = None if self.zones is None else self.zones[chosen]
        return Column(self.values[chosen], self.is_null[chosen], zones)


@dataclass
class Layer:
    """A layer in memory."""

    name: str
    columns: dict[str, Column]
    geometries: list[bytearray | None] | None
    """The WKB of each feature. A table of attributes alone has None."""
    geometry_type: str | None
    ids: NDArray[Any]
    dbf: Path | None = None
    """A Shapefile's attributes, if they can be used again as they are."""
    encoding: str = "UTF-8"
    geojson: Path | None = None
    """The GeoJSON that it was read from, in which ``ids`` number the features."""


@contextmanager
def gdal_notes(tell: Tell) -> Iterator[None]:
    """Tell GDAL's warnings as notes, each once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", RuntimeWarning)
        yield
    for message in list(dict.fromkeys(str(warning.message) for warning in caught))[:20]:
        tell(notice("gdal_warning", warning=message))


def read_layers(
    path: Path,
    form: DrawingFormat,
    folder: Path,
    converter: Converter,
    encoding: str | None,
    tally: Tally,
    tell: Tell,
) -> list[Layer]:
    """Read every layer, and refuse a CRS that is not the converter's source.

    ``folder`` is an empty private folder, which must last as long as the layers are used.
    """
    layers: list[Layer] = []
    for staged in stage(path, form, folder, encoding, tally):
        if staged.had_styles:
            tell(notice("styles_dropped", name=staged.name))
        try:
            with gdal_notes(tell):
                layers += _read_dataset(staged, form, converter, encoding, tally, tell)
        except UnicodeError:
            raise wrong_encoding(staged.name) from None
        except UnboundLocalError:  # This is how pyogrio fails on a CRS that is not UTF-8.
            raise unreadable(path.name, "its CRS is not UTF-8 text") from None
        except (*GDAL_ERRORS, ValueError, OverflowError) as error:
            raise unreadable(path.name, str(error).replace(str(folder), "")) from None
    columns = [layer.columns["site"] for layer in layers if names_sites(layer.columns)]
    note_sites((name for column in columns for name in column.texts()), converter, tell)
    return layers


def _read_dataset(
    staged: Staged,
    form: DrawingFormat,
    converter: Converter,
    encoding: str | None,
    tally: Tally,
    tell: Tell,
) -> Iterator[Layer]:
    has_names = form not in (*_SHAPEFILES, DrawingFormat.GEOJSON)
    tables = staged.tables
    if tables is None:
        tables = [name for name, _ in pyogrio.list_layers(staged.address)]
    for table in tables:
        options: dict[str, Any] = {"layer": table}
        if form in _SHAPEFILES:
            options["encoding"] = encoding or _unstated_encoding(staged, tell)
        elif form is DrawingFormat.GPX:
            options["ELE_AS_25D"] = "YES"
        elif form is DrawingFormat.GEOJSON:
            options |= {"DATE_AS_STRING": "YES", "ARRAY_AS_STRING": "YES"}
        about, ids, geometries, arrays = pyogrio.raw.read(
            staged.address, return_fids=True, datetime_as_string=True, **options
        )
        columns = {}
        for index, name in enumerate(about["fields"]):
            values = arrays[index]
            dtype = about["dtypes"][index]
            if dtype == "int64" and (np.abs(values) >= _LARGEST_EXACT_FLOAT).any():
                columns[name] = _long_integers(staged.address, options, name, ids)
            elif about["ogr_types"][index] == "OFTBinary":  # pyogrio cannot write these.
                texts = [None if value is None else bytes(value).hex() for value in values]
                columns[name] = _column(np.array(texts, dtype=object), dtype)
                tally.leave("value", table, Reason.BINARY, len(texts) - texts.count(None))
            else:
                columns[name] = _column(values, dtype)
        shapes = None if geometries is None else [bytearray(g) if g else None for g in geometries]
        name = table if has_names else staged.name
        layer = Layer(name, columns, shapes, about["geometry_type"], ids)
        layer.geojson = staged.original
        if form in (*_KML, DrawingFormat.GPX):
            if not len(ids):
                continue
            _drop_unused_columns(layer, form)
        elif form in _SHAPEFILES:
            layer.dbf = Path(staged.address).with_suffix(".dbf")
            layer.encoding = options["encoding"] or ""
        if shapes is not None:
            stated = staged.crs if form is DrawingFormat.GEOJSON else staged.crs or about["crs"]
            check_crs(stated, converter.source, converter.model.manifest, name)
        tally.leave("layer", name, Reason.CURVES, name in staged.curved)
        tally.leave("layer", name, Reason.MEASURES, name in staged.measured)
        yield layer


def _unstated_encoding(staged: Staged, tell: Tell) -> str | None:
    """Choose the encoding of a Shapefile that states none. Returns None if it states one."""
    dbf = Path(staged.address).with_suffix(".dbf")
    with dbf.open("rb") as file:
        language = file.read(_DBF_LANGUAGE_OFFSET + 1)[_DBF_LANGUAGE_OFFSET:]
        # GDAL writes 0x57, "the system's code page", whatever the text is.
        if dbf.with_suffix(".cpg").exists() or language not in (b"\0", b"\x57"):
            return None
        file.seek(8)
        file.seek(int.from_bytes(file.read(2), "little"))
        records = file.read()
    try:
        records.decode("utf-8")
    except UnicodeDecodeError:
        tell(notice("attributes_encoding_assumed", name=staged.name).offering("encoding"))
        return "CP1252"
    return "UTF-8"


def _column(values: NDArray[Any], dtype: str) -> Column:
    """Restore an attribute's own type. pyogrio gives integers with nulls as floats."""
    if values.dtype.kind == "f":
        is_null = np.isnan(values)
        return Column(np.where(is_null, 0, values).astype(dtype), is_null)
    if values.dtype.kind == "M":
        return Column(values, np.isnat(values))
    is_null = np.array([value is None for value in values], dtype=bool)
    if dtype.startswith("datetime64"):
        return _moments(values, dtype, is_null)
    if dtype.startswith("list"):
        texts = [None if value is None else json.dumps(value.tolist()) for value in values]
        return Column(np.array(texts, dtype=object), is_null)
    return Column(values, is_null)


def _moments(texts: NDArray[Any], dtype: str, is_null: Mask) -> Column:
    """Split ISO dates and times into the local time and the zone."""
    local = []
    zones = []
    for text in texts:
        text = (text or "NaT").replace("Z", "+00:00").replace("/", "-")
        if "T" in text and text[-6:-5] in ("+", "-"):
            quarters = int(text[-5:-3]) * 4 + int(text[-2:]) // 15
            zones.append(_GDAL_UTC + (quarters if text[-6] == "+" else -quarters))
            local.append(text[:-6])
        else:
            zones.append(0)
            local.append(text)
    return Column(np.array(local, dtype=dtype), is_null, np.array(zones))


def _long_integers(address: str, options: dict[str, Any], name: str, ids: NDArray[Any]) -> Column:
    """Read an attribute again without its nulls, since a float would change its last digits."""
    where = '"{}" IS NOT NULL'.format(name.replace('"', '""'))
    _, filled_ids, _, (filled,) = pyogrio.raw.read(
        address, columns=[name], where=where, read_geometry=False, return_fids=True, **options
    )
    by_id = dict(zip(filled_ids.tolist(), filled.tolist(), strict=True))
    values = np.array([by_id.get(each, 0) for each in ids.tolist()], dtype=np.int64)
    return Column(values, ~np.isin(ids, filled_ids))


def _drop_unused_columns(layer: Layer, form: DrawingFormat) -> None:
    """Keep only what the file holds. GDAL lists every attribute that KML or GPX could have."""
    settings = _KML_SETTINGS if form in _KML else set()
    layer.columns = {
        name: column
        for name, column in layer.columns.items()
        if name not in settings and not column.is_null.all()
    }
