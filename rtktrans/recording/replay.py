"""Turning a receiver's log, or a recording, into the records that the daemon would write.

A recording's index repeats the live steps exactly. A plain log has no clock, so its first epochs
are held until the receiver gives a date, and are then dated backwards from it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import msgspec
from msgspec.structs import replace

from rtktrans.config.schema import FormatName, ReceiverSettings
from rtktrans.errors import DataError
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.formats import FORMATS, Style
from rtktrans.positions.locator import Locator, Withheld
from rtktrans.positions.messages import encode
from rtktrans.positions.stations import StationWatch
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch, EpochAssembler, nearest_day
from rtktrans.recording.format import FORMAT_VERSION, Start, Step

READ_BYTES = 64 * 1024
# The first epochs may come before the first date. They wait for it, but not for ever.
_MAX_UNDATED_EPOCHS = 2000


class Replay:
    """Replays one stream in one output format, and counts what it finds.

    Call ``follow`` for a recording or ``feed`` for a plain log, and then ``finish``. ``rover`` and
    ``settings`` override what a recording says.
    """

    def __init__(
        self,
        transformer: NationalTransformer,
        format_name: FormatName,
        style: Style,
        rover: str | None,
        settings: dict[str, Any],
    ) -> None:
        self.positions = 0
        self.valid_frames = 0
        self.bad_frames = 0
        self.withheld: Counter[str] = Counter()
        self.recorded_models: set[str] = set()
        self._transformer = transformer
        self._format_name = format_name
        self._style = style
        self._given_rover = rover
        self._given_settings = settings
        self._assembler = EpochAssembler()
        self._watch = StationWatch()
        self._undated: list[Epoch] | None = []
        self._use("replay", ReceiverSettings())

    def feed(self, data: bytes) -> bytes:
        """Return the records of the epochs that these bytes of a plain log end."""
        return self._write(self._assembler.feed(data))

    def pause(self) -> bytes:
        """Return the records that need no more input. Call this when a pipe falls quiet."""
        found = self._assembler.release()
        if self._assembler.complete or not self._assembler.overdue:
            found += self._assembler.flush()
        return self._write(found) + self._stop_waiting_for_date()

    def follow(self, raw: BinaryIO, index: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the records of a recording. Bytes that the index lacks are read as a plain log."""
        self._undated = None
        for entry in _entries(index):
            if isinstance(entry, Start):
                self.recorded_models.add(entry.model)
                if entry.memory is not None:
                    self._count_frames()
                    self._assembler = EpochAssembler(entry.memory)
                self._use(entry.rover, entry.settings)
            elif entry.offset >= raw.tell():
                while gap := raw.read(min(entry.offset - raw.tell(), READ_BYTES)):
                    yield self.feed(gap)
                data = raw.read(min(max(entry.length, 0), READ_BYTES))
                yield self._write(self._assembler.step(data, entry.clock_unix_ms, entry.actions))

    def finish(self) -> bytes:
        """Return the last records. A log of RTCM alone gives its station."""
        records = self._write(self._assembler.release() + self._assembler.flush())
        records += self._stop_waiting_for_date()
        self._count_frames()
        if self._format_name == "jsonl" and not self.positions and not self.withheld:
            settings = self._locator.settings
            station = self._watch.message(
                self._rover, "source", settings, self._transformer, 0, None
            )
            if station is not None:
                records += encode(replace(station, rates={}, age=None)) + b"\n"
        return records

    def _use(self, rover: str, settings: ReceiverSettings) -> None:
        self._rover = self._given_rover or rover
        settings = replace(settings, **self._given_settings)
        self._locator = Locator(self._rover, settings, self._transformer)

    def _count_frames(self) -> None:
        self.valid_frames += self._assembler.valid_frames
        self.bad_frames += self._assembler.bad_sentences + self._assembler.framer.bad_frames

    def _write(self, found: list[Epoch | bytes]) -> bytes:
        """Return the records of these epochs, or hold them while the date is unknown."""
        epochs = [item for item in found if isinstance(item, Epoch)]
        if len(epochs) < len(found):
            self._watch.add([item for item in found if isinstance(item, bytes)], 0.0)
        if self._undated is None:
            return self._records(epochs)
        self._undated += epochs
        if len(self._undated) > _MAX_UNDATED_EPOCHS or any(e.unix_day for e in epochs):
            return self._stop_waiting_for_date()
        return b""

    def _stop_waiting_for_date(self) -> bytes:
        """Date the held epochs if that is possible now, and return their records."""
        epochs = self._undated or []
        self._undated = None
        later_unix_ms = self._assembler.receiver_unix_ms
        for number, epoch in reversed(list(enumerate(epochs))):
            if epoch.time_ms is not None and later_unix_ms is not None:
                day = epoch.unix_day or nearest_day(epoch.time_ms, later_unix_ms)
                epochs[number] = replace(epoch, unix_day=day)
                later_unix_ms = day * DAY_MS + epoch.time_ms
        return self._records(epochs)

    def _records(self, epochs: list[Epoch]) -> bytes:
        write = FORMATS[self._format_name].write
        style = self._style
        locate = self._locator.position
        records = []
        for epoch in epochs:
            try:
                records.append(write(epoch, locate(epoch), style))
                self.positions += 1
            except Withheld as reason:
                records.append(write(epoch, None, style))
                self.withheld[str(reason)] += 1
        return b"".join(records)


class _Versioned(msgspec.Struct):
    """The one field that a ``Start`` has in every format version."""

    format_version: int


def _entries(index: Iterable[bytes]) -> Iterator[Start | Step]:
    """Yield an index's entries, skipping damaged lines.

    Raises ``DataError`` for another format version.
    """
    for line in index:
        try:
            if line.startswith(b"{"):
                version = msgspec.json.decode(line, type=_Versioned).format_version
                if version != FORMAT_VERSION:
                    raise DataError(
                        f"the recording has format version {version}, and this release reads "
                        f"version {FORMAT_VERSION}; upgrade rtktrans"
                    )
                yield msgspec.json.decode(line, type=Start)
            else:
                yield msgspec.json.decode(line, type=Step)
        except (msgspec.DecodeError, UnicodeDecodeError):
            continue  # half a line, after a power cut
