"""``rtktrans compare``: every method, cross-validated, side by side."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Literal, TypeVar

import click
import msgspec

from rtktrans.cli._fitting import add_option, folds_option, keep_blunders_option
from rtktrans.cli._notes import note
from rtktrans.errors import UsageError

_Fold = TypeVar("_Fold")


@click.command()
@click.argument("recipe")
@add_option
@click.option(
    "--method", "methods", multiple=True, metavar="NAME", help="Only this one; may be repeated."
)
@click.option("--functions", is_flag=True, help="Add collocation with each covariance function.")
@click.option("--parameters", is_flag=True, help="Add the parameters and their standard errors.")
@click.option(
    "--convention",
    type=click.Choice(["coordinate-frame", "position-vector"]),
    default="coordinate-frame",
    show_default=True,
    help="The sign of estimated rotations.",
)
@keep_blunders_option
@folds_option
@click.option("--json", "as_json", is_flag=True, help="Write everything as JSON.")
def command(
    recipe: str,
    added: tuple[Path, ...],
    methods: tuple[str, ...],
    functions: bool,
    parameters: bool,
    convention: Literal["coordinate-frame", "position-vector"],
    keep_blunders: bool,
    folds: int | None,
    as_json: bool,
) -> None:
    """Cross-validate every method on a recipe's points.

    RECIPE is a TOML file, or a shipped recipe: albania-2025 or albania-dissertation.
    """
    from rtktrans.fitting.inputs.loading import read_inputs
    from rtktrans.fitting.quality.comparison import candidates, compare
    from rtktrans.fitting.recipe import find_recipe
    from rtktrans.fitting.report import text

    inputs = read_inputs(find_recipe(recipe), note, added=added, keep_blunders=keep_blunders)
    components = [component for component in (inputs.plan, inputs.height) if component]
    if not components or not inputs.points:
        raise UsageError(f"{recipe} has no points to compare methods on; give [[points]] or --add")
    known = {name: 0 for component in components for name in candidates(component, (), convention)}
    if unknown := [name for name in methods if name not in known]:
        raise UsageError(f"--method {unknown[0]} is unknown; choose from {', '.join(known)}")
    comparisons = {}
    for component in components:
        if ways := candidates(component, methods, convention, functions=functions):
            ids = inputs.points.ids[component.rows]
            progress = partial(_progress, component.name)
            comparisons[component.name] = compare(component, ids, ways, folds, progress)
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(comparisons), indent=1))
        return
    sections = [text.comparison_text(*each) for each in comparisons.items()]
    if parameters:
        sections += [text.parameters_text(*each) for each in comparisons.items()]
        sections.append(f"Estimated rotations are in the {convention} convention.")
    click.echo("\n\n".join(filter(None, sections)))


def _progress(label: str, folds: list[_Fold]) -> Iterator[_Fold]:
    with click.progressbar(
        folds, label=label, file=sys.stderr, hidden=not sys.stderr.isatty()
    ) as bar:
        yield from bar
