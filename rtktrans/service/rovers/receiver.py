"""One receiver's live stream, and the moment at which each of its epochs is over."""

import asyncio
import time
from collections.abc import Callable

from rtktrans.protocols.epochs import FLUSH, RELEASE, Epoch, EpochAssembler, take_step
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
    """Hands on each epoch as soon as it is complete, and the RTCM frames among them."""

    def __init__(self, deliver: Callable[[list[Epoch | bytes]], None]) -> None:
        self.track: Track | None = None
        self.data_at_s = self._valid_at_s = time.monotonic()
        self._counts = InputCounts()
        self._deliver = deliver
        self._assembler = EpochAssembler()
        self._timer: asyncio.TimerHandle | None = None

    @property
    def counts(self) -> InputCounts:
        """The totals, brought up to date."""
        counts, assembler, framer = self._counts, self._assembler, self._assembler.framer
        counts.bad_frames += framer.bad_frames + assembler.bad_sentences
        counts.junk_bytes += framer.junk_bytes
        framer.bad_frames = framer.junk_bytes = assembler.bad_sentences = 0
        return counts

    def feed(self, data: bytes) -> bool:
        """Read bytes, and say whether they held a valid frame."""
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
        """The stream has ended: give what it left, and take what comes next as a new one."""
        successor = self._assembler.successor()
        if self._assembler.pending or self._assembler.framer.held:
            self._step(b"", RELEASE | FLUSH)
        self._counts, self._assembler = self.counts, successor

    def _step(self, data: bytes, actions: int) -> None:
        assembler, track = self._assembler, self.track
        clock_unix_ms = time.time_ns() // 1_000_000
        if track is not None:
            track.prepare(assembler, clock_unix_ms)
        found = take_step(assembler, data, clock_unix_ms, actions)
        if assembler.complete:
            found += assembler.flush()
            actions |= FLUSH
        if track is not None:
            track.add_step(data, clock_unix_ms, actions)
        if found:
            self._deliver(found)

    def _watch(self) -> None:
        if self._timer is None and (self._assembler.pending or self._assembler.framer.held):
            self._timer = asyncio.get_running_loop().call_later(_LOOK_AGAIN_S, self._settle)

    def _settle(self) -> None:
        self._timer, assembler, now_s = None, self._assembler, time.monotonic()
        if assembler.framer.held:
            self._step(b"", RELEASE)
        if not assembler.pending:
            return
        pause_s = _LONG_PAUSE_S if assembler.overdue else _SHORT_PAUSE_S
        if now_s - self.data_at_s >= pause_s or now_s - self._valid_at_s >= _LONGEST_WAIT_S:
            self._step(b"", FLUSH)
        else:
            self._watch()
