"""Deciding what becomes of a sentence whose time stamp is in the recent past.

A stamp up to 5 s behind the present epoch is a straggler, and gives only its date. It opens an
epoch only if its sentence is a better kind than the present one, or if it is the third such stamp:
the receiver's time has then stepped back. An epoch that is lost in this way is counted. A log may
run backwards, so there any new stamp opens an epoch.
"""

from collections import deque

from rtktrans.protocols.cycle import behind_ms
from rtktrans.protocols.nmea.reader import Sentence

_STRAGGLER_MS = 5000
_STRAGGLING_STAMPS = 2
_LOG_STAMPS = 256  # 5 s at 50 Hz
_LIVE_STAMPS = 2  # the present epoch's and the previous one's


def is_straggler(time_ms: int, present_ms: int) -> bool:
    """Whether a stamp is in the recent past. ``present_ms`` is negative before the first epoch."""
    return present_ms >= 0 and behind_ms(time_ms, present_ms) <= _STRAGGLER_MS


class Stragglers:
    """Follows one receiver's stragglers. ``is_log`` says that epochs are wanted in any order."""

    def __init__(self, is_log: bool) -> None:
        self.dropped_epochs = 0
        self.has_just_dropped = False
        """Whether an epoch was dropped just before the present one."""
        self.rmc: Sentence | None = None
        """The latest straggling RMC. In a backward log it comes before its GGA."""
        self._is_log = is_log
        remembered = _LOG_STAMPS if is_log else _LIVE_STAMPS
        self._epoch_stamps_ms: deque[int] = deque([-1], maxlen=remembered)
        self._straggling_ms: set[int] = set()
        self._dropped_ms = -1  # the stamp that was last dropped within the present epoch

    def begin_epoch(self, time_ms: int) -> Sentence | None:
        """Note that an epoch opens, and return its RMC if that came ahead as a straggler."""
        if time_ms != self._epoch_stamps_ms[-1]:
            self._straggling_ms.clear()
        self._epoch_stamps_ms.append(time_ms)
        self.has_just_dropped = self._dropped_ms >= 0
        self._dropped_ms = -1
        rmc = self.rmc
        self.rmc = None
        return rmc if rmc is not None and rmc.time_ms == time_ms else None

    def opens_epoch(self, kind: int, time_ms: int, present_kind: int, previous_kind: int) -> bool:
        """Whether a straggling position opens an epoch. Count the epoch if it is lost.

        The last two arguments are the kinds of sentence that gave the last two epochs' positions.
        """
        stamps_ms = self._epoch_stamps_ms
        self._straggling_ms.add(time_ms)
        is_of_previous_epoch = len(stamps_ms) > 1 and time_ms == stamps_ms[-2]
        is_better = kind < present_kind and not is_of_previous_epoch
        if is_better or len(self._straggling_ms) > _STRAGGLING_STAMPS:
            return True
        if kind != min(present_kind, previous_kind):
            return False  # its epoch stands or falls with a better sentence
        if self._is_log and time_ms not in stamps_ms:
            return True
        if time_ms != self._dropped_ms:
            self._dropped_ms = time_ms
            self.dropped_epochs += 1
        return False
