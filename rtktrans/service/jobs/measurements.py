"""Runs measurements on the rovers' live positions, and stores their points.

    State       Until
    measuring   an epoch is outside the limits, or the last one has counted
    paused      an epoch counts again
    saving      the point is on the disk. It can no longer be cancelled
    saved, failed and cancelled are final

Each change is published. A measurement belongs to the daemon, so it goes on if its client leaves.
It is known by a token, which a client may choose. A request with a known token starts nothing, and
gets that measurement's state. A saved point keeps its token, so that holds over a restart too.
"""

import asyncio
import contextlib
import logging
import time
import uuid
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from msgspec import Meta, Struct
from msgspec.structs import replace

from rtktrans.errors import RtktransError
from rtktrans.jobs.measuring import Failed, Measuring
from rtktrans.jobs.records import Job, Measured, Point, Purpose, Target
from rtktrans.jobs.refusals import JobRefusal, checked_job_name, checked_name
from rtktrans.positions.messages import Position
from rtktrans.service.hub import clock_time
from rtktrans.service.jobs.messages import Measurement
from rtktrans.service.jobs.refusals import CodedRefusal

log = logging.getLogger(__name__)

MAX_EPOCHS = 3600
GREETED_WITH_S = 60.0
"""A client that connects is told of each rover's last outcome for this long."""
_KEPT_OUTCOMES = 1000

Token = Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
_Heard = tuple[Position, float, float]
"""The arguments of ``Measuring.add``."""


class MeasurementRequest(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A point to measure. `timeout` is the longest wait for an epoch that counts, in seconds.

    A request may be repeated safely if it has a `token`. After `not_after`, on the daemon's clock,
    it starts nothing, since the pole may no longer be where the user pressed.
    """

    rover: str
    id: str
    code: str = ""
    epochs: Annotated[int, Meta(ge=1, le=MAX_EPOCHS)] = 10
    purpose: Purpose = "survey"
    target: Target | None = None
    timeout: Annotated[float, Meta(ge=1, le=3600)] = 60.0
    token: Token | None = None
    not_after: Annotated[datetime, Meta(tz=True)] | None = None


@dataclass(frozen=True)
class Keeper:
    """What measurements need of the place where points are kept."""

    find: Callable[[str, str], Awaitable[Point | None]]
    """Finds the point that a token has stored in a job."""
    admit: Callable[[str, MeasurementRequest], Awaitable[Job]]
    """Refuses a request that could not be stored, or whose rover is not here."""
    save: Callable[[str, str, MeasurementRequest, Measured], Awaitable[Point]]
    """Stores a point in a job, under a token."""


@dataclass
class _Run:
    request: MeasurementRequest
    measuring: Measuring
    message: Measurement
    saving: asyncio.Task[None] | None = None


class Measurements:
    """The running measurement of each rover, and the latest outcomes."""

    def __init__(self, keeper: Keeper, publish: Callable[[Measurement], None]) -> None:
        self._keeper = keeper
        self._publish = publish
        self._running: dict[str, _Run] = {}
        self._ended: dict[tuple[str, str], tuple[Measurement, float]] = {}
        """Each outcome and when it came, by job and token, oldest first."""
        self._latest: dict[str, _Heard] = {}
        """Each rover's last position, and when it was taken."""
        self._overheard: dict[object, tuple[str, list[_Heard]]] = {}
        self._starting = asyncio.Lock()

    def hear(self, position: Position, taken_at_s: float, doubt_s: float) -> None:
        """Take a position of any rover."""
        heard = position, taken_at_s, doubt_s
        self._latest[position.rover] = heard
        if self._overheard:
            for rover, overheard in self._overheard.values():
                if rover == position.rover:
                    overheard.append(heard)
        if run := self._running.get(position.rover):
            self._advance(run, run.measuring.add, *heard)

    async def start(self, job_name: str, request: MeasurementRequest) -> Measurement:
        """Start measuring from this moment, or return the measurement that has this token."""
        requested_at_s = time.monotonic()
        is_overdue = request.not_after is not None and request.not_after < datetime.now(UTC)
        job_name = checked_job_name(job_name)
        request = replace(request, id=checked_name(request.id))
        token = request.token or uuid.uuid4().hex
        with self._overhearing(request.rover) as heard:
            async with self._starting:
                if earlier := await self._find(job_name, token):
                    return earlier
                if is_overdue:
                    reason = "the request came after its not_after, so the pole may have moved"
                    raise CodedRefusal(409, "overdue", f"{reason}; measure again")
                self._check_free(job_name, request)
                job = await self._keeper.admit(job_name, request)
        message = Measurement(
            rover=request.rover,
            job=job_name,
            id=request.id,
            token=token,
            state="measuring",
            count=0,
            epochs=request.epochs,
            time=clock_time(),
        )
        measuring = Measuring(job.limits, request.epochs, requested_at_s, request.timeout)
        run = _Run(request, measuring, message)
        self._running[request.rover] = run
        self._publish(message)
        for each in heard:
            self._advance(run, measuring.add, *each)
        return run.message

    async def find(self, job: str, token: str) -> Measurement | None:
        """Return a measurement's state. A request that is being checked is waited for."""
        async with self._starting:
            return await self._find(job, token)

    async def _find(self, job: str, token: str) -> Measurement | None:
        """Return a measurement's state, from memory or else from its stored point."""
        if run := self._run_of(job, token):
            return run.message
        if (job, token) in self._ended:
            return self._ended[job, token][0]
        point = await self._keeper.find(job, token)
        if point is None:
            return None
        return Measurement(
            rover=point.rover,
            job=job,
            id=point.id,
            token=token,
            state="saved",
            count=point.epochs,
            epochs=point.epochs,
            time=clock_time(),
            point=point,
        )

    async def cancel(self, job: str, token: str) -> None:
        """Cancel a measurement, if it is still counting."""
        async with self._starting:
            run = self._run_of(job, token)
        if run is not None and _is_counting(run):
            self._end(run, state="cancelled")

    def recent(self) -> list[Measurement]:
        """Return each rover's running measurement, or else one that has just ended."""
        since_s = time.monotonic() - GREETED_WITH_S
        ended = {outcome.rover: outcome for outcome, at_s in self._ended.values() if at_s > since_s}
        running = {rover: run.message for rover, run in self._running.items()}
        return list((ended | running).values())

    def tick(self, now_s: float) -> None:
        """Notice silence and timeouts."""
        for run in list(self._running.values()):
            self._advance(run, run.measuring.wait, now_s)

    def forget_rover(self, rover: str) -> None:
        """Forget a rover that no longer exists."""
        self._latest.pop(rover, None)
        self._fail_if_counting(rover, "removed", "the rover was removed")

    def interrupt_rover(self, rover: str, detail: str) -> None:
        """Fail a rover's measurement, if it is still counting."""
        self._fail_if_counting(rover, "interrupted", f"{detail}; measure again")

    def interrupt(self, detail: str) -> list[asyncio.Task[None]]:
        """Fail the measurements that are still counting, and return the saves in progress."""
        for run in list(filter(_is_counting, self._running.values())):
            self._fail(run, "interrupted", f"{detail}; measure again")
        return [run.saving for run in self._running.values() if run.saving is not None]

    @contextlib.contextmanager
    def _overhearing(self, rover: str) -> Iterator[list[_Heard]]:
        """Collect a rover's last position, and those that come while a request is checked."""
        heard = [self._latest[rover]] if rover in self._latest else []
        key = object()
        self._overheard[key] = rover, heard
        try:
            yield heard
        finally:
            del self._overheard[key]

    def _run_of(self, job: str, token: str) -> _Run | None:
        for run in self._running.values():
            if (run.message.job, run.message.token) == (job, token):
                return run
        return None

    def _check_free(self, job: str, request: MeasurementRequest) -> None:
        """Refuse a rover or a name that a running measurement has."""
        if run := self._running.get(request.rover):
            reason = f"{request.rover!r} is measuring {run.message.id!r}; wait, or cancel that"
            raise CodedRefusal(409, "rover_busy", reason, rover=request.rover, name=run.message.id)
        for run in self._running.values():
            if (run.message.job, run.message.id) == (job, request.id):
                raise JobRefusal("name_taken", job=job, item="point", name=request.id)

    def _advance(self, run: _Run, step: Callable[..., Measured | None], *arguments: Any) -> None:
        """Take one step of a measurement that is still counting, and act on what it gives."""
        if not _is_counting(run):
            return
        try:
            measured = step(*arguments)
        except Failed as failure:
            self._fail(run, failure.fault, str(failure))
            return
        if measured is None:
            self._show_progress(run)
        else:
            self._update(run, state="saving")
            run.saving = asyncio.create_task(self._save(run, measured))

    async def _save(self, run: _Run, measured: Measured) -> None:
        message = run.message
        try:
            point = await self._keeper.save(message.job, message.token, run.request, measured)
        except RtktransError as error:
            log.error("jobs: point %r was not saved: %s", message.id, error)
            self._fail(run, CodedRefusal.of(error).code, str(error))
        except Exception:
            log.exception("jobs: point %r was not saved", message.id)
            self._fail(run, "unexpected", "an unexpected error; see the daemon's log")
        else:
            self._end(run, state="saved", id=point.id, point=point)

    def _show_progress(self, run: _Run) -> None:
        """Publish the count and the pause, if either has changed."""
        reason, detail = run.measuring.pause or (None, "")
        if (reason, run.measuring.count) != (run.message.reason, run.message.count):
            state = "measuring" if reason is None else "paused"
            self._update(run, state=state, reason=reason, detail=detail)

    def _fail_if_counting(self, rover: str, reason: str, detail: str) -> None:
        run = self._running.get(rover)
        if run is not None and _is_counting(run):
            self._fail(run, reason, detail)

    def _fail(self, run: _Run, reason: str, detail: str) -> None:
        self._end(run, state="failed", reason=reason, detail=detail)

    def _end(self, run: _Run, **fields: Any) -> None:
        self._update(run, **fields)
        del self._running[run.message.rover]
        self._ended[run.message.job, run.message.token] = run.message, time.monotonic()
        if len(self._ended) > _KEPT_OUTCOMES:
            del self._ended[next(iter(self._ended))]

    def _update(
        self, run: _Run, reason: str | None = None, detail: str = "", **fields: Any
    ) -> None:
        count = run.measuring.count
        run.message = replace(
            run.message, count=count, time=clock_time(), reason=reason, detail=detail, **fields
        )
        self._publish(run.message)


def _is_counting(run: _Run) -> bool:
    return run.message.state in ("measuring", "paused")
