"""Sends rovers' satellites to the clients that ask, and has them read only for those clients."""

from collections.abc import Sequence

from rtktrans.positions.messages import Satellites
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web.live.subscribers import Subscribers

_EVERY_S = 1.0


class Skies:
    """Asks each wanted rover for its satellites once a second."""

    def __init__(self, fleet: Fleet, audiences: Sequence[Subscribers]) -> None:
        self._fleet = fleet
        self._audiences = audiences
        self._due_s = 0.0
        self._shown: set[str] = set()
        """The rovers whose last message listed any satellites."""

    def _update_watches(self) -> None:
        """Tell each rover whether a client wants its satellites."""
        wanted = {name for audience in self._audiences for name in audience.rovers_with_sky()}
        for name, rover in self._fleet.rovers.items():
            rover.watch_satellites(None in wanted or name in wanted)

    def tick(self, now_s: float) -> None:
        """Send the messages, if they are due. A sky that is no longer known is sent once, empty."""
        if now_s < self._due_s:
            return
        self._due_s = now_s + _EVERY_S
        self._update_watches()
        shown = set()
        for name, rover in self._fleet.rovers.items():
            satellites = rover.satellites()
            if satellites:
                shown.add(name)
            if satellites or name in self._shown:
                for audience in self._audiences:
                    audience.send_satellites(Satellites(name, satellites))
        self._shown = shown

    def stop(self) -> None:
        """Let every rover stop reading its satellites."""
        for rover in self._fleet.rovers.values():
            rover.watch_satellites(False)
