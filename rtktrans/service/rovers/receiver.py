"""Reads one receiver's live stream, and decides when each epoch is over.

NMEA does not mark the end of an epoch. The assembler learns which sentences the receiver sends, and
an epoch that has them all is delivered at once. An incomplete one is delivered after a pause in the
stream. A recording notes each such decision, so that a replay gives the same epochs.
"""

import asyncio
import time
from collections.abc import Callable

from rtktrans.protocols.epochs import FLUSH, RELEASE, Epoch, EpochAssembler
from rtktrans.recording.recorder import Track
from rtktrans.service.health import InputCounts

_LOOK_AGAIN_S = 0.05
# An incomplete epoch goes out after a pause in the stream: a short one while the receiver's
# habits are unknown, a longer one if a sentence that it usually sends is missing.
_SHORT_PAUSE_S = 0.15
_LONG_PAUSE_S = 0.5
_LONGEST_WAIT_S = 2.0  # where junk leaves no pause
# After a long silence the receiver's last date no longer says what day it is.
_FORGET_AFTER_S = 60.0


class Receiver:
    """Calls ``deliver`` with the epochs and RTCM frames that it finds in the stream."""

    def __init__(self, deliver: Callable[[list[Epoch | bytes]], None]) -> None:
        self.track: Track | None = None
        self.data_at_s = time.monotonic()
        self._valid_at_s = self.data_at_s
        self._counts = InputCounts()
        self._deliver = deliver
        self._assembler = EpochAssembler()
        self._timer: asyncio.TimerHandle | None = None

    @property
    def counts(self) -> InputCounts:
        """The totals, brought up to date."""
        counts = self._counts
        assembler = self._assembler
        framer = self._assembler.framer
        counts.bad_frames += framer.bad_frames + assembler.bad_sentences
        counts.junk_bytes += framer.junk_bytes
        framer.bad_frames = 0
        framer.junk_bytes = 0
        assembler.bad_sentences = 0
        return counts

    def feed(self, data: bytes) -> bool:
        """Read bytes, and return whether they held a valid frame."""
        now_s = time.monotonic()
        if now_s - self.data_at_s > _FORGET_AFTER_S:
            self.restart()
        self.data_at_s = now_s
        self._counts.received_bytes += len(data)
        valid_frames = self._assembler.valid_frames
        self._step(data, 0)
        if is_valid := self._assembler.valid_frames != valid_frames:
            self._valid_at_s = now_s
        self._watch()
        return is_valid

    def restart(self) -> None:
        """Deliver what is left of the stream, and treat the next bytes as a new one."""
        successor = self._assembler.successor()
        if self._assembler.pending or self._assembler.framer.held:
            self._step(b"", RELEASE | FLUSH)
        self._counts = self.counts
        self._assembler = successor

    def _step(self, data: bytes, actions: int) -> None:
        """Give the assembler bytes or an action, record that, and deliver what it found."""
        assembler = self._assembler
        track = self.track
        clock_unix_ms = time.time_ns() // 1_000_000
        if track is not None:
            track.prepare(assembler, clock_unix_ms)
        found = assembler.step(data, clock_unix_ms, actions)
        if assembler.complete:
            found += assembler.flush()
            actions |= FLUSH
        if track is not None:
            track.add_step(data, clock_unix_ms, actions)
        if found:
            self._deliver(found)

    def _watch(self) -> None:
        """Set the timer if an epoch or a frame is unfinished."""
        if self._timer is None and (self._assembler.pending or self._assembler.framer.held):
            self._timer = asyncio.get_running_loop().call_later(_LOOK_AGAIN_S, self._settle)

    def _settle(self) -> None:
        """Look past an unfinished frame, and deliver an incomplete epoch after a pause."""
        self._timer = None
        assembler = self._assembler
        now_s = time.monotonic()
        if assembler.framer.held:
            self._step(b"", RELEASE)
        if not assembler.pending:
            return
        pause_s = _LONG_PAUSE_S if assembler.overdue else _SHORT_PAUSE_S
        if now_s - self.data_at_s >= pause_s or now_s - self._valid_at_s >= _LONGEST_WAIT_S:
            self._step(b"", FLUSH)
        else:
            self._watch()
