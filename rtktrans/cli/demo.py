"""``rtktrans demo``: the daemon on simulated rovers."""

from pathlib import Path

import click

from rtktrans.cli._options import model_option
from rtktrans.config.addresses import parse_endpoint
from rtktrans.errors import UsageError


@click.command()
@click.option(
    "--listen", metavar="HOST:PORT", help="For the dashboard; 127.0.0.1:8080 if it is free."
)
@model_option
def command(listen: str | None, model_folder: Path | None) -> None:
    """Run the daemon on simulated rovers. It needs no network and no hardware.

    It has a practice job with marks and parcel corners, and a rover that walks to the target that
    you choose in the field view. Your own jobs are never opened, and practice points are not kept.
    """
    from rtktrans.service import main
    from rtktrans.service.demo.show import show

    try:
        endpoint = None if listen is None else parse_endpoint(listen)
    except ValueError as error:
        raise UsageError(f"--listen {listen}: {error}") from None
    main.run(show(endpoint, model_folder))
