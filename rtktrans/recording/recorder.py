"""Queueing what is to be recorded. The disk is touched only in the writer's thread."""

import logging
import time
from collections.abc import Iterator

import msgspec

from rtktrans.config.schema import ReceiverSettings, RecordingConfig
from rtktrans.links.background import BackgroundWriter
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.positions.quality import Live
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import EpochAssembler, Memory
from rtktrans.protocols.nmea.writer import day
from rtktrans.recording.format import FORMAT_VERSION, Note, Start, folder_name
from rtktrans.recording.storage import DayFiles, Entry, Item, Losses, Read, RecordingStorage

log = logging.getLogger(__name__)

MAX_QUEUED_BYTES = 16 * 1024 * 1024  # over a second of the largest fleet; hours of one rover
_GATHER_S = 0.4  # so that `kill -9` costs less than a second
_ENTRY_BYTES = 200  # what an entry takes in memory beside its data
_WAKE_EVERY_S = 2.0
_UNHEALTHY_FOR_S = 10.0


class Recorder:
    """The bounded queue between all rovers' tracks and the disk."""

    def __init__(self, config: RecordingConfig) -> None:
        self.config = config
        self.losses = Losses()
        """What never got into the queue. The writer's thread counts its own losses."""
        self._storage = RecordingStorage(config)
        self._writer = BackgroundWriter(self._storage.write, MAX_QUEUED_BYTES, _GATHER_S)
        self._full_until_s = 0.0
        self._wake_at_s = 0.0

    def put(self, entry: Entry, size_bytes: int) -> bool:
        """Queue an entry. Returns False if the queue is full."""
        if self._writer.put(entry, size_bytes + _ENTRY_BYTES):
            return True
        now_s = time.monotonic()
        if now_s >= self._full_until_s:
            log.warning("%s: the disk is too slow, so the recording has a gap", self.config.folder)
        self._full_until_s = now_s + _UNHEALTHY_FOR_S
        return False

    def tick(self, now_s: float) -> None:
        """Wake the writer now and then, so that it watches the disk and the clock while idle."""
        if now_s >= self._wake_at_s:
            self._wake_at_s = now_s + _WAKE_EVERY_S
            self.put(None, 0)

    def stop(self) -> None:
        """Close the queue and its writer."""
        self._writer.close()

    def reports(self) -> Iterator[LinkReport]:
        """Yield the recording's health, in the form of a link's. ``dropped`` counts positions."""
        is_full = time.monotonic() < self._full_until_s
        fault = "the disk is too slow" if is_full else self._storage.fault
        yield msgspec.structs.replace(
            report_fault("recording", str(self.config.folder), fault),
            dropped=self.losses.positions + self._storage.losses.positions,
            dropped_bytes=self.losses.raw_bytes + self._storage.losses.raw_bytes,
        )


class Track:
    """One rover's recording. It moves to a new day's files only between epochs."""

    def __init__(self, recorder: Recorder, rover: str) -> None:
        self.recorder = recorder
        self._rover = rover
        self._setup = Start(FORMAT_VERSION, rover, "", ReceiverSettings(), None)
        self._assembler: EpochAssembler | None = None
        self._files: DayFiles | None = None
        self._unix_day = 0
        self._live: Live | None = None
        self._has_lost = False

    def describe(
        self, model_name: str, settings: ReceiverSettings, site: msgspec.Struct | None = None
    ) -> None:
        """Note what the positions are made with from now on."""
        site_record = msgspec.to_builtins(site)
        setup = Start(FORMAT_VERSION, self._rover, model_name, settings, None, site_record)
        if setup != self._setup:
            self._setup = setup
            self._start(None, follows_loss=False)

    def prepare(self, assembler: EpochAssembler, clock_unix_ms: int) -> None:
        """Start a new run after a new day, a new assembler or a gap. Call before each step.

        A run starts only between epochs, where the assembler's memory is all that a replay needs.
        """
        unix_day = clock_unix_ms // DAY_MS
        is_broken = self._files is not None and self._files.broken
        is_writable = self._files is not None and not is_broken
        if is_writable and assembler is self._assembler and unix_day == self._unix_day:
            return
        if (memory := assembler.memory()) is not None:
            follows_loss = is_broken or self._has_lost
            self._has_lost = False
            self._assembler = assembler
            self._unix_day = unix_day
            self._files = DayFiles(folder_name(self._rover), day(unix_day, "%Y-%m-%d"))
            self._start(memory, follows_loss)

    def add_step(self, data: bytes, clock_unix_ms: int, actions: int) -> None:
        """Record the arguments of one ``EpochAssembler.step``."""
        self._put(Read(data, clock_unix_ms, actions), len(data))

    def add_live(self, time_ms: int | None, live: Live) -> None:
        """Record what was judged about the epoch of this time of day, if that has changed."""
        if live != self._live:
            self._live = live
            self._put(Note(time_ms, live), 0)

    def add_position(self, json: bytes) -> None:
        """Record a position message as it was published."""
        self._put(json, len(json))

    def _start(self, memory: Memory | None, follows_loss: bool) -> None:
        self._live = None
        self._put(msgspec.structs.replace(self._setup, memory=memory, follows_loss=follows_loss), 0)

    def _put(self, item: Item, size_bytes: int) -> None:
        if self._files is not None:
            if self.recorder.put((self._files, item), size_bytes):
                return
            self._files = None  # after a gap the recording needs a new start
            self._has_lost = True
        self.recorder.losses.add(item)
