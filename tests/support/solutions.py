"""UBX frames, SBF blocks and LLH lines, packed from the makers' layouts without the product."""

import struct
from binascii import crc_hqx
from datetime import datetime, timedelta
from math import radians

from tests.support.sentences import TIRANA

START = datetime(2026, 5, 4, 10)  # the moment that the sentences call second 0
LEAP_S = 18
UNKNOWN = -2e10


def gps_week_and_ms(seconds):
    elapsed = START + timedelta(seconds=seconds + LEAP_S) - datetime(1980, 1, 6)
    return divmod(round(elapsed.total_seconds() * 1000), 604_800_000)


def ubx(name, payload):
    body = name + struct.pack("<H", len(payload)) + payload
    first = second = 0
    for byte in body:
        first = (first + byte) % 256
        second = (second + first) % 256
    return b"\xb5b" + body + bytes([first, second])


def nav_pvt(seconds=0, lat=TIRANA[0], *, fix_type=3, flags=0x83, flags3=0, valid=7, nano=0):
    """An RTK fixed NAV-PVT at an ellipsoidal height of 150 m, unless told otherwise."""
    utc = START + timedelta(seconds=seconds)
    nano += utc.microsecond * 1000
    payload = struct.pack("<IH5B", gps_week_and_ms(seconds)[1], *utc.timetuple()[:6])
    payload += struct.pack("<BIi4B", valid, 20, nano, fix_type, flags, 0, 21)
    payload += struct.pack(
        "<4i2I", round(TIRANA[1] * 1e7), round(lat * 1e7), 150_000, 115_000, 14, 16
    )
    return ubx(b"\x01\x07", payload + bytes(30) + struct.pack("<H", flags3) + bytes(12))


def nav_hpposllh(seconds=0):
    """The place of ``nav_pvt``, moved by 12e-9° east, 34e-9° south and 0.4 mm up."""
    payload = struct.pack("<4xI", gps_week_and_ms(seconds)[1])
    payload += struct.pack("<4i", round(TIRANA[1] * 1e7), round(TIRANA[0] * 1e7), 150_000, 115_000)
    return ubx(b"\x01\x14", payload + struct.pack("<4b2I", 12, -34, 4, 0, 141, 163))


def sbf(number, seconds, payload):
    week, time_ms = gps_week_and_ms(seconds)
    payload = struct.pack("<IH", time_ms, week) + payload
    payload += bytes(-len(payload) % 4)
    body = struct.pack("<HH", number, len(payload) + 8) + payload
    return b"$@" + struct.pack("<H", crc_hqx(body, 0)) + body


def pvt_geodetic(seconds=0, lat=TIRANA[0], *, mode=4, error=0, datum=19, age=120):
    """A PVTGeodetic at 150 m, whose own precision is 0.02 m in plan and 0.03 m in height."""
    payload = struct.pack("<BB3d", mode, error, radians(lat), radians(TIRANA[1]), 150.0)
    payload += struct.pack("<5fdf", 35.0, 0.3, 0.4, 0.0, UNKNOWN, 0.0, 0.0)
    payload += struct.pack("<4BHHI2B4HB", 0, datum, 22, 0, 1, age, 0, 0, 1, 0, 0, 4, 6, 0)
    return sbf(4007 | 2 << 13, seconds, payload)


def pos_cov_geodetic(seconds=0):
    """Sigmas of 3 mm north, 4 mm east and 12 mm up."""
    return sbf(5906, seconds, struct.pack("<BB10f", 4, 0, 9e-6, 16e-6, 144e-6, *[0.0] * 7))


def llh(time="2026/05/04 10:00:18.000", lat=TIRANA[0], quality=1):
    sigmas = "   0.0030   0.0040   0.0120   0.0000  -0.0010   0.0000"
    place = f"{lat:14.9f} {TIRANA[1]:14.9f}   150.0000"
    return f"{time} {place} {quality:3d}  20{sigmas}   1.00    9.9\r\n".encode()
