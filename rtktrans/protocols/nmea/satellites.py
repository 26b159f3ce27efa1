"""The satellites in view, from GSV and GSA.

A receiver sends many of these sentences for each position, and pynmeagps takes long over each. So
the latest ones are only kept, and are parsed when someone asks.

GSV comes in numbered groups, one for each constellation and signal. GSA has no numbers: those that
follow each other directly belong together.
"""

from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec.structs import replace

from rtktrans.protocols.framing import SENTENCE_STARTS, nmea_checksum

_FORGET_AFTER_MS = 15_000  # some receivers send GSV only every 10 s
_MAX_GROUPS = 64
_MAX_GROUP_SENTENCES = 16
_GSV_SLOTS = 4
_GSA_SLOTS = 12
_GSA_SYSTEM_FIELD = 18

_SYSTEM_BY_TALKER = {
    "GL": "GLONASS", "GA": "Galileo", "GB": "BeiDou", "BD": "BeiDou", "GQ": "QZSS", "QZ": "QZSS",
    "GI": "NavIC",
}  # fmt: skip
_SYSTEM_BY_CODE = {"2": "GLONASS", "3": "Galileo", "4": "BeiDou", "5": "QZSS", "6": "NavIC"}
# Under the talkers GP and GN, the number tells the constellation. Each range's last number:
_SYSTEM_BY_NUMBER = (
    (32, "GPS"), (64, "SBAS"), (99, "GLONASS"), (158, "SBAS"), (200, "QZSS"), (299, "BeiDou"),
    (399, "Galileo"), (499, "BeiDou"),
)  # fmt: skip


class Satellite(msgspec.Struct, frozen=True):
    """One satellite: its place in the sky in degrees, and its strongest signal in dB-Hz."""

    system: str
    id: int
    elevation: int | None
    azimuth: int | None
    cn0: int | None
    used: bool


class _Group(msgspec.Struct):
    heard_at_ms: int
    bodies: list[bytes]


class Sky:
    """Keeps one receiver's latest GSV and GSA sentences."""

    def __init__(self) -> None:
        self._groups: dict[bytes, _Group] = {}
        self._unfinished_gsv: list[bytes] = []
        self._last_gsa_key = b""

    def add(self, frames: list[bytes], clock_ms: int) -> None:
        """Take in a stream's frames, of any kind and in order."""
        for frame in frames:
            name = frame[2:6] if frame[0] in SENTENCE_STARTS else b""
            if name == b"GSA,":
                self._add_gsa(frame, clock_ms)
                continue
            self._last_gsa_key = b""
            if name == b"GSV,":
                self._add_gsv(frame, clock_ms)

    def satellites(self, clock_ms: int) -> list[Satellite]:
        """Return the satellites that the receiver has lately listed, by system and number."""
        self._groups = {
            key: group
            for key, group in self._groups.items()
            if abs(clock_ms - group.heard_at_ms) <= _FORGET_AFTER_MS
        }
        messages = [message for group in self._groups.values() for message in _parsed(group.bodies)]
        used = {key for message in messages if message.msgID == "GSA" for key in _used(message)}
        found: dict[tuple[str, int], Satellite] = {}
        for message in messages:
            for satellite in _in_view(message) if message.msgID == "GSV" else ():
                key = satellite.system, satellite.id
                if key not in found or (satellite.cn0 or 0) > (found[key].cn0 or 0):
                    found[key] = satellite
        return [replace(found[key], used=key in used) for key in sorted(found)]

    def _add_gsv(self, body: bytes, clock_ms: int) -> None:
        """Collect a group, and keep it once it is whole."""
        fields = body.split(b",")
        if len(fields) < 4:
            return
        total, number = fields[1:3]
        if number.lstrip(b"0") == b"1" or len(self._unfinished_gsv) >= _MAX_GROUP_SENTENCES:
            self._unfinished_gsv = []
        self._unfinished_gsv.append(body)
        if number == total:
            signal = fields[-1] if len(fields) % 4 == 1 else b""
            self._keep(fields[0] + signal, _Group(clock_ms, self._unfinished_gsv))
            self._unfinished_gsv = []

    def _add_gsa(self, body: bytes, clock_ms: int) -> None:
        fields = body.split(b",")
        key = fields[0] + b"".join(fields[_GSA_SYSTEM_FIELD:])
        group = self._groups.get(key) if key == self._last_gsa_key else None
        if group is not None and len(group.bodies) < _MAX_GROUP_SENTENCES:
            group.bodies.append(body)
        else:
            self._keep(key, _Group(clock_ms, [body]))
        self._last_gsa_key = key

    def _keep(self, key: bytes, group: _Group) -> None:
        if key in self._groups or len(self._groups) < _MAX_GROUPS:
            self._groups[key] = group


def _parsed(bodies: list[bytes]) -> Iterator[Any]:
    """Yield the sentences that pynmeagps can read."""
    from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

    for body in bodies:
        try:
            message = NMEAReader.parse(b"$%b*%02X\r\n" % (body, nmea_checksum(body)))
        except (NMEAMessageError, NMEAParseError, NMEATypeError):
            continue
        if message is not None:
            yield message


def _in_view(gsv: Any) -> Iterator[Satellite]:
    for slot in range(1, _GSV_SLOTS + 1):
        number = _whole(gsv, f"svid_{slot:02d}", 1, 999)
        if number is not None:
            yield Satellite(
                _SYSTEM_BY_TALKER.get(gsv.talker) or _system_by_number(number),
                number,
                _whole(gsv, f"elv_{slot:02d}", -90, 90),
                _whole(gsv, f"az_{slot:02d}", 0, 360),
                _whole(gsv, f"cno_{slot:02d}", 1, 99),
                used=False,
            )


def _used(gsa: Any) -> Iterator[tuple[str, int]]:
    code = str(getattr(gsa, "systemId", ""))
    system = _SYSTEM_BY_CODE.get(code) or _SYSTEM_BY_TALKER.get(gsa.talker)
    for slot in range(1, _GSA_SLOTS + 1):
        number = _whole(gsa, f"svid_{slot:02d}", 1, 999)
        if number is not None:
            yield system or _system_by_number(number), number


def _system_by_number(number: int) -> str:
    return next((name for last, name in _SYSTEM_BY_NUMBER if number <= last), "unknown")


def _whole(message: Any, field: str, lowest: int, highest: int) -> int | None:
    """Return a field as a whole number; None if it is missing, empty or out of range."""
    value = getattr(message, field, None)
    if isinstance(value, int | float) and lowest <= value <= highest:
        return round(value)
    return None
