"""Copying the points that the field view once kept in a browser (measured points, format 1).

They go into the job ``imported`` whatever its limits, with the coordinates and the model that they
were stored with. A point is known by its storage key, so none comes twice, even after it has been
renamed or deleted.
"""

from collections.abc import Mapping
from typing import Annotated, Literal

import msgspec
from msgspec.structs import asdict, replace

from rtktrans.jobs.open_job import writing_job
from rtktrans.jobs.records import BrowserImport, Point, Scatter
from rtktrans.jobs.refusals import MAX_BROWSER_ENTRIES, MAX_POINTS, check_count
from rtktrans.jobs.store import JobStore
from rtktrans.model.model import Model
from rtktrans.positions.messages import Coverage, Geographic, PositionWarning, Projected, Sigma
from rtktrans.protocols.nmea.reader import FixType

JOB_NAME = "imported"

_KEY_PREFIX = "rtktrans.point."
# A real entry has about 600 characters, and its key about 50.
_LONGEST_ENTRY = 10_000
_LARGEST_COORDINATE_M = 1e8


class _Entry(msgspec.Struct):
    """The value of one storage key."""

    version: Literal[1]
    id: str
    code: str
    rover: str
    time: str
    fix: FixType
    epochs: Annotated[int, msgspec.Meta(ge=0, le=2**31)]
    etrs89: Geographic
    krgjsh: Projected | None
    alb86: Projected | None
    height: float | None
    sigma: Sigma
    scatter: Scatter
    coverage: Coverage
    model: str
    warnings: list[PositionWarning]
    antenna_height: float
    sheet: str | None = None

    def __post_init__(self) -> None:
        lengths_m = [self.etrs89.h, self.height, self.antenna_height]
        for place in filter(None, (self.krgjsh, self.alb86)):
            lengths_m += [place.n, place.e]
        is_on_earth = abs(self.etrs89.lat) <= 90 and abs(self.etrs89.lon) <= 180
        if not is_on_earth or any(abs(each or 0) > _LARGEST_COORDINATE_M for each in lengths_m):
            raise ValueError("a coordinate is out of range")


def import_browser_points(
    store: JobStore, entries: Mapping[str, str], model: Model
) -> BrowserImport:
    """Copy a browser's entries, given as the text under each key. Other keys are passed over."""
    check_count("entries", len(entries), MAX_BROWSER_ENTRIES)
    # The keys sort by the time of measuring.
    points = {key: _point(key, entries[key]) for key in sorted(entries) if _is_point_key(key)}
    outcome = BrowserImport([], [], [key for key, point in points.items() if point is None], {})
    if not any(points.values()):
        return outcome
    with writing_job(store.path, JOB_NAME, new_in=model) as job:
        for key, point in points.items():
            if point is None:
                continue
            if job.with_token(Point, key):
                outcome.known.append(key)
                continue
            stored = job.add(replace(point, id=job.free_name(point.id or "point")), token=key)
            outcome.added.append(key)
            if stored.id != point.id:
                outcome.renamed[key] = stored.id
        check_count("points", job.count(Point), MAX_POINTS)
    return outcome


def _is_point_key(key: str) -> bool:
    return key.startswith(_KEY_PREFIX) and key.isascii()


def _point(key: str, text: str) -> Point | None:
    """Read an entry. None if it is damaged, or of another version."""
    if len(key) + len(text) > _LONGEST_ENTRY:
        return None
    try:
        fields = asdict(msgspec.json.decode(text, type=_Entry))
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    del fields["version"]
    return Point(
        **fields,
        satellites=None,
        hdop=None,
        correction_age=None,
        measured_model=fields["model"],
        from_browser=True,
    )
