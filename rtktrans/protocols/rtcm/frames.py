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
    """Return the message inside a frame."""
    return frame[3:-3]


def message_type(frame: bytes) -> int:
    """Return the message number, or 0 for the empty frames that keep a link alive."""
    if len(frame) < OVERHEAD_BYTES + 2:
        return 0
    return (frame[3] << 4) | (frame[4] >> 4)


def station(frame: bytes) -> StationPosition | None:
    """Decode a 1005 or 1006; None for any other frame, or one cut short."""
    kind = message_type(frame)
    body = payload(frame)
    length = _STATION_BYTES + 2 if kind == 1006 else _STATION_BYTES
    if kind not in STATION_TYPES or len(body) < length:
        return None
    bits = int.from_bytes(body[:_STATION_BYTES])
    antenna_height_m = None
    if kind == 1006:
        antenna_height_m = int.from_bytes(body[_STATION_BYTES:length]) / 10_000
    # X, Y and Z end the message, with two flag bits between them.
    return StationPosition(
        station_id=(bits >> 128) & 0xFFF,
        x_m=_coordinate_m(bits >> 80),
        y_m=_coordinate_m(bits >> 40),
        z_m=_coordinate_m(bits),
        antenna_height_m=antenna_height_m,
    )


def _coordinate_m(bits: int) -> float:
    """Read the lowest 38 bits as a two's-complement number of 0.1 mm."""
    raw = bits % (1 << 38)
    if raw >= 1 << 37:
        raw -= 1 << 38
    return raw / 10_000
