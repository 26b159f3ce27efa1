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
from rtktrans.cli._options import epoch_option, model_option, site_option
from rtktrans.config.schema import (
    MAX_ANTENNA_HEIGHT_M,
    MIN_ANTENNA_HEIGHT_M,
    Altitude,
    FormatName,
    Frame,
    GgaQuality,
    MinFix,
    NationalSystem,
)
from rtktrans.errors import DataError, UsageError
from rtktrans.model.loading import load_model
from rtktrans.model.sites.site import SiteError
from rtktrans.positions.formats import FORMATS, Style
from rtktrans.recording.format import INDEX, RAW
from rtktrans.recording.replay import READ_BYTES, Replay

_QUIET_PIPE_S = 0.2
_MAX_LISTED_GAPS = 10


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
    type=_Number(MIN_ANTENNA_HEIGHT_M, MAX_ANTENNA_HEIGHT_M),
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
@click.option(
    "--max-sigma",
    type=_Number(0, 1000, min_open=True),
    metavar="M",
    help="Leave out a worse radial precision, and an unknown one.",
)
@click.option(
    "--max-correction-age",
    type=_Number(0, 3600, min_open=True),
    metavar="S",
    help="Leave out fixes with older corrections.",
)
@click.option(
    "--gga-quality",
    type=click.Choice(get_args(GgaQuality)),
    help="With leica, GGA's quality 2 is an RTK float fix.",
)
@click.option(
    "--gga-is-etrs89",
    is_flag=True,
    default=None,
    help="Vouch that GGA is unshifted, although Septentrio's TFM lists transformations.",
)
@model_option
@site_option
@click.option("--no-site", is_flag=True, help="Leave out the site that a recording names.")
def command(
    log: BinaryIO,
    format_name: FormatName,
    system: NationalSystem,
    date_order: str,
    rover: str | None,
    epoch_year: float | None,
    model_folder: Path | None,
    site_file: Path | None,
    no_site: bool,
    **settings: Any,
) -> None:
    """Turn a receiver's log into one record an epoch.

    LOG is a file of NMEA, UBX, SBF or LLH, a recording's .raw file, or - for standard input.
    ITRF positions are taken at their own date, unless --epoch is given.
    """
    settings["epoch"] = epoch_year
    given = {name: value for name, value in settings.items() if value is not None}
    if "epoch" in given and given.get("frame", "etrs89") == "etrs89":
        raise UsageError(f"--epoch {given['epoch']} applies to an ITRF frame only; give --frame")
    if site_file and no_site:
        raise UsageError("--site and --no-site contradict each other; give one of them")
    model = load_model(model_folder, site_file)
    style = Style(system, date_order == "ddmmyy")
    uses_recorded_site = site_file is None and not no_site
    replay = Replay(model, format_name, style, rover, given, uses_recorded_site=uses_recorded_site)
    out = sys.stdout.buffer
    out.write(FORMATS[format_name].header)
    for records in filter(None, _records(replay, log)):
        out.write(records)
        out.flush()

    for line in _summary(replay, model.name):
        note(line)
    if replay.site_fault is not None:
        raise SiteError(f"{replay.site_fault}. Replay with --site FILE, or with --no-site")
    if replay.has_station and format_name != "jsonl":
        note(f"{log.name} holds a base station and no epoch; --format jsonl gives the station")
    if diagnosis := replay.diagnosis():
        reason = f"{log.name} gives no position: {diagnosis.text}"
        if not replay.has_nmea_or_rtcm:  # scripts rely on exit code 0 for any such frame
            raise DataError(reason)
        note(reason)


def _summary(replay: Replay, model_name: str) -> Iterator[str]:
    """Yield a line for everything that was left out, lost or assumed."""
    for reason, count in replay.withheld.items():
        yield f"{count} epochs gave no position: {reason}"
    if replay.epochs_of_refused_sites:
        yield f"{replay.epochs_of_refused_sites} epochs were left out, since their site is refused"
    if replay.dropped_epochs:
        yield f"{replay.dropped_epochs} epochs were dropped, since they came after a later one"
    if replay.bad_frames:
        yield f"{replay.bad_frames} damaged frames were skipped"
    yield from sorted(replay.assumptions)
    for gap in replay.gaps[:_MAX_LISTED_GAPS]:
        if gap.length:
            yield (
                f"the index has a gap of {gap.length} bytes at byte {gap.offset}; they were "
                "replayed with the earlier settings, so check the pole's height there"
            )
        else:
            yield f"the recording has a gap at byte {gap.offset}, where data could not be written"
    if len(replay.gaps) > _MAX_LISTED_GAPS:
        yield f"the recording has {len(replay.gaps)} gaps in all"
    for name in sorted(replay.recorded_models - {model_name}):
        yield f"recorded with model {name}, but replayed with {model_name}; see --model"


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
