"""GIS layers, made and read back by GDAL's own programs."""

import json
import math
import re
import socket
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest

from rtktrans.drawings.convert import convert_drawing
from rtktrans.drawings.formats import DrawingFormat, drawing_format
from rtktrans.drawings.layers import staging
from rtktrans.errors import UsageError
from rtktrans.pointfiles.notices import RefusalError
from tests.support import ROOT
from tests.support.drawings import EAST, NORTH, converter, in_krgjsh, listed

RING = [[EAST, NORTH], [EAST, NORTH + 9000], [EAST + 9000, NORTH], [EAST, NORTH]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}
POINT = {"type": "Point", "coordinates": [EAST, NORTH, 113.5]}
OWNER = {"pronari": "Çelë Korça", "nr": 12, "sip": 1.25}
NOBODY = dict.fromkeys(OWNER)
GPX = """<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="41.33" lon="19.82"><ele>150</ele><time>2026-05-01T10:00:00Z</time><name>Urë</name></wpt>
<trk><name>Rrugë</name><trkseg><trkpt lat="41.33" lon="19.82"><ele>1</ele></trkpt>
<trkpt lat="41.34" lon="19.83"><ele>2</ele></trkpt></trkseg></trk></gpx>"""
PLACEMARK = """<Placemark><name>Urë</name><ExtendedData><Data name="nr"><value>12</value></Data>
</ExtendedData><Point><coordinates>19.82,41.33,150</coordinates></Point></Placemark>"""


def kml(content):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'


def geojson(path, features, crs="EPSG:2462"):
    items = [{"type": "Feature", "geometry": shape, "properties": row} for shape, row in features]
    content = {"type": "FeatureCollection", "features": items}
    if crs:
        content["crs"] = {"type": "name", "properties": {"name": crs}}
    path.write_text(json.dumps(content))
    return path


@pytest.fixture
def gdal(program):
    class Gdal:
        def make(self, path, features, *options):
            source = geojson(path.with_name("seed.json"), features)
            subprocess.run([program("ogr2ogr"), *options, path, source], check=True)
            return path

        def read(self, path, *layer):
            command = [program("ogr2ogr"), "-f", "GeoJSON", "/vsistdout/", path, *layer]
            return json.loads(subprocess.check_output(command))["features"]

        def info(self, path):
            return subprocess.check_output([program("ogrinfo"), "-al", path], text=True)

    return Gdal()


def assert_is_the_ring(feature):
    ring = np.reshape(feature["geometry"]["coordinates"], (-1, 2))
    assert max(map(math.dist, ring, map(in_krgjsh, RING))) < 0.001


def refusal(source, output, *systems):
    with pytest.raises(RefusalError) as caught:
        convert_drawing(source, output, converter(*systems))
    assert not output.exists()
    return caught.value


@pytest.mark.parametrize("output", [".shp", ".gpkg", ".geojson", ".zip"])
@pytest.mark.parametrize("source", [".shp", ".gpkg", ".geojson"])
def test_places_attributes_and_crs(tmp_path, gdal, source, output):
    options = ["-lco", "ENCODING=CP1250"] if source == ".shp" else []
    file = gdal.make(tmp_path / f"in{source}", [(POLYGON, OWNER), (None, NOBODY)], *options)
    outcome = convert_drawing(file, tmp_path / f"out{output}", converter())
    assert outcome.converted == 1 and not outcome.left
    written = f"/vsizip/{tmp_path}/out.zip" if output == ".zip" else tmp_path / f"out{output}"
    parcel, empty = gdal.read(written)
    assert_is_the_ring(parcel)
    assert parcel["properties"] == OWNER and isinstance(parcel["properties"]["nr"], int)
    assert empty["geometry"] is None and not any(empty["properties"].values())
    assert 'ID["EPSG",6870]' in gdal.info(written)


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_a_zipped_shapefile_without_cpg_keeps_its_table(tmp_path, gdal, encoding):
    gdal.make(tmp_path / "in.shp", [(POLYGON, OWNER)], "-lco", f"ENCODING={encoding}")
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"in.{suffix}", f"../folder/Ngastra.{suffix.upper()}")
    convert_drawing(tmp_path / "in.zip", tmp_path / "out.shp", converter())
    assert (tmp_path / "out.dbf").read_bytes() == (tmp_path / "in.dbf").read_bytes()
    assert gdal.read(tmp_path / "out.shp")[0]["properties"] == OWNER


def test_a_geopackage_keeps_its_layers_ids_and_types(tmp_path, gdal):
    file = tmp_path / "in.gpkg"
    row = {"id": 70, "big": 2**60 + 1, "ok": True, "day": "2020-02-03"}
    row["seen"] = "2020-02-03T04:05:06+02:00"
    rows = [(POINT, row), (POINT, dict.fromkeys(row) | {"id": 90})]
    gdal.make(file, [(POLYGON, OWNER)], "-nln", "ngastra")
    gdal.make(file, rows, "-update", "-nln", "pikë", "-lco", "FID=id")
    gdal.make(file, [(None, OWNER)], "-update", "-nln", "owners", "-nlt", "NONE")
    convert_drawing(file, tmp_path / "out.gpkg", converter())
    assert_is_the_ring(gdal.read(tmp_path / "out.gpkg", "ngastra")[0])

    def all_but_places(path):
        return [line for line in gdal.info(path).splitlines() if re.match(r"OGRF|.*\) = ", line)]

    assert all_but_places(tmp_path / "out.gpkg") == all_but_places(file)
    assert gdal.read(tmp_path / "out.gpkg", "pikë")[0]["geometry"]["coordinates"][2] == 113.5
    outcome = convert_drawing(file, tmp_path / "out.shp", converter())
    assert {"out-ngastra.shp", "out-pikë.shp", "out-owners.dbf"} <= {f.name for f in outcome.files}


def test_a_geopackage_keeps_arcs_measures_views_and_its_schema(tmp_path, gdal, program):
    arc = [(EAST - 60, NORTH - 80), (EAST + 60, NORTH + 80), (EAST + 80, NORTH - 60)]
    vertices = ",".join(f"{x} {y} 7" for x, y in arc)
    (tmp_path / "in.csv").write_text(f'WKT,nr\n"CIRCULARSTRING M({vertices})",1\n')
    file = tmp_path / "in.gpkg"
    options = ["-a_srs", "EPSG:2462", "-nln", "a", "-nlt", "CIRCULARSTRINGM"]
    subprocess.run([program("ogr2ogr"), *options, file, tmp_path / "in.csv"], check=True)
    with closing(sqlite3.connect(file)) as database:
        database.executescript("""
            ALTER TABLE a ADD COLUMN photo BLOB DEFAULT x'00ff';
            ALTER TABLE a ADD COLUMN owner TEXT(30) NOT NULL DEFAULT 'Çelë';
            CREATE TABLE spare AS SELECT geom FROM a;
            CREATE VIEW v AS SELECT fid, geom FROM a;
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features');
            INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'GEOMETRY', 2462, 0, 1);
        """)
    output = tmp_path / "out.gpkg"
    outcome = convert_drawing(file, output, converter(), heights="ellipsoidal")
    assert listed(outcome) == {("unregistered geometry", "spare", "UNKNOWN", 1)}

    def rows(path, query):
        with closing(sqlite3.connect(path)) as database:
            return sorted(database.execute(query), key=str)

    for query in ("SELECT name, sql FROM sqlite_master", "SELECT fid, nr, photo, owner FROM a"):
        assert rows(output, query) == rows(file, query)
    info = gdal.info(output)
    assert info.count('ID["EPSG",6870]') == 2
    in_table, in_view = re.findall(r"(?m)^  CIRCULARSTRING M \((.*)\)", info)
    moved = np.array([vertex.split() for vertex in in_table.split(",")], float)
    assert in_view == in_table and moved[:, 2].tolist() == [7, 7, 7]
    assert max(map(math.dist, moved[:, :2], map(in_krgjsh, arc))) < 0.001
    # The arc has a radius of 100 m, and passes west, north and east of its centre.
    east, north = in_krgjsh((EAST, NORTH))
    bounds = pytest.approx((east - 100, east + 100, moved[0, 1], north + 100), abs=0.6)
    assert rows(output, "SELECT minx, maxx, miny, maxy FROM rtree_a_geom") == [bounds]


def test_texts_too_long_for_a_shapefile_are_listed(tmp_path):
    file = geojson(tmp_path / "in.json", [(POINT, {"a": "ë" * 128}), (POINT, {"a": "ë" * 127})])
    outcome = convert_drawing(file, tmp_path / "out.shp", converter())
    assert listed(outcome) == {("text", "in", "CUT", 1)}


def test_lost_times_are_listed_and_lost_styles_told(tmp_path):
    timed = GPX.replace("<ele>1</ele>", "<ele>1</ele><time>2026-05-01T10:00:00Z</time>")
    (tmp_path / "in.gpx").write_text(timed, "utf-8")
    outcome = convert_drawing(
        tmp_path / "in.gpx", tmp_path / "out.gpx", converter("etrs89", "etrs89")
    )
    assert listed(outcome) == {("point's time", "track_points", "NOT_HELD", 1)}

    (tmp_path / "in.kml").write_text(kml('<Style id="red"/>' + PLACEMARK), "utf-8")
    told = []
    to_krgjsh = converter("etrs89", "krgjsh")
    convert_drawing(tmp_path / "in.kml", tmp_path / "out.gpkg", to_krgjsh, tell=told.append)
    assert told[0].code == "styles_dropped"


@pytest.mark.parametrize(
    ("suffix", "names"),
    [
        (".kml", ["Sip m²", "2024", "A_B_2", "A_B", "Lartësia", "ele", "time"]),
        (".gpx", ["Sip_m_", "_2024", "A_B_2", "A_B", "Lartësia", "ele_text", "time_text"]),
    ],
)
def test_any_attribute_can_be_written_as_xml(tmp_path, suffix, names):
    given = ["Sip m²", "2024", "A&B", "A_B", "Lartësia", "ele", "time"]
    values = ["1", "2", "3", "<Null>", "a\uffff", "pa kuotë", "paradite"]
    source = geojson(tmp_path / "a.geojson", [(POINT, dict(zip(given, values, strict=True)))])
    convert_drawing(source, tmp_path / f"b{suffix}", converter("alb86", "etrs89"))
    root = ElementTree.parse(tmp_path / f"b{suffix}").getroot()
    written = {each.get("name") or each.tag.partition("}")[2]: each.text for each in root.iter()}
    assert [written[name] for name in names] == [v.replace("\uffff", "\ufffd") for v in values]
    if suffix == ".gpx":
        assert float(written["ele"]) == 113.5


def test_a_waypoint_has_its_z_and_keeps_another_elevation(tmp_path):
    flat = {"type": "Point", "coordinates": [EAST, NORTH]}
    source = geojson(tmp_path / "a.geojson", [(POINT, {"ele": 150.5}), (flat, {"ele": None})])
    convert_drawing(source, tmp_path / "b.gpx", converter("alb86", "etrs89"))
    first, second = ElementTree.parse(tmp_path / "b.gpx").getroot()
    assert [float(first.findtext(f".//{{*}}{tag}")) for tag in ("ele", "ele_2")] == [113.5, 150.5]
    assert second.find("{*}ele") is None


def test_a_prj_file_in_a_code_page_is_read(tmp_path, gdal):
    source = gdal.make(tmp_path / "a.shp", [(POLYGON, OWNER)])
    prj = source.with_suffix(".prj")
    prj.write_text(re.sub(r'^PROJCS\["[^"]+', 'PROJCS["Shqipëri', prj.read_text()), "cp1252")
    convert_drawing(source, tmp_path / "b.gpkg", converter())
    assert_is_the_ring(gdal.read(tmp_path / "b.gpkg")[0])


def test_curves_are_listed(tmp_path, gdal):
    file = gdal.make(tmp_path / "in.gpkg", [(POLYGON, OWNER)], "-nlt", "CURVEPOLYGON", "-nln", "a")
    outcome = convert_drawing(file, tmp_path / "out.shp", converter())
    assert listed(outcome) == {("layer", "a", "CURVES", 1)}


def test_binary_values_measures_and_unregistered_tables_are_listed(tmp_path, gdal):
    file = gdal.make(tmp_path / "in.gpkg", [(POINT, OWNER)], "-nln", "a", "-dim", "XYZM")
    with closing(sqlite3.connect(file)) as database:
        database.execute("ALTER TABLE a ADD COLUMN photo BLOB DEFAULT x'00ff'")
        database.execute("CREATE TABLE extra (a)")
    assert listed(convert_drawing(file, tmp_path / "out.json", converter())) == {
        ("value", "a", "BINARY", 1),
        ("layer", "a", "MEASURES", 1),
        ("table", "extra", "NOT_READ", 1),
    }
    assert gdal.read(tmp_path / "out.json")[0]["properties"]["photo"] == "00ff"


def test_geojson_keeps_ids_and_nested_attributes(tmp_path):
    row = {"list": [1, 2], "nested": {"a": "ë"}, "text": "[1]", "day": "2020-02-03", "mixed": 1}
    file = geojson(tmp_path / "in.json", [(POINT, row), (POINT, {"mixed": "a"})], crs=None)
    content = json.loads(file.read_text()) | {"bbox": [EAST, NORTH, EAST, NORTH], "note": "kept"}
    content["features"][0]["id"] = 41
    file.write_text(json.dumps(content))
    convert_drawing(file, tmp_path / "out.geojson", converter())
    result = json.loads((tmp_path / "out.geojson").read_bytes())
    assert [each["properties"] for each in result["features"]] == [row, {"mixed": "a"}]
    assert result["features"][0]["id"] == 41 and result["note"] == "kept" and "bbox" not in result


def test_a_feature_outside_keeps_its_attributes_but_no_wrong_place(tmp_path, gdal):
    origin = {"type": "Point", "coordinates": [0, 0]}
    file = geojson(tmp_path / "in.json", [(POINT, OWNER), (origin, OWNER), (POLYGON, OWNER)])
    outcome = convert_drawing(file, tmp_path / "out.shp", converter())
    assert listed(outcome) == {("point", "in", "NO_GEOMETRY", 1)}
    lost = gdal.read(tmp_path / "out-in-point.shp")[1]
    assert lost["geometry"] is None and lost["properties"] == OWNER
    assert_is_the_ring(gdal.read(tmp_path / "out-in-polygon.shp")[0])


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_a_contradicting_crs_is_refused(tmp_path, gdal, suffix):
    file = gdal.make(tmp_path / f"in{suffix}", [(POINT, OWNER)])
    error = refusal(file, tmp_path / "out.gpkg", "krgjsh", "utm34")
    assert error.code == "contradicting_crs" and "--from alb86" in str(error)


@pytest.mark.parametrize(
    ("crs", "source", "agrees"),
    [
        ("EPSG:32634", "utm34", True),
        ("EPSG:4326", "etrs89", True),
        ("EPSG:4937", "etrs89", True),
        ("EPSG:6870", "krgjsh", True),
        ("EPSG:25834", "krgjsh", False),
        ("EPSG:4121", "etrs89", False),  # Greek, on the same ellipsoid.
        ("EPSG:9000", "etrs89", False),
        ("EPSG:28404", "alb86", False),  # The same projection, on Pulkovo 1942.
        (None, "alb86-geo", False),
    ],
)
def test_which_crs_agrees(tmp_path, crs, source, agrees):
    point = {"type": "Point", "coordinates": [1, 1]}
    file = geojson(tmp_path / "in.json", [(point, {})], crs)
    code = refusal(file, tmp_path / "out.gpkg", source, "alb86").code
    assert code in (["drawing_outside"] if agrees else ["contradicting_crs", "foreign_crs"])


def test_a_system_without_a_code_is_stated_and_read_back(tmp_path, gdal):
    file = geojson(tmp_path / "in.json", [(POLYGON, OWNER)])
    convert_drawing(file, tmp_path / "tm.shp", converter("alb86", "etrs89-tm21"))
    convert_drawing(tmp_path / "tm.shp", tmp_path / "a.gpkg", converter("etrs89-tm21", "utm34"))
    convert_drawing(tmp_path / "a.gpkg", tmp_path / "b.gpkg", converter("utm34", "etrs89-tm21"))
    assert refusal(
        tmp_path / "b.gpkg", tmp_path / "out.gpkg", "krgjsh", "utm34"
    ).notice.choices == ("etrs89-tm21",)
    convert_drawing(tmp_path / "b.gpkg", tmp_path / "out.gpkg", converter("etrs89-tm21", "krgjsh"))
    assert_is_the_ring(gdal.read(tmp_path / "out.gpkg")[0])


@pytest.mark.parametrize("suffix", [".kml", ".kmz", ".gpx"])
def test_to_degrees_and_back(tmp_path, gdal, suffix):
    line = {"type": "LineString", "coordinates": RING}
    file = gdal.make(tmp_path / "in.gpkg", [(POINT, OWNER)], "-nln", "pika")
    gdal.make(file, [(line, OWNER)], "-update", "-nln", "tracks")
    output = tmp_path / f"out{suffix}"
    assert refusal(file, output).code == "needs_degrees"
    assert not convert_drawing(file, output, converter("alb86", "etrs89")).left
    assert "Çelë Korça" in gdal.info(output)
    convert_drawing(output, tmp_path / "back.gpkg", converter("etrs89", "krgjsh"))
    (feature,) = gdal.read(tmp_path / "back.gpkg", "tracks")
    assert_is_the_ring(feature)
    assert "Çelë Korça" in feature["properties"].values()


def test_gpx_heights_and_times(tmp_path, gdal):
    (tmp_path / "in.gpx").write_text(GPX, "utf-8")
    to_alb86 = converter("etrs89", "alb86")
    convert_drawing(tmp_path / "in.gpx", tmp_path / "out.gpkg", to_alb86, heights="ellipsoidal")
    (point,) = gdal.read(tmp_path / "out.gpkg", "waypoints")
    expected = [4401347.004, 4578025.328, 113.659]
    assert point["geometry"]["coordinates"] == pytest.approx(expected, abs=0.001)
    assert point["properties"]["ele"] == pytest.approx(113.659, abs=0.001)
    assert point["properties"]["time"] == "2026-05-01T10:00:00Z"
    assert len(gdal.read(tmp_path / "out.gpkg", "track_points")) == 2
    convert_drawing(tmp_path / "in.gpx", tmp_path / "out.gpx", converter("etrs89", "etrs89"))
    assert gdal.read(tmp_path / "out.gpx", "waypoints") == gdal.read(
        tmp_path / "in.gpx", "waypoints"
    )


def test_links_are_never_followed(tmp_path, gdal):
    to_krgjsh = ("etrs89", "krgjsh")
    output = tmp_path / "out.gpkg"
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        file = geojson(tmp_path / "in.json", [(POINT, OWNER)])
        link = {"crs": {"type": "link", "properties": {"href": url}}}
        file.write_text(json.dumps(json.loads(file.read_text()) | link))
        assert refusal(file, output).code == "crs_link"

        file = tmp_path / "in.kml"
        file.write_text(f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{url}">]>{kml("&a;")}')
        assert refusal(file, output, *to_krgjsh).code in ("xml_entities", "unknown_format")

        vrt = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{url}</SrcDataSource>"
        vrt += "</OGRVRTLayer></OGRVRTDataSource>"
        file.write_text(vrt)
        assert refusal(file, output, *to_krgjsh).code == "unknown_format"

        network_link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
        file.write_text(kml(vrt + network_link + PLACEMARK), "utf-8")
        outcome = convert_drawing(file, output, converter(*to_krgjsh))
        assert listed(outcome) == {("NetworkLink", "in", "NOT_READ", 1)}
        assert gdal.read(output, "in")[0]["properties"] == {"Name": "Urë", "nr": "12"}
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_virtual_table_is_refused(tmp_path, gdal):
    file = gdal.make(tmp_path / "in.gpkg", [(POINT, OWNER)])
    with closing(sqlite3.connect(file)) as database:
        database.execute("CREATE VIRTUAL TABLE other USING fts5(a)")
    assert refusal(file, tmp_path / "out.gpkg").code == "virtual_table"


def test_an_archive_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "MAX_UNPACKED_XML_BYTES", 1 << 20)
    with zipfile.ZipFile(tmp_path / "in.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml(" " * (2 << 20)))
    error = refusal(tmp_path / "in.kmz", tmp_path / "out.gpkg")
    assert error.code == "archive_too_large" and "limit is 1 MiB" in str(error)


def test_an_archive_of_too_many_files_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for number in range(1001):
            archive.writestr(f"{number}.shp", "")
    assert "in 1001 files" in str(refusal(tmp_path / "in.zip", tmp_path / "out.gpkg"))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_a_file_cut_short_is_refused(tmp_path, gdal, suffix):
    file = gdal.make(tmp_path / f"in{suffix}", [(POLYGON, OWNER)] * 4)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert refusal(file, tmp_path / "out.gpkg").code == "layers_damaged"


def test_geojson_in_a_code_page(tmp_path, gdal):
    file = geojson(tmp_path / "in.json", [(POINT, OWNER)])
    file.write_text(json.dumps(json.loads(file.read_text()), ensure_ascii=False), "cp1252")
    assert refusal(file, tmp_path / "out.json").notice.option == "encoding"
    convert_drawing(file, tmp_path / "out.json", converter(), encoding="cp1252")
    assert gdal.read(tmp_path / "out.json")[0]["properties"] == OWNER


def test_the_index_of_a_shapefile_is_not_taken_for_it(tmp_path, gdal):
    gdal.make(tmp_path / "in.shp", [(POINT, OWNER)])
    assert drawing_format(tmp_path / "in.shx") is None


def test_the_input_is_never_replaced(tmp_path):
    file = geojson(tmp_path / "in.json", [(POINT, OWNER)])
    with pytest.raises(UsageError, match="is the input"):
        convert_drawing(file, file, converter())


def test_point_lists_are_no_drawings():
    found = {file.name: drawing_format(file) for file in (ROOT / "tests/data/lists").iterdir()}
    assert found.pop("parcel.dxf") is DrawingFormat.DXF
    assert set(found.values()) == {None}
