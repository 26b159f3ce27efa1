"""What a receiver says less often than its position, and which therefore outlasts an epoch."""

from typing import Generic, TypeVar

import msgspec
from msgspec.structs import replace

from rtktrans.protocols.cycle import apart_ms
from rtktrans.protocols.nmea.reader import DatumSentence, FixType

MAX_HOLD_MS = 2000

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
