"""Jobs for tests: measured points at places given in metres from a spot in Tirana."""

from msgspec.structs import replace

from rtktrans.jobs.records import (
    CalibrationRequest,
    Measured,
    Pair,
    Scatter,
    SettingsChange,
)
from rtktrans.jobs.store import JobStore
from rtktrans.positions.messages import Geographic, Position, Sigma
from tests.support.sites import Ground, shipped

JOB = "Kashar"
GROUND = Ground()
MARK_PLACES = (-200 - 200j, 250 - 150j, 30 + 260j, -180 + 190j, 220 + 210j)


def new_store(folder):
    store = JobStore(folder / "jobs.sqlite")
    store.put_job(JOB, SettingsChange(), shipped())
    return store


def measured(place=0j, h=150.0, **fields):
    """The place is north + east * 1j. The store must derive the national coordinates itself."""
    lat, lon = (round(degrees, 9) for degrees in GROUND.degrees(place))
    position = Position(
        rover="pole1",
        time="2026-05-04T08:00:00.000Z",
        fix="rtk_fixed",
        satellites=17,
        hdop=0.7,
        correction_age=1.0,
        etrs89=Geographic(lat, lon, h),
        krgjsh=None,
        alb86=None,
        height=None,
        sigma=Sigma(0.011, 0.016, None, None),
        coverage="grid",
        sheet=None,
        model=shipped().name,
        warnings=[],
        antenna_height=2.0,
    )
    return Measured(replace(position, **fields), 10, Scatter(0.004, 0.006))


def add(store, name, place=0j, fields=None, **options):
    return store.add_point(JOB, name, measured(place, **fields or {}), shipped(), **options)


def add_square(store, side=100, fields=None):
    places = (0j, side * 1j, side + side * 1j, side + 0j)
    return [add(store, name, place, fields) for name, place in zip("ABCD", places, strict=True)]


def add_marks(store, count=4, fields=None, **request):
    """Measure marks whose truth is GROUND's, and return the request that calibrates on them."""
    pairs = []
    for number, place in enumerate(MARK_PLACES[:count]):
        mark = GROUND.mark(f"M{number}", place)
        add(store, mark.id, place, fields)
        known = (mark.alb86_north_m, mark.alb86_east_m, mark.levelled_height_m)
        pairs.append(Pair(mark.id, None, *known))
    return CalibrationRequest(pairs=tuple(pairs), **request)
