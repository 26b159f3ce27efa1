"""The baud search and parity, over pseudo-terminals whose far end reads the port's settings."""

import asyncio
import errno
import fcntl
import random
import struct

import pytest
import serialx

from rtktrans.config.addresses import parse_address
from rtktrans.links import make_link
from rtktrans.links.kinds.serial_port import BaudNotFound, explain_denial, find_baud, open_port
from tests.support.in_process import Listener, until
from tests.support.ntrip import frame
from tests.support.peers import Pty, Streamer
from tests.support.sentences import epoch, gga

TCGETS2 = 0x802C542A


def baud_of(port):
    return struct.unpack("40xI", fcntl.ioctl(port, TCGETS2, bytes(44)))[0]


def talking(port, baud, make=epoch, junk_bytes=900):
    """A device at one rate. At any other, the port reads noise."""
    noise = random.Random(1).randbytes
    return Streamer(
        port.send, make=lambda n: make(n) if baud_of(port) == baud else noise(junk_bytes)
    )


@pytest.mark.parametrize(
    ("baud", "make"),
    [(115200, epoch), (4800, frame), (921600, lambda n: gga(n)[:-5] + b"\r\n")],
    ids=["NMEA", "RTCM", "no checksums"],
)
def test_the_rate_is_found_without_writing(tmp_path, baud, make):
    port = Pty(tmp_path / "tty")
    with talking(port, baud, make):
        assert asyncio.run(find_baud(str(port.path), listen_s=10)).baud == baud
    assert port.poll() == b""


def test_noise_is_told_from_silence(tmp_path):
    port = Pty(tmp_path / "tty")
    with pytest.raises(BaudNotFound, match="sends nothing"):
        asyncio.run(find_baud(str(port.path), listen_s=0.01))
    with talking(port, 1200, junk_bytes=50), pytest.raises(BaudNotFound, match="no usual baud"):
        asyncio.run(find_baud(str(port.path), bauds=[9600, 4800], listen_s=0.5))


def test_another_protocol_is_named_with_its_rate(tmp_path):
    port, novatel = Pty(tmp_path / "tty"), (b"\xaa\x44\x12\x1c" + bytes(100)) * 9
    named = pytest.raises(BaudNotFound, match="at 9600 baud the data is NovAtel")
    with talking(port, 9600, lambda _: novatel), named:
        asyncio.run(find_baud(str(port.path), bauds=[4800, 9600, 19200], listen_s=10))


def test_a_missing_or_busy_port_gets_a_remedy(tmp_path):
    async def open_twice(path):
        first = await open_port(path, 9600, "none", asyncio.Protocol())
        try:
            await open_port(path, 9600, "none", asyncio.Protocol())
        finally:
            first.close()

    with pytest.raises(FileNotFoundError, match="plug the device in"):
        asyncio.run(find_baud(str(tmp_path / "missing")))
    with pytest.raises(OSError, match="another program"):
        asyncio.run(open_twice(str(Pty(tmp_path / "tty").path)))


@pytest.mark.parametrize("is_output", [False, True])
def test_a_link_goes_on_at_the_rate_that_it_found(tmp_path, is_output):
    port, listener = Pty(tmp_path / "tty"), Listener()

    async def run():
        address = parse_address(f"serial://{port.path}?baud=auto")
        link = make_link("pole", address, listener, is_output=is_output)
        await until(lambda: listener.data.count(b"GGA") > 3)
        listener.connection.write(b"hello")
        await until(lambda: port.poll() == b"hello")
        assert (link.status.state, listener.connection.bytes_per_s) == ("up", 3840)
        link.stop()

    with talking(port, 38400):
        asyncio.run(run())


@pytest.mark.parametrize("baud", ["9600", "auto"])
@pytest.mark.parametrize("parity", ["even", "odd"])
def test_parity_reaches_the_port(tmp_path, parity, baud):
    port, listener = Pty(tmp_path / "tty"), Listener()

    async def run():
        address = parse_address(f"serial://{port.path}?baud={baud}&parity={parity}")
        link = make_link("pole", address, listener)
        await until(lambda: b"GGA" in listener.data or link.status.state == "down")
        assert link.status.detail == ""
        assert listener.connection.transport.parity == serialx.Parity[parity.upper()]
        assert listener.connection.bytes_per_s == 9600 / 11
        link.stop()

    with talking(port, 9600):
        asyncio.run(run())


def test_a_virtual_port_opens_again_with_parity(tmp_path):
    port = Pty(tmp_path / "tty")
    with talking(port, 9600):
        for _ in range(2):
            assert asyncio.run(find_baud(str(port.path), "even", [9600], 10)).baud == 9600


def test_the_units_device_list_is_not_blamed_on_the_group():
    assert "dialout" in explain_denial(PermissionError(errno.EACCES, ""))
    by_the_unit = explain_denial(PermissionError(errno.EPERM, ""))
    assert "DeviceAllow" in by_the_unit and "dialout" not in by_the_unit
