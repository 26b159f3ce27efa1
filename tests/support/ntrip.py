"""RTCM frames and NTRIP requests, made without the product."""

import base64

import pyproj
from pyrtcm import crc2bytes

from tests.support.peers import Feeder


def _wrap(payload):
    body = b"\xd3" + len(payload).to_bytes(2) + payload
    return body + crc2bytes(body)


def frame(serial=0, number=1077, size=200):
    """A frame that tells which one it is."""
    return _wrap((number << 4).to_bytes(2) + serial.to_bytes(4) + bytes(size))


def frames(serials):
    return b"".join(map(frame, serials))


def station_1005(station_id, lat, lon, h):
    x, y, z = pyproj.Transformer.from_crs(4937, 4936).transform(lat, lon, h)
    bits = f"{1005:012b}{station_id:012b}{0:010b}" + "00".join(
        f"{round(metres * 1e4):038b}" for metres in (x, y, z)
    )
    return _wrap(int(bits, 2).to_bytes(19))


def basic(login):
    return b"Authorization: Basic " + base64.b64encode(login.encode())


def request(mount, login, version=1):
    lines = [f"GET /{mount} HTTP/1.{version - 1}".encode(), b"User-Agent: NTRIP test"]
    lines += [b"Ntrip-Version: Ntrip/2.0"] if version == 2 else []
    lines += [basic(login)] if login else []
    return b"\r\n".join([*lines, b"", b""])


class NtripRover(Feeder):
    """A controller that has sent its request."""

    def __init__(self, port, mount, login=None, version=1, then=b"", **options):
        super().__init__(port, **options)
        self.send(request(mount, login, version) + then)

    def status_line(self):
        return self.read_until(b"\r\n\r\n").split(b"\r\n")[0].decode()

    def body(self, until=b""):
        self.read_until(lambda data: b"\r\n\r\n" in data and until in data)
        return self.data.partition(b"\r\n\r\n")[2]
