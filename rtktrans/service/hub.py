"""Passes messages to their listeners, and keeps each rover's latest state for new clients.

A rover exists here from its first status until one that says ``removed``. Only what is still true
is kept, so that a new client never takes old data for live data:

- The position is kept while the rover is ``ok``. A late one, which comes while the rover is
  ``stale``, is kept as the ``last_position`` of its status.
- A ``source`` station is kept while the rover is ``ok`` and gives no positions.
- A ``corrections`` station is kept while the corrections link is not ``down``.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from msgspec.structs import replace

from rtktrans.positions.messages import Message, Position, Station, StationRole, Status, encode

Listener = Callable[[Message, bytes], None]
"""Gets each message with its JSON, which is made once for all. It must not block."""


def clock_time() -> str:
    """Return the daemon's clock, in the format of a position's time."""
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Latest:
    """One rover's present state. Iterating gives the messages that a new client needs."""

    def __init__(self, status: Status) -> None:
        self.status = status
        self.position: Position | None = None
        """None unless the rover is `ok`: an old position must not pass for a live one."""
        self.stations: dict[StationRole, Station] = {}

    @property
    def is_gone(self) -> bool:
        """Whether the rover is stale or disconnected."""
        return self.status.state in ("stale", "disconnected")

    def note_position(self, position: Position) -> None:
        """Keep a position: as the live one if the rover is `ok`, and otherwise as its last."""
        if self.status.state != "ok":
            self.status = replace(self.status, last_position=position)
            return
        if self.position is None:  # a source that gives positions is not a base station
            self.stations.pop("source", None)
        self.position = position

    def __iter__(self) -> Iterator[Message]:
        yield self.status
        if self.position is not None:
            yield self.position
        yield from self.stations.values()


class Hub:
    """Calls each of its ``listeners`` with every message, and keeps the latest in ``rovers``."""

    def __init__(self) -> None:
        self.rovers: dict[str, Latest] = {}
        self.listeners: list[Listener] = []
        self.event_listeners: list[Listener] = []
        """These get only statuses and stations, so positions cost them nothing."""

    def publish(self, message: Message, json: bytes = b"") -> bytes:
        """Pass a message on, and return its JSON. Give ``json`` if it is already encoded.

        A position or station of an unknown rover is ignored.
        """
        json = json or encode(message)
        latest = self.rovers.get(message.rover)
        listeners = self.listeners
        if isinstance(message, Position) and latest is not None:
            latest.note_position(message)
        elif isinstance(message, Station) and latest is not None:
            latest.stations[message.role] = message
            listeners = self.event_listeners + listeners
        elif isinstance(message, Status):
            self._note_status(message, latest)
            listeners = self.event_listeners + listeners
        else:
            return json
        for listener in listeners:
            listener(message, json)
        return json

    def _note_status(self, status: Status, latest: Latest | None) -> None:
        if status.state == "removed":
            self.rovers.pop(status.rover, None)
            return
        if latest is None:
            latest = Latest(status)
            self.rovers[status.rover] = latest
        latest.status = status
        if status.state != "ok":
            latest.position = None
            latest.stations.pop("source", None)
        if status.corrections is None or status.corrections.state == "down":
            latest.stations.pop("corrections", None)
