"""``rtktrans export``: a model as files for other software."""

from pathlib import Path

import click

from rtktrans.cli._options import model_option, site_option
from rtktrans.errors import UsageError
from rtktrans.model.loading import SHIPPED_MODEL, load_model

FORMATS = ("ntv2", "ntv2-ascii", "gtx", "geotiff", "isg", "byn", "pipeline")


@click.command()
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to write to. Files are named after the model and any site.",
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(FORMATS),
    help="Write only this format; may be repeated.",
)
@model_option
@site_option
def command(
    folder: Path, formats: tuple[str, ...], model_folder: Path | None, site_file: Path | None
) -> None:
    """Write a model's grids for QGIS, GDAL, PROJ and field software.

    The plan goes out as NTv2 (binary and ASCII) and GeoTIFF, the height surface as GTX, GeoTIFF,
    ISG and BYN, and both together as a PROJ pipeline. A site is baked into the grids.
    """
    from rtktrans.gridfiles.export import exported
    from rtktrans.pointfiles.destination import replacing

    model_folder = model_folder or SHIPPED_MODEL
    model = load_model(model_folder, site_file)
    files = exported(model, formats or FORMATS, skip_unsuitable=not formats)
    if folder.resolve() == model_folder.resolve():
        raise UsageError(f"{folder} is the model itself; export to another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name, content in files.items():
        with replacing(folder / name) as stream:
            stream.write(content)
        click.echo(folder / name)
