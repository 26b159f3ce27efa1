"""``rtktrans sheet``: the map sheet of a point, and the bounds of a sheet."""

from pathlib import Path

import click

from rtktrans.cli import _points
from rtktrans.cli._notes import note
from rtktrans.cli._options import epoch_option, model_option
from rtktrans.errors import DataError, UsageError
from rtktrans.geodesy.sheets import sheet_bounds
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.model.systems import find_system
from rtktrans.pointfiles.convert import Batch
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.notices import Notice
from rtktrans.pointfiles.options import Angles
from rtktrans.pointfiles.results import Additions, check_additions
from rtktrans.pointfiles.typed import is_typed_point, typed_table


@click.command(context_settings=_points.NUMBERS_ARE_ARGUMENTS)
@click.argument("arguments", nargs=-1, required=True, metavar="NAME|NORTH EAST")
@click.option(
    "--scale", default="2500", show_default=True, callback=_points.sheet_scale, help="For a point."
)
@click.option(
    "--from", "source", default="etrs89", show_default=True, metavar="SYSTEM", help="For a point."
)
@_points.angles_option
@epoch_option
@model_option
def command(
    arguments: tuple[str, ...],
    scale: int,
    source: str,
    angles: Angles | None,
    epoch_year: float | None,
    model_folder: Path | None,
) -> None:
    """Name the map sheet of a point, or give the bounds of a sheet in ETRS89 degrees.

    \b
      rtktrans sheet 41.33 19.82 --scale 100000
      rtktrans sheet "K-34-100-(11)-a"
    """
    _points.refuse_unknown_options(arguments)
    if len(arguments) == 1 and not is_typed_point(arguments):
        try:
            name, scale, *edges_deg = sheet_bounds(arguments[0])
        except ValueError as error:
            raise UsageError(str(error)) from None
        click.echo("sheet,scale,south,north,west,east")
        click.echo(",".join([name, str(scale), *(f"{edge:.9f}" for edge in edges_deg)]))
        return

    model = load_model(model_folder)
    converter = Converter(model, find_system(source, model.manifest), SYSTEMS["etrs89"], epoch_year)
    additions = Additions(sheet_scale=scale)
    check_additions(additions, converter)
    table, hints = typed_table(arguments, converter, Hints(angles=angles))
    batch = Batch(table, converter, hints, additions, _tell_doubts)
    (results,) = batch
    if batch.failed:
        raise DataError("the point has no sheet")
    click.echo(results.columns["sheet"][0])


def _tell_doubts(notice: Notice) -> None:
    """Print a notice, unless it only sums up the conversion: the sheet's name says where it is."""
    if notice.code not in ("columns_used", "landing"):
        note(str(notice))
