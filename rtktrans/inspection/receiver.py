"""Counting a receiver's sentences and fixes.

pynmeagps names and times the sentences. The fixes come from the daemon's own assembler, so the
report shows what the daemon would make of the same bytes.
"""

import datetime
from collections import Counter, defaultdict
from typing import Any

import pynmeagps

from rtktrans.inspection.timing import LONGEST_GAP_MS, Cadence
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.framing import SBF_START, SENTENCE_STARTS, UBX_START
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.nmea.satellites import Sky

_MAX_SENTENCE_TYPES = 200
_MAX_TYPE_CHARS = 12
_OTHER_TYPES = "other"
_STRAGGLER_MS = 5000  # a time this little behind does not turn the clock back
_SETS_THE_CLOCK = ("GGA", "GNS", "RMC", "GLL", "GST")  # ZDA may be stamped when it is sent
_OTHER_PROTOCOLS = {UBX_START: "UBX", SBF_START: "SBF"}


class ReceiverStatistics:
    """Counts what a rover sends. It needs both the bytes, in ``feed``, and their frames."""

    def __init__(self) -> None:
        self.sentences: Counter[str] = Counter()
        self.names: dict[str, str | None] = {}
        self.cadences: defaultdict[str, Cadence] = defaultdict(Cadence)
        self.other_frames: Counter[str] = Counter()
        self.epochs = Cadence()
        self.fix_types: Counter[str] = Counter()
        self.minute_decimals: set[int] = set()
        self.last_fixed: Epoch | None = None
        """The latest epoch that had a position."""
        self.has_date = False
        self.has_precision = False
        self.is_shifted = False
        """Whether the receiver has said that its positions are in a local datum."""
        self.sky = Sky()
        self.assembler = EpochAssembler(is_log=True)
        self._sentence_clock = _Clock()
        self._epoch_clock = _Clock()

    @property
    def frame_count(self) -> int:
        """Sentences, binary frames and LLH lines."""
        return self.sentences.total() + self.other_frames.total()

    @property
    def last_fix(self) -> Fix | None:
        """The latest position."""
        return self.last_fixed.fix if self.last_fixed else None

    @property
    def has_nmea_positions(self) -> bool:
        """Whether the positions are taken from NMEA, and not from UBX, SBF or LLH."""
        return self.assembler.has_usual_sentences or not self.other_frames

    def sends(self, kind: str) -> bool:
        """Whether any talker has sent a sentence of this kind, such as GGA."""
        return any(identity[2:] == kind for identity in self.sentences)

    def feed(self, data: bytes) -> None:
        """Count the epochs in more bytes."""
        self._count_epochs(self.assembler.feed(data))

    def finish(self) -> None:
        """Count the last epoch."""
        self._count_epochs([*self.assembler.release(), *self.assembler.flush()])

    def count(self, frame: bytes) -> None:
        """Count a frame that is not RTCM."""
        if frame[0] not in SENTENCE_STARTS:
            self.other_frames[_OTHER_PROTOCOLS.get(frame[0], "LLH")] += 1
            return
        message = _parse(frame)
        identity = message.identity if message else frame.partition(b",")[0].decode()
        identity = identity[:_MAX_TYPE_CHARS]
        if identity not in self.sentences and len(self.sentences) >= _MAX_SENTENCE_TYPES:
            identity = _OTHER_TYPES
        self.sentences[identity] += 1
        self.names[identity] = _name(identity)
        if (time_ms := _time_ms(identity, message)) is not None:
            self._sentence_clock.set(time_ms)
        self.cadences[identity].note(self._sentence_clock.elapsed_s)
        self.sky.add([frame], round((self._sentence_clock.elapsed_s or 0) * 1000))

    def satellites_in_view(self) -> dict[str, int]:
        """Count each constellation's satellites in the last GSV sentences."""
        satellites = self.sky.satellites(round((self._sentence_clock.elapsed_s or 0) * 1000))
        return dict(Counter(satellite.system for satellite in satellites))

    def _count_epochs(self, found: list[Epoch | bytes]) -> None:
        for epoch in found:
            if not isinstance(epoch, Epoch):
                continue
            if epoch.time_ms is not None:
                self._epoch_clock.set(epoch.time_ms)
                self.epochs.note(self._epoch_clock.elapsed_s)
            self.fix_types[epoch.fix.type if epoch.fix else "none"] += 1
            self.has_date |= epoch.unix_day is not None
            self.has_precision |= epoch.sigmas_m is not None
            self.is_shifted |= epoch.datum.shifted or epoch.datum.transformed
            if epoch.fix:
                self.last_fixed = epoch
                if self.has_nmea_positions:
                    self.minute_decimals.add(epoch.fix.minute_decimals)


class _Clock:
    """Turns times of day into time elapsed, over midnight and over splices."""

    def __init__(self) -> None:
        self._time_ms: int | None = None
        self._elapsed_ms = 0

    @property
    def elapsed_s(self) -> float | None:
        return None if self._time_ms is None else self._elapsed_ms / 1000

    def set(self, time_ms: int) -> None:
        if self._time_ms is not None:
            step_ms = (time_ms - self._time_ms) % DAY_MS
            if step_ms >= DAY_MS - _STRAGGLER_MS:
                return
            if step_ms <= LONGEST_GAP_MS:
                self._elapsed_ms += step_ms
        self._time_ms = time_ms


def _parse(body: bytes) -> Any:
    """Parse a sentence whose checksum has held already; None if pynmeagps cannot."""
    try:
        return pynmeagps.NMEAReader.parse(b"$%b*00" % body, validate=pynmeagps.VALNONE)
    except Exception:  # it lets errors of many kinds through for odd fields
        return None


def _name(identity: str) -> str | None:
    name: str | None
    if identity.startswith("P"):
        name = pynmeagps.NMEA_MSGIDS_PROP.get(identity[1:])
    else:
        name = pynmeagps.NMEA_MSGIDS.get(identity[2:])
    return name


def _time_ms(identity: str, message: Any) -> int | None:
    """Return the time of day of a sentence that belongs to an epoch."""
    if identity[2:] not in _SETS_THE_CLOCK and not identity.endswith("GGK"):
        return None
    time = getattr(message, "time", None) or getattr(message, "utctime", None)
    if not isinstance(time, datetime.time):
        return None
    seconds = (time.hour * 60 + time.minute) * 60 + time.second
    return seconds * 1000 + round(time.microsecond / 1000)
