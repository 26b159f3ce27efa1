"""`/ingest/NAME`: a websocket as a rover's source."""

import re
from http import HTTPStatus

from websockets.frames import CloseCode

from rtktrans.config.schema import MAX_NAME_CHARS
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import Handler
from rtktrans.links.connection import PulledConnection
from rtktrans.service.hub import Hub
from rtktrans.service.rovers.fleet import Fleet, FleetFull, NameTaken
from rtktrans.service.web.live.subscribers import Subscriber, Subscribers
from rtktrans.service.web.live.websocket import WebSocket
from rtktrans.service.web.routes import HttpRefusal

_NAME = re.compile(rf"\w(?:[\w .@+-]{{0,{MAX_NAME_CHARS - 2}}}[\w.@+-])?")


def check_name(name: str, fleet: Fleet, view: Hub) -> None:
    """Raise a ``HttpRefusal`` unless a client may ingest under this name now."""
    if name not in fleet.rovers and not _NAME.fullmatch(name):
        rule = f"1 to {MAX_NAME_CHARS} letters, digits, spaces and .@+-_, beginning with a letter"
        raise HttpRefusal(HTTPStatus.BAD_REQUEST, f"a name has {rule} or digit")
    elsewhere = view.rovers.get(name) if name not in fleet.rovers else None
    try:
        if elsewhere and not elsewhere.is_gone:
            raise NameTaken
        fleet.check_visitor(name, "ingest")
    except NameTaken:
        raise HttpRefusal(HTTPStatus.CONFLICT, "another rover has this name; choose one") from None
    except FleetFull:
        raise HttpRefusal(
            HTTPStatus.SERVICE_UNAVAILABLE, f"{MAX_ROVERS} rovers is the limit"
        ) from None


class _Uplink(PulledConnection):
    """An ingesting websocket, as a rover's connection."""

    def __init__(self, handler: Handler, name: str, websocket: WebSocket) -> None:
        super().__init__(handler, f"ingest {name}")
        self._websocket = websocket

    def _shut(self) -> None:
        self._websocket.close(CloseCode.POLICY_VIOLATION, self.reason)


async def ingest(
    name: str,
    antenna_height_m: float | None,
    wants_satellites: bool,
    fleet: Fleet,
    subscribers: Subscribers,
    websocket: WebSocket,
) -> None:
    """Feed a client's frames to its rover, and send that rover's messages back."""
    try:
        rover = fleet.admit(name, "ingest", antenna_height_m)
    except (NameTaken, FleetFull):  # since the handshake
        websocket.close(CloseCode.POLICY_VIOLATION, "another rover has this name")
        return
    uplink = _Uplink(rover, name, websocket)
    rover.opened(uplink)
    # Without the present state: it may hold the last position of someone else of this name.
    subscriber = Subscriber(websocket, frozenset([name]), wants_satellites=wants_satellites)
    subscribers.add(subscriber, with_state=False)
    try:
        while not uplink.ended.done() and (data := await websocket.receive()) is not None:
            uplink.limiter.push(data)
            await uplink.wants_more.wait()
    finally:
        subscribers.remove(subscriber)
        uplink.lost("closed by the other side")
