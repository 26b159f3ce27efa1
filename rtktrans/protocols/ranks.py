"""Choosing one source of positions, where a receiver sends several.

There are three ranks, each named by its best kind of sentence:

    GGA       GGA, GNS, GGK and RMC
    SOLUTION  UBX, SBF and LLH
    GLL       GLL, which has no height and no date

A rank is passed over until the better ones have been silent for 15 s of the receiver's time. So no
epoch comes twice, and the source does not change from one epoch to the next.
"""

from rtktrans.protocols.cycle import apart_ms
from rtktrans.protocols.framing import SENTENCE_STARTS
from rtktrans.protocols.nmea import reader
from rtktrans.protocols.nmea.reader import GGA, GGK, GLL, GNS, RMC, SOLUTION, Sentence
from rtktrans.protocols.solutions.reader import SolutionReader, is_of_use

USUAL_KINDS = GGA | GNS | GGK | RMC
NO_RANK = 1 << 16

_SILENCE_MS = 15_000
# So many frames of a lower rank are not even parsed after a better position, which saves time.
_UNPARSED_FRAMES = 8


class Ranks:
    """Knows which rank gives one receiver's positions, and reads the lower ranks if they do."""

    def __init__(self, leading: int, solutions: SolutionReader) -> None:
        self.leading = leading
        self._solutions = solutions
        self._leading_time_ms: int | None = None
        self._unparsed_frames = 0

    def note_position(self, sentence: Sentence) -> bool:
        """Let this sentence's rank lead, and return whether it is better than the last one."""
        rank = GGA if sentence.kind & USUAL_KINDS else sentence.kind
        is_better = rank < self.leading
        self.leading = rank
        self._leading_time_ms = sentence.time_ms
        self._unparsed_frames = 0
        return is_better

    def read_lower(self, frame: bytes) -> Sentence | None:
        """Read GLL, UBX, SBF or LLH; None while a better rank leads. Raises ``SentenceError``."""
        rank = GLL if frame[0] in SENTENCE_STARTS else SOLUTION
        if rank == SOLUTION and not is_of_use(frame):
            return None
        is_outranked = rank > self.leading
        if is_outranked and self._unparsed_frames < _UNPARSED_FRAMES:
            self._unparsed_frames += 1
            return None
        sentence = reader.parse(frame) if rank == GLL else self._solutions.read(frame)
        if not isinstance(sentence, Sentence):
            return None
        if not is_outranked:
            return sentence
        if sentence.kind != rank or sentence.time_ms is None:
            return None
        if self._leading_time_ms is None:
            self._leading_time_ms = sentence.time_ms
        is_silent = apart_ms(sentence.time_ms, self._leading_time_ms) > _SILENCE_MS
        return sentence if is_silent else None
