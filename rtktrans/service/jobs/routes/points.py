"""Routes for measured points, and for the parcels that join points."""

from typing import Annotated

import msgspec

from rtktrans.jobs.records import Parcel, Point, PointChange
from rtktrans.jobs.refusals import MAX_CORNERS
from rtktrans.jobs.store import JobStore
from rtktrans.service.jobs.routes.declaring import JobRoutes, Number, ref_of, revision_of
from rtktrans.service.web.routes import Content, Route

MAX_CORRECTED_POLES = 1000


class PointList(msgspec.Struct):
    """Measured points."""

    points: list[Point]


class ParcelList(msgspec.Struct):
    """Parcels, oldest first."""

    parcels: list[Parcel]


class PoleCorrection(msgspec.Struct, forbid_unknown_fields=True):
    """The right antenna height for some points, each given by its id or its key."""

    points: Annotated[list[str | Number], msgspec.Meta(max_length=MAX_CORRECTED_POLES)]
    antenna_height: float


class Ring(msgspec.Struct, forbid_unknown_fields=True):
    """A parcel's corners in order: measured or design points, each by its id or its key."""

    corners: Annotated[list[str | Number], msgspec.Meta(max_length=MAX_CORNERS)]


class PointRoutes(JobRoutes):
    """The handlers. Their docstrings are published. A `key` replaces the name in the path."""

    def routes(self) -> list[Route]:
        """Return the routes."""
        point = "/jobs/{job}/points/{id}"
        parcel = "/jobs/{job}/parcels/{name}"
        return [
            self.route("GET", "/jobs/{job}/points", self.list_points, reply=PointList),
            self.route("PATCH", "/jobs/{job}/points", self.correct_poles),
            self.route("GET", point, self.get_point),
            self.route("PATCH", point, self.change_point),
            self.route("DELETE", point, self.delete_point),
            self.route("POST", point + "/restore", self.restore_point),
            self.route("GET", "/jobs/{job}/parcels", self.list_parcels, reply=ParcelList),
            self.route("PUT", parcel, self.put_parcel),
            self.route("DELETE", parcel, self.delete_parcel),
            self.route("POST", parcel + "/restore", self.restore_parcel),
        ]

    async def list_points(self, job: str, deleted: bool = False) -> Content:
        """List the measured points, or the deleted ones, oldest first."""
        return await self.listing(job, deleted, points=Point)

    async def correct_poles(self, job: str, body: PoleCorrection) -> PointList:
        """Give several points the right antenna height: all of them, or none."""
        return PointList(
            await self.storage.write(JobStore.correct_poles, job, body.points, body.antenna_height)
        )

    async def get_point(self, job: str, id: str, key: Number | None = None) -> Point:
        """Give one point."""
        return await self.storage.read(JobStore.point, job, ref_of(id, key))

    async def change_point(
        self, job: str, id: str, body: PointChange, if_match: str | None, key: Number | None = None
    ) -> Point:
        """Change the fields that the body names. A new antenna height moves both heights."""
        revision = revision_of(if_match)
        return await self.storage.write(JobStore.change_point, job, ref_of(id, key), body, revision)

    async def delete_point(
        self, job: str, id: str, if_match: str | None, key: Number | None = None
    ) -> Point:
        """Hide a point. It can be restored."""
        revision = revision_of(if_match)
        return await self.storage.write(JobStore.delete_point, job, ref_of(id, key), revision)

    async def restore_point(
        self, job: str, id: str, key: Number | None = None, new_id: str | None = None
    ) -> Point:
        """Bring a deleted point back, under `new_id` if its own has been taken."""
        return await self.storage.write(JobStore.restore_point, job, ref_of(id, key), new_id)

    async def list_parcels(self, job: str, deleted: bool = False) -> Content:
        """List the parcels, or the deleted ones, with their sides and areas."""
        return await self.listing(job, deleted, parcels=Parcel)

    async def put_parcel(self, job: str, name: str, body: Ring, if_match: str | None) -> Parcel:
        """Make a parcel, or give it other corners. With If-Match 0 it must be new."""
        revision = revision_of(if_match)
        return await self.storage.write(JobStore.put_parcel, job, name, body.corners, revision)

    async def delete_parcel(self, job: str, name: str, key: Number | None = None) -> Parcel:
        """Hide a parcel. Its points stay."""
        return await self.storage.write(JobStore.delete_parcel, job, ref_of(name, key))

    async def restore_parcel(self, job: str, name: str, key: Number | None = None) -> Parcel:
        """Bring a deleted parcel back."""
        return await self.storage.write(JobStore.restore_parcel, job, ref_of(name, key))
