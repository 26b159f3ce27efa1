"""Counting what an RTCM stream holds, in bounded memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import TypeVar

from rtktrans.errors import DataError
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.framing import Framer, is_rtcm
from rtktrans.protocols.rtcm import transformation
from rtktrans.protocols.rtcm.bits import BitReader
from rtktrans.protocols.rtcm.frames import (
    STATION_TYPES,
    StationPosition,
    message_type,
    payload,
    station,
)
from rtktrans.rtcm_model.applying import MessageSet

MAX_PATCHES = 5000  # in all systems together: a day of driving
MAX_LISTED = 20  # stations, texts and faults

_LONGEST_GAP_MS = 3_600_000  # A longer step is a splice, or time running backwards.

_Item = TypeVar("_Item")


@dataclass
class Cadence:
    """How often something occurs. Several at one time count once."""

    first_s: float = 0.0
    last_s: float = 0.0
    times: int = 0

    def note(self, time_s: float | None) -> None:
        """Count one occurrence, unless its time is unknown or not later than the last."""
        if time_s is None or (self.times and time_s <= self.last_s):
            return
        if not self.times:
            self.first_s = time_s
        self.last_s = time_s
        self.times += 1

    @property
    def interval_s(self) -> float | None:
        return (self.last_s - self.first_s) / (self.times - 1) if self.times > 1 else None


@dataclass
class _Clock:
    """One observation type's time in the stream, since each constellation has its own scale."""

    tag_ms: int
    elapsed_ms: int


class StreamStatistics:
    """Counts a stream's messages, and keeps its stations, texts and transformations.

    Call ``feed`` with the bytes, and then ``finish``.
    """

    def __init__(self) -> None:
        self.framer = Framer()
        self.byte_count = 0
        self.sentence_count = 0
        self.counts: Counter[int] = Counter()
        self.stations: dict[StationPosition, None] = {}
        self.texts: dict[str, None] = {}
        self.faults: Counter[str] = Counter()
        self.sets: defaultdict[int, MessageSet] = defaultdict(MessageSet)
        self._by_epoch: defaultdict[int, Cadence] = defaultdict(Cadence)
        self._by_arrival: defaultdict[int, Cadence] = defaultdict(Cadence)
        self._clocks: dict[int, _Clock] = {}
        self._observed_ms = 0

    @property
    def observed_s(self) -> float:
        """The time that the observations span, by their own time tags."""
        return self._observed_ms / 1000

    def feed(self, data: bytes, arrival_s: float | None = None) -> None:
        """Count the frames in more bytes. A live stream also gives their time of arrival."""
        self.byte_count += len(data)
        for frame in self.framer.feed(data):
            self._count(frame, arrival_s)

    def finish(self) -> None:
        """Count the frames that an unfinished one was still holding back."""
        for frame in self.framer.release():
            self._count(frame, None)

    def interval_s(self, number: int) -> float | None:
        """The mean time between messages: by the observations' clock, or else by arrival."""
        cadences = self._by_epoch if self.observed_s else self._by_arrival
        return cadences[number].interval_s

    def add_fault(self, fault: str) -> None:
        """Count a fault for the report. Only the first ``MAX_LISTED`` kinds are kept."""
        if fault in self.faults or len(self.faults) < MAX_LISTED:
            self.faults[fault] += 1

    def _count(self, frame: bytes, arrival_s: float | None) -> None:
        if not is_rtcm(frame):
            self.sentence_count += 1
            return
        number = message_type(frame)
        self.counts[number] += 1
        self._by_epoch[number].note(self._stream_time_s(number, payload(frame)))
        self._by_arrival[number].note(arrival_s)
        if number in STATION_TYPES:
            if position := station(frame):
                _remember(self.stations, position, MAX_LISTED)
            else:
                self.add_fault(f"RTCM {number} is too short for a station position")
        elif number in transformation.RECORDS:
            try:
                self._keep(transformation.decode(payload(frame)))
            except DataError as error:
                self.add_fault(str(error))

    def _stream_time_s(self, number: int, body: bytes) -> float | None:
        """An observation's own time. Other messages take that of the latest observation."""
        tag_ms = _epoch_ms(number, body)
        if tag_ms is None:
            return self.observed_s if self._clocks else None
        clock = self._clocks.setdefault(number, _Clock(tag_ms, self._observed_ms))
        step_ms = (tag_ms - clock.tag_ms) % DAY_MS
        clock.tag_ms = tag_ms
        if step_ms <= _LONGEST_GAP_MS:
            clock.elapsed_ms += step_ms
        self._observed_ms = max(self._observed_ms, clock.elapsed_ms)
        return clock.elapsed_ms / 1000

    def _keep(self, message: transformation.Message) -> None:
        """Keep a transformation message with the others of its system."""
        if isinstance(message, transformation.Notice):
            _remember(self.texts, message.text, MAX_LISTED)
            return
        messages = self.sets[message.system_id]
        if isinstance(message, transformation.DatumShift):
            if messages.datum not in (None, message):
                messages.patches.clear()  # They were residuals of other parameters.
            messages.datum = message
        elif isinstance(message, transformation.Residuals):
            _remember(messages.patches, message, MAX_PATCHES)
            held = [other.patches for other in self.sets.values()]
            if sum(map(len, held)) > MAX_PATCHES:
                _forget_oldest(max(held, key=len))
        else:
            messages.projection = message


def _remember(latest: dict[_Item, None], item: _Item, limit: int) -> None:
    """Make an item the newest of an ordered set, and drop the oldest beyond ``limit``."""
    latest.pop(item, None)
    latest[item] = None
    if len(latest) > limit:
        _forget_oldest(latest)


def _forget_oldest(latest: dict[_Item, None]) -> None:
    del latest[next(iter(latest))]


def is_msm(number: int) -> bool:
    """Whether a message type is one of the multiple signal messages."""
    return 1071 <= number <= 1137 and 1 <= number % 10 <= 7


def _epoch_ms(number: int, body: bytes) -> int | None:
    """An observation's time tag, which follows the message number and the station id."""
    if len(body) < 7:
        return None
    reader = BitReader(body[3:7])
    if 1009 <= number <= 1012:
        return reader.take(27)
    if 1081 <= number <= 1087:
        reader.take(3)  # GLONASS's day of the week
        return reader.take(27)
    return reader.take(30) if 1001 <= number <= 1004 or is_msm(number) else None
