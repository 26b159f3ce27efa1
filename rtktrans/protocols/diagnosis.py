"""Saying why a stream gives no position, and what to do about it.

``diagnose`` looks at a sample of the bytes. Valid frames are the best evidence, so they are judged
first. Then come sentences that only lack a sound checksum, and the marks of other protocols and
files. What remains is either text, or the noise that a wrong baud rate makes.
"""

import re
from typing import Literal, NamedTuple

from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.framing import SBF_START, SENTENCE_STARTS, UBX_START, Framer, is_rtcm
from rtktrans.protocols.rtcm.frames import STATION_TYPES, message_type

SAMPLE_BYTES = 16 * 1024
"""Enough for a diagnosis: a second of a busy receiver."""

Cause = Literal[
    "empty",
    "no_position",
    "no_station",
    "no_checksum",
    "bad_checksum",
    "utf16",
    "other_protocol",
    "noise",
    "text",
]


class Diagnosis(NamedTuple):
    """Why there is no position. ``text`` is for the user, and ends with the remedy."""

    cause: Cause
    text: str


class _Mark(NamedTuple):
    """How to know something that is not read here, and how often the pattern must occur."""

    pattern: bytes
    hits: int
    name: str
    remedy: str = "set the receiver to send NMEA: GGA, RMC and GST"


_GIVE_LOG = "give the receiver's own NMEA, UBX, SBF or LLH"
_GIVE_ROVER = "these are corrections; take the rover's positions, or RTCM 3 from a base"
_SOLVE = "these are raw observations; solve them with RTKLIB, and give its LLH or NMEA"
# A short binary mark also occurs by chance, so it must come several times.
_MARKS = (
    _Mark(rb"\A(?:\x1f\x8b\x08|PK\x03\x04|BZh\d|\xfd7zXZ)", 1, "a packed file", "unpack it first"),
    _Mark(rb"RINEX VERSION / TYPE", 1, "RINEX", _SOLVE),
    _Mark(rb"SOURCETABLE|^STR;", 1, "a caster's source table", "use an ntrip:// address"),
    _Mark(rb"^HTTP/1\.|<html|<!DOCTYPE html", 1, "a web server's reply", "check the port"),
    _Mark(rb"<\?xml|<gpx|<kml", 1, "XML, such as GPX or KML", "use `rtktrans convert` for it"),
    _Mark(rb'\{"class": ?"', 1, "gpsd's JSON", "take NMEA from gpsd, as `gpspipe -r` does"),
    _Mark(rb'^\{"', 1, "JSON", _GIVE_LOG),
    _Mark(rb"^![A-Z]{2}VD[MO],", 1, "AIS", "connect the GNSS receiver's port"),
    _Mark(rb"^[#<][A-Z]{4,}[A-Z0-9]*[, ]", 1, "NovAtel's or Unicore's text logs"),
    _Mark(rb"\xaa\x44[\x12\x13]", 2, "NovAtel's binary protocol"),
    _Mark(rb"\xaa\x44\xb5", 2, "Unicore's binary protocol"),
    _Mark(rb"\xb0\xb3\xa0\xa2", 1, "SiRF's binary protocol"),
    _Mark(rb"\r\n\xa0\xa1", 1, "SkyTraq's binary protocol"),
    _Mark(rb"\x10\x03\x10", 3, "Trimble's TSIP or Garmin's binary protocol"),
    _Mark(rb"\x03\x02.[\x40\x57]", 3, "Trimble's GSOF or RT17"),
    _Mark(rb"\x03\x02.[\x93\x94\x98]", 3, "CMR", _GIVE_ROVER),
    _Mark(rb"\x55(?:\x02\x01..\x0b|\x0a\x02..\x22)", 2, "Swift's SBP"),
    _Mark(rb"ER[\x01-\x06].\x00", 2, "Emlid's ERB", "set the output to NMEA or LLH"),
    _Mark(rb"~~005", 2, "Javad's or Topcon's GREIS"),
    _Mark(rb"\$BIN.\x00", 2, "Hemisphere's binary protocol"),
    _Mark(rb"\xff\x81.\x00", 4, "Zodiac's binary protocol"),
    _Mark(rb"@@[A-H][a-z]", 3, "Motorola's Oncore protocol"),
    _Mark(rb"^>R[A-Z]{2}[^<>]*+<", 2, "Trimble's TAIP"),
    _Mark(rb"[fY][\x40-\x7f]{29}", 3, "RTCM 2", _GIVE_ROVER),
)
_UTF16 = rb"\A(?:\xff\xfe|\xfe\xff).{0,1}\x00|(?:[ -~]\x00){24}"
_SENTENCE = rb"\$[A-Z]{4,6},[ -#%-)+-~]*+"
_SOLUTION_LINE = rb"\d{4}(?:/\d\d/\d\d \d\d:\d\d:\d\d| +\d+\.\d+)[-\d. ,\t]{40}"
_GRID_SENTENCE = rb"..(?:LLQ|LLK|GMP),|PTNL,PJK,"
_POSITION_SENTENCE = rb"..(?:GGA|GNS|GGK|RMC|GLL),|PTNL,GGK,"
_TEXT_BYTES = bytes(range(0x20, 0x7F)) + b"\t\r\n"
_LEAST_TEXT_SHARE = 0.9
_NO_POSITION = "NMEA comes, but no readable GGA, GNS, GGK or RMC"


def diagnose(sample: bytes) -> Diagnosis | None:
    """Say why these bytes give no position. None if they hold an epoch or a base station."""
    if not sample:
        return Diagnosis("empty", "there is no data; check that the receiver's output is on")
    assembler = EpochAssembler()
    found = assembler.feed(sample) + assembler.release() + assembler.flush()
    if any(isinstance(item, Epoch) or message_type(item) in STATION_TYPES for item in found):
        return None
    return explain(sample)


def explain(sample: bytes) -> Diagnosis:
    """Say what these bytes are, for a caller that knows already that they gave no position."""
    framer = Framer(solutions=True)
    return explain_framed(sample, framer, framer.feed(sample))


def explain_framed(sample: bytes, framer: Framer, frames: list[bytes]) -> Diagnosis:
    """Do the rest of ``explain``, for a caller that has fed the sample to a new framer itself."""
    frames = frames + framer.release()
    # A banner in NMEA says little about a stream that is mostly something else.
    is_mostly_framed = framer.junk_bytes <= len(sample) // 2
    by_frames = _judge_frames(frames)
    if by_frames and is_mostly_framed:
        return by_frames
    return _judge_sentences(sample, framer) or _judge_marks(sample) or by_frames or _rest(sample)


def _judge_frames(frames: list[bytes]) -> Diagnosis | None:
    """Say what valid frames lack."""
    starts = {frame[0] for frame in frames}
    sentences = [frame for frame in frames if frame[0] in SENTENCE_STARTS]
    if any(re.match(_POSITION_SENTENCE, body) for body in sentences):
        remedy = "their fields are malformed; switch off any grid or custom form of them"
        return Diagnosis("no_position", f"{_NO_POSITION}: {remedy}")
    if any(re.match(_GRID_SENTENCE, body) for body in sentences):
        remedy = "these sentences hold grid coordinates; switch on GGA, RMC and GST"
        return Diagnosis("no_position", f"{_NO_POSITION}: {remedy}")
    if any(map(is_rtcm, frames)):
        return Diagnosis(
            "no_station",
            "RTCM 3 comes, but no position and no station (1005 or 1006); "
            "switch on 1006 in a base, or GGA, RMC and GST in a rover",
        )
    if UBX_START in starts:
        return Diagnosis("no_position", "UBX comes, but no NAV-PVT; switch that on, or NMEA's GGA")
    if SBF_START in starts:
        text = "SBF comes, but no PVTGeodetic or PVTCartesian; switch one on, or NMEA's GGA"
        return Diagnosis("no_position", text)
    if sentences:
        return Diagnosis("no_position", f"{_NO_POSITION}; switch on GGA, RMC and GST")
    if any(re.match(_SOLUTION_LINE, frame) for frame in frames):
        return _other_solution()
    return None


def _judge_sentences(sample: bytes, framer: Framer) -> Diagnosis | None:
    """Recognise NMEA that only its encoding or its checksums make unreadable."""
    if re.search(_UTF16, sample, re.DOTALL):
        return Diagnosis("utf16", "the text is in UTF-16; save it as ASCII or UTF-8")
    unsigned = len(re.findall(_SENTENCE + rb"(?:[\r\n]|\Z)", sample))
    if framer.bad_frames >= unsigned and re.search(_SENTENCE + rb"\*[0-9A-Fa-f]{2}", sample):
        if not framer.bad_frames:
            return None
        text = "the NMEA sentences have wrong checksums; check the cable, and what relays them"
        return Diagnosis("bad_checksum", text)
    if unsigned:
        text = "the NMEA sentences lack checksums; switch checksums on in the receiver"
        return Diagnosis("no_checksum", text)
    return None


def _judge_marks(sample: bytes) -> Diagnosis | None:
    """Recognise another protocol, or another kind of file."""
    for mark in _MARKS:
        if len(re.findall(mark.pattern, sample, re.DOTALL | re.MULTILINE)) >= mark.hits:
            return Diagnosis("other_protocol", f"the data is {mark.name}; {mark.remedy}")
    return _other_solution() if re.search(_SOLUTION_LINE, sample) else None


def _other_solution() -> Diagnosis:
    text = "the data is an RTKLIB solution, but not LLH in decimal degrees; choose that format"
    return Diagnosis("other_protocol", text)


def _rest(sample: bytes) -> Diagnosis:
    """Tell unknown text from noise."""
    other_bytes = len(sample.translate(None, _TEXT_BYTES))
    if other_bytes <= len(sample) * (1 - _LEAST_TEXT_SHARE):
        text = "the data is text, but no valid NMEA, RTCM 3 or LLH; give a receiver's own output"
        return Diagnosis("text", text)
    return Diagnosis(
        "noise",
        "the data is no valid NMEA, RTCM 3, UBX or SBF, and looks like a wrong baud rate; "
        "check the rate and the parity, or try baud=auto",
    )
