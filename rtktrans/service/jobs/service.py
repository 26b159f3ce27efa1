"""Joins the store, the measurements and the rovers, and tells the pages what has changed."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator

from rtktrans.config.schema import Config, RoverConfig
from rtktrans.jobs.database import default_database
from rtktrans.jobs.records import Job, Measured, Point
from rtktrans.jobs.refusals import JobRefusal, checked_job_name
from rtktrans.jobs.store import JobStore
from rtktrans.links.reports import LinkReport
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site
from rtktrans.positions.messages import Message, Status
from rtktrans.service.hub import Hub
from rtktrans.service.jobs import heavy
from rtktrans.service.jobs.measurements import Keeper, MeasurementRequest, Measurements
from rtktrans.service.jobs.messages import JobChanged, JobMessage, Measurement, RoverSettings
from rtktrans.service.jobs.overrides import Overrides, RoverChange
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.storage import JobStorage
from rtktrans.service.jobs.views import JobView, Views
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.setup import Setup

_READ_AGAIN_S = 2.0
# A position does not show these, as it shows its pole and its model.
_KEYS_THAT_MOVE_A_POSITION = ("source", "frame", "epoch", "altitude")


class JobService:
    """Lives as long as the daemon. ``all_rovers`` also has those of other cluster nodes.

    ``announce`` sends a message to the clients of a rover, or with None to those that follow jobs.
    ``renew_caster`` lets the caster's sessions take their rovers' new sites.
    """

    def __init__(
        self,
        setup: Setup,
        fleet: Fleet,
        all_rovers: Hub,
        announce: Callable[[JobMessage, str | None], None],
        renew_caster: Callable[[], None],
    ) -> None:
        self._setup = setup
        self._fleet = fleet
        self._all_rovers = all_rovers
        self._announce = announce
        self._renew_caster = renew_caster
        self._is_loaded = False
        self._renewing = asyncio.Lock()  # held while views and overrides change
        self._reading_again: asyncio.Task[None] | None = None
        self.storage = JobStorage(_store_of(setup))
        self.measurements = Measurements(
            Keeper(self._find_point, self._admit, self._save),
            lambda message: announce(message, message.rover),
        )
        self._views = Views(self.storage, self._configured_site)
        self._overrides = Overrides(fleet, self.storage, self._views)
        fleet.listeners.append(self.measurements.hear)
        fleet.on_pole_lapsed = self._forget_pole
        fleet.context.hub.event_listeners.append(self._note_removal)

    @property
    def model(self) -> Model:
        """The model in use, without a site."""
        return self._setup.model

    async def configure(self, setup: Setup) -> None:
        """Take a new setup, and set the fleet's overrides. Configure the fleet right after."""
        store = _store_of(setup)
        if store != self.storage.store:
            await asyncio.gather(*self.measurements.interrupt("the database was changed"))
        async with self._renewing:
            self._is_loaded = self._is_loaded and store == self.storage.store
            self._setup = setup
            self.storage.store = store
            await self._read_overrides()
        self._interrupt_changed_rovers(setup.config)

    def _interrupt_changed_rovers(self, config: Config) -> None:
        """End each measurement whose next epochs could not be averaged with those so far."""
        for name, rover in self._fleet.rovers.items():
            is_visitor = isinstance(rover.config.source, str)
            default = RoverConfig(source=rover.config.source) if is_visitor else rover.config
            new = config.rovers.get(name, default)
            for key in _KEYS_THAT_MOVE_A_POSITION:
                if getattr(new, key) != getattr(rover.config, key):
                    self.measurements.interrupt_rover(name, f"the rover's {key} was changed")

    async def _read_overrides(self) -> set[str]:
        """Give the fleet what the store has now, and return the rovers to refresh."""
        changed: set[str] = set()
        await self._views.renew_all(self.model)
        if not self._is_loaded:
            await self._overrides.load(self._setup)
            self._is_loaded = self._overrides.read_fault is None
            if self._is_loaded:
                changed.update(self._fleet.rovers)
        return changed | await self._overrides.renew(self._setup.config)

    def tick(self, now_s: float) -> None:
        """Do the timed work of the measurements, and look whether a fault has been mended."""
        self.measurements.tick(now_s)
        is_reading = self._reading_again is not None and not self._reading_again.done()
        if not is_reading and self._overrides.has_fault:
            self._reading_again = asyncio.create_task(self._read_again())

    async def _read_again(self) -> None:
        await asyncio.sleep(_READ_AGAIN_S)
        async with self._renewing:
            self._refresh(await self._read_overrides())

    def reports(self) -> Iterator[LinkReport]:
        """Report what keeps a user's setting from a rover."""
        return self._overrides.reports()

    def stop(self) -> None:
        """Tell the clients that their measurements have ended, and end the long work."""
        self.measurements.interrupt("the daemon stopped")
        if self._reading_again is not None:
            self._reading_again.cancel()
        self.storage.stop()

    def greeting(self) -> list[Measurement]:
        """Return the messages that a new websocket client needs."""
        return self.measurements.recent()

    async def view(self, job: str) -> JobView:
        """Return what gives live positions in a job's site. Raises ``CodedRefusal``."""
        try:
            stored = await self.storage.read(JobStore.job, job)
        except JobRefusal as error:
            raise CodedRefusal.of(error) from None
        async with self._renewing:
            return await self._views.of(stored.name, self.model)

    async def note_change(self, job: str) -> None:
        """Follow a write to a job: give out its site if that is new, and tell the pages."""
        job = checked_job_name(job)
        async with self._renewing:
            await self._views.renew(job, self.model)
            self._refresh(await self._overrides.renew(self._setup.config))
        with contextlib.suppress(JobRefusal):  # the write itself stands
            self._announce(JobChanged(job, await self.storage.read(JobStore.revision, job)), None)

    def rover_settings(self, rover: str) -> RoverSettings:
        """Return a rover's pole height and job."""
        self._check_is_here(rover)
        return self._overrides.settings(rover)

    async def change_rover(self, rover: str, change: RoverChange) -> RoverSettings:
        """Store a rover's pole height or job, and apply it from the next epoch on."""
        self._check_is_here(rover)
        async with self._renewing:
            await self._overrides.change(rover, change, self._setup)
            self._refresh({rover} | await self._overrides.renew(self._setup.config))
        return self._overrides.settings(rover)

    def _refresh(self, rovers: set[str]) -> None:
        for rover in rovers:
            self._fleet.refresh(rover)
            self._announce(self._overrides.settings(rover), None)
        if rovers:
            self._renew_caster()

    def _forget_pole(self, rover: str) -> None:
        self._overrides.forget_pole(rover)
        self._announce(self._overrides.settings(rover), None)

    def _check_is_here(self, rover: str) -> None:
        """Refuse a rover that this daemon does not read."""
        own = self._fleet.rovers.get(rover)
        shown = self._all_rovers.rovers.get(rover)
        is_connected_here = own is not None and own.connection is not None
        is_live_elsewhere = (
            shown is not None and not is_connected_here and shown.status.state == "ok"
        )
        if is_live_elsewhere or (shown is not None and not self._fleet.knows(rover)):
            reason = f"rover {rover!r} is connected to another cluster node; ask that node"
            raise CodedRefusal(409, "other_node", reason, rover=rover)
        if not self._fleet.knows(rover):
            reason = f"there is no rover {rover!r}; /api/rovers lists them"
            raise CodedRefusal(404, "no_rover", reason, rover=rover)

    def _note_removal(self, message: Message, json: bytes) -> None:
        if isinstance(message, Status) and message.state == "removed":
            self.measurements.forget_rover(message.rover)

    async def _find_point(self, job: str, token: str) -> Point | None:
        return await self.storage.read(JobStore.point_with_token, job, token)

    async def _admit(self, job: str, request: MeasurementRequest) -> Job:
        self._check_is_here(request.rover)
        return await self.storage.read(
            JobStore.check_new_point, job, request.id, self.model, request.code, request.target
        )

    async def _save(
        self, job: str, token: str, request: MeasurementRequest, measured: Measured
    ) -> Point:
        site = self._configured_site(request.rover)
        if site is not None and await self.storage.read(JobStore.awaits_site, job):
            await self.storage.work(heavy.take_rover_site, job, site, self.model)
            await self.note_change(job)
        point = await self.storage.write(
            JobStore.add_point,
            job,
            request.id,
            measured,
            self.model,
            code=request.code,
            purpose=request.purpose,
            target=request.target,
            token=token,
        )
        await self.note_change(job)
        return point

    def _configured_site(self, name: str) -> Site | None:
        """Return the site that a rover uses because the configuration gives it one."""
        rover = self._fleet.rovers.get(name)
        return None if rover is None or rover.job.transformer else rover.transformer.site


def _store_of(setup: Setup) -> JobStore:
    return JobStore(setup.config.jobs.database or default_database())
