"""TCP links."""

import asyncio
import logging

from rtktrans.links import resolver
from rtktrans.links.connection import Connection, StreamConnection
from rtktrans.links.link import CONNECT_TIMEOUT_S, Link

log = logging.getLogger(__name__)

MAX_TCP_CLIENTS = 100  # on one tcpsvr:// link; a crew has a handful of devices


class TcpClientLink(Link):
    """A ``tcp://`` link, which connects to a server."""

    async def _serve(self) -> str:
        endpoint = self.address.endpoint
        async with asyncio.timeout(CONNECT_TIMEOUT_S):
            connection = await resolver.connect(lambda: StreamConnection(self, self.name), endpoint)
        return await self._attend(connection)


class _Reader(StreamConnection):
    """A client of a listening output."""

    may_be_gone = False

    def eof_received(self) -> bool:
        """Stay open, because a client such as ``nc`` may stop sending and still read."""
        self.may_be_gone = True  # only a write would tell
        return True


class TcpServerLink(Link):
    """A ``tcpsvr://`` link, which listens and accepts several clients."""

    async def _serve(self) -> str:
        endpoint = self.address.endpoint
        kind = _Reader if self.is_output else StreamConnection
        hosts = await resolver.resolve(endpoint.host)
        server = await asyncio.get_running_loop().create_server(
            lambda: kind(self, self.name), hosts, endpoint.port
        )
        try:
            self._set_status("waiting", "listening")
            return await asyncio.Future[str]()  # until the link is stopped
        finally:
            server.close()

    def opened(self, connection: Connection) -> None:
        assert isinstance(connection, StreamConnection)
        host = connection.peer_host
        if len(self.connections) >= MAX_TCP_CLIENTS:
            for other in [c for c in self.connections if isinstance(c, _Reader) and c.may_be_gone]:
                other.close("made room for another")
        if not host or not self.address.admits(host):
            log.warning("%s: refused %s, which is not on the allow list", self.name, host)
            connection.close("not allowed")
        elif len(self.connections) >= MAX_TCP_CLIENTS:
            log.warning("%s: refused %s: %d clients is the limit", self.name, host, MAX_TCP_CLIENTS)
            connection.close("too many clients")
        else:
            super().opened(connection)

    def closed(self, connection: Connection) -> None:
        super().closed(connection)
        if not self.connections:
            self._set_status("waiting", "listening")
