"""Writing recordings and deleting old ones. All of this runs in the writer's thread."""

import contextlib
import io
import logging
import os
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from rtktrans.links.connection import describe
from rtktrans.links.files import append_whole
from rtktrans.positions.messages import encode
from rtktrans.recording.format import INDEX, INDEX_NAME, POSITIONS, RAW, Start, Step

log = logging.getLogger(__name__)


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


Item = Start | Read | bytes
Entry = tuple[DayFiles, Item] | None
"""Something to append, the bytes being a position; or None, to delete what is too old."""


class Storage:
    """Appends entries to the daily files, and deletes the days that are too old.

    No file stays open, so the user may move or delete any of them at any time.
    """

    def __init__(self, folder: Path, keep_days: int) -> None:
        self.fault = ""
        self.dropped = 0
        self._folder = folder
        self._keep_days = keep_days

    def write(self, entries: list[Entry]) -> None:
        """Write a batch. A disk error is noted in ``fault``, and the lost entries counted."""
        batches: dict[DayFiles, list[Item]] = {}
        for files, item in filter(None, entries):
            batches.setdefault(files, []).append(item)
        fault = ""
        try:
            if None in entries:
                self._delete_old_days()
        except OSError as error:
            fault = describe(error)
        for files, items in batches.items():
            try:
                if not files.broken:
                    self._append(files, items)
            except OSError as error:
                files.broken = True
                fault = describe(error)
            if files.broken:
                self.dropped += len(items)
        if fault and fault != self.fault:
            log.warning("%s: cannot record: %s; positions still go out", self._folder, fault)
        if fault or any(not files.broken for files in batches):
            self.fault = fault

    def _append(self, files: DayFiles, items: list[Item]) -> None:
        """Append to one run's three files: the raw bytes first, since the index points at them."""
        folder = self._folder / files.folder_name
        folder.mkdir(parents=True, exist_ok=True)
        is_new = files.raw_bytes is None
        index_path = folder / (files.day + INDEX)
        with io.FileIO(folder / (files.day + RAW), "a") as raw:
            offset = os.fstat(raw.fileno()).st_size
            if not is_new and (offset != files.raw_bytes or not index_path.exists()):
                files.broken = True  # one of them was moved away
                return
            if is_new and not offset and index_path.exists():  # it describes other bytes
                index_path.rename(folder / f"{files.day}.{time.time_ns()}{INDEX}")
            append_whole(raw, b"".join(item.data for item in items if isinstance(item, Read)))
        index: list[Start | Step] = []
        for item in items:
            if isinstance(item, Read):
                index.append(Step(offset, len(item.data), item.clock_unix_ms, item.actions))
                offset += len(item.data)
            elif isinstance(item, Start):
                index.append(item)
        files.raw_bytes = offset
        _append_lines(index_path, list(map(encode, index)), is_new)
        positions = [item for item in items if isinstance(item, bytes)]
        _append_lines(folder / (files.day + POSITIONS), positions, is_new)

    def _delete_old_days(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        first_kept = str(datetime.now(UTC).date() - timedelta(days=self._keep_days))
        for index in list(self._folder.glob(f"*/*{INDEX}")):
            match = INDEX_NAME.fullmatch(index.name)
            if match and match[1] < first_kept and _is_ours(index):
                for suffix in (RAW, POSITIONS):
                    index.with_name(match[1] + suffix).unlink(missing_ok=True)
                index.unlink()
                with contextlib.suppress(OSError):  # goes only once it is empty
                    index.parent.rmdir()


def _is_ours(index: Path) -> bool:
    """Whether rtktrans wrote this index. Other programs' files are never deleted."""
    with index.open("rb") as file:
        return b'{"format_version":' in file.read(100)


def _append_lines(path: Path, lines: list[bytes], after_break: bool) -> None:
    with io.FileIO(path, "a+") as file:
        if after_break and file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a power cut left half a line, which must not spoil ours
                lines = [b"", *lines]
        append_whole(file, b"".join(line + b"\n" for line in lines))
