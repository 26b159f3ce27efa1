"""Converting a drawing or a file of layers."""

import codecs
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from rtktrans.drawings.formats import DrawingFormat, input_format, output_format
from rtktrans.drawings.mover import Mover
from rtktrans.drawings.outcome import Outcome, Progress, Tally
from rtktrans.errors import UsageError
from rtktrans.geodesy.systems import HeightSurface
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.destination import replacing
from rtktrans.pointfiles.notices import Refusal, Tell, notice

# Progress runs to this number: a third each for reading, moving and writing.
_WHOLE = 3000
# What an earlier Shapefile of the same name may have left, and would be believed.
_STALE_SUFFIXES = (".cpg", ".qix", ".qpj", ".sbn", ".sbx")


class _Job(NamedTuple):
    source: Path
    form: DrawingFormat
    output: Path
    folder: Path
    mover: Mover
    encoding: str | None
    tell: Tell
    progress: Progress

    def report(self, stage: int, fraction: float) -> None:
        self.progress(int((stage + min(fraction, 1)) * _WHOLE / 3), _WHOLE)

    def check_moved(self, tally: Tally) -> None:
        if not tally.converted:
            raise self.mover.nothing_moved(self.source.name, tally.left, self.tell)


class _Drafted(NamedTuple):
    drafts: dict[Path, Path]
    tally: Tally
    outside_site: int


def convert_drawing(
    source: Path,
    output: Path,
    converter: Converter,
    *,
    heights: HeightSurface | None = None,
    encoding: str | None = None,
    tell: Tell = lambda _: None,
    progress: Progress | None = None,
) -> Outcome:
    """Convert a file, and write it in the format that the extension of ``output`` names.

    Z is kept unless ``heights`` says what it is measured from. ``encoding`` overrides the code page
    of a DXF, Shapefile or GeoJSON. No output is replaced before all of it has been made.

    Raises ``RefusalError`` for a file that cannot be converted at all, and ``UsageError`` for an
    output that cannot be written. What is wrong with only some of it is in ``Outcome.left``.
    """
    form = input_format(source)
    output_form = output_format(form, output)
    _check_not_the_input(source, output)
    mover = Mover(converter, heights)
    with work_folder(source, encoding) as folder:
        job = _Job(source, form, output, folder, mover, encoding, tell, progress or _ignore)
        if form is DrawingFormat.DXF:
            drafted = _dxf(job)
        elif form is output_form is DrawingFormat.GEOPACKAGE:
            drafted = _geopackage(job)
        else:
            drafted = _layers(job, output_form)
        drafts, tally, outside_site = drafted
        _publish(drafts, source)
    job.report(2, 1)
    mover.tell_assumptions(tell)
    tell(mover.height_notice)
    return Outcome(tally.converted, tally.left, mover.places, outside_site, tuple(drafts))


@contextmanager
def work_folder(source: Path, encoding: str | None) -> Iterator[Path]:
    """Give a private folder for the work on one file, once its encoding is known to exist."""
    try:
        b"text".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
    except (LookupError, ValueError):
        raise Refusal(notice("encoding_unknown", encoding=encoding).offering("encoding")) from None
    try:
        with tempfile.TemporaryDirectory(prefix="rtktrans-") as name:
            yield Path(name)
    except OSError as error:
        raise UsageError(
            f"cannot work on {source.name}: {error.strerror} ({error.filename or 'temporary file'})"
        ) from None


def _dxf(job: _Job) -> _Drafted:
    from rtktrans.drawings.dxf import document, views
    from rtktrans.drawings.dxf.moving import DrawingMover

    document.check_system(job.mover.converter.source)
    document.check_system(job.mover.converter.target)
    size = job.source.stat().st_size
    loaded = document.read_document(
        job.source, job.encoding, job.tell, lambda done: job.report(0, done / size)
    )
    draft = job.folder / "draft.dxf"
    with document.refusing_damage(job.source):
        document.check_provenance(loaded.drawing, job.mover.converter, job.tell)
        moving = DrawingMover(loaded.drawing, job.mover)
        moving.move_all(lambda fraction: job.report(1, fraction))
        job.check_moved(moving.tally)
        document.raise_version_to_fit(loaded.drawing, job.tell)
        views.follow(loaded.drawing, job.mover, moving.corners, job.tell)
        document.write_document(loaded, draft, lambda done: job.report(2, done / size))
    return _Drafted({job.output: draft}, moving.tally, moving.outside_site)


def _geopackage(job: _Job) -> _Drafted:
    from rtktrans.drawings.layers.geopackage import convert_geopackage
    from rtktrans.drawings.layers.staging import copy_geopackage, refusing_damage

    tally = Tally()
    job.report(0, 0)
    with refusing_damage(job.source):
        draft = copy_geopackage(job.source, job.folder)
        outside_site = convert_geopackage(
            draft, job.mover, tally, job.tell, lambda fraction: job.report(1, fraction)
        )
    job.check_moved(tally)
    return _Drafted({job.output: draft}, tally, outside_site)


def _layers(job: _Job, form: DrawingFormat) -> _Drafted:
    from rtktrans.drawings.layers.moving import move_layer, take_elevations_from_z
    from rtktrans.drawings.layers.reading import read_layers
    from rtktrans.drawings.layers.writing import check_target, write_layers

    converter = job.mover.converter
    check_target(form, converter)
    tally = Tally()
    job.report(0, 0)
    layers = read_layers(job.source, job.form, job.folder, converter, job.encoding, tally, job.tell)
    total = sum(len(layer.ids) for layer in layers)
    done = 0

    def count(features: int) -> None:
        nonlocal done
        done += features
        job.report(1, done / total)

    outside_site = 0
    for layer in layers:
        outside_site += move_layer(layer, job.mover, tally, count)
        if job.form is DrawingFormat.GPX and job.mover.heights:
            take_elevations_from_z(layer)
    job.check_moved(tally)
    folder = job.folder / "output"
    folder.mkdir()
    drafts = write_layers(layers, form, job.output, folder, converter, tally, job.tell)
    if not drafts:
        raise Refusal(
            notice("output_cannot_hold", name=job.output.name, reason=notice("mixed_collections"))
        )
    return _Drafted(drafts, tally, outside_site)


def _publish(drafts: dict[Path, Path], source: Path) -> None:
    """Copy the drafts into place. None takes its name before all have been copied."""
    for path in drafts:
        _check_not_the_input(source, path)
        if path.suffix.lower() == ".gpkg" and path.with_name(f"{path.name}-wal").exists():
            raise UsageError(f"{path} is open in another program; close it, or choose another name")
    with ExitStack() as stack:
        for path, draft in drafts.items():
            with draft.open("rb") as content:
                shutil.copyfileobj(content, stack.enter_context(replacing(path)))
    for path in drafts:
        if path.suffix.lower() == ".shp":
            for stale in {path.with_suffix(suffix) for suffix in _STALE_SUFFIXES} - set(drafts):
                stale.unlink(missing_ok=True)


def _check_not_the_input(source: Path, output: Path) -> None:
    # Two Shapefiles that differ only in the case of ".shp" share their other files.
    shares_parts = source.suffix.lower() == output.suffix.lower() == ".shp" and (
        source.resolve().with_suffix("") == output.resolve().with_suffix("")
    )
    if shares_parts or (output.exists() and output.samefile(source)):
        raise UsageError(f"{output} is the input, which would be lost; choose another name")


def _ignore(done: int, whole: int) -> None:
    """Show no progress."""
