"""Joins the rovers of several nodes into one view.

Two nodes can have a rover of the same name: after a crew has changed node, or by mistake. The view
then shows the first of these that exists:

1. This node's own rover, while its link is connected.
2. The rover that is shown already, while it is live. A moment without a fix changes nothing.
3. Another live rover, one with a fix first.
4. The rover with the newest status.

A rover is live while it is ``ok`` or ``no_fix``. Two live ones are a clash, which is logged and
marked in the status that is shown.
"""

import logging
from collections.abc import Callable

from msgspec.structs import replace

from rtktrans.positions.messages import Message, RoverState, Status
from rtktrans.service.hub import Hub, clock_time

log = logging.getLogger(__name__)

OWN_NODE = ""
CLASH = "another node has a live rover of this name"

_LIVE: tuple[RoverState, ...] = ("ok", "no_fix")


class Merger:
    """Keeps a hub for each node, and publishes the chosen rovers on ``view``.

    ``is_connected`` says whether a rover of this node has a connection, which its state does not.
    """

    def __init__(self, is_connected: Callable[[str], bool]) -> None:
        self.view = Hub()
        self.nodes: dict[str, Hub] = {}
        self.clashes: set[str] = set()
        self._is_connected = is_connected
        self._shown_from: dict[str, Hub] = {}

    def add(self, node: str, message: Message, json: bytes = b"") -> None:
        """Take a message from a node, and publish it if that node's rover is the one shown."""
        if node not in self.nodes:
            self.nodes[node] = Hub()
        hub = self.nodes[node]
        name = message.rover
        if not isinstance(message, Status):
            json = hub.publish(message, json)
            if hub is self._shown_from.get(name):
                self.view.publish(message, json)
        elif name not in hub.rovers or hub.rovers[name].status != message:
            hub.publish(message, json)
            self._show_best(hub, message)

    def mark(self, node: str, names: set[str], state: RoverState, detail: str) -> None:
        """Publish a status for these rovers on behalf of their node, which is silent or gone."""
        for name in names:
            latest = self.nodes[node].rovers[name]
            last = latest.position or latest.status.last_position
            status = Status(name, state, detail, clock_time(), None, last)
            self.add(node, status)

    def _show_best(self, sender: Hub, status: Status) -> None:
        """Choose among the rovers of a name after one's new status, and publish what changed."""
        name = status.rover
        shown = self._shown_from.pop(name, None)
        rivals = [hub for hub in self.nodes.values() if name in hub.rovers]
        has_clash_changed = self._note_clash(name, rivals)
        if not rivals:
            if sender is shown:
                self.view.publish(status)
            return
        best = max(rivals, key=lambda hub: self._rank(hub, name, hub is shown))
        self._shown_from[name] = best
        best_status, *others = best.rovers[name]
        assert isinstance(best_status, Status)
        if best is not shown:
            self.view.rovers.pop(name, None)  # nothing of the other node's rover may stay
            for message in (self._with_clash(best_status), *others):
                self.view.publish(message)
        elif sender is shown:
            self.view.publish(self._with_clash(status))
        elif has_clash_changed:
            self.view.publish(self._with_clash(best_status))

    def _rank(self, hub: Hub, name: str, is_shown: bool) -> tuple[bool, bool, bool, bool, str]:
        """Rank a rover against others of its name, by the rule at the top. The highest is shown."""
        status = hub.rovers[name].status
        is_own = hub is self.nodes.get(OWN_NODE) and self._is_connected(name)
        is_live = status.state in _LIVE
        return is_own, is_live and is_shown, is_live, status.state == "ok", status.time

    def _note_clash(self, name: str, rivals: list[Hub]) -> bool:
        """Note whether a name has a clash, and return whether that has changed."""
        has_clash = sum(hub.rovers[name].status.state in _LIVE for hub in rivals) > 1
        if has_clash == (name in self.clashes):
            return False
        if has_clash:
            self.clashes.add(name)
            log.warning("cluster: %s: a clash: %s; rename one of them", name, CLASH)
        else:
            self.clashes.remove(name)
            log.info("cluster: %s: the clash is over", name)
        return True

    def _with_clash(self, status: Status) -> Status:
        if status.rover not in self.clashes:
            return status
        detail = f"{status.detail}; clash: {CLASH}" if status.detail else f"clash: {CLASH}"
        return replace(status, detail=detail, clash=True)
