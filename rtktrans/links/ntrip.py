"""The NTRIP client link, which also tells the caster where the rover is.

The link sends its request and reads the reply. Only if the reply is a stream does the handler hear
of the connection. The rover's position goes up as a GGA: with the request, again after the reply,
and then at the address's ``gga_interval``.

A virtual reference station (VRS) sends nothing until it has a position. So the time-out counts from
the first GGA, and is longer while a position is still expected.
"""

import asyncio
import ssl
import time

from rtktrans.config.addresses import Address
from rtktrans.links.connection import Connection, Handler, StreamConnection
from rtktrans.links.link import CONNECT_TIMEOUT_S, Link
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.writer import uplink_gga
from rtktrans.protocols.ntrip import client as ntrip

MAX_TABLE_BYTES = 4 * 1024 * 1024  # the largest public tables are some hundred kilobytes
# A VRS is rightly silent until it knows where the rover is, and a cold receiver takes a while.
_WAIT_FOR_POSITION_S = 60.0
_REPEAT_GGA_S = 10.0  # an unchanged position is still sent this often, or casters hang up

_tls_contexts: dict[str | None, ssl.SSLContext] = {}


def forget_certificates() -> None:
    """Make the next TLS connection read its trusted certificates again, as a reload needs."""
    _tls_contexts.clear()


async def _tls_context(address: Address) -> ssl.SSLContext | None:
    if address.scheme != "ntrips":
        return None
    if (context := _tls_contexts.get(address.ca)) is None:
        context = await asyncio.to_thread(ssl.create_default_context, cafile=address.ca)
        _tls_contexts[address.ca] = context
    return context


def _request(address: Address, mount: str, gga: bytes = b"") -> bytes:
    host = address.endpoint.host
    port = address.endpoint.port
    return ntrip.request(host, port, mount, address.login, address.version, gga)


def _explain_refusal(reply: ntrip.Reply) -> str:
    """Say why a reply is not the stream that was asked for, and what to do."""
    if reply.status in (401, 403):
        return f"the caster refused the login ({reply.status}); check the user and password"
    if reply.kind == "table" or reply.status == 404:
        return "the caster has no such mountpoint; `rtktrans mountpoints` lists them"
    return f"the caster answered {reply.status}"


class NtripLink(Link):
    """An ``ntrip://`` or ``ntrips://`` link to one mountpoint."""

    longest_pause_s = 60.0

    def __init__(self, name: str, address: Address, handler: Handler, is_output: bool) -> None:
        super().__init__(name, address, handler, is_output)
        self._epoch: Epoch | None = None
        self._sent_epoch: Epoch | None = None
        self._first_gga_at_s: float | None = None
        self._gga_at_s = 0.0
        self._connection: Connection | None = None
        self._reader = ntrip.ReplyReader()

    def offer_position(self, epoch: Epoch | None) -> None:
        self._epoch = epoch
        if (
            self._first_gga_at_s is None
            or time.monotonic() - self._gga_at_s >= self.address.gga_interval
        ):
            self._send_gga()

    def _send_gga(self) -> None:
        connection = self._connection
        epoch = self._epoch
        if connection is not None and epoch is not None and not connection.is_backed_up():
            connection.write(uplink_gga(epoch))
            self._sent_epoch = epoch
            self._gga_at_s = time.monotonic()
            self._first_gga_at_s = self._first_gga_at_s or self._gga_at_s

    async def _serve(self) -> str:
        endpoint = self.address.endpoint
        self._reader = ntrip.ReplyReader()
        self._first_gga_at_s = None
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                _, connection = await asyncio.get_running_loop().create_connection(
                    lambda: StreamConnection(self, self.name),
                    endpoint.host,
                    endpoint.port,
                    ssl=await _tls_context(self.address),
                )
            return await self._attend(connection)
        finally:
            self._connection = None

    def opened(self, connection: Connection) -> None:
        self._connection = connection
        gga = uplink_gga(self._epoch) if self._epoch else b""
        connection.write(_request(self.address, self.address.path, gga))
        self._send_gga()  # some casters do not even answer before they have one

    def received(self, connection: Connection, data: bytes) -> None:
        reader = self._reader
        answered = reader.reply is not None
        try:
            body = reader.feed(data)
        except ntrip.NtripError as error:
            connection.close(str(error))
            return
        if reader.reply is None:
            return
        if not answered:
            if reader.reply.kind != "stream":
                self.login_refused = reader.reply.status in (401, 403)
                connection.close(_explain_refusal(reader.reply))
                return
            connection.received_bytes = len(body)
            self._send_gga()  # some casters ignore a GGA that comes with the request
            super().opened(connection)
        if body:
            super().received(connection, body)
        if reader.chunks and reader.chunks.ended:
            connection.close("damaged chunks" if reader.chunks.damaged else "the stream ended")

    def _check(self, connection: Connection, now_s: float) -> None:
        """Send a GGA if one is due, and check for silence, leaving out the wait for a position."""
        interval_s = self.address.gga_interval
        if self._epoch is self._sent_epoch:
            interval_s = max(interval_s, _REPEAT_GGA_S)
        if now_s - self._gga_at_s >= interval_s:
            self._send_gga()
        if self._reader.reply is not None and not connection.received_bytes:
            if self._first_gga_at_s is not None:
                now_s -= self._first_gga_at_s - connection.opened_at_s
            elif self._handler.expects_position:
                self._set_status("waiting", "no data yet; a VRS needs the rover's position first")
                now_s -= _WAIT_FOR_POSITION_S
        super()._check(connection, now_s)


async def fetch_source_table(address: Address) -> list[ntrip.Mountpoint]:
    """Fetch a caster's list of mountpoints. Raises ``OSError`` or ``NtripError``."""
    reply_reader = ntrip.ReplyReader()
    body = bytearray()
    async with asyncio.timeout(address.timeout):
        reader, writer = await asyncio.open_connection(
            address.endpoint.host, address.endpoint.port, ssl=await _tls_context(address)
        )
        try:
            writer.write(_request(address, ""))
            while b"ENDSOURCETABLE" not in body[-64:] and (data := await reader.read(65536)):
                body += reply_reader.feed(data)
                if reply_reader.reply and reply_reader.reply.kind == "refusal":
                    raise ntrip.NtripError(f"the caster answered {reply_reader.reply.status}")
                if len(body) > MAX_TABLE_BYTES:
                    raise ntrip.NtripError(f"the table is longer than {MAX_TABLE_BYTES} bytes")
        finally:
            writer.close()
    mountpoints = ntrip.parse_source_table(bytes(body))
    if b"ENDSOURCETABLE" not in body and not (mountpoints and body.endswith(b"\n")):
        raise ntrip.NtripError("the reply holds no whole source table")
    return mountpoints
