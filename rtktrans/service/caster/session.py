"""One rover's visit to the caster, from its request to the end of its stream."""

import asyncio
import hmac
import time
from http import HTTPStatus
from typing import TYPE_CHECKING

from rtktrans.links import Connection, Handler
from rtktrans.links.connection import StreamConnection
from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.protocols.ntrip.caster import Request, RequestError
from rtktrans.protocols.ntrip.client import MAX_HEAD_BYTES
from rtktrans.service.caster.mounts import Mount
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.fleet import FleetFull, NameTaken
from rtktrans.service.rovers.rover import Rover

if TYPE_CHECKING:
    from rtktrans.service.caster.server import Caster

REQUEST_TIMEOUT_S = 10.0
# With our own login a slow upstream need not keep the rover waiting. With the rover's it must:
# only the upstream can say who the rover is.
_OWN_LOGIN_WAIT_S = 2.0
_PASSED_LOGIN_WAIT_S = 10.0
_HANG_UP_S = 0.2
_LINGER_S = 1.0  # closing at once could reset the connection before the reply is read


class Session(Handler):
    """Goes from the request, to the login, to the upstream's verdict, to the stream."""

    def __init__(self, caster: "Caster", connection: StreamConnection) -> None:
        self.connection = connection
        self.user = ""
        self.mount: Mount | None = None
        self.relay: Relay | None = None
        self._caster = caster
        self._request: Request | None = None
        self._rover: Rover | None = None
        self._answered = False
        self._early = b""  # the request; then what the rover sends before it is answered
        self._login_task: asyncio.Task[None] | None = None
        self._timer = asyncio.get_running_loop().call_later(
            REQUEST_TIMEOUT_S, self.refuse, HTTPStatus.REQUEST_TIMEOUT, "no request came"
        )

    def received(self, connection: Connection, data: bytes) -> None:
        if self._rover is not None:
            self._rover.received(connection, data)
        elif self._answered:
            return
        elif self._request is None:
            self._early += data
            self._read_request()
        else:
            self._early = (self._early + data)[-MAX_HEAD_BYTES:]
            self._offer_early_position()

    def closed(self, connection: Connection) -> None:
        self._stop_waiting()
        self._caster.sessions.discard(self)
        if self._rover is not None:
            self._rover.closed(connection)
            self._rover.use_relay(None)

    def refuse(self, status: HTTPStatus, reason: str) -> None:
        version = self._request.version if self._request else 1
        self._end_with(ntrip_caster.refusal(version, status, reason))

    def _end_with(self, reply: bytes) -> None:
        self._stop_waiting()
        connection = self.connection
        if connection.write(reply) and connection.transport.can_write_eof():
            connection.transport.write_eof()
        self._timer = asyncio.get_running_loop().call_later(_LINGER_S, connection.close, "answered")

    def _stop_waiting(self) -> None:
        self._answered = True
        self._timer.cancel()
        if self._login_task is not None:
            self._login_task.cancel()
        if self._rover is None and self.relay is not None:
            relay, self.relay = self.relay, None
            relay.stop()

    def _read_request(self) -> None:
        try:
            request = self._request = ntrip_caster.parse_request(self._early)
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        if request is None:
            return
        self._timer.cancel()
        self._early, self.mount = request.nmea, self._caster.mounts.get(request.mount)
        if self.mount is not None:
            self._login_task = asyncio.create_task(self._log_in(self.mount, request.login))
        elif request.mount and request.version == 2:
            self.refuse(HTTPStatus.NOT_FOUND, "no such mountpoint; GET / lists them")
        else:
            self._end_with(self._caster.source_table(request.version))

    async def _log_in(self, mount: Mount, login: bytes | None) -> None:
        try:
            if login is None:  # some clients ask first, and log in once challenged
                raise RequestError(HTTPStatus.UNAUTHORIZED, "log in with a user and password")
            self.user = await self._caster.check_login(mount, login, self.connection.peer_host)
            pause_s = max(self._end_earlier_session(login), mount.pause_until_s - time.monotonic())
            if pause_s > 0 and not mount.is_locked_out:
                await asyncio.sleep(pause_s)
            if mount.is_locked_out:
                raise RequestError(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {mount.fault}")
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        self.relay = mount.open_relay(login)
        self.relay.on_change = self._hear_upstream
        self._offer_early_position()
        wait_s = _PASSED_LOGIN_WAIT_S if mount.config.passes_login else _OWN_LOGIN_WAIT_S
        self._timer = asyncio.get_running_loop().call_later(wait_s, self._hear_upstream, True)
        self._hear_upstream()

    def _end_earlier_session(self, login: bytes) -> float:
        """Free the upstream session of a rover that dropped out, and say how long to let that take.

        The same login has been accepted before, so it is this user's even if passed through.
        """
        rover = self._caster.fleet.rovers.get(self.user)
        earlier = rover.connection.handler if rover and rover.connection else None
        if not isinstance(earlier, Session) or earlier._request is None:
            return 0.0
        if not hmac.compare_digest(earlier._request.login or b"", login):
            return 0.0
        earlier.connection.close("the same user logged in again")
        return _HANG_UP_S

    def _offer_early_position(self) -> None:
        """Some casters answer only once they have a GGA."""
        if self.relay is not None:
            assembler = EpochAssembler()
            for found in assembler.feed(self._early) + assembler.flush():
                if isinstance(found, Epoch):
                    self.relay.locate(found, time.monotonic())

    def _hear_upstream(self, waited_enough: bool = False) -> None:
        assert self.relay is not None and self.mount is not None
        link, config = self.relay.feed.link, self.mount.config
        if link.login_refused and config.passes_login:
            self.refuse(
                HTTPStatus.UNAUTHORIZED, self._caster.note_failure(self.connection.peer_host)
            )
        elif link.connections:
            self.mount.note_success()
            self._accept(self.relay)
        elif link.status.state == "down" or (waited_enough and config.passes_login):
            fault = link.status.detail if link.status.state == "down" else "no answer"
            if not config.shared:  # a shared link has its own pauses
                # While others stream on our login, a refusal is of one session too many.
                is_locked_out = link.login_refused and not self._caster.is_streaming(self.mount)
                self.mount.note_failure(fault, is_locked_out)
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {fault}")
        elif waited_enough or config.shared:
            self._accept(self.relay)

    def _accept(self, relay: Relay) -> None:
        assert self._request is not None
        try:
            rover = self._rover = self._caster.fleet.admit(self.user, "caster")
        except NameTaken:
            self.refuse(HTTPStatus.CONFLICT, "another rover has this user's name")
            return
        except FleetFull:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many rovers")
            return
        self._stop_waiting()
        self.connection.write(ntrip_caster.acceptance(self._request.version))
        rover.use_relay(relay)
        rover.opened(self.connection)
        early, self._early = self._early, b""
        rover.received(self.connection, early)

    def check_upstream(self) -> None:
        """A rover is kept while its upstream reconnects, unless its own login no longer holds."""
        relay, mount = self.relay, self.mount
        if relay and mount and relay.feed.link.login_refused and mount.config.passes_login:
            self.connection.close("the upstream no longer accepts its login")
