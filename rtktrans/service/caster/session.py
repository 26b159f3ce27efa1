"""One connection to the caster, from its request to the end of its stream.

A session moves down this list, and never back. From any state it may go straight to ``ENDED``.

    State              Waits for                          Bytes from the rover are
    READING_REQUEST    a whole request                    the request
    LISTING            the source table, if it is asked   ignored
    CHECKING_LOGIN     the password check, and any pause  kept for later
    AWAITING_UPSTREAM  the upstream to accept or refuse   kept; a GGA goes to the upstream
    STREAMING          the connection to end              given to its ``Controller``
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
from typing import NamedTuple

from rtktrans.links import Connection, Handler
from rtktrans.links.connection import StreamConnection
from rtktrans.links.recovery import GRACE_S
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.protocols.ntrip.caster import RequestError
from rtktrans.protocols.ntrip.client import MAX_HEAD_BYTES
from rtktrans.protocols.ntrip.gga import GgaReader
from rtktrans.service.caster.controller import Controller, unix_ms
from rtktrans.service.caster.crews import Crews, Visit
from rtktrans.service.caster.logins import WRONG_LOGIN, Logins
from rtktrans.service.caster.mounts import Mount, MountTable
from rtktrans.service.hub import clock_time
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.feed import Feed
from rtktrans.service.rovers.fleet import Fleet, FleetFull, NameTaken

REQUEST_TIMEOUT_S = 10.0
# A request without its blank line is answered this long after its last header. Without a login the
# wait is longer, because on a slow network that header may still be on its way.
_UNENDED_WITH_LOGIN_S = 0.7
_UNENDED_S = 3.0
# With our own login, the rover is accepted after a short wait even if the upstream is slow.
# With the rover's login it must wait for the answer: only the upstream knows who the rover is.
_OWN_LOGIN_WAIT_S = 2.0
_PASSED_LOGIN_WAIT_S = 10.0
_HANG_UP_S = 0.2  # time for the upstream to notice that a user's earlier connection has closed
_LINGER_S = 1.0  # closing at once could reset the connection before the reply is read
_REFUSED_FOR_GOOD_S = GRACE_S + 4.0  # the last try within the grace has been answered by then
_SHOW_CREW_EVERY_S = 10.0


class CasterContext(NamedTuple):
    """What all sessions share."""

    logins: Logins
    mounts: MountTable
    crews: Crews
    fleet: Fleet


class _Stream(NamedTuple):
    """What a session has from the moment that it is accepted."""

    controller: Controller
    visit: Visit
    feed: Feed


class State(Enum):
    """How far a session has come. The top of this module explains each state."""

    READING_REQUEST = auto()
    LISTING = auto()
    CHECKING_LOGIN = auto()
    AWAITING_UPSTREAM = auto()
    STREAMING = auto()
    ENDED = auto()


class Session(Handler):
    """Answers one connection's request, and then joins the connection to its rover."""

    def __init__(
        self,
        connection: StreamConnection,
        context: CasterContext,
        on_closed: Callable[["Session"], None],
    ) -> None:
        self.connection = connection
        self.state = State.READING_REQUEST
        self.user = ""
        self.mount: Mount | None = None
        self.relay: Relay | None = None
        self._logins = context.logins
        self._mounts = context.mounts
        self._crews = context.crews
        self._fleet = context.fleet
        self._on_closed = on_closed
        self._ntrip_version = 1
        self._login = b""
        self._request: ntrip_caster.Request | None = None
        self._request_changed_at_s = 0.0
        self._has_evicted = False
        self._stream: _Stream | None = None
        self._shown_at_s = 0.0
        self._shown_upstream = ""
        self._kept = b""  # first the request, then what the rover sends before it is answered
        self._task: asyncio.Task[None] | None = None
        self._timer = asyncio.get_running_loop().call_later(
            REQUEST_TIMEOUT_S, self.refuse, HTTPStatus.REQUEST_TIMEOUT, "no request came"
        )

    def received(self, connection: Connection, data: bytes) -> None:
        if self.state is State.STREAMING:
            assert self._stream is not None
            self._stream.controller.feed(data)
        elif self.state is State.READING_REQUEST:
            self._kept += data
            self._read_request()
        elif self.state is not State.ENDED:
            self._kept = (self._kept + data)[-MAX_HEAD_BYTES:]
            self._offer_early_position()

    def closed(self, connection: Connection) -> None:
        self._end()
        self._on_closed(self)
        if self._stream is not None:
            now_s = time.monotonic()
            rover = self._stream.controller.rover
            sent_bytes = self.connection.sent_bytes
            self._logins.remove(self.user, connection)
            self._crews.log_out(self._stream.visit, sent_bytes, connection.reason, now_s)
            rover.closed(connection)
            rover.use_relay(None)
            self._show_crew(now_s)
            assert self.mount is not None
            self._mounts.learn_from_ended(self.mount, self._stream.feed)

    def refuse(self, status: HTTPStatus, reason: str) -> None:
        """Answer with an error, and end the session."""
        self._end_with(ntrip_caster.refusal(self._ntrip_version, status, reason))

    def renew_transformation(self) -> None:
        """Give a streaming rover the messages of its mount's present configuration."""
        if self._stream is not None and self.relay is not None and self.mount is not None:
            rover = self._stream.controller.rover
            self.relay.transform_with(self._fleet.transformation_for(rover, self.mount.config))

    def tick(self, now_s: float) -> None:
        """Do what the present state does on a timer. Call this a few times a second."""
        if self.state is State.READING_REQUEST and self._request is not None:
            pause_s = _UNENDED_S if self._request.login is None else _UNENDED_WITH_LOGIN_S
            if now_s - self._request_changed_at_s >= pause_s:
                self._serve(self._request)
        elif self.state is State.AWAITING_UPSTREAM:
            self._offer_early_position(has_paused=True)
            self._answer_if_decided()
        elif self.state is State.STREAMING:
            self._tend_stream(now_s)

    def _tend_stream(self, now_s: float) -> None:
        """Renew the crew's details, and end the stream if its own login is refused for good.

        After any other upstream failure the rover stays, while the link reconnects.
        """
        assert self._stream is not None and self.mount is not None
        self._stream.controller.tick(now_s)
        has_other_upstream = self._stream.feed.status.upstream not in (None, self._shown_upstream)
        if has_other_upstream or now_s - self._shown_at_s >= _SHOW_CREW_EVERY_S:
            self._show_crew(now_s)
        if self.mount.config.passes_login:
            refused_since_s = self._stream.feed.link.refused_since_s
            if refused_since_s is not None and now_s - refused_since_s > _REFUSED_FOR_GOOD_S:
                self.connection.close("the upstream no longer accepts its login")

    def _show_crew(self, now_s: float) -> None:
        assert self._stream is not None
        self._shown_at_s = now_s
        self._shown_upstream = str(self._stream.feed.link.address)
        crew = self._crews.describe(
            self.user,
            self._shown_upstream,
            self.connection.sent_bytes,
            now_s,
            shows_address=not self._fleet.is_public,
        )
        self._stream.controller.rover.show_crew(crew)

    def _note_place(self, fix: Fix, now_s: float) -> None:
        if self._crews.note_place(self.user, fix, now_s):
            self._show_crew(now_s)

    def _read_request(self) -> None:
        """Serve the request if it is whole. Or else keep it as it stands, in case it never ends."""
        try:
            whole = ntrip_caster.parse_request(self._kept)
            request = whole or ntrip_caster.parse_request(self._kept, has_paused=True)
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        if request is None:
            return
        earlier = self._request
        self._request = request
        if whole:
            self._serve(whole)
        elif earlier is None or earlier.login != request.login:
            self._request_changed_at_s = time.monotonic()

    def _serve(self, request: ntrip_caster.Request) -> None:
        """Go to ``CHECKING_LOGIN`` for a mountpoint, or to ``LISTING`` for the table."""
        self._timer.cancel()
        self._ntrip_version = request.version
        self._kept = request.nmea
        self.mount = self._mounts.get(request.mount)
        if self.mount is not None:
            self.state = State.CHECKING_LOGIN
            self._task = asyncio.create_task(self._log_in(self.mount, request.login))
        elif not request.mount:
            self.state = State.LISTING
            self._task = asyncio.create_task(self._list_mounts())
        elif request.version == 2:
            self.refuse(HTTPStatus.NOT_FOUND, "no such mountpoint; GET / lists them")
        else:
            self._end_with(self._mounts.source_table(request.version))

    async def _list_mounts(self) -> None:
        await self._mounts.refresh_upstream_tables()
        self._end_with(self._mounts.source_table(self._ntrip_version))

    async def _log_in(self, mount: Mount, login: bytes | None) -> None:
        """Check the login, wait out any pause, and open the upstream."""
        if login is None:  # some clients ask first, and log in once challenged
            self.refuse(HTTPStatus.UNAUTHORIZED, "log in with a user and password")
            return
        try:
            self.user = await self._logins.check(login, self.connection.peer_host, mount.config)
        except RequestError as error:
            self.refuse(error.status, str(error))
            return
        self._login = login
        self._has_evicted = self._logins.close_earlier(self.user, login)
        hang_up_s = _HANG_UP_S if self._has_evicted else 0.0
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

    def _offer_early_position(self, *, has_paused: bool = False) -> None:
        """Pass a kept GGA to the upstream, because some casters answer only once they have one."""
        if self.relay is None:
            return
        reader = GgaReader()
        reports = reader.feed(self._kept, unix_ms())
        if has_paused:
            reports += reader.release(unix_ms())
        if places := [report.place for report in reports if report.place is not None]:
            self.relay.locate(places[-1], time.monotonic())

    def _answer_if_decided(self, *, time_is_up: bool = False) -> None:
        """Accept or refuse the rover, if the state of its upstreams is enough to decide."""
        if self.state is not State.AWAITING_UPSTREAM:
            return
        assert self.relay is not None and self.mount is not None
        if self.relay.feed.link.connections:
            self.mount.note_success()
            self._accept(self.relay)
        elif self.mount.config.passes_login:
            self._decide_on_passed_login(self.relay.feed, self.mount, time_is_up)
        else:
            self._decide_on_own_login(self.relay, self.mount, time_is_up)

    def _decide_on_passed_login(self, feed: Feed, mount: Mount, time_is_up: bool) -> None:
        """Refuse the rover, unless an upstream may still accept its login."""
        links = feed.failover.links.values()
        has_hope = not feed.failover.has_failed or any(link.is_in_grace for link in links)
        if has_hope and not time_is_up:
            return
        if any(link.login_refused for link in links):
            self._logins.note_failure(self.connection.peer_host)
            self.refuse(HTTPStatus.UNAUTHORIZED, WRONG_LOGIN)
        else:
            fault = feed.status.detail if feed.status.state == "down" else "no answer"
            mount.note_failure(fault, login_refused=False)
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {fault}")

    def _decide_on_own_login(self, relay: Relay, mount: Mount, time_is_up: bool) -> None:
        """Accept the rover before its upstream has, unless every upstream has failed."""
        feed = relay.feed
        if not feed.failover.has_failed:
            if time_is_up or feed.is_shared:
                self._accept(relay)
            return
        # While others stream on our login, the password is right. A refusal then means that the
        # account is full, unless this user's last session is still being freed.
        links = feed.failover.links.values()
        unused = [link for link in links if not self._mounts.is_streaming(link.address)]
        has_just_left = self._crews.has_just_left(self.user, time.monotonic())
        if any(link.is_in_grace for link in (links if has_just_left else unused)):
            self._accept(relay)
            return
        if not feed.is_shared:  # a shared link has its own pauses
            is_locked_out = all(link.login_refused and link in unused for link in links)
            mount.note_failure(feed.status.detail, is_locked_out)
        self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"upstream: {feed.status.detail}")

    def _accept(self, relay: Relay) -> None:
        """Go to ``STREAMING``, if the fleet admits the rover."""
        assert self.mount is not None and self._request is not None
        has_evicted = self._has_evicted or self._logins.is_streaming(self.user)
        try:
            rover = self._fleet.admit(self.user, "caster", mount_name=self.mount.name)
        except NameTaken:
            self.refuse(HTTPStatus.CONFLICT, "another rover has this user's name")
            return
        except FleetFull:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many rovers")
            return
        self.state = State.STREAMING
        self._timer.cancel()
        now_s = time.monotonic()
        host = self.connection.peer_host
        visit = Visit(self.user, self.mount.name, host, self._request.client, clock_time(), now_s)
        controller = Controller(self.connection, rover, self._fleet.context, self._note_place)
        self._stream = _Stream(controller, visit, relay.feed)
        self._crews.log_in(visit, has_evicted=has_evicted)
        self._logins.add(self.user, self._login, self.connection)
        self.connection.write(ntrip_caster.acceptance(self._ntrip_version))
        self._show_crew(now_s)
        self.renew_transformation()
        rover.use_relay(relay)
        rover.opened(self.connection)
        kept = self._kept
        self._kept = b""
        controller.feed(kept)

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
        if self._task is not None:
            self._task.cancel()
        if own_relay is not None:
            assert self.mount is not None
            own_relay.stop()
            self._mounts.learn_from_ended(self.mount, own_relay.feed)
