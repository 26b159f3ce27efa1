"""``rtktrans replay``: a receiver's log as positions."""

import math
import os
import select
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, get_args

import click

from rtktrans.cli._notes import note
from rtktrans.cli._options import epoch_option, model_option
from rtktrans.config.schema import (
    MAX_ANTENNA_HEIGHT_M,
    Altitude,
    FormatName,
    Frame,
    MinFix,
    NationalSystem,
)
from rtktrans.errors import DataError, UsageError
from rtktrans.model.loading import load_transformer
from rtktrans.positions.formats import FORMATS, Style
from rtktrans.recording.format import INDEX, RAW
from rtktrans.recording.replay import READ_BYTES, Replay

_QUIET_PIPE_S = 0.2


class _Number(click.FloatRange):
    """A number within a range. Unlike click's own range, it refuses NaN."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


@click.command()
@click.argument("log", type=click.File("rb"))
@click.option(
    "--format", "format_name", type=click.Choice(list(FORMATS)), default="jsonl", show_default=True
)
@click.option(
    "--system",
    type=click.Choice(get_args(NationalSystem)),
    default="alb86",
    show_default=True,
    help="For llq, pjk, gmp and csv.",
)
@click.option(
    "--date-order",
    type=click.Choice(["mmddyy", "ddmmyy"]),
    default="mmddyy",
    help="For llq: Leica's, the default, or Trimble's.",
)
@click.option("--rover", help="The name to give the positions.")
@click.option(
    "--antenna-height",
    type=_Number(0, MAX_ANTENNA_HEIGHT_M),
    metavar="M",
    help="Taken off every height.",
)
@click.option(
    "--altitude",
    type=click.Choice(get_args(Altitude)),
    help="What the altitude is where the geoid separation is empty.",
)
@click.option(
    "--frame",
    type=click.Choice(get_args(Frame)),
    help="The frame of the receiver's positions; etrs89 unless given.",
)
@epoch_option
@click.option("--min-fix", type=click.Choice(get_args(MinFix)), help="Leave out worse fixes.")
@model_option
def command(
    log: BinaryIO,
    format_name: FormatName,
    system: NationalSystem,
    date_order: str,
    rover: str | None,
    epoch_year: float | None,
    model_folder: Path | None,
    **settings: Any,
) -> None:
    """Turn a receiver's log into one record an epoch.

    LOG is a file of NMEA, a recording's .raw file, or - for standard input.
    ITRF positions are taken at their own date, unless --epoch is given.
    """
    settings["epoch"] = epoch_year
    given = {name: value for name, value in settings.items() if value is not None}
    if "epoch" in given and given.get("frame", "etrs89") == "etrs89":
        raise UsageError(f"--epoch {given['epoch']} applies to an ITRF frame only; give --frame")
    transformer = load_transformer(model_folder)
    replay = Replay(transformer, format_name, Style(system, date_order == "ddmmyy"), rover, given)
    out = sys.stdout.buffer
    out.write(FORMATS[format_name].header)
    for records in _records(replay, log):
        out.write(records)
        out.flush()

    for reason, count in replay.withheld.items():
        note(f"{count} epochs gave no position: {reason}")
    if replay.bad_frames:
        note(f"{replay.bad_frames} damaged frames were skipped")
    for name in sorted(replay.recorded_models - {transformer.model_name}):
        note(f"recorded with model {name}, but replayed with {transformer.model_name}; see --model")
    if not replay.valid_frames:
        raise DataError(f"{log.name} holds no valid NMEA or RTCM 3; give a receiver's log")


def _records(replay: Replay, log: BinaryIO) -> Iterator[bytes]:
    """Yield the output for a recording with its index, a plain file, or a live pipe."""
    path = Path(str(log.name))
    if path.suffix == RAW and path.with_suffix(INDEX).is_file():
        with path.with_suffix(INDEX).open("rb") as index:
            yield from replay.follow(log, index)
    may_be_live = sys.platform != "win32" and not log.seekable()
    while data := os.read(log.fileno(), READ_BYTES) if may_be_live else log.read(READ_BYTES):
        yield replay.feed(data)
        if may_be_live and not select.select([log], [], [], _QUIET_PIPE_S)[0]:
            yield replay.pause()
    yield replay.finish()
