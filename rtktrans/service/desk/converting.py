"""Converts an upload as ``rtktrans convert`` converts a file. This runs in a worker process.

The upload lies in a temporary folder only during the call. That folder is inside the worker's own,
which the daemon removes if it has to kill the worker.
"""

import io
import logging
import tempfile
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from rtktrans.drawings.convert import convert_drawing
from rtktrans.drawings.formats import DrawingFormat, drawing_format, output_formats
from rtktrans.errors import ModelError, RtktransError, UsageError
from rtktrans.geodesy.systems import System
from rtktrans.model.converter import Converter
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site, SiteError, decode_site
from rtktrans.model.systems import find_system
from rtktrans.pointfiles.convert import Batch, open_list
from rtktrans.pointfiles.destination import safe_file_name
from rtktrans.pointfiles.landing import landing_of
from rtktrans.pointfiles.notices import Refusal, RefusalError, Unreadable, notice
from rtktrans.pointfiles.results import Additions, check_additions
from rtktrans.pointfiles.writers import WRITERS
from rtktrans.service.desk.records import ConvertedFile, Options, Upload
from rtktrans.service.desk.reporting import Reporter, phrase, place_phrase
from rtktrans.service.desk.sites import ChosenSite

MAX_OUTPUT_BYTES = 64 * 1024 * 1024  # the CSV of the largest upload; the daemon holds it for a time

_BESIDE_A_SHP = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx", ".shp.xml")


def convert_upload(upload: Upload, options: Options, model: Model, site: ChosenSite) -> bytes:
    """Return a ``ConversionReport`` as JSON. Raises ``ModelError`` if the model has failed."""
    reporter = Reporter()
    report = reporter.report
    report.model = model.name
    with tempfile.TemporaryDirectory() as folder:
        try:
            files = _split(upload)
            model = _with_site(model, site, files, reporter)
            source = _store(files, Path(folder, "in"))
            systems = _system(options.source, model), _system(options.target, model)
            converter = Converter(model, *systems, options.epoch_year)
            if form := drawing_format(source):
                if ignored := options.given_for_lists():
                    raise Refusal(notice("option_for_lists", option=ignored[0]))
                _convert_drawing(source, form, Path(folder, "out"), converter, options, reporter)
            else:
                _convert_list(source, converter, options, reporter)
        except RefusalError as error:
            report.refusal = phrase(error.notice)
        except ModelError:
            raise
        except RtktransError as error:
            report.refusal = phrase(notice("other_fault", reason=str(error)))
    return msgspec.json.encode(report)


def _split(upload: Upload) -> list[tuple[str, bytes]]:
    """Return each file's content, under a name that is safe in a folder of any system."""
    stream = io.BytesIO(upload.content)
    return [
        (safe_file_name(name), stream.read(size_bytes))
        for name, size_bytes in zip(upload.names, upload.sizes_bytes, strict=True)
    ]


def _with_site(
    model: Model, chosen: ChosenSite, files: list[tuple[str, bytes]], reporter: Reporter
) -> Model:
    """Return the model with the chosen site. An uploaded site is taken off the end of ``files``."""
    if chosen.is_gone:
        raise Refusal(notice("site_gone"))
    site = _uploaded_site(*files.pop()) if chosen.is_uploaded else chosen.site
    if site is None:
        return model
    if site.model.checksum != model.checksum:
        names = {"site": site.name, "other": site.model.name, "model": model.name}
        raise Refusal(notice("site_other_model", **names))
    if chosen.is_for_practice:
        reporter.tell(notice("site_for_practice", site=site.name))
    reporter.report.site = site.name
    try:
        return model.with_site(site)
    except SiteError as error:
        raise Unreadable(notice("site_unreadable", name=site.name, reason=str(error))) from None


def _uploaded_site(name: str, content: bytes) -> Site:
    try:
        return decode_site(content, name)
    except SiteError as error:
        raise Unreadable(notice("site_unreadable", name=name, reason=str(error))) from None


def _store(files: list[tuple[str, bytes]], folder: Path) -> Path:
    """Write the files into a new folder, and return the one to convert."""
    names = [name for name, _ in files]
    main = next((name for name in names if name.lower().endswith(".shp")), None)
    if len(names) > 1:
        stem = Path(main or min(names, key=len)).stem
        folded = {name.lower() for name in names}
        are_parts = all(name.startswith(f"{stem.lower()}.") for name in folded)
        if are_parts and main is None and all(name.endswith(_BESIDE_A_SHP) for name in folded):
            raise Unreadable(notice("shapefile_incomplete", name=f"{stem}.shp"))
        if not are_parts or main is None or len(folded) < len(names):
            raise Refusal(notice("several_files", names=", ".join(names)))
    folder.mkdir()
    for name, content in files:
        (folder / name).write_bytes(content)
    return folder / (main or names[0])


def _system(name: str, model: Model) -> System:
    try:
        return find_system(name, model.manifest)
    except (UsageError, ModelError) as error:
        raise Refusal(notice("system_unusable", system=name, reason=str(error))) from None


def _choose_format(source: Path, wanted: str | None, formats: list[str], reporter: Reporter) -> str:
    """Return the output's format. The first of ``formats`` is the usual one."""
    reporter.report.formats = formats
    if wanted is not None and wanted not in formats:
        values = {"format": source.suffix, "name": f".{wanted}", "possible": ", ".join(formats)}
        raise Refusal(notice("output_format", **values).offering("format", formats))
    reporter.report.format = wanted or formats[0]
    return reporter.report.format


def _output_name(source: Path, converter: Converter, form: str) -> str:
    return f"{source.stem}-{converter.target.name.replace(':', '')}.{form}"


def _convert_list(source: Path, converter: Converter, options: Options, reporter: Reporter) -> None:
    report = reporter.report
    report.kind = "list"
    form = _choose_format(source, options.format, list(WRITERS), reporter)
    additions = Additions(options.sheet, options.scale_factor, options.convergence)
    check_additions(additions, converter)
    with source.open("rb") as stream:
        table, hints = open_list(stream, options, reporter.tell)
        table = replace(table, blocks=reporter.watch_cells(table.blocks))
        batch = Batch(table, converter, hints, additions, reporter.tell)
        results = reporter.watch_results(iter(batch), converter, batch.layout.surface)
        try:
            content = _joined(WRITERS[form](results))
        finally:
            report.converted = batch.converted
    if not batch.converted:
        raise Unreadable(notice("nothing_converted"))
    report.landing = place_phrase(batch.landing)
    report.file = ConvertedFile(_output_name(source, converter, form), content)


def _convert_drawing(
    source: Path,
    form: DrawingFormat,
    folder: Path,
    converter: Converter,
    options: Options,
    reporter: Reporter,
) -> None:
    report = reporter.report
    report.kind = "drawing" if form is DrawingFormat.DXF else "layers"
    wanted = _choose_format(source, options.format, _formats_of(form, converter), reporter)
    logging.getLogger("ezdxf").setLevel(logging.ERROR)  # its warnings would fill the daemon's log
    folder.mkdir()
    output = folder / _output_name(source, converter, wanted)
    outcome = convert_drawing(
        source,
        output,
        converter,
        heights=options.heights,
        encoding=options.encoding,
        tell=reporter.tell,
    )
    report.converted = outcome.converted
    for left in outcome.left:
        reporter.tell(notice("not_converted", left=left))
    if outcome.outside_site:
        reporter.tell(notice("drawing_outside_site", count=outcome.outside_site, site=report.site))
    report.places = list(outcome.places)
    if outcome.places:
        report.landing = place_phrase(landing_of(*np.array(outcome.places).T))
    if outcome.files != (output,):
        reporter.tell(notice("outputs_zipped", names=", ".join(p.name for p in outcome.files)))
        output = _zipped(outcome.files, output.with_suffix(".zip"))
    _check_size(output.stat().st_size)
    report.file = ConvertedFile(output.name, output.read_bytes())


def _formats_of(form: DrawingFormat, converter: Converter) -> list[str]:
    """List the formats to offer, the usual one first. A download is one file, so no bare .shp."""
    usual = DrawingFormat.ZIPPED_SHAPEFILE if form is DrawingFormat.SHAPEFILE else form
    holds_only_degrees = usual in (DrawingFormat.KML, DrawingFormat.KMZ, DrawingFormat.GPX)
    if holds_only_degrees and converter.target.name != "etrs89":
        usual = DrawingFormat.GEOPACKAGE
    others = [each for each in output_formats(form) if each not in (usual, DrawingFormat.SHAPEFILE)]
    return [each.value.removeprefix(".") for each in (usual, *others)]


def _zipped(files: Iterable[Path], path: Path) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.name)
    return path


def _joined(pieces: Iterable[bytes]) -> bytes:
    output = io.BytesIO()
    for piece in pieces:
        output.write(piece)
        _check_size(output.tell())
    return output.getvalue()


def _check_size(size_bytes: int) -> None:
    if size_bytes > MAX_OUTPUT_BYTES:
        raise Refusal(notice("output_too_large", limit_mib=MAX_OUTPUT_BYTES >> 20))
