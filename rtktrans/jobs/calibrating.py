"""A job's site and model: calibrating, applying, undoing, and moving to another model.

Applied sites form a stack, and the top one is in force. Each change gives every point, design point
and parcel again in the same transaction, so no reader sees two sites in one job.
"""

from functools import lru_cache

from msgspec.structs import replace

from rtktrans.calibration.calibrate import calibrate
from rtktrans.calibration.results import MOST_MARKS, Calibration
from rtktrans.jobs import design, parcels, placing, targets
from rtktrans.jobs.open_job import OpenJob, check_revision, reading_job, writing_job
from rtktrans.jobs.records import CalibrationRequest, Job, JobSite, Pair, Parcel, Point
from rtktrans.jobs.refusals import JobRefusal, check_count, plain_name
from rtktrans.jobs.store import JobStore
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Mark, Site

_remembered_calibration = lru_cache(maxsize=4)(calibrate)


def preview(store: JobStore, name: str, request: CalibrationRequest, model: Model) -> Calibration:
    """Calibrate on some of a job's points, and change nothing. Raises ``CalibrationRefused``."""
    with reading_job(store.path, name) as job:
        placing.check_model(job, model)
        calibration = _calibrated(job, request, model).calibration
    assert calibration is not None
    return calibration


def apply(
    store: JobStore,
    name: str,
    request: CalibrationRequest,
    model: Model,
    if_revision: int | None = None,
) -> JobSite:
    """Calibrate as ``preview`` does, and give the whole job in the new site."""
    # Hundreds of marks take many seconds. Done before the lock is taken, they hold up no other
    # write, and are worked out again only if a mark has changed meanwhile.
    preview(store, name, request, model)
    with writing_job(store.path, name) as job:
        placing.check_model(job, model)
        new = _calibrated(job, request, model)
        present = job.site()
        if present and replace(new.site, name=request.name or present.site.name) == present.site:
            return present
        check_revision(job.name, job.revision, if_revision)
        return _push(job, new, model)


def apply_site(store: JobStore, name: str, site: Site, model: Model) -> JobSite:
    """Give the whole job in a site that was made elsewhere. Raises ``SiteError``."""
    with writing_job(store.path, name) as job:
        placing.take_model(job, model)
        present = job.site()
        if present and present.site == site:
            return present
        return _push(job, JobSite(site=site), model)


def take_rover_site(store: JobStore, name: str, site: Site, model: Model) -> None:
    """Give a job that still awaits its site that of the rover which measures its first point."""
    with writing_job(store.path, name) as job:
        if placing.awaits_site(job):
            placing.take_model(job, model)
            _push(job, JobSite(site=site), model)


def undo(store: JobStore, name: str, model: Model, site_key: int | None = None) -> Job:
    """Go back to the site before the present one, or to none.

    With the ``site_key`` that the client saw, repeating the request does not undo a second site.
    """
    with writing_job(store.path, name) as job:
        if site_key is not None and job.get(JobSite, site_key, with_deleted=True).deleted:
            return job.summary()
        present = job.site()
        if present is None:
            raise JobRefusal("no_site", job=job.name)
        if site_key not in (None, present.key):
            raise JobRefusal("other_site", job=job.name, site=present.site.name)
        placing.check_model(job, model)
        job.change(present, replace(present, deleted=True))
        _give_again(job, model)
        return job.summary()


def move_to_model(store: JobStore, name: str, model: Model, with_site: bool = True) -> Job:
    """Give the whole job in the model in use, points from a browser included.

    A site belongs to one model, so the present one is made again from its marks, unless
    ``with_site`` is false. Raises ``CalibrationRefused``.
    """
    with writing_job(store.path, name) as job:
        if job.model.checksum != model.checksum:
            present = job.site()
            for site in job.all(JobSite):
                job.change(site, replace(site, deleted=True))
            if present and with_site:
                job.add(_calibrated_again(job, present, model))
        job.set_model(model)
        _give_again(job, model, with_browser_points=True)
        return job.summary()


def _calibrated(job: OpenJob, request: CalibrationRequest, model: Model) -> JobSite:
    check_count("marks", len(request.pairs), MOST_MARKS)
    points = [job.get(Point, pair.point) for pair in request.pairs]
    keys: dict[str, int] = {}
    for point in points:
        if point.id in keys:
            raise JobRefusal("paired_twice", name=point.id)
        keys[point.id] = point.key
    is_practice = any(point.is_practice for point in points)
    if is_practice:
        _refuse_real(points)
    marks = tuple(
        _mark(job, point, pair) for point, pair in zip(points, request.pairs, strict=True)
    )
    calibration = _remembered_calibration(
        marks,
        model,
        request.name or _next_name(job),
        method=request.method,
        height_method=request.height_method,
        keep=request.keep,
        drop=request.drop,
    )
    return JobSite(
        site=calibration.site,
        calibration=calibration,
        request=request,
        points=keys,
        measured_h={
            m.id: m.ellipsoidal_height_m for m in marks if m.ellipsoidal_height_m is not None
        },
        practice=is_practice,
    )


def _calibrated_again(job: OpenJob, earlier: JobSite, model: Model) -> JobSite:
    site = earlier.site
    request = earlier.request or CalibrationRequest(pairs=())
    calibration = calibrate(
        site.marks,
        model,
        _next_name(job),
        method=request.method,
        height_method=request.height_method,
        keep=site.kept,
        drop=site.dropped,
    )
    return replace(earlier, site=calibration.site, calibration=calibration)


def _next_name(job: OpenJob) -> str:
    """Name a site so that no two of one job look the same in an export."""
    return f"{plain_name(job.name)}-{job.count(JobSite, with_deleted=True) + 1}"


def _mark(job: OpenJob, point: Point, pair: Pair) -> Mark:
    """Join a measured point to its known place. Typed numbers come before a design point's."""
    north_m = pair.n
    east_m = pair.e
    height_m = pair.height
    known_name = point.id
    if pair.known is not None:
        known = job.design_point(pair.known)
        known_name = known.id
        # Coordinates that the model derived would only confirm the model.
        if north_m is None and east_m is None and known.system == "alb86":
            north_m = known.alb86.n
            east_m = known.alb86.e
        if height_m is None and known.surface == "levelled":
            height_m = known.height
    lacks_plan = north_m is None and east_m is None
    if lacks_plan and (height_m is None or (pair.known is not None and pair.use != "height")):
        raise JobRefusal("no_known_place", name=known_name)
    if pair.use == "height":
        north_m = east_m = None
    # With receiver_height, h was not measured: it is the receiver's height plus the model's geoid.
    if pair.use == "plan" or "receiver_height" in point.warnings:
        height_m = None
    etrs89 = point.etrs89
    h_m = None if height_m is None else etrs89.h
    return Mark(point.id, etrs89.lat, etrs89.lon, h_m, north_m, east_m, height_m)


def _push(job: OpenJob, site: JobSite, model: Model) -> JobSite:
    site = job.add(site)
    _give_again(job, model)
    return site


def _give_again(job: OpenJob, model: Model, with_browser_points: bool = False) -> None:
    """Derive every coordinate again. Deleted points too, since they may be restored."""
    applied = job.site()
    site = placing.site_of(job)
    transformer = placing.transformer_for(model, site)
    points = job.all(Point)
    if applied and applied.practice:
        _refuse_real(points)
    for point in points + job.all(Point, deleted=True):
        keeps_own = point.from_browser and not with_browser_points
        if keeps_own and site is None:
            job.follow(point, _as_the_browser_had_it(point, job.original(point)))
        else:
            job.follow(point, replace(placing.placed(point, transformer), from_browser=keeps_own))
    design.place_again(job, placing.sited_model(model, site))
    targets.renew_targets(job)
    parcels.renew_parcels(job, job.all(Parcel))


def _as_the_browser_had_it(point: Point, original: Point) -> Point:
    """Return a point with the coordinates that it came with, and with the user's later edits."""
    stored = placing.with_antenna_height(original, point.antenna_height)
    edits = ("id", "code", "purpose", "target", "revision", "deleted")
    return placing.with_offsets(replace(stored, **{name: getattr(point, name) for name in edits}))


def _refuse_real(points: list[Point]) -> None:
    for point in points:
        if not point.is_practice:
            raise JobRefusal("practice_mixed", name=point.id)
