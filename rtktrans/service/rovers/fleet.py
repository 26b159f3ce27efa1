"""All the rovers of this daemon, and the rules for their names.

A rover either has a link that the daemon opens, or is a visitor: it comes by itself, through the
caster or through `/ingest`. A visitor need not be in the configuration.

- A configured name can be used only by the source that the configuration gives it.
- The name of a caster's user cannot be used through `/ingest`.
- A caster's user has given a password, so it replaces whoever is connected under its name.
- An `/ingest` client never replaces a connected rover.

A caster's user takes the site of its mountpoint, unless its own configuration names one. Its
positions and its transformation messages always have the same site.

A user may override two settings while the daemon runs. Both go by the rover's name, so they also
hold for a visitor that comes again.

- A job's site replaces any other site.
- A chosen pole height replaces the configured one, and the one that a visitor gives. It lapses
  when either of those changes, since that is then the user's latest word.
- If an override cannot be had, the configuration holds, and the rover's positions say so.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgspec.structs import replace

from rtktrans.config.addresses import Address
from rtktrans.config.schema import Config, MountConfig, RoverConfig, Visitor
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import make_link
from rtktrans.links.reports import LinkReport, report_link
from rtktrans.model.model import Model
from rtktrans.model.sites.models import SiteModels
from rtktrans.model.transformer import NationalTransformer
from rtktrans.service.rovers.context import RoverContext
from rtktrans.service.rovers.corrections import Relay, TransformationChoice
from rtktrans.service.rovers.feed import NO_OBSERVATIONS, OBSERVATION_TYPES, Feed
from rtktrans.service.rovers.rover import JobSetting, PositionListener, Rover

# A visitor that has left stays on the map this long, to show where it was last.
VISITOR_KEPT_S = 3600.0


class NameTaken(Exception):
    """The name belongs to another rover."""


class FleetFull(Exception):
    """There is no room for another rover."""


class ChosenPole(NamedTuple):
    """A pole height that a user chose, with the two that it replaced."""

    height_m: float
    configured_m: float
    given_m: float | None


class SitedModel(NamedTuple):
    """The model with a job's site, or without any if the job has none."""

    model: Model
    transformer: NationalTransformer
    is_practice: bool
    """Whether the site was made from simulated points."""


class Fleet:
    """Owns the rovers and their names."""

    def __init__(self, context: RoverContext) -> None:
        self.context = context
        self.rovers: dict[str, Rover] = {}
        self._config = Config()
        self._models: SiteModels | None = None
        self._mount_names: dict[str, str] = {}  # where each caster user last logged in
        self._given_heights_m: dict[str, float | None] = {}  # what each visitor last gave
        self.poles: dict[str, ChosenPole] = {}
        self.job_sites: dict[str, SitedModel | None] = {}
        """The overrides, by rover name. Call ``refresh`` or ``configure`` after a change.

        None stands for a job whose site cannot be had.
        """
        self.are_overrides_unknown = False
        self.on_pole_lapsed: Callable[[str], None] = lambda name: None
        self.listeners: list[PositionListener] = []
        """Given to each rover that is made from now on."""

    def configure(self, config: Config, models: SiteModels) -> None:
        """Apply a configuration. Links that the last one also had stay open."""
        old = self._config
        self._config = config
        self._models = models
        for name in list(self.poles):
            self._drop_lapsed_pole(name)
        for name, rover in list(self.rovers.items()):
            source = rover.config.source
            if name in config.rovers:
                if config.rovers[name].source != source:
                    rover.disconnect("its source was changed")
                    self._given_heights_m.pop(name, None)
            elif self._may_visit(name, source) and (rover.connection or name not in old.rovers):
                self._configure(rover, source)
            else:
                self._remove(name, "removed from the configuration")
        for name, settings in config.rovers.items():
            if name not in self.rovers:
                self._add(name, settings)
            rover = self.rovers[name]
            if settings.source == "caster" and rover.connection is None:
                rover.use_relay(None)  # the caster sees to its corrections
            self._configure(rover, settings.source)
            if isinstance(settings.source, Address) and rover.link is None:
                rover.link = make_link(f"rovers.{name}.source", settings.source, rover)
            if settings.source != "caster":
                _route_corrections(rover, self._model_of(rover))

    def refresh(self, name: str) -> None:
        """Apply a rover's overrides from its next epoch on.

        For a caster's user, the caster must then renew its transformation messages.
        """
        self._drop_lapsed_pole(name)
        rover = self.rovers.get(name)
        if rover is not None:
            self._configure(rover, rover.config.source)
            if rover.config.source != "caster":
                _route_corrections(rover, self._model_of(rover))

    def knows(self, name: str) -> bool:
        """Whether this is the name of a rover here, or of a caster's user."""
        caster = self._config.caster
        return name in self.rovers or (caster is not None and name in caster.users)

    def own_heights_m(self, name: str) -> tuple[float, float | None]:
        """Return a rover's configured pole height, and any that it gave as a visitor."""
        return self._configured_height_m(name), self._given_heights_m.get(name)

    def antenna_height_m(self, name: str) -> float:
        """Return the pole height that is taken off a rover's positions."""
        if name in self.poles:
            return self.poles[name].height_m
        given_m = self._given_heights_m.get(name)
        return self._configured_height_m(name) if given_m is None else given_m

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
        if name not in self.rovers:
            self._add(name, self._settings(name, way))
        rover = self.rovers[name]
        rover.disconnect("the same user logged in again")
        self._given_heights_m[name] = antenna_height_m
        self._drop_lapsed_pole(name)
        self._configure(rover, way)
        return rover

    def transformation_for(self, rover: Rover, mount: MountConfig) -> TransformationChoice | None:
        """Return the messages that a mountpoint adds for this rover, with the rover's site."""
        return TransformationChoice.of(mount, self._model_of(rover))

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

    def _add(self, name: str, settings: RoverConfig) -> None:
        self.rovers[name] = Rover(name, settings, self.context)
        self.rovers[name].listeners += self.listeners

    def _configure(self, rover: Rover, source: Address | Visitor) -> None:
        if job_site := self.job_sites.get(rover.name):
            rover.job = JobSetting(job_site.transformer, job_site.is_practice)
        else:
            is_unavailable = self.are_overrides_unknown or rover.name in self.job_sites
            rover.job = JobSetting(is_unavailable=is_unavailable)
        rover.given_antenna_height_m = self.antenna_height_m(rover.name)
        rover.configure(self._settings(rover.name, source))

    def _model_of(self, rover: Rover) -> Model:
        if job_site := self.job_sites.get(rover.name):
            return job_site.model
        assert self._models is not None
        return self._models.model_for(rover.config.site)

    def _configured_height_m(self, name: str) -> float:
        settings = self._config.rovers.get(name)
        return 0.0 if settings is None else settings.antenna_height

    def _drop_lapsed_pole(self, name: str) -> None:
        pole = self.poles.get(name)
        if pole is None:
            return
        gives_another = self._given_heights_m.get(name) not in (None, pole.given_m, pole.height_m)
        if gives_another or pole.configured_m != self._configured_height_m(name):
            del self.poles[name]
            self.on_pole_lapsed(name)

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
        self._given_heights_m.pop(name, None)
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
    transformation = TransformationChoice.of(rover.config, model)
    if address is None:
        rover.use_relay(None)
    elif rover.relay is None or rover.relay.feed.address != address:
        feed = Feed(f"rovers.{rover.name}.corrections", address)
        rover.use_relay(Relay(feed, transformation))
    else:
        rover.relay.transform_with(transformation)
