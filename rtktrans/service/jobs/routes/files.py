"""Routes that take or give files: design data, a browser's old points, exports and the report."""

import msgspec

from rtktrans.geodesy.systems import HeightSurface
from rtktrans.jobs.browser_points import JOB_NAME, import_browser_points
from rtktrans.jobs.export import Format, Language
from rtktrans.jobs.records import (
    BrowserImport,
    DesignFile,
    DesignLine,
    DesignOptions,
    DesignPoint,
    GridSystem,
)
from rtktrans.jobs.refusals import checked_name
from rtktrans.jobs.store import JobStore
from rtktrans.pointfiles.options import Angles, AxisOrder, DecimalMark
from rtktrans.service.jobs import heavy
from rtktrans.service.jobs.routes.declaring import JobRoutes, Number, ref_of
from rtktrans.service.web.routes import Content, Route

# The report has its style inline, and no script.
_REPORT_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


class JobDesign(msgspec.Struct):
    """The uploaded files, their points to stake out, and their background lines."""

    files: list[DesignFile]
    points: list[DesignPoint]
    lines: list[DesignLine]


class BrowserEntries(msgspec.Struct, forbid_unknown_fields=True):
    """The text that a browser has stored for each point, by its storage key."""

    entries: dict[str, str]


class FileRoutes(JobRoutes):
    """The handlers. Their docstrings are published."""

    def routes(self) -> list[Route]:
        """Return the routes."""
        design = "/jobs/{job}/design"
        return [
            self.route("POST", design, self.add_design),
            self.route("GET", design, self.list_design, reply=JobDesign),
            self.route("DELETE", design + "/{name}", self.delete_design),
            self.route("POST", design + "/{name}/restore", self.restore_design),
            self.route("POST", "/browser-points", self.import_browser_points, changes_job=False),
            self.route("GET", "/jobs/{job}/export", self.export, media_types=["*/*"]),
            self.route("GET", "/jobs/{job}/report", self.report, media_types=["text/html"]),
        ]

    async def add_design(
        self,
        job: str,
        body: bytes,
        name: str,
        system: str | None = None,
        epoch: float | None = None,
        columns: str | None = None,
        axes: AxisOrder | None = None,
        heights: HeightSurface | None = None,
        angles: Angles | None = None,
        decimal: DecimalMark | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        worksheet: str | None = None,
    ) -> DesignFile:
        """Add a point list or a drawing to stake out. The options are those of `convert`."""
        options = DesignOptions(
            system=system,
            epoch=epoch,
            columns=columns,
            axes=axes,
            heights=heights,
            angles=angles,
            decimal=decimal,
            delimiter=delimiter,
            encoding=encoding,
            worksheet=worksheet,
        )
        name = checked_name(name)
        await self.storage.read(JobStore.revision, job)  # a missing job needs no worker
        return await self.storage.work(heavy.add_design, job, name, body, options, self.jobs.model)

    async def list_design(self, job: str, deleted: bool = False) -> Content:
        """List the design data, or what has been deleted of it."""
        return await self.listing(
            job, deleted, files=DesignFile, points=DesignPoint, lines=DesignLine
        )

    async def delete_design(self, job: str, name: str, key: Number | None = None) -> DesignFile:
        """Hide a design file, with its points and lines."""
        return await self.storage.work(heavy.set_design_deleted, job, ref_of(name, key), True)

    async def restore_design(self, job: str, name: str, key: Number | None = None) -> DesignFile:
        """Bring a deleted design file back."""
        return await self.storage.work(heavy.set_design_deleted, job, ref_of(name, key), False)

    async def import_browser_points(self, body: BrowserEntries) -> BrowserImport:
        """Copy the points that a browser has stored into the job `imported`, each only once."""
        outcome = await self.storage.work(import_browser_points, body.entries, self.jobs.model)
        if outcome.added:
            await self.jobs.note_change(JOB_NAME)
        return outcome

    async def export(
        self,
        job: str,
        format: Format = "csv",
        system: GridSystem | None = None,
        language: Language = "en",
    ) -> Content:
        """Download a job, by default in its own system. `html` is the report."""
        return await self.storage.work(heavy.export_job, job, format, system, language)

    async def report(
        self, job: str, system: GridSystem | None = None, language: Language = "en"
    ) -> Content:
        """Show the survey report, as a page to print."""
        page = await self.storage.work(heavy.export_job, job, "html", system, language)
        return Content(page.data, page.media_type, headers=_REPORT_HEADERS)
