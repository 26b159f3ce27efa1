"""Fuzz stored files and drawings: ``python -m fuzz.files TARGET -max_total_time=300``.

Needs atheris. ``TARGETS``, at the end, has the names. Random bytes would seldom get past a file's
syntax, so each input is read as edits to the words and numbers of a sound file. A file may be
refused with a message. Otherwise it must be of use, and give finite numbers.
"""

import json
import re
import sys
from contextlib import suppress
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris
import msgspec
import numpy as np
from msgspec.structs import replace

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.calibration.calibrate import calibrate
    from rtktrans.config.schema import ReceiverSettings
    from rtktrans.drawings.design import read_design
    from rtktrans.drawings.dxf import shapes  # noqa: F401 (imported here to be instrumented)
    from rtktrans.errors import RtktransError
    from rtktrans.geodesy.systems import SYSTEMS
    from rtktrans.gridfiles import isg
    from rtktrans.gridfiles.geoid import read_geoid
    from rtktrans.gridfiles.lattice import Lattice
    from rtktrans.jobs.browser_points import JOB_NAME, import_browser_points
    from rtktrans.jobs.store import JobStore
    from rtktrans.model.converter import Converter
    from rtktrans.model.sites.site import NodeTable, decode_site, encode_site
    from rtktrans.positions.formats import Style
    from rtktrans.positions.quality import Live
    from rtktrans.protocols.epochs import Memory
    from rtktrans.recording.format import FORMAT_VERSION, Note, Start, Step
    from rtktrans.recording.replay import Replay
    from tests.support import ROOT, sites

WORD = re.compile(rb"(-?[\w.]+)")
AWKWARD = [
    *b"0 -1 1 2 3 0.5 99 -99 9999 400000 1e-320 1e9 1e308 -1e308 1e999".split(),
    *b'nan inf null true "" []'.split(),
    *(b"%d" % 2**bits for bits in (31, 63, 64)),
    b"",
    b"\\ud800",
    b"\\u0000",
    b"\xff",
]
RELEASED = ROOT / "tests/data/released"
MODEL = sites.shipped()
CONVERTER = Converter(MODEL, SYSTEMS["alb86"], SYSTEMS["etrs89"])
SCRATCH = TemporaryDirectory()
FOLDER = Path(SCRATCH.name)

GEOID = isg.to_bytes(Lattice(41.0, 19.5, 0.5, 0.5, 2, 3), np.arange(30.0, 36.0), "small")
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
DRAWING = (ROOT / "tests/data/lists/parcel.dxf").read_bytes()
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


def edited(sound: bytes, data: bytes) -> bytes:
    """Replace a few words with awkward values, with other words of the file, or with any bytes."""
    source = atheris.FuzzedDataProvider(data)
    parts = WORD.split(sound)
    words = parts[1::2]
    for _ in range(source.ConsumeIntInRange(1, 4)):
        place = 2 * source.ConsumeIntInRange(0, len(words) - 1) + 1
        choices = source.PickValueInList([AWKWARD, AWKWARD, words, None])
        parts[place] = source.PickValueInList(choices) if choices else source.ConsumeBytes(4)
    return b"".join(parts)


def written(name: str, content: bytes) -> Path:
    path = FOLDER / name
    path.write_bytes(content)
    return path


def geoid(data: bytes) -> None:
    read_geoid(written("geoid.isg", edited(GEOID, data)), list)


def site(data: bytes) -> None:
    transformer = sites.transformer_of(decode_site(edited(SITE, data), "site"))
    for north_deg in (0.0, 0.01, 0.5):
        position = transformer.transform(sites.TIRANA[0] + north_deg, sites.TIRANA[1], 150.0)
        assert isfinite(position.alb86_north_m + position.levelled_height_m + position.sigma_plan_m)


def index(data: bytes) -> None:
    replay = Replay(MODEL, "jsonl", Style(), None, {})
    with RAW.open("rb") as raw:
        records = b"".join(replay.follow(raw, edited(INDEX, data).splitlines())) + replay.finish()
    for record in records.splitlines():
        json.loads(record)


def browser_points(data: bytes) -> None:
    with TemporaryDirectory() as folder:
        store = JobStore(Path(folder) / "jobs.sqlite")
        entries = {"rtktrans.point.1": edited(ENTRY, data).decode(errors="surrogateescape")}
        if import_browser_points(store, entries, MODEL).added:
            (point,) = store.points(JOB_NAME)
            msgspec.json.encode(point)


def design(data: bytes) -> None:
    head, section, rest = DRAWING.partition(b"\nENTITIES")
    entities, end, tail = rest.partition(b"\nENDSEC")
    content = edited(DRAWING, data)
    if len(data) % 4:  # Most of a drawing is tables, which matter less than its entities.
        content = head + section + edited(entities, data) + end + tail
    found = read_design(written("design.dxf", content), CONVERTER)
    assert all(isfinite(point.north + point.east + (point.z_m or 0)) for point in found.points)
    assert all(np.isfinite(line.north_east).all() for line in found.lines)


TARGETS = {"isg": geoid, "site": site, "index": index, "points": browser_points, "dxf": design}

if __name__ == "__main__":
    target = TARGETS[sys.argv.pop(1)]

    def check(data: bytes) -> None:
        with suppress(RtktransError):
            target(data)

    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
