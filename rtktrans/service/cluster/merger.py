"""Joins the rovers of several nodes into one view.

Two nodes can have a rover of the same name, for example after it moved from one to the other. The
view then shows one of them. ``ok`` wins over ``no_fix``, and that over any other state. Between
equally live rovers, the one that is already shown stays. Otherwise the newest status wins.
"""

from rtktrans.positions.messages import Message, RoverState, Status
from rtktrans.service.hub import Hub, clock_time

_LIVELINESS: dict[RoverState, int] = {"ok": 2, "no_fix": 1}


class Merger:
    """Keeps a hub for each node, and publishes the chosen rovers on ``view``."""

    def __init__(self) -> None:
        self.view = Hub()
        self.nodes: dict[str, Hub] = {}
        self._shown_from: dict[str, Hub] = {}

    def add(self, node: str, message: Message, json: bytes = b"") -> None:
        """Take a message from a node, and publish it if that node's rover is the one shown."""
        if node not in self.nodes:
            self.nodes[node] = Hub()
        hub = self.nodes[node]
        name = message.rover
        shown = self._shown_from.get(message.rover)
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
        """Publish a status for these rovers on behalf of their node, which is silent or gone."""
        for name in names:
            latest = self.nodes[node].rovers[name]
            last = latest.position or latest.status.last_position
            status = Status(name, state, detail, clock_time(), None, last)
            self.add(node, status)


def _claim(status: Status, is_shown: bool) -> tuple[int, bool, str]:
    """Rank a rover against others of its name, by the rule at the top. The highest is shown."""
    liveliness = _LIVELINESS.get(status.state, 0)
    return liveliness, is_shown and liveliness > 0, status.time
