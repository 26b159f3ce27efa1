"""Deleting old days of recording, without trusting the system clock, in the writer's thread.

A computer without a battery clock starts on a wrong day, and NTP steps its clock later. So the
date in a file's name does not prove its age. A day is deleted only if its name is older than
``keep_days``, and a second source confirms the age:

1. This process has run for that long since it last wrote to the day, by the monotonic clock.
2. Or the receiver gave a date in it, and some recording holds a receiver's date that much later.
3. Or the receiver gave no date, and the day is that old by the system clock without the steps that
   it took while this process ran. A day that was written before a step is given a ``ClockStep``
   line, so that a later process knows its true date too.
"""

import contextlib
import io
import logging
import os
import time
from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import msgspec

from rtktrans.links.connection import describe
from rtktrans.links.kinds.files import append_whole
from rtktrans.positions.messages import encode
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import EpochAssembler
from rtktrans.recording.format import INDEX, INDEX_NAME, POSITIONS, RAW, ClockStep

# Under the daemon's own name no line is left out of the log, however many days are deleted.
log = logging.getLogger("rtktrans.daemon")

_DAY_S = 86_400
_FIRST_DAY = date(1970, 1, 1)
_CLOCK_STEP_S = 60.0  # a smaller correction cannot matter beside whole days
_LIST_EVERY_S = 600.0
_ASK_AGAIN_S = 2.0  # for a receiver's date, while old days wait for one
_SAMPLE_BYTES = 8 * 1024  # several epochs of a receiver that sends everything it has
_MAX_SAMPLES = 16
_MAX_WITNESSES = 50  # the newest recordings, in which the present date is looked for


class _OldDay(NamedTuple):
    """A day whose name is old enough to delete it. Dates are counted in days from 1970."""

    index_path: Path
    latest_day: int
    """The latest date that its name or its content gives."""
    receiver_day: int | None


class Retention:
    """Applies the rule at the top to one folder. The clocks are arguments for the tests' sake."""

    def __init__(
        self,
        folder: Path,
        keep_days: int,
        clock: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._folder = folder
        self._keep_days = keep_days
        self._clock = clock
        self._monotonic = monotonic
        self._started_at_s = monotonic()
        self._clock_lead_s = clock() - monotonic()
        """The system clock minus the monotonic one. It changes only by a step."""
        self._least_clock_lead_s = self._clock_lead_s
        self._written_at_s: dict[Path, float] = {}
        self._newest_receiver_day = 0
        self._old_days: list[_OldDay] = []
        self._list_at_s = self._started_at_s
        self._ask_at_s = self._started_at_s

    def tidy(self, written: Iterable[Path] = ()) -> None:
        """Note the indexes just written, and do what is due. Call this every few seconds."""
        now_s = self._monotonic()
        written = list(written)
        self._written_at_s.update(dict.fromkeys(written, now_s))
        self._notice_clock_step(now_s)
        if now_s >= self._list_at_s:
            self._list_at_s = now_s + _LIST_EVERY_S
            days = self._list_days()
            self._old_days = self._find_old(days)
            self._delete_proven(sorted(days, key=days.__getitem__, reverse=True), now_s)
        elif written and now_s >= self._ask_at_s:
            self._ask_at_s = now_s + _ASK_AGAIN_S
            self._delete_proven(written, now_s)

    def _notice_clock_step(self, now_s: float) -> None:
        """After a step, write into the recent days when they were written, by the new clock."""
        lead_s = self._clock() - now_s
        if abs(lead_s - self._clock_lead_s) < _CLOCK_STEP_S:
            return
        is_forward = lead_s > self._clock_lead_s
        day_before_step = int((now_s + self._clock_lead_s) // _DAY_S)
        self._clock_lead_s = lead_s
        self._least_clock_lead_s = min(self._least_clock_lead_s, lead_s)
        self._list_at_s = now_s
        if not is_forward:  # the days now look younger than they are, which harms nothing
            return
        earlier = dict.fromkeys(self._young_dateless_days(day_before_step), self._started_at_s)
        for index, written_at_s in (earlier | self._written_at_s).items():
            line = encode(ClockStep(round((written_at_s + lead_s) * 1000))) + b"\n"
            with contextlib.suppress(OSError):
                if index.is_file():
                    with io.FileIO(index, "a") as file:
                        append_whole(file, line)

    def _young_dateless_days(self, today: int) -> list[Path]:
        """List the days that an earlier process may have written under the same wrong clock."""
        young = [index for index, day in self._list_days().items() if not self._is_old(day, today)]
        return [index for index in young if _is_ours(index) and _receiver_day(index) is None]

    def _list_days(self) -> dict[Path, int]:
        """List every index in the folder, with the date in its name."""
        days = {}
        with contextlib.suppress(OSError):  # a folder that cannot be read is the writer's to report
            for index in self._folder.glob(f"*/*{INDEX}"):
                with contextlib.suppress(ValueError):
                    if match := INDEX_NAME.fullmatch(index.name):
                        days[index] = (date.fromisoformat(match[1]) - _FIRST_DAY).days
        self._written_at_s = {i: at_s for i, at_s in self._written_at_s.items() if i in days}
        return days

    def _find_old(self, days: dict[Path, int]) -> list[_OldDay]:
        old_days = []
        for index, named_day in days.items():
            if self._is_old(named_day, int(self._clock() // _DAY_S)) and _is_ours(index):
                receiver_day = _receiver_day(index)
                latest_day = max(named_day, receiver_day or 0, *_noted_days(index))
                old_days.append(_OldDay(index, latest_day, receiver_day))
        return old_days

    def _delete_proven(self, witnesses: list[Path], now_s: float) -> None:
        """Delete the old days whose age is confirmed. ``witnesses`` may hold the present date."""
        if not self._old_days:
            return
        today = int(self._clock() // _DAY_S)
        for index in witnesses[:_MAX_WITNESSES]:
            if self._newest_receiver_day >= today:
                break
            day = min(_receiver_day(index) or 0, today)
            self._newest_receiver_day = max(self._newest_receiver_day, day)
        unproven = []
        for old in self._old_days:
            if self._is_proven(old, today, now_s):
                self._delete(old.index_path)
            else:
                unproven.append(old)
        self._old_days = unproven

    def _is_proven(self, old: _OldDay, today: int, now_s: float) -> bool:
        idle_s = now_s - self._written_at_s.get(old.index_path, self._started_at_s)
        if idle_s > self._keep_days * _DAY_S:
            return True
        if old.index_path in self._written_at_s or not self._is_old(old.latest_day, today):
            return False
        if old.receiver_day is not None:
            return self._is_old(old.receiver_day, self._newest_receiver_day)
        steady_day = int((now_s + self._least_clock_lead_s) // _DAY_S)
        return self._is_old(old.latest_day, max(steady_day, self._newest_receiver_day))

    def _is_old(self, day: int, today: int) -> bool:
        return today - day > self._keep_days

    def _delete(self, index: Path) -> None:
        """Delete a day's files. The index goes last, so that a failure can be tried again."""
        paths = [_beside(index, RAW), _beside(index, POSITIONS), index]
        try:
            for path in paths:
                path.unlink(missing_ok=True)
        except OSError as error:
            log.warning("recording: cannot delete %s: %s", path, describe(error))
            return
        log.info(
            "recording: deleted %s, which is older than keep_days = %d",
            _beside(index, ".*"),
            self._keep_days,
        )
        with contextlib.suppress(OSError):  # it goes only once it is empty
            index.parent.rmdir()


def _beside(index: Path, suffix: str) -> Path:
    """Return another file of an index's day."""
    return index.with_name(index.name.partition(".")[0] + suffix)


def _read(path: Path, offset: int) -> bytes:
    """Read a sample of a regular file; nothing if that fails. A negative offset is from the end."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size + offset, 0) if offset < 0 else offset)
            return file.read(_SAMPLE_BYTES)
    except OSError:
        return b""


def _is_ours(index: Path) -> bool:
    """Whether rtktrans wrote this index. Other programs' files are never deleted."""
    return b'{"format_version":' in _read(index, 0)[:100]


def _receiver_day(index: Path) -> int | None:
    """Find the last date that the receiver itself gave, in samples from the end of the raw file."""
    raw = _beside(index, RAW)
    try:
        size = raw.stat().st_size
    except OSError:
        return None
    stride = max(size // _MAX_SAMPLES, _SAMPLE_BYTES // 2)
    for end in range(size, 0, -stride):
        assembler = EpochAssembler()
        assembler.feed(_read(raw, max(end - _SAMPLE_BYTES, 0)))
        assembler.release()
        assembler.flush()
        if assembler.receiver_unix_ms is not None:
            return assembler.receiver_unix_ms // DAY_MS
    return None


class _Timed(msgspec.Struct):
    """The part of a recorded position that dates it."""

    time: datetime


def _noted_days(index: Path) -> list[int]:
    """List the dates in the day's last positions, and in the clock steps at its index's end."""
    days = []
    for line in _read(_beside(index, POSITIONS), -_SAMPLE_BYTES).splitlines():
        with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError):
            days.append((msgspec.json.decode(line, type=_Timed).time.date() - _FIRST_DAY).days)
    for line in _read(index, -_SAMPLE_BYTES).splitlines():
        with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError):
            days.append(msgspec.json.decode(line, type=ClockStep).written_unix_ms // DAY_MS)
    return days
