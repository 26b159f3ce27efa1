"""Counting what a stream holds, in bounded memory."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from math import dist
from typing import TypeVar

from rtktrans.errors import DataError
from rtktrans.inspection.base import BaseContents, is_observation
from rtktrans.inspection.receiver import ReceiverStatistics
from rtktrans.inspection.timing import LONGEST_GAP_MS, Cadence, latency_s, time_tag_ms
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.diagnosis import SAMPLE_BYTES
from rtktrans.protocols.framing import Framer, is_rtcm
from rtktrans.protocols.rtcm import transformation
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

_MAX_LATENCIES = 10_000  # the latest are kept

_Item = TypeVar("_Item")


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
        self.framer = Framer(solutions=True)
        self.byte_count = 0
        self.sample = b""
        """The start of the stream, to say what it is if it cannot be read."""
        self.receiver = ReceiverStatistics()
        self.base = BaseContents()
        self.observation_epochs = Cadence()
        self.arrivals = Cadence()
        """Of valid frames, on a live link."""
        self.latencies_s: deque[float] = deque(maxlen=_MAX_LATENCIES)
        self.station_moved_m = 0.0
        """How far the station has been from its first position."""
        self._first_station_m: tuple[float, float, float] | None = None
        self._first_read: tuple[float, int] | None = None
        self._listened_s = 0.0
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

    @property
    def frame_count(self) -> int:
        """Valid frames of every protocol."""
        return self.counts.total() + self.receiver.frame_count

    @property
    def junk_bytes(self) -> int:
        """Bytes in no valid frame."""
        return self.framer.junk_bytes + len(self.framer.held)

    @property
    def has_observations(self) -> bool:
        """Whether any RTCM message holds a base's observations."""
        return any(map(is_observation, self.counts))

    @property
    def bytes_per_s(self) -> float | None:
        """The data rate: by arrival on a live link, or else by the stream's usual interval."""
        if self._first_read and self._listened_s >= 1:
            # The first read holds what was made before the clock started.
            return (self.byte_count - self._first_read[1]) / self._listened_s
        if self.epochs.usual_interval_s is None:
            return None
        return self.byte_count / (self.epochs.usual_interval_s * self.epochs.times)

    @property
    def epochs(self) -> Cadence:
        """The epochs of a base's observations, or else of a rover's positions."""
        return self.observation_epochs if self.observed_s else self.receiver.epochs

    @property
    def longest_gap_s(self) -> float | None:
        """The longest time between two epochs, by the stream's own times."""
        return self.observation_epochs.longest_gap_s or self.receiver.epochs.longest_gap_s

    def feed(
        self, data: bytes, arrival_s: float | None = None, unix_s: float | None = None
    ) -> None:
        """Count the frames in more bytes.

        A live stream also gives their time of arrival, on a steady clock and on the system's.
        """
        self.byte_count += len(data)
        self.sample += data[: SAMPLE_BYTES - len(self.sample)]
        if arrival_s is not None:
            self._first_read = self._first_read or (arrival_s, len(data))
            self._listened_s = arrival_s - self._first_read[0]
        for frame in self.framer.feed(data):
            self.arrivals.note(arrival_s)
            self._count(frame, arrival_s)
            if unix_s is not None and is_rtcm(frame):
                late_s = latency_s(message_type(frame), payload(frame), unix_s)
                if late_s is not None:
                    self.latencies_s.append(late_s)
        self.receiver.feed(data)

    def finish(self) -> None:
        """Count the frames that an unfinished one was still holding back."""
        for frame in self.framer.release():
            self._count(frame, None)
        self.receiver.finish()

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
            self.receiver.count(frame)
            return
        number = message_type(frame)
        self.counts[number] += 1
        self._by_epoch[number].note(self._stream_time_s(number, payload(frame)))
        self._by_arrival[number].note(arrival_s)
        if is_observation(number) and self._clocks:
            self.observation_epochs.note(self.observed_s)
        try:
            self.base.read(frame, self.counts[number])
        except DataError as error:
            self.add_fault(str(error))
        if number in STATION_TYPES:
            if position := station(frame):
                self._keep_station(position)
            else:
                self.add_fault(f"RTCM {number} is too short for a station position")
        elif number in transformation.RECORDS:
            try:
                self._keep(transformation.decode(payload(frame)))
            except DataError as error:
                self.add_fault(str(error))

    def _keep_station(self, position: StationPosition) -> None:
        _remember(self.stations, position, MAX_LISTED)
        place_m = position.x_m, position.y_m, position.z_m
        if any(place_m):  # a base that is still surveying itself in sends zeros
            self._first_station_m = self._first_station_m or place_m
            self.station_moved_m = max(self.station_moved_m, dist(place_m, self._first_station_m))

    def _stream_time_s(self, number: int, body: bytes) -> float | None:
        """An observation's own time. Other messages take that of the latest observation."""
        tag_ms = time_tag_ms(number, body)
        if tag_ms is None:
            return self.observed_s if self._clocks else None
        clock = self._clocks.setdefault(number, _Clock(tag_ms, self._observed_ms))
        step_ms = (tag_ms - clock.tag_ms) % DAY_MS
        clock.tag_ms = tag_ms
        if step_ms <= LONGEST_GAP_MS:
            clock.elapsed_ms += step_ms
        self._observed_ms = max(self._observed_ms, clock.elapsed_ms)
        return clock.elapsed_ms / 1000

    def _keep(self, message: transformation.Message) -> None:
        """Keep a transformation message with the others of its system."""
        if isinstance(message, transformation.OperatorText):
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
