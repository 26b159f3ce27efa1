"""RTCM 3 frames, and the station position in messages 1005 and 1006."""

from collections.abc import Callable

import anycrc
import msgspec

PREAMBLE = 0xD3
MAX_PAYLOAD_BYTES = 1023
OVERHEAD_BYTES = 6  # preamble and length before the payload, CRC after it

STATION_TYPES = (1005, 1006)
_STATION_BYTES = 19  # 1006 adds two, for the antenna height

crc24q: Callable[[bytes], int] = anycrc.CRC(
    width=24, poly=0x864CFB, init=0, refin=False, refout=False, xorout=0
).calc


class StationPosition(msgspec.Struct, frozen=True):
    """The geocentric position of a base station's antenna reference point."""

    station_id: int
    x_m: float
    y_m: float
    z_m: float
    antenna_height_m: float | None
    """Above the marker; only 1006 gives it."""


def frame(payload: bytes) -> bytes:
    """Wrap a message in its preamble, length and CRC."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError(f"an RTCM payload of {len(payload)} bytes exceeds {MAX_PAYLOAD_BYTES}")
    body = bytes([PREAMBLE]) + len(payload).to_bytes(2) + payload
    return body + crc24q(body).to_bytes(3)


def payload(frame: bytes) -> bytes:
    """The message inside a frame."""
    return frame[3:-3]


def message_type(frame: bytes) -> int:
    """The message number, or 0 for the empty frames that keep a link alive."""
    return frame[3] << 4 | frame[4] >> 4 if len(frame) >= OVERHEAD_BYTES + 2 else 0


def station(frame: bytes) -> StationPosition | None:
    """Decode a 1005 or 1006; None for any other frame, or one cut short."""
    kind, body = message_type(frame), payload(frame)
    if kind not in STATION_TYPES or len(body) < _STATION_BYTES + 2 * (kind == 1006):
        return None
    bits = int.from_bytes(body[:_STATION_BYTES])
    # X, Y and Z are 38-bit two's complement in 0.1 mm, with two flag bits between them.
    raw = (bits >> shift & (1 << 38) - 1 for shift in (80, 40, 0))
    x_m, y_m, z_m = ((value - (value >> 37 << 38)) / 10_000 for value in raw)
    antenna = body[_STATION_BYTES : _STATION_BYTES + 2]
    antenna_height_m = int.from_bytes(antenna) / 10_000 if kind == 1006 else None
    return StationPosition(bits >> 128 & 0xFFF, x_m, y_m, z_m, antenna_height_m)
