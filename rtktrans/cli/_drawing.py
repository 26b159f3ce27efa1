"""The part of ``rtktrans convert`` that handles a drawing or a file of layers."""

import gc
import logging
import sys
from pathlib import Path

import click
import numpy as np

from rtktrans.cli._notes import note
from rtktrans.drawings.convert import convert_drawing
from rtktrans.drawings.formats import DrawingFormat, input_format
from rtktrans.errors import DataError, UsageError
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.landing import landing_of
from rtktrans.pointfiles.options import ReadOptions

# A smaller file is done before a bar could be read.
_PROGRESS_FROM_BYTES = 1 << 20
_BAR_STEPS = 100


def run(source: Path, output: Path | None, converter: Converter, options: ReadOptions) -> None:
    """Convert a file, and say where it lands. Raises ``DataError`` if anything is left."""
    form = input_format(source)
    if output is None:
        raise UsageError(
            f"{source.name} is a drawing or a layer, which is written to a file; "
            f"give -o {source.stem}-{converter.target.name.replace(':', '')}{form.value}"
        )
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    # The whole drawing stays in use, so the collector's searches through it find nothing.
    gc.set_threshold(1_000_000)
    hidden = not sys.stderr.isatty() or source.stat().st_size < _PROGRESS_FROM_BYTES
    with click.progressbar(
        length=_BAR_STEPS, label="Converting", file=sys.stderr, hidden=hidden
    ) as bar:
        outcome = convert_drawing(
            source,
            output,
            converter,
            heights=options.heights,
            encoding=options.encoding,
            tell=lambda told: note(str(told)),
            progress=lambda done, whole: bar.update(max(done * _BAR_STEPS // whole - bar.pos, 0)),
        )

    one, many = ("entity", "entities") if form is DrawingFormat.DXF else ("feature", "features")
    landing = landing_of(*np.array(outcome.places).T)
    where = f", {landing.where}" if landing else ""
    note(f"{outcome.converted} {one if outcome.converted == 1 else many}{where}")
    if output not in outcome.files:
        names = [path.name for path in outcome.files if path.suffix == output.suffix]
        note(f"one such file holds one layer, so these are written: {', '.join(names)}")
    if outcome.outside_site:
        note(f"outside_site: {outcome.outside_site} of them reach beyond the site's full extent")
    for left in outcome.left:
        note(str(left))
    if outcome.left:
        count = sum(left.count for left in outcome.left)
        raise DataError(f"{count} not converted faithfully, as listed above; the rest is written")
