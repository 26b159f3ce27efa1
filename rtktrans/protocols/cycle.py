"""Learning which sentences a receiver sends, so that an epoch's end is known when it comes.

NMEA does not mark the end of an epoch, and waiting for the next one would delay every position. So
the kinds of sentence in an epoch are predicted from the earlier epochs:

- A kind is expected if any of the last four epochs had it.
- A kind may keep a slower beat, such as one GST a second among ten GGAs. It has a beat once it
  has come twice after the same gap, each time absent from the epoch before. It is then expected
  on that beat only, and is given up after four missed beats.
"""

DAY_MS = 86_400_000

# How many epochs, or beats of a slower sentence, may lack a sentence before it is given up.
_PATIENCE = 4


def behind_ms(time_ms: int, present_ms: int) -> int:
    """Return how long before the present a time of day last was, over midnight if need be."""
    has_leap_second = time_ms >= DAY_MS or present_ms >= DAY_MS
    return (present_ms - time_ms) % (DAY_MS + 1000 if has_leap_second else DAY_MS)


def apart_ms(one_ms: int, other_ms: int) -> int:
    """Return the time between two times of day, the shorter way round the clock."""
    gap_ms = abs(one_ms - other_ms)
    if gap_ms <= DAY_MS // 2:
        return gap_ms
    return behind_ms(max(one_ms, other_ms), min(one_ms, other_ms))


class Cycle:
    """Predicts the kinds of sentence in an epoch, as the bits in ``nmea.reader``."""

    def __init__(self) -> None:
        self._recent: tuple[int, ...] = ()
        self._usual = 0
        self._lone_ms: dict[int, int] = {}  # when a kind last came after an epoch without it
        self._gap_ms: dict[int, int] = {}  # the time between its last two such arrivals
        self._beat_ms: dict[int, int] = {}  # that gap, once it has been the same twice

    def expected(self, time_ms: int) -> int:
        """Return the kinds that the epoch at this time should have; 0 before any is known."""
        kinds = self._usual
        for kind, beat_ms in self._beat_ms.items():
            beats, off_beat = divmod((time_ms - self._lone_ms[kind]) % DAY_MS, beat_ms)
            if off_beat or beats > _PATIENCE:
                kinds &= ~kind
            else:
                kinds |= kind
        return kinds

    def record(self, time_ms: int, kinds: int) -> None:
        """Learn from an epoch that has ended."""
        if self._recent.count(kinds) == _PATIENCE:
            return  # the receiver is steady, so there is nothing to learn
        previous = self._recent[-1] if self._recent else 0
        for bit in range(kinds.bit_length()):
            kind = 1 << bit
            if kinds & kind:
                self._learn_beat(kind, time_ms, was_in_previous=bool(previous & kind))
        self._recent = (*self._recent[1 - _PATIENCE :], kinds)
        self._usual = 0
        for recent in self._recent:
            self._usual |= recent

    def _learn_beat(self, kind: int, time_ms: int, was_in_previous: bool) -> None:
        lone_ms = self._lone_ms.pop(kind, time_ms)
        last_gap_ms = self._gap_ms.pop(kind, 0)
        self._beat_ms.pop(kind, None)
        if was_in_previous:
            return
        gap_ms = (time_ms - lone_ms) % DAY_MS
        self._lone_ms[kind] = time_ms
        self._gap_ms[kind] = gap_ms
        if gap_ms and gap_ms == last_gap_ms:  # a single gap may come from a damaged sentence
            self._beat_ms[kind] = gap_ms
