"""Chooses one upstream from a list, and stays with it while it works.

Normally one link is open. When it goes down, or is silent for a few seconds, the best of the others
is opened beside it, and so on down the list. Each keeps trying with its own pauses. The first that
gives observations is in use from then on, and the others are closed.

Nothing goes back to a better upstream while the present one works, because a change of base costs
the rover its fix.
"""

import logging
from collections.abc import Callable, Sequence

from rtktrans.config.addresses import Address
from rtktrans.links import Link

log = logging.getLogger(__name__)

# Observations come every second. An address with a long time-out is given a part of that.
_PATIENCE_S = 5.0
_PATIENCE_IN_TIMEOUTS = 1 / 3


class Failover:
    """Owns the links to a list of addresses, best first. It starts with the one at ``first``."""

    def __init__(
        self, choices: Sequence[Address], open_link: Callable[[Address], Link], first: int = 0
    ) -> None:
        self.choices = choices
        self.choice = first
        """The index of the address in use."""
        self.links = {first: open_link(choices[first])}
        """The open links by index, in the order of opening."""
        self.in_use = self.links[first]
        self._open_link = open_link

    @property
    def most_promising(self) -> Link:
        """The link to show: the one in use, or another that has a connection while it has none."""
        return next((link for link in self.links.values() if link.connections), self.in_use)

    @property
    def has_failed(self) -> bool:
        """Whether every address has been tried, and is down."""
        down = [link for link in self.links.values() if link.status.state == "down"]
        return len(down) == len(self.choices)

    def review(self, now_s: float) -> None:
        """Open another link if the one opened last is down or silent."""
        untried = [index for index in range(len(self.choices)) if index not in self.links]
        if not (untried and self.links):
            return
        latest = next(reversed(self.links.values()))
        patience_s = max(_PATIENCE_S, latest.address.timeout * _PATIENCE_IN_TIMEOUTS)
        if latest.status.state == "down" or latest.silent_s(now_s) >= patience_s:
            self.links[untried[0]] = self._open_link(self.choices[untried[0]])

    def keep_only(self, link: Link) -> None:
        """Use this link, which has given observations, and close the others."""
        if len(self.links) < 2 or link not in self.links.values():
            return
        if link is not self.in_use:
            log.warning("%s: %s fails; now using %s", link.name, self.in_use.address, link.address)
        others = [other for other in self.links.values() if other is not link]
        self.choice = next(index for index, other in self.links.items() if other is link)
        self.links = {self.choice: link}
        self.in_use = link
        for other in others:
            other.stop()

    def stop(self) -> None:
        """Close every link, and open no more."""
        links = list(self.links.values())
        self.links = {}
        for link in links:
            link.stop()
