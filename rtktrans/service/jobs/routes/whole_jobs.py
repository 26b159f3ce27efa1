"""Routes for a job as a whole: its settings, its changes, and its model and site."""

import msgspec

from rtktrans.calibration.results import Calibration
from rtktrans.jobs.records import (
    CalibrationRequest,
    DesignFile,
    DesignLine,
    DesignPoint,
    Event,
    Job,
    JobSite,
    Parcel,
    Point,
    SettingsChange,
)
from rtktrans.jobs.store import JobStore
from rtktrans.service.jobs import heavy
from rtktrans.service.jobs.routes.declaring import JobRoutes, Number, encode_large, revision_of
from rtktrans.service.web.routes import Content, Route


class JobList(msgspec.Struct):
    """The jobs, oldest first."""

    jobs: list[Job]


class JobChanges(msgspec.Struct):
    """A job, and what has changed in it. Deleted things are included, and say so."""

    job: Job
    points: list[Point]
    design_files: list[DesignFile]
    design_points: list[DesignPoint]
    design_lines: list[DesignLine]
    parcels: list[Parcel]


class History(msgspec.Struct):
    """The steps that were taken, oldest first."""

    events: list[Event]


class AppliedSite(msgspec.Struct):
    """A job's site, or null."""

    applied: JobSite | None


class WholeJobRoutes(JobRoutes):
    """The handlers. Their docstrings are published."""

    def routes(self) -> list[Route]:
        """Return the routes."""
        return [
            self.route("GET", "/jobs", self.list_jobs),
            self.route("GET", "/jobs/{job}", self.get_job),
            self.route("PUT", "/jobs/{job}", self.put_job),
            self.route("GET", "/jobs/{job}/changes", self.list_changes, reply=JobChanges),
            self.route("GET", "/jobs/{job}/history", self.list_history, reply=History),
            self.route("GET", "/jobs/{job}/site", self.get_site),
            self.route("POST", "/jobs/{job}/site/preview", self.preview_site, changes_job=False),
            self.route("POST", "/jobs/{job}/site", self.calibrate),
            self.route("PUT", "/jobs/{job}/site", self.put_site),
            self.route("DELETE", "/jobs/{job}/site", self.undo_site),
            self.route("POST", "/jobs/{job}/model", self.move_to_model),
        ]

    async def list_jobs(self) -> JobList:
        """List the jobs."""
        return JobList(await self.storage.read(JobStore.jobs))

    async def get_job(self, job: str) -> Job:
        """Give a job's settings, limits and state."""
        return await self.storage.read(JobStore.job, job)

    async def put_job(
        self, job: str, if_match: str | None, body: SettingsChange | None = None
    ) -> Job:
        """Make a job, or change the settings that the body names."""
        change = body or SettingsChange()
        revision = revision_of(if_match)
        return await self.storage.write(JobStore.put_job, job, change, self.jobs.model, revision)

    async def list_changes(self, job: str, since: Number = 0) -> Content:
        """Give one moment of a job, with everything that changed after the revision `since`."""
        return Content(await self.storage.read(_encode_changes, job, since))

    async def list_history(self, job: str, key: Number | None = None, since: Number = 0) -> Content:
        """List the steps after the revision `since`: all, or those of the point with this key."""
        return Content(await self.storage.work(heavy.history, job, key, since))

    async def get_site(self, job: str) -> AppliedSite:
        """Give the job's site, with its residuals."""
        return AppliedSite(await self.storage.read(JobStore.site, job))

    async def preview_site(self, job: str, body: CalibrationRequest) -> Calibration:
        """Give the residuals of a calibration, and change nothing."""
        return await self.storage.work(heavy.preview_site, job, body, self.jobs.model)

    async def calibrate(self, job: str, body: CalibrationRequest, if_match: str | None) -> JobSite:
        """Calibrate, and give the job and the rovers that are in it in the new site."""
        revision = revision_of(if_match)
        return await self.storage.work(heavy.calibrate, job, body, self.jobs.model, revision)

    async def put_site(self, job: str, body: bytes) -> JobSite:
        """Apply a site file, such as `rtktrans calibrate` writes."""
        return await self.storage.work(heavy.apply_site, job, body, self.jobs.model)

    async def undo_site(self, job: str, key: Number | None = None) -> Job:
        """Go back to the site before. With the job's `site_key`, a repeat undoes no more."""
        return await self.storage.work(heavy.undo_site, job, self.jobs.model, key)

    async def move_to_model(self, job: str, with_site: bool = True) -> Job:
        """Give the job in the model that is now in use, and calibrate again on the same marks."""
        return await self.storage.work(heavy.move_to_model, job, self.jobs.model, with_site)


def _encode_changes(store: JobStore, job: str, since: int) -> bytes:
    return encode_large(msgspec.structs.asdict(store.changes(job, since)))
