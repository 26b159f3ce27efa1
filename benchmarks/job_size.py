"""How the work on a job grows with its points: CPU time for 50,000 against that for 5,000."""

import io
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from msgspec.structs import replace

from rtktrans.jobs import calibrating
from rtktrans.jobs.export import Format, export_job
from rtktrans.jobs.open_job import writing_job
from rtktrans.jobs.records import Point
from rtktrans.jobs.store import JobStore
from rtktrans.positions.messages import Projected
from tests.support.jobs import JOB, add, add_marks, new_store
from tests.support.sites import shipped

_SIZES = (5_000, 50_000)


def main() -> None:
    """Print each task's seconds at both sizes, and their ratio, which is 10 for linear growth."""
    small, large = map(_seconds, _SIZES)
    for task, seconds in large.items():
        print(f"{task:12} {small[task]:7.3f} s {seconds:7.3f} s  ratio {seconds / small[task]:.1f}")


def _seconds(size: int) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        store = new_store(Path(folder))
        request = add_marks(store)
        _fill(store, size)
        tasks: dict[str, Callable[[], object]] = {
            "add a point": partial(add, store, "last"),
            "list": partial(store.listing, JOB, Point),
            "changes": partial(store.changes, JOB, store.revision(JOB)),
        }
        for form in get_args(Format):
            tasks[form] = partial(export_job, store, JOB, form, io.BytesIO())
            export_job(store, "empty", form, io.BytesIO())  # So that no import is timed.
        tasks["calibrate"] = partial(calibrating.apply, store, JOB, request, shipped())
        seconds = {}
        for name, task in tasks.items():
            start = time.process_time()
            task()
            seconds[name] = time.process_time() - start
        return seconds


def _fill(store: JobStore, size: int) -> None:
    """Add copies of one point on a lattice of metres, in one transaction."""
    first = add(store, "first")
    places = (Projected(first.alb86.n + n // 200, first.alb86.e + n % 200) for n in range(size))
    with writing_job(store.path, JOB) as job:
        job.add_parts(replace(first, id=f"P{n}", alb86=place) for n, place in enumerate(places))
    with writing_job(store.path, "empty", new_in=shipped()):
        pass
