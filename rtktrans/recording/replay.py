"""Turning a receiver's log, or a recording, into the records that the daemon would write.

A recording's index repeats the live steps exactly, and says what was judged live, such as lateness.
Nothing of that is ever inferred. A plain log has no clock, so its first epochs are held until the
receiver gives a date, and are then dated backwards from it.
"""

import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from msgspec.structs import replace

from rtktrans.config.schema import FormatName, ReceiverSettings
from rtktrans.model.model import Model
from rtktrans.model.sites.site import SiteError, decode_site
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.formats import FORMATS, NEVER_SEEN, Style
from rtktrans.positions.locator import Locator
from rtktrans.positions.messages import encode
from rtktrans.positions.quality import NOT_LIVE, Withheld
from rtktrans.positions.stations import StationWatch
from rtktrans.protocols.carried import nearest_day
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.diagnosis import SAMPLE_BYTES, Diagnosis, diagnose, explain
from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.framing import Framer
from rtktrans.recording.format import Gap, Note, Start, Step, read_index

READ_BYTES = 64 * 1024
_MAX_STEP_BYTES = 16 * 1024 * 1024  # against a damaged index
# The first epochs may come before the first date. They wait for it, but not for ever.
_MAX_UNDATED_EPOCHS = 2000


class Replay:
    """Replays one stream in one output format, and counts what it finds.

    Call ``follow`` for a recording or ``feed`` for a plain log, and then ``finish``. ``rover`` and
    ``settings`` override what a recording says. So does the model's site, or its lack of one,
    unless ``uses_recorded_site`` is set.
    """

    def __init__(
        self,
        model: Model,
        format_name: FormatName,
        style: Style,
        rover: str | None,
        settings: dict[str, Any],
        *,
        uses_recorded_site: bool = True,
    ) -> None:
        self.positions = 0
        self.bad_frames = 0
        self.dropped_epochs = 0
        self.withheld: Counter[str] = Counter()
        self.gaps: list[Gap] = []
        self.assumptions: set[str] = set()
        self.recorded_models: set[str] = set()
        self.site_fault: SiteError | None = None
        """Why the first recorded site that could not be used was refused."""
        self.epochs_of_refused_sites = 0
        self.has_station = False
        self.has_nmea_or_rtcm = False
        """Whether a stream without positions has had a valid frame of either."""
        self._model = model
        self._transformer = NationalTransformer(model)
        self._site_json: bytes | None = None
        self._is_site_refused = False
        self._uses_recorded_site = uses_recorded_site
        self._format_name = format_name
        self._style = style
        self._given_rover = rover
        self._given_settings = settings
        self._assembler = EpochAssembler(is_log=True)
        self._watch = StationWatch()
        self._sample = b""
        self._probe = Framer()
        self._live = NOT_LIVE
        self._last_seen = NEVER_SEEN
        self._notes: deque[Note] = deque()
        self._undated: list[Epoch] | None = []
        self._use("replay", ReceiverSettings())

    def feed(self, data: bytes) -> bytes:
        """Return the records of the epochs that these bytes of a plain log end."""
        self._keep_sample(data)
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
        self._assembler = EpochAssembler()
        found: list[Epoch | bytes] = []  # by the last step, whose notes come after it
        follows_gap = False
        for entry in read_index(index, os.fstat(raw.fileno()).st_size):
            if isinstance(entry, Note):
                self._notes.append(entry)
                continue
            yield self._write_step(found)
            found = []
            if isinstance(entry, Start):
                if follows_gap:  # the gap's last epoch must not get the new settings
                    yield self._write(self._assembler.release() + self._assembler.flush())
                self._start(entry)
            elif isinstance(entry, Gap):
                yield from self._read_gap(raw, entry)
            elif entry.offset == raw.tell():
                found = self._step(raw, entry)
            follows_gap = isinstance(entry, Gap)
        yield self._write_step(found)

    def finish(self) -> bytes:
        """Return the last records. A log of RTCM alone gives its station."""
        assembler = self._assembler
        found = assembler.release() + assembler.feed(b"\n")  # a last LLH line may lack its end
        records = self._write(found + assembler.flush()) + self._stop_waiting_for_date()
        self._take_counts()
        if not (self.positions or self.withheld or self.site_fault):
            settings = self._locator.settings
            station = self._watch.message(
                self._rover, "source", settings, self._transformer, 0, None
            )
            self.has_station = station is not None
            if station is not None and self._format_name == "jsonl":
                records += encode(replace(station, rates={}, age=None)) + b"\n"
        return records

    def diagnosis(self) -> Diagnosis | None:
        """Say why the stream gave neither an epoch nor a station; None if it gave one."""
        if self.positions or self.withheld or self.has_station:
            return None
        if self._watch.station is not None:
            return Diagnosis(
                "no_station",
                "the RTCM station has no usable position; survey the base, "
                "or give --epoch if its frame is an ITRF",
            )
        return diagnose(self._sample) or explain(self._sample)

    def _start(self, start: Start) -> None:
        """Go on with a recording's new settings, and its new site and assembler if it has them."""
        self.recorded_models.add(start.model)
        self._live = NOT_LIVE
        if start.memory is not None:
            self._take_counts()
            self._assembler = EpochAssembler(start.memory)
        site_json = start.site_json
        if self._uses_recorded_site and site_json != self._site_json:
            self._take_site(site_json)
        self._use(start.rover, start.settings)

    def _take_site(self, site_json: bytes | None) -> None:
        """Use a recorded site. If it is refused, only its own part of the day is left out.

        A day on which the model was changed has sites of both models, and no one model suits all.
        """
        self._site_json = site_json
        self._is_site_refused = False
        try:
            site = decode_site(site_json, "the recording's site") if site_json else None
            self._transformer = NationalTransformer(self._model.with_site(site))
        except SiteError as error:
            self._is_site_refused = True
            self.site_fault = self.site_fault or error

    def _step(self, raw: BinaryIO, step: Step) -> list[Epoch | bytes]:
        data = raw.read(min(max(step.length, 0), _MAX_STEP_BYTES))
        self._keep_sample(data)
        assembler = self._assembler
        parsed = assembler.parse(assembler.framer.feed(data))
        return assembler.step(parsed, step.clock_unix_ms, step.actions)

    def _write_step(self, found: list[Epoch | bytes]) -> bytes:
        """Return the records of one step's epochs, each with what was noted about it."""
        records = self._write(found)
        if self._notes:  # about an epoch that this replay did not find
            self._live = self._notes.pop().live
            self._notes.clear()
        return records

    def _read_gap(self, raw: BinaryIO, gap: Gap) -> Iterator[bytes]:
        """Yield the records of bytes that the index lacks, with the settings from before them."""
        self.gaps.append(gap)
        self._live = NOT_LIVE
        end = gap.offset + gap.length
        while data := raw.read(max(min(end - raw.tell(), READ_BYTES), 0)):
            yield self.feed(data)

    def _use(self, rover: str, settings: ReceiverSettings) -> None:
        self._rover = self._given_rover or rover
        settings = replace(settings, **self._given_settings)
        self._locator = Locator(self._rover, settings, self._transformer)

    def _keep_sample(self, data: bytes) -> None:
        """Keep what is needed to explain a stream that gives no position."""
        if not self.positions and not self.has_nmea_or_rtcm:
            self.has_nmea_or_rtcm = bool(self._probe.feed(data) or self._probe.release())
        if len(self._sample) < SAMPLE_BYTES:
            self._sample += data[: SAMPLE_BYTES - len(self._sample)]

    def _take_counts(self) -> None:
        """Add up what the present assembler has counted. Call this once, when it is done."""
        assembler = self._assembler
        self.bad_frames += assembler.bad_sentences + assembler.framer.bad_frames
        self.dropped_epochs += assembler.dropped_epochs
        if assembler.solutions.assumption:
            self.assumptions.add(assembler.solutions.assumption)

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
            if self._notes and self._notes[0].time_ms == epoch.time_ms:
                self._live = self._notes.popleft().live
            if self._is_site_refused:
                self.epochs_of_refused_sites += 1
                continue
            try:
                position = locate(epoch, self._live)
                self.positions += 1
            except Withheld as reason:
                position = None
                self.withheld[str(reason)] += 1
            records.append(write(epoch, position, style, self._last_seen))
            self._last_seen = self._last_seen.after(epoch, position)
        return b"".join(records)
