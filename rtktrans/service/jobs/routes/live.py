"""Routes that act on a live rover: measuring, its pole height and its job."""

import msgspec

from rtktrans.jobs.refusals import checked_job_name
from rtktrans.jobs.store import JobStore
from rtktrans.service.jobs.measurements import MeasurementRequest
from rtktrans.service.jobs.messages import Measurement, RoverSettings
from rtktrans.service.jobs.overrides import RoverChange
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.routes.declaring import JobRoutes
from rtktrans.service.web.routes import Route


class MeasurementList(msgspec.Struct):
    """Each rover's running measurement, or one that has just ended."""

    measurements: list[Measurement]


class LiveRoutes(JobRoutes):
    """The handlers. Their docstrings are published."""

    def routes(self) -> list[Route]:
        """Return the routes."""
        measurements = "/jobs/{job}/measurements"
        return [
            self.route("POST", measurements, self.measure, changes_job=False, status=202),
            self.route("GET", measurements, self.list_measurements),
            self.route("GET", measurements + "/{token}", self.get_measurement),
            self.route("DELETE", measurements + "/{token}", self.cancel, changes_job=False),
            self.route("GET", "/rovers/{rover}", self.get_rover),
            self.route("PATCH", "/rovers/{rover}", self.change_rover, changes_job=False),
        ]

    async def measure(self, job: str, body: MeasurementRequest) -> Measurement:
        """Start measuring a point. Progress and the outcome come on `/ws`."""
        return await self.jobs.measurements.start(job, body)

    async def list_measurements(self, job: str) -> MeasurementList:
        """List the job's measurements that are running or have just ended."""
        name = (await self.storage.read(JobStore.job, job)).name
        return MeasurementList([each for each in self.jobs.greeting() if each.job == name])

    async def get_measurement(self, job: str, token: str) -> Measurement:
        """Give a measurement's state. A saved one is always found."""
        measurement = await self.jobs.measurements.find(checked_job_name(job), token)
        if measurement is None:
            reason = f"no measurement {token[:64]!r} is running or was saved; measure again"
            raise CodedRefusal(404, "no_measurement", reason)
        return measurement

    async def cancel(self, job: str, token: str) -> Measurement:
        """Cancel a measurement, and give its state. One that has all its epochs is still saved."""
        await self.jobs.measurements.cancel(checked_job_name(job), token)
        return await self.get_measurement(job, token)

    async def get_rover(self, rover: str) -> RoverSettings:
        """Give a rover's pole height and job."""
        return self.jobs.rover_settings(rover)

    async def change_rover(self, rover: str, body: RoverChange) -> RoverSettings:
        """Set a rover's pole height, or the job whose site all its outputs take."""
        return await self.jobs.change_rover(rover, body)
