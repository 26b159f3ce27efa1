"""Gathering a receiver's stream into epochs: one for each time stamp.

``Decoder.feed`` returns an epoch once a later one begins. A live caller does not wait for that:
it calls ``flush`` as soon as the epoch is ``complete``, or after a pause.
"""

import msgspec

from rtktrans.protocols import nmea
from rtktrans.protocols.cycle import DAY_MS, Cycle
from rtktrans.protocols.framing import Framer
from rtktrans.protocols.nmea import GGA, GGK, GNS, GST, RMC, ZDA, Fix, Sentence
from rtktrans.protocols.rtcm import PREAMBLE

_POSITION_KINDS = GGA | GNS | GGK | RMC
_FULL_SET = GGA | RMC | GST  # nothing more could be added to an epoch that has these
_NO_POSITION = 1 << 16  # ranks below every kind
# A lesser sentence this little behind the newest GGA is a straggler, not a step of the clock.
_STRAGGLER_MS = 5000
# Some receivers stamp ZDA with the moment of sending rather than that of the fix.
_ZDA_SLACK_MS = 2000


class Epoch(msgspec.Struct, frozen=True, gc=False):
    """What the receiver said about one instant."""

    time_ms: int | None
    """Since midnight UTC; beyond a day's length during a leap second."""
    unix_day: int | None
    fix: Fix | None
    speed_m_s: float | None = None
    course_deg: float | None = None
    sigmas_m: tuple[float | None, float | None, float | None] | None = None
    """North, east and up."""
    datum_shifted: bool = False
    gga: bytes | None = None
    """The receiver's own sentence, if the fix came from a GGA."""


class Memory(msgspec.Struct, frozen=True):
    """What a decoder carries from one epoch to the next. Recordings store it."""

    receiver_unix_ms: int | None = None
    last_time_ms: int = -1
    datum_shifted: bool = False
    held: bytes = b""


def nearest_day(time_ms: int, reference_unix_ms: int) -> int:
    """The day that puts a time of day nearest to a known moment."""
    return (reference_unix_ms - time_ms + DAY_MS // 2) // DAY_MS


class Decoder:
    """Turns one receiver's bytes into epochs, and hands back the RTCM frames among them."""

    def __init__(self, memory: Memory | None = None) -> None:
        self.framer = Framer()
        self.valid_frames = 0
        self.bad_sentences = 0
        """Sentences whose checksum held and whose fields did not."""
        self.clock_unix_ms: int | None = None
        """Set by a live caller; dates the epochs until the receiver gives a date."""
        self.receiver_unix_ms: int | None = None
        """The receiver's latest date and time."""
        self._cycle = Cycle()
        self._datum_shifted = False
        self._previous_time_ms = self._time_ms = -1
        self._begin(-1)
        if memory is not None:
            self.receiver_unix_ms, self.framer.held = memory.receiver_unix_ms, memory.held
            self._datum_shifted = memory.datum_shifted
            if memory.last_time_ms >= 0:
                self._begin(memory.last_time_ms)
                self._flushed, self._fix_kind = True, GGA

    def memory(self) -> Memory | None:
        """All that another decoder needs to go on from here; None in the middle of an epoch."""
        if self._kinds and not self._flushed:
            return None
        return Memory(self.receiver_unix_ms, self._time_ms, self._datum_shifted, self.framer.held)

    def _begin(self, time_ms: int) -> None:
        self._previous_time_ms, self._time_ms = self._time_ms, time_ms
        self._kinds = 0
        self._flushed = False
        self._fix: Fix | None = None
        self._fix_kind = _NO_POSITION
        self._gga: bytes | None = None
        self._rmc: Sentence | None = None
        self._gst: Sentence | None = None

    @property
    def pending(self) -> bool:
        """Whether there is an epoch that ``flush`` would return."""
        return self._fix_kind != _NO_POSITION and not self._flushed

    @property
    def complete(self) -> bool:
        """Whether the pending epoch has every sentence that this receiver is known to send."""
        if self._flushed or self._fix_kind == _NO_POSITION:
            return False
        expected = self._cycle.expected(self._time_ms) or _FULL_SET
        if self._fix_kind == GGA:
            expected &= _FULL_SET
        return not expected & ~self._kinds

    @property
    def overdue(self) -> bool:
        """Whether an incomplete epoch lacks something likely to come, and is worth a long wait."""
        return self._fix_kind != GGA or self._cycle.expected(self._time_ms) != 0

    def feed(self, data: bytes) -> list[Epoch | bytes]:
        """Return the epochs that these bytes end, and the RTCM frames that they complete."""
        return self._read(self.framer.feed(data))

    def release(self) -> list[Epoch | bytes]:
        """Read whatever a false binary header holds back; see ``Framer.release``."""
        return self._read(self.framer.release())

    def flush(self) -> list[Epoch | bytes]:
        """Return the pending epoch, if any. Its late sentences will not make a second one."""
        if not self.pending:
            return []
        self._flushed = True
        time_ms, rmc, gst = self._time_ms, self._rmc, self._gst
        day = None
        if self.receiver_unix_ms is not None:
            day = nearest_day(time_ms, self.receiver_unix_ms)
            self.receiver_unix_ms = day * DAY_MS + time_ms
        elif self.clock_unix_ms is not None:
            day = nearest_day(time_ms, self.clock_unix_ms)
        speed, course = (rmc.speed_m_s, rmc.course_deg) if rmc else (None, None)
        sigmas = gst.sigmas_m if gst else None
        shifted = self._datum_shifted
        return [Epoch(time_ms, day, self._fix, speed, course, sigmas, shifted, self._gga)]

    def _read(self, frames: list[bytes]) -> list[Epoch | bytes]:
        found: list[Epoch | bytes] = []
        self.valid_frames += len(frames)
        for frame in frames:
            if frame[0] == PREAMBLE:
                found.append(frame)
                continue
            try:
                sentence = nmea.parse(frame)
            except nmea.SentenceError:
                self.bad_sentences += 1
                continue
            if type(sentence) is Sentence:
                self._add(sentence, frame, found)
            elif type(sentence) is nmea.Datum:
                self._datum_shifted = sentence.shifted
        return found

    def _add(self, sentence: Sentence, body: bytes, found: list[Epoch | bytes]) -> None:
        kind, time_ms = sentence.kind, sentence.time_ms
        if time_ms is None:
            self._add_timeless(kind, found)
            return
        if time_ms != self._time_ms:
            if not self._is_newer(kind, time_ms):
                kind = ZDA  # only its date is of use
            else:
                if not self._flushed:
                    found += self.flush()
                if self._kinds & _POSITION_KINDS:
                    self._cycle.record(self._time_ms, self._kinds)
                self._begin(-1 if kind == ZDA else time_ms)
        if sentence.unix_day is not None:
            self.receiver_unix_ms = sentence.unix_day * DAY_MS + time_ms
        if kind == ZDA:
            return
        self._kinds |= kind
        if kind == GST:
            self._gst = sentence
            return
        if kind == RMC:
            self._rmc = sentence
        # With one GGA for each constellation, the first that has a fix counts.
        if kind < self._fix_kind or (kind == self._fix_kind and self._fix is None):
            self._fix, self._fix_kind = sentence.fix, kind
            self._gga = body if kind == GGA else None

    def _is_newer(self, kind: int, time_ms: int) -> bool:
        """Whether a sentence with another time stamp ends the present epoch."""
        if self._time_ms < 0:
            return True
        behind_ms = (self._time_ms - time_ms) % DAY_MS
        if kind == ZDA:
            return min(behind_ms, DAY_MS - behind_ms) > _ZDA_SLACK_MS
        if time_ms == self._previous_time_ms:
            return False
        return kind == GGA or self._fix_kind != GGA or behind_ms > _STRAGGLER_MS

    def _add_timeless(self, kind: int, found: list[Epoch | bytes]) -> None:
        """A receiver that has lost even the time says so at once, in its best sentence."""
        if kind & _POSITION_KINDS and kind <= self._fix_kind:
            found += self.flush()
            found.append(Epoch(None, None, None))
