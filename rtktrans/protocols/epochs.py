"""Gathering a receiver's stream into epochs: one for each time stamp.

The assembler holds one epoch at a time, which goes through these states:

    open      It has a time stamp, but no sentence that could carry a position.
    pending   It has a GGA, GNS, GGK or RMC. The first in that order gives the fix.
    complete  It is pending, and has every sentence that ``cycle`` expects.
    flushed   It has been returned. Its late sentences make no second position.

A new time stamp flushes the epoch and opens the next, so ``feed`` alone is enough for a log. A live
caller does not wait for that: it calls ``flush`` as soon as the epoch is complete, or after a
pause. Real receivers need these further rules:

- A stamp up to 5 s in the past is a straggler, and gives only its date. It opens an epoch only if
  its sentence is a better kind than the present one, or if it is the third such stamp.
- A second GGA under one stamp, from another talker, counts only if the first had no fix. From the
  same talker and with another fix, it opens a new epoch: the clock is frozen or coarse.
- A position sentence without a time is an epoch of its own, and is returned at once.
- The date is the receiver's latest, carried over midnight, or else the system clock's. A receiver
  that has not had a fix yet makes its date up, so that date is ignored.
"""

import msgspec

from rtktrans.protocols.cycle import DAY_MS, Cycle
from rtktrans.protocols.framing import Framer
from rtktrans.protocols.nmea import reader
from rtktrans.protocols.nmea.reader import GGA, GGK, GNS, GST, RMC, ZDA, Fix, Sentence
from rtktrans.protocols.rtcm.frames import PREAMBLE

_POSITION_KINDS = GGA | GNS | GGK | RMC
_FULL_SET = GGA | RMC | GST
_OTHER_TALKERS_GGA = 2 * ZDA  # a kind of its own: the first bit that the reader leaves free
_NO_POSITION = 1 << 16  # ranks below every kind
# A sentence this little behind is a straggler, unless the receiver goes on from there.
_STRAGGLER_MS = 5000
_STRAGGLING_STAMPS = 2
# Some receivers stamp ZDA with the moment of sending, or in GPS time.
_ZDA_SLACK_MS = 60_000

# The actions that a step may take after its bytes, as bits. Recordings store these values.
RELEASE = 1
FLUSH = 2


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
    """What an assembler carries from one epoch to the next. Recordings store it."""

    receiver_unix_ms: int | None = None
    last_time_ms: int = -1
    datum_shifted: bool = False
    held: bytes = b""


def nearest_day(time_ms: int, reference_unix_ms: int) -> int:
    """Return the Unix day that puts a time of day nearest to a known moment."""
    return (reference_unix_ms - time_ms + DAY_MS // 2) // DAY_MS


class EpochAssembler:
    """Turns one receiver's bytes into epochs, and hands back the RTCM frames among them."""

    def __init__(self, memory: Memory | None = None) -> None:
        memory = memory or Memory()
        self.framer = Framer()
        self.framer.held = memory.held
        self.valid_frames = 0
        self.bad_sentences = 0
        """Sentences whose checksum held and whose fields did not."""
        self.clock_unix_ms: int | None = None
        """Set by a live caller; dates the epochs until the receiver gives a date."""
        self.receiver_unix_ms = memory.receiver_unix_ms
        """The receiver's latest date and time."""
        self._cycle = Cycle()
        self._datum_shifted = memory.datum_shifted
        self._has_had_fix = memory.receiver_unix_ms is not None
        self._is_cold = False
        self._next_unix_ms: int | None = None
        self._straggling_ms: set[int] = set()
        self._time_ms = -1
        self._begin(memory.last_time_ms)
        if memory.last_time_ms >= 0:
            # That epoch is dealt with, so the rest of it must not make a position.
            self._flushed = True
            self._fix_kind = GGA

    def _begin(self, time_ms: int) -> None:
        """Open an empty epoch at this time."""
        self._previous_time_ms = self._time_ms
        self._time_ms = time_ms
        self._kinds = 0
        self._flushed = False
        self._fix: Fix | None = None
        self._fix_kind = _NO_POSITION
        self._gga: bytes | None = None
        self._rmc: Sentence | None = None
        self._gst: Sentence | None = None
        if self._next_unix_ms is not None:
            self.receiver_unix_ms = self._next_unix_ms
            self._next_unix_ms = None

    def memory(self) -> Memory | None:
        """Return what another assembler needs to go on from here; None within an epoch."""
        if self._kinds and not self._flushed:
            return None
        unix_ms = self._next_unix_ms or self.receiver_unix_ms
        return Memory(unix_ms, self._time_ms, self._datum_shifted, self.framer.held)

    def successor(self) -> "EpochAssembler":
        """Make the assembler for the next connection.

        If the break cut an epoch short, the new assembler skips the rest of that epoch.
        """
        is_cut_short = self.pending and self._cycle.expected(self._time_ms)
        last_time_ms = self._time_ms if is_cut_short else -1
        return EpochAssembler(Memory(None, last_time_ms, self._datum_shifted))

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
        if self._fix_kind == GGA:  # no other sentence could add anything
            expected &= _FULL_SET if self._fix else _FULL_SET | _OTHER_TALKERS_GGA
        return not expected & ~self._kinds

    @property
    def overdue(self) -> bool:
        """Whether an incomplete epoch lacks something likely to come, and is worth a long wait."""
        return self._fix_kind != GGA or self._cycle.expected(self._time_ms) != 0

    def step(self, data: bytes, clock_unix_ms: int, actions: int) -> list[Epoch | bytes]:
        """Note the system clock, ``feed`` the bytes, then ``release`` and ``flush`` if asked.

        ``actions`` holds the bits ``RELEASE`` and ``FLUSH``. A recording stores the arguments of
        each live step, so a replay that repeats the steps gets the same epochs.
        """
        self.clock_unix_ms = clock_unix_ms
        found = self.feed(data) if data else []
        if actions & RELEASE:
            found += self.release()
        if actions & FLUSH:
            found += self.flush()
        return found

    def feed(self, data: bytes) -> list[Epoch | bytes]:
        """Return the epochs that these bytes end, and the RTCM frames that they complete."""
        return self._read(self.framer.feed(data))

    def release(self) -> list[Epoch | bytes]:
        """Read whatever a false binary header holds back; see ``Framer.release``."""
        return self._read(self.framer.release())

    def flush(self) -> list[Epoch | bytes]:
        """Return the pending epoch, if any. Its late sentences will not make a second position."""
        if self._flushed or self._fix_kind == _NO_POSITION:
            return []
        self._flushed = True
        time_ms = self._time_ms
        day = None
        if self.receiver_unix_ms is not None:
            day = nearest_day(time_ms, self.receiver_unix_ms)
            self.receiver_unix_ms = day * DAY_MS + time_ms
        elif self.clock_unix_ms is not None:
            day = nearest_day(time_ms, self.clock_unix_ms)
        rmc = self._rmc
        epoch = Epoch(
            time_ms,
            day,
            self._fix,
            rmc.speed_m_s if rmc else None,
            rmc.course_deg if rmc else None,
            self._gst.sigmas_m if self._gst else None,
            self._datum_shifted,
            self._gga,
        )
        return [epoch]

    def _read(self, frames: list[bytes]) -> list[Epoch | bytes]:
        """Add each sentence to its epoch. Return the ended epochs and the RTCM frames."""
        found: list[Epoch | bytes] = []
        self.valid_frames += len(frames)
        for frame in frames:
            if frame[0] == PREAMBLE:
                found.append(frame)
                continue
            try:
                sentence = reader.parse(frame)
            except reader.SentenceError:
                self.bad_sentences += 1
                continue
            if type(sentence) is Sentence:
                self._add(sentence, frame, found)
            elif type(sentence) is reader.DatumSentence:
                self._datum_shifted = sentence.shifted
        return found

    def _add(self, sentence: Sentence, body: bytes, found: list[Epoch | bytes]) -> None:
        """Apply the module's rules to one sentence, appending ended epochs to ``found``."""
        kind = sentence.kind
        time_ms = sentence.time_ms
        fix = sentence.fix
        if not self._has_had_fix and kind & _POSITION_KINDS:
            # Before its first fix a receiver makes its date up.
            self._has_had_fix = fix is not None
            self._is_cold = fix is None
            if self._is_cold:
                self.receiver_unix_ms = self._next_unix_ms = None
        if time_ms is None:
            # A receiver that has lost even the time says so at once, in its best sentence.
            if kind & _POSITION_KINDS and kind <= self._fix_kind:
                found += self.flush()
                found.append(Epoch(None, None, fix, gga=body if kind == GGA else None))
            return
        if time_ms == self._time_ms:
            if kind == GGA and self._gga is not None:
                self._add_second_gga(sentence, body, self._gga, found)
        elif kind != ZDA and self._is_newer(kind, time_ms):
            self._move_on(time_ms, found)
        else:
            kind = ZDA  # only its date is of use
        if sentence.unix_day is not None and not self._is_cold:
            self._note_date(sentence.unix_day, time_ms)
        if kind == ZDA:
            return
        self._kinds |= kind
        if kind == GST:
            self._gst = sentence
            return
        if kind == RMC:
            self._rmc = sentence
        if kind < self._fix_kind:
            self._fix = fix
            self._fix_kind = kind
            self._gga = body if kind == GGA else None

    def _add_second_gga(
        self, sentence: Sentence, body: bytes, first: bytes, found: list[Epoch | bytes]
    ) -> None:
        """Handle a GGA whose time stamp has had one already."""
        if body[:2] != first[:2]:  # one for each constellation: the first with a fix counts
            self._kinds |= _OTHER_TALKERS_GGA
            if self._fix is None and sentence.fix is not None:
                self._fix = sentence.fix
                self._gga = body
                self._flushed = False
        elif sentence.fix != self._fix:  # the clock is frozen or coarse, and this is news
            self._move_on(self._time_ms, found)

    def _move_on(self, time_ms: int, found: list[Epoch | bytes]) -> None:
        """End the present epoch, learn from it, and open the next."""
        if not self._flushed:
            found += self.flush()
        if self._kinds & _POSITION_KINDS:
            self._cycle.record(self._time_ms, self._kinds)
        self._begin(time_ms)

    def _is_newer(self, kind: int, time_ms: int) -> bool:
        """Whether a sentence with another time stamp ends the present epoch."""
        if self._time_ms >= 0 and (self._time_ms - time_ms) % DAY_MS <= _STRAGGLER_MS:
            if kind == GST:
                return False
            self._straggling_ms.add(time_ms)
            is_better = kind < self._fix_kind and time_ms != self._previous_time_ms
            if not is_better and len(self._straggling_ms) <= _STRAGGLING_STAMPS:
                return False
        self._straggling_ms.clear()
        return True

    def _note_date(self, unix_day: int, time_ms: int) -> None:
        """Take the receiver's date, at once or from the next epoch on.

        A sentence whose time is far from the pending epoch's may follow a gap of days, so it must
        not change that epoch's date.
        """
        apart_ms = (time_ms - self._time_ms + _ZDA_SLACK_MS) % DAY_MS
        if apart_ms <= 2 * _ZDA_SLACK_MS:
            self.receiver_unix_ms = unix_day * DAY_MS + time_ms
        else:
            self._next_unix_ms = unix_day * DAY_MS + time_ms
