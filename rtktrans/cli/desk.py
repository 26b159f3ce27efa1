"""``rtktrans desk``: the page that converts files, with no configuration."""

from pathlib import Path

import click

from rtktrans.cli._options import model_option


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="On 127.0.0.1; by default a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@model_option
def command(port: int, no_browser: bool, model_folder: Path | None) -> None:
    """Open a page that converts point lists, drawings and layers.

    It needs no configuration and no network, and only this computer can reach it.
    """
    from rtktrans.service import main
    from rtktrans.service.desk.alone import serve_desk

    main.run(serve_desk(port, model_folder, not no_browser, click.echo))
