"""The caster's mountpoints, and the upstream links that they open for rovers.

Rovers retry at once after a failure, and an upstream may ban an account for that. So after each
failure a mount makes new rovers wait a little. If the upstream refused our own login, the mount is
locked out: for a while it refuses new rovers without trying.

With a list of upstreams, a new rover starts with the one that has lately worked for another. It
also keeps the pause of each one that has refused our login.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakSet

from rtktrans.config.addresses import Address
from rtktrans.config.schema import MountConfig
from rtktrans.links.backoff import REFUSED_LOGIN_S, Backoff
from rtktrans.links.link import Setback
from rtktrans.model.model import Model
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.service.caster.listing import UpstreamTables, describe_mount
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.feed import Feed

_LONGEST_PAUSE_S = 4.0  # a rover waits through the pause, and would give up on a longer one
_CHOICE_KEPT_S = 300.0


class Mount:
    """One mountpoint with one upstream address, or one list of them."""

    def __init__(self, name: str, config: MountConfig) -> None:
        self.name = name
        self.config = config
        self.fault = ""
        """Why the last rover got no upstream, if none has had one since."""
        self.failed_at_s = 0.0
        self.pause_until_s = 0.0
        self.seen_types: set[int] = set()
        """The message types of the latest stream that had observations."""
        self._working_choice = 0
        self._worked_at_s = 0.0
        self._is_refused = False
        self._refusals: dict[int, Setback] = {}
        self._backoff = Backoff(_LONGEST_PAUSE_S)
        self.feeds: WeakSet[Feed] = WeakSet()
        """The feeds made for this mount. Each is owned by the relays that use it."""
        self.shared_feed = self._open_feed(None) if config.shared else None

    def has_same_upstream(self, config: MountConfig) -> bool:
        """Whether this mount's connections can go on under a new configuration."""
        return (self.config.upstream, self.config.shared) == (config.upstream, config.shared)

    def open_relay(self, login: bytes) -> Relay:
        """Open corrections for one rover, whose ``login`` goes upstream if the mount passes logins.

        A virtual reference station serves one position. So each rover gets an upstream link of its
        own, unless the mount is shared.
        """
        feed = self.shared_feed or self._open_feed(login if self.config.passes_login else None)
        return Relay(feed, transformation=None)  # that depends on the rover's site

    def learn_from_feeds(self, now_s: float) -> None:
        """Note which upstream works, and what it sends. Call this a few times a second."""
        for feed in self.feeds:
            link = feed.failover.in_use
            if self.fault and any(c.opened_at_s > self.failed_at_s for c in link.connections):
                self.note_success()  # a connected rover's link has got in again
            if link.connections and link.status.state == "up":
                self._working_choice = feed.failover.choice
                self._worked_at_s = now_s
                self._refusals.pop(feed.failover.choice, None)
                self.seen_types = feed.types
                if not self.fault:
                    return

    def upstream_to_try(self, now_s: float) -> int:
        """Return the index of the upstream that a new rover starts with."""
        return self._working_choice if now_s - self._worked_at_s < _CHOICE_KEPT_S else 0

    def upstream_to_list(self, now_s: float) -> Address:
        """Return the upstream that the source table describes."""
        return self.config.upstream.choices[self.upstream_to_try(now_s)]

    def note_success(self) -> None:
        """Record that the upstream accepted a connection, which ends any pause."""
        self.fault = ""
        self._is_refused = False
        self.pause_until_s = 0.0
        self._backoff.reset()

    def note_failure(self, fault: str, login_refused: bool) -> None:
        """Record that the upstream failed, and start a pause for new rovers."""
        self.fault = fault
        self._is_refused = login_refused
        self.failed_at_s = time.monotonic()
        self.pause_until_s = self.failed_at_s + self._backoff.next_delay_s()

    def note_refusal(self, choice: int, setback: Setback) -> None:
        """Keep new rovers from one upstream of the list until its pause ends. It does not grow."""
        retry_at_s = min(setback.retry_at_s, time.monotonic() + REFUSED_LOGIN_S)
        self._refusals[choice] = setback._replace(retry_at_s=retry_at_s, backoff_s=0.0)

    @property
    def is_locked_out(self) -> bool:
        """Whether our own login was refused so recently that it is not tried for new rovers."""
        return self._is_refused and time.monotonic() - self.failed_at_s < REFUSED_LOGIN_S

    def stop(self) -> None:
        """Close the shared upstream link, if there is one."""
        if self.shared_feed is not None:
            self.shared_feed.stop()

    def _open_feed(self, login: bytes | None) -> Feed:
        address = self.config.upstream
        if login is not None:
            fallbacks = tuple(replace(fallback, login=login) for fallback in address.fallbacks)
            address = replace(address, login=login, fallbacks=fallbacks)
        feed = Feed(
            f"caster.mounts.{self.name}.upstream",
            address,
            is_shared=self.config.shared,
            first=self.upstream_to_try(time.monotonic()),
            setbacks=self._refusals,
        )
        self.feeds.add(feed)
        return feed


class MountTable:
    """All of the caster's mountpoints."""

    def __init__(self) -> None:
        self._mounts: dict[str, Mount] = {}
        self.upstream_tables = UpstreamTables()
        self._middle_lat_deg = 0.0
        self._middle_lon_deg = 0.0

    def __iter__(self) -> Iterator[Mount]:
        return iter(self._mounts.values())

    def get(self, name: str) -> Mount | None:
        """Return the mount of this name, if there is one."""
        return self._mounts.get(name)

    def configure(self, configs: dict[str, MountConfig], model: Model) -> list[Mount]:
        """Apply a configuration, and return the mounts that it ends, for the caller to stop."""
        bounds = model.manifest.bounds
        self._middle_lat_deg = (bounds.south_deg + bounds.north_deg) / 2
        self._middle_lon_deg = (bounds.west_deg + bounds.east_deg) / 2
        old = self._mounts
        self._mounts = {}
        for name, config in configs.items():
            is_kept = name in old and old[name].has_same_upstream(config)
            mount = old.pop(name) if is_kept else Mount(name, config)
            mount.config = config
            self._mounts[name] = mount
        self.upstream_tables.keep_only(u for mount in self for u in mount.config.upstream.choices)
        return list(old.values())

    def learn_from_ended(self, mount: Mount, feed: Feed) -> None:
        """Note the upstreams of a list that refused our own login to a rover that has left."""
        if mount.config.passes_login or not feed.address.fallbacks:
            return
        for choice, setback in feed.failover.setbacks.items():
            is_full = self.is_streaming(feed.failover.choices[choice])
            if setback.login_refused and not (setback.is_in_grace or is_full):
                mount.note_refusal(choice, setback)

    async def refresh_upstream_tables(self) -> None:
        """Fetch the tables that are due. A shared mount needs none: its stream is always open."""
        now_s = time.monotonic()
        upstreams = [mount.upstream_to_list(now_s) for mount in self if not mount.config.shared]
        await self.upstream_tables.refresh(upstreams, now_s)

    def source_table(self, ntrip_version: int) -> bytes:
        """Return the reply that lists every mountpoint, placed at the middle of the model."""
        tables = self.upstream_tables
        now_s = time.monotonic()
        listings = []
        for mount in self:
            mount.learn_from_feeds(now_s)
            theirs = tables.record_of(mount.upstream_to_list(now_s))
            listings.append(describe_mount(mount.name, mount.config, mount.seen_types, theirs))
        return ntrip_caster.source_table(
            ntrip_version, listings, self._middle_lat_deg, self._middle_lon_deg
        )

    def is_streaming(self, upstream: Address) -> bool:
        """Whether a rover on any mountpoint is connected upstream with this address's login."""
        accounts_in_use = {
            (feed.link.address.endpoint, feed.link.address.login)
            for other in self
            for feed in other.feeds
            if feed.relays and feed.link.connections
        }
        return (upstream.endpoint, upstream.login) in accounts_in_use
