"""Reads one receiver's live stream, and decides when each epoch is over.

NMEA does not mark the end of an epoch. The assembler learns which sentences the receiver sends, and
an epoch that has them all is delivered at once. An incomplete one is delivered after a pause in the
stream. A recording notes each such decision, so that a replay gives the same epochs.

The libraries for binary positions and for satellites are imported when a stream first needs them.
That happens in a thread, so that other rovers go on. This stream's bytes wait meanwhile.
"""

import asyncio
import importlib
import math
import threading
import time
from collections.abc import Callable
from functools import cache
from inspect import GEN_RUNNING, getgeneratorstate

from rtktrans.links.batch import Batch, Stages, finish
from rtktrans.links.read_limiter import SLICE_BYTES
from rtktrans.protocols.diagnosis import SAMPLE_BYTES, explain_framed
from rtktrans.protocols.epochs import FLUSH, RELEASE, Epoch, EpochAssembler
from rtktrans.protocols.framing import Framer
from rtktrans.protocols.nmea.satellites import Satellite, Sky
from rtktrans.protocols.solutions.reader import LIBRARIES, may_need_libraries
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
# A stream that is joined halfway starts with a fragment, which must not be diagnosed.
_DIAGNOSE_AFTER_S = 1.5
_MAX_WAITING_BYTES = 256 * 1024  # beyond this the bytes are read at once, whatever that stalls


@cache
def _import_libraries() -> threading.Thread:
    """Start importing the readers' libraries, once, and return the thread that does it."""

    def run() -> None:
        for name in LIBRARIES:
            importlib.import_module(name)

    thread = threading.Thread(target=run, name="import", daemon=True)
    thread.start()
    return thread


class Receiver:
    """Hands on the epochs and RTCM frames that it finds in the stream, with their time of arrival.

    Within a batch, ``feed`` only finds the frames. The rest is done when the batch comes to it,
    and always before this receiver's next read or restart.
    """

    def __init__(
        self,
        take_epoch: Callable[[Epoch, float], Stages],
        take_rtcm: Callable[[list[bytes], float], None],
        batch: Batch,
    ) -> None:
        self.track: Track | None = None
        self.on_diagnosis: Callable[[str], None] = lambda text: None
        self.data_at_s = time.monotonic()
        self._valid_at_s = self.data_at_s
        self._counts = InputCounts()
        self._take_epoch = take_epoch
        self._take_rtcm = take_rtcm
        self._batch = batch
        self._stages: Stages | None = None  # what the batch has yet to do for the last read
        self._assembler = EpochAssembler()
        self.clock_unix_ms = 0
        """The system clock at the present step."""
        self._timer: asyncio.TimerHandle | None = None
        self._waiting = b""  # for the libraries
        self._unread = b""  # the latest bytes since the last epoch
        self._epoch_at_s = -math.inf
        self._diagnosis: str | None = None
        self._diagnosis_due_s: float | None = None
        self._diagnosing: asyncio.Task[None] | None = None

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
        counts.dropped_epochs += assembler.dropped_epochs
        assembler.stragglers.dropped_epochs = 0
        return counts

    @property
    def assumption(self) -> str | None:
        """What had to be assumed to read the positions, in words for the user."""
        return self._assembler.solutions.assumption

    def diagnosis(self) -> str | None:
        """Say why the bytes since the last epoch gave none; None until that can be told.

        A new diagnosis is begun here when it is due, and ``on_diagnosis`` gets it soon after.
        """
        if self._diagnosis_due_s is not None and time.monotonic() >= self._diagnosis_due_s:
            self._diagnosis_due_s = None
            if self._diagnosing is None and not self._is_rest_of_epoch():
                self._diagnosing = asyncio.create_task(self._diagnose(self._unread))
        return self._diagnosis

    async def _diagnose(self, sample: bytes) -> None:
        """Work out the diagnosis, one slice in each turn of the loop: junk is slow to frame."""
        framer = Framer(solutions=True)
        frames = []
        for start in range(0, len(sample), SLICE_BYTES):
            frames += framer.feed(sample[start : start + SLICE_BYTES])
            await asyncio.sleep(0)
        self._diagnosing = None
        self._diagnosis = explain_framed(sample, framer, frames).text
        self.on_diagnosis(self._diagnosis)

    def watch_satellites(self, wanted: bool) -> None:
        """Start or stop keeping the sentences that ``satellites`` needs."""
        if not wanted:
            self._assembler.sky = None
        elif self._assembler.sky is None:
            self._assembler.sky = Sky()
            _import_libraries()

    def satellites(self) -> list[Satellite]:
        """Parse and return the satellites in view; none unless they are being watched."""
        sky = self._assembler.sky
        if sky is None or _import_libraries().is_alive():
            return []
        return sky.satellites(time.time_ns() // 1_000_000)

    def feed(self, data: bytes) -> bool:
        """Read bytes, and return whether they held a valid frame."""
        if self._stages is not None:
            self._finish_last_read()
        now_s = time.monotonic()
        if now_s - self.data_at_s > _FORGET_AFTER_S:
            self.restart()
        self.data_at_s = now_s
        self._counts.received_bytes += len(data)
        if not self._assembler.has_usual_sentences:
            data = self._waiting + data
            self._waiting = b""
            may_wait = len(data) < _MAX_WAITING_BYTES and may_need_libraries(data)
            if may_wait and _import_libraries().is_alive():
                self._waiting = data
                self._watch()
                return True
        frames = self._begin_step(data)
        if frames:
            self._valid_at_s = now_s
        self._stages = self._end_step(data, frames, 0)
        self._batch.begin(self._stages)
        return bool(frames)

    def restart(self) -> None:
        """Deliver what is left of the stream, and treat the next bytes as a new one."""
        self._finish_last_read()
        self._read_waiting()
        successor = self._assembler.successor()
        if self._assembler.pending or self._assembler.framer.held:
            self._step(b"", RELEASE | FLUSH)
        self._counts = self.counts
        self._assembler = successor
        self._forget_unread()

    def _finish_last_read(self) -> None:
        """Do the last read's waiting stages, unless one of them has led to this call."""
        if self._stages is not None and getgeneratorstate(self._stages) != GEN_RUNNING:
            finish(self._stages)

    def _step(self, data: bytes, actions: int) -> None:
        """Take bytes or an action through all stages at once."""
        finish(self._end_step(data, self._begin_step(data), actions))

    def _begin_step(self, data: bytes) -> list[bytes]:
        """Note the system clock, and return the frames that the bytes complete."""
        self.clock_unix_ms = time.time_ns() // 1_000_000
        if self.track is not None:
            self.track.prepare(self._assembler, self.clock_unix_ms)
        return self._assembler.framer.feed(data)

    def _end_step(self, data: bytes, frames: list[bytes], actions: int) -> Stages:
        """Parse the frames, give them to the assembler, record that, and hand on what it found.

        Parsing is one stage, and assembling the next. Each epoch then has stages of its own.
        """
        assembler = self._assembler
        parsed = assembler.parse(frames)
        yield
        found = assembler.step(parsed, self.clock_unix_ms, actions)
        if assembler.complete:
            found += assembler.flush()
            actions |= FLUSH
        if self.track is not None:
            self.track.add_step(data, self.clock_unix_ms, actions)
        if found and Epoch in map(type, found):
            self._forget_unread()
            self._epoch_at_s = self.data_at_s
        elif data:
            self._unread = (self._unread + data)[-SAMPLE_BYTES:]
            self._diagnosis_due_s = self._diagnosis_due_s or self.data_at_s + _DIAGNOSE_AFTER_S
        rtcm_frames = []
        for item in found:
            if isinstance(item, Epoch):
                yield from self._take_epoch(item, self.data_at_s)
            else:
                rtcm_frames.append(item)
        if rtcm_frames:
            self._take_rtcm(rtcm_frames, self.data_at_s)
        if data:
            self._stages = None  # the next read has nothing to finish first
            self._watch()

    def _forget_unread(self) -> None:
        self._unread = b""
        self._diagnosis = self._diagnosis_due_s = None
        if self._diagnosing is not None:
            self._diagnosing.cancel()
            self._diagnosing = None

    def _is_rest_of_epoch(self) -> bool:
        """Whether the unread bytes only trailed the last epoch, and the stream then fell silent."""
        return self.data_at_s - self._epoch_at_s < _DIAGNOSE_AFTER_S

    def _read_waiting(self) -> None:
        """Read the bytes that have waited for the libraries."""
        if data := self._waiting:
            self._waiting = b""
            self._step(data, 0)

    def _watch(self) -> None:
        """Set the timer if an epoch or a frame is unfinished, or bytes are waiting."""
        assembler = self._assembler
        if self._timer is None and (assembler.pending or assembler.framer.held or self._waiting):
            self._timer = asyncio.get_running_loop().call_later(_LOOK_AGAIN_S, self._settle)

    def _settle(self) -> None:
        """Look past an unfinished frame, and deliver an incomplete epoch after a pause."""
        self._batch.run()  # the rest of the epoch may have been read, and wait there
        self._timer = None
        if self._waiting and _import_libraries().is_alive():
            self._watch()
            return
        self._read_waiting()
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
