"""Options that several commands share."""

from pathlib import Path

import click

model_option = click.option(
    "--model",
    "model_folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A model folder to use in place of the shipped one.",
)
