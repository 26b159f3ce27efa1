"""Reading and changing jobs, their points and parcels, and what users have set for rovers.

Each method is one transaction, and blocks. When a write returns it is on the disk, and when it
raises ``JobRefusal`` nothing has changed. Every write is safe to repeat: one that asks for what is
already so succeeds, and leaves the revision alone. ``if_revision`` refuses any other change to
something that has changed since the client saw it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
from msgspec import UNSET, UnsetType
from msgspec.structs import asdict, replace

from rtktrans.jobs import database, parcels, placing, targets
from rtktrans.jobs.open_job import OpenJob, check_revision, reading_job, writing_job
from rtktrans.jobs.records import (
    Changes,
    DesignFile,
    DesignLine,
    DesignPoint,
    Event,
    Job,
    JobSite,
    Measured,
    Parcel,
    Point,
    PointChange,
    Purpose,
    Ref,
    RoverOverride,
    SettingsChange,
    Target,
    changed_by,
)
from rtktrans.jobs.refusals import (
    MAX_PARCELS,
    MAX_POINTS,
    JobRefusal,
    check_antenna_height,
    check_count,
    checked_name,
    checked_text,
)
from rtktrans.model.model import Model

Listed = Point | DesignFile | DesignPoint | DesignLine | Parcel


@dataclass(frozen=True)
class JobStore:
    """The jobs in one file. It holds only the path, so any thread or process may use it."""

    path: Path

    def jobs(self) -> list[Job]:
        """List the jobs, oldest first."""
        with database.reading(self.path) as connection:
            names = connection.execute("SELECT name FROM jobs ORDER BY id").fetchall()
            return [OpenJob(connection, name).summary() for (name,) in names]

    def job(self, name: str) -> Job:
        """Return a job's settings and state."""
        with reading_job(self.path, name) as job:
            return job.summary()

    def revision(self, name: str) -> int:
        """Return a number that grows with every change to a job."""
        with reading_job(self.path, name) as job:
            return job.revision

    def site(self, name: str) -> JobSite | None:
        """Return the job's site, with its residuals."""
        with reading_job(self.path, name) as job:
            return job.site()

    def awaits_site(self, name: str) -> bool:
        """Whether a job is to take the site of the rover that measures its first point."""
        with reading_job(self.path, name) as job:
            return placing.awaits_site(job)

    def put_job(
        self, name: str, change: SettingsChange, model: Model, if_revision: int | None = None
    ) -> Job:
        """Make a job in the model in use, or change the settings of one."""
        for text in (change.surveyor, change.description):
            checked_text(text or "")
        with writing_job(self.path, name, new_in=model) as job:
            before = job.settings
            settings = changed_by(before, change)
            if settings != before:
                check_revision(job.name, job.revision, if_revision)
            job.set_settings(settings)
            if settings.system != before.system:
                parcels.renew_parcels(job, job.all(Parcel))
            return job.summary()

    def listing(self, name: str, kind: type[Listed], deleted: bool = False) -> list[msgspec.Raw]:
        """List the present records of a kind, or the deleted ones, oldest first, as JSON."""
        with reading_job(self.path, name) as job:
            return job.as_json(kind, deleted)

    def changes(self, name: str, since: int = 0) -> Changes:
        """Return one moment of a job, with everything that changed after a revision.

        A revision that the job has not reached, as after restoring a backup, gives everything.
        """
        with reading_job(self.path, name) as job:
            since = since if 0 <= since <= job.revision else 0
            kinds = (Point, DesignFile, DesignPoint, DesignLine, Parcel)
            return Changes(job.summary(), *(job.as_json(kind, since=since) for kind in kinds))

    def history(self, name: str, point: Ref | None = None, since: int = 0) -> list[Event]:
        """List the steps after a revision, oldest first: the whole job's, or one point's."""
        with reading_job(self.path, name) as job:
            key = None if point is None else job.get(Point, point, with_deleted=True).key
            return job.history(key, since)

    def points(self, name: str, deleted: bool = False) -> list[Point]:
        """List the present points, or the deleted ones, oldest first."""
        with reading_job(self.path, name) as job:
            return job.all(Point, deleted)

    def point(self, name: str, ref: Ref) -> Point:
        """Return one present point."""
        with reading_job(self.path, name) as job:
            return job.get(Point, ref)

    def point_with_token(self, name: str, token: str) -> Point | None:
        """Return the point that a request with this token has stored, if one has."""
        with reading_job(self.path, name) as job:
            return job.with_token(Point, token)

    def check_new_point(
        self, name: str, point_id: str, model: Model, code: str = "", target: Target | None = None
    ) -> Job:
        """Refuse, before measuring begins, a point that the job would not take under this id."""
        point_id = checked_name(point_id)
        _check_texts(code, target)
        with reading_job(self.path, name) as job:
            placing.check_model(job, model)
            job.check_free(Point, point_id)
            if target is not None:
                targets.present_target(job, target)
            check_count("points", job.count(Point) + 1, MAX_POINTS)
            return job.summary()

    def add_point(
        self,
        name: str,
        point_id: str,
        measured: Measured,
        model: Model,
        *,
        code: str = "",
        purpose: Purpose = "survey",
        target: Target | None = None,
        token: str | None = None,
    ) -> Point:
        """Store a measured point, in the job's model and site whatever the rover used.

        An id that was taken while the point was measured gets a suffix. A ``token`` that has
        stored a point before returns that point.
        """
        point_id = checked_name(point_id)
        _check_texts(code, target)
        position = measured.position
        point = Point(
            **asdict(position),
            id=point_id,
            code=code,
            epochs=measured.epochs,
            scatter=measured.scatter,
            purpose=purpose,
            target=target,
            measured_model=position.model,
            measured_site=position.site,
        )
        if position.sigma.gnss_plan is None and "no_precision" not in point.warnings:
            point = replace(point, warnings=[*point.warnings, "no_precision"])
        with writing_job(self.path, name) as job:
            if earlier := job.with_token(Point, token):
                return earlier
            placing.take_model(job, model)
            _check_suits_site(job, point)
            check_count("points", job.count(Point) + 1, MAX_POINTS)
            point = placing.placed(point, placing.transformer_for(model, placing.site_of(job)))
            point = targets.with_present_target(job, point)
            return job.add(replace(point, id=job.free_name(point_id)), token)

    def change_point(
        self, name: str, ref: Ref, change: PointChange, if_revision: int | None = None
    ) -> Point:
        """Change the fields that ``change`` names. A new antenna height moves both heights."""
        if change.id is not UNSET:
            change = replace(change, id=checked_name(change.id))
        _check_texts(change.code or "", change.target or None)
        with writing_job(self.path, name) as job:
            point = _change_point(job, job.get(Point, ref), change, if_revision)
            _renew_dependants(job, [point.key])
            return point

    def correct_poles(self, name: str, refs: Sequence[Ref], antenna_height: float) -> list[Point]:
        """Give several points the right antenna height: all of them, or none."""
        check_count("points", len(refs), MAX_POINTS)
        change = PointChange(antenna_height=antenna_height)
        with writing_job(self.path, name) as job:
            points = [_change_point(job, job.get(Point, ref), change) for ref in refs]
            _renew_dependants(job, [point.key for point in points])
            return [job.get(Point, point.key) for point in points]  # One may check on another.

    def delete_point(self, name: str, ref: Ref, if_revision: int | None = None) -> Point:
        """Hide a point, and free its name. The corner of a parcel is refused."""
        with writing_job(self.path, name) as job:
            point = job.get(Point, ref, with_deleted=True)
            if not point.deleted:
                check_revision(point.id, point.revision, if_revision)
            for parcel in job.parcels_at([point.key]):
                raise JobRefusal("in_use", name=point.id, parcel=parcel.name)
            return job.change(point, replace(point, deleted=True))

    def restore_point(self, name: str, ref: Ref, new_id: str | None = None) -> Point:
        """Bring a deleted point back. If its name has been taken since, it needs ``new_id``."""
        with writing_job(self.path, name) as job:
            point = job.last_deleted(Point, ref) or job.get(Point, ref)
            if not point.deleted:
                return point
            point_id = point.id if new_id is None else checked_name(new_id)
            job.check_free(Point, point_id)
            _check_suits_site(job, point)
            point = job.change(point, replace(point, id=point_id, deleted=False))
            _renew_dependants(job, [point.key])
            return point

    def put_parcel(
        self, name: str, parcel_name: str, corners: Sequence[Ref], if_revision: int | None = None
    ) -> Parcel:
        """Make a parcel, or give it other corners. With ``if_revision`` 0, it must be new."""
        parcel_name = checked_name(parcel_name)
        with writing_job(self.path, name) as job:
            ring = parcels.corners_of(job, corners)
            parcels.check_ring(ring, job.settings.system)
            dimensions = parcels.measure(ring, job.settings.system)
            before = job.find(Parcel, parcel_name)
            if before is None:
                check_revision(parcel_name, 0, if_revision)
                check_count("parcels", job.count(Parcel) + 1, MAX_PARCELS)
                return job.add(Parcel(name=parcel_name, corners=ring, dimensions=dimensions))
            if ring != before.corners:
                check_revision(parcel_name, before.revision, if_revision)
            return job.change(before, replace(before, corners=ring, dimensions=dimensions))

    def delete_parcel(self, name: str, ref: Ref) -> Parcel:
        """Hide a parcel. Its points stay."""
        with writing_job(self.path, name) as job:
            parcel = job.get(Parcel, ref, with_deleted=True)
            return job.change(parcel, replace(parcel, deleted=True))

    def restore_parcel(self, name: str, ref: Ref) -> Parcel:
        """Bring a deleted parcel back, if its name is free and its corners are present."""
        with writing_job(self.path, name) as job:
            parcel = job.last_deleted(Parcel, ref) or job.get(Parcel, ref)
            if parcel.deleted:
                job.check_free(Parcel, parcel.name)
            return job.change(parcel, replace(parcels.renewed(job, parcel), deleted=False))

    def rover_overrides(self) -> dict[str, RoverOverride]:
        """Return what users have set, by rover."""
        with database.reading(self.path) as connection:
            rows = connection.execute("SELECT * FROM rovers")
            return {row[0]: RoverOverride(*row) for row in rows}

    def override_rover(
        self,
        rover: str,
        file_antenna_height: float,
        *,
        antenna_height: float | UnsetType | None = UNSET,
        job: str | UnsetType | None = UNSET,
        given_antenna_height: float | None = None,
    ) -> RoverOverride:
        """Set a rover's antenna height, its job, or both. None takes an override away."""
        if job is not UNSET and job is not None:
            job = self.job(job).name
        with database.writing(self.path) as connection:
            row = connection.execute("SELECT * FROM rovers WHERE name = ?", (rover,)).fetchone()
            override = RoverOverride(*row) if row else RoverOverride(rover)
            if antenna_height is None:
                override = RoverOverride(rover, job=override.job)
            elif antenna_height is not UNSET:
                check_antenna_height(antenna_height)
                override = RoverOverride(
                    rover, antenna_height, file_antenna_height, override.job, given_antenna_height
                )
            if job is not UNSET:
                override = replace(override, job=job)
            values = msgspec.structs.astuple(override)
            connection.execute("INSERT OR REPLACE INTO rovers VALUES (?, ?, ?, ?, ?)", values)
            return override


def _change_point(
    job: OpenJob, before: Point, change: PointChange, if_revision: int | None = None
) -> Point:
    point = before
    if change.antenna_height is not UNSET:
        check_antenna_height(change.antenna_height)
        point = placing.with_antenna_height(point, change.antenna_height)
    point = targets.with_present_target(job, changed_by(point, change))
    if point == before:
        return before
    check_revision(before.id, before.revision, if_revision)
    if point.id != before.id:
        job.check_free(Point, point.id)
    return job.change(before, point)


def _renew_dependants(job: OpenJob, keys: list[int]) -> None:
    """Let the targets and the parcels follow some points that have changed."""
    targets.renew_targets(job, set(keys))
    parcels.renew_parcels(job, job.parcels_at(keys))


def _check_texts(code: str, target: Target | None) -> None:
    checked_text(code)
    if target is not None:
        for named in (target, *(target.line or ())):
            checked_text(named.name)


def _check_suits_site(job: OpenJob, point: Point) -> None:
    """Keep a real point out of a site that was made from practice points."""
    site = job.site()
    if site is not None and site.practice and not point.is_practice:
        raise JobRefusal("practice_mixed", name=point.id)
