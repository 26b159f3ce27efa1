"""The routes of jobs, by subject. docs/jobs-api.md describes them for a client's author."""

from rtktrans.service.jobs.routes.files import FileRoutes
from rtktrans.service.jobs.routes.live import LiveRoutes
from rtktrans.service.jobs.routes.points import PointRoutes
from rtktrans.service.jobs.routes.whole_jobs import WholeJobRoutes
from rtktrans.service.jobs.service import JobService
from rtktrans.service.web.routes import Route


def job_routes(jobs: JobService) -> list[Route]:
    """Return every route of jobs."""
    return [
        *WholeJobRoutes(jobs).routes(),
        *LiveRoutes(jobs).routes(),
        *PointRoutes(jobs).routes(),
        *FileRoutes(jobs).routes(),
    ]
