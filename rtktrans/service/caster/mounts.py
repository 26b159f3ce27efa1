"""A mountpoint, and how its rovers get their upstream."""

from dataclasses import replace

from rtktrans.geodesy.model import Model
from rtktrans.protocols.ntrip import Mountpoint
from rtktrans.service.config.schema import MountConfig
from rtktrans.service.corrections import Feed, Relay, Transformation


class Mount:
    """One mountpoint with one upstream address."""

    def __init__(self, name: str, config: MountConfig) -> None:
        self.name, self.config = name, config
        self.transformation: Transformation | None = None
        self.refused_until_s = 0.0
        """Until then our own login, which the upstream refused, is not tried for new rovers."""
        self.shared_feed = self._feed(None) if config.shared else None

    def configure(self, config: MountConfig, model: Model) -> None:
        self.config, system = config, config.system
        self.transformation = Transformation(model, system, config.flag_order) if system else None

    def leads_as(self, config: MountConfig) -> bool:
        """Whether this mount's connections can go on under a new configuration."""
        return (self.config.upstream, self.config.shared) == (config.upstream, config.shared)

    def open_relay(self, login: bytes) -> Relay:
        """A VRS serves one position, so a rover has its own upstream unless the mount is shared."""
        feed = self.shared_feed or self._feed(login if self.config.passes_login else None)
        return Relay(feed, self.transformation, self.config.shared)

    def stop(self) -> None:
        if self.shared_feed is not None:
            self.shared_feed.link.stop()

    def listing(self) -> Mountpoint:
        """The source table's record. The upstream's own messages are not known beforehand."""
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

    def _feed(self, login: bytes | None) -> Feed:
        upstream = self.config.upstream
        address = replace(upstream, login=login or upstream.login)
        return Feed(f"caster.mounts.{self.name}.upstream", address)
