"""This daemon's part in a cluster: it sends its own rovers' messages, and receives the others'.

A node publishes only its own rovers, on a subject of its own, so no message can loop. Each NATS
message is a header line, followed by one line for each message, in the websocket's JSON.

- A node sends at least a header every second. The rovers of a silent node become stale.
- Headers are numbered. A node that sees a gap asks the sender for its whole state.
- A node also sends its whole state when it joins, sees a new node, or had to drop messages.
- Nothing is queued while NATS is away, because a late position would look like a live one.
"""

import asyncio
import contextlib
import logging
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
import nats
from nats.aio.client import Client
from nats.aio.msg import Msg

from rtktrans.config.addresses import hide_login
from rtktrans.config.schema import ClusterConfig
from rtktrans.config.validation import MAX_ROVERS
from rtktrans.links.backoff import Backoff
from rtktrans.links.connection import describe
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.positions.messages import Message, Position, Station, Status, encode
from rtktrans.service.cluster.merger import Merger
from rtktrans.service.hub import Hub, Latest
from rtktrans.service.rovers.fleet import VISITOR_KEPT_S

log = logging.getLogger(__name__)

PROTOCOL_VERSION = 1
MAX_NODES = 64
MAX_QUEUED_BYTES = 8 * 1024 * 1024  # each way: over a second of the largest fleet
SILENT_NODE_S = 3.0
_BEAT_S = 1.0
_BATCH_LINES = 200  # far below NATS's megabyte, and a few milliseconds to read
_SELF = ""


class Header(msgspec.Struct, frozen=True, omit_defaults=True):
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


_decode_header = msgspec.json.Decoder(Header).decode
_decode_message = msgspec.json.Decoder(Message).decode


class Node:
    """Keeps ``view`` filled with the rovers of all nodes. Its own rovers are shown without NATS."""

    def __init__(self, config: ClusterConfig, local: Hub) -> None:
        self._config = config
        self._local = local
        self._id = secrets.token_hex(6)
        self._prefix = f"{config.name}.v{PROTOCOL_VERSION}."
        self._merger = Merger()
        self.view = self._merger.view
        self._peers: dict[str, _Peer] = {}
        self._client: Client | None = None
        self._fault = "connecting"
        self._reconnects = 0
        self._dropped = 0
        self._lines: list[bytes] = []
        self._queued_bytes = 0
        self._serial = 0
        self._state_wanted = False
        self._wake = asyncio.Event()
        self._beat_at_s = 0.0
        local.listeners.append(self._share_local)
        self._task = asyncio.create_task(self._run())

    def _share_local(self, message: Message, json: bytes) -> None:
        """Show one of this daemon's own messages, and queue it for the other nodes."""
        self._merger.add(_SELF, message, json)
        if self._client is None:
            return
        if self._queued_bytes > MAX_QUEUED_BYTES:
            self._dropped += len(self._lines)
            self._lines = []
            self._queued_bytes = 0
            self._state_wanted = True
        self._lines.append(json)
        self._queued_bytes += len(json)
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
        """Report the connection to NATS."""
        address = " ".join(map(hide_login, self._config.servers))
        yield report_fault("cluster", address, self._fault, self._reconnects, self._dropped)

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
            client = Client()
            try:
                await self._connect(client)
                backoff.reset()
                while client.is_connected:
                    await self._wake.wait()
                    self._wake.clear()
                    await self._send(client)
                fault = "the connection to NATS ended"
            except (OSError, ValueError, nats.errors.Error) as error:
                fault = describe(error)
            finally:
                self._client = None
                self._lines = []
                self._queued_bytes = 0
                with contextlib.suppress(OSError, nats.errors.Error):
                    await asyncio.wait_for(client.close(), 1.0)
            if fault != self._fault:
                log.warning("cluster: %s; this node serves its own rovers, and tries again", fault)
            self._fault = fault
            await asyncio.sleep(backoff.next_delay_s())
            self._reconnects += 1

    async def _connect(self, client: Client) -> None:
        async def count_drop(error: Exception) -> None:
            if isinstance(error, nats.errors.SlowConsumerError):
                self._dropped += 1

        servers = self._config.servers
        await client.connect(
            servers[self._reconnects % len(servers)],
            error_cb=count_drop,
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
        if self._reconnects:
            log.info("cluster: joined")
        self._client = client
        self._fault = ""
        self._state_wanted = True
        self._wake.set()

    async def _send(self, client: Client) -> None:
        """Publish the queued lines in batches, with the whole state if that is wanted."""
        lines = self._lines
        roster = None
        asks = []
        self._lines = []
        self._queued_bytes = 0
        if self._state_wanted:
            self._state_wanted = False
            roster = list(self._local.rovers)
            lines += (encode(m) for latest in self._local.rovers.values() for m in latest)
        if (now_s := time.monotonic()) >= self._beat_at_s:
            self._beat_at_s = now_s + _BEAT_S
            heard = {n: p for n, p in self._peers.items() if now_s - p.heard_at_s < SILENT_NODE_S}
            asks = [node for node, peer in heard.items() if not peer.is_known]
        # Without any lines, a header still goes out to show that this node is alive.
        for start in range(0, max(len(lines), 1), _BATCH_LINES):
            self._serial += 1
            batch = [
                encode(Header(self._serial, asks, roster)),
                *lines[start : start + _BATCH_LINES],
            ]
            await client.publish(self._prefix + self._id, b"\n".join(batch))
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
                message = _decode_message(line)
                latest = rovers.get(message.rover)
                if isinstance(message, Status):
                    is_news = latest is not None or len(rovers) < MAX_ROVERS
                else:
                    is_news = latest is not None and _is_news(message, latest)
                if is_news:
                    self._merger.add(node, message, line)
        await asyncio.sleep(0)  # the library would otherwise work off its whole queue at once

    def _read_header(self, node: str, header: Header) -> None:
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


def _is_news(message: Position | Station, latest: Latest) -> bool:
    """Whether a message has not been seen yet. A whole state repeats earlier messages."""
    if isinstance(message, Station):
        return message != latest.stations.get(message.role)
    known = latest.position or latest.status.last_position
    return latest.status.state == "ok" and message != known
