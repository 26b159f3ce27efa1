"""Listening to a live link for a while."""

import asyncio
import logging
import time
from contextlib import suppress

from rtktrans.config.addresses import Address
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.links import Connection, Handler, make_link
from rtktrans.links import link as base
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.rtcm_model.applying import Point


class _Listener(Handler):
    def __init__(self, census: StreamStatistics, address: Address) -> None:
        self._census = census
        self.went_down = asyncio.Event()
        self.link = make_link("inspect", address, self)

    def received(self, connection: Connection, data: bytes) -> None:
        before = self._census.counts.total()
        self._census.feed(data, time.monotonic())
        if self._census.counts.total() > before:
            connection.note_valid()

    def link_changed(self) -> None:
        if self.link.status.state == "down":
            self.went_down.set()


def listen(
    address: Address, census: StreamStatistics, seconds: float, point: Point | None
) -> str | None:
    """Feed a census until the time is up, or else return why the link ended. It is not reopened."""
    logging.getLogger(base.__name__).disabled = True  # It would announce another try.
    return asyncio.run(_listen(address, census, seconds, point))


async def _listen(
    address: Address, census: StreamStatistics, seconds: float, point: Point | None
) -> str | None:
    listener = _Listener(census, address)
    try:
        if point is not None:
            listener.link.offer_position(_standing_at(point))
        with suppress(TimeoutError):
            await asyncio.wait_for(listener.went_down.wait(), seconds)
        return listener.link.status.detail if listener.went_down.is_set() else None
    finally:
        listener.link.stop()


def _standing_at(point: Point) -> Epoch:
    """An ordinary fix, since casters may ignore a position that is marked as typed in."""
    lat, lon, height_m = point
    fix = Fix("single", lat, lon, 8, satellites=12, hdop=1.0, altitude_m=height_m, separation_m=0.0)
    unix_day, time_ms = divmod(int(time.time()) * 1000, DAY_MS)
    return Epoch(time_ms, unix_day, fix)
