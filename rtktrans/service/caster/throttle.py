"""Slows down a host that keeps sending wrong passwords.

After a few failures, a host's attempts are spaced out, and the spacing doubles with each further
failure. The wait comes before the password check, so that the time of an answer does not show
whether the password was right. A host is forgotten a minute after its last failure.
"""

from dataclasses import dataclass

FREE_FAILURES = 3  # anyone mistypes
MAX_SPACING_S = 3.0  # crews share their mobile operator's address, so nobody is locked out
MAX_WAIT_S = 10.0
_FIRST_SPACING_S = 0.5
_FORGET_AFTER_S = 60.0
_MAX_HOSTS = 10_000


@dataclass
class _Record:
    failures: int = 0
    failed_at_s: float = 0.0
    turn_at_s: float = 0.0


class Throttle:
    """Keeps each host's recent failures, and gives its attempts their turns."""

    def __init__(self) -> None:
        self._hosts: dict[str, _Record] = {}

    def wait_s(self, host: str, now_s: float) -> float | None:
        """Reserve a turn, and return the wait for it. None means that too many are waiting."""
        record = self._recent(host, now_s)
        if record.failures < FREE_FAILURES:
            return 0.0
        doublings = min(record.failures - FREE_FAILURES, 10)
        spacing_s = min(_FIRST_SPACING_S * 2.0**doublings, MAX_SPACING_S)
        turn_at_s = max(record.turn_at_s, now_s) + spacing_s
        if turn_at_s - now_s > MAX_WAIT_S:
            return None
        record.turn_at_s = turn_at_s
        return turn_at_s - now_s

    def note_failure(self, host: str, now_s: float) -> None:
        """Count a failed login. When the table is full, the host that failed longest ago goes."""
        record = self._recent(host, now_s)
        record.failures = record.failures + 1
        record.failed_at_s = now_s
        self._hosts.pop(host, None)
        self._hosts[host] = record
        if len(self._hosts) > _MAX_HOSTS:
            del self._hosts[next(iter(self._hosts))]

    def _recent(self, host: str, now_s: float) -> _Record:
        record = self._hosts.get(host)
        return record if record and now_s - record.failed_at_s < _FORGET_AFTER_S else _Record()
