"""Reading the GGA that a controller sends to its caster, however badly it is written.

Controllers write this sentence themselves, and casters have always been forgiving. A faulty GGA is
good enough to choose a virtual reference station and a patch, so it is read here, and rewritten in
good form for the upstream. It is never good enough to be published as a position: only the strict
reader makes those. A wrong checksum means damage, so such a sentence gives no place at all.
"""

import re

import msgspec

from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.framing import MAX_SENTENCE_BYTES, nmea_checksum
from rtktrans.protocols.nmea import reader, writer
from rtktrans.protocols.nmea.reader import Fix, Sentence

# A sentence ends at its checksum. One without a checksum ends at a line end, or at the next one.
_GGA = re.compile(rb"\$([A-Z]{2}GGA,[^$*\r\n]*+)(?:\*([^$\r\n]{2})|(?:\*([^$\r\n]?))?(?=[$\r\n]))")
_NUMBER = re.compile(rb"[-+]?\d{1,6}(?:\.\d*)?")
_FIELDS_TO_SEPARATION = 12  # the name counts as one
# Some casters refuse a GGA in which these are empty or zero.
_USUAL_SATELLITES = 12
_USUAL_HDOP = 1.0


class Report(msgspec.Struct, frozen=True):
    """What one GGA from a controller is worth."""

    place: Epoch | None
    """Where the controller is, if the sentence tells."""
    fault: str = ""
    """Why the sentence can be no position. It is empty for a well-formed one."""
    is_rewritten: bool = False
    """Whether ``place`` is made up from a sentence in which the strict reader finds no fix."""
    is_repeat: bool = False
    """Whether the very same sentence came just before."""


class GgaReader:
    """Finds the GGA sentences in what one controller sends."""

    def __init__(self) -> None:
        self._held = b""
        self._last_body = b""

    def feed(self, data: bytes, unix_ms: int) -> list[Report]:
        """Return a report on each GGA that these bytes complete. ``unix_ms`` is the time now."""
        buffer = self._held + data
        reports = []
        end = 0
        for match in _GGA.finditer(buffer):
            end = match.end()
            body = match[1]
            report = _read(body, match[2] or match[3], unix_ms)
            if body == self._last_body and not report.fault:
                report = msgspec.structs.replace(report, is_repeat=True)
            self._last_body = body
            reports.append(report)
        start = buffer.rfind(b"$", max(end, len(buffer) - MAX_SENTENCE_BYTES))
        self._held = buffer[start:] if start >= 0 else b""
        return reports

    def release(self, unix_ms: int) -> list[Report]:
        """Read a GGA that has neither a checksum nor a line end. Call this after a pause."""
        has_all_fields = self._held.count(b",") >= _FIELDS_TO_SEPARATION
        return self.feed(b"\n", unix_ms) if has_all_fields and b"*" not in self._held else []


def made_up_epoch(fix: Fix, unix_ms: int) -> Epoch:
    """Make an epoch of a place, with a GGA that has every field that a caster may ask for."""
    time_ms = unix_ms % DAY_MS // 1000 * 1000
    filled = msgspec.structs.replace(
        fix,
        satellites=fix.satellites or _USUAL_SATELLITES,
        hdop=fix.hdop or _USUAL_HDOP,
        altitude_m=fix.altitude_m or 0.0,
        separation_m=fix.separation_m or 0.0,
    )
    body = writer.gga(time_ms, filled).removeprefix(b"$").partition(b"*")[0]
    return Epoch(time_ms, None, fix, gga=body)


def _read(body: bytes, checksum: bytes | None, unix_ms: int) -> Report:
    """Judge one sentence, given without its ``$``."""
    if checksum and checksum.upper().zfill(2) != b"%02X" % nmea_checksum(body):
        return Report(None, "its GGA has a wrong checksum, and is refused")
    sentence = _read_strictly(body)
    if not checksum:
        fault = "its GGA has no checksum"
    elif len(checksum) < 2:
        fault = "its GGA has a checksum of one digit"
    elif sentence is None:
        fault = "its GGA has a malformed field, such as a time without its leading zero"
    elif sentence.fix is not None:
        return Report(Epoch(sentence.time_ms, None, sentence.fix, gga=body))
    else:
        fault = ""  # it says "no fix", and may still hold the last place
    fix = _read_leniently(body)
    if fix is None:
        return Report(None, fault and f"{fault}, and gives no place")
    fault = fault and f"{fault}; it serves for corrections only"
    return Report(made_up_epoch(fix, unix_ms), fault, is_rewritten=True)


def _read_strictly(body: bytes) -> Sentence | None:
    if not (body.isascii() and body.decode().isprintable()):
        return None
    try:
        sentence = reader.parse(body)
    except reader.SentenceError:
        return None
    return sentence if isinstance(sentence, Sentence) else None


def _read_leniently(body: bytes) -> Fix | None:
    """Read the place and the height, whatever the other fields hold."""
    fields = [field.strip() for field in body.upper().split(b",")] + [b""] * _FIELDS_TO_SEPARATION
    lat_deg = _angle_deg(fields[2], {b"N": 1, b"S": -1}.get(fields[3]), 90)
    lon_deg = _angle_deg(fields[4], {b"E": 1, b"W": -1}.get(fields[5]), 180)
    if lat_deg is None or lon_deg is None or lat_deg == lon_deg == 0:  # zeros stand for "unknown"
        return None
    return Fix(
        "single",
        lat_deg,
        lon_deg,
        len(fields[2].partition(b".")[2]),
        altitude_m=_number(fields[9]),
        separation_m=_number(fields[11]),
    )


def _angle_deg(field: bytes, sign: int | None, limit_deg: float) -> float | None:
    """Read degrees and minutes. A field with under three whole digits may be plain degrees."""
    value = _number(field)
    if value is None or sign is None or value < 0 or len(field.partition(b".")[0]) < 3:
        return None
    degrees, minutes = divmod(value, 100)
    angle_deg = degrees + minutes / 60
    return sign * angle_deg if minutes <= 60 and angle_deg <= limit_deg else None


def _number(field: bytes) -> float | None:
    return float(field) if _NUMBER.fullmatch(field) else None
