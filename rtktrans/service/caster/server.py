"""The caster's port, its mountpoints and its users."""

import asyncio
import logging
import time
from collections.abc import Iterator
from http import HTTPStatus

from msgspec.structs import astuple

from rtktrans.config import passwords
from rtktrans.config.schema import CasterConfig
from rtktrans.config.validation import MAX_ROVERS, is_rover_name
from rtktrans.links import Connection, Handler
from rtktrans.links.connection import StreamConnection
from rtktrans.links.reports import LinkReport, report_fault, report_link
from rtktrans.model.model import Model
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.protocols.ntrip.caster import RequestError
from rtktrans.service.caster.mounts import Mount
from rtktrans.service.caster.session import REQUEST_TIMEOUT_S, Session
from rtktrans.service.caster.throttle import Throttle
from rtktrans.service.ports import BACKLOG, Port
from rtktrans.service.rovers.fleet import Fleet

log = logging.getLogger(__name__)

MAX_CONNECTIONS = MAX_ROVERS + 500  # a full fleet, and others still at the door
_FAULT_SHOWN_S = 300.0  # an upstream is tried only when a rover comes, so old news must lapse
_HASHES_AT_ONCE = 2  # each takes a core and 16 MB


class Caster(Handler):
    """Hands each connection to a ``Session``."""

    def __init__(self, fleet: Fleet, port: Port) -> None:
        self.fleet, self.port = fleet, port
        self.mounts: dict[str, Mount] = {}
        self.sessions: set[Session] = set()
        self._users: dict[str, str] = {}
        self._middle_deg = 0.0, 0.0
        self._throttle = Throttle()
        self._hashing = asyncio.Semaphore(_HASHES_AT_ONCE)

    async def start(self) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: StreamConnection(self, "caster"),
            sock=self.port.socket.dup(),
            backlog=BACKLOG,
            ssl=self.port.tls,
            ssl_handshake_timeout=REQUEST_TIMEOUT_S if self.port.tls else None,
        )

    def configure(self, config: CasterConfig, model: Model) -> None:
        """Take on a configuration. A rover stays unless its upstream or its password changed."""
        old_mounts, old_users = self.mounts, self._users
        self.mounts, self._users = {}, config.users
        south, north, west, east = astuple(model.manifest.bounds)
        self._middle_deg = (south + north) / 2, (west + east) / 2
        for name, settings in config.mounts.items():
            kept = name in old_mounts and old_mounts[name].has_same_upstream(settings)
            self.mounts[name] = old_mounts.pop(name) if kept else Mount(name, settings)
            self.mounts[name].configure(settings, model)
        for session in list(self.sessions):
            mount, user = session.mount, session.user
            if mount is None:
                continue
            same_password = old_users.get(user) == config.users.get(user)
            if self.mounts.get(mount.name) is not mount or not same_password:
                session.connection.close("its mountpoint or password was changed")
            elif session.relay is not None:
                session.relay.transform_with(mount.transformation)
        for mount in old_mounts.values():
            mount.stop()

    def tick(self, now_s: float) -> None:
        for session in list(self.sessions):
            session.check_upstream()

    def stop(self) -> None:
        self._server.close()
        for session in list(self.sessions):
            session.connection.close("the caster stopped")
        for mount in self.mounts.values():
            mount.stop()

    def opened(self, connection: Connection) -> None:
        assert isinstance(connection, StreamConnection)
        connection.handler = session = Session(self, connection)
        if len(self.sessions) < MAX_CONNECTIONS:
            self.sessions.add(session)
        else:
            log.warning("caster: refused a connection: %d is the limit", MAX_CONNECTIONS)
            session.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections")

    def is_streaming(self, mount: Mount) -> bool:
        """Whether any rover has an upstream connection under this mount's login."""
        upstream = mount.config.upstream
        links = [session.relay.feed.link for session in self.sessions if session.relay]
        logins = {(link.address.endpoint, link.address.login) for link in links if link.connections}
        return (upstream.endpoint, upstream.login) in logins

    def source_table(self, version: int) -> bytes:
        listings = (mount.listing() for mount in self.mounts.values())
        return ntrip_caster.source_table(version, listings, *self._middle_deg)

    async def check_login(self, mount: Mount, login: bytes, host: str) -> str:
        """The user's name, if the login holds as far as we can tell. Raises ``RequestError``."""
        wait_s = self._throttle.wait_s(host, time.monotonic())
        if wait_s is None:
            raise RequestError(
                HTTPStatus.TOO_MANY_REQUESTS, "too many failed logins; wait a minute"
            )
        if wait_s:
            await asyncio.sleep(wait_s)
        name, _, password = login.partition(b":")
        user = name.decode(errors="surrogateescape")
        stored = self._users.get(user)
        # A user whom we know is checked here too, or an open upstream would lend anyone its name.
        if stored is None:
            holds = mount.config.passes_login and is_rover_name(user)
        elif stored.startswith(passwords.HASH_PREFIX):
            async with self._hashing:
                holds = await asyncio.to_thread(passwords.matches, stored, password)
        else:
            holds = passwords.matches(stored, password)
        if not holds or self._users.get(user) != stored:
            raise RequestError(HTTPStatus.UNAUTHORIZED, self.note_failure(host))
        return user

    def note_failure(self, host: str) -> str:
        """Count a refused login, and return what to tell the rover."""
        self._throttle.note_failure(host, time.monotonic())
        # Not the name: people type their password into the wrong box.
        log.warning("caster: refused a login from %s", host)
        return "wrong user or password"

    def reports(self) -> Iterator[LinkReport]:
        """Each shared upstream, and each rover's own."""
        for mount in self.mounts.values():
            if mount.shared_feed is not None:
                relays = mount.shared_feed.relays
                yield report_link(mount.shared_feed.link, sum(relay.dropped for relay in relays))
            elif mount.fault and time.monotonic() - mount.failed_at_s < _FAULT_SHOWN_S:
                name, address = f"caster.mounts.{mount.name}.upstream", str(mount.config.upstream)
                yield report_fault(name, address, mount.fault)
        for name, rover in self.fleet.rovers.items():
            relay = rover.relay
            if rover.config.source == "caster" and relay is not None and not relay.is_shared:
                yield report_link(relay.feed.link, relay.dropped, f"caster.users.{name}.upstream")
