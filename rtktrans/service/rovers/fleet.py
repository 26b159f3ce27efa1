"""All the rovers of this daemon, and the rules for their names.

A rover either has a link that the daemon opens, or is a visitor: it comes by itself, through the
caster or through `/ingest`. A visitor need not be in the configuration.

- A configured name can be used only by the source that the configuration gives it.
- The name of a caster's user cannot be used through `/ingest`.
- A caster's user has given a password, so it replaces whoever is connected under its name.
- An `/ingest` client never replaces a connected rover.

A caster's user takes the site of its mountpoint, unless its own configuration names one. Its
positions and its transformation messages always have the same site.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from rtktrans.config.addresses import Address
from rtktrans.config.schema import Config, MountConfig, RoverConfig, Visitor
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import make_link
from rtktrans.links.reports import LinkReport, report_link
from rtktrans.model.model import Model
from rtktrans.model.site_models import SiteModels
from rtktrans.service.rovers.corrections import Relay, Transformation
from rtktrans.service.rovers.feed import NO_OBSERVATIONS, OBSERVATION_TYPES, Feed
from rtktrans.service.rovers.rover import Rover, RoverContext

# A visitor that has left stays on the map this long, to show where it was last.
VISITOR_KEPT_S = 3600.0


class NameTaken(Exception):
    """The name belongs to another rover."""


class FleetFull(Exception):
    """There is no room for another rover."""


class Fleet:
    """Owns the rovers and their names."""

    def __init__(self, context: RoverContext) -> None:
        self.context = context
        self.rovers: dict[str, Rover] = {}
        self._config = Config()
        self._models: SiteModels | None = None
        self._mount_names: dict[str, str] = {}  # where each caster user last logged in

    def configure(self, config: Config, models: SiteModels) -> None:
        """Apply a configuration. Links that the last one also had stay open."""
        old = self._config
        self._config = config
        self._models = models
        for name, rover in list(self.rovers.items()):
            source = rover.config.source
            if name in config.rovers:
                if config.rovers[name].source != source:
                    rover.disconnect("its source was changed")
                    rover.given_antenna_height_m = None
            elif self._may_visit(name, source) and (rover.connection or name not in old.rovers):
                rover.configure(self._settings(name, source))
            else:
                self._remove(name, "removed from the configuration")
        for name, settings in config.rovers.items():
            if name not in self.rovers:
                self.rovers[name] = Rover(name, settings, self.context)
            rover = self.rovers[name]
            if settings.source == "caster" and rover.connection is None:
                rover.use_relay(None)  # the caster sees to its corrections
            rover.configure(self._settings(name, settings.source))
            if isinstance(settings.source, Address) and rover.link is None:
                rover.link = make_link(f"rovers.{name}.source", settings.source, rover)
            if settings.source != "caster":
                _route_corrections(rover, models.model_for(rover.config.site))

    @property
    def is_public(self) -> bool:
        """Whether anyone on the network may read the rovers' statuses."""
        web = self._config.web
        return web is not None and web.read_token is None and web.allow_anonymous

    def check_visitor(self, name: str, way: Visitor) -> None:
        """Raise ``NameTaken`` or ``FleetFull`` if a visitor could not have this name now.

        In a full fleet, this makes room by removing the visitor that has been gone longest.
        """
        rover = self.rovers.get(name)
        if not self._may_visit(name, way):
            raise NameTaken
        # A caster's user has proved who it is, and may replace whoever has its name.
        if way == "ingest" and rover and (rover.connection or rover.config.source != way):
            raise NameTaken
        if rover is None and len(self.rovers) >= MAX_ROVERS:
            gone = min(self._gone_visitors(), key=lambda r: r.changed_at_s, default=None)
            if gone is None:
                raise FleetFull
            self._remove(gone.name, "made room for another")

    def admit(
        self, name: str, way: Visitor, antenna_height_m: float | None = None, mount_name: str = ""
    ) -> Rover:
        """Return the rover for a visitor to connect to. Raises as ``check_visitor`` does."""
        self.check_visitor(name, way)
        self._mount_names[name] = mount_name
        settings = self._settings(name, way)
        if name not in self.rovers:
            self.rovers[name] = Rover(name, settings, self.context)
        rover = self.rovers[name]
        rover.disconnect("the same user logged in again")
        rover.given_antenna_height_m = antenna_height_m
        rover.configure(settings)
        return rover

    def transformation_for(self, rover: Rover, mount: MountConfig) -> Transformation | None:
        """Return the messages that a mountpoint adds for this rover, with the rover's site."""
        assert self._models is not None
        return Transformation.of(mount, self._models.model_for(rover.config.site))

    def tick(self, now_s: float) -> None:
        """Tick each rover, and remove visitors that left long ago."""
        for rover in list(self.rovers.values()):
            rover.tick(now_s)
        for rover in self._gone_visitors():
            if now_s - rover.changed_at_s > VISITOR_KEPT_S:
                self._remove(rover.name, "gone for an hour")

    def stop(self) -> None:
        """Disconnect every rover, and stop its corrections."""
        for rover in self.rovers.values():
            rover.disconnect("the daemon stopped")
            rover.use_relay(None)

    def reports(self) -> Iterator[LinkReport]:
        """Report the source and the corrections of each rover that has a link of its own."""
        for rover in self.rovers.values():
            if rover.link is None:
                continue
            report = report_link(rover.link)
            if report.healthy and (fault := _source_fault(rover)) is not None:
                report = replace(report, state="waiting", detail=fault, healthy=False)
            yield report
            if rover.relay is not None:
                yield from rover.relay.feed.reports()

    def _settings(self, name: str, source: Address | Visitor) -> RoverConfig:
        """Return a rover's configuration, or a visitor's default one, with its mount's site."""
        settings = self._config.rovers.get(name) or RoverConfig(source=source)
        caster = self._config.caster
        if source != "caster" or caster is None or settings.site is not None:
            return settings
        mount = caster.mounts.get(self._mount_names.get(name, ""))
        return settings if mount is None else replace(settings, site=mount.site)

    def _remove(self, name: str, reason: str) -> None:
        self._mount_names.pop(name, None)
        self.rovers.pop(name).remove(reason)

    def _may_visit(self, name: str, way: Address | Visitor) -> bool:
        config = self._config
        if name in config.rovers:
            return config.rovers[name].source == way
        is_user = config.caster is not None and name in config.caster.users
        return way == "caster" or (way == "ingest" and not is_user)

    def _gone_visitors(self) -> list[Rover]:
        """List the rovers that are neither connected nor configured."""
        configured = self._config.rovers
        return [r for n, r in self.rovers.items() if r.connection is None and n not in configured]


def _source_fault(rover: Rover) -> str | None:
    """Say why a source that sends valid frames is still of no use; None if it is of use."""
    if rover.state not in ("ok", "no_fix"):
        return rover.detail
    types = rover.source_types
    is_idle_base = rover.state == "ok" and types is not None and types.isdisjoint(OBSERVATION_TYPES)
    return NO_OBSERVATIONS if is_idle_base else None


def _route_corrections(rover: Rover, model: Model) -> None:
    """Give a rover its configured corrections. The link stays open if its address is the same."""
    address = rover.config.corrections
    transformation = Transformation.of(rover.config, model)
    if address is None:
        rover.use_relay(None)
    elif rover.relay is None or rover.relay.feed.address != address:
        feed = Feed(f"rovers.{rover.name}.corrections", address)
        rover.use_relay(Relay(feed, transformation))
    else:
        rover.relay.transform_with(transformation)
