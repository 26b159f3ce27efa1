"""Pauses between attempts to open a link."""

import random

_FIRST_S = 1.0
# Casters ban accounts that keep trying a wrong password.
REFUSED_LOGIN_S = 60.0
_LONGEST_REFUSED_S = 600.0
_IN_GRACE_S = 3.0


class Backoff:
    """Gives delays that double up to a limit.

    Each is shortened a little at random, so that links that failed together do not retry together.
    """

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self.delay_s = 0.0
        """The last delay, before it was shortened."""

    def reset(self) -> None:
        """Go back to the shortest delay."""
        self.delay_s = 0.0

    def next_delay_s(self, login_refused: bool = False) -> float:
        """Count a failure, and return the pause. After a refused login it is much longer."""
        shortest_s = REFUSED_LOGIN_S if login_refused else _FIRST_S
        longest_s = _LONGEST_REFUSED_S if login_refused else self._longest_s
        self.delay_s = min(max(2 * self.delay_s, shortest_s), longest_s)
        return _shortened(self.delay_s)

    def grace_delay_s(self) -> float:
        """Return the short pause for a refused login that has just worked. It does not grow."""
        return _shortened(_IN_GRACE_S)


def _shortened(delay_s: float) -> float:
    return delay_s * random.uniform(0.7, 1.0)
