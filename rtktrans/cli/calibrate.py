"""``rtktrans calibrate``: marks to a site file."""

import re
import unicodedata
from pathlib import Path
from typing import get_args

import click

from rtktrans.calibration.results import HeightMethod, Method
from rtktrans.cli._notes import note
from rtktrans.cli._options import model_option
from rtktrans.errors import UsageError
from rtktrans.model.loading import load_model
from rtktrans.model.manifest import check_name
from rtktrans.model.sites.site import encode_site, read_site

_LONGEST_NAME = 48


@click.command()
@click.argument("marks_file", metavar="MARKS", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "-o",
    "--output",
    "site_file",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.json",
    help="The site file to write.",
)
@click.option("--name", help="The name that every position will carry. By default, the file's.")
@click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    default="auto",
    show_default=True,
    help="auto takes what the marks determine; similarity also tilts the heights.",
)
@click.option(
    "--height-method",
    type=click.Choice(get_args(HeightMethod)),
    help="Another method for the heights.",
)
@click.option("--keep", multiple=True, metavar="ID", help="Use this mark, even if contradicted.")
@click.option("--drop", multiple=True, metavar="ID", help="Leave this mark out.")
@model_option
def command(
    marks_file: Path,
    site_file: Path,
    name: str | None,
    method: Method,
    height_method: HeightMethod | None,
    keep: tuple[str, ...],
    drop: tuple[str, ...],
    model_folder: Path | None,
) -> None:
    """Correct the model on one site, with marks measured in ETRS89 and known in ALB86.

    MARKS is a list with the columns id, lat, lon, h, n, e, height, where a mark may have plan or
    height alone. It may also be a site file, to calibrate its marks again.

    \b
    rtktrans calibrate marks.csv -o school.json
    rtktrans convert points.csv --from etrs89 --to alb86 --site school.json
    """
    from rtktrans.calibration import report
    from rtktrans.calibration.calibrate import calibrate
    from rtktrans.pointfiles.common_points.marks import read_marks
    from rtktrans.pointfiles.destination import replacing

    if name is not None:
        try:
            check_name(name)
        except ValueError as error:
            raise UsageError(str(error)) from None
    kept = set(keep)
    dropped = set(drop)
    if marks_file.suffix.lower() == ".json":
        earlier = read_site(marks_file)
        marks = list(earlier.marks)
        name = name or earlier.name
        kept |= set(earlier.kept) - set(drop)
        dropped |= set(earlier.dropped) - set(keep)
    else:
        marks = read_marks(marks_file, note)
        if site_file.exists() and site_file.samefile(marks_file):
            raise UsageError(f"{site_file} is the list of marks; write the site to another file")
    calibration = calibrate(
        marks,
        load_model(model_folder),
        name or _name_of(site_file),
        method=method,
        height_method=height_method,
        keep=kept,
        drop=dropped,
    )
    with replacing(site_file) as stream:
        stream.write(encode_site(calibration.site))
    click.echo(report.summary(calibration))
    for text in report.notes(calibration):
        note(text)
    site = calibration.site
    click.echo(f"Site {site.name}, for model {site.model.name}, is in {site_file}")


def _name_of(site_file: Path) -> str:
    """Make a site's name from its file's: "Shkolla Vlorë.json" gives Shkolla-Vlore."""
    plain = unicodedata.normalize("NFKD", site_file.stem).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9._+-]+", "-", plain).strip("._+-")[:_LONGEST_NAME] or "site"
