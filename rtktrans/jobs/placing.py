"""Giving what a job holds in the job's one model and site.

A measured point is a fact in ETRS89, and a design point is a fact in the system that it came in.
Every other coordinate is derived, and is derived again whenever the model or the site changes.
A job whose model is no longer the one in use can be read and edited, but takes nothing new.
"""

from functools import lru_cache
from math import hypot
from typing import TypeVar

from msgspec.structs import replace

from rtktrans.geodesy.sheets import sheet_name
from rtktrans.jobs.open_job import OpenJob
from rtktrans.jobs.records import DesignFile, Offsets, Point, Target
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.messages import Position, Projected

P = TypeVar("P", bound=Position)

_WARNINGS_OF_THE_MODEL = ("no_height_model", "outside_site")
_SHOWN_CHECKSUM = 8


# Each model with a site holds about 5 MB of grids, and takes up to 0.3 s to make.
@lru_cache(maxsize=8)
def sited_model(model: Model, site: Site | None) -> Model:
    """Return a model with a site in place of any that it has. This blocks the first time."""
    return model.with_site(site)


@lru_cache(maxsize=8)
def transformer_for(model: Model, site: Site | None) -> NationalTransformer:
    """Return the transformer of ``sited_model``."""
    return NationalTransformer(sited_model(model, site))


def is_blank(job: OpenJob) -> bool:
    """Whether a job has never held a coordinate, so that any model and site suit it."""
    held = job.count(Point, with_deleted=True) + job.count(DesignFile, with_deleted=True)
    return not held and job.site() is None


def awaits_site(job: OpenJob) -> bool:
    """Whether a job has no site and has never held a point, so that it takes its first rover's."""
    return job.site() is None and not job.count(Point, with_deleted=True)


def check_model(job: OpenJob, model: Model) -> None:
    """Refuse a model that would put a second one into the job."""
    if job.model.checksum != model.checksum and not is_blank(job):
        raise JobRefusal(
            "other_model",
            job=job.name,
            job_model=f"{job.model.name} ({job.model.checksum[:_SHOWN_CHECKSUM]})",
            model=f"{model.name} ({model.checksum[:_SHOWN_CHECKSUM]})",
        )


def take_model(job: OpenJob, model: Model) -> None:
    """Prepare to add coordinates from a model: a blank job takes it, and another must have it."""
    check_model(job, model)
    if is_blank(job):
        job.set_model(model)


def site_of(job: OpenJob) -> Site | None:
    """Return the job's site, as a model takes it."""
    applied = job.site()
    return applied.site if applied else None


def placed(point: Point, transformer: NationalTransformer) -> Point:
    """Give a point in a model and site, with its offsets from its target."""
    return with_offsets(located(point, transformer))


def located(position: P, transformer: NationalTransformer) -> P:
    """Give a position in a model and site, from its ETRS89 coordinates, as a rover would."""
    etrs89 = position.etrs89
    national = transformer.transform(etrs89.lat, etrs89.lon, etrs89.h)
    warnings = [each for each in position.warnings if each not in _WARNINGS_OF_THE_MODEL]
    if national is None:
        sigma = replace(position.sigma, model_plan=None, model_height=None)
        position = replace(position, krgjsh=None, alb86=None, height=None, sheet=None, site=None)
        position = replace(position, sigma=sigma, coverage="outside")
    else:
        height_m = _metres(national.levelled_height_m)
        sigma_height_m = _metres(national.sigma_height_m)
        if "receiver_height" in warnings:  # The receiver gave it, and no model changes it.
            height_m = position.height
            sigma_height_m = None
        if height_m is None and etrs89.h is not None:
            warnings.append("no_height_model")
        sigma_plan_m = _metres(national.sigma_plan_m)
        position = replace(
            position,
            krgjsh=projected(national.krgjsh_north_m, national.krgjsh_east_m),
            alb86=projected(national.alb86_north_m, national.alb86_east_m),
            height=height_m,
            sigma=replace(position.sigma, model_plan=sigma_plan_m, model_height=sigma_height_m),
            coverage=national.coverage,
            sheet=sheet_name(etrs89.lat, etrs89.lon),
            site=national.site,
        )
    if transformer.site is not None and (national is None or national.is_outside_site):
        warnings.append("outside_site")
    return replace(position, model=transformer.model_name, warnings=warnings)


def with_antenna_height(point: Point, antenna_height_m: float) -> Point:
    """Correct the pole. The antenna stays where it was, so a longer pole gives a lower mark."""
    rise_m = point.antenna_height - antenna_height_m
    h_m = point.etrs89.h
    return replace(
        point,
        antenna_height=antenna_height_m,
        etrs89=replace(point.etrs89, h=None if h_m is None else _rounded(h_m + rise_m)),
        height=None if point.height is None else _rounded(point.height + rise_m),
    )


def with_offsets(point: Point) -> Point:
    """Return a point with its offsets from its target."""
    target = point.target
    place: Projected | None = getattr(point, target.system) if target else None
    if target is None or place is None:
        return replace(point, offsets=None)
    north_m = place.n - target.n
    east_m = place.e - target.e
    up_m = None if point.height is None or target.height is None else point.height - target.height
    plan_m = hypot(north_m, east_m)
    offsets = Offsets(
        _rounded(north_m),
        _rounded(east_m),
        _rounded(plan_m),
        _metres(up_m),
        *_on_line(place, target),
    )
    return replace(point, offsets=offsets)


def projected(north_m: float, east_m: float) -> Projected:
    """Return grid coordinates to 0.1 mm."""
    return Projected(_rounded(north_m), _rounded(east_m))


def _on_line(place: Projected, target: Target) -> tuple[float | None, float | None]:
    """Return the station along the target's line, and the offset to its right."""
    if target.line is None:
        return None, None
    start, end = target.line
    direction = complex(end.n - start.n, end.e - start.e)
    if not direction:
        return None, None
    along = complex(place.n - start.n, place.e - start.e) / (direction / abs(direction))
    return _rounded(along.real), _rounded(along.imag)


def _rounded(value_m: float) -> float:
    return round(value_m * 1e4) / 1e4


def _metres(value_m: float | None) -> float | None:
    return None if value_m is None else _rounded(value_m)
