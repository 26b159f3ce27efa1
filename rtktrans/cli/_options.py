"""Options that several commands share."""

from pathlib import Path

import click

from rtktrans.geodesy.frames import FIRST_EPOCH_YEAR, LAST_EPOCH_YEAR, decimal_year


def _read_epoch(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        year = decimal_year(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not like 2026.5 or 2026-07-01") from None
    if not FIRST_EPOCH_YEAR <= year <= LAST_EPOCH_YEAR:
        raise click.BadParameter(
            f"{text} is not a year from {FIRST_EPOCH_YEAR} to {LAST_EPOCH_YEAR}"
        )
    return year


epoch_option = click.option(
    "--epoch",
    "epoch_year",
    metavar="DATE",
    callback=_read_epoch,
    help="When ITRF coordinates held: 2026.5 or 2026-07-01.",
)
model_option = click.option(
    "--model",
    "model_folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A model folder to use in place of the shipped one.",
)
site_option = click.option(
    "--site",
    "site_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A site from `rtktrans calibrate`, which corrects the model near its marks.",
)
