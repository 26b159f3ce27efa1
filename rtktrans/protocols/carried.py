"""What a receiver says less often than its position, and which therefore outlasts an epoch."""

from typing import Generic, TypeVar

import msgspec
from msgspec.structs import replace

from rtktrans.protocols.cycle import DAY_MS, apart_ms
from rtktrans.protocols.nmea.reader import GGK, DatumSentence, FixType

MAX_HOLD_MS = 2000
# Some receivers stamp ZDA with the moment of sending, or in GPS time.
_ZDA_SLACK_MS = 60_000

_Value = TypeVar("_Value")


class Held(msgspec.Struct, Generic[_Value], frozen=True, gc=False):
    """A precision or a tilt, kept for the epochs that come before the next one.

    It holds for its own beat, which is the time since the one before, and ``MAX_HOLD_MS`` at most.
    """

    value: _Value
    time_ms: int
    hold_ms: int
    fix_type: FixType | None

    def holds_at(self, time_ms: int) -> bool:
        """Whether the value still describes an epoch at this time."""
        return apart_ms(time_ms, self.time_ms) <= self.hold_ms


def hold(
    value: _Value, time_ms: int, fix_type: FixType | None, last: Held[_Value] | None
) -> Held[_Value]:
    """Keep a new value in place of the last one."""
    if last is None:
        return Held(value, time_ms, MAX_HOLD_MS, fix_type)
    beat_ms = apart_ms(time_ms, last.time_ms) or last.hold_ms
    return Held(value, time_ms, min(beat_ms, MAX_HOLD_MS), fix_type)


def nearest_day(time_ms: int, reference_unix_ms: int) -> int:
    """Return the Unix day that puts a time of day nearest to a known moment."""
    return (reference_unix_ms - time_ms + DAY_MS // 2) // DAY_MS


class DateWatch:
    """Follows the receiver's date, and carries it over midnight.

    A receiver that has not had a fix yet makes its date up, so that date is ignored.
    """

    def __init__(self, unix_ms: int | None) -> None:
        self.unix_ms = unix_ms
        """The receiver's latest date and time."""
        self.next_unix_ms: int | None = None
        """A date and time that holds from the next epoch on."""
        self.has_had_fix = unix_ms is not None
        self._is_cold = False
        self._has_usual_date = False

    def note_start(self, has_fix: bool) -> None:
        """Take in a position sentence. Call this until ``has_had_fix``."""
        self.has_had_fix = has_fix
        self._is_cold = not has_fix
        if self._is_cold:
            self.unix_ms = self.next_unix_ms = None

    def add(self, kind: int, unix_day: int, time_ms: int, epoch_time_ms: int) -> None:
        """Take a sentence's date, at once or from the next epoch on.

        A sentence whose time is far from the pending epoch's may follow a gap of days, so it must
        not change that epoch's date.
        """
        # Makers disagree on the order of day and month in GGK, so any other date is better.
        if self._is_cold or (kind == GGK and self._has_usual_date):
            return
        self._has_usual_date = kind != GGK
        if apart_ms(time_ms, epoch_time_ms) <= _ZDA_SLACK_MS:
            self.unix_ms = unix_day * DAY_MS + time_ms
        else:
            self.next_unix_ms = unix_day * DAY_MS + time_ms

    def begin_epoch(self) -> None:
        """Let a date that has waited for the next epoch take effect."""
        if self.next_unix_ms is not None:
            self.unix_ms = self.next_unix_ms
            self.next_unix_ms = None

    def end_epoch(self, time_ms: int, clock_unix_ms: int | None) -> int | None:
        """Return an epoch's Unix day: by the receiver, or else by the system clock, if given."""
        if self.unix_ms is None:
            return None if clock_unix_ms is None else nearest_day(time_ms, clock_unix_ms)
        day = nearest_day(time_ms, self.unix_ms)
        self.unix_ms = day * DAY_MS + time_ms
        return day


class Datum(msgspec.Struct, frozen=True, gc=False):
    """What a receiver has said about the datum of its positions."""

    shifted: bool = False
    """DTM names a local datum."""
    small_offset: bool = False
    """DTM names an offset that is too small for a local datum."""
    transformed: bool = False
    """TFM names RTCM transformation messages that the receiver has used."""
    got_out: int = 0
    """How many epochs passed as unshifted before it said so."""


class DatumWatch:
    """Follows DTM and TFM, each of which holds until the next of its kind.

    DTM has no time, so it may belong to the epoch before it or to the one after it. An epoch
    therefore counts as shifted if a shift was in force at any moment while it was pending.
    """

    def __init__(self, announced: Datum, unchecked: tuple[int, int]) -> None:
        self.announced = announced
        self.in_epoch = announced
        """The datum of the pending epoch. The assembler resets it when a position comes."""
        self._since_dtm, self._since_tfm = unchecked
        self._epoch_has_dtm = self._epoch_has_tfm = False

    @property
    def unchecked(self) -> tuple[int, int]:
        """How many epochs have passed as unshifted since the last DTM, and since the last TFM."""
        return self._since_dtm, self._since_tfm

    def end_epoch(self, has_fix: bool) -> None:
        """Count the pending epoch, which is being returned, unless it was checked or is shifted."""
        if has_fix and not self.in_epoch.shifted and not self.in_epoch.transformed:
            self._since_dtm += not self._epoch_has_dtm
            self._since_tfm += not self._epoch_has_tfm
        self._epoch_has_dtm = self._epoch_has_tfm = False

    def add_dtm(self, sentence: DatumSentence, is_in_epoch: bool) -> None:
        """Take in a DTM. ``is_in_epoch`` says that it covers the next epoch to be returned."""
        datum = self.announced
        if sentence.shifted and not datum.shifted:
            datum = replace(datum, got_out=self._since_dtm)
        self._since_dtm = 0
        self._epoch_has_dtm = is_in_epoch
        self._announce(replace(datum, shifted=sentence.shifted, small_offset=sentence.small_offset))

    def add_tfm(self, transformed: bool, is_in_epoch: bool) -> None:
        """Take in a TFM, as ``add_dtm`` does a DTM."""
        datum = self.announced
        if transformed and not datum.transformed and not datum.shifted:
            datum = replace(datum, got_out=self._since_tfm)
        self._since_tfm = 0
        self._epoch_has_tfm = is_in_epoch
        self._announce(replace(datum, transformed=transformed))

    def _announce(self, datum: Datum) -> None:
        before = self.in_epoch
        self.announced = datum
        self.in_epoch = Datum(
            before.shifted or datum.shifted,
            before.small_offset or datum.small_offset,
            before.transformed or datum.transformed,
            datum.got_out,
        )
