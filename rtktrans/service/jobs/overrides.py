"""What users have set for rovers: a pole height, and the job whose site its outputs take.

A setting is stored first and applied second, so what a client was told also holds after a restart.

A setting may be unavailable: the database cannot be read, or the job has no site for this rover.
The configuration then holds, but never unnoticed. The rover's positions have the warning
`settings_unavailable`, and its settings and `/healthz` give the reason.
"""

import asyncio
import contextlib
import logging
import os
from collections.abc import Iterator

from msgspec import UNSET, Struct, UnsetType

from rtktrans.config.schema import Config, MountConfig, RoverConfig
from rtktrans.errors import ModelError
from rtktrans.jobs.records import RoverOverride
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.jobs.store import JobStore
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.model.model import Model
from rtktrans.service.jobs.messages import RoverSettings
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.storage import JobStorage
from rtktrans.service.jobs.views import JobView, Views
from rtktrans.service.rovers.corrections import TransformationChoice
from rtktrans.service.rovers.fleet import ChosenPole, Fleet
from rtktrans.service.setup import Setup

log = logging.getLogger(__name__)


class RoverChange(Struct, frozen=True, forbid_unknown_fields=True):
    """A rover's settings to change. Null goes back to the configuration."""

    antenna_height: float | UnsetType | None = UNSET
    job: str | UnsetType | None = UNSET


class Overrides:
    """Keeps the fleet's overrides in step with the store.

    The caller must not run two of the coroutines at once, nor one beside a method of ``views``.
    """

    def __init__(self, fleet: Fleet, storage: JobStorage, views: Views) -> None:
        self._fleet = fleet
        self._storage = storage
        self._views = views
        self._jobs: dict[str, JobView] = {}
        self.read_fault: CodedRefusal | None = None
        """Why the stored settings could not be read."""

    async def load(self, setup: Setup) -> None:
        """Replace all overrides by those of the store. Call ``renew`` next."""
        stored: dict[str, RoverOverride] = {}
        try:
            stored = await self._storage.read(JobStore.rover_overrides)
            self.read_fault = None
        except JobRefusal as error:
            await self._note_read_fault(error, setup)
        self._jobs = {
            name: await self._views.of(override.job, setup.model)
            for name, override in stored.items()
            if override.job is not None
        }
        self._fleet.poles.clear()
        for override in stored.values():
            self._take_pole(override)
        self._fleet.are_overrides_unknown = self.read_fault is not None

    async def _note_read_fault(self, error: JobRefusal, setup: Setup) -> None:
        # A user who cannot even look into the default folder has never stored a setting there.
        is_default = setup.config.jobs.database is None
        if is_default and not await asyncio.to_thread(os.path.exists, self._storage.store.path):
            self.read_fault = None
            return
        reason = f"pole heights and jobs set from a tablet are not in use: {error}"
        if self.read_fault is None or self.read_fault.reason != reason:
            log.error("jobs: %s", reason)
        self.read_fault = CodedRefusal(409, error.code, reason)

    @property
    def has_fault(self) -> bool:
        """Whether reading the store again might bring back a setting."""
        return self.read_fault is not None or None in self._fleet.job_sites.values()

    async def change(self, rover: str, change: RoverChange, setup: Setup) -> None:
        """Store a rover's settings. Call ``renew`` next."""
        view = None
        if isinstance(change.job, str):
            job = await self._storage.read(JobStore.job, change.job)
            view = await self._views.of(job.name, setup.model)
            if fault := self._fault_of(rover, view):
                raise fault
        configured_m, given_m = self._fleet.own_heights_m(rover)
        override = await self._storage.write(
            JobStore.override_rover,
            rover,
            configured_m,
            antenna_height=change.antenna_height,
            job=change.job,
            given_antenna_height=given_m,
        )
        if change.antenna_height is not UNSET:
            self._take_pole(override)
        if view is not None:
            self._jobs[rover] = view
        elif change.job is None:
            self._jobs.pop(rover, None)

    async def renew(self, config: Config) -> set[str]:
        """Give the fleet each job's present site, and return the rovers to refresh."""
        sites = {rover: view.frame for rover, view in self._jobs.items()}
        changed = {rover for rover, _ in sites.items() ^ self._fleet.job_sites.items()}
        for rover in changed & sites.keys():
            if site := sites[rover]:
                with contextlib.suppress(ModelError):  # the rover meets it again, and reports it
                    await asyncio.to_thread(_prepare_encoders, config, rover, site.model)
            else:
                fault = self._jobs[rover].fault
                log.error("jobs: rover %r does not have its job's site: %s", rover, fault)
        self._fleet.job_sites = sites
        return changed

    def forget_pole(self, rover: str) -> None:
        """Take a pole height that has lapsed out of the store."""
        log.info("jobs: rover %r has a new antenna_height of its own, which now holds", rover)
        writing = self._storage.write(JobStore.override_rover, rover, 0.0, antenna_height=None)
        writing.add_done_callback(_log_failure)

    def settings(self, rover: str) -> RoverSettings:
        """Return what holds for a rover."""
        view = self._jobs.get(rover)
        fault = self._fault_of(rover, view) if view else self.read_fault
        return RoverSettings(
            rover=rover,
            antenna_height=self._fleet.antenna_height_m(rover),
            antenna_height_chosen=rover in self._fleet.poles,
            job=view.job if view else None,
            fault=fault.code if fault else None,
            detail=fault.reason if fault else "",
        )

    def reports(self) -> Iterator[LinkReport]:
        """Report each fault."""
        if self.read_fault is not None:
            yield report_fault("jobs", "database", self.read_fault.reason)
        for rover, view in self._jobs.items():
            if rover in self._fleet.rovers and (fault := self._fault_of(rover, view)):
                yield report_fault(f"rovers.{rover}.job", "site", fault.reason)

    def _take_pole(self, override: RoverOverride) -> None:
        self._fleet.poles.pop(override.rover, None)
        if override.antenna_height is not None:
            log.info("jobs: rover %r has a pole of %g m", override.rover, override.antenna_height)
            self._fleet.poles[override.rover] = ChosenPole(
                override.antenna_height,
                override.file_antenna_height or 0.0,
                override.given_antenna_height,
            )

    def _fault_of(self, rover: str, view: JobView) -> CodedRefusal | None:
        """Say why a rover cannot take a job's site."""
        is_simulated = rover in self._fleet.rovers and self._fleet.rovers[rover].is_simulated
        if view.frame is not None and view.frame.is_practice and not is_simulated:
            reason = (
                f"the site of job {view.job!r} was made from practice points, and {rover!r} is not "
                "simulated; undo that calibration, or choose another job"
            )
            return CodedRefusal(409, "practice_site", reason, job=view.job, rover=rover)
        return view.fault


def _prepare_encoders(config: Config, rover: str, model: Model) -> None:
    """Build the RTCM encoders that a rover may need with this model. That is slow, and blocks."""
    users: list[RoverConfig | MountConfig] = []
    settings = config.rovers.get(rover)
    if settings is not None and settings.source != "caster":
        users.append(settings)
    elif config.caster is not None:
        users += config.caster.mounts.values()
    for user in users:
        if transformation := TransformationChoice.of(user, model):
            transformation.scheduler()


def _log_failure(writing: asyncio.Future[RoverOverride]) -> None:
    if not writing.cancelled() and (error := writing.exception()):
        log.error("jobs: %s", error)
