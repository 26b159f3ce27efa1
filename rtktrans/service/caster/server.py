"""The caster's server, which listens on its port and owns the logins, mounts and sessions."""

import asyncio
import logging
import time
from collections.abc import Iterator
from http import HTTPStatus

from rtktrans.config.schema import CasterConfig
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import Connection, Handler
from rtktrans.links.connection import StreamConnection
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.model.model import Model
from rtktrans.service.caster.crews import Crews
from rtktrans.service.caster.logins import Logins
from rtktrans.service.caster.mounts import MountTable
from rtktrans.service.caster.session import REQUEST_TIMEOUT_S, CasterContext, Session
from rtktrans.service.ports import BACKLOG, Port
from rtktrans.service.rovers.fleet import Fleet

log = logging.getLogger(__name__)

MAX_CONNECTIONS = MAX_ROVERS + 500  # a full fleet, and others that have yet to log in
# An upstream is tried only when a rover comes, so an old fault may no longer be true.
_FAULT_SHOWN_S = 300.0


class Caster(Handler):
    """Accepts connections, and gives each to a new ``Session``."""

    def __init__(self, fleet: Fleet, port: Port) -> None:
        self.port = port
        self._fleet = fleet
        self._logins = Logins()
        self._mounts = MountTable()
        self._crews = Crews()
        self._context = CasterContext(self._logins, self._mounts, self._crews, fleet)
        self._sessions: set[Session] = set()

    async def start(self) -> None:
        """Start listening. Call ``configure`` first."""
        self._server = await asyncio.get_running_loop().create_server(
            lambda: StreamConnection(self, "caster"),
            sock=self.port.socket.dup(),
            backlog=BACKLOG,
            ssl=self.port.tls,
            ssl_handshake_timeout=REQUEST_TIMEOUT_S if self.port.tls else None,
        )

    def configure(self, config: CasterConfig, model: Model) -> None:
        """Apply a configuration. A rover stays unless its upstream or its login changed."""
        old_users = self._logins.users
        self._logins.users = config.users
        ended_mounts = self._mounts.configure(config.mounts, model)
        for session in list(self._sessions):
            if session.mount is None:
                continue
            same_password = old_users.get(session.user) == config.users.get(session.user)
            if session.mount in ended_mounts or not same_password:
                session.connection.close("its mountpoint or password was changed")
            elif session.user and not session.mount.config.admits(session.user):
                session.connection.close("its mountpoint no longer admits it")
            else:
                session.renew_transformation()
        for mount in ended_mounts:
            mount.stop()
        if self._fleet.is_public:
            self._crews.keep_only(self._fleet.rovers)
            for crew in self._crews.without_addresses():
                self._fleet.rovers[crew.user].show_crew(crew)

    def tick(self, now_s: float) -> None:
        """Let each mount and session do its timed work. Call this a few times a second."""
        for mount in self._mounts:
            mount.learn_from_feeds(now_s)
        for session in list(self._sessions):
            session.tick(now_s)
        self._crews.keep_only(self._fleet.rovers)

    def stop(self) -> None:
        """Stop listening, and close every connection."""
        self._server.close()
        self._mounts.upstream_tables.stop()
        for session in list(self._sessions):
            session.connection.close("the caster stopped")
        for mount in self._mounts:
            mount.stop()

    def opened(self, connection: Connection) -> None:
        assert isinstance(connection, StreamConnection)
        session = Session(connection, self._context, on_closed=self._sessions.discard)
        connection.handler = session
        if len(self._sessions) < MAX_CONNECTIONS:
            self._sessions.add(session)
        else:
            log.warning("caster: refused a connection: %d is the limit", MAX_CONNECTIONS)
            session.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections")

    def reports(self) -> Iterator[LinkReport]:
        """Report the upstreams, each mount that failed lately, and each shared login."""
        for mount in self._mounts:
            if mount.shared_feed is not None:
                yield from mount.shared_feed.reports()
            elif mount.fault and time.monotonic() - mount.failed_at_s < _FAULT_SHOWN_S:
                name = f"caster.mounts.{mount.name}.upstream"
                address = str(mount.config.upstream)
                yield report_fault(name, address, mount.fault)
        for name, rover in self._fleet.rovers.items():
            relay = rover.relay
            if rover.config.source == "caster" and relay is not None and not relay.feed.is_shared:
                yield from relay.feed.reports(f"caster.users.{name}.upstream")
        yield from self._crews.reports(time.monotonic())
