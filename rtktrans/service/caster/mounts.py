"""The caster's mountpoints, and the upstream links that they open for rovers.

Rovers retry at once after a failure, and an upstream may ban an account for that. So after each
failure a mount makes new rovers wait a little. If the upstream refused our own login, the mount is
locked out: for a while it refuses new rovers without trying.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakSet

from rtktrans.config.schema import MountConfig
from rtktrans.links.backoff import REFUSED_LOGIN_S, Backoff
from rtktrans.model.model import Model
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.protocols.ntrip.client import Mountpoint
from rtktrans.service.rovers.corrections import Feed, Relay, Transformation

_LONGEST_PAUSE_S = 4.0  # a rover waits through the pause, and would give up on a longer one


class Mount:
    """One mountpoint with one upstream address."""

    def __init__(self, name: str, config: MountConfig) -> None:
        self.name = name
        self.config = config
        self.transformation: Transformation | None = None
        self.fault = ""
        """Why the last rover got no upstream, if none has had one since."""
        self.failed_at_s = 0.0
        self.pause_until_s = 0.0
        self._is_refused = False
        self._backoff = Backoff(_LONGEST_PAUSE_S)
        self.feeds: WeakSet[Feed] = WeakSet()
        """The upstream links made for this mount. Each is owned by the relays that use it."""
        self.shared_feed = self._open_feed(None) if config.shared else None

    def configure(self, config: MountConfig, model: Model) -> None:
        """Apply settings that have the same upstream."""
        self.config = config
        self.transformation = Transformation.of(config, model)

    def has_same_upstream(self, config: MountConfig) -> bool:
        """Whether this mount's connections can go on under a new configuration."""
        return (self.config.upstream, self.config.shared) == (config.upstream, config.shared)

    def open_relay(self, login: bytes) -> Relay:
        """Open corrections for one rover, whose ``login`` goes upstream if the mount passes logins.

        A virtual reference station serves one position. So each rover gets an upstream link of its
        own, unless the mount is shared.
        """
        feed = self.shared_feed or self._open_feed(login if self.config.passes_login else None)
        return Relay(feed, self.transformation, self.config.shared)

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

    @property
    def is_locked_out(self) -> bool:
        """Whether our own login was refused so recently that it is not tried for new rovers."""
        return self._is_refused and time.monotonic() - self.failed_at_s < REFUSED_LOGIN_S

    def stop(self) -> None:
        """Close the shared upstream link, if there is one."""
        if self.shared_feed is not None:
            self.shared_feed.link.stop()

    def listing(self) -> Mountpoint:
        """Return the source table's record. It lists only the messages that we add ourselves."""
        system = self.config.system
        return Mountpoint(
            self.name,
            identifier=system.upper() if system else "ETRS89",
            format="RTCM 3.2",
            messages="1021(10),1023(10),1025(10)" if system else "",
            constellations="GNSS",
            needs_gga=bool(system) or not self.config.shared,
            needs_login=True,
        )

    def _open_feed(self, login: bytes | None) -> Feed:
        upstream = self.config.upstream
        address = replace(upstream, login=login or upstream.login)
        feed = Feed(f"caster.mounts.{self.name}.upstream", address)
        self.feeds.add(feed)
        return feed


class MountTable:
    """All of the caster's mountpoints."""

    def __init__(self) -> None:
        self._mounts: dict[str, Mount] = {}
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
            mount.configure(config, model)
            self._mounts[name] = mount
        return list(old.values())

    def source_table(self, ntrip_version: int) -> bytes:
        """Return the reply that lists every mountpoint, placed at the middle of the model."""
        listings = (mount.listing() for mount in self)
        return ntrip_caster.source_table(
            ntrip_version, listings, self._middle_lat_deg, self._middle_lon_deg
        )

    def is_streaming(self, mount: Mount) -> bool:
        """Whether a rover on any mountpoint is connected upstream with this mount's login."""
        upstream = mount.config.upstream
        accounts_in_use = {
            (feed.link.address.endpoint, feed.link.address.login)
            for other in self
            for feed in other.feeds
            if feed.relays and feed.link.connections
        }
        return (upstream.endpoint, upstream.login) in accounts_in_use
