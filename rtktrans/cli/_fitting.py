"""The options that ``fit`` and ``compare`` share."""

from pathlib import Path

import click

add_option = click.option(
    "--add",
    "added",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="More common points, headed id, lat, lon, h, n, e, height.",
)
keep_blunders_option = click.option(
    "--keep-blunders", is_flag=True, help="Reject no point, whatever the recipe says."
)
folds_option = click.option(
    "--folds",
    type=click.IntRange(min=2),
    metavar="N",
    help="Leave points out in N groups. By default singly, 10 above 200 points, 3 above 2000.",
)
