"""One moment of a job, in the system that it is exported in."""

from dataclasses import dataclass
from typing import cast

from msgspec.structs import replace

from rtktrans.jobs.open_job import reading_job
from rtktrans.jobs.parcels import measure
from rtktrans.jobs.records import Corner, GridSystem, Job, JobSite, Parcel, Point
from rtktrans.jobs.store import JobStore
from rtktrans.positions.messages import Projected


@dataclass(frozen=True)
class Contents:
    """What an export holds. The parcels' dimensions are on the grid of ``system``."""

    job: Job
    system: GridSystem
    site: JobSite | None
    points: list[Point]
    parcels: list[Parcel]

    def place(self, point: Point | Corner) -> Projected | None:
        """Return a point's coordinates in the system, or None outside the model."""
        return point.alb86 if self.system == "alb86" else point.krgjsh

    def sigma_model_plan_m(self, point: Point) -> float | None:
        """Return what the model adds in plan. To KRGJSH, a projection of ETRS89, it adds none."""
        return 0.0 if self.system == "krgjsh" and point.krgjsh else point.sigma.model_plan


def read_contents(store: JobStore, name: str, system: str | None) -> Contents:
    """Read a job, by default in its own system."""
    with reading_job(store.path, name) as job:
        grid = cast(GridSystem, system or job.settings.system)
        parcels = [
            replace(each, dimensions=measure(each.corners, grid)) for each in job.all(Parcel)
        ]
        return Contents(job.summary(), grid, job.site(), job.all(Point), parcels)
