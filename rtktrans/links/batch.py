"""Works off the reads of many connections together, because that takes less time.

Receivers all send on the same tick. An epoch runs through more code than the processor can keep in
its caches and its branch predictor. A part of that code fits, so it is quicker to take many epochs
through one stage, and then all of them through the next.

A lone read is delivered at once, and all its stages follow. A read that comes right behind another
is gathered, until the event loop's turn ends or the batch is full. A batch is then worked off in
one call, so no timer, request or reload can come between its stages.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Generator

log = logging.getLogger(__name__)

Stages = Generator[None, None, None]
"""Work as a generator. It yields between two stages, where other work may have its turn."""

# More reads would gain little, and the first of them would wait longer.
MAX_READS = 64
# A read this soon after the last one's work was already waiting, so more are likely to follow.
_RIGHT_BEHIND_S = 0.0002


def finish(stages: Stages) -> None:
    """Do the stages that are left, if any."""
    for _ in stages:
        pass


class Batch:
    """Gathers reads with ``add_read``, and lets the work that they cause take turns."""

    def __init__(self) -> None:
        self._reads: list[tuple[Callable[[bytes], None], bytes]] = []
        self._gather_until_s = 0.0
        self._is_delivering = False
        self._waiting: list[Stages] = []

    def add_read(self, deliver: Callable[[bytes], None], data: bytes, now_s: float) -> None:
        """Call ``deliver`` with the bytes, now or with the next batch. The order is kept."""
        reads = self._reads
        if not reads:
            if now_s >= self._gather_until_s:
                deliver(data)
                self._gather_until_s = time.monotonic() + _RIGHT_BEHIND_S
                return
            asyncio.get_running_loop().call_soon(self.run)
        reads.append((deliver, data))
        if len(reads) == MAX_READS:
            self.run()

    def begin(self, stages: Stages) -> None:
        """Do a piece of work: in turns if a batch is being delivered, and otherwise at once.

        Its owner may ``finish`` it earlier.
        """
        if self._is_delivering:
            self._waiting.append(stages)
        else:
            finish(stages)

    def run(self) -> None:
        """Deliver the gathered reads, and do all their stages. One fault spoils no other read."""
        reads = self._reads
        if not reads:
            return
        self._reads = []
        self._is_delivering = True
        for deliver, data in reads:
            try:
                deliver(data)
            except Exception:
                log.exception("unexpected error")
        self._is_delivering = False
        self._take_turns()
        self._gather_until_s = time.monotonic() + _RIGHT_BEHIND_S

    def _take_turns(self) -> None:
        """Do one stage of each piece of work, round after round."""
        while waiting := self._waiting:
            self._waiting = []
            for stages in waiting:
                try:
                    for _ in stages:
                        self._waiting.append(stages)
                        break
                except Exception:
                    log.exception("unexpected error")
