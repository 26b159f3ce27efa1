"""The practice day: a ready job, and a rover that the field view can send to a target."""

import asyncio

import msgspec

from rtktrans.jobs.design import add_design, place_again
from rtktrans.jobs.open_job import writing_job
from rtktrans.jobs.records import DesignFile, DesignLine, DesignOptions, SettingsChange, Target
from rtktrans.jobs.store import JobStore
from rtktrans.model.model import Model
from rtktrans.service.demo import estate
from rtktrans.service.demo.estate import EstatePlace
from rtktrans.service.demo.simulation import EPOCH_MS, receiver_epoch
from rtktrans.service.demo.surveyor import Surveyor
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.service import JobService
from rtktrans.service.web.routes import HttpRefusal, Right, Route

JOB = "Demo"
ROVER = "sim-pole"


class Errand(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Where the practice rover should go. The target is in the site of `job`, if there is one."""

    job: str | None = None
    target: Target | None = None


def make_job(store: JobStore, model: Model) -> None:
    """Store the estate's marks, corners and background. The lists are written beside the store."""
    description = "Simulim, për ushtrim. Simulated, for practice."
    store.put_job(JOB, SettingsChange(description=description), model)
    lists = {"marks.csv": estate.marks_list(model), "corners.csv": estate.corners_list()}
    for name, text in lists.items():
        path = store.path.with_name(name)
        path.write_text(text, encoding="utf-8")
        add_design(store, JOB, name, path, DesignOptions(), model)
    _add_background(store, model)


def _add_background(store: JobStore, model: Model) -> None:
    """Store the parcels' outlines directly, since reading a DXF needs an optional extra."""
    rings = [[(each.real, each.imag) for each in (*ring, ring[0])] for ring in estate.PARCELS]
    file = DesignFile(
        name="parcels",
        system="alb86",
        points=0,
        lines=len(rings),
        vertices=sum(map(len, rings)),
        failed=0,
        remarks=[],
        checksum="",
    )
    with writing_job(store.path, JOB) as job:
        key = job.add(file).key
        job.add_parts(
            DesignLine(layer="PARCELS", file=key, system="alb86", etrs89=[], alb86=ring, krgjsh=[])
            for ring in rings
        )
        place_again(job, model)


class PracticeRover:
    """A simulated surveyor's receiver. ``marks`` are the estate's true spots."""

    def __init__(self, jobs: JobService, marks: list[EstatePlace]) -> None:
        self._jobs = jobs
        catalogue = [
            EstatePlace(point.gnss_lat_deg, point.gnss_lon_deg, point.ellipsoidal_height_m)
            for point in jobs.model.points
            if point.ellipsoidal_height_m is not None
        ]
        posts = [spot for place in estate.FENCE if (spot := estate.find(jobs.model, place))]
        self._surveyor = Surveyor(marks + catalogue, posts or marks)
        self._last_token = ""
        self._in_turn = asyncio.Lock()  # so that the target which was chosen last wins

    def route(self) -> Route:
        """Return the route by which the field view tells its target."""
        errors = {400: "The target is outside the model", 404: "No such job"}
        return Route("PUT", f"/api/demo/{ROVER}", self._send, Right.WRITE, 204, errors)

    def epoch(self, unix_ms: int) -> bytes:
        """Take a step, unless a point is being measured, and return what the receiver sends."""
        speed_m_s = 0.0 if self._follow_measuring() else self._surveyor.walk(EPOCH_MS / 1000)
        # The pole is as long as the user says, so that any choice gives right heights.
        pole_m = self._jobs.rover_settings(ROVER).antenna_height
        lat_deg, lon_deg, ground_h_m = self._surveyor.spot
        return receiver_epoch(unix_ms, lat_deg, lon_deg, ground_h_m + pole_m, speed_m_s)

    def _follow_measuring(self) -> bool:
        """Move on once after each surveyed point, and return whether one is being measured."""
        recent = self._jobs.measurements.recent()
        measurement = next((each for each in recent if each.rover == ROVER), None)
        if measurement is None:
            return False
        if measurement.point is not None and measurement.token != self._last_token:
            self._last_token = measurement.token
            if measurement.point.purpose == "survey":
                self._surveyor.move_on()
        return measurement.state in ("measuring", "paused", "saving")

    async def _send(self, body: Errand) -> None:
        """Send the demonstration's practice rover to a target."""
        async with self._in_turn:
            spot = None if body.target is None else await self._find(body.target, body.job)
            self._follow_measuring()  # a point that was saved earlier must not undo this errand
            self._surveyor.head_for(spot)

    async def _find(self, target: Target, job: str | None) -> EstatePlace:
        """Return where a target lies in a job's site."""
        try:
            frame = None if job is None else (await self._jobs.view(job)).frame
        except CodedRefusal as refusal:
            raise HttpRefusal(refusal.status, refusal.reason) from None
        model = self._jobs.model if frame is None else frame.model
        place = complex(target.n, target.e)
        spot = await asyncio.to_thread(estate.find, model, place, system=target.system)
        if spot is None:
            raise HttpRefusal(
                400, f"{target.n}, {target.e} is outside the model; choose another place"
            )
        return spot
