"""Live positions in a job's site, for the pages and the rovers that work in that job."""

from collections.abc import Callable
from weakref import WeakValueDictionary

from msgspec.structs import replace

from rtktrans.errors import ModelError, RtktransError
from rtktrans.jobs import placing
from rtktrans.jobs.open_job import reading_job
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.jobs.store import JobStore
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site
from rtktrans.positions.messages import Message, Position, Status
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.storage import JobStorage
from rtktrans.service.rovers.fleet import SitedModel

ConfiguredSite = Callable[[str], Site | None]
"""Gives the site that a rover uses because the configuration gives it one."""


class JobView:
    """One job's frame: the model and site in which it gives its coordinates.

    If the job has none in the model in use, ``fault`` says why.
    """

    def __init__(self, job: str, configured_site: ConfiguredSite) -> None:
        self.job = job
        self._configured_site = configured_site
        self.awaits_site = False
        self.frame: SitedModel | None = None
        self.fault: CodedRefusal | None = None

    def show(self, message: Message) -> Message:
        """Return a message with its position in the job's frame."""
        if isinstance(message, Position):
            return self._locate(message)
        if isinstance(message, Status) and message.last_position is not None:
            return replace(message, last_position=self._locate(message.last_position))
        return message

    def _locate(self, position: Position) -> Position:
        """Without a frame only ETRS89 is left: other coordinates would pass for the job's.

        A practice site is no frame for a real position.
        """
        if self.frame is not None and self.awaits_site and self._configured_site(position.rover):
            return position  # its first point would give the job this site
        is_real = position.fix != "simulated"
        if self.frame is not None and not (self.frame.is_practice and is_real):
            try:
                return placing.located(position, self.frame.transformer)
            except ModelError:
                pass
        return replace(position, krgjsh=None, alb86=None, height=None, site=None)


class Views:
    """Keeps each view up to date for as long as anyone holds it.

    The caller must not run two of these methods at once, or an older frame could replace a newer.
    """

    def __init__(self, storage: JobStorage, configured_site: ConfiguredSite) -> None:
        self._configured_site = configured_site
        self._storage = storage
        self._views: WeakValueDictionary[str, JobView] = WeakValueDictionary()

    async def of(self, job: str, model: Model) -> JobView:
        """Return a job's view, given its name as it is stored."""
        view = self._views.setdefault(job, JobView(job, self._configured_site))
        await self.renew(job, model)
        return view

    async def renew(self, job: str, model: Model) -> None:
        """Read a job's frame again, if anyone holds its view."""
        view = self._views.get(job)
        if view is None:
            return
        known = view.frame
        if known is not None and model not in (known.model, known.model.uncorrected):
            known = None
        try:
            awaits_site = await self._storage.read(JobStore.awaits_site, job)
            view.frame = await self._storage.read(_load_frame, job, model, known)
            view.awaits_site = awaits_site
            view.fault = None
        except RtktransError as error:
            if known is not None and isinstance(error, JobRefusal) and error.kind == "storage":
                return  # a fault of the disk must not move a rover's coordinates
            view.frame = None
            view.fault = CodedRefusal.of(error)

    async def renew_all(self, model: Model) -> None:
        """Read every held frame again, as after a reload."""
        for job in list(self._views):
            await self.renew(job, model)


def _load_frame(store: JobStore, name: str, model: Model, known: SitedModel | None) -> SitedModel:
    """Read a job's frame. An unchanged one is kept, so that RTCM need not start again."""
    with reading_job(store.path, name) as job:
        placing.check_model(job, model)
        applied = job.site()
    site = applied.site if applied else None
    if known is not None and known.model.site == site:
        return known
    is_practice = applied is not None and applied.practice
    transformer = placing.transformer_for(model, site)
    return SitedModel(placing.sited_model(model, site), transformer, is_practice)
