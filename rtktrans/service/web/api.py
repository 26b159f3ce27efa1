"""The routes that report on the daemon: its rovers, its health, its model and a caller's rights."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from functools import cache
from http import HTTPStatus
from typing import Annotated, Any, Literal, NotRequired, TypedDict, TypeVar

from msgspec import Meta

from rtktrans.errors import ModelError
from rtktrans.links.reports import LinkReport
from rtktrans.model.model import Model
from rtktrans.positions.messages import Position, Station, Status, encode
from rtktrans.service.hub import Hub, Latest
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web import metrics, model_view
from rtktrans.service.web.live.subscribers import Subscribers
from rtktrans.service.web.routes import JSON, Content, Right, Rights, Route

RoverNames = Annotated[str, Meta(description="Only these rovers, with commas between them")]
Switch = Annotated[str, Meta(description="1 switches it on")]
_Format = Annotated[str, Meta(description="geojson gives GeoJSON")]
_GEOJSON = "application/geo+json"

_Result = TypeVar("_Result")


class Health(TypedDict):
    """Whether every link is healthy. Only a caller that may read gets the links."""

    status: Literal["ok", "degraded"]
    links: NotRequired[list[LinkReport]]


class RoverEntry(TypedDict):
    """One rover's latest messages. `position` is null unless its state is `ok`."""

    rover: str
    state: str
    status: Status
    position: Position | None
    stations: list[Station]


class RoverList(TypedDict):
    """The rovers, by name."""

    rovers: list[RoverEntry]


class Api:
    """Answers the reporting routes. Call ``use_model`` first."""

    def __init__(
        self,
        fleet: Fleet,
        view: Hub,
        reports: Callable[[], list[LinkReport]],
        audiences: Sequence[Subscribers],
    ) -> None:
        self._fleet = fleet
        self._view = view
        self._reports = reports
        self._audiences = audiences

    def use_model(self, model: Model) -> None:
        """Report on this model from now on."""
        self._model = model
        self._encode_description = cache(lambda: encode(model_view.describe(model)))
        self._encode_uncertainty = cache(lambda: encode(model_view.uncertainty(model)))

    def routes(self) -> list[Route]:
        """List the routes."""
        read = Right.READ
        degraded = {503: "With strict=1, a link is not healthy"}
        return [
            Route("GET", "/healthz", self._health, Right.PUBLIC, also=degraded, reply=Health),
            Route("GET", "/metrics", self._metrics, read, media_types=[metrics.CONTENT_TYPE]),
            Route("GET", "/api/rights", _rights, Right.PUBLIC),
            Route(
                "GET",
                "/api/rovers",
                self._rovers,
                read,
                reply=RoverList,
                media_types=[JSON, _GEOJSON],
            ),
            Route("GET", "/api/rovers.geojson", self._geojson, read, media_types=[_GEOJSON]),
            Route("GET", "/api/model", self._describe, read, reply=model_view.ModelDescription),
            Route(
                "GET",
                "/api/model/uncertainty",
                self._uncertainty,
                read,
                reply=model_view.Uncertainty,
            ),
        ]

    async def _health(self, rights: Rights, strict: Switch = "") -> Content:
        """Say whether every link is healthy."""
        with contextlib.suppress(ModelError):  # it is among the reports then
            await self._read_model(self._model.check_grids)
        links = self._reports()
        is_healthy = all(link.healthy for link in links)
        health = Health(status="ok" if is_healthy else "degraded")
        if rights.read:
            health["links"] = links
        has_failed = strict == "1" and not is_healthy
        return Content(
            encode(health), status=HTTPStatus.SERVICE_UNAVAILABLE if has_failed else None
        )

    async def _metrics(self) -> Content:
        """Give the counters, in Prometheus's text format."""
        text = metrics.render(self._fleet, self._reports(), self._audiences)
        return Content(text, metrics.CONTENT_TYPE)

    async def _rovers(self, rover: RoverNames = "", format: _Format = "") -> Content:
        """List each rover's latest messages."""
        if format == "geojson":
            return await self._geojson(rover)
        return Content(encode(_list_rovers(self._view, rover_names(rover))))

    async def _geojson(self, rover: RoverNames = "") -> Content:
        """Give each rover's last position as a GeoJSON point."""
        return Content(encode(_rovers_geojson(self._view, rover_names(rover))), _GEOJSON)

    async def _describe(self) -> Content:
        """Describe the model and its catalogue points."""
        return Content(await self._read_model(self._encode_description))

    async def _uncertainty(self) -> Content:
        """Sample the model's uncertainty, for a map."""
        return Content(await self._read_model(self._encode_uncertainty))

    async def _read_model(self, read: Callable[[], _Result]) -> _Result:
        """Run a function that reads grids in a thread. A ``ModelError`` is noted, and raised."""
        model = self._model
        try:
            return await asyncio.to_thread(read)
        except ModelError as error:
            if model is self._model:  # a reload may have replaced it meanwhile
                self._fleet.context.note_model_fault(error)
            raise


async def _rights(rights: Rights) -> Rights:
    """Say what the caller may do, so that a page can ask for a token before it is refused."""
    return rights


def rover_names(text: str) -> frozenset[str] | None:
    """Return the rovers that `?rover=a,b` asks for; None for all."""
    return frozenset(text.split(",")) if text else None


def _selected(hub: Hub, names: frozenset[str] | None) -> list[Latest]:
    return [hub.rovers[name] for name in sorted(hub.rovers) if names is None or name in names]


def _list_rovers(hub: Hub, names: frozenset[str] | None) -> RoverList:
    entries = [
        RoverEntry(
            rover=latest.status.rover,
            state=latest.status.state,
            status=latest.status,
            position=latest.position,
            stations=list(latest.stations.values()),
        )
        for latest in _selected(hub, names)
    ]
    return RoverList(rovers=entries)


def _rovers_geojson(hub: Hub, names: frozenset[str] | None) -> dict[str, Any]:
    """Make a point of each rover that has had a position. Properties are flat, for QGIS."""
    features = []
    for latest in _selected(hub, names):
        position = latest.position or latest.status.last_position
        if position is None:
            continue
        etrs89 = position.etrs89
        krgjsh = position.krgjsh
        alb86 = position.alb86
        sigma = position.sigma
        properties = {
            "rover": position.rover,
            "state": latest.status.state,
            "time": position.time,
            "fix": position.fix,
            "satellites": position.satellites,
            "correction_age": position.correction_age,
            "h": etrs89.h,
            "krgjsh_n": krgjsh and krgjsh.n,
            "krgjsh_e": krgjsh and krgjsh.e,
            "alb86_n": alb86 and alb86.n,
            "alb86_e": alb86 and alb86.e,
            "height": position.height,
            **{f"sigma_{name}": getattr(sigma, name) for name in sigma.__struct_fields__},
            "coverage": position.coverage,
            "sheet": position.sheet,
            "model": position.model,
            "warnings": " ".join(position.warnings),
            "site": position.site,
            "late_by": position.late_by,
        }
        geometry = {"type": "Point", "coordinates": [etrs89.lon, etrs89.lat]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}
