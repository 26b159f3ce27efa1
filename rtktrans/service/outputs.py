"""The configured outputs: each rover's epochs, in a format, on a link."""

import logging
from collections import defaultdict
from collections.abc import Iterator

from rtktrans.config.addresses import Address
from rtktrans.config.schema import OutputConfig
from rtktrans.links import Connection, Handler, make_link
from rtktrans.links.reports import LinkReport, report_link
from rtktrans.links.send_queue import POSITION_MAX_AGE_S, DropCounter, SendQueue, line_speed
from rtktrans.positions.formats import FORMATS, Style, csv_status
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
        speed = line_speed(self.link.address)
        self.queues[connection] = SendQueue(connection, POSITION_MAX_AGE_S, self.drops, speed)
        if self.header:
            connection.begin_with(self.header)

    def closed(self, connection: Connection) -> None:
        del self.queues[connection]

    def send(self, piece: bytes, rover: str) -> None:
        if piece:
            for queue in list(self.queues.values()):
                queue.send(piece, rover)

    def stop(self) -> None:
        for queue in self.queues.values():
            queue.finish()
        self.link.stop()

    def _warn_of_drops(self, total: int) -> None:
        if self.link.address.scheme == "serial":
            remedy = "raise the baud rate, or lower the receiver's rate"
        else:
            remedy = "check its reader"
        log.warning(
            "%s: %s is too slow, so old epochs are dropped (%d so far); %s",
            self.link.name,
            self.link.address,
            total,
            remedy,
        )


_Route = dict[_Destination, list[tuple[OutputConfig, Style]]]


class Outputs:
    """Routes epochs to their destinations."""

    def __init__(self) -> None:
        self._destinations: dict[Address, _Destination] = {}
        self._routes: dict[str | None, _Route] = {}
        self._live_rovers: set[str] = set()

    def configure(self, outputs: list[OutputConfig]) -> None:
        """Take on a configuration, and keep the links that it shares with the last."""
        staying = set(outputs)
        for rover in self._live_rovers:
            ending = {
                destination: [entry for entry in entries if entry[0] not in staying]
                for destination, entries in self._route(rover).items()
            }
            status = Status(rover, "disconnected", "the output was changed", clock_time())
            _tell_of_loss({d: entries for d, entries in ending.items() if entries}, status)
        old, self._destinations = self._destinations, {}
        wanted = {(output.to, FORMATS[output.format].header) for output in outputs}
        for address, destination in list(old.items()):
            if (address, destination.header) not in wanted:
                old.pop(address).stop()
        routes: dict[str | None, _Route] = defaultdict(lambda: defaultdict(list))
        for number, output in enumerate(outputs, 1):
            name, address = f"outputs[{number}]", output.to
            if address not in self._destinations:
                header = FORMATS[output.format].header
                destination = old.get(address) or _Destination(name, address, header)
                destination.link.name, self._destinations[address] = name, destination
            style = Style(output.system, day_first=output.date_order == "ddmmyy")
            routes[output.rover][self._destinations[address]].append((output, style))
        # An output without a rover carries every rover, named elsewhere or not.
        everyone = routes.get(None, {})
        self._routes = {rover: everyone | route for rover, route in routes.items()}

    def write_epoch(self, rover: str, epoch: Epoch, position: Position | None) -> None:
        if self._routes:
            _write_epoch(self._route(rover), rover, epoch, position)

    def write_message(self, message: Message, json: bytes) -> None:
        """A hub listener, for what is not an epoch."""
        if isinstance(message, Position):
            self._live_rovers.add(message.rover)
        elif isinstance(message, Station):
            for destination, outputs in self._route(message.rover).items():
                if message.role == "source" and outputs[0][0].format == "jsonl":
                    destination.send(json + b"\n", message.rover)
        elif message.state != "ok" and message.rover in self._live_rovers:
            self._live_rovers.remove(message.rover)
            _tell_of_loss(self._route(message.rover), message)

    def _route(self, rover: str) -> _Route:
        return self._routes.get(rover) or self._routes.get(None, {})

    @property
    def is_opening(self) -> bool:
        """Whether a link has yet to open or fail for the first time."""
        return any(d.link.is_opening for d in self._destinations.values())

    @property
    def is_drained(self) -> bool:
        """Whether every queue has been written."""
        return all(o.is_empty for d in self._destinations.values() for o in d.queues.values())

    def reports(self) -> Iterator[LinkReport]:
        return (report_link(d.link, d.drops.total) for d in self._destinations.values())


def _write_epoch(route: _Route, rover: str, epoch: Epoch, position: Position | None) -> None:
    """Formats that share a link go as one piece, so that an epoch is kept or dropped whole."""
    for destination, outputs in route.items():
        if destination.queues:
            parts = [FORMATS[o.format].write(epoch, position, style) for o, style in outputs]
            destination.send(b"".join(parts), rover)


def _tell_of_loss(route: _Route, status: Status) -> None:
    if status.state != "no_fix":  # that one comes with an epoch of its own
        _write_epoch(route, status.rover, _NO_EPOCH, None)
    rows = {"jsonl": encode(status) + b"\n", "csv": csv_status(status)}
    for destination, outputs in route.items():
        # A file is a list of positions, and nobody takes its last line for a live one.
        if destination.link.address.scheme != "file":
            destination.send(rows.get(outputs[0][0].format, b""), status.rover)
