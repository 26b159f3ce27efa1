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
from rtktrans.links.reports import LinkReport, report_fault, report_link
from rtktrans.model.model import Model
from rtktrans.service.caster.logins import Logins
from rtktrans.service.caster.mounts import MountTable
from rtktrans.service.caster.session import REQUEST_TIMEOUT_S, Session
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
        """Apply a configuration. A rover stays unless its upstream or password changed."""
        old_users = self._logins.users
        self._logins.users = config.users
        ended_mounts = self._mounts.configure(config.mounts, model)
        for session in list(self._sessions):
            if session.mount is None:
                continue
            same_password = old_users.get(session.user) == config.users.get(session.user)
            if session.mount in ended_mounts or not same_password:
                session.connection.close("its mountpoint or password was changed")
            elif session.relay is not None:
                session.relay.transform_with(session.mount.transformation)
        for mount in ended_mounts:
            mount.stop()

    def tick(self, now_s: float) -> None:
        """Check each session's upstream. Call this a few times a second."""
        for session in list(self._sessions):
            session.check_upstream()

    def stop(self) -> None:
        """Stop listening, and close every connection."""
        self._server.close()
        for session in list(self._sessions):
            session.connection.close("the caster stopped")
        for mount in self._mounts:
            mount.stop()

    def opened(self, connection: Connection) -> None:
        assert isinstance(connection, StreamConnection)
        session = Session(
            connection, self._logins, self._mounts, self._fleet, on_closed=self._sessions.discard
        )
        connection.handler = session
        if len(self._sessions) < MAX_CONNECTIONS:
            self._sessions.add(session)
        else:
            log.warning("caster: refused a connection: %d is the limit", MAX_CONNECTIONS)
            session.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections")

    def reports(self) -> Iterator[LinkReport]:
        """Report each shared upstream, each mount that failed lately, and each rover's upstream."""
        for mount in self._mounts:
            if mount.shared_feed is not None:
                relays = mount.shared_feed.relays
                dropped = sum(relay.drops.total for relay in relays)
                yield report_link(mount.shared_feed.link, dropped)
            elif mount.fault and time.monotonic() - mount.failed_at_s < _FAULT_SHOWN_S:
                name = f"caster.mounts.{mount.name}.upstream"
                address = str(mount.config.upstream)
                yield report_fault(name, address, mount.fault)
        for name, rover in self._fleet.rovers.items():
            relay = rover.relay
            if rover.config.source == "caster" and relay is not None and not relay.is_shared:
                yield report_link(
                    relay.feed.link, relay.drops.total, f"caster.users.{name}.upstream"
                )
