"""The configured outputs, which write rovers' epochs to links in the chosen formats.

Outputs with the same address share one link, called a destination. A rover's route lists its
destinations, each with the formats to write there. When a rover stops giving positions, its
destinations are told once, so that a controller does not keep showing the last one as live.

Each piece that is offered to a reader is written or counted as dropped. So is each piece for a link
that is down, such as a file on a full disk. A port that waits for its first reader loses nothing.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rtktrans.config.addresses import Address
from rtktrans.config.schema import OutputConfig
from rtktrans.links import Connection, Handler, make_link
from rtktrans.links.reports import LinkReport, report_link
from rtktrans.links.send_queue import POSITION_MAX_AGE_S, DropCounter, SendQueue
from rtktrans.positions.formats import FORMATS, NEVER_SEEN, LastSeen, Style, csv_status
from rtktrans.positions.messages import Message, Position, Station, Status, encode
from rtktrans.protocols.epochs import Epoch
from rtktrans.service.hub import clock_time

log = logging.getLogger(__name__)

_NO_EPOCH = Epoch(None, None, None)


class _Destination(Handler):
    """One link, with all the outputs that share it. What comes in on it is ignored."""

    def __init__(self, name: str, address: Address, header: bytes) -> None:
        self.header = header
        self.drops = DropCounter(self._warn_of_drops)
        self.queues: dict[Connection, SendQueue] = {}
        self.link = make_link(name, address, self, is_output=True)

    def opened(self, connection: Connection) -> None:
        self.queues[connection] = SendQueue(connection, POSITION_MAX_AGE_S, self.drops)
        if self.header:
            connection.begin_with(self.header)

    def closed(self, connection: Connection) -> None:
        self.queues.pop(connection).close()

    def send(self, piece: bytes, rover: str) -> None:
        """Queue a piece for every connected reader."""
        if not piece:
            return
        if self.queues:
            for queue in list(self.queues.values()):
                queue.send(piece, rover)
        elif self._is_down:
            self.drops.add()

    @property
    def wants_pieces(self) -> bool:
        """Whether a piece would be written, or else missed by a reader."""
        return bool(self.queues) or self._is_down

    @property
    def _is_down(self) -> bool:
        """Whether the link should have a connection by now, and has none."""
        return not self.queues and self.link.status.state != "waiting"

    def stop(self) -> None:
        """Write each rover's newest piece, and close the link."""
        for queue in self.queues.values():
            queue.finish()
        self.link.stop()

    def _warn_of_drops(self, total: int) -> None:
        address = self.link.address
        if not self.queues or self.link.status.state == "down":
            log.warning(
                "%s: %s cannot be written, so epochs are lost (%d so far)",
                self.link.name,
                address,
                total,
            )
            return
        if address.scheme == "serial":
            remedy = "raise the baud rate, or lower the receiver's rate"
        else:
            remedy = "check its reader"
        log.warning(
            "%s: %s is too slow, so old epochs are dropped (%d so far); %s",
            self.link.name,
            address,
            total,
            remedy,
        )


class _Writer(NamedTuple):
    """One configured output, with the style that its format is written in."""

    output: OutputConfig
    style: Style


_Route = dict[_Destination, list[_Writer]]


class Outputs:
    """Routes epochs to their destinations."""

    def __init__(self) -> None:
        self._destinations: dict[Address, _Destination] = {}
        self._routes: dict[str | None, _Route] = {}
        self._live_rovers: set[str] = set()
        self._last_seen: dict[str, LastSeen] = {}
        self._sending_rovers: set[str] = set()
        """The rovers that have had an epoch since their readers were told of their silence."""

    def configure(self, outputs: list[OutputConfig]) -> None:
        """Apply a configuration. Links that the last one also had stay open."""
        self._tell_ending_outputs(staying=set(outputs))
        old = self._destinations
        self._destinations = {}
        wanted = {(output.to, FORMATS[output.format].header) for output in outputs}
        for address, destination in list(old.items()):
            if (address, destination.header) not in wanted:
                old.pop(address).stop()
        routes: dict[str | None, _Route] = defaultdict(lambda: defaultdict(list))
        for number, output in enumerate(outputs, 1):
            name = f"outputs[{number}]"
            address = output.to
            if address not in self._destinations:
                header = FORMATS[output.format].header
                destination = old.get(address) or _Destination(name, address, header)
                destination.link.name = name
                self._destinations[address] = destination
            style = Style(output.system, day_first=output.date_order == "ddmmyy")
            routes[output.rover][self._destinations[address]].append(_Writer(output, style))
        # An output without a rover carries every rover, named elsewhere or not.
        everyone = routes.get(None, {})
        self._routes = {rover: everyone | route for rover, route in routes.items()}

    def _tell_ending_outputs(self, staying: set[OutputConfig]) -> None:
        """Tell the readers of each output that a reload ends that its live rovers are gone."""
        for rover in self._live_rovers:
            ending: _Route = {}
            for destination, writers in self._route(rover).items():
                if leaving := [writer for writer in writers if writer.output not in staying]:
                    ending[destination] = leaving
            status = Status(rover, "disconnected", "the output was changed", clock_time())
            self._write_silence(ending, rover)
            _write_status(ending, status)

    def write_epoch(self, rover: str, epoch: Epoch, position: Position | None) -> None:
        """Write an epoch to the rover's outputs. ``position`` is None if it was withheld."""
        if position is not None and position.late_by is None:
            self._live_rovers.add(rover)
        if not self._routes:
            return
        last = self._last_seen.get(rover, NEVER_SEEN)
        self._last_seen[rover] = last.after(epoch, position)
        self._sending_rovers.add(rover)
        _write_epoch(self._route(rover), rover, epoch, position, last)

    def write_event(self, message: Message, json: bytes) -> None:
        """Listen to the hub's events, and write base stations and the loss of a rover."""
        if isinstance(message, Station):
            for destination, writers in self._route(message.rover).items():
                if message.role == "source" and writers[0].output.format == "jsonl":
                    destination.send(json + b"\n", message.rover)
        elif isinstance(message, Status) and message.state != "ok":
            self._tell_of_loss(message)

    def _tell_of_loss(self, status: Status) -> None:
        """Tell a rover's readers that it has no live position now."""
        rover = status.rover
        route = self._route(rover)
        # While epochs without a fix come, each says so by itself.
        if status.state != "no_fix" and rover in self._sending_rovers:
            self._sending_rovers.remove(rover)
            self._write_silence(route, rover)
        if rover in self._live_rovers:
            self._live_rovers.remove(rover)
            _write_status(route, status)
        if status.state == "removed":
            self._last_seen.pop(rover, None)

    def _write_silence(self, route: _Route, rover: str) -> None:
        """Write "no fix" for a rover that has stopped sending, if it has ever had a fix."""
        last = self._last_seen.get(rover, NEVER_SEEN)
        if last.place is not None:
            _write_epoch(route, rover, _NO_EPOCH, None, last)

    def _route(self, rover: str) -> _Route:
        return self._routes.get(rover) or self._routes.get(None, {})

    @property
    def is_opening(self) -> bool:
        """Whether a link has yet to open or fail for the first time."""
        return any(d.link.is_opening for d in self._destinations.values())

    @property
    def is_drained(self) -> bool:
        """Whether every queue has been written."""
        return all(
            queue.is_empty
            for destination in self._destinations.values()
            for queue in destination.queues.values()
        )

    def reports(self) -> Iterator[LinkReport]:
        """Report each destination's link."""
        return (report_link(d.link, d.drops.total) for d in self._destinations.values())


def _write_epoch(
    route: _Route, rover: str, epoch: Epoch, position: Position | None, last: LastSeen
) -> None:
    """Write an epoch as one piece on each link, so its formats are kept or dropped together."""
    for destination, writers in route.items():
        if destination.wants_pieces:
            parts = [FORMATS[o.format].write(epoch, position, style, last) for o, style in writers]
            destination.send(b"".join(parts), rover)


def _write_status(route: _Route, status: Status) -> None:
    """Write a status row to the readers of `csv` and `jsonl`."""
    rows = {"jsonl": encode(status) + b"\n", "csv": csv_status(status)}
    for destination, writers in route.items():
        # A file is a list of positions, and nobody takes its last line for a live one.
        if destination.link.address.scheme != "file":
            destination.send(rows.get(writers[0].output.format, b""), status.rover)
