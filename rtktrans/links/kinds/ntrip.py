"""The NTRIP client link, which also tells the caster where the rover is.

The link sends its request and reads the reply. Only if the reply is a stream does the handler hear
of the connection. The rover's position goes up as a GGA: with the request, again after the reply,
and then at the address's ``gga_interval``. An interval of 0 sends none, and the option ``gga``
sends a fixed place instead of the rover's.

A virtual reference station (VRS) sends nothing until it has a position. So the time-out counts from
the first GGA, and is longer while a position is still expected.
"""

import asyncio
import ssl
import time

from rtktrans.config.addresses import Address
from rtktrans.links import resolver
from rtktrans.links.connection import Connection, Handler, StreamConnection
from rtktrans.links.link import CONNECT_TIMEOUT_S, Link
from rtktrans.links.recovery import working_logins
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.nmea.writer import uplink_gga
from rtktrans.protocols.ntrip import client as ntrip
from rtktrans.protocols.ntrip.gga import made_up_epoch

MAX_TABLE_BYTES = 4 * 1024 * 1024  # the largest public tables are some hundred kilobytes
# A VRS is rightly silent until it knows where the rover is, and a cold receiver takes a while.
_WAIT_FOR_POSITION_S = 60.0
_REPEAT_GGA_S = 10.0  # an unchanged position is still sent this often, or casters hang up
_RTCM_START = b"\xd3"
_UNENDED_HEAD_S = 1.0  # a "200 OK" that pauses this long will get no blank line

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


def sends_rover_position(address: Address) -> bool:
    """Whether a link to this address tells its caster where the rover is."""
    return address.is_ntrip and address.gga is None and address.gga_interval > 0


class NtripLink(Link):
    """An ``ntrip://`` or ``ntrips://`` link to one mountpoint."""

    longest_pause_s = 15.0

    def __init__(self, name: str, address: Address, handler: Handler, is_output: bool) -> None:
        super().__init__(name, address, handler, is_output)
        self._epoch: Epoch | None = None
        self._sent_epoch: Epoch | None = None
        self._first_gga_at_s: float | None = None
        self._gga_at_s = 0.0
        self._heard_at_s = 0.0
        self._body_bytes = 0
        self._connection: Connection | None = None
        self._reader = ntrip.ReplyReader()

    def offer_position(self, epoch: Epoch | None) -> None:
        if not sends_rover_position(self.address):
            return
        self._epoch = epoch
        if (
            self._first_gga_at_s is None
            or time.monotonic() - self._gga_at_s >= self.address.gga_interval
        ):
            self._send_gga()

    def silent_s(self, now_s: float) -> float:
        """Leave out the wait for the rover's position, which is no fault of the caster."""
        if self._has_nothing_yet():
            if self._first_gga_at_s is not None:
                return now_s - self._first_gga_at_s
            if self._awaits_position():
                return 0.0
        return super().silent_s(now_s)

    def _has_nothing_yet(self) -> bool:
        """Whether the caster has accepted us, and has sent neither valid data nor junk."""
        connection = self._connection
        if connection is None or connection not in self.connections:
            return False
        return connection.valid_at_s is None and (bool(self._lack) or not connection.received_bytes)

    def _awaits_position(self) -> bool:
        return self._handler.expects_position and sends_rover_position(self.address)

    def _gga(self) -> bytes:
        """Return the sentence to send now; empty if there is none."""
        if self.address.gga is not None:
            lat_deg, lon_deg, h_m = self.address.gga
            fix = Fix("single", lat_deg, lon_deg, 8, altitude_m=h_m)
        elif self._epoch is None or self._epoch.fix is None:
            return b""
        elif self._epoch.time_ms is None:  # a well-formed GGA has a time
            fix = self._epoch.fix
        else:
            return uplink_gga(self._epoch)
        return uplink_gga(made_up_epoch(fix, time.time_ns() // 1_000_000))

    def _send_gga(self) -> None:
        connection = self._connection
        if connection is not None and (gga := self._gga()) and not connection.is_backed_up():
            connection.write(gga)
            self._sent_epoch = self._epoch
            self._gga_at_s = time.monotonic()
            self._first_gga_at_s = self._first_gga_at_s or self._gga_at_s

    async def _serve(self) -> str:
        self._reader = ntrip.ReplyReader()
        self._first_gga_at_s = None
        self._body_bytes = 0
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                connection = await resolver.connect(
                    lambda: StreamConnection(self, self.name),
                    self.address.endpoint,
                    ssl=await _tls_context(self.address),
                )
            return await self._attend(connection)
        finally:
            self._connection = None

    def opened(self, connection: Connection) -> None:
        self._connection = connection
        connection.write(_request(self.address, self.address.path, self._gga()))
        self._send_gga()  # some casters do not even answer before they have one

    def received(self, connection: Connection, data: bytes) -> None:
        reader = self._reader
        self._heard_at_s = time.monotonic()
        try:
            body = reader.feed(data)
        except ntrip.NtripError as error:
            connection.close(str(error))
            return
        self._body_bytes += len(body)
        connection.received_bytes = self._body_bytes  # the head is no data
        if not self._is_stream(connection):
            return
        if body:
            super().received(connection, body)
        if reader.chunks and reader.chunks.ended:
            connection.close("damaged chunks" if reader.chunks.damaged else "the stream ended")

    def closed(self, connection: Connection) -> None:
        if connection in self.connections and self._reader.reply == ntrip.Reply("stream", 200):
            working_logins.note_success(self.address, time.monotonic())
        super().closed(connection)

    def _is_stream(self, connection: Connection) -> bool:
        """Act on the caster's reply, once there is one, and return whether it is a stream."""
        reply = self._reader.reply
        if reply is None:
            return False
        if reply.kind != "stream":
            self._met_refusal = reply.status in (401, 403)
            connection.close(_explain_refusal(reply))
            return False
        if not self._got_through:
            working_logins.note_success(self.address, time.monotonic())
            self._send_gga()  # some casters ignore a GGA that comes with the request
            super().opened(connection)
        return True

    def _check(self, connection: Connection, now_s: float) -> None:
        """Send a GGA if one is due, and check for silence, leaving out the wait for a position."""
        if self._reader.reply is None and now_s - self._heard_at_s >= _UNENDED_HEAD_S:
            self._reader.settle()
            self._is_stream(connection)
        interval_s = self.address.gga_interval
        if self._epoch is self._sent_epoch and self.address.gga is None:
            interval_s = max(interval_s, _REPEAT_GGA_S)
        if now_s - self._gga_at_s >= interval_s:
            self._send_gga()
        if self._has_nothing_yet():
            if self._first_gga_at_s is not None:
                now_s -= self._first_gga_at_s - connection.opened_at_s
            elif self._awaits_position():
                lack = self._lack or "no data yet"
                self._set_status("waiting", f"{lack}; a VRS needs the rover's position first")
                now_s -= _WAIT_FOR_POSITION_S
        super()._check(connection, now_s)


async def fetch_source_table(address: Address) -> list[ntrip.Mountpoint]:
    """Fetch a caster's list of mountpoints. Raises ``OSError`` or ``NtripError``."""
    reply_reader = ntrip.ReplyReader()
    body = bytearray()
    async with asyncio.timeout(address.timeout):
        reader, writer = await resolver.open_stream(
            address.endpoint, ssl=await _tls_context(address)
        )
        try:
            writer.write(_request(address, ""))
            while b"ENDSOURCETABLE" not in body[-64:] and (data := await reader.read(65536)):
                body += reply_reader.feed(data)
                if reply_reader.reply and reply_reader.reply.kind == "refusal":
                    raise ntrip.NtripError(f"the caster answered {reply_reader.reply.status}")
                if body.startswith(_RTCM_START):
                    raise ntrip.NtripError("the reply is a stream, not a source table")
                if len(body) > MAX_TABLE_BYTES:
                    raise ntrip.NtripError(f"the table is longer than {MAX_TABLE_BYTES} bytes")
        finally:
            writer.close()
    mountpoints = ntrip.parse_source_table(bytes(body))
    if b"ENDSOURCETABLE" not in body and not (mountpoints and body.endswith(b"\n")):
        raise ntrip.NtripError("the reply holds no whole source table")
    return mountpoints
