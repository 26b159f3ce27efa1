"""Finding NMEA sentences, RTCM 3, UBX, SBF and LLH lines in a stream that also holds junk.

Binary frames are skipped by their length only once their checksum holds, so a false header
costs no good sentence. The frames found do not depend on how the stream was split into reads.
"""

import re
from binascii import crc_hqx
from collections.abc import Callable
from itertools import accumulate
from zlib import adler32

import anycrc

from rtktrans.protocols.rtcm.frames import OVERHEAD_BYTES, PREAMBLE, crc24q

# The standard says 82, which real receivers exceed; the longest seen are a few hundred.
MAX_SENTENCE_BYTES = 1024
# A longer UBX or SBF block is read as junk, which is harmless. The bound keeps framing linear.
MAX_BINARY_BYTES = 4096

# A CRC of polynomial x⁸ + 1 is the XOR of the bytes, at C speed.
nmea_checksum: Callable[[bytes], int] = anycrc.CRC(
    width=8, poly=1, init=0, refin=False, refout=False, xorout=0
).calc

_BODY = rb"[A-Z][\x20-\x23\x25-\x29\x2b-\x7e]{0,%d}+" % (MAX_SENTENCE_BYTES - 5)
_SENTENCE = rb"\$(%b)\*([0-9A-Fa-f]{2})\r?\n?" % _BODY
_START = _SENTENCE + rb"|\xd3[\x00-\x03]|\xb5b|\$@"
_SENTENCE_OR_REST = re.compile(_SENTENCE + rb"|((?s:.+))")
_UNFINISHED = rb"\$(?:%b(?:\*[0-9A-Fa-f]?)?)?\Z|\xd3\Z|\xb5\Z" % _BODY
# An LLH line starts with a date, or with a GPS week and seconds. Two of its header's lines matter.
_LINE_TEXT = rb"[\t\x20-\x23\x25-\x7e]"
_LINE = (
    rb"\d\d\d\d(?:/\d\d/\d\d \d\d:|[ ,\t]{1,6}\d{1,6}[. ,\t])%(text)b{80,300}+\r?\n"
    rb"|%% {1,4}(?:\(lat|GPST|UTC|JST)%(text)b{0,300}+\r?\n" % {b"text": _LINE_TEXT}
)
_UNFINISHED_LINE = rb"[\d%%]%b{0,320}+\r?\Z" % _LINE_TEXT
_PATTERNS = {
    False: (re.compile(_START), re.compile(_UNFINISHED)),
    True: (re.compile(_START + b"|" + _LINE), re.compile(_UNFINISHED + b"|" + _UNFINISHED_LINE)),
}
_LINE_FEED = 0x0A
_HEADER_BYTES = 8  # enough to hold the length of any binary frame but the shortest RTCM

UBX_START = 0xB5
SBF_START = 0x24
SENTENCE_STARTS = frozenset(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ")
"""A frame's first byte tells its kind: these, ``PREAMBLE``, and a digit or ``%`` for LLH."""


def is_rtcm(frame: bytes) -> bool:
    """Whether a frame from a ``Framer`` is RTCM."""
    return frame[0] == PREAMBLE


class Framer:
    """Turns reads into frames: whole RTCM frames, and sentences without ``$`` and checksum.

    With ``solutions`` it also returns whole UBX and SBF frames, and LLH lines.
    """

    def __init__(self, *, solutions: bool = False) -> None:
        self._solutions = solutions
        self._start, self._unfinished = _PATTERNS[solutions]
        self.held = b""
        """The unfinished end of the stream; never longer than one frame."""
        self.bad_frames = 0
        """Sentences and RTCM frames whose checksum failed."""
        self.junk_bytes = 0
        """Bytes that belonged to no valid frame, line ends aside."""

    def feed(self, data: bytes) -> list[bytes]:
        """Return the frames that these bytes complete.

        Most reads are good sentences and nothing else, so those at the front are taken in one go.
        """
        if not data:
            return []
        buffer = self.held + data
        frames: list[bytes] = []
        for body, checksum, rest in _SENTENCE_OR_REST.findall(buffer):
            if rest:
                return frames + self._scan(rest, patient=True)
            if nmea_checksum(body) != int(checksum, 16):
                return self._scan(buffer, patient=True)
            frames.append(body)
        self.held = b""
        return frames

    def release(self) -> list[bytes]:
        """Stop waiting for an unfinished binary frame if valid frames lie behind its header.

        Junk can look like the start of a long frame. Call this after a pause, and at the end.
        """
        before = self.held, self.bad_frames, self.junk_bytes
        frames = self._scan(self.held, patient=False)
        if not frames:
            self.held, self.bad_frames, self.junk_bytes = before
        return frames

    def _scan(self, buffer: bytes, patient: bool) -> list[bytes]:
        """Return the valid frames in the buffer, and hold its unfinished end.

        A ``patient`` scan stops at an unfinished binary frame. Any other scan searches on behind
        it.
        """
        frames = []
        search = self._start.search
        position = 0  # where to search next
        used = 0  # where the last valid frame ended
        hold_from = -1  # where the first unfinished binary frame after that starts
        while match := search(buffer, position):
            start, position = match.span()
            body, checksum = match.groups()
            if body is not None:
                if nmea_checksum(body) != int(checksum, 16):
                    self.bad_frames += 1
                    continue
                frames.append(body)
            elif buffer[position - 1] == _LINE_FEED:  # no binary header ends so
                frames.append(match[0].rstrip())
            else:
                end = start + _binary_length(buffer[start : start + _HEADER_BYTES])
                position = start + 1
                if end > len(buffer):
                    if hold_from < 0:
                        hold_from = start
                    if patient:
                        break
                    continue
                frame = buffer[start:end]
                if not frame or not _binary_checksum_holds(frame):
                    if buffer[start] == PREAMBLE:
                        self.bad_frames += 1
                    continue
                if self._solutions or is_rtcm(frame):
                    frames.append(frame)
                position = end
            if start > used:
                self._count_junk(buffer[used:start])
            used = position
            hold_from = -1
        if used == len(buffer):
            self.held = b""
            return frames
        if hold_from < 0:
            tail = self._unfinished.search(buffer, max(used, len(buffer) - MAX_SENTENCE_BYTES))
            hold_from = tail.start() if tail else len(buffer)
        self._count_junk(buffer[used:hold_from])
        self.held = buffer[hold_from:]
        return frames

    def _count_junk(self, gap: bytes) -> None:
        self.junk_bytes += len(gap.translate(None, b"\r\n"))


def _binary_length(header: bytes) -> int:
    """Return the whole length of an RTCM, UBX or SBF frame, or 0 if it is impossible.

    While the header itself is unfinished, the result is more than the bytes that have come.
    """
    if header[0] == PREAMBLE:
        return OVERHEAD_BYTES + (int.from_bytes(header[1:3]) if len(header) >= 3 else 0)
    if len(header) < _HEADER_BYTES:
        return _HEADER_BYTES
    if header[0] == UBX_START:
        length = _HEADER_BYTES + int.from_bytes(header[4:6], "little")
    else:
        length = int.from_bytes(header[6:8], "little")
        if length % 4 or length < _HEADER_BYTES:
            return 0
    return length if length <= MAX_BINARY_BYTES else 0


def _binary_checksum_holds(frame: bytes) -> bool:
    if frame[0] == PREAMBLE:
        return crc24q(frame) == 0
    if frame[0] == UBX_START:
        covered = frame[2:-2]
        if _byte_sum(covered) & 0xFF != frame[-2]:
            return False
        return sum(accumulate(covered)) & 0xFF == frame[-1]
    return crc_hqx(frame[4:], 0) == int.from_bytes(frame[2:4], "little")


def _byte_sum(data: bytes) -> int:
    """Return ``sum(data)`` several times quicker, since junk may be full of long false frames.

    The lower half of an Adler-32 is the sum of the bytes, as long as there are at most 256.
    """
    total = 0
    for start in range(0, len(data), 256):
        total += adler32(data[start : start + 256], 0) & 0xFFFF
    return total
