"""The caster's logins: checking a password, and knowing who is logged in now."""

import asyncio
import hmac
import logging
import time
from http import HTTPStatus
from typing import NamedTuple

from rtktrans.config import passwords
from rtktrans.config.schema import MountConfig
from rtktrans.config.validation import is_rover_name
from rtktrans.links import Connection
from rtktrans.protocols.ntrip.caster import RequestError, login_in_utf8
from rtktrans.service.caster.throttle import Throttle

log = logging.getLogger(__name__)

WRONG_LOGIN = "wrong user or password"

_HASHES_AT_ONCE = 2  # each takes a core and 16 MB


class _Accepted(NamedTuple):
    login: bytes
    connection: Connection


class Logins:
    """The configured users, and the connection on which each user is streaming.

    A login is the bytes ``user:password``, as the rover sent them.
    """

    def __init__(self) -> None:
        self.users: dict[str, str] = {}
        """Each configured user's password, or its hash."""
        self._accepted: dict[str, _Accepted] = {}
        self._throttle = Throttle()
        self._hashing = asyncio.Semaphore(_HASHES_AT_ONCE)

    async def check(self, login: bytes, host: str, mount: MountConfig) -> str:
        """Check a login from ``host``, and return the user's name. Raises ``RequestError``.

        If the mount passes logins, an unknown user passes here, and the upstream decides. A
        configured user is always checked here, or an open upstream would give anyone that name.
        A user that the mount does not admit is refused as a wrong password is.
        """
        await self._wait_for_turn(host)
        name, _, password = login_in_utf8(login).partition(b":")
        user = name.decode()
        stored = self.users.get(user)
        if stored is None:
            is_valid = mount.passes_login and is_rover_name(user)
        elif stored.startswith(passwords.HASH_PREFIX):
            async with self._hashing:
                is_valid = await asyncio.to_thread(passwords.matches, stored, password)
        else:
            is_valid = passwords.matches(stored, password)
        changed_by_reload = self.users.get(user) != stored
        if not is_valid or changed_by_reload or not mount.admits(user):
            self.note_failure(host)
            raise RequestError(HTTPStatus.UNAUTHORIZED, WRONG_LOGIN)
        return user

    def note_failure(self, host: str) -> None:
        """Count and log a refused login.

        The log leaves the user's name out, because people type their password into that box.
        """
        self._throttle.note_failure(host, time.monotonic())
        log.warning("caster: refused a login from %s", host)

    def add(self, user: str, login: bytes, connection: Connection) -> None:
        """Remember that a user is streaming on this connection."""
        self._accepted[user] = _Accepted(login, connection)

    def remove(self, user: str, connection: Connection) -> None:
        """Forget a connection that has ended. A newer one of the same user stays."""
        accepted = self._accepted.get(user)
        if accepted is not None and accepted.connection is connection:
            del self._accepted[user]

    def is_streaming(self, user: str) -> bool:
        """Whether this user has a connection now."""
        return user in self._accepted

    def close_earlier(self, user: str, login: bytes) -> bool:
        """Close the connection that has this same login, and return whether there was one.

        A rover that lost its network leaves a connection behind, and that holds the account's
        place at the upstream. The whole login must match: the upstream has not yet checked the
        new one, so a name alone would let anyone disconnect a user.
        """
        earlier = self._accepted.get(user)
        if earlier is None or not hmac.compare_digest(earlier.login, login):
            return False
        earlier.connection.close("the same user logged in again")
        return True

    async def _wait_for_turn(self, host: str) -> None:
        wait_s = self._throttle.wait_s(host, time.monotonic())
        if wait_s is None:
            raise RequestError(
                HTTPStatus.TOO_MANY_REQUESTS, "too many failed logins; wait a minute"
            )
        if wait_s:
            await asyncio.sleep(wait_s)
