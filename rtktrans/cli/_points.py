"""The options and argument handling that ``convert`` and ``sheet`` share."""

import re
from collections.abc import Sequence

import click

from rtktrans.geodesy.sheets import SCALES

# A negative coordinate is not an option.
NUMBERS_ARE_ARGUMENTS = {"ignore_unknown_options": True}


def refuse_unknown_options(arguments: Sequence[str]) -> None:
    """Refuse an argument that looks like an option, which ``NUMBERS_ARE_ARGUMENTS`` lets pass."""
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


angles_option = click.option(
    "--angles",
    type=click.Choice(["degrees", "packed"]),
    help="Read 41.1939 as decimal degrees (the default), or as dd.mmssss.",
)
