"""The second step: the caster, its login and mountpoint, and the proof that corrections come."""

import asyncio
from dataclasses import replace
from urllib.parse import quote, unquote

from rtktrans.config.addresses import Address
from rtktrans.errors import DataError, UsageError
from rtktrans.inspection.report import constellation_lines
from rtktrans.inspection.sources import listen
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.inspection.summary import summarise
from rtktrans.links.connection import describe
from rtktrans.links.kinds.ntrip import fetch_source_table
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.protocols.ntrip.client import Mountpoint, NtripError
from rtktrans.rtcm_model.applying import Point
from rtktrans.wizard.answers import NONE, Answers, read_point
from rtktrans.wizard.dialogue import Dialogue

_LISTEN_S = 20.0  # many casters send the station only every 10 or 15 s
_TIRANA = "41.33 19.82"
# Providers often print a caster's address as a web address.
_CASTER_SCHEMES = {"ntrip": "ntrip", "http": "ntrip", "ntrips": "ntrips", "https": "ntrips"}


def set_up_corrections(dialogue: Dialogue, answers: Answers, fix: Fix | None) -> None:
    """Settle the caster, user, password and mountpoint. The caster may be None."""
    dialogue.heading("Corrections")
    earlier = Answers(answers.path)  # after "change", Enter keeps each of these
    while (caster := _ask_caster(dialogue, answers, earlier)) is not None:
        _ask_login(dialogue, answers, earlier)
        login = f"{answers.user}:{answers.password}".encode() if answers.user else None
        address = replace(answers.address(caster), login=login)
        table = _fetch_table(dialogue, address) if answers.tries_links else []
        address = replace(address, path=_ask_mountpoint(dialogue, answers, earlier, table))
        if not answers.tries_links:
            return
        try:
            _prove(dialogue, answers, address, _place(dialogue, answers, fix, address, table))
            return
        except DataError as error:
            choice = dialogue.after_failure(error)
        if choice == "keep":
            return
        if choice == "change":
            earlier = replace(answers)
            answers.caster = answers.user = answers.password = answers.mountpoint = None
    if answers.user or answers.mountpoint:
        raise UsageError("--user and --mountpoint need a caster; add --caster HOST:PORT")
    dialogue.say("rtktrans will send the receiver no corrections.")


def _ask_caster(dialogue: Dialogue, answers: Answers, earlier: Answers) -> str | None:
    """Ask for the caster. A login or a mountpoint in its address answers those questions too."""

    def read(text: str) -> str | None:
        if text.lower() == NONE:
            return None
        typed_scheme, _, rest = (text if "://" in text else f"ntrip://{text}").partition("://")
        scheme = _CASTER_SCHEMES.get(typed_scheme.lower())
        if scheme is None or not rest:
            raise ValueError("must be HOST:PORT, or begin with ntrip:// or ntrips://")
        address = answers.address(f"{scheme}://{rest}")
        login, at, place = rest.rpartition("@")
        if at:
            user, colon, password = login.partition(":")
            answers.user = answers.user or unquote(user)
            answers.password = answers.password or (unquote(password) if colon else None)
        answers.mountpoint = answers.mountpoint or address.path or None
        _, mark, query = place.partition("?")
        return f"{scheme}://{address.endpoint}{mark}{query}"

    # No caster is the default, so that Enter alone never contacts anyone.
    question = "The NTRIP caster as HOST:PORT, or none"
    default = earlier.caster or NONE
    answers.caster = dialogue.ask(question, "--caster", answers.caster, read, default=default)
    return answers.caster


def _ask_login(dialogue: Dialogue, answers: Answers, earlier: Answers) -> None:
    no_login = "a space" if earlier.user else "nothing"
    question = f"User name, or {no_login} if there is no login"
    default = earlier.user or ""
    answers.user = dialogue.ask(question, "--user", answers.user, _read_user, default=default)
    if answers.user:
        answers.password = dialogue.ask(
            "Password, or nothing to keep it" if earlier.password else "Password",
            "--password",
            answers.password,
            _read_line,
            default=(earlier.password or "") if dialogue.has_user else None,
            is_secret=True,
        )


def _read_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must be one line of printable characters")
    return text


def _read_user(text: str) -> str:
    if ":" in text:
        raise ValueError("cannot hold a colon; give the password separately")
    return _read_line(text)


def _fetch_table(dialogue: Dialogue, address: Address) -> list[Mountpoint]:
    """Fetch the list of mountpoints. Some casters have none and still serve their streams."""
    try:
        return asyncio.run(fetch_source_table(address))
    except (OSError, NtripError) as error:
        dialogue.say(f"{address} gave no list of mountpoints: {describe(error)}")
        return []


def _ask_mountpoint(
    dialogue: Dialogue, answers: Answers, earlier: Answers, table: list[Mountpoint]
) -> str:
    def read(text: str) -> str:
        if not text:
            raise ValueError("must name a mountpoint")
        return answers.address(f"ntrip://caster/{quote(text, safe='')}").path

    if answers.mountpoint is None:
        width = max((len(mount.name) for mount in table), default=0)
        dialogue.say_numbered(
            f"{mount.name:{width}}  {mount.format:9} {mount.constellations:20} {mount.identifier}"
            for mount in table
        )
    names = [mount.name for mount in table]
    answers.mountpoint = dialogue.ask(
        "Mountpoint: a number or a name" if names else "Mountpoint",
        "--mountpoint",
        answers.mountpoint,
        read,
        default=names[0] if len(names) == 1 else earlier.mountpoint,
        numbered=names,
    )
    return answers.mountpoint


def _place(
    dialogue: Dialogue, answers: Answers, fix: Fix | None, address: Address, table: list[Mountpoint]
) -> Point | None:
    """Choose the position to report during the trial, since a network is silent without one."""
    if fix and not answers.point:
        return fix.lat_deg, fix.lon_deg, (fix.altitude_m or 0.0) + (fix.separation_m or 0.0)
    is_single_base = any(
        mount.name == address.path and not (mount.needs_gga or mount.is_network) for mount in table
    )
    if not answers.point:
        if address.gga:
            return None
        if is_single_base:  # It should need none, but tables are often wrong about that.
            return read_point(_TIRANA)
        dialogue.say("The receiver has no fix yet, so the trial uses a made-up place.")
    given = " ".join(map(str, answers.point)) if answers.point else None
    question = "Latitude and longitude near your work"
    return dialogue.ask(question, "--point", given, read_point, default=_TIRANA)


def _prove(dialogue: Dialogue, answers: Answers, address: Address, point: Point | None) -> None:
    """Listen until observations and a station have come. Raises ``DataError`` without the first."""
    statistics = StreamStatistics()
    dialogue.say(f"Waiting for corrections from {address}...")
    listen(address, statistics, answers.seconds or _LISTEN_S, point, _has_heard_enough)
    summary = summarise(statistics)
    if summary.rtcm is None or not statistics.has_observations:
        raise DataError(
            f"{address}: {statistics.byte_count} bytes came, but no RTCM 3 observations; "
            "choose a mountpoint with RTCM 3"
        )
    types = ", ".join(str(message.type) for message in summary.rtcm.messages)
    dialogue.say(f"Corrections arrive: RTCM {types}.", *constellation_lines(summary.rtcm))
    dialogue.say(*(f"  {item.text}" for item in summary.advice))


def _has_heard_enough(statistics: StreamStatistics) -> bool:
    return statistics.has_observations and bool(statistics.stations)
