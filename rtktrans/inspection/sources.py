"""Feeds a stream to the statistics, from a capture or from a live link."""

import asyncio
import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BufferedIOBase
from itertools import chain

from rtktrans.config.addresses import Address
from rtktrans.errors import DataError
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.links import Connection, Handler, make_link
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.diagnosis import explain
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.ntrip.client import STATUS_LINE, Dechunker, NtripError, ReplyReader
from rtktrans.rtcm_model.applying import Point

_READ_BYTES = 65_536
_SNIFF_BYTES = 64
_CLOSING_S = 5.0
_CHUNK_SIZE = re.compile(rb"[0-9A-Fa-f]{1,8}(?:;[\x20-\x7e]*)?\r\n")

_Test = Callable[[StreamStatistics], bool]


def read_capture(file: BufferedIOBase, statistics: StreamStatistics) -> None:
    """Feed the statistics with plain RTCM, a caster's whole reply, or a bare chunked body."""
    start = file.read(_SNIFF_BYTES)
    reads = chain([start], iter(lambda: file.read1(_READ_BYTES), b""))
    if STATUS_LINE.match(start):
        chunks = _read_reply(reads, statistics)
    else:
        chunks = Dechunker() if _CHUNK_SIZE.match(start) else None
        for data in reads:
            statistics.feed(chunks.feed(data) if chunks else data)
    if chunks and chunks.damaged:
        statistics.add_fault("the HTTP chunking is damaged, and what follows that was not read")


def _read_reply(reads: Iterator[bytes], statistics: StreamStatistics) -> Dechunker | None:
    """Feed the body of a caster's reply, and return its chunk reader if it was chunked."""
    reader = ReplyReader()
    for data in reads:
        try:
            statistics.feed(reader.feed(data))
        except NtripError as error:
            raise DataError(f"the capture holds no stream: {error}") from None
        if reader.reply and reader.reply.kind == "table":
            raise DataError("the capture is a source table, not a stream; check the mountpoint")
        if reader.reply and reader.reply.kind == "refusal":
            raise DataError(f"the capture is a refusal ({reader.reply.status}), not a stream")
    return reader.chunks


class _Listener(Handler):
    """Opens a link, and passes what arrives to the statistics."""

    def __init__(
        self, statistics: StreamStatistics, address: Address, is_enough: _Test | None
    ) -> None:
        self._statistics = statistics
        self._is_enough = is_enough
        self._is_file = address.scheme == "file"
        self._timeout_s = address.timeout
        self.is_over = asyncio.Event()
        self.ending: str | None = None
        """Why the link ended, in words for the user."""
        self.timed_out = False
        """Whether a connection stayed open for its whole timeout without one valid frame."""
        self.link = make_link("inspect", address, self)

    def received(self, connection: Connection, data: bytes) -> None:
        before = self._statistics.frame_count
        self._statistics.feed(data, time.monotonic(), None if self._is_file else time.time())
        if self._statistics.frame_count > before:
            connection.note_valid()
            if self._is_enough and self._is_enough(self._statistics):
                self.is_over.set()

    def closed(self, connection: Connection) -> None:
        open_s = time.monotonic() - connection.opened_at_s
        self.timed_out = connection.valid_at_s is None and open_s >= self._timeout_s

    def link_changed(self) -> None:
        if self.link.status.state == "down":
            self.ending = self.link.status.detail
            self.is_over.set()


def listen(
    address: Address,
    statistics: StreamStatistics,
    seconds: float,
    point: Point | None,
    is_enough: _Test | None = None,
) -> None:
    """Feed the statistics from a live link, until the time is up, it ends, or ``is_enough``.

    The link is not opened again. A caster gets ``point`` as the rover's position.
    Raises ``DataError`` if the link gave nothing, or ended before its first valid frame.
    """
    logging.getLogger("rtktrans.links.link").disabled = True  # It would announce another try.
    listener = asyncio.run(_listen(address, statistics, seconds, point, is_enough))
    statistics.finish()
    if statistics.frame_count:
        if listener.ending:
            statistics.add_fault(f"the link ended early: {listener.ending}")
    elif listener.ending or not statistics.byte_count:
        fault = listener.ending or f"nothing came in {seconds:g} s"
        stayed_open = listener.timed_out or not listener.ending
        if statistics.sample:
            unreadable = _explain_unreadable(address, statistics.sample)
            fault = unreadable if stayed_open else f"{fault}; {unreadable}"
        elif stayed_open and address.is_ntrip and point is None:
            fault += "; a VRS stays silent without --point"
        raise DataError(f"{address}: {fault}")


def _explain_unreadable(address: Address, sample: bytes) -> str:
    diagnosis = explain(sample)
    if address.is_ntrip and diagnosis.cause == "noise":  # a caster has no baud rate to blame
        return "the data is no valid RTCM 3; choose a mountpoint that has it"
    return diagnosis.text


async def _listen(
    address: Address,
    statistics: StreamStatistics,
    seconds: float,
    point: Point | None,
    is_enough: _Test | None = None,
) -> _Listener:
    listener = _Listener(statistics, address, is_enough)
    try:
        if point is not None:
            listener.link.offer_position(_standing_at(point))
        with suppress(TimeoutError):
            await asyncio.wait_for(listener.is_over.wait(), seconds)
        if statistics.frame_count:
            statistics.arrivals.close(time.monotonic())
        return listener
    finally:
        listener.link.stop()
        await _let_ports_close()


async def _let_ports_close() -> None:
    """Wait for the tasks that close a serial port. Cancelled, they would leave it locked."""
    await asyncio.sleep(0)  # they start in the loop's next turn
    if closing := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(closing, timeout=_CLOSING_S)


def _standing_at(point: Point) -> Epoch:
    """Make an ordinary fix at a point, since casters may ignore one marked as typed in."""
    lat, lon, height_m = point
    fix = Fix("single", lat, lon, 8, satellites=12, hdop=1.0, altitude_m=height_m, separation_m=0.0)
    unix_day, time_ms = divmod(int(time.time()) * 1000, DAY_MS)
    return Epoch(time_ms, unix_day, fix)
