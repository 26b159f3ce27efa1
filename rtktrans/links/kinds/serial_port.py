"""Serial links, and finding the baud rate at which a device talks.

The search listens at each usual rate in turn, and writes nothing. A rate is right when a frame
with a valid checksum comes, or a few lines of plain text. A wrong rate gives neither. If no rate is
right, the error names any other protocol that was heard.
"""

import asyncio
import contextlib
import errno
import importlib
import logging
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from rtktrans.config.addresses import Parity
from rtktrans.links.connection import Handler, StreamConnection
from rtktrans.links.link import CONNECT_TIMEOUT_S, Link
from rtktrans.protocols.diagnosis import SAMPLE_BYTES, explain
from rtktrans.protocols.framing import Framer

if TYPE_CHECKING:
    from serialx import BaseSerialTransport

log = logging.getLogger(__name__)

USUAL_BAUDS = (115200, 9600, 38400, 57600, 19200, 4800, 230400, 460800, 921600)
"""The likeliest first."""
LISTEN_S = 1.3  # a receiver talks at least once a second

_MAX_JUNK_BYTES = 4096  # room for several of the longest RTCM frames
_TEXT_LINES = re.compile(rb"(?:[ -~]{20,200}\r?\n){2}")
_MAX_UNSENT_BYTES = 256  # in the kernel: enough to keep a fast line busy between two looks
_NOMINAL_BAUD_DEVICE = re.compile(r"/dev/(ttyACM|rfcomm)\d+")  # USB and Bluetooth ignore the rate
_OPEN_FAULTS: dict[int | None, str] = {
    errno.ENOENT: "no such file or directory; plug the device in, or correct its name",
    errno.EBUSY: "another program has the port open; stop it (rtktrans, gpsd or ModemManager)",
}


class BaudNotFound(OSError):
    """No rate gave anything readable. ``has_heard`` tells junk from silence."""

    def __init__(self, has_heard: bool, other_protocol: str = "") -> None:
        if other_protocol:
            super().__init__(other_protocol)
        elif has_heard:
            super().__init__(
                "bytes come, but are readable at no usual baud rate; check the parity, "
                "or give the rate as baud=N"
            )
        else:
            super().__init__(
                "the device sends nothing, so its baud rate cannot be found; switch on its "
                "output, or give the rate as baud=N"
            )
        self.has_heard = has_heard


class Found(NamedTuple):
    """The rate at which a device talks, and what it said at that rate."""

    baud: int
    data: bytes


async def find_baud(
    path: str,
    parity: Parity = "none",
    bauds: Sequence[int] = USUAL_BAUDS,
    listen_s: float = LISTEN_S,
) -> Found:
    """Open a port, find its rate, and close it. Raises ``BaudNotFound`` or another ``OSError``."""
    listener = _Listener()
    transport = await open_port(path, bauds[0], parity, listener)
    try:
        return await listener.search(transport, bauds, listen_s)
    finally:
        transport.close()
        await transport.wait_closed()


async def open_port(
    path: str, baud: int, parity: Parity, protocol: asyncio.Protocol
) -> "BaseSerialTransport":
    """Open a port with 8 data bits and 1 stop bit. An ``OSError`` says what to do about it."""
    # Slow to import, and many daemons have no serial port.
    await asyncio.to_thread(importlib.import_module, "serialx")
    import serialx

    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(CONNECT_TIMEOUT_S):
            transport, _ = await serialx.create_serial_connection(
                loop, lambda: protocol, path, baud, serialx.Parity[parity.upper()]
            )
    except PermissionError as error:
        raise PermissionError(explain_denial(error)) from None
    except serialx.SerialException as error:
        raise OSError(str(error)) from None
    except OSError as error:
        if error.errno == errno.EINVAL and parity != "none":
            # A virtual port ignores parity. The system refuses it only when nothing else changes,
            # so such a port would open once and never again.
            log.warning("%s does not take parity=%s, so it is opened without", path, parity)
            return await open_port(path, baud, "none", protocol)
        if error.errno not in _OPEN_FAULTS:
            raise
        raise type(error)(_OPEN_FAULTS[error.errno]) from None
    return transport


def explain_denial(error: PermissionError) -> str:
    """Say who has refused access to a port, which the error's number tells."""
    if getattr(error, "winerror", None):
        return "access denied; close the other program that has the port open"
    if error.errno == errno.EPERM:
        return (
            "the service may not open this kind of device; restart it, and if that does not "
            "help, add the device to DeviceAllow= in its unit"
        )
    return "permission denied; add the user to the dialout group"


class _Listener(asyncio.Protocol):
    """Listens to a port during the search."""

    def __init__(self) -> None:
        self._data = b""
        self._has_heard = False
        self._error: Exception | None = None
        self._news = asyncio.Event()

    def data_received(self, data: bytes) -> None:
        self._data += data
        self._has_heard = True
        self._news.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self._error = exc or OSError("the port closed")
        self._news.set()

    async def search(
        self, transport: "BaseSerialTransport", bauds: Sequence[int], listen_s: float
    ) -> Found:
        """Try each rate once. The port is left at the one that is found."""
        import serialx

        other_protocol = ""
        for baud in bauds:
            if baud != transport.baudrate:
                try:
                    await transport.reconfigure_port(baudrate=baud)
                except (serialx.SerialException, OSError):  # not every port has every rate
                    continue
                transport.serial.reset_read_buffer()
                self._data = b""
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(listen_s):
                    if await self._hears_sense():
                        return Found(baud, self._data)
            diagnosis = explain(self._data[:SAMPLE_BYTES])
            if diagnosis.cause == "other_protocol":
                other_protocol = other_protocol or f"at {baud} baud {diagnosis.text}"
        raise self._error or BaudNotFound(self._has_heard, other_protocol)

    async def _hears_sense(self) -> bool:
        """Wait until what has come is readable, or is too much to be anything but junk."""
        while self._error is None:
            framer = Framer(solutions=True)
            if framer.feed(self._data) or framer.release() or _TEXT_LINES.search(self._data):
                return True
            if len(self._data) > _MAX_JUNK_BYTES:
                return False
            self._news.clear()
            await self._news.wait()
        raise self._error


class _SerialConnection(StreamConnection):
    """An open port. It knows its speed, and how much waits in the kernel."""

    transport: "BaseSerialTransport"

    def __init__(self, handler: Handler, name: str, bytes_per_s: float | None) -> None:
        super().__init__(handler, name)
        self.bytes_per_s = bytes_per_s

    def is_backed_up(self) -> bool:
        if super().is_backed_up():
            return True
        if self.transport.is_closing():
            return False
        try:
            return self.transport.serial.num_unwritten_bytes() > _MAX_UNSENT_BYTES
        except OSError:
            return False

    def discard_unsent(self) -> bool:
        if self.transport.is_closing():
            return False
        try:
            self.transport.serial.reset_write_buffer()
        except Exception:  # a port that has gone raises termios.error, which Windows lacks
            return False
        return True


class SerialLink(Link):
    """A ``serial://`` link. With ``baud=auto`` it searches each time that it opens."""

    longest_pause_s = 2.0  # a local device may be tried often
    _found_baud: int | None = None

    async def _serve(self) -> str:
        address = self.address
        device = await asyncio.to_thread(os.path.realpath, address.path)
        if address.baud is not None:
            connection = self._make_connection(device, address.baud)
            await open_port(address.path, address.baud, address.parity, connection)
            return await self._attend(connection)

        bauds = sorted(USUAL_BAUDS, key=lambda baud: baud != self._found_baud)
        listener = _Listener()
        transport = await open_port(address.path, bauds[0], address.parity, listener)
        try:
            if self.is_opening:  # later, the reason of the last failure says more
                self._set_status("waiting", "looking for the baud rate")
            found = await listener.search(transport, bauds, LISTEN_S)
        except BaseException:
            transport.close()
            raise
        if found.baud != self._found_baud:
            log.info("%s: %s talks at %d baud", self.name, address, found.baud)
        self._found_baud = found.baud
        connection = self._make_connection(device, found.baud)
        transport.set_protocol(connection)
        connection.connection_made(transport)
        connection.data_received(found.data)
        return await self._attend(connection)

    def _make_connection(self, device: str, baud: int) -> _SerialConnection:
        bits_per_byte = 10 if self.address.parity == "none" else 11  # with start and stop bits
        bytes_per_s = None if _NOMINAL_BAUD_DEVICE.fullmatch(device) else baud / bits_per_byte
        return _SerialConnection(self, self.name, bytes_per_s)
