"""How every command prints a note or an error."""

import sys

import click

ERASE_LINE = "\r\033[K"


def note(message: str) -> None:
    """Write a line on stderr. On a terminal it replaces the progress bar, if there is one."""
    erase = ERASE_LINE if sys.stderr.isatty() else ""
    click.echo(f"{erase}rtktrans: {message}", err=True)
