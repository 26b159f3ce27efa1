"""One view of several nodes' rovers. A name that two nodes have is shown from one of them."""

from rtktrans.positions.messages import Message, RoverState, Status
from rtktrans.service.hub import Hub, clock_time

_LIVELINESS: dict[RoverState, int] = {"ok": 2, "no_fix": 1}


class Merger:
    """The node that is shown keeps a name until another has a livelier rover of that name."""

    def __init__(self) -> None:
        self.view = Hub()
        self.nodes: dict[str, Hub] = {}
        self._shown_from: dict[str, Hub] = {}

    def add(self, node: str, message: Message, json: bytes = b"") -> None:
        hub = self.nodes.get(node) or self.nodes.setdefault(node, Hub())
        name, shown = message.rover, self._shown_from.get(message.rover)
        if not isinstance(message, Status):
            json = hub.publish(message, json)
            if hub is shown:
                self.view.publish(message, json)
            return
        if name in hub.rovers and hub.rovers[name].status == message:
            return
        json = hub.publish(message, json)
        best = max(
            (other for other in self.nodes.values() if name in other.rovers),
            key=lambda other: _claim(other.rovers[name].status, other is shown),
            default=None,
        )
        if best is None:
            self._shown_from.pop(name, None)
        else:
            self._shown_from[name] = best
        if best is not None and best is not shown:
            self.view.rovers.pop(name, None)  # nothing of the other node's rover may stay
            for latest in best.rovers[name]:
                self.view.publish(latest)
        elif hub is shown:
            self.view.publish(message, json)

    def mark(self, node: str, names: set[str], state: RoverState, detail: str) -> None:
        """Speak for a node that cannot."""
        for name in names:
            latest = self.nodes[node].rovers[name]
            last = latest.position or latest.status.last_position
            status = Status(name, state, detail, clock_time(), None, last)
            self.add(node, status)


def _claim(status: Status, is_shown: bool) -> tuple[int, bool, str]:
    """Among rovers that are not live, the latest word counts."""
    liveliness = _LIVELINESS.get(status.state, 0)
    return liveliness, is_shown and liveliness > 0, status.time
