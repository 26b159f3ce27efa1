"""``rtktrans inspect``: what a receiver or a stream of corrections sends."""

import sys
from contextlib import suppress
from io import BufferedIOBase, TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING, cast

import click

from rtktrans.cli._notes import note
from rtktrans.cli._options import model_option, site_option
from rtktrans.errors import DataError, UsageError

if TYPE_CHECKING:
    from rtktrans.inspection.statistics import StreamStatistics


@click.command()
@click.argument("source")
@click.option(
    "--point",
    type=(float, float, float),
    metavar="LAT LON H",
    help="Show what the transformation messages make of this point: decimal degrees and "
    "ellipsoidal height in metres. A caster gets it as the rover's position.",
)
@click.option(
    "--seconds",
    type=float,
    default=30,
    show_default=True,
    help="How long to listen to a live link.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, for programs.")
@model_option
@site_option
def command(
    source: str,
    point: tuple[float, float, float] | None,
    seconds: float,
    as_json: bool,
    model_folder: Path | None,
    site_file: Path | None,
) -> None:
    """Show what a capture or a live link holds: NMEA, RTCM 3, UBX, SBF or LLH.

    SOURCE is a file, - for standard input, or a link such as ntrip://USER:PASSWORD@HOST/MOUNT.
    The report gives message types and rates, fixes, the station, transformations and advice.
    Ctrl-C ends the listening early and still reports.
    """
    from rtktrans.inspection.report import report
    from rtktrans.inspection.statistics import StreamStatistics
    from rtktrans.inspection.summary import as_json_text, summarise
    from rtktrans.model.loading import load_transformer
    from rtktrans.protocols.diagnosis import explain

    if point and not (abs(point[0]) <= 90 and abs(point[1]) <= 180 and abs(point[2]) <= 100_000):
        raise UsageError(
            f"--point {' '.join(f'{value:.10g}' for value in point)} is no place on Earth; give "
            "latitude and longitude in decimal degrees, then the ellipsoidal height in metres"
        )
    if not 0 < seconds <= 86_400:
        raise UsageError(f"--seconds is {seconds:g}; give more than 0 and at most 86400")
    if site_file and not point:
        raise UsageError("--site changes only the comparison at a point; add --point LAT LON H")
    model = load_transformer(model_folder, site_file) if point else None
    statistics = StreamStatistics()
    with suppress(KeyboardInterrupt):
        if "://" in source:
            _listen(source, statistics, seconds, point)
        else:
            _read(source, statistics)
    statistics.finish()
    if not statistics.byte_count:
        raise DataError("the source gave no data")
    if not statistics.frame_count:
        raise DataError(
            f"no RTCM 3 frame or NMEA sentence in the {statistics.byte_count} bytes read: "
            f"{explain(statistics.sample).text}"
        )
    if as_json:
        click.echo(as_json_text(summarise(statistics, point, model)))
        return
    if isinstance(sys.stdout, TextIOWrapper):  # A stream's text may not fit the local code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    for line in report(statistics, point, model):
        click.echo(line)


def _read(source: str, statistics: "StreamStatistics") -> None:
    from rtktrans.config.addresses import hide_login
    from rtktrans.inspection.sources import read_capture

    try:
        if Path(source).is_char_device():  # It has no end, and its speed would be left to chance.
            raise UsageError(f"{source} is a device; give it as serial://{source}?baud=115200")
        with click.open_file(source, "rb") as file:
            read_capture(cast(BufferedIOBase, file), statistics)
    except OSError as error:
        raise UsageError(
            f"{hide_login(source)}: {error.strerror}; give a file, - or a link such as ntrip://…"
        ) from None


def _listen(
    source: str,
    statistics: "StreamStatistics",
    seconds: float,
    point: tuple[float, float, float] | None,
) -> None:
    from rtktrans.config.addresses import hide_login, parse_address
    from rtktrans.inspection.sources import listen

    try:
        address = parse_address(source)
    except ValueError as error:
        raise UsageError(f"{hide_login(source)}: {error}") from None
    if address.is_ntrip and not address.path:
        raise UsageError(f"{address} names no mountpoint; `rtktrans mountpoints` lists them")
    if sys.stderr.isatty():
        note(f"listening to {address} for {seconds:g} s")
    listen(address, statistics, seconds, point)
