"""A job with thousands of points, stored in one transaction."""

from math import isqrt

from msgspec.structs import asdict

from rtktrans.jobs.open_job import writing_job
from rtktrans.jobs.placing import placed, transformer_for
from rtktrans.jobs.records import Point
from tests.support.jobs import JOB, measured
from tests.support.sites import shipped


def add_lattice(store, count):
    """Add P0, P1… in a square, 2 m apart."""
    side, transformer = isqrt(count) + 1, transformer_for(shipped(), None)

    def point(number):
        mean = measured(2 * complex(*divmod(number, side)))
        own = {"epochs": mean.epochs, "scatter": mean.scatter, "measured_model": shipped().name}
        return placed(Point(**asdict(mean.position), id=f"P{number}", **own), transformer)

    with writing_job(store.path, JOB) as job:
        job.add_parts(map(point, range(count)))
