"""Choosing the reader for a frame that is neither NMEA nor RTCM."""

import re

from rtktrans.protocols.framing import SBF_START, UBX_START
from rtktrans.protocols.nmea.reader import Sentence
from rtktrans.protocols.solutions import llh, sbf, ubx

LIBRARIES = ("pynmeagps", "pyubx2", "pysbf2")
"""What the readers import on first use. A caller that must not stall can import them ahead."""

# The start of NAV-PVT, of a PVT block, and of an LLH line with a date.
_NEEDS_LIBRARY = re.compile(rb"\xb5b\x01\x07|\$@..[\xa6\xa7]|/\d\d \d\d:", re.DOTALL)


def may_need_libraries(data: bytes) -> bool:
    """Whether these bytes seem to hold a position that is read with one of ``LIBRARIES``."""
    return _NEEDS_LIBRARY.search(data) is not None


def is_of_use(frame: bytes) -> bool:
    """Whether a frame is one of the few that ``SolutionReader`` reads."""
    if frame[0] == UBX_START:
        return frame[2:4] in (ubx.NAV_PVT, ubx.NAV_HPPOSLLH)
    if frame[0] == SBF_START:
        return sbf.block_number(frame) in sbf.BLOCKS
    return True


class SolutionReader:
    """Reads one receiver's UBX frames, SBF blocks and LLH lines."""

    def __init__(self, llh_header: llh.LlhHeader) -> None:
        self.llh_header = llh_header
        self.assumption: str | None = None
        """What had to be assumed to read the last LLH line, in words for the user."""
        self._ubx = ubx.UbxReader()
        self._sbf = sbf.SbfReader()

    def read(self, frame: bytes) -> Sentence | None:
        """Read a frame that ``is_of_use``. Raises ``SentenceError`` if it is malformed."""
        if frame[0] == UBX_START:
            return self._ubx.read(frame)
        if frame[0] == SBF_START:
            return self._sbf.read(frame)
        if frame.startswith(b"%"):
            self.llh_header = llh.read_header(frame, self.llh_header)
            return None
        sentence = llh.read_line(frame, self.llh_header)
        self.assumption = llh.assumption(self.llh_header)
        return sentence
