"""The web port: its table of routes, and its start, reload and stop."""

import asyncio
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from http import HTTPStatus
from typing import Annotated, Any, Protocol

from msgspec import Meta, Struct

from rtktrans.config.schema import MAX_ANTENNA_HEIGHT_M, MIN_ANTENNA_HEIGHT_M, WebConfig
from rtktrans.links.reports import LinkReport
from rtktrans.model.model import Model
from rtktrans.positions.messages import Message, encode
from rtktrans.service.hub import Hub
from rtktrans.service.ports import Port
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web import openapi
from rtktrans.service.web.access import Access
from rtktrans.service.web.api import Api, RoverNames, Switch, rover_names
from rtktrans.service.web.app import App
from rtktrans.service.web.connections import MAX_WEBSOCKETS, Listener
from rtktrans.service.web.live.ingest import check_name, ingest
from rtktrans.service.web.live.skies import Skies
from rtktrans.service.web.live.subscribers import Subscriber, Subscribers
from rtktrans.service.web.live.websocket import WebSocket, WebsocketSession
from rtktrans.service.web.pages import Pages
from rtktrans.service.web.routes import Content, HttpRefusal, Right, Route

_RateHz = Annotated[float, Meta(ge=0.001, le=1000, description="Positions a second, at most")]
_AntennaHeightM = Annotated[float, Meta(ge=MIN_ANTENNA_HEIGHT_M, le=MAX_ANTENNA_HEIGHT_M)]
_JobName = Annotated[str, Meta(description="Positions come in this job's site; implies jobs=1")]


class _AboutRover(Protocol):
    @property
    def rover(self) -> str: ...


class _JobView(Protocol):
    def show(self, message: Message) -> Message: ...


class Jobs(Protocol):
    """What `/ws` needs of the jobs."""

    def greeting(self) -> Sequence[_AboutRover]:
        """Return the messages that a new client gets after the rovers' state."""

    async def view(self, job: str, /) -> _JobView:
        """Return what puts messages into a job's site. Raises a ``HttpRefusal``."""


class Web:
    """Serves the web port. It shows the rovers of ``view``: in a cluster, those of every node.

    ``routes`` are served and described along with the port's own.
    """

    def __init__(
        self,
        fleet: Fleet,
        view: Hub,
        port: Port,
        reports: Callable[[], list[LinkReport]],
        routes: Sequence[Route] = (),
        jobs: Jobs | None = None,
    ) -> None:
        self.port = port
        self._fleet = fleet
        self._view = view
        self._jobs = jobs
        self._subscribers = Subscribers(view)
        # In a cluster the view may show another node's rover under an ingesting client's name.
        self._ingesters = Subscribers(fleet.context.hub)
        self._audiences = self._subscribers, self._ingesters
        self._skies = Skies(fleet, self._audiences)
        self._api = Api(fleet, view, reports, self._audiences)
        self._pages = Pages()
        self._routes = [*self._own_routes(), *self._api.routes(), *routes, *self._pages.routes()]
        self._app = App(self._routes)
        self._listener = Listener(self._app)

    def _own_routes(self) -> list[Route]:
        opens = HTTPStatus.SWITCHING_PROTOCOLS
        no_job = {404: "There is no such job", 409: "The job cannot be used with this model"}
        taken = {409: "Another rover has this name"}
        return [
            Route("GET", "/ws", self._subscribe, Right.READ, opens, no_job),
            Route("GET", "/ingest/{name:path}", self._ingest, Right.INGEST, opens, taken),
            Route("GET", "/api/openapi.json", self._describe, Right.READ, reply=dict[str, Any]),
        ]

    def configure(self, config: WebConfig, model: Model) -> None:
        """Apply a configuration. A client stays connected unless its token is no longer valid."""
        self._app.access = Access(config)
        self._api.use_model(model)
        self._pages.configure(config)
        for websocket in list(self._listener.websockets):
            if not websocket.is_allowed():
                websocket.transport.abort()

    async def start(self) -> None:
        """Begin to serve. Call ``configure`` first."""
        await self._listener.start(self.port)
        self._view.listeners.append(self._subscribers.send)
        self._fleet.context.hub.listeners.append(self._ingesters.send)

    def announce(self, message: Struct, rover: str | None) -> None:
        """Send a message to the `/ws` clients that follow this rover.

        With None it goes to the clients that asked for the jobs' messages.
        """
        self._subscribers.announce(encode(message), rover, self._subscribers.all)

    def tick(self, now_s: float) -> None:
        """Do the timed work."""
        for audience in self._audiences:
            audience.tick(now_s)
        self._skies.tick(now_s)

    def stop(self) -> None:
        """Send what is queued, and begin to close. ``has_clients`` says when that is done."""
        self._skies.stop()
        self._view.listeners.remove(self._subscribers.send)
        self._fleet.context.hub.listeners.remove(self._ingesters.send)
        for audience in self._audiences:
            audience.flush()
        self._listener.stop()

    @property
    def has_clients(self) -> bool:
        """Whether a websocket or a request has yet to end."""
        return self._listener.is_busy

    async def _describe(self) -> Content:
        """Describe every route."""
        return Content(await asyncio.to_thread(lambda: self._description))

    @cached_property
    def _description(self) -> bytes:
        return encode(openapi.describe(self._routes))

    async def _subscribe(
        self,
        rover: RoverNames = "",
        rate: _RateHz | None = None,
        heartbeat: Switch = "",
        satellites: Switch = "",
        jobs: Switch = "",
        job: _JobName = "",
    ) -> WebsocketSession:
        """Open a websocket that sends each rover's state, and then every message.

        `rtktrans schema` prints the messages' schema.
        """
        view = await self._jobs.view(job) if job and self._jobs else None
        self._check_room()

        async def follow(websocket: WebSocket) -> None:
            subscriber = Subscriber(
                websocket,
                rover_names(rover),
                rate,
                wants_heartbeat=heartbeat == "1",
                wants_satellites=satellites == "1",
                wants_jobs=jobs == "1" or view is not None,
                show=view.show if view else None,
            )
            self._subscribers.add(subscriber, with_state=True)
            try:
                for message in self._jobs.greeting() if self._jobs else ():
                    self._subscribers.announce(encode(message), message.rover, [subscriber])
                await websocket.ignore_messages()
            finally:
                self._subscribers.remove(subscriber)

        return WebsocketSession(follow)

    async def _ingest(
        self, name: str, antenna_height: _AntennaHeightM | None = None, satellites: Switch = ""
    ) -> WebsocketSession:
        """Open a websocket that takes a receiver's output, and sends that rover's messages back."""
        check_name(name, self._fleet, self._view)
        self._check_room()
        wants_satellites = satellites == "1"
        return WebsocketSession(
            partial(ingest, name, antenna_height, wants_satellites, self._fleet, self._ingesters)
        )

    def _check_room(self) -> None:
        if sum(len(audience.all) for audience in self._audiences) >= MAX_WEBSOCKETS:
            raise HttpRefusal(
                HTTPStatus.SERVICE_UNAVAILABLE, f"{MAX_WEBSOCKETS} clients is the limit"
            )
