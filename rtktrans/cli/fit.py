"""``rtktrans fit``: common points to a model folder."""

from pathlib import Path

import click

from rtktrans.cli._fitting import add_option, folds_option, keep_blunders_option
from rtktrans.cli._notes import note


@click.command()
@click.argument("recipe")
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The model folder. A model that is already there is replaced.",
)
@add_option
@click.option("--name", help="The name that every position will carry.")
@keep_blunders_option
@folds_option
@click.option("--quick", is_flag=True, help="Skip the cross-validation and the report.")
def command(
    recipe: str,
    folder: Path,
    added: tuple[Path, ...],
    name: str | None,
    keep_blunders: bool,
    folds: int | None,
    quick: bool,
) -> None:
    """Fit a model to common points, or make one from existing grids.

    RECIPE is a TOML file, or a shipped recipe: albania-2025 or albania-dissertation.

    \b
    rtktrans fit albania-2025 --add my-points.csv -o my-model
    rtktrans run field.toml --model my-model
    """
    from rtktrans.fitting.build import build
    from rtktrans.fitting.folder import REPORT_NAME, check_destination, write_folder
    from rtktrans.fitting.inputs.loading import read_inputs
    from rtktrans.fitting.quality.added import warnings
    from rtktrans.fitting.recipe import find_recipe
    from rtktrans.fitting.report import page, text

    inputs = read_inputs(find_recipe(recipe), note, added=added, keep_blunders=keep_blunders)
    name = inputs.model_name(name)
    check_destination(folder, inputs.files)
    note(f"fitting {name}")
    built = build(inputs, name, 0 if quick else folds, note)
    pages = {} if quick else {REPORT_NAME: page.html(built, note).encode()}
    write_folder(folder, built.files | pages)

    for each in built.assessments:
        click.echo(text.summary_text(each) + "\n")
        for warning in warnings(each):
            note(warning)
    click.echo(f"Model {name} is in {folder}" + (f"; see {folder / REPORT_NAME}" if pages else ""))
