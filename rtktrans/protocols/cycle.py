"""Learning which sentences a receiver sends, so that an epoch's end is known when it comes."""

DAY_MS = 86_400_000

# How many epochs, or beats of a slower sentence, may lack a sentence before it is given up.
_PATIENCE = 4


class Cycle:
    """Predicts the kinds of sentence in an epoch. Kinds are the bits of ``nmea``.

    A kind is expected if a recent epoch had it. One that keeps a slower beat, such as a GST each
    second among ten GGAs, is expected on its beat only.
    """

    def __init__(self) -> None:
        self._recent: tuple[int, ...] = ()
        self._usual = 0
        self._lone_ms: dict[int, int] = {}  # when a kind last came without a neighbour
        self._gap_ms: dict[int, int] = {}
        self._beat_ms: dict[int, int] = {}

    def expected(self, time_ms: int) -> int:
        """The kinds that the epoch at this time should have; 0 until one epoch has been seen."""
        kinds = self._usual
        for kind, beat_ms in self._beat_ms.items():
            beats, off_beat = divmod((time_ms - self._lone_ms[kind]) % DAY_MS, beat_ms)
            kinds = kinds & ~kind if off_beat or beats > _PATIENCE else kinds | kind
        return kinds

    def record(self, time_ms: int, kinds: int) -> None:
        """Learn from an epoch that has ended."""
        if self._recent.count(kinds) == _PATIENCE:
            return
        previous = self._recent[-1] if self._recent else 0
        for kind in (1 << bit for bit in range(kinds.bit_length()) if kinds >> bit & 1):
            lone_ms = self._lone_ms.pop(kind, time_ms)
            last_gap_ms = self._gap_ms.pop(kind, 0)
            self._beat_ms.pop(kind, None)
            if not previous & kind:
                self._lone_ms[kind] = time_ms
                self._gap_ms[kind] = gap_ms = (time_ms - lone_ms) % DAY_MS
                if gap_ms and gap_ms == last_gap_ms:  # once may be damage
                    self._beat_ms[kind] = gap_ms
        self._recent = (*self._recent[1 - _PATIENCE :], kinds)
        self._usual = 0
        for recent in self._recent:
            self._usual |= recent
