"""Writing recordings to the disk. All of this runs in the writer's thread."""

import io
import logging
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rtktrans.config.schema import RecordingConfig
from rtktrans.links.connection import describe
from rtktrans.links.kinds.files import append_whole
from rtktrans.positions.messages import encode
from rtktrans.recording.format import INDEX, POSITIONS, RAW, Note, Start, Step
from rtktrans.recording.retention import Retention

log = logging.getLogger(__name__)

_MB = 1_000_000
# The default floor leaves room for the system's own logs, and for the jobs on the same disk.
_DEFAULT_FLOOR_BYTES = 200 * _MB
_DEFAULT_FLOOR_SHARE = 0.05  # of a disk too small for that
_RESUME_ABOVE = 1.05  # times the floor, so that recording does not stop and start all the time


@dataclass(eq=False)
class DayFiles:
    """An unbroken run of one rover's recording within one day."""

    folder_name: str
    day: str
    raw_bytes: int | None = None
    """The raw file's size after the last write."""
    broken: bool = False
    """Set once a write has failed, so that the recording is started anew."""


class Read(NamedTuple):
    """A step whose place in the raw file is not known yet."""

    data: bytes
    clock_unix_ms: int
    actions: int


Item = Start | Read | Note | bytes
Entry = tuple[DayFiles, Item] | None
"""Something to append, the bytes being a position; or None, which only wakes the thread."""


@dataclass
class Losses:
    """What was offered to the recording, and is not in it."""

    positions: int = 0
    raw_bytes: int = 0

    def add(self, item: Item) -> None:
        """Count an item that was not written."""
        if isinstance(item, bytes):
            self.positions += 1
        elif isinstance(item, Read):
            self.raw_bytes += len(item.data)


class RecordingStorage:
    """Appends entries to the daily files, while the disk has room.

    No file stays open, so the user may move or delete any of them at any time.
    """

    def __init__(self, config: RecordingConfig) -> None:
        self.fault = ""
        self.losses = Losses()
        self._folder = config.folder
        self._min_free_mb = config.min_free_mb
        self._retention = Retention(config.folder, config.keep_days)
        self._folder_fault = ""
        self._write_fault = ""

    def write(self, entries: list[Entry]) -> None:
        """Write a batch. A disk error is noted in ``fault``, and what it cost in ``losses``."""
        batches: dict[DayFiles, list[Item]] = {}
        for files, item in filter(None, entries):
            batches.setdefault(files, []).append(item)
        self._folder_fault = self._check_folder()
        fault = ""
        for files, items in batches.items():
            fault = self._write_run(files, items) or fault
        written = [self._path(files, INDEX) for files in batches if not files.broken]
        if fault or written:  # only a write that succeeds ends the fault of one that failed
            self._write_fault = fault
        self._set_fault(self._folder_fault or self._write_fault)
        self._retention.tidy(written)

    def _check_folder(self) -> str:
        """Say why nothing may be written now, if that is so."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            disk = shutil.disk_usage(self._folder)
        except OSError as error:
            return describe(error)
        if self._min_free_mb is None:
            floor_bytes = min(_DEFAULT_FLOOR_BYTES, disk.total * _DEFAULT_FLOOR_SHARE)
        else:
            floor_bytes = self._min_free_mb * _MB
        needed_bytes = floor_bytes * _RESUME_ABOVE if self._folder_fault else floor_bytes
        if disk.free >= needed_bytes:
            return ""
        return (
            f"free space is below the floor of {floor_bytes / _MB:.0f} MB, so recording has "
            "stopped; make room, or lower keep_days or min_free_mb"
        )

    def _set_fault(self, fault: str) -> None:
        if fault and fault != self.fault:
            log.warning("%s: cannot record: %s; positions still go out", self._folder, fault)
        elif self.fault and not fault:
            log.info("%s: recording again", self._folder)
        self.fault = fault

    def _write_run(self, files: DayFiles, items: list[Item]) -> str:
        """Write one run's items, count those that are lost, and return the fault if there is one.

        The raw bytes go first, since the index points at them.
        """
        unwritten = items
        fault = ""
        is_new = files.raw_bytes is None
        try:
            if not (files.broken or self._folder_fault) and self._is_intact(files):
                offset = self._append_raw(files, items)
                positions = [item for item in items if isinstance(item, bytes)]
                unwritten = list(positions)
                _append_lines(self._path(files, INDEX), _index_lines(items, offset), is_new)
                _append_lines(self._path(files, POSITIONS), positions, is_new)
                return ""
        except OSError as error:
            fault = describe(error)
        files.broken = True
        for item in unwritten:
            self.losses.add(item)
        return fault

    def _is_intact(self, files: DayFiles) -> bool:
        """Whether a run's files are as it left them. The user may have moved one away."""
        if files.raw_bytes is None:
            return True
        raw = self._path(files, RAW)
        has_both = raw.exists() and self._path(files, INDEX).exists()
        return has_both and raw.stat().st_size == files.raw_bytes

    def _append_raw(self, files: DayFiles, items: list[Item]) -> int:
        """Append the receiver's bytes, and return the offset at which they begin."""
        index = self._path(files, INDEX)
        index.parent.mkdir(exist_ok=True)
        data = b"".join(item.data for item in items if isinstance(item, Read))
        with io.FileIO(self._path(files, RAW), "a") as raw:
            offset = os.fstat(raw.fileno()).st_size
            if files.raw_bytes is None and not offset and index.exists():  # it is of other bytes
                index.rename(self._path(files, f".{time.time_ns()}{INDEX}"))
            append_whole(raw, data)
        files.raw_bytes = offset + len(data)
        return offset

    def _path(self, files: DayFiles, suffix: str) -> Path:
        return self._folder / files.folder_name / (files.day + suffix)


def _index_lines(items: list[Item], offset: int) -> list[bytes]:
    """Encode the index's part of the items, whose raw bytes begin at ``offset``."""
    lines = []
    for item in items:
        if isinstance(item, Read):
            lines.append(encode(Step(offset, len(item.data), item.clock_unix_ms, item.actions)))
            offset += len(item.data)
        elif not isinstance(item, bytes):
            lines.append(encode(item))
    return lines


def _append_lines(path: Path, lines: list[bytes], after_break: bool) -> None:
    with io.FileIO(path, "a+") as file:
        if after_break and file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a power cut left half a line, which must not spoil ours
                lines = [b"", *lines]
        append_whole(file, b"".join(line + b"\n" for line in lines))
