"""What an administrator sees of the caster's users: their logins, logouts and evictions.

A second login of a user replaces the first, which is right for a controller that has lost its
network. But two crews on one login evict each other in turn, and neither can work. A login is taken
to be shared when evictions repeat, or when the new controller is farther from the evicted one than
anyone could have driven.
"""

import logging
from collections.abc import Container, Iterator
from dataclasses import dataclass
from math import dist, inf
from typing import NamedTuple

from msgspec.structs import replace

from rtktrans.geodesy.geocentric import to_geocentric
from rtktrans.links.reports import LinkReport, report_fault
from rtktrans.positions.messages import Crew
from rtktrans.protocols.nmea.reader import Fix

log = logging.getLogger("rtktrans.logins")  # its lines are never left out as repeats

WARNING_SHOWN_S = 300.0
_REPEATED_WITHIN_S = 120.0
_JUST_LEFT_S = 30.0
_SAME_PLACE_M = 500.0  # a first fix may be poor
_TOP_SPEED_M_S = 50.0


class Visit(NamedTuple):
    """One accepted login."""

    user: str
    mount: str
    host: str
    client: str
    since: str
    since_s: float

    def __str__(self) -> str:
        return f"user {self.user}, mount {self.mount}, address {self.host}, client {self.client!r}"


class _Sighting(NamedTuple):
    fix: Fix
    at_s: float


@dataclass
class _Record:
    visit: Visit
    left_at_s: float = -inf
    last_logout: str | None = None
    sighting: _Sighting | None = None
    evicted_sighting: _Sighting | None = None
    """Where the evicted controller was, until the new one has told its place."""
    evictions: int = 0
    evicted_at_s: float = -inf
    warning: str = ""
    warned_at_s: float = -inf
    described: Crew | None = None


class Crews:
    """Keeps a record of each user that has logged in, and writes the log of logins."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}

    def log_in(self, visit: Visit, *, has_evicted: bool) -> None:
        """Record a login. ``has_evicted`` says that it ended a connection of the same user."""
        log.info("caster: login: %s", visit)
        record = self._records.setdefault(visit.user, _Record(visit))
        earlier = record.visit
        record.visit = visit
        record.evicted_sighting = record.sighting if has_evicted else None
        record.sighting = None
        if not has_evicted:
            return
        log.warning(
            "caster: the login of %s from %s evicted the same user at %s",
            visit.user,
            visit.host,
            earlier.host,
        )
        record.evictions += 1
        if visit.since_s - record.evicted_at_s < _REPEATED_WITHIN_S:
            self._warn(record, "", visit.since_s)
        record.evicted_at_s = visit.since_s

    def log_out(self, visit: Visit, sent_bytes: int, reason: str, now_s: float) -> None:
        """Record the end of a login."""
        duration_s = now_s - visit.since_s
        log.info(
            "caster: logout: %s, duration %.0f s, %d bytes sent, reason: %s",
            visit,
            duration_s,
            sent_bytes,
            reason,
        )
        record = self._records.setdefault(visit.user, _Record(visit))
        record.last_logout = reason
        record.left_at_s = now_s

    def note_place(self, user: str, fix: Fix, now_s: float) -> bool:
        """Record where a user's controller is, and return whether that gave a warning."""
        record = self._records[user]
        record.sighting = _Sighting(fix, now_s)
        evicted = record.evicted_sighting
        if evicted is None:
            return False
        record.evicted_sighting = None
        apart_m = dist(*(to_geocentric(f.lat_deg, f.lon_deg, 0.0) for f in (fix, evicted.fix)))
        if apart_m <= _SAME_PLACE_M + _TOP_SPEED_M_S * (now_s - evicted.at_s):
            return False
        self._warn(record, f", {apart_m / 1000:.1f} km apart,", now_s)
        return True

    def has_just_left(self, user: str, now_s: float) -> bool:
        """Whether the upstream may still hold a session that it opened for this user."""
        record = self._records.get(user)
        return record is not None and now_s - record.left_at_s < _JUST_LEFT_S

    def describe(
        self, user: str, upstream: str, sent_bytes: int, now_s: float, *, shows_address: bool
    ) -> Crew:
        """Return a user's details for its status."""
        record = self._records[user]
        visit = record.visit
        record.described = Crew(
            user=user,
            mount=visit.mount,
            address=visit.host if shows_address else None,
            client=visit.client,
            since=visit.since,
            duration=round(now_s - visit.since_s, 1),
            bytes=sent_bytes,
            upstream=upstream,
            last_logout=record.last_logout,
            evictions=record.evictions,
            warning=record.warning if now_s - record.warned_at_s < WARNING_SHOWN_S else None,
        )
        return record.described

    def without_addresses(self) -> Iterator[Crew]:
        """Give each user's last details again, for statuses that have become public."""
        for record in self._records.values():
            if record.described is not None:
                yield replace(record.described, address=None)

    def reports(self, now_s: float) -> Iterator[LinkReport]:
        """Report each login that has lately been shared."""
        for user, record in self._records.items():
            if now_s - record.warned_at_s < WARNING_SHOWN_S:
                yield report_fault(f"caster.users.{user}", record.visit.mount, record.warning)

    def keep_only(self, users: Container[str]) -> None:
        """Forget all other users."""
        for user in [user for user in self._records if user not in users]:
            del self._records[user]

    def _warn(self, record: _Record, apart: str, now_s: float) -> None:
        record.warning = (
            f"two crews{apart} seem to share this login, and evict each other; give each its own"
        )
        record.warned_at_s = now_s
        log.warning("caster: user %s: %s", record.visit.user, record.warning)
