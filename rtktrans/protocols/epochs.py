"""Gathering a receiver's stream into epochs: one for each time stamp.

The assembler holds one epoch at a time, which goes through these states:

    open      It has a time stamp, but no sentence that could carry a position.
    pending   It has a position. GGA is preferred, then GNS, GGK and RMC.
    complete  It is pending, and has every sentence that ``cycle`` expects. The first epoch never
              is, since a datum shift or a tilt may be announced after its position.
    flushed   It has been returned. Its late sentences make no second position.

A new time stamp flushes the epoch and opens the next, so ``feed`` alone is enough for a log. A live
caller does not wait for that: it calls ``flush`` as soon as the epoch is complete, or after a
pause. Real receivers need these further rules:

- A stamp from the recent past seldom opens an epoch; see ``stragglers``.
- A second GGA under one stamp, from another talker, counts only if the first had no fix. A second
  position from the same talker opens a new epoch: there are two antennas, or the clock is coarse.
- UBX, SBF, LLH and GLL count only where the receiver sends nothing better; see ``ranks``.
- A position sentence without a time is an epoch of its own, and is returned at once.
- The date, the precision, the tilt and the datum may come from earlier epochs; see ``carried``.
"""

import msgspec
from msgspec.structs import replace

from rtktrans.protocols.carried import DateWatch, Datum, DatumWatch, Held, hold
from rtktrans.protocols.cycle import Cycle, apart_ms
from rtktrans.protocols.framing import SBF_START, SENTENCE_STARTS, Framer
from rtktrans.protocols.nmea import reader
from rtktrans.protocols.nmea.reader import (
    ETC,
    GGA,
    GLL,
    GLL_NAME,
    GST,
    MORE_DECIMALS,
    RMC,
    SOLUTION,
    TFM,
    ZDA,
    Fix,
    Sentence,
    Sigmas,
)
from rtktrans.protocols.nmea.satellites import Sky
from rtktrans.protocols.ranks import NO_RANK, USUAL_KINDS, Ranks
from rtktrans.protocols.rtcm.frames import PREAMBLE
from rtktrans.protocols.solutions import llh
from rtktrans.protocols.solutions.reader import SolutionReader
from rtktrans.protocols.stragglers import Stragglers, is_straggler

_POSITION_KINDS = USUAL_KINDS | SOLUTION | GLL
_LOWER_RANKS_KINDS = SOLUTION | MORE_DECIMALS | GLL
_ADDS_TO_GGA = GGA | RMC | GST | ETC | TFM
_OTHER_TALKERS_GGA = 2 * MORE_DECIMALS  # a kind of its own: the first bit that is free
_NO_POSITION = 1 << 16  # ranks below every kind
_ROUNDING_MS = 10  # NMEA often has hundredths, where a binary protocol has thousandths

# The actions that a step may take after its bytes, as bits. Recordings store these values.
RELEASE = 1
FLUSH = 2

Parsed = tuple[bytes, Sentence | reader.DatumSentence | None]
"""A frame, and its meaning if it is one of the usual sentences."""


class Epoch(msgspec.Struct, frozen=True, gc=False):
    """What the receiver said about one instant."""

    time_ms: int | None
    """Since midnight UTC; beyond a day's length during a leap second."""
    unix_day: int | None
    fix: Fix | None
    speed_m_s: float | None = None
    course_deg: float | None = None
    sigmas_m: Sigmas | None = None
    datum: Datum = Datum()
    gga: bytes | None = None
    """The receiver's own sentence, if the fix came from a GGA."""
    tilt_deg: float | None = None
    repeats_time: bool = False
    """Whether another position has come under the same time stamp."""
    follows_step_back: bool = False
    """Whether an epoch with an earlier time was dropped just before this one."""


class Memory(msgspec.Struct, frozen=True, omit_defaults=True):
    """What an assembler carries from one epoch to the next. Recordings store it."""

    receiver_unix_ms: int | None = None
    last_time_ms: int = -1
    datum_shifted: bool = False
    """All that format 1 says about the datum."""
    held: bytes = b""
    datum: Datum | None = None
    unchecked_epochs: tuple[int, int] = (0, 0)
    precision: Held[Sigmas | None] | None = None
    tilt: Held[float | None] | None = None
    rank: int = NO_RANK
    llh_header: llh.LlhHeader = llh.LlhHeader()


class EpochAssembler:
    """Turns one receiver's bytes into epochs, and hands back the RTCM frames among them.

    ``is_log`` says that the bytes come from a file, whose epochs are wanted in any order.
    """

    def __init__(self, memory: Memory | None = None, *, is_log: bool = False) -> None:
        memory = memory or Memory()
        self.framer = Framer(solutions=True)
        self.framer.held = memory.held
        self.solutions = SolutionReader(memory.llh_header)
        self.sky: Sky | None = None
        """Set by a caller that wants the satellites."""
        self.bad_sentences = 0
        """Sentences whose checksum held and whose fields did not."""
        self.stragglers = Stragglers(is_log)
        self.clock_unix_ms: int | None = None
        """Set by a live caller; dates the epochs until the receiver gives a date."""
        self._date = DateWatch(memory.receiver_unix_ms)
        self._cycle = Cycle()
        datum = memory.datum or Datum(shifted=memory.datum_shifted)
        self._datum = DatumWatch(datum, memory.unchecked_epochs)
        self._precision = memory.precision
        self._tilt = memory.tilt
        self._ranks = Ranks(memory.rank, self.solutions)
        self._fix_kind = _NO_POSITION
        self._begin(memory.last_time_ms)
        if memory.last_time_ms >= 0:
            # That epoch is dealt with, so the rest of it must not make a position.
            self._flushed = True
            self._fix_kind = GGA

    def _begin(self, time_ms: int) -> None:
        """Open an empty epoch at this time."""
        self._previous_kind = self._fix_kind
        self._time_ms = time_ms
        self._kinds = 0
        self._flushed = False
        self._fix: Fix | None = None
        self._fix_kind = _NO_POSITION
        self._fix_frame = b""
        self._repeats_time = False
        self._motion = self.stragglers.begin_epoch(time_ms)
        self._gst: Sentence | None = None
        self._more_decimals: Sentence | None = None
        self._date.begin_epoch()

    def memory(self) -> Memory | None:
        """Return what another assembler needs to go on from here; None within an epoch."""
        if self._kinds and not self._flushed:
            return None
        return replace(
            self._lasting_memory(self._time_ms),
            receiver_unix_ms=self._date.next_unix_ms or self._date.unix_ms,
            held=self.framer.held,
            precision=self._precision,
            tilt=self._tilt,
            rank=self._ranks.leading,
        )

    def _lasting_memory(self, last_time_ms: int) -> Memory:
        """Return the part of the memory that outlasts a connection."""
        return Memory(
            last_time_ms=last_time_ms,
            datum=self._datum.announced,
            unchecked_epochs=self._datum.unchecked,
            llh_header=self.solutions.llh_header,
        )

    def successor(self) -> "EpochAssembler":
        """Make the assembler for the next connection.

        If the break cut an epoch short, the new assembler skips the rest of that epoch.
        """
        is_cut_short = self.pending and self._cycle.expected(self._time_ms)
        last_time_ms = self._time_ms if is_cut_short else -1
        return EpochAssembler(self._lasting_memory(last_time_ms))

    @property
    def receiver_unix_ms(self) -> int | None:
        """The receiver's latest date and time."""
        return self._date.unix_ms

    @property
    def dropped_epochs(self) -> int:
        """How many epochs came after a later one."""
        return self.stragglers.dropped_epochs

    @property
    def has_usual_sentences(self) -> bool:
        """Whether the positions come from GGA, GNS, GGK or RMC."""
        return self._ranks.leading == GGA

    @property
    def pending(self) -> bool:
        """Whether there is an epoch that ``flush`` would return."""
        return self._fix_kind != _NO_POSITION and not self._flushed

    @property
    def complete(self) -> bool:
        """Whether the pending epoch has every sentence that this receiver is known to send."""
        if self._flushed or self._fix_kind == _NO_POSITION:
            return False
        expected = self._cycle.expected(self._time_ms)
        if not expected:
            return False
        if self._fix_kind == GGA:  # no other sentence could add anything
            expected &= _ADDS_TO_GGA if self._fix else _ADDS_TO_GGA | _OTHER_TALKERS_GGA
        elif self._fix_kind & USUAL_KINDS:
            expected &= ~_LOWER_RANKS_KINDS
        return not expected & ~self._kinds

    @property
    def overdue(self) -> bool:
        """Whether an incomplete epoch lacks something likely to come, and is worth a long wait."""
        return self._fix_kind != GGA or self._cycle.expected(self._time_ms) != 0

    def parse(self, frames: list[bytes]) -> list[Parsed]:
        """Parse the usual sentences among the ``framer``'s frames, to be given to ``step``.

        It is quicker to parse many frames before using them. Other frames are read later, if their
        rank is wanted then.
        """
        parsed: list[Parsed] = []
        for frame in frames:
            read = reader.usual_reader(frame[:6])
            try:
                parsed.append((frame, read(frame) if read else None))
            except reader.SentenceError:
                self.bad_sentences += 1
                parsed.append((frame, None))
        return parsed

    def step(self, parsed: list[Parsed], clock_unix_ms: int, actions: int) -> list[Epoch | bytes]:
        """Note the system clock, read the frames, then ``release`` and ``flush`` if asked.

        ``actions`` holds the bits ``RELEASE`` and ``FLUSH``. A recording stores each live step's
        bytes, clock and actions, so a replay that repeats the steps gets the same epochs.
        """
        self.clock_unix_ms = clock_unix_ms
        found = self._read(parsed)
        if actions & RELEASE:
            found += self.release()
        if actions & FLUSH:
            found += self.flush()
        return found

    def feed(self, data: bytes) -> list[Epoch | bytes]:
        """Return the epochs that these bytes end, and the RTCM frames that they complete."""
        return self._read(self.parse(self.framer.feed(data)))

    def release(self) -> list[Epoch | bytes]:
        """Read whatever a false binary header holds back; see ``Framer.release``."""
        return self._read(self.parse(self.framer.release()))

    def flush(self) -> list[Epoch | bytes]:
        """Return the pending epoch, if any. Its late sentences will not make a second position."""
        if self._flushed or self._fix_kind == _NO_POSITION:
            return []
        self._flushed = True
        time_ms = self._time_ms
        fix = self._fix
        self._datum.end_epoch(fix is not None)
        if fix is not None and self._more_decimals is not None and self._fix_kind == SOLUTION:
            fix = _with_more_decimals(fix, self._more_decimals)
        motion = self._motion
        tilt = self._tilt
        epoch = Epoch(
            time_ms,
            self._date.end_epoch(time_ms, self.clock_unix_ms),
            fix,
            motion.speed_m_s if motion else None,
            motion.course_deg if motion else None,
            self._sigmas_m(),
            self._datum.in_epoch,
            self._fix_frame if self._fix_kind == GGA else None,
            tilt.value if tilt and tilt.holds_at(time_ms) else None,
            self._repeats_time,
            self.stragglers.has_just_dropped,
        )
        return [epoch]

    def _sigmas_m(self) -> Sigmas | None:
        """Return the epoch's own precision and hold it, or else return one that still holds."""
        fix_type = self._fix.type if self._fix else None
        if self._gst is not None:
            self._precision = hold(self._gst.sigmas_m, self._time_ms, fix_type, self._precision)
            return self._gst.sigmas_m
        if self._fix_kind == SOLUTION and (solution := self._more_decimals or self._motion):
            return solution.sigmas_m
        held = self._precision
        if held is None:
            return None
        if held.fix_type != fix_type:
            held = self._precision = replace(held, value=None)
        return held.value if held.holds_at(self._time_ms) else None

    def _read(self, parsed: list[Parsed]) -> list[Epoch | bytes]:
        """Add each sentence to its epoch. Return the ended epochs and the RTCM frames."""
        found: list[Epoch | bytes] = []
        if self.sky is not None:
            self.sky.add([frame for frame, _ in parsed], self.clock_unix_ms or 0)
        for frame, sentence in parsed:
            if sentence is None:
                if frame[0] == PREAMBLE:
                    found.append(frame)
                elif frame[0] not in SENTENCE_STARTS or frame[2:6] == GLL_NAME:
                    sentence = self._read_lower_rank(frame)
            if type(sentence) is Sentence:
                self._add(sentence, frame, found)
            elif type(sentence) is reader.DatumSentence:
                self._datum.add_dtm(sentence, self.pending)
        return found

    def _read_lower_rank(self, frame: bytes) -> Sentence | None:
        try:
            return self._ranks.read_lower(frame)
        except reader.SentenceError:
            self.bad_sentences += 1
            return None

    def _note_position(self, sentence: Sentence) -> None:
        """Learn which rank gives the positions, and whether the receiver has had a fix."""
        if self._ranks.note_position(sentence) and self._is_stand_in(sentence.time_ms):
            self._fix = self._motion = self._more_decimals = None
            self._fix_kind = _NO_POSITION
            self._kinds &= ~_LOWER_RANKS_KINDS
        if not self._date.has_had_fix:
            self._date.note_start(sentence.fix is not None)

    def _is_stand_in(self, time_ms: int | None) -> bool:
        """Whether the pending position gives way to one of a better rank that has now come.

        It does if it is about the same instant, or if the stream merely happened to start with it.
        """
        if not self.pending:
            return False
        is_same_instant = time_ms is not None and apart_ms(time_ms, self._time_ms) <= _ROUNDING_MS
        return is_same_instant or self._previous_kind != self._fix_kind

    def _add(self, sentence: Sentence, frame: bytes, found: list[Epoch | bytes]) -> None:
        """Apply the module's rules to one sentence, appending ended epochs to ``found``."""
        kind = sentence.kind
        time_ms = sentence.time_ms
        if kind & _POSITION_KINDS:
            self._note_position(sentence)
        if time_ms is None:
            self._add_timeless(sentence, frame, found)
            return
        if time_ms == self._time_ms:
            if kind == self._fix_kind and self._fix_frame:
                self._add_second_position(sentence, frame, found)
        elif kind != ZDA and self._is_newer(kind, time_ms):
            self._move_on(time_ms, found)
        elif not kind & (TFM | ETC):
            if kind == RMC:
                self.stragglers.rmc = sentence
            kind = ZDA  # only its date is of use
        if sentence.unix_day is not None:
            self._date.add(sentence.kind, sentence.unix_day, time_ms, self._time_ms)
        if kind == ZDA:
            return
        self._kinds |= kind
        if not kind & _POSITION_KINDS:
            self._add_detail(sentence, time_ms)
            return
        if kind & (RMC | SOLUTION):
            self._motion = sentence
        if kind < self._fix_kind:
            if self._fix_kind == _NO_POSITION:
                self._datum.in_epoch = self._datum.announced
            self._fix = sentence.fix
            self._fix_kind = kind
            self._fix_frame = frame

    def _add_timeless(self, sentence: Sentence, frame: bytes, found: list[Epoch | bytes]) -> None:
        """Handle a sentence without a time. A receiver that has lost even that says so at once."""
        kind = sentence.kind
        if kind == TFM:
            self._datum.add_tfm(sentence.transformed, self.pending)
        elif kind & _POSITION_KINDS and kind <= self._fix_kind:
            found += self.flush()
            found.append(Epoch(None, None, sentence.fix, gga=frame if kind == GGA else None))

    def _add_detail(self, sentence: Sentence, time_ms: int) -> None:
        """Keep what a sentence without a position says about the present epoch."""
        if sentence.kind == GST:
            self._gst = sentence
            if self._flushed:
                self._sigmas_m()  # too late for this epoch, but it holds for the next
        elif sentence.kind == ETC:
            self._tilt = hold(sentence.tilt_deg, time_ms, None, self._tilt)
        elif sentence.kind == TFM:
            self._datum.add_tfm(sentence.transformed, not self._flushed)
        else:
            self._more_decimals = sentence

    def _add_second_position(
        self, sentence: Sentence, frame: bytes, found: list[Epoch | bytes]
    ) -> None:
        """Handle a position whose time stamp has had one of its kind already."""
        first = self._fix
        second = sentence.fix
        if _sender(frame) != _sender(self._fix_frame):
            if sentence.kind != GGA:
                return
            self._kinds |= _OTHER_TALKERS_GGA  # one for each constellation
            if first is None and second is not None:
                self._fix = second
                self._fix_frame = frame
                self._flushed = False
        elif second != first and sentence.kind <= self._previous_kind:
            has_moved = first and second and _place(first) != _place(second)
            repeats_time = self._repeats_time or bool(has_moved)
            self._move_on(self._time_ms, found)
            self._repeats_time = repeats_time

    def _move_on(self, time_ms: int, found: list[Epoch | bytes]) -> None:
        """End the present epoch, learn from it, and open the next."""
        if not self._flushed:
            found += self.flush()
        if self._kinds & _POSITION_KINDS:
            self._cycle.record(self._time_ms, self._kinds)
        self._begin(time_ms)

    def _is_newer(self, kind: int, time_ms: int) -> bool:
        """Whether a sentence with another time stamp ends the present epoch."""
        if kind == ETC and self._fix_kind == _NO_POSITION:
            return False  # the tilt may come faster than the positions, and ahead of them
        if not is_straggler(time_ms, self._time_ms):
            return True
        if not kind & _POSITION_KINDS:
            return False
        return self.stragglers.opens_epoch(kind, time_ms, self._fix_kind, self._previous_kind)


def _sender(frame: bytes) -> bytes:
    """Return what tells two streams of one kind apart: the talker, or the number of a block."""
    return frame[4:6] if frame[0] == SBF_START else frame[:2]


def _place(fix: Fix) -> tuple[float, float, float | None]:
    return fix.lat_deg, fix.lon_deg, fix.altitude_m


def _with_more_decimals(fix: Fix, sentence: Sentence) -> Fix:
    """Return the fix at the finer place that NAV-HPPOSLLH gives."""
    finer = sentence.fix or fix
    return replace(
        fix,
        lat_deg=finer.lat_deg,
        lon_deg=finer.lon_deg,
        minute_decimals=finer.minute_decimals,
        altitude_m=None if fix.altitude_m is None else finer.altitude_m,
    )
