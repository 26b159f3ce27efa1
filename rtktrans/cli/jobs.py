"""``rtktrans jobs``: lists, exports and backs up jobs, with the daemon running or not."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

import click

from rtktrans.cli._notes import note
from rtktrans.config.loading import read_config
from rtktrans.errors import UsageError
from rtktrans.jobs.database import back_up, default_database
from rtktrans.jobs.export import Format, Language, export_job
from rtktrans.jobs.records import GridSystem, Job
from rtktrans.jobs.store import JobStore
from rtktrans.model.sites.site import encode_site
from rtktrans.pointfiles.destination import replacing

_FILE = click.Path(dir_okay=False, path_type=Path)
_SUFFIXES = {".json": "geojson", ".htm": "html", **{f".{form}": form for form in get_args(Format)}}
_PLACE_KEY = "rtktrans.jobs."


def _remember(context: click.Context, option: click.Parameter, path: Path | None) -> None:
    if path is not None:
        context.meta[f"{_PLACE_KEY}{option.name}"] = path


def _database_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say where the jobs are. They may stand before the action or after."""
    helps = {
        "--database": "The file of jobs. By default, the one in the user's data folder.",
        "--config": "A daemon's configuration, whose jobs.database is used.",
    }
    for name, text in helps.items():
        option = click.option(name, type=_FILE, callback=_remember, expose_value=False, help=text)
        function = option(function)
    return function


def _store() -> JobStore:
    places = click.get_current_context().meta
    path = places.get(f"{_PLACE_KEY}database")
    config = places.get(f"{_PLACE_KEY}config")
    if path and config:
        raise UsageError("--database and --config both say where the jobs are; give one")
    if config:
        path = read_config(config).jobs.database
    return JobStore(path or default_database())


def _existing_store() -> JobStore:
    store = _store()
    if not store.path.exists():
        raise UsageError(f"{store.path} does not exist; give --database FILE or --config FILE")
    return store


@click.group(invoke_without_command=True)
@_database_options
@click.pass_context
def command(context: click.Context) -> None:
    """List, export and back up the daemon's jobs. The daemon may be running or not.

    \b
    rtktrans jobs list --config rtktrans.toml
    rtktrans jobs export Kashar -o kashar.dxf
    rtktrans jobs backup jobs-copy.sqlite
    """
    if context.invoked_subcommand is None:
        context.invoke(list_jobs)


@command.command("list")
@_database_options
def list_jobs() -> None:
    """List the jobs."""
    store = _store()
    jobs = store.jobs()
    if not jobs:
        note(f"no jobs in {store.path}; for another file give --database FILE or --config FILE")
        return
    rows = [("job", "points", "system", "model", "site", "changed")]
    rows += [
        (j.name, str(j.points), j.system, j.model.name, j.site or "-", j.changed) for j in jobs
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    for job in jobs:
        _note_doubts(job)


@command.command()
@click.argument("name", metavar="JOB")
@click.option("-o", "--output", type=_FILE, help="In place of stdout.")
@click.option(
    "--format",
    "form",
    type=click.Choice(get_args(Format)),
    help="By default CSV, or as -o is named. html is the report.",
)
@click.option("--system", type=click.Choice(get_args(GridSystem)), help="By default the job's.")
@click.option(
    "--language",
    type=click.Choice(get_args(Language)),
    default="en",
    help="Of the report and notes.",
)
@_database_options
def export(
    name: str, output: Path | None, form: str | None, system: str | None, language: str
) -> None:
    """Write a job's points and parcels, or its printable report."""
    store = _existing_store()
    if output is None or output == Path("-"):
        if form == "xlsx" and sys.stdout.isatty():
            raise UsageError("a workbook cannot be shown on a terminal; give -o FILE.xlsx")
        losses = export_job(store, name, form or "csv", sys.stdout.buffer, system, language)
    else:
        form = form or _SUFFIXES.get(output.suffix.lower())
        if form is None:
            known = ", ".join(f".{each}" for each in get_args(Format))
            raise UsageError(f"{output} names no format; end it in {known}, or give --format")
        _check_not_the_database(output, store)
        with replacing(output) as stream:
            losses = export_job(store, name, form, stream, system, language)
    for loss in losses:
        note(loss)
    _note_doubts(store.job(name))


@command.command()
@click.argument("name", metavar="JOB")
@click.option("-o", "--output", type=_FILE, required=True, help="The site file to write.")
@_database_options
def site(name: str, output: Path) -> None:
    """Write a job's site as a file, for --site and for a rover's configuration."""
    store = _existing_store()
    applied = store.site(name)
    if applied is None:
        raise UsageError(f"job {name!r} has no site; calibrate it first")
    if applied.practice:
        raise UsageError(f"the site of job {name!r} comes from practice points, so it stays there")
    _check_not_the_database(output, store)
    with replacing(output) as stream:
        stream.write(encode_site(applied.site))


@command.command()
@click.argument("output", metavar="FILE", type=_FILE)
@_database_options
def backup(output: Path) -> None:
    """Copy all jobs, with their history, into one checked file."""
    store = _existing_store()
    _check_not_the_database(output, store)
    with replacing(output) as stream, TemporaryDirectory(dir=output.parent) as folder:
        copy = Path(folder) / "jobs.sqlite"
        back_up(store.path, copy)
        count = len(JobStore(copy).jobs())
        with copy.open("rb") as content:
            shutil.copyfileobj(content, stream)
    click.echo(f"{count} {'job' if count == 1 else 'jobs'} copied to {output}")


def _check_not_the_database(output: Path, store: JobStore) -> None:
    own_files = [Path(f"{store.path.resolve()}{ending}") for ending in ("", "-wal", "-shm")]
    if output.resolve() in own_files:
        raise UsageError(f"{output} is part of the database, which would be lost; choose another")


def _note_doubts(job: Job) -> None:
    if job.other_models:
        note(
            f"warning: job {job.name!r} has points from a browser, in model "
            f"{', '.join(job.other_models)} without a site; see their columns model and site"
        )
    if job.changed_marks:
        note(
            f"warning: in job {job.name!r}, {', '.join(job.changed_marks)} changed after the "
            "calibration; calibrate again"
        )
