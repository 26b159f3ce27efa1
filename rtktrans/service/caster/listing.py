"""What the source table says of a mountpoint.

Controllers read a mountpoint's message types, and whether it is a network, to choose how to use it.
Only the upstream knows these. So the types are those seen in its stream. Until a rover has streamed
they come from the upstream's own source table, which also gives the network flag.
"""

import asyncio
import re
from collections.abc import Iterable

from rtktrans.config.addresses import Address
from rtktrans.config.schema import MountConfig
from rtktrans.links.kinds.ntrip import fetch_source_table, sends_rover_position
from rtktrans.protocols.ntrip.client import Mountpoint, NtripError
from rtktrans.rtcm_model.scheduler import TRANSFORMATION_TYPES

_OUR_MESSAGES = "1021(10)", "1023(10)", "1025(10)"
_LISTED_MESSAGE = re.compile(r"\b(\d{4})\b(\(\d+\))?")
_ASK_AGAIN_S = 3600.0
_ASK_UNREACHED_AGAIN_S = 300.0
_WAIT_S = 1.0  # a controller waits for our table, so a slow answer serves only the next one


def describe_mount(
    name: str, config: MountConfig, seen_types: set[int], theirs: Mountpoint | None
) -> Mountpoint:
    """Return a mountpoint's record. ``theirs`` is the upstream's record, if it is known."""
    listed = _LISTED_MESSAGE.finditer(theirs.messages if theirs else "")
    messages = {int(match[1]): match[0] for match in listed}
    if seen_types:
        messages = {kind: messages.get(kind, str(kind)) for kind in seen_types if kind}
    ours: tuple[str, ...] = ()
    if config.system:
        ours = _OUR_MESSAGES
        messages = {k: text for k, text in messages.items() if k not in TRANSFORMATION_TYPES}
    gets_place = any(
        upstream.gga is not None or (sends_rover_position(upstream) and not config.shared)
        for upstream in config.upstream.choices
    )
    return Mountpoint(
        name,
        identifier=config.system.upper() if config.system else "ETRS89",
        format="RTCM 3.2",
        messages=",".join([*(messages[kind] for kind in sorted(messages)), *ours]),
        constellations=(theirs.constellations if theirs else "") or "GNSS",
        needs_gga=bool(config.system) or not config.shared,
        needs_login=True,
        is_network=theirs.is_network if theirs else gets_place,
    )


class UpstreamTables:
    """Keeps the upstreams' source tables. They are fetched only when someone asks for ours.

    Anyone may ask, so the rate is limited for each caster, however many mountpoints use it.
    """

    def __init__(self) -> None:
        self._tables: dict[Address, dict[str, Mountpoint]] = {}
        self._due_s: dict[Address, float] = {}
        self._fetches: set[asyncio.Task[None]] = set()

    def record_of(self, upstream: Address) -> Mountpoint | None:
        """Return what an upstream's caster says of its mountpoint, if that is known."""
        return self._tables.get(_caster_of(upstream), {}).get(upstream.path)

    async def refresh(self, upstreams: Iterable[Address], now_s: float) -> None:
        """Fetch the tables that are due, and wait a moment for them."""
        casters = {_caster_of(upstream) for upstream in upstreams if upstream.is_ntrip}
        for caster in casters:
            if now_s >= self._due_s.get(caster, now_s):
                self._due_s[caster] = now_s + _ASK_AGAIN_S
                fetch = asyncio.create_task(self._fetch(caster, now_s))
                self._fetches.add(fetch)
                fetch.add_done_callback(self._fetches.discard)
        if self._fetches:
            await asyncio.wait(self._fetches, timeout=_WAIT_S)

    def keep_only(self, upstreams: Iterable[Address]) -> None:
        """Forget the casters of all other upstreams."""
        casters = set(map(_caster_of, upstreams))
        self._tables = {key: table for key, table in self._tables.items() if key in casters}
        self._due_s = {key: due_s for key, due_s in self._due_s.items() if key in casters}

    def stop(self) -> None:
        """Give up the fetches that are under way."""
        for fetch in self._fetches:
            fetch.cancel()

    async def _fetch(self, caster: Address, now_s: float) -> None:
        """Fetch one table. A failure is not reported: a rover that logs in will show it."""
        try:
            self._tables[caster] = {m.name: m for m in await fetch_source_table(caster)}
        except NtripError:
            pass  # it has answered, and may count each refusal against us
        except (OSError, ValueError):
            self._due_s[caster] = now_s + _ASK_UNREACHED_AGAIN_S


def _caster_of(upstream: Address) -> Address:
    """Return the address of an upstream's table. It has no login: anyone can cause the request."""
    return Address(upstream.scheme, upstream.endpoint, version=upstream.version, ca=upstream.ca)
