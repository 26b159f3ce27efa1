"""UDP links: an input listens on its address, and an output sends to it."""

import asyncio
import contextlib
import logging
import socket
import struct
import sys
import time
from typing import Any, cast

from rtktrans.links import resolver
from rtktrans.links.connection import Connection
from rtktrans.links.link import Link

log = logging.getLogger(__name__)

MAX_WAITING_BYTES = 1024 * 1024  # UDP has no back-pressure; beyond this, datagrams are dropped
# Two senders on one port would pass for one rover, so a second waits until the first is silent.
_SENDER_HOLD_S = 3.0
_MAX_DATAGRAM_BYTES = 60_000
# Linux's SO_MEMINFO gives nine numbers, and the last is the datagrams that found no room.
_SO_MEMINFO = 55
_MEMINFO = struct.Struct("32xI")


class _Datagrams(Connection, asyncio.DatagramProtocol):
    """A UDP socket as a connection. An input takes datagrams from one sender at a time."""

    def __init__(self, link: "UdpLink") -> None:
        super().__init__(link, link.name)
        self._link = link
        self.peer: Any = None
        self._former_peer: Any = None
        self._is_contested = False
        self._kernel_drops = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)
        self.handler.opened(self)

    def datagram_received(self, data: bytes, addr: tuple[str | Any, int]) -> None:
        if self._link.is_output:
            return
        if not self._link.address.admits(addr[0]):
            log.warning("%s: ignored %s, which is not on the allow list", self.name, addr[0])
        elif addr != self.peer and not self._may_take_over(addr):
            log.warning("%s: ignored %s:%d, since another is sending", self.name, *addr[:2])
        elif self.limiter.waiting_bytes > MAX_WAITING_BYTES:
            log.warning("%s: dropping datagrams that come too fast", self.name)
            self._link.dropped_datagrams += 1
            self._link.dropped_bytes += len(data)
        else:
            self.limiter.push(data)

    def error_received(self, exc: Exception) -> None:
        # Windows reports a reader that is not running yet as a reset, after the datagram has gone.
        if not isinstance(exc, ConnectionResetError):
            self.on_loss(1)

    def count_kernel_drops(self) -> None:
        """Add the datagrams that the kernel has dropped since the last call. Only Linux tells."""
        if sys.platform == "linux" and not self._transport.is_closing():
            with contextlib.suppress(OSError, struct.error):
                udp = self._transport.get_extra_info("socket")
                info = udp.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
                (total,) = _MEMINFO.unpack(info)
                if total > self._kernel_drops:
                    log.warning("%s: dropping datagrams that come too fast", self.name)
                    self._link.dropped_datagrams += total - self._kernel_drops
                self._kernel_drops = total

    def _may_take_over(self, sender: tuple[str | Any, int]) -> bool:
        """Decide whether a new sender replaces the present one, and switch to it if so.

        Any sender may take over after a silence. Otherwise only the same host may, since a sender
        can change its port. But if an earlier port comes back, two rovers share that host's
        address. The port is then contested, and does not change hands again until there is a
        silence.
        """
        self.limiter.deliver_gathered()  # the present sender may have just ended its silence
        if time.monotonic() - (self.valid_at_s or 0.0) >= _SENDER_HOLD_S:
            self._is_contested = False
            self._former_peer = None
        elif self._is_contested or sender[0] != self.peer[0]:
            return False
        else:
            self._is_contested = sender == self._former_peer
            self._former_peer = self.peer
        self.peer = sender
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self.lost("the socket closed")

    def write(self, data: bytes) -> bool:
        if self.peer is None or self._transport.is_closing():
            return False
        if cast(asyncio.Transport, self._transport).get_write_buffer_size() > MAX_WAITING_BYTES:
            return False
        for start in range(0, len(data), _MAX_DATAGRAM_BYTES):
            self._transport.sendto(data[start : start + _MAX_DATAGRAM_BYTES], self.peer)
        return True

    def _shut(self) -> None:
        self._transport.close()


class UdpLink(Link):
    """A ``udp://`` link."""

    times_out = False
    dropped_datagrams = 0
    """Input that came too fast, for our queue or for the kernel's."""
    dropped_bytes = 0
    """The size of those that were dropped from our queue."""

    def _check(self, connection: Connection, now_s: float) -> None:
        if isinstance(connection, _Datagrams) and not self.is_output:
            connection.count_kernel_drops()
        super()._check(connection, now_s)

    async def _serve(self) -> str:
        loop = asyncio.get_running_loop()
        endpoint = self.address.endpoint
        # IPv4 first: field apps listen on nothing else.
        host = min(await resolver.resolve(endpoint.host), key=lambda host: ":" in host)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        place = host, endpoint.port
        connection = _Datagrams(self)
        if self.is_output:
            # Unconnected, so that a reader that is not running yet causes no error.
            connection.peer = place
            await loop.create_datagram_endpoint(
                lambda: connection, family=family, allow_broadcast=family == socket.AF_INET
            )
        else:
            await loop.create_datagram_endpoint(lambda: connection, local_addr=place)
        return await self._attend(connection)
