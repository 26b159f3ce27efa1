"""`/api/convert` on the real daemon. The command line gives the expected bytes."""

import base64
import io
import json
import re
import zipfile
from pathlib import Path
from urllib.parse import quote, urlencode

import pytest

from tests.support.configs import rover
from tests.support.daemon import Daemon
from tests.support.desk import LISTS, command_line, make_site, parcels, write_shapefile
from tests.support.web_app import request

READER = {"Authorization": "Bearer token-to-read"}
WRITER = {"Authorization": "Bearer token-to-write"}
Z_AND_H = LISTS / "z-and-h.csv"
# When a drawing was saved, and that version's id: two runs of the command differ in these too.
DXF_STAMPS = re.compile(rb"(\$TDCREATE|\$TDUPDATE|\$VERSIONGUID)\n.*\n.*| @ \d{4}-.*")


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    site = make_site(folder)
    (folder / "tmp").mkdir()
    config = rover("ingest", "pole", f'site = "{site}"')
    config += f'[jobs]\ndatabase = "{folder / "jobs.sqlite"}"\n'
    tokens = (
        'read_token = "token-to-read"\nwrite_token = "token-to-write"\n'
        'ingest_token = "token-to-feed"'
    )
    daemon = Daemon(folder, config, web=tokens, env={"TMPDIR": str(folder / "tmp")})
    daemon.site = site
    yield daemon.wait_until_running()
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log
    assert list((folder / "tmp").iterdir()) == []


def post(office, *files, source="alb86", target="krgjsh", headers=READER, **options):
    """Each file is a path, or a name with its content."""
    files = [(each.name, each.read_bytes()) if isinstance(each, Path) else each for each in files]
    query = {
        "name": "/".join(name for name, _ in files),
        "sizes": "/".join(str(len(content)) for _, content in files),
        "source": source,
        "target": target,
    }
    body = b"".join(content for _, content in files)
    path = f"/api/convert?{urlencode(query | options, quote_via=quote)}"
    return request(office.port, "POST", path, body, **headers)


def convert(office, *files, **options):
    """Return the report, after looking that no worker has kept a file."""
    before = workers_files(office)
    response = post(office, *files, **options)
    assert response.status == 200, response.data
    assert workers_files(office) <= before
    return response.data


def workers_files(office):
    """A worker that served a job may hold that job's grids."""
    return set(office.config_path.parent.glob("tmp/rtktrans-worker-*/**/*"))


def content(report):
    assert report["refusal"] is None
    return base64.b64decode(report["file"]["content"])


@pytest.mark.parametrize(
    ("name", "source", "target", "options"),
    [
        ("z-and-h.csv", "alb86", "krgjsh", {"heights": "levelled", "sheet": "2500"}),
        ("z-and-h.csv", "alb86", "itrf2020", {"heights": "levelled", "epoch": "2026-07-01"}),
        ("elevation-and-ortho.csv", "etrs89", "alb86", {"heights": "ellipsoidal", "format": "dxf"}),
        ("local-h-and-wgs84-h.csv", "krgjsh", "alb86", {"format": "kml"}),
        ("measured-height.csv", "krgjsh", "EPSG:2462", {"format": "geojson"}),
        ("packed-angles.csv", "etrs89", "alb86", {"angles": "packed"}),
        ("korce-cad-order.csv", "alb86", "etrs89", {"axes": "en"}),
        ("parcel.dxf", "alb86", "krgjsh", {}),
    ],
)
def test_the_bytes_are_the_commands(office, tmp_path, name, source, target, options):
    report = convert(office, LISTS / name, source=source, target=target, **options)
    output = tmp_path / report["file"]["name"]
    expected = command_line(LISTS / name, source, target, output, **options)
    assert DXF_STAMPS.sub(b"", content(report)) == DXF_STAMPS.sub(b"", expected)
    assert report["failed"] == 0


def test_a_shapefile_comes_as_its_files_or_as_their_archive(office, tmp_path):
    files = write_shapefile(tmp_path)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packing:
        for file in files:
            packing.write(file, file.name)
    command_line(tmp_path / "parcela.shp", "alb86", "krgjsh", tmp_path / "parcela-krgjsh.zip")
    with zipfile.ZipFile(tmp_path / "parcela-krgjsh.zip") as made:
        expected = {name: made.read(name) for name in made.namelist()}
    for upload in files, [("parcela.zip", archive.getvalue())]:
        report = convert(office, *upload)
        assert report["file"]["name"] == "parcela-krgjsh.zip"
        with zipfile.ZipFile(io.BytesIO(content(report))) as made:
            assert {name: made.read(name) for name in made.namelist()} == expected

    assert convert(office, tmp_path / "parcela.shp")["refusal"]["code"] == "shapefile_incomplete"
    assert convert(office, *files, Z_AND_H)["refusal"]["code"] == "several_files"
    assert convert(office, *files, axes="en")["refusal"]["code"] == "option_for_lists"


@pytest.mark.parametrize("encoding", ["latin-0x", "rot13", "\0"])
def test_an_unknown_encoding_is_refused(office, encoding):
    for file in Z_AND_H, LISTS / "parcel.dxf":
        assert convert(office, file, encoding=encoding)["refusal"]["code"] == "encoding_unknown"


def test_several_layers_as_geojson_come_in_one_archive(office, tmp_path):
    for layer in "a", "b":
        parcels(tmp_path / "two.gpkg", layer=layer)
    report = convert(office, tmp_path / "two.gpkg", format="geojson")
    with zipfile.ZipFile(io.BytesIO(content(report))) as made:
        assert made.namelist() == ["two-krgjsh-a.geojson", "two-krgjsh-b.geojson"]


def test_a_site_is_the_daemons_a_jobs_or_an_upload(office, tmp_path):
    job = "/api/jobs/a%3Ab"
    assert request(office.port, "PUT", job, '{"system": "alb86"}', **WRITER).status < 300
    applied = request(office.port, "PUT", f"{job}/site", office.site.read_bytes(), **WRITER)
    assert applied.status < 300, applied.data
    configured, of_job = request(office.port, "GET", "/api/convert", **READER).data["sites"]
    assert (configured["job"], of_job["job"]) == (None, "a:b")

    marks = LISTS / "site-checks.csv"
    systems = {"source": "etrs89", "target": "alb86"}
    expected = command_line(marks, "etrs89", "alb86", tmp_path / "out.csv", site=office.site)
    assert expected != content(convert(office, marks, **systems))
    for files, site in ([], configured["id"]), ([], of_job["id"]), ([office.site], "file"):
        report = convert(office, marks, *files, site=site, **systems)
        assert content(report) == expected
        assert report["site"] == configured["name"]

    assert request(office.port, "DELETE", f"{job}/site", **WRITER).status < 300
    assert convert(office, marks, site=of_job["id"], **systems)["refusal"]["code"] == "site_gone"


def test_a_site_file_that_does_not_fit_is_refused(office):
    site = json.loads(office.site.read_text())
    site["model"]["checksum"] = "0" * 64
    for text, code in (json.dumps(site), "site_other_model"), ("{", "site_unreadable"):
        report = convert(office, Z_AND_H, ("site.json", text.encode()), site="file")
        assert (report["refusal"]["code"], report["file"]) == (code, None)


def test_every_bad_row_is_counted_and_the_first_are_described(office):
    good = "".join(f"{n},4577749.148,{4401234 + n / 10:.3f},113.681\n" for n in range(3000))
    text = f"id,n,e,height\nfar,5577749.1,4401234.3,1\n{good}" + "x,4577749.1,oops,1\n" * 600
    report = convert(office, ("rows.csv", text.encode()))
    assert (report["converted"], report["failed"], len(report["faults"])) == (3000, 601, 500)
    outside, bad = report["faults"][:2]
    assert (outside["code"], outside["line"]) == ("outside_model", 2)
    assert bad["values"]["reason"]["values"]["fault"]["code"] == "not_a_number"
    assert report["rows"][0]["converted"] == ["", "", "", ""]
    assert report["rows"][1]["given"] == ["4577749.1480", "4401234.0000", "113.6810"]
    assert 500 <= len(report["places"]) <= 1000


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "list_empty"),
        (b"AC1032\0\0\0", "other_format"),
        (b"id,n,e\nA\x9a\xe8,4577749.1,4401234.3\n", "nothing_converted"),
        ((LISTS / "very-wide-row.xlsx").read_bytes(), "workbook_too_wide"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_has_a_code_and_no_file(office, data, code):
    report = convert(office, ("list.csv", data))
    assert (report["refusal"]["code"], report["file"]) == (code, None)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("Korçë 1.csv", "Korçë 1-krgjsh.csv"),
        ("..", "file-krgjsh.csv"),
        ("C:\\work\\a.txt", "C__work_a-krgjsh.csv"),
        ("nul.csv", "_nul-krgjsh.csv"),
        ("ë" * 200 + ".csv", "ë" * 73 + "-krgjsh.csv"),
    ],
)
def test_any_name_will_do(office, name, given):
    report = convert(office, (name, Z_AND_H.read_bytes()), heights="levelled")
    assert report["file"]["name"] == given


def test_it_needs_the_right_to_read_and_a_request_that_adds_up(office):
    assert post(office, Z_AND_H, headers={}).status == 401
    for wrong in {"sizes": "1"}, {"site": "file"}, {"sheet": "7"}, {"epoch": "soon"}:
        assert post(office, Z_AND_H, **wrong).status == 400
    described = request(office.port, "GET", "/api/openapi.json", **READER).data["paths"]
    assert described["/api/convert"]["post"]["x-right"] == "read"
