"""``rtktrans run``: the daemon."""

from pathlib import Path

import click

from rtktrans.cli._options import model_option


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@model_option
def command(config: Path, model_folder: Path | None) -> None:
    """Run the daemon. SIGHUP reads CONFIG and the model again."""
    from rtktrans.service import main

    main.run(main.serve_file(config, model_folder))
