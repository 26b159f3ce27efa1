"""A disk that is full, low or slow: what is lost is counted, and what is left replays rightly."""

import errno
import json
import random
import shutil
import threading

import pytest

from rtktrans.config.schema import ReceiverSettings, RecordingConfig
from rtktrans.links.background import finish_writing
from rtktrans.positions.quality import Live
from rtktrans.protocols.epochs import FLUSH, EpochAssembler
from rtktrans.recording import recorder, storage
from rtktrans.recording.format import Gap, Note, Start, Step, read_index
from tests.support.sentences import epoch
from tests.support.waiting import PATIENCE_S, wait_for

CLOCK_UNIX_MS = 1_777_888_800_000


class Pole:
    """Records epochs as a rover does."""

    def __init__(self, folder, **settings):
        self.recorder = recorder.Recorder(RecordingConfig(folder=folder, **settings))
        self.track = recorder.Track(self.recorder, "pole")
        self.raw = folder / "pole" / "2026-05-04.raw"
        self.epochs = self.bytes = 0
        self._assembler = EpochAssembler()
        self.track.describe("albania-2025", ReceiverSettings(antenna_height=2))

    def send(self, live=None):
        data = epoch(self.epochs)
        self.track.prepare(self._assembler, CLOCK_UNIX_MS)
        parsed = self._assembler.parse(self._assembler.framer.feed(data))
        (found,) = self._assembler.step(parsed, CLOCK_UNIX_MS, FLUSH)
        self.track.add_step(data, CLOCK_UNIX_MS, FLUSH)
        self.track.add_live(found.time_ms, live or Live())
        self.track.add_position(b"{}")
        self.epochs += 1
        self.bytes += len(data)

    def settle(self):
        """Wait until every position is either written or counted."""
        wait_for(lambda: self.read(".jsonl").count(b"\n") + self.report.dropped == self.epochs)

    def read(self, suffix):
        path = self.raw.with_suffix(suffix)
        return path.read_bytes() if path.exists() else b""

    @property
    def report(self):
        return next(self.recorder.reports())

    @property
    def entries(self):
        return list(read_index(self.read(".index").splitlines(), len(self.read(".raw"))))


@pytest.fixture(autouse=True)
def quick_writer(monkeypatch):
    monkeypatch.setattr(recorder, "_GATHER_S", 0.001)
    yield
    finish_writing(PATIENCE_S)


@pytest.fixture
def is_full(monkeypatch):
    """A list whose one item says, for a file's name, whether a write to it fails."""
    rule, append = [lambda name: False], storage.append_whole

    def append_or_fail(file, data):
        if rule[0](str(file.name)):
            raise OSError(errno.ENOSPC, "")
        append(file, data)

    monkeypatch.setattr(storage, "append_whole", append_or_fail)
    return rule


@pytest.mark.parametrize("seed", range(3))
def test_written_plus_dropped_is_offered_whichever_writes_fail(tmp_path, is_full, seed):
    chance, pole = random.Random(seed), Pole(tmp_path)
    is_full[0] = lambda name: chance.random() < 0.2
    for _ in range(20):
        for _ in range(10):
            pole.send()
        pole.settle()
    assert 0 < pole.report.dropped < pole.epochs
    assert len(pole.read(".raw")) + pole.report.dropped_bytes == pole.bytes


def test_written_plus_dropped_is_offered_on_a_hung_disk(tmp_path, is_full, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_QUEUED_BYTES", 20_000)
    pole, woken = Pole(tmp_path), threading.Event()
    is_full[0] = lambda name: not woken.wait(PATIENCE_S)
    for _ in range(500):
        pole.send()
    assert pole.report.detail == "the disk is too slow"
    woken.set()
    pole.settle()
    assert pole.report.dropped > 400
    assert len(pole.read(".raw")) + pole.report.dropped_bytes == pole.bytes


def test_bytes_whose_index_lines_were_lost_keep_the_earlier_pole(tmp_path, is_full, cli):
    pole = Pole(tmp_path)
    for rule in (lambda name: False, lambda name: name.endswith(".index")):
        is_full[0] = rule
        pole.send()
        pole.settle()
    is_full[0] = lambda name: False
    pole.track.describe("albania-2025", ReceiverSettings(antenna_height=1.3))
    pole.send()
    pole.settle()
    assert [type(entry) for entry in pole.entries] == [Start, Step, Note, Gap, Start, Step, Note]
    result = cli("replay", pole.raw)
    heights = [json.loads(line)["etrs89"]["h"] for line in result.stdout.splitlines()]
    assert heights == [148.0, 148.0, 148.7] and "gap" in result.stderr


def test_recording_stops_at_the_floor_says_so_and_resumes(tmp_path, monkeypatch, caplog):
    disk = shutil.disk_usage(tmp_path)
    pole = Pole(tmp_path, min_free_mb=500)
    for free_mb, is_recorded in [(501, True), (499, False), (501, False), (600, True)]:
        usage = disk._replace(free=free_mb * 1_000_000)
        monkeypatch.setattr(shutil, "disk_usage", lambda _, usage=usage: usage)
        before = pole.read(".raw")
        pole.send()
        pole.settle()
        assert (pole.read(".raw") != before) == is_recorded
        wait_for(lambda healthy=is_recorded: pole.report.healthy == healthy)
    assert caplog.text.count("below the floor of 500 MB") == 1
    assert Gap(len(epoch()), 0) in pole.entries


def test_what_was_judged_live_is_noted_when_it_changes(tmp_path):
    pole, late = Pole(tmp_path), Live(late_by_s=13.0)
    for live in (Live(), Live(), late, Live()):
        pole.send(live)
    pole.settle()
    notes = [entry for entry in pole.entries if isinstance(entry, Note)]
    assert notes == [Note(36_000_000, Live()), Note(36_002_000, late), Note(36_003_000, Live())]
