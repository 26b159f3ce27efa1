"""What all links share: opening again after a failure, noticing silence, and reporting a status.

A link repeats one cycle until it is stopped: open, serve, fail, pause. Its status has three states.

- ``waiting``: it is opening or listening, or it is an open input without valid data.
- ``up``: an input carries valid data, or an output has a connection.
- ``down``: the last attempt failed. It stays so through the pause, until it is open again.

Only the handler knows what valid data is, and it says so with ``Connection.note_valid``. An input
without valid data for the address's ``timeout`` is closed and opened again. Where that cannot help,
as with UDP and files, it goes back to ``waiting``.

``backoff`` gives the length of a pause, and ``recovery`` the reasons to shorten it.
"""

import asyncio
import logging
import random
import time
from typing import NamedTuple

from rtktrans.config.addresses import Address
from rtktrans.links.backoff import Backoff
from rtktrans.links.connection import Connection, Handler, describe
from rtktrans.links.recovery import pauses, working_logins
from rtktrans.positions.messages import LinkState, LinkStatus
from rtktrans.protocols.epochs import Epoch

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 10.0
# Only a connection that worked this long resets the back-off: one that opens and drops must not.
_SUSTAINED_S = 20.0
_CHECK_EVERY_S = 0.5
# Links share a few moments within that period. Waking for each link costs more than its check, and
# checking a whole fleet at once would hold up its positions.
_CHECK_PHASES = 10


class Setback(NamedTuple):
    """How a link's last attempt failed, and the pause that this has earned."""

    reason: str
    retry_at_s: float
    backoff_s: float
    got_through: bool
    login_refused: bool
    is_in_grace: bool


class Link(Handler):
    """Keeps one address open. A subclass implements ``_serve``.

    The link is the handler of its own connections. It updates its status from their events, and
    passes them on to the handler that it was given.
    """

    longest_pause_s = 10.0
    times_out = True
    """Whether a silent input is closed and opened again."""

    def __init__(self, name: str, address: Address, handler: Handler, is_output: bool) -> None:
        self.name = name
        self.address = address
        self.is_output = is_output
        self.status = LinkStatus("waiting", "opening")
        self.is_opening = True
        """True until the first attempt to open has succeeded or failed."""
        self.reconnects = 0
        self.refused_since_s: float | None = None
        """Since when the server has refused the login, if it has not accepted it again."""
        self.login_refused = False
        """Whether the last attempt ended in a refused login."""
        self.is_in_grace = False
        """Whether that login has just worked, so that it is tried again soon."""
        self.setback: Setback | None = None
        """The last failure, for ``resume``."""
        self.connections: set[Connection] = set()
        self._handler = handler
        self._backoff = Backoff(self.longest_pause_s)
        self._logged_fault = ""
        self._lack = ""
        self._attempt_at_s = time.monotonic()
        self._got_through = False
        self._met_refusal = False
        self._attended: Connection | None = None
        self._task = asyncio.create_task(self._run())
        self._check_phase = random.randrange(_CHECK_PHASES) / _CHECK_PHASES
        self._check_later()

    def stop(self) -> None:
        """Close the link and its connections, and do not open it again."""
        self._task.cancel()
        self._timer.cancel()
        for connection in list(self.connections):
            connection.close("stopped")

    def resume(self, setback: Setback, now_s: float) -> None:
        """Go on with the pause of an earlier link to this address. Call this on a new link.

        Without it, closing a link and making another would get round every pause.
        """
        self.setback = setback
        self._backoff.delay_s = setback.backoff_s
        if now_s < setback.retry_at_s:
            self.status = LinkStatus("down", setback.reason)
            self.is_opening = False
            self.login_refused = setback.login_refused
            self.is_in_grace = setback.is_in_grace
            self._logged_fault = setback.reason

    def offer_position(self, epoch: Epoch | None) -> None:
        """Give the rover's latest epoch, or None if it left. Only an NTRIP link sends it on."""

    def note_lack(self, lack: str) -> None:
        """Say what is wrong with input that is readable, and still is no valid data."""
        is_news = lack != self._lack
        self._lack = lack
        if is_news and self.status.state == "waiting":
            self._set_status("waiting", lack)

    def silent_s(self, now_s: float) -> float:
        """Return for how long the present attempt has kept its handler waiting for valid data."""
        times_s = [connection.valid_at_s or 0.0 for connection in self.connections]
        return now_s - max([self._attempt_at_s, *times_s])

    async def _serve(self) -> str:
        """Open the link, wait until it ends, and return the reason."""
        raise NotImplementedError

    async def _run(self) -> None:
        if self.setback is not None:
            await self._pause(self.setback)
        while True:
            self._attempt_at_s = time.monotonic()
            self._got_through = False
            self._met_refusal = False
            self._lack = ""
            try:
                reason = await self._serve()
            except (OSError, ValueError) as error:
                reason = describe(error)
            except Exception as error:  # a driver's own errors must not end the link either
                log.exception("%s: unexpected error", self.name)
                reason = type(error).__name__
            for connection in list(self.connections):
                connection.close(reason)
            self.setback = self._count_failure(reason, time.monotonic())
            self._set_status("down", reason)
            await self._pause(self.setback)
            self.reconnects += 1

    async def _pause(self, setback: Setback) -> None:
        delay_s = max(setback.retry_at_s - time.monotonic(), 0.0)
        if setback.got_through or not self.address.endpoint.port:
            await asyncio.sleep(delay_s)
        else:
            await pauses.wait(self.address, delay_s, setback.login_refused)

    def _count_failure(self, reason: str, now_s: float) -> Setback:
        """Record how the attempt ended, and choose the pause before the next one."""
        self.login_refused = self._met_refusal
        self.is_in_grace = self.login_refused and working_logins.note_refusal(self.address, now_s)
        if self.login_refused and self.refused_since_s is None:
            self.refused_since_s = now_s
        if self.is_in_grace:
            delay_s = self._backoff.grace_delay_s()
        else:
            delay_s = self._backoff.next_delay_s(self.login_refused)
        return Setback(
            reason,
            retry_at_s=now_s + delay_s,
            backoff_s=self._backoff.delay_s,
            got_through=self._got_through,
            login_refused=self.login_refused,
            is_in_grace=self.is_in_grace,
        )

    async def _attend(self, connection: Connection) -> str:
        """Wait until a connection ends, and return the reason."""
        self._attended = connection
        try:
            await asyncio.shield(connection.ended)
        finally:
            self._attended = None
            connection.close("stopped")
        worked_until_s = time.monotonic() if self.is_output else connection.valid_at_s or 0.0
        if worked_until_s - connection.opened_at_s >= _SUSTAINED_S:
            self._backoff.reset()
        return connection.reason

    def _check_later(self) -> None:
        """Set the timer for this link's moment in the next period."""
        loop = self._task.get_loop()
        period = round(loop.time() / _CHECK_EVERY_S - self._check_phase) + 1
        at_s = (period + self._check_phase) * _CHECK_EVERY_S
        self._timer = loop.call_at(at_s, self._check_connections)

    def _check_connections(self) -> None:
        self._check_later()
        # An NTRIP connection is attended before it is accepted, and may time out then too.
        connections = [self._attended] if self._attended else list(self.connections)
        for connection in connections:
            self._check(connection, time.monotonic())

    def _check(self, connection: Connection, now_s: float) -> None:
        """Act on an input that has had no valid data for too long."""
        silent_s = now_s - (connection.valid_at_s or connection.opened_at_s)
        if self.is_output or silent_s < self.address.timeout:
            return
        reason = f"no valid data for {self.address.timeout:g} s"
        if self._lack:
            reason += f": {self._lack}"
        elif connection.valid_at_s is None and connection.received_bytes:
            reason += ": what came is neither NMEA nor RTCM 3"
            if self.address.scheme == "serial":
                reason += "; check the baud rate"
        if self.times_out:
            connection.close(reason)
        else:
            self._set_status("waiting", reason)

    def opened(self, connection: Connection) -> None:
        self.connections.add(connection)
        connection.limiter.batch = self._handler.batch
        self._got_through = True
        self.login_refused = False
        self.is_in_grace = False
        self.refused_since_s = None
        if self.setback is not None and self.setback.login_refused:
            self.setback = None
        pauses.wake(self.address)
        self._handler.opened(connection)
        if self.is_output:
            self._set_status("up", "")
        elif self.status.state != "up":
            self._set_status("waiting", "open, no data yet")

    def received(self, connection: Connection, data: bytes) -> None:
        if connection not in self.connections:  # its handler may close it at any call
            return
        valid_at_s = connection.valid_at_s
        self._handler.received(connection, data)
        if connection.valid_at_s != valid_at_s:
            self._lack = ""
            if self.status.state != "up":
                self._set_status("up", "")

    def closed(self, connection: Connection) -> None:
        if connection in self.connections:
            self.connections.remove(connection)
            self._handler.closed(connection)

    def _set_status(self, state: LinkState, detail: str) -> None:
        """Change the status and tell the handler. A fault that repeats is logged only once."""
        self.is_opening = False
        if (state, detail) == (self.status.state, self.status.detail):
            return
        self.status = LinkStatus(state, detail)
        if state == "down" and detail != self._logged_fault:
            self._logged_fault = detail
            log.warning("%s: %s: %s; trying again", self.name, self.address, detail)
        elif state == "up" and self._logged_fault:
            self._logged_fault = ""
            log.info("%s: %s is up", self.name, self.address)
        self._handler.link_changed()
