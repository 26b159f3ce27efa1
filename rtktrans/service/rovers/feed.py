"""One stream of corrections: its upstream links, its frames and its status.

Every valid RTCM frame of the upstream in use is passed on. But only observations count as valid
data for the link, since a rover can do nothing with empty frames or station names alone. So a
stream without them is never ``up``, and times out like a silent one.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from math import inf
from typing import Protocol

from rtktrans.config.addresses import Address
from rtktrans.links import Connection, Handler, Link, make_link
from rtktrans.links.kinds.ntrip import sends_rover_position
from rtktrans.links.link import Setback
from rtktrans.links.reports import LinkReport, report_fault, report_link
from rtktrans.links.send_queue import DropCounter
from rtktrans.positions.messages import BaseChange, LinkStatus
from rtktrans.positions.stations import StationWatch
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.framing import Framer, is_rtcm
from rtktrans.protocols.rtcm.frames import STATION_TYPES, message_type
from rtktrans.service.hub import clock_time
from rtktrans.service.rovers.base_watch import BaseEvent, BaseWatch
from rtktrans.service.rovers.failover import Failover

log = logging.getLogger(__name__)

OBSERVATION_TYPES = frozenset(
    [
        *range(1001, 1005),  # GPS
        *range(1009, 1013),  # GLONASS
        *range(1071, 1138),  # multiple signal messages (MSM) of each constellation
        # Corrections of orbits and clocks (SSR) take the place of observations for PPP.
        *range(1057, 1069),
        *range(1240, 1271),
        4076,
    ]
)
NO_OBSERVATIONS = "RTCM comes, but no observations"
NEWS_SHOWN_S = 300.0
"""For how long a change of base is told in words, and a move makes `/healthz` degraded."""

_REVIEW_EVERY_S = 0.5
_MAX_WAITING_TYPES = 32


class Taker(Protocol):
    """Whoever takes a feed's frames."""

    on_change: Callable[[], None]
    drops: DropCounter

    def send(self, frames: list[bytes]) -> None:
        """Take frames that came together."""


class Feed:
    """Reads an address or its fallbacks, and serves relays.

    ``first`` and ``setbacks`` are as for ``Failover``. A feed that ``is_shared`` serves several
    rovers, so it gets no rover's position.
    """

    def __init__(
        self,
        name: str,
        address: Address,
        *,
        is_shared: bool = False,
        first: int = 0,
        setbacks: Mapping[int, Setback] | None = None,
    ) -> None:
        self.name = name
        self.address = address
        self.is_shared = is_shared
        self.relays: list[Taker] = []
        self.watch = StationWatch()
        self.types: set[int] = set()
        """The message types that the upstream in use has sent."""
        self._epoch: Epoch | None = None
        self._base = BaseWatch()
        self._base_change: BaseChange | None = None
        self._news: BaseEvent | None = None
        self._news_at_s = 0.0
        self._timer: asyncio.TimerHandle | None = None
        now_s = time.monotonic()
        self.failover = Failover(address.choices, self._open_link, now_s, first, setbacks)
        self.failover.review(now_s)  # the first may be in a pause
        self.status = self._describe()
        self._review_later()

    @property
    def link(self) -> Link:
        """The link that the status describes."""
        return self.failover.most_promising

    def stop(self) -> None:
        """Close the upstream links."""
        if self._timer is not None:
            self._timer.cancel()
        self.failover.stop()

    def offer_position(self, epoch: Epoch | None, now_s: float) -> None:
        """Give the rover's latest epoch to the upstreams, or None if the rover has left."""
        self._epoch = epoch
        for link in self.failover.links.values():
            link.offer_position(epoch)
        if epoch and epoch.fix and sends_rover_position(self.failover.in_use.address):
            self._base.note_rover(epoch.fix.lat_deg, epoch.fix.lon_deg, now_s)

    def reports(self, name: str = "") -> list[LinkReport]:
        """Report the link, and the base too if it has moved lately."""
        name = name or self.name
        dropped = sum(relay.drops.total for relay in self.relays)
        reports = [report_link(self.link, dropped, name)]
        if self._news is not None and self._news.kind == "moved":
            reports.append(report_fault(f"{name}.base", str(self.link.address), str(self._news)))
        return reports

    def take(self, link: Link, frames: list[bytes], types: set[int]) -> None:
        """Pass on frames of these types from a link that is in use, or has given observations."""
        now_s = time.monotonic()
        is_other_upstream = link is not self.failover.in_use
        if not types.isdisjoint(OBSERVATION_TYPES):
            self.failover.keep_only(link)
        if is_other_upstream:
            self.watch = StationWatch()
            self.types = set()
            self._base.note_other_upstream()
        for relay in list(self.relays):
            relay.send(frames)
        self.types |= types
        self.watch.add(frames, now_s)
        if not types.isdisjoint(STATION_TYPES):
            for frame in frames:
                if message_type(frame) in STATION_TYPES and (change := self._base.add(frame)):
                    self._announce(change, now_s)
        if is_other_upstream:
            self.refresh()

    def refresh(self) -> None:
        """Fail over if that is due, renew the status, and tell the relays."""
        self.failover.review(time.monotonic())
        self.status = self._describe()
        for relay in list(self.relays):
            relay.on_change()

    def _open_link(self, address: Address) -> Link:
        link = _Input(self, address).link
        link.offer_position(self._epoch)
        return link

    def _announce(self, change: BaseEvent, now_s: float) -> None:
        log.warning("%s: %s", self.name, change)
        self._base_change = BaseChange(
            change.kind,
            clock_time(),
            change.station_id,
            change.earlier_station_id,
            round(change.distance_m, 3),
        )
        self._news = change
        self._news_at_s = now_s
        self._review_later()
        self.refresh()

    def _describe(self) -> LinkStatus:
        link = self.link
        detail = link.status.detail or str(self._news or "")
        upstream = str(link.address) if self.address.fallbacks else None
        return LinkStatus(link.status.state, detail, upstream, self._base_change)

    def _review_later(self) -> None:
        """Keep the timer going while there is a list to watch, or news that will grow old."""
        if self._timer is None and self.failover.links and (self.address.fallbacks or self._news):
            self._timer = asyncio.get_running_loop().call_later(_REVIEW_EVERY_S, self._review)

    def _review(self) -> None:
        self._timer = None
        if time.monotonic() - self._news_at_s > NEWS_SHOWN_S:
            self._news = None
        self.refresh()
        self._review_later()


class _Input(Handler):
    """Cuts one link's bytes into frames for a feed.

    A link that is only being tried passes nothing on, so that two bases are never mixed. Its latest
    frame of each type waits, and goes out with its first observations: the rover must not take
    those for the old base's.
    """

    def __init__(self, feed: Feed, address: Address) -> None:
        self.expects_position = not feed.is_shared
        self._feed = feed
        self._framers: dict[Connection, Framer] = {}
        self._waiting: dict[int, bytes] = {}
        self._sender: Connection | None = None
        self.link = make_link(feed.name, address, self)

    def opened(self, connection: Connection) -> None:
        self._framers[connection] = Framer()
        self._waiting = {}
        self._feed.refresh()

    def closed(self, connection: Connection) -> None:
        self._pass_on(connection, self._framers.pop(connection).release())
        if connection is self._sender:
            self._sender = None

    def received(self, connection: Connection, data: bytes) -> None:
        silent_s = time.monotonic() - (connection.valid_at_s or inf)
        if self.link.times_out and silent_s > self.link.address.timeout:
            # This computer has slept or stalled, and what waited in the socket is too old to use.
            self._framers[connection] = Framer()
            connection.close(f"no valid data for {self.link.address.timeout:g} s")
            return
        framer = self._framers[connection]
        # A frame cut off by a radio would otherwise hold back the good ones behind it.
        self._pass_on(connection, framer.feed(data) or framer.release())

    def link_changed(self) -> None:
        self._feed.refresh()

    def _pass_on(self, connection: Connection, frames: list[bytes]) -> None:
        failover = self._feed.failover
        frames = list(filter(is_rtcm, frames))
        if not frames or self.link not in failover.links.values():
            return
        if connection is not self._sender:
            self._change_sender(connection)
        types = set(map(message_type, frames))
        has_observations = not types.isdisjoint(OBSERVATION_TYPES)
        if has_observations:
            connection.note_valid()
        else:
            self.link.note_lack(NO_OBSERVATIONS)
        if self.link is failover.in_use:
            self._feed.take(self.link, frames, types)
        elif has_observations:
            waiting = self._waiting
            self._waiting = {}
            self._feed.take(self.link, [*waiting.values(), *frames], types | waiting.keys())
        else:
            for frame in frames:
                kind = message_type(frame)
                if kind in self._waiting or len(self._waiting) < _MAX_WAITING_TYPES:
                    self._waiting[kind] = frame

    def _change_sender(self, newest: Connection) -> None:
        """Close the earlier sender on a listening link, so that two bases are never mixed."""
        if self._sender is not None:
            log.warning("%s: a new sender took over; two must not share a port", newest.name)
            self._sender.close("a new sender took over")
        self._sender = newest
