"""The first step: the receiver's port and baud rate, and what it sends."""

import asyncio
from functools import partial
from typing import get_args

import serialx

from rtktrans.config.addresses import Parity
from rtktrans.errors import DataError, UsageError
from rtktrans.inspection.report import receiver_lines
from rtktrans.inspection.sources import listen
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.inspection.summary import summarise
from rtktrans.links.connection import describe
from rtktrans.links.kinds.serial_port import find_baud
from rtktrans.protocols.diagnosis import explain
from rtktrans.protocols.nmea.reader import Fix
from rtktrans.wizard.answers import Answers, has_option, with_option
from rtktrans.wizard.dialogue import Dialogue

_LISTEN_S = 10.0
_ENOUGH_S = 5.0  # of the receiver's own time; many send GSV only this often


def set_up_receiver(dialogue: Dialogue, answers: Answers) -> Fix | None:
    """Settle ``answers.receiver`` as a whole link, and return the receiver's fix if it has one."""
    dialogue.heading("Receiver")
    link = _ask_link(dialogue, answers)
    while True:
        answers.receiver = link
        if not answers.tries_links:
            return None
        try:
            answers.receiver = _with_found_baud(dialogue, answers, link)
            return _listen(dialogue, answers, answers.receiver)
        except DataError as error:
            choice = dialogue.after_failure(error)
        if choice == "keep":
            return None
        if choice == "change":
            link = _ask_changed_link(dialogue, answers, link)


def list_ports(dialogue: Dialogue) -> list[str]:
    """Show this computer's serial ports, with the USB ones first, and return their names."""
    ports = sorted(serialx.list_serial_ports(), key=lambda port: (port.vid is None, port.device))
    if not ports:
        dialogue.say("No serial port was found. Plug the cable in, or pair over Bluetooth.")
    dialogue.say_numbered(
        f"{port.device}  {port.manufacturer or ''} {port.product or ''}" for port in ports
    )
    return [port.device for port in ports]


def with_baud(answers: Answers, link: str, baud: str) -> str:
    """Return a serial link with this rate. Raises ``ValueError`` if it is no rate."""
    link = with_option(link, "baud", baud)
    answers.address(link)
    return link


def _ask_port(
    dialogue: Dialogue, answers: Answers, given: str | None, default: str | None = None
) -> str:
    return dialogue.ask(
        "The receiver's port: a number, a device, or a link such as tcp://HOST:PORT",
        "--receiver",
        given,
        answers.read_port,
        default=default,
        numbered=list_ports(dialogue) if given is None else [],
    )


def _ask_link(dialogue: Dialogue, answers: Answers) -> str:
    """Ask for the port alone. Its rate is found, unless an option gives it."""
    link = _ask_port(dialogue, answers, answers.receiver)
    if answers.address(link).scheme != "serial":
        if answers.baud or answers.parity:
            raise UsageError(f"--baud and --parity are for serial ports, not {link}; remove them")
        return link
    if answers.baud or not has_option(link, "baud"):
        read = partial(with_baud, answers, link)
        link = dialogue.ask("Baud rate", "--baud", answers.baud or "auto", read)
    return with_option(link, "parity", answers.parity) if answers.parity else link


def _ask_changed_link(dialogue: Dialogue, answers: Answers, failed: str) -> str:
    """Ask for the port again, and now also for the rate and the parity, which may be the fault."""
    address = answers.address(failed)
    link = _ask_port(
        dialogue, answers, None, address.path if address.scheme == "serial" else failed
    )
    if answers.address(link).scheme != "serial":
        return link
    if not has_option(link, "baud"):
        read = partial(with_baud, answers, link)
        link = dialogue.ask("Baud rate", "--baud", None, read, default="auto")
    if has_option(link, "parity"):
        return link
    parity = dialogue.choose("Parity", "--parity", None, get_args(Parity))
    return link if parity == "none" else with_option(link, "parity", parity)


def _with_found_baud(dialogue: Dialogue, answers: Answers, link: str) -> str:
    address = answers.address(link)
    if address.scheme != "serial" or address.baud is not None:
        return link
    dialogue.say("Looking for the baud rate...")
    try:
        found = asyncio.run(find_baud(address.path, address.parity))
    except OSError as error:
        raise DataError(f"{address}: {describe(error)}") from None
    dialogue.say(f"The receiver talks at {found.baud} baud.")
    return with_option(link, "baud", found.baud)


def _listen(dialogue: Dialogue, answers: Answers, link: str) -> Fix | None:
    """Show what the receiver sends and what to switch on. Raises ``DataError`` if it is no use."""
    address = answers.address(link)
    statistics = StreamStatistics()
    dialogue.say(f"Listening to {address}...")
    listen(address, statistics, answers.seconds or _LISTEN_S, None, _has_heard_enough)
    summary = summarise(statistics)
    if summary.receiver:
        dialogue.say(*receiver_lines(summary.receiver))
    if not statistics.receiver.fix_types:
        if statistics.stations:
            raise DataError(
                f"{address}: this is a base that sends RTCM; switch on GGA, RMC and GST"
            )
        raise DataError(f"{address}: {explain(statistics.sample).text}")
    # The corrections are the next step.
    advice = [f"  {item.text}" for item in summary.advice if item.code != "no_rtk"]
    dialogue.say("\nAdvice" if advice else "\nThe receiver sends all that is needed.", *advice)
    return statistics.receiver.last_fix


def _has_heard_enough(statistics: StreamStatistics) -> bool:
    return statistics.receiver.epochs.last_s >= _ENOUGH_S
