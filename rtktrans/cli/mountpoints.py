"""``rtktrans mountpoints``: a caster's source table."""

import asyncio

import click

from rtktrans.config.addresses import hide_login, parse_address
from rtktrans.errors import DataError, UsageError
from rtktrans.links.connection import describe
from rtktrans.links.kinds.ntrip import fetch_source_table
from rtktrans.protocols.ntrip.client import NtripError


@click.command()
@click.argument("url")
def command(url: str) -> None:
    """List a caster's mountpoints. URL is such as ntrip://HOST:2101."""
    try:
        address = parse_address(url if "://" in url else f"ntrip://{url}")
        if not address.is_ntrip:
            raise ValueError("must begin with ntrip:// or ntrips://")
    except ValueError as error:
        raise UsageError(f"{hide_login(url)}: {error}") from None
    try:
        mountpoints = asyncio.run(fetch_source_table(address))
    except (OSError, NtripError) as error:
        raise DataError(f"{address}: {describe(error)}; check the address") from None
    rows = [("MOUNTPOINT", "FORMAT", "SYSTEMS", "NEEDS", "IDENTIFIER", "MESSAGES")]
    for mount in mountpoints:
        needs = []
        if mount.needs_login:
            needs.append("login")
        if mount.needs_gga:
            needs.append("GGA")
        rows.append(
            (
                mount.name,
                mount.format,
                mount.constellations,
                ",".join(needs) or "-",
                mount.identifier,
                mount.messages,
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
