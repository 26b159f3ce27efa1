"""Targets that were taken from a job's own points, and must move when those points do.

A calibration moves a measured point, and a corrected pole moves its height. If a check on that
point kept the old numbers as its target, it would show the whole change as an error.
"""

from collections.abc import Collection

from msgspec import UNSET
from msgspec.structs import replace

from rtktrans.jobs import placing
from rtktrans.jobs.open_job import OpenJob
from rtktrans.jobs.records import DesignPoint, GridSystem, LineEnd, Point, Target
from rtktrans.positions.messages import Projected


def with_present_target(job: OpenJob, point: Point) -> Point:
    """Return a point with its target and its offsets as the job's points give them now."""
    target = point.target and present_target(job, point.target)
    return placing.with_offsets(replace(point, target=target))


def renew_targets(job: OpenJob, changed_keys: Collection[int] | None = None) -> None:
    """Let the targets follow the points that have changed, or by default all points."""
    for point in job.points_with_targets():
        assert point.target is not None
        sources = (point.target, *(point.target.line or ()))
        if changed_keys is None or any(source.point in changed_keys for source in sources):
            job.follow(point, with_present_target(job, point))


def present_target(job: OpenJob, target: Target) -> Target:
    """Return a target as the job's points give it now. A key that is no point's is refused."""
    if target.line is not None:
        return _on_present_line(job, target, *target.line)
    if target.point is UNSET:
        return target
    source = _source(job, target.point)
    place: Projected | None = getattr(source, target.system)
    if place is None:
        return target
    return replace(target, name=source.id, n=place.n, e=place.e, height=source.height)


def _on_present_line(job: OpenJob, target: Target, start: LineEnd, end: LineEnd) -> Target:
    """Move a line's ends, and keep the target's station and offset."""
    new_start = _present_end(job, start, target.system)
    new_end = _present_end(job, end, target.system)
    direction = _complex(end) - _complex(start)
    new_direction = _complex(new_end) - _complex(new_start)
    if (new_start, new_end) == (start, end) or not direction or not new_direction:
        return target
    turn = (new_direction / abs(new_direction)) / (direction / abs(direction))
    moved = _complex(new_start) + (_complex(target) - _complex(start)) * turn
    place = placing.projected(moved.real, moved.imag)
    return replace(target, n=place.n, e=place.e, line=(new_start, new_end))


def _present_end(job: OpenJob, end: LineEnd, system: GridSystem) -> LineEnd:
    if end.point is UNSET:
        return end
    source = _source(job, end.point)
    place: Projected | None = getattr(source, system)
    return end if place is None else replace(end, name=source.id, n=place.n, e=place.e)


def _source(job: OpenJob, key: int) -> Point | DesignPoint:
    """Return a design point or a measured one. Deleted ones are placed again too, so they count."""
    return job.find(DesignPoint, key, with_deleted=True) or job.get(Point, key, with_deleted=True)


def _complex(place: Target | LineEnd) -> complex:
    return complex(place.n, place.e)
