"""What the commands that take points share: options, and a point typed on the command line."""

import datetime
import re
import sys
from collections.abc import Sequence

import click

from rtktrans.geodesy.sheets import SCALES

# A negative coordinate is not an option.
NUMBERS_ARE_ARGUMENTS = {"ignore_unknown_options": True}


def refuse_unknown_options(arguments: Sequence[str]) -> None:
    """Do for ``NUMBERS_ARE_ARGUMENTS`` what click would have done."""
    context = click.get_current_context()
    for argument in arguments:
        if re.match(r"--?[^\d.]", argument):
            known = [name for option in context.command.params for name in option.opts]
            raise click.NoSuchOption(argument, possibilities=known, ctx=context)


def sheet_scale(context: click.Context, option: click.Parameter, text: str | None) -> int | None:
    """Read a scale, such as 2500 or 1:25 000."""
    if text is None:
        return None
    digits = re.sub(r"^1:|[\s,._]", "", text)
    if digits not in map(str, SCALES):
        raise click.BadParameter(f"there are no sheets at {text}; give one of {SCALES}")
    return int(digits)


def _epoch_year(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        if "-" not in text:
            return float(text)
        day = datetime.date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not like 2026.5 or 2026-07-01") from None
    return day.year + (day.timetuple().tm_yday - 0.5) / 365.25


epoch_option = click.option(
    "--epoch",
    "epoch_year",
    metavar="DATE",
    callback=_epoch_year,
    help="When ITRF coordinates held: 2026.5 or 2026-07-01.",
)
angles_option = click.option(
    "--angles",
    type=click.Choice(["degrees", "packed"]),
    help="Read 41.1939 as decimal degrees (the default), or as dd.mmssss.",
)


def tell_of_typed_point(message: str) -> None:
    """A typed point is on no line."""
    tell(message.removeprefix("line 1: "))


def tell(message: str) -> None:
    """Write a line on stderr, over the progress bar if there is one."""
    erase = "\r\033[K" if sys.stderr.isatty() else ""
    click.echo(f"{erase}rtktrans: {message}", err=True)
