"""One connection to the caster, from its request to the end of its stream.

A session moves down this list, and never back. From any state it may go straight to ``ENDED``.

    State              Waits for                          Bytes from the rover are
    READING_REQUEST    a whole request                    the request
    CHECKING_LOGIN     the password check, and any pause  kept for later
    AWAITING_UPSTREAM  the upstream to accept or refuse   kept; a GGA goes to the upstream
    STREAMING          the connection to end              given to its ``Rover``
    ENDED              nothing                            ignored

The rover is answered once: it is accepted on entering ``STREAMING``, or else it gets a refusal or
the source table on entering ``ENDED``. The session owns its relay in ``AWAITING_UPSTREAM``. After
that the ``Rover`` owns it.
"""

import asyncio
import time
from collections.abc import Callable
from enum import Enum, auto
from http import HTTPStatus

from rtktrans.links import Connection, Handler
from rtktrans.links.connection import StreamConnection
from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.protocols.ntrip.caster import RequestError
from rtktrans.protocols.ntrip.client import MAX_HEAD_BYTES
from rtktrans.service.caster.logins import WRONG_LOGIN, Logins
from rtktrans.service.caster.mounts import Mount, MountTable
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.fleet import Fleet, FleetFull, NameTaken
from rtktrans.service.rovers.rover import Rover

REQUEST_TIMEOUT_S = 10.0
# With our own login, the rover is accepted after a short wait even if the upstream is slow.
# With the rover's login it must wait for the answer: only the upstream knows who the rover is.
_OWN_LOGIN_WAIT_S = 2.0
_PASSED_LOGIN_WAIT_S = 10.0
_HANG_UP_S = 0.2  # time for the upstream to notice that a user's earlier connection has closed
_LINGER_S = 1.0  # closing at once could reset the connection before the reply is read


class State(Enum):
    """How far a session has come. The top of this module explains each state."""

    READING_REQUEST = auto()
    CHECKING_LOGIN = auto()
    AWAITING_UPSTREAM = auto()
    STREAMING = auto()
    ENDED = auto()


class Session(Handler):
    """Answers one connection's request, and then joins the connection to its rover."""

    def __init__(
        self,
        connection: StreamConnection,
        logins: Logins,
        mounts: MountTable,
        fleet: Fleet,
        on_closed: Callable[["Session"], None],
    ) -> None:
        self.connection = connection
        self.state = State.READING_REQUEST
        self.user = ""
        self.mount: Mount | None = None
        self.relay: Relay | None = None
        self._logins = logins
        self._mounts = mounts
        self._fleet = fleet
        self._on_closed = on_closed
        self._ntrip_version = 1
        self._login = b""
        self._rover: Rover | None = None
        self._kept = b""  # first the request, then what the rover sends before it is answered
        self._login_task: asyncio.Task[None] | None = None
        self._timer = asyncio.get_running_loop().call_later(
            REQUEST_TIMEOUT_S, self.refuse, HTTPStatus.REQUEST_TIMEOUT, "no request came"
        )

    def received(self, connection: Connection, data: bytes) -> None:
        if self.state is State.STREAMING:
            assert self._rover is not None
            self._rover.received(connection, data)
        elif self.state is State.READING_REQUEST:
            self._kept += data
            self._read_request()
        elif self.state is not State.ENDED:
            self._kept = (self._kept + data)[-MAX_HEAD_BYTES:]
            self._offer_early_position()

    def closed(self, connection: Connection) -> None:
        self._end()
        self._on_closed(self)
        if self._rover is not None:
            self._logins.remove(self.user, connection)
            self._rover.closed(connection)
            self._rover.use_relay(None)

    def refuse(self, status: HTTPStatus, reason: str) -> None:
        """Answer with an error, and end the session."""
        self._end_with(ntrip_caster.refusal(self._ntrip_version, status, reason))

    def check_upstream(self) -> None:
        """Close the connection if the upstream now refuses the rover's own login.

        After any other upstream failure the rover stays, while the link reconnects.
        """
        if self.relay is None or self.mount is None:
            return
        if self.relay.feed.link.login_refused and self.mount.config.passes_login:
            self.connection.close("the upstream no longer accepts its login")

    def _read_request(self) -> None:
        """Go to ``CHECKING_LOGIN`` once the request is whole and names a mountpoint."""
        try:
            request = ntrip_caster.parse_request(self._kept)
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        if request is None:
            return
        self._timer.cancel()
        self._ntrip_version = request.version
        self._kept = request.nmea
        self.mount = self._mounts.get(request.mount)
        if self.mount is not None:
            self.state = State.CHECKING_LOGIN
            self._login_task = asyncio.create_task(self._log_in(self.mount, request.login))
        elif request.mount and request.version == 2:
            self.refuse(HTTPStatus.NOT_FOUND, "no such mountpoint; GET / lists them")
        else:
            self._end_with(self._mounts.source_table(request.version))

    async def _log_in(self, mount: Mount, login: bytes | None) -> None:
        """Check the login, wait out any pause, and open the upstream."""
        if login is None:  # some clients ask first, and log in once challenged
            self.refuse(HTTPStatus.UNAUTHORIZED, "log in with a user and password")
            return
        try:
            self.user = await self._logins.check(
                login, self.connection.peer_host, upstream_checks=mount.config.passes_login
            )
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        self._login = login
        hang_up_s = _HANG_UP_S if self._logins.close_earlier(self.user, login) else 0.0
        pause_s = max(hang_up_s, mount.pause_until_s - time.monotonic())
        if pause_s > 0 and not mount.is_locked_out:
            await asyncio.sleep(pause_s)
        if mount.is_locked_out:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {mount.fault}")
        else:
            self._open_upstream(mount)

    def _open_upstream(self, mount: Mount) -> None:
        """Go to ``AWAITING_UPSTREAM``."""
        self.state = State.AWAITING_UPSTREAM
        self.relay = mount.open_relay(self._login)
        self.relay.on_change = self._answer_if_decided
        self._offer_early_position()
        wait_s = _PASSED_LOGIN_WAIT_S if mount.config.passes_login else _OWN_LOGIN_WAIT_S
        self._timer = asyncio.get_running_loop().call_later(
            wait_s, lambda: self._answer_if_decided(time_is_up=True)
        )
        self._answer_if_decided()

    def _offer_early_position(self) -> None:
        """Pass a kept GGA to the upstream, because some casters answer only once they have one."""
        if self.relay is None:
            return
        assembler = EpochAssembler()
        for found in assembler.feed(self._kept) + assembler.flush():
            if isinstance(found, Epoch):
                self.relay.locate(found, time.monotonic())

    def _answer_if_decided(self, *, time_is_up: bool = False) -> None:
        """Accept or refuse the rover, if the upstream's state is enough to decide."""
        if self.state is not State.AWAITING_UPSTREAM:
            return
        assert self.relay is not None and self.mount is not None
        link = self.relay.feed.link
        config = self.mount.config
        is_down = link.status.state == "down"
        if link.login_refused and config.passes_login:
            self._logins.note_failure(self.connection.peer_host)
            self.refuse(HTTPStatus.UNAUTHORIZED, WRONG_LOGIN)
        elif link.connections:
            self.mount.note_success()
            self._accept(self.relay)
        elif is_down or (time_is_up and config.passes_login):
            fault = link.status.detail if is_down else "no answer"
            if not config.shared:  # a shared link has its own pauses
                # While others stream on our login, the password is right: the refusal only
                # means that the account has too many connections.
                is_locked_out = link.login_refused and not self._mounts.is_streaming(self.mount)
                self.mount.note_failure(fault, is_locked_out)
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {fault}")
        elif time_is_up or config.shared:
            self._accept(self.relay)

    def _accept(self, relay: Relay) -> None:
        """Go to ``STREAMING``, if the fleet admits the rover."""
        try:
            rover = self._fleet.admit(self.user, "caster")
        except NameTaken:
            self.refuse(HTTPStatus.CONFLICT, "another rover has this user's name")
            return
        except FleetFull:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many rovers")
            return
        self.state = State.STREAMING
        self._timer.cancel()
        self._rover = rover
        self._logins.add(self.user, self._login, self.connection)
        self.connection.write(ntrip_caster.acceptance(self._ntrip_version))
        rover.use_relay(relay)
        rover.opened(self.connection)
        kept = self._kept
        self._kept = b""
        rover.received(self.connection, kept)

    def _end_with(self, reply: bytes) -> None:
        """Go to ``ENDED``, send a last reply, and close a little later."""
        self._end()
        connection = self.connection
        if connection.write(reply) and connection.transport.can_write_eof():
            connection.transport.write_eof()
        self._timer = asyncio.get_running_loop().call_later(_LINGER_S, connection.close, "answered")

    def _end(self) -> None:
        """Go to ``ENDED``, and stop whatever the session was waiting for."""
        own_relay = self.relay if self.state is State.AWAITING_UPSTREAM else None
        self.state = State.ENDED
        self.relay = None
        self._timer.cancel()
        if self._login_task is not None:
            self._login_task.cancel()
        if own_relay is not None:
            own_relay.stop()
