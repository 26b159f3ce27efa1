"""Fuzz stored files: ``python -m fuzz.files TARGET -max_total_time=300``.

A file may be refused with a message. Otherwise it must be of use, and give finite numbers.
"""

import io
import json
import zipfile
from contextlib import suppress
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris
import msgspec
import numpy as np
import xlsxwriter
from msgspec.structs import replace

from fuzz.edits import choose, edit_bytes, edit_words, run, written

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.calibration.calibrate import calibrate
    from rtktrans.config.loading import read_config
    from rtktrans.config.schema import ReceiverSettings
    from rtktrans.errors import RtktransError
    from rtktrans.gridfiles import geotiff, gtx, isg, ntv2
    from rtktrans.gridfiles.geoid import read_geoid
    from rtktrans.gridfiles.lattice import Lattice
    from rtktrans.jobs.browser_points import JOB_NAME, import_browser_points
    from rtktrans.jobs.store import JobStore
    from rtktrans.model.sites.site import NodeTable, decode_site, encode_site
    from rtktrans.pointfiles.common_points.marks import read_marks
    from rtktrans.pointfiles.table import workbook  # noqa: F401 (imported here to be instrumented)
    from rtktrans.pointfiles.table.opening import read_rows
    from rtktrans.positions.formats import Style
    from rtktrans.positions.quality import Live
    from rtktrans.protocols.epochs import Memory
    from rtktrans.recording.format import FORMAT_VERSION, Note, Start, Step
    from rtktrans.recording.replay import Replay
    from tests.support import ROOT, sites

RELEASED = ROOT / "tests/data/released"
MODEL = sites.shipped()

LATTICE = Lattice(41.0, 19.5, 0.5, 0.5, 2, 3)
HEIGHTS_M = np.arange(30.0, 36.0)
ISG = isg.to_bytes(LATTICE, HEIGHTS_M, "small")
GEOID_TEXTS = [
    ISG,
    ISG.replace(b"40.750000000000", "40°45'00\"".encode()),
    b"lat,lon,N\n" + b"".join(b"%g,%g,33.5\n" % tuple(node) for node in LATTICE.nodes()),
]
TIFF = geotiff.heights_to_bytes(LATTICE, HEIGHTS_M, replace(MODEL.manifest, credits=""))
AXES_M = (6378137.0, 6356752.3)
SHIFTS = ntv2.Ntv2("A", "B", AXES_M, AXES_M, [ntv2.SubGrid("G", "NONE", LATTICE, np.ones((6, 4)))])
MARKS = (ROOT / "examples/marks.csv").read_bytes()
CONFIG = b"""
[web]
listen = "127.0.0.1:8080"
write_token = "abcdefghijklmnopqrstuvwxyz"
[jobs]
database = "jobs.sqlite"
[rovers.pole]
source = "serial:///dev/ttyUSB0?baud=auto&parity=even"
corrections = ["ntrip://a:b@127.0.0.1:2102/VRS?gga=41.3,19.8,150&version=1", "tcp://[::1]:5000"]
antenna_height = 2.0
max_sigma = 0.05
late_after = 2
[[outputs]]
rover = "pole"
to = "tcpsvr://127.0.0.1:10110?allow=127.0.0.0/8"
format = "llq"
system = "alb86"
[caster]
listen = "127.0.0.1:2101"
[caster.mounts.ALB86]
upstream = ["ntrip://127.0.0.1:2102/VRS?gga_interval=0", "file://log.rtcm?start=end"]
system = "krgjsh"
"""
CALIBRATED = calibrate(sites.Ground().marks(sites.SIX_PLACES, 0.01), MODEL, "site").site
# Long tables and the marks would take nearly all of the edits.
TABLE = NodeTable(((0.01, 0.02), (0.03, 0.04)))
SITE = encode_site(
    replace(
        CALIBRATED,
        marks=CALIBRATED.marks[:1],
        plan=replace(CALIBRATED.plan, sigma=TABLE, remainder_north=TABLE, remainder_east=TABLE),
        height=replace(CALIBRATED.height, sigma=TABLE, remainder=TABLE),
    )
)
RAW = next(RELEASED.glob("recording-1/*/*.raw"))
STORAGE = json.loads((RELEASED / "measured-points-1.json").read_bytes())
ENTRY = next(text for key, text in STORAGE.items() if key.startswith("rtktrans.point.")).encode()
MEMORY = Memory(1797840635000, 29_435_000, unchecked_epochs=(1, 2), rank=1)
INDEX = msgspec.json.Encoder().encode_lines(
    [
        Start(FORMAT_VERSION, "pole", MODEL.name, ReceiverSettings(antenna_height=2.0), MEMORY),
        Step(0, 227, 1797840635993, 2),
        Note(None, Live(late_by_s=3.0)),
        Step(227, 227, 1797840636193, 2),
        Start(FORMAT_VERSION, "pole", MODEL.name, ReceiverSettings(), None, follows_loss=True),
        Step(454, 227, 1797840636394, 2),
    ]
)


def sound_workbook() -> dict[str, bytes]:
    """Return the files inside a workbook of points."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "n", "e", "day"])
        sheet.write_row(1, 0, ["A", 4577758.1, "=4401238.2"])
        sheet.write(1, 3, 46000, book.add_format({"num_format": "yyyy-mm-dd"}))
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "theme" not in name}


WORKBOOK = sound_workbook()


def spreadsheet(data: bytes) -> None:
    damaged = choose([*WORKBOOK, *["xl/worksheets/sheet1.xml"] * 8], data)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in WORKBOOK.items():
            archive.writestr(name, edit_words(part, data) if name == damaged else part)
    read_rows(written("points.xlsx", content.getvalue()))


def geoid(data: bytes) -> None:
    if sound := choose([*GEOID_TEXTS, None], data):
        path = written("geoid.txt", edit_words(sound, data))
    else:
        source = atheris.FuzzedDataProvider(data)
        path = written("geoid.gtx", edit_bytes(source, gtx.to_bytes(LATTICE, HEIGHTS_M)))
    grid = read_geoid(path, lambda: [row.cells for row in read_rows(path)])
    assert np.isfinite(gtx.parse(grid.content)[0].nodes()).all()
    assert not (np.abs(grid.values_at(LATTICE.nodes())) > 1000).any()


def geoid_tiff(data: bytes) -> None:
    """PROJ reads the values, and an export asks where the nodes are."""
    content = edit_bytes(atheris.FuzzedDataProvider(data), TIFF)
    read_geoid(written("geoid.tif", content), list).values_at(LATTICE.nodes())
    with suppress(ValueError):
        assert np.isfinite(msgspec.structs.astuple(geotiff.lattice_of(content).bounds)).all()


def shifts(data: bytes) -> None:
    if choose([True, False], data):
        content = edit_words(ntv2.to_ascii(SHIFTS), data)
    else:
        content = edit_bytes(atheris.FuzzedDataProvider(data), ntv2.to_binary(SHIFTS))
    with suppress(ValueError):
        for subgrid in ntv2.parse(content).subgrids:
            assert np.isfinite(subgrid.lattice.nodes()).all()


def config(data: bytes) -> None:
    read_config(written("rtktrans.toml", edit_words(CONFIG, data)))


def marks(data: bytes) -> None:
    """Whatever marks make a site, its file can be read again."""
    found = read_marks(written("marks.csv", edit_words(MARKS, data)), str)
    content = encode_site(calibrate(found, MODEL, "site").site)
    try:
        decode_site(content, "site")
    except RtktransError as error:
        raise AssertionError(error) from None


def site(data: bytes) -> None:
    transformer = sites.transformer_of(decode_site(edit_words(SITE, data), "site"))
    for north_deg in (0.0, 0.01, 0.5):
        position = transformer.transform(sites.TIRANA[0] + north_deg, sites.TIRANA[1], 150.0)
        assert isfinite(position.alb86_north_m + position.levelled_height_m + position.sigma_plan_m)


def index(data: bytes) -> None:
    replay = Replay(MODEL, "jsonl", Style(), None, {})
    with RAW.open("rb") as raw:
        records = (
            b"".join(replay.follow(raw, edit_words(INDEX, data).splitlines())) + replay.finish()
        )
    for record in records.splitlines():
        json.loads(record)


def browser_points(data: bytes) -> None:
    with TemporaryDirectory() as folder:
        store = JobStore(Path(folder) / "jobs.sqlite")
        entries = {"rtktrans.point.1": edit_words(ENTRY, data).decode(errors="surrogateescape")}
        if import_browser_points(store, entries, MODEL).added:
            (point,) = store.points(JOB_NAME)
            msgspec.json.encode(point)


TARGETS = {
    "workbook": spreadsheet,
    "geoid": geoid,
    "geotiff": geoid_tiff,
    "ntv2": shifts,
    "config": config,
    "marks": marks,
    "site": site,
    "recording": index,
    "browser": browser_points,
}

if __name__ == "__main__":
    run(TARGETS, RtktransError)
