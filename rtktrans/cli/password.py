"""``rtktrans password``: the hash of a caster user's password."""

import sys

import click

from rtktrans.config.passwords import make_hash
from rtktrans.errors import UsageError


@click.command()
def command() -> None:
    """Hash a password for [caster.users]. It is asked for, or read from standard input."""
    if sys.stdin.isatty():
        typed = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
        password = typed.encode()
    else:
        password = sys.stdin.buffer.readline().rstrip(b"\r\n")
    if not password:
        raise UsageError("the password is empty; give it on standard input")
    click.echo(make_hash(password))
