"""``rtktrans setup``: asks a few questions, and writes a configuration."""

import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Any, get_args

import click

from rtktrans.config.addresses import Parity
from rtktrans.errors import UsageError
from rtktrans.wizard.answers import CONTROLLER_FORMATS, SYSTEMS, Answers
from rtktrans.wizard.dialogue import Dialogue


@click.command()
@click.argument(
    "path", metavar="[CONFIG]", type=click.Path(path_type=Path), default="rtktrans.toml"
)
@click.option(
    "--receiver", metavar="PORT", help="A serial port, or a link such as tcp://HOST:PORT."
)
@click.option("--baud", metavar="RATE", help="The receiver's baud rate. By default it is found.")
@click.option("--parity", type=click.Choice(get_args(Parity)), help="The receiver's parity.")
@click.option("--name", default="pole1", show_default=True, help="The rover's name.")
@click.option("--caster", metavar="HOST:PORT", help="The NTRIP caster, or none.")
@click.option("--user", help="The user name at the caster.")
@click.option(
    "--password",
    envvar="CASTER_PASSWORD",
    show_envvar=True,
    help="Its password. Prefer the variable, since other users can see options.",
)
@click.option("--mountpoint", help="The caster's stream.")
@click.option(
    "--point",
    type=(float, float, float),
    metavar="LAT LON H",
    help="The place to report while the caster is tried. By default, the receiver's.",
)
@click.option(
    "--antenna-height",
    "antenna_height_m",
    type=float,
    metavar="METRES",
    help="From the ground to the antenna; 0 if the receiver takes the pole off itself.",
)
@click.option("--controller", metavar="PORT", help="A serial port, a link, or none.")
@click.option("--controller-baud", metavar="RATE", help="The controller's baud rate.")
@click.option(
    "--format", type=click.Choice([*CONTROLLER_FORMATS]), help="What the controller reads."
)
@click.option("--system", type=click.Choice(SYSTEMS), help="The controller's grid.")
@click.option("--tablet/--no-tablet", default=None, help="Whether a tablet will connect.")
@click.option("--listen", metavar="HOST:PORT", help="The dashboard's address.")
@click.option("--tablet-host", metavar="HOST", help="This computer's address, for the QR code.")
@click.option("--seconds", type=float, help="The longest that each link is listened to.")
@click.option("--no-test", is_flag=True, help="Open neither the receiver nor the caster.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
@click.option("-y", "--yes", is_flag=True, help="Ask nothing: take the options and the defaults.")
def command(no_test: bool, yes: bool, **options: Any) -> None:
    """Ask a few questions, try the receiver and the caster, and write a configuration.

    CONFIG is rtktrans.toml by default. An option answers its question. Outside a terminal nothing
    is asked, and --receiver and --antenna-height are required.
    """
    from rtktrans.wizard.interview import interview

    answers = Answers(tries_links=not no_test, **options)
    if answers.seconds is not None and not 0 < answers.seconds <= 3600:
        raise UsageError(f"--seconds is {answers.seconds:g}; give more than 0 and at most 3600")
    if isinstance(sys.stdout, TextIOWrapper):  # A device's name may not fit the local code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    interview(Dialogue(has_user=sys.stdin.isatty() and not yes), answers)
