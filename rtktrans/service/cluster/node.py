"""This daemon's part in a cluster: it sends its own rovers' messages, and receives the others'.

A node publishes only its own rovers, on a subject of its own, so no message can loop. Each NATS
message is a header line, followed by one line for each message; see ``lines``.

- A node sends at least a header every second. The rovers of a silent node become stale.
- Headers are numbered. A node that sees a gap asks the sender for its whole state.
- A node also sends its whole state when it joins, sees a new node, or had to drop messages.
- Nothing is queued while NATS is away, because a late position would look like a live one.
"""

import asyncio
import contextlib
import logging
import secrets
import ssl
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import msgspec
import nats
from nats.aio.client import Client
from nats.aio.msg import Msg

from rtktrans.config.addresses import Endpoint, NatsServer
from rtktrans.config.schema import ClusterConfig
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links import resolver
from rtktrans.links.backoff import Backoff
from rtktrans.links.connection import describe
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.positions.messages import Message, Position, Station, Status, encode
from rtktrans.service.cluster.lines import read_line, write_line
from rtktrans.service.cluster.merger import CLASH, OWN_NODE, Merger
from rtktrans.service.cluster.outbox import MAX_QUEUED_BYTES, Outbox
from rtktrans.service.hub import Hub, Latest
from rtktrans.service.rovers.fleet import VISITOR_KEPT_S

log = logging.getLogger(__name__)

PROTOCOL_VERSION = 1
MAX_NODES = 64
SILENT_NODE_S = 3.0
_BEAT_S = 1.0
_BATCH_LINES = 200  # far below NATS's megabyte, and a few milliseconds to read


class NodeHeader(msgspec.Struct, frozen=True, omit_defaults=True):
    """The first line of a NATS message. `serial` counts them, so that a gap can be noticed."""

    serial: int
    asks: list[str] = []
    """The nodes that should send their whole state."""
    roster: list[str] | None = None
    """All of the sender's rovers; their whole state follows."""


@dataclass
class _Peer:
    """What this node knows of another."""

    serial: int = -1
    heard_at_s: float = 0.0
    is_known: bool = False
    """Whether every message since its last roster has arrived."""


_decode_header = msgspec.json.Decoder(NodeHeader).decode


class Node:
    """Keeps ``view`` filled with the rovers of all nodes. Its own rovers are shown without NATS."""

    def __init__(
        self,
        config: ClusterConfig,
        local: Hub,
        is_connected: Callable[[str], bool],
    ) -> None:
        """``is_connected`` says whether the local rover of a name has a connection."""
        self._config = config
        self._local = local
        self._id = secrets.token_hex(6)
        self._prefix = f"{config.name}.v{PROTOCOL_VERSION}."
        self._merger = Merger(is_connected)
        self.view = self._merger.view
        self._peers: dict[str, _Peer] = {}
        self._client: Client | None = None
        self._fault = "connecting"
        self._reconnects = 0
        self._outbox = Outbox()
        self._unread_batches = 0
        self._serial = 0
        self._state_wanted = False
        self._wake = asyncio.Event()
        self._beat_at_s = 0.0
        local.listeners.append(self._share_local)
        self._task = asyncio.create_task(self._run())

    def _share_local(self, message: Message, json: bytes) -> None:
        """Show one of this daemon's own messages, and queue it for the other nodes."""
        self._merger.add(OWN_NODE, message, json)
        if self._outbox.is_full:
            self._outbox.drop_all()
            self._state_wanted = True
        self._outbox.add(write_line(message, json), isinstance(message, Position))
        if self._client is None:
            self._outbox.drop_all()
        else:
            self._wake.set()

    def tick(self, now_s: float) -> None:
        """Send the regular header, and deal with silent nodes. Call this a few times a second."""
        if now_s >= self._beat_at_s:
            self._wake.set()
        for node, peer in list(self._peers.items()):
            silent_s = now_s - peer.heard_at_s
            rovers = self._merger.nodes[node].rovers
            if silent_s > SILENT_NODE_S:
                peer.is_known = False
                live = {name for name, latest in rovers.items() if not latest.is_gone}
                self._merger.mark(node, live, "stale", "its node is silent")
            if silent_s > VISITOR_KEPT_S:
                self._forget(node)

    def reports(self) -> Iterator[LinkReport]:
        """Report the connection to NATS, and each name that has a clash."""
        address = " ".join(map(str, self._config.servers))
        dropped = self._outbox.dropped + self._unread_batches
        yield report_fault("cluster", address, self._fault, self._reconnects, dropped)
        for name in sorted(self._merger.clashes):
            yield report_fault(f"cluster.rovers.{name}", address, f"clash: {CLASH}")

    async def stop(self, timeout_s: float) -> None:
        """Send what is queued, waiting up to ``timeout_s``, and leave the cluster."""
        client = self._client
        with contextlib.suppress(OSError, nats.errors.Error):
            async with asyncio.timeout(timeout_s):
                if client is not None:
                    await self._send(client)
                    await client.flush()
        self._task.cancel()

    async def _run(self) -> None:
        """Connect, send, and connect again after a failure.

        The library's own reconnection is not used: it would queue positions and deliver them late.
        """
        backoff = Backoff(longest_s=5.0)
        while True:
            try:
                client = await self._connect()
                backoff.reset()
                while client.is_connected:
                    await self._wake.wait()
                    self._wake.clear()
                    await self._send(client)
                fault = "the connection to NATS ended"
            except (OSError, ValueError, nats.errors.Error) as error:
                fault = describe(error)
            finally:
                ended = self._client
                self._client = None
                self._outbox.drop_all()
                if ended is not None:
                    await _close(ended)
            if fault != self._fault:
                log.warning("cluster: %s; this node serves its own rovers, and tries again", fault)
            self._fault = fault
            await asyncio.sleep(backoff.next_delay_s())
            self._reconnects += 1

    async def _connect(self) -> Client:
        """Join the next server in turn."""
        servers = self._config.servers
        server = servers[self._reconnects % len(servers)]
        ca = self._config.ca
        tls = None
        if ca is not None or server.scheme == "tls":
            tls = await asyncio.to_thread(ssl.create_default_context, cafile=ca)
        client = await resolver.try_each_address(
            server.endpoint.host, lambda host: self._open_client(server, host, tls)
        )
        if self._reconnects:
            log.info("cluster: joined")
        self._client = client
        self._fault = ""
        self._state_wanted = True
        self._wake.set()
        return client

    async def _open_client(
        self, server: NatsServer, numeric_host: str, tls: ssl.SSLContext | None
    ) -> Client:
        """Log in at one of a server's addresses, and subscribe."""
        refusals: list[OSError] = []

        async def note_error(error: Exception) -> None:
            if isinstance(error, nats.errors.SlowConsumerError):
                self._unread_batches += 1
            elif isinstance(error, OSError):
                refusals[:] = [error]

        user, has_password, password = (server.login or "").partition(":")
        client = Client()
        try:
            await client.connect(
                f"{'tls' if tls else 'nats'}://{Endpoint(numeric_host, server.endpoint.port)}",
                user=user if has_password else None,
                password=password if has_password else None,
                token=None if has_password else server.login,
                tls=tls,
                tls_hostname=server.endpoint.host,
                error_cb=note_error,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                no_echo=True,
                ping_interval=5,
                flush_timeout=5,
            )
            await client.subscribe(
                self._prefix + "*", cb=self._receive, pending_bytes_limit=MAX_QUEUED_BYTES
            )
        except BaseException as error:
            await _close(client)
            if isinstance(error, nats.errors.NoServersError) and refusals:
                raise refusals[0] from None  # it says why, and lets the next address be tried
            raise
        return client

    async def _send(self, client: Client) -> None:
        """Publish the queued lines in batches, with the whole state if that is wanted."""
        outbox = self._outbox
        roster = None
        asks = []
        if self._state_wanted:
            self._state_wanted = False
            roster = list(self._local.rovers)
            for latest in self._local.rovers.values():
                for message in latest:
                    line = write_line(message, encode(message))
                    outbox.add(line, is_position=False)  # a repeat is no loss
        if (now_s := time.monotonic()) >= self._beat_at_s:
            self._beat_at_s = now_s + _BEAT_S
            heard = {n: p for n, p in self._peers.items() if now_s - p.heard_at_s < SILENT_NODE_S}
            asks = [node for node, peer in heard.items() if not peer.is_known]
        # Without any lines, a header still goes out to show that this node is alive.
        for _ in range(0, max(len(outbox), 1), _BATCH_LINES):
            self._serial += 1
            lines, positions = outbox.take(_BATCH_LINES)
            header = encode(NodeHeader(self._serial, asks, roster))
            try:
                await client.publish(self._prefix + self._id, b"\n".join([header, *lines]))
            except (OSError, nats.errors.Error):
                outbox.dropped += positions
                raise
            asks = []
            roster = None

    async def _receive(self, envelope: Msg) -> None:
        """Read another node's NATS message, and merge what is new in it."""
        node = envelope.subject.removeprefix(self._prefix)
        first, *lines = envelope.data.split(b"\n")
        try:
            header = _decode_header(first)
        except (msgspec.DecodeError, UnicodeDecodeError):
            log.warning("cluster: ignored a message that is not from rtktrans")
            return
        self._read_header(node, header)
        rovers = self._merger.nodes[node].rovers
        for line in lines:
            # A later release may send kinds of message that this one does not know.
            with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError):
                message, json = read_line(line)
                latest = rovers.get(message.rover)
                if isinstance(message, Status):
                    is_news = latest is not None or len(rovers) < MAX_ROVERS
                else:
                    is_news = latest is not None and _is_news(message, latest)
                if is_news:
                    self._merger.add(node, message, json)
        await asyncio.sleep(0)  # the library would otherwise work off its whole queue at once

    def _read_header(self, node: str, header: NodeHeader) -> None:
        """Update what is known of the sender, and note whether it needs our whole state."""
        if node not in self._peers:
            if len(self._peers) >= MAX_NODES:
                self._forget(min(self._peers, key=lambda n: self._peers[n].heard_at_s))
            self._peers[node] = _Peer()
            self._merger.nodes[node] = Hub()
            self._state_wanted = True
        peer = self._peers[node]
        if header.serial != peer.serial + 1:
            peer.is_known = False
        peer.serial = header.serial
        peer.heard_at_s = time.monotonic()
        if header.roster is not None:
            peer.is_known = True
            gone = set(self._merger.nodes[node].rovers) - set(header.roster)
            self._merger.mark(node, gone, "removed", "its node no longer has it")
        if self._id in header.asks:
            self._state_wanted = True
        if self._state_wanted:
            self._wake.set()

    def _forget(self, node: str) -> None:
        self._merger.mark(node, set(self._merger.nodes[node].rovers), "removed", "its node is gone")
        del self._peers[node], self._merger.nodes[node]


async def _close(client: Client) -> None:
    with contextlib.suppress(OSError, nats.errors.Error):
        await asyncio.wait_for(client.close(), 1.0)


def _is_news(message: Position | Station, latest: Latest) -> bool:
    """Whether a message has not been seen yet. A whole state repeats earlier messages."""
    if isinstance(message, Station):
        return message != latest.stations.get(message.role)
    known = latest.position or latest.status.last_position
    return (latest.status.state == "ok" or message.late_by is not None) and message != known
