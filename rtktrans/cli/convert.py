"""``rtktrans convert``: a point list, a drawing or a layer from one system to another."""

import gc
import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import click

from rtktrans.cli import _points
from rtktrans.cli._notes import ERASE_LINE, note
from rtktrans.cli._options import epoch_option, model_option, site_option
from rtktrans.drawings.formats import drawing_format
from rtktrans.errors import DataError, UsageError
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.model.systems import find_system
from rtktrans.pointfiles.convert import Batch, open_list
from rtktrans.pointfiles.destination import replacing
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.notices import Notice
from rtktrans.pointfiles.options import ReadOptions
from rtktrans.pointfiles.results import Additions, check_additions
from rtktrans.pointfiles.table.splitting import DELIMITERS, Block
from rtktrans.pointfiles.typed import is_typed_point, typed_table
from rtktrans.pointfiles.writers import WRITERS

_FORMATS = {".json": "geojson", **{f".{name}": name for name in WRITERS}}
_UNWRITTEN = (".xls", ".ods", ".dwg", ".shp", ".gpkg", ".kmz", ".gpx", ".gsi", ".rw5", ".pdf")
# The parameters that mean nothing for a drawing or a layer.
_FOR_LISTS = ("form", "sheet", "scale_factor", "convergence", *ReadOptions.FOR_LISTS)
# A smaller file is done before a bar could be read.
_PROGRESS_FROM_BYTES = 1 << 20


@click.command(
    context_settings=_points.NUMBERS_ARE_ARGUMENTS,
    epilog=f"Systems: {', '.join(SYSTEMS)}, and EPSG:nnnn on the model's datums.",
)
@click.argument("arguments", nargs=-1, required=True, metavar="FILE|-|[ID] NORTH EAST [HEIGHT]")
@click.option("--from", "source", required=True, metavar="SYSTEM", help="The points' system.")
@click.option("--to", "target", required=True, metavar="SYSTEM", help="The system to write.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="In place of stdout.")
@click.option(
    "--format", "form", type=click.Choice(list(WRITERS)), help="By default CSV, or as -o is named."
)
@click.option("--sheet", metavar="SCALE", callback=_points.sheet_scale, help="Add the map sheet.")
@click.option("--scale-factor", is_flag=True, help="Add the projection's point scale factor.")
@click.option("--convergence", is_flag=True, help="Add the meridian convergence, in degrees.")
@epoch_option
@model_option
@site_option
@click.option("--columns", metavar="NAMES", help="The list's columns, such as id,e,n,height,code.")
@click.option("--axes", type=click.Choice(["ne", "en"]), help="North comes first, or east does.")
@click.option(
    "--heights", type=click.Choice(["ellipsoidal", "levelled"]), help="The kind of height to read."
)
@_points.angles_option
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
@click.option("--delimiter", type=click.Choice(list(DELIMITERS)), help="What separates the cells.")
@click.option("--encoding", metavar="NAME", help="The code page, such as cp1250.")
@click.option("--worksheet", metavar="NAME", help="The worksheet of an XLSX workbook.")
def command(
    arguments: tuple[str, ...],
    source: str,
    target: str,
    output: Path | None,
    form: str | None,
    sheet: int | None,
    scale_factor: bool,
    convergence: bool,
    epoch_year: float | None,
    model_folder: Path | None,
    site_file: Path | None,
    **read_options: Any,
) -> None:
    """Convert a point list, a drawing, a layer or one typed point to another system.

    A list may be CSV, TXT, PRN, DAT, XLSX, Leica GSI or SurvCE RW5. Its layout is detected, and
    the options from --columns on are needed only where it is ambiguous. A bad row is reported and
    the good ones are written; the exit code is then 1.

    A DXF drawing, Shapefile, GeoPackage, GeoJSON, KML or GPX file stays what it is, and needs -o.
    Its Z is converted only with --heights.
    """
    _points.refuse_unknown_options(arguments)
    options = ReadOptions(**read_options)
    output = None if output == Path("-") else output
    model = load_model(model_folder, site_file)
    source_system = find_system(source, model.manifest)
    target_system = find_system(target, model.manifest)
    converter = Converter(model, source_system, target_system, epoch_year)
    is_file = not is_typed_point(arguments) and arguments[0] != "-"
    if is_file and Path(arguments[0]).is_file() and drawing_format(Path(arguments[0])):
        from rtktrans.cli._drawing import run as run_drawing

        _refuse_list_options()
        _exit_on_signals()
        run_drawing(Path(arguments[0]), output, converter, options)
        return

    form = form or _format_of(output)
    if form == "xlsx" and output is None and sys.stdout.isatty():
        raise UsageError("a workbook cannot be shown on a terminal; give -o FILE.xlsx")
    write = WRITERS[form]
    additions = Additions(sheet, scale_factor, convergence)
    check_additions(additions, converter)

    # Rows form no reference cycles, and the collector's search for them takes a tenth of the time.
    gc.set_threshold(100_000)
    with ExitStack() as stack:
        if is_typed_point(arguments):
            table, hints = typed_table(arguments, converter, Hints.of(options))
        else:
            stream = stack.enter_context(_open_input(arguments[0]))
            _check_not_the_input(output, stream)
            table, hints = open_list(stream, options, _tell)
            if sys.stderr.isatty() and (output or not sys.stdout.isatty()):
                table = replace(table, blocks=_with_progress(table.blocks, stream))
        batch = Batch(table, converter, hints, additions, _tell)
        if output is None:
            _write_stdout(write(batch))
        else:
            _exit_on_signals()
            stack.enter_context(replacing(output)).writelines(write(batch))
            if not batch.converted:
                raise DataError(f"no point was converted, so {output} is not written")
    if batch.failed and table.is_typed:
        sys.exit(DataError.exit_code)
    if batch.failed:
        raise DataError(f"{batch.failed} of {batch.failed + batch.converted} rows not converted")


def _tell(notice: Notice) -> None:
    note(str(notice))


def _refuse_list_options() -> None:
    """Refuse an option that a drawing would ignore."""
    context = click.get_current_context()
    for option in context.command.params:
        if option.name in _FOR_LISTS and context.params[option.name]:
            raise UsageError(f"{option.opts[0]} is for point lists, not drawings; leave it out")


def _exit_on_signals() -> None:
    """Turn a termination signal into an exception, so that the unfinished file is removed."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))


def _format_of(output: Path | None) -> str:
    """Choose the format by the output's extension."""
    suffix = output.suffix.lower() if output else ""
    if suffix in _UNWRITTEN:
        known = ", ".join(f".{name}" for name in WRITERS)
        raise UsageError(f"a point list cannot be written as {suffix}; name the output {known}")
    return _FORMATS.get(suffix, "csv")


def _open_input(name: str) -> IO[bytes]:
    try:
        return sys.stdin.buffer if name == "-" else Path(name).open("rb")
    except OSError as error:
        raise UsageError(f"cannot read {name}: {error.strerror}") from None


def _check_not_the_input(output: Path | None, stream: IO[bytes]) -> None:
    with suppress(OSError):  # An output that does not exist is not the input.
        if output is None or not output.is_file():
            return
        if os.path.samestat(os.fstat(stream.fileno()), output.stat()):
            raise UsageError(f"{output} is the input, which would be lost; choose another name")


def _with_progress(blocks: Iterator[Block], stream: IO[bytes]) -> Iterator[Block]:
    """Show how much of a file has been read. Of a pipe, only the lines can be counted."""
    if not stream.seekable():
        for number, block in enumerate(blocks):
            if number > 1 and block.lines:
                click.echo(f"\r{block.lines[-1]} lines", err=True, nl=False)
            yield block
        click.echo(ERASE_LINE, err=True, nl=False)
        return
    size = os.fstat(stream.fileno()).st_size
    hidden = size < _PROGRESS_FROM_BYTES
    with click.progressbar(length=size, label="Converting", file=sys.stderr, hidden=hidden) as bar:
        for block in blocks:
            bar.update(max(stream.tell() - bar.pos, 0))
            yield block
        bar.update(size - bar.pos)


def _write_stdout(pieces: Iterable[bytes]) -> None:
    try:
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise  # click ends quietly, as `| head` expects.
    except OSError as error:
        raise UsageError(f"cannot write the output: {error.strerror}") from None
