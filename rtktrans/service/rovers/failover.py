"""Chooses one upstream from a list, and stays with it while it works.

Normally one link is open. When it goes down, or is silent for a few seconds, the best of the others
is opened beside it, and so on down the list. The longer the list, the sooner each is passed, so
that the search has a fixed length. The first that gives observations is in use from then on, and
the others are closed.

An upstream that has just failed is tried last, and keeps its pause even though its link was closed.
Otherwise two that accept us and then drop us would be called in turn, without any rest.

Nothing goes back to a better upstream while the present one works, because a change of base costs
the rover its fix.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from math import inf

from rtktrans.config.addresses import Address
from rtktrans.links import Link
from rtktrans.links.link import Setback

log = logging.getLogger(__name__)

# Observations come every second. An address with a long time-out is given a part of that.
_PATIENCE_S = 5.0
_PATIENCE_IN_TIMEOUTS = 1 / 3
# The last of the list is opened this long after the trouble began, which leaves it time to answer.
_SEARCH_IN_PATIENCES = 1.5
_LEAST_TURN_S = 0.5
_JUST_FAILED_S = 60.0


class Failover:
    """Owns the links to a list of addresses, best first. It starts with the one at ``first``.

    ``setbacks`` holds the pauses that earlier links to these addresses have earned, by index.
    """

    def __init__(
        self,
        choices: Sequence[Address],
        open_link: Callable[[Address], Link],
        now_s: float,
        first: int = 0,
        setbacks: Mapping[int, Setback] | None = None,
    ) -> None:
        self.choices = choices
        self.choice = first
        """The index of the address in use."""
        self.links: dict[int, Link] = {}
        """The open links by index, in the order of opening."""
        self.setbacks = dict(setbacks or {})
        """The last failure of each address whose link is closed."""
        self._open_link = open_link
        self._failed_at_s = [-inf] * len(choices)
        self._search_ends_s = 0.0
        self._turn_s = inf
        self.in_use = self._open(first, now_s)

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
        """Open another link, for as long as the one opened last is down or silent."""
        while 0 < len(self.links) < len(self.choices):
            index, latest = next(reversed(self.links.items()))
            patience_s = max(_PATIENCE_S, latest.address.timeout * _PATIENCE_IN_TIMEOUTS)
            is_down = latest.status.state == "down"
            if not is_down and latest.silent_s(now_s) < min(patience_s, self._turn_s):
                return
            self._failed_at_s[index] = now_s
            if latest is self.in_use:
                began_s = now_s if is_down else now_s - patience_s
                self._search_ends_s = began_s + _SEARCH_IN_PATIENCES * patience_s
            self._open(self._best_untried(now_s), now_s)
            if untried := len(self.choices) - len(self.links):
                self._turn_s = max((self._search_ends_s - now_s) / untried, _LEAST_TURN_S)

    def keep_only(self, link: Link) -> None:
        """Use this link, which has given observations, and close the others."""
        if len(self.links) < 2 or link not in self.links.values():
            return
        if link is not self.in_use:
            log.warning("%s: %s fails; now using %s", link.name, self.in_use.address, link.address)
        others = self.links
        self.choice = next(index for index, other in others.items() if other is link)
        self.links = {self.choice: others.pop(self.choice)}
        self.in_use = link
        self._turn_s = inf
        self._close(others)

    def stop(self) -> None:
        """Close every link, and open no more."""
        links = self.links
        self.links = {}
        self._close(links)

    def _best_untried(self, now_s: float) -> int:
        untried = [index for index in range(len(self.choices)) if index not in self.links]
        rested = [index for index in untried if now_s - self._failed_at_s[index] > _JUST_FAILED_S]
        return (rested or untried)[0]

    def _open(self, index: int, now_s: float) -> Link:
        link = self._open_link(self.choices[index])
        self.links[index] = link
        if (setback := self.setbacks.pop(index, None)) is not None:
            link.resume(setback, now_s)
        return link

    def _close(self, links: Mapping[int, Link]) -> None:
        for index, link in links.items():
            if link.setback is not None:
                self.setbacks[index] = link.setback
            link.stop()
