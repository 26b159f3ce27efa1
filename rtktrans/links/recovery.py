"""What links to one server learn from each other, so that they come back quickly.

A refused login normally means a long pause, because casters ban accounts that keep trying a wrong
password. But after a break, a caster may refuse a right one for some seconds, while it frees the
old session. So a login that has just worked gets a short grace, in which it is tried again soon.

When one link gets through to a server, the links that could not get through end their pauses. A
link that got in and was then dropped is not woken: two links on an account with one session would
push each other out without any pause.
"""

import asyncio
import contextlib
import random
from dataclasses import dataclass

from rtktrans.config.addresses import Address, Endpoint

JUST_WORKED_S = 300.0
GRACE_S = 12.0
_MAX_LOGINS = 5000  # more than a full fleet has
_WOKEN_WITHIN_S = 0.5, 1.5  # woken links must not all call at once

_Account = tuple[Endpoint, bytes | None]


@dataclass
class _Success:
    at_s: float
    refused_since_s: float | None = None


class WorkingLogins:
    """Remembers when each login last worked at its server."""

    def __init__(self) -> None:
        self._successes: dict[_Account, _Success] = {}

    def note_success(self, address: Address, now_s: float) -> None:
        """Record that the address's login works now. A full table forgets its oldest entry."""
        account = address.endpoint, address.login
        self._successes.pop(account, None)
        self._successes[account] = _Success(now_s)
        if len(self._successes) > _MAX_LOGINS:
            del self._successes[next(iter(self._successes))]

    def note_refusal(self, address: Address, now_s: float) -> bool:
        """Record that the login was refused, and return whether it is within its grace."""
        success = self._successes.get((address.endpoint, address.login))
        if success is None or now_s - success.at_s > JUST_WORKED_S:
            return False
        if success.refused_since_s is None:
            success.refused_since_s = now_s
        return now_s - success.refused_since_s < GRACE_S


class Pauses:
    """The pauses of the links that could not get through, by server."""

    def __init__(self) -> None:
        self._waiting: dict[Endpoint, dict[asyncio.Event, _Account | None]] = {}

    async def wait(self, address: Address, delay_s: float, login_refused: bool) -> None:
        """Wait for ``delay_s``, or until shortly after another link has got through.

        After a refused login, only a success of that same login counts.
        """
        woken = asyncio.Event()
        waiting = self._waiting.setdefault(address.endpoint, {})
        waiting[woken] = (address.endpoint, address.login) if login_refused else None
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(delay_s):
                    await woken.wait()
                    await asyncio.sleep(random.uniform(*_WOKEN_WITHIN_S))
        finally:
            del waiting[woken]
            if not waiting:
                del self._waiting[address.endpoint]

    def wake(self, address: Address) -> None:
        """End the pauses that a success at this address makes needless."""
        for woken, needed in self._waiting.get(address.endpoint, {}).items():
            if needed in (None, (address.endpoint, address.login)):
                woken.set()


# One of each for the process: a rover's link and a mount's links may use the same account.
working_logins = WorkingLogins()
pauses = Pauses()
