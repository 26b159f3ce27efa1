"""The routes of jobs, by subject. docs/jobs-api.md describes them for a client's author.

- ``whole_jobs``: a job's settings, its changes, and its model and site.
- ``live``: measuring, and a rover's pole height and job.
- ``points``: measured points and parcels.
- ``files``: design data, a browser's old points, exports and the report.

``declaring`` has what they share.
"""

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
