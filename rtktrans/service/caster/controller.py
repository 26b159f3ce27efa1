"""Joins what a logged-in controller sends to its rover and its corrections.

All of it goes to the ``Rover``, which publishes only what the strict reader accepts. Each GGA is
also read leniently, for three cases that the rover cannot see:

- A faulty GGA with a place still chooses the virtual reference station and the patch.
- The fault is named in the rover's status, so that someone can mend the controller.
- A repeated GGA is no new position, but it shows that the controller is there.
"""

import time
from collections.abc import Callable

from rtktrans.errors import ModelError
from rtktrans.links import Connection
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.ntrip.gga import GgaReader, Report
from rtktrans.service.rovers.context import RoverContext
from rtktrans.service.rovers.rover import Rover

_PAUSE_S = 0.5  # after this, a GGA without a checksum and a line end is taken to be whole
# A GGA often comes twice at login. That must not look like a high rate to the stale timer.
_SAME_MOMENT_S = 0.5


def unix_ms() -> int:
    """Return the system clock in milliseconds."""
    return time.time_ns() // 1_000_000


class Controller:
    """Reads one connection for one rover. ``on_place`` hears each place that it reports."""

    def __init__(
        self,
        connection: Connection,
        rover: Rover,
        context: RoverContext,
        on_place: Callable[[Fix, float], None],
    ) -> None:
        self.rover = rover
        self._counts = rover.counts
        self._connection = connection
        self._context = context
        self._on_place = on_place
        self._reader = GgaReader()
        self._heard_at_s = 0.0
        self._gga_at_s = 0.0
        self._fault = ""
        self._positions = 0

    def feed(self, data: bytes) -> None:
        """Read bytes from the controller."""
        self._heard_at_s = time.monotonic()
        epochs = self._counts.epochs
        self.rover.received(self._connection, data)
        gave_epoch = self._counts.epochs != epochs
        for report in self._reader.feed(data, unix_ms()):
            if report.fault:  # the rover counts only what the strict reader accepts
                self._connection.limiter.charge_epochs(1)
            self._take(report, self._heard_at_s, gave_epoch)

    def tick(self, now_s: float) -> None:
        """Read a GGA that nothing has ended. Call this a few times a second."""
        if now_s - self._heard_at_s >= _PAUSE_S:
            for report in self._reader.release(unix_ms()):
                self._take(report, now_s, gave_epoch=False)

    def _take(self, report: Report, now_s: float, gave_epoch: bool) -> None:
        if report.place is not None and report.place.fix is not None:
            self._on_place(report.place.fix, now_s)
            if report.is_rewritten and self.rover.relay is not None:
                try:
                    self.rover.relay.locate(report.place, now_s)
                except ModelError as error:
                    self._context.note_model_fault(error)
        is_same_again = report.fault == self._fault
        if is_same_again and now_s - self._gga_at_s < _SAME_MOMENT_S:
            return
        self._gga_at_s = now_s
        self._fault = report.fault
        if report.fault:
            positions = self._counts.positions
            has_other_sentences = is_same_again and positions != self._positions
            self._positions = positions
            if not has_other_sentences:
                self.rover.withhold(report.fault)
        elif report.is_repeat and not gave_epoch:
            self.rover.note_repeat()
