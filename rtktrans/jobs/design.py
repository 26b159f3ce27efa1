"""Design data: the points and background lines of a list or a drawing, to stake out.

A file is read as ``convert`` reads it, with the same refusals, and before the database is locked.
What it gives on the ALB86 datum stays fixed in ALB86, and anything else stays fixed in KRGJSH. So
a calibration moves the place where a cadastral corner is found, and never its coordinates.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from math import isnan, nan
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from rtktrans.drawings.design import read_design
from rtktrans.drawings.formats import drawing_format
from rtktrans.geodesy.systems import SYSTEMS, HeightSurface
from rtktrans.jobs import placing
from rtktrans.jobs.open_job import OpenJob, reading_job, writing_job
from rtktrans.jobs.records import (
    DesignFile,
    DesignLine,
    DesignOptions,
    DesignPoint,
    GridSystem,
    Ref,
    Remark,
)
from rtktrans.jobs.refusals import (
    MAX_DESIGN_FILES,
    MAX_DESIGN_POINTS,
    MAX_DESIGN_VERTICES,
    MAX_NAME_LENGTH,
    MAX_TEXT_LENGTH,
    MAX_UPLOAD_BYTES,
    JobRefusal,
    check_count,
    checked_name,
)
from rtktrans.jobs.store import JobStore
from rtktrans.model.converter import Converter
from rtktrans.model.model import Model
from rtktrans.model.systems import find_system
from rtktrans.pointfiles.convert import Batch, open_list
from rtktrans.pointfiles.notices import Notice
from rtktrans.pointfiles.results import Additions
from rtktrans.pointfiles.table.splitting import DELIMITERS
from rtktrans.positions.messages import Geographic, Projected
from rtktrans.protocols.json_text import encodable_text, encodable_values

# Of the remarks about single rows. `failed` counts them all.
_MOST_ROW_REMARKS = 100
_CODE_COLUMNS = ("code", "kodi", "kod", "description", "desc", "pershkrimi", "përshkrimi")


@dataclass
class _Contents:
    """What has been read of a file. Its records have only their given coordinates so far."""

    system: GridSystem
    points: list[DesignPoint] = field(default_factory=list)
    lines: list[DesignLine] = field(default_factory=list)
    failed: int = 0
    remarks: list[Remark] = field(default_factory=list)

    def add_point(
        self, name: str, code: str, place: Projected, height_m: float, surface: HeightSurface
    ) -> None:
        height = None if isnan(height_m) else round(height_m, 4)
        place = placing.projected(place.n, place.e)
        point = DesignPoint(
            id=encodable_text(name[:MAX_NAME_LENGTH]),
            code=encodable_text(code[:MAX_TEXT_LENGTH]),
            file=0,
            system=self.system,
            surface=surface,
            etrs89=Geographic(nan, nan, height),
            alb86=place,
            krgjsh=place,
            height=height,
        )
        self.points.append(point)

    def tell(self, notice: Notice) -> None:
        if notice.code == "outside_site":  # It would outlast the site.
            return
        if notice.line is None or len(self.remarks) < _MOST_ROW_REMARKS:
            text = encodable_text(str(notice))
            values = encodable_values(notice.values)
            self.remarks.append(
                Remark(notice.code, text, values, notice.line, notice.option, notice.choices)
            )


def add_design(
    store: JobStore, name: str, file_name: str, source: Path, options: DesignOptions, model: Model
) -> DesignFile:
    """Add a file's points and lines to a job, in place of any earlier file of that name.

    Bad rows are left out, counted and remarked on. Sending the same file again changes nothing.
    """
    file_name = checked_name(file_name)
    check_count("bytes", source.stat().st_size, MAX_UPLOAD_BYTES)
    with reading_job(store.path, name) as job:
        placing.check_model(job, model)
        given = find_system(options.system or job.settings.system, model.manifest)
        site = placing.site_of(job)
    system: GridSystem = "alb86" if given.is_local else "krgjsh"
    # Staying on one datum, this conversion does not depend on the job's site. The site is given
    # so that the file's own evidence is compared with it.
    converter = Converter(placing.sited_model(model, site), given, SYSTEMS[system], options.epoch)
    contents = _Contents(system)
    read = _read_drawing if drawing_format(source) else _read_list
    read(source, converter, options, contents)
    if not contents.points and not contents.lines:
        faults = (remark.text for remark in contents.remarks if remark.line is not None)
        raise JobRefusal("no_design_points", name=file_name, reason=next(faults, ""))
    file = DesignFile(
        name=file_name,
        system=given.name,
        points=len(contents.points),
        lines=len(contents.lines),
        vertices=sum(len(line.alb86) for line in contents.lines),
        failed=contents.failed,
        remarks=contents.remarks,
        checksum=hashlib.sha256(msgspec.json.encode([contents.points, contents.lines])).hexdigest(),
    )

    with writing_job(store.path, name) as job:
        placing.take_model(job, model)
        if earlier := job.find(DesignFile, file_name):
            if earlier.checksum == file.checksum:
                return earlier
            _set_deleted(job, earlier, True)
        _check_room(job, file)
        file = job.add(file)
        sited = placing.sited_model(model, placing.site_of(job))
        job.add_parts(replace(each, file=file.key) for each in _placed(contents.points, sited))
        job.add_parts(replace(each, file=file.key) for each in _drawn(contents.lines, sited))
        return file


def delete_design(store: JobStore, name: str, ref: Ref) -> DesignFile:
    """Hide a file with its points and lines. One that gives a parcel a corner is refused."""
    with writing_job(store.path, name) as job:
        return _set_deleted(job, job.get(DesignFile, ref, with_deleted=True), True)


def restore_design(store: JobStore, name: str, ref: Ref) -> DesignFile:
    """Bring a deleted or replaced file back, if its name is free."""
    with writing_job(store.path, name) as job:
        file = job.last_deleted(DesignFile, ref) or job.get(DesignFile, ref)
        if file.deleted:
            job.check_free(DesignFile, file.name)
            _check_room(job, file)
        return _set_deleted(job, file, False)


def place_again(job: OpenJob, model: Model) -> None:
    """Derive the design's other coordinates again, with a model that includes the job's site."""
    points = job.all(DesignPoint) + job.all(DesignPoint, deleted=True)
    for point, placed in zip(points, _placed(points, model), strict=True):
        job.follow(point, placed)
    lines = job.all(DesignLine) + job.all(DesignLine, deleted=True)
    for line, drawn in zip(lines, _drawn(lines, model), strict=True):
        job.follow(line, drawn)


def _read_list(
    source: Path, converter: Converter, options: DesignOptions, contents: _Contents
) -> None:
    if options.delimiter is not None and options.delimiter not in DELIMITERS:
        choices = ", ".join(DELIMITERS)
        raise JobRefusal("bad_choice", option="delimiter", value=options.delimiter, choices=choices)
    with source.open("rb") as stream:
        table, hints = open_list(stream, options, contents.tell)
        batch = Batch(table, converter, hints, Additions(), contents.tell)
        layout = batch.layout
        extras = [layout.names[column].casefold() for column in layout.extras]
        code_index = next((extras.index(each) for each in _CODE_COLUMNS if each in extras), None)
        if code_index is None and extras and not layout.header:
            code_index = 0
        for results in batch:
            given = results.given
            found = results.points
            codes = [""] * len(given.ids) if code_index is None else given.extras[code_index]
            # A change of frame moves an ellipsoidal height. Any other stays as it was given.
            heights_m = found.heights_m.get(layout.surface, given.height_m).tolist()
            places = list(map(Projected, found.north.tolist(), found.east.tolist()))
            for row in np.flatnonzero(found.inside).tolist():
                point_id = given.ids[row]
                contents.add_point(
                    point_id, codes[row], places[row], heights_m[row], layout.surface
                )
            check_count("design points", len(contents.points), MAX_DESIGN_POINTS)
    contents.failed = batch.failed


def _read_drawing(
    source: Path, converter: Converter, options: DesignOptions, contents: _Contents
) -> None:
    """Read a drawing or a layer. As in ``convert``, Z is a height only if the user says which."""
    if ignored := options.given_for_lists():
        raise JobRefusal("list_option", option=ignored[0])
    found = read_design(source, converter, encoding=options.encoding, tell=contents.tell)
    check_count("design points", len(found.points), MAX_DESIGN_POINTS)
    check_count("vertices", sum(len(line.north_east) for line in found.lines), MAX_DESIGN_VERTICES)
    for point in found.points:
        height_m = point.z_m if options.heights and point.z_m is not None else nan
        place = Projected(point.north, point.east)
        contents.add_point(point.name, point.layer, place, height_m, options.heights or "levelled")
    for line in found.lines:
        path = [(north, east) for north, east in line.north_east.round(4).tolist()]
        layer = encodable_text(line.layer[:MAX_NAME_LENGTH])
        contents.lines.append(
            DesignLine(
                layer=layer, file=0, system=contents.system, etrs89=[], alb86=path, krgjsh=path
            )
        )
    contents.failed = sum(left.count for left in found.left)
    for left in found.left[:_MOST_ROW_REMARKS]:
        values = encodable_values({**vars(left), "reason": left.reason.name})
        contents.remarks.append(Remark("left", encodable_text(str(left)), values))


def _placed(points: Sequence[DesignPoint], model: Model) -> Iterator[DesignPoint]:
    """Derive each point's other coordinates from its given ones."""
    for (system, surface), group in groupby(points, lambda point: (point.system, point.surface)):
        run = list(group)
        places = [getattr(point, system) for point in run]
        heights_m = [point.height if surface == "levelled" else point.etrs89.h for point in run]
        pairs = [(place.n, place.e) for place in places]
        rows = _derived(model, system, pairs, heights_m, surface)
        for point, (etrs89, alb86, krgjsh, height_m) in zip(run, rows, strict=True):
            if isnan(etrs89.lat):
                raise JobRefusal("outside_model", name=point.id)
            yield replace(point, etrs89=etrs89, alb86=alb86, krgjsh=krgjsh, height=height_m)


def _drawn(lines: Sequence[DesignLine], model: Model) -> Iterator[DesignLine]:
    """Derive each line's other coordinates from its given ones."""
    for system, group in groupby(lines, lambda line: line.system):
        run = list(group)
        pairs = [pair for line in run for pair in getattr(line, system)]
        rows = _derived(model, system, pairs, [None] * len(pairs), "levelled")
        for line in run:
            etrs89, alb86, krgjsh, _ = zip(*islice(rows, len(getattr(line, system))), strict=True)
            if any(isnan(place.lat) for place in etrs89):
                raise JobRefusal("outside_model", name=line.layer)
            yield replace(
                line,
                etrs89=[(place.lat, place.lon) for place in etrs89],
                alb86=[(place.n, place.e) for place in alb86],
                krgjsh=[(place.n, place.e) for place in krgjsh],
            )


def _derived(
    model: Model,
    system: GridSystem,
    pairs: list[tuple[float, float]],
    heights_m: Sequence[float | None],
    surface: HeightSurface,
) -> Iterator[tuple[Geographic, Projected, Projected, float | None]]:
    """Give places of one system in ETRS89, ALB86 and KRGJSH, with their levelled heights."""
    north, east = np.array(pairs).T
    alb86, krgjsh = (
        Converter(model, SYSTEMS[system], SYSTEMS[target]).convert(
            north, east, np.array(heights_m, dtype=float), surface
        )
        for target in ("alb86", "krgjsh")
    )
    degrees = np.round([krgjsh.gnss_lat_deg, krgjsh.gnss_lon_deg], 9).T.tolist()
    grids_m = np.round([alb86.north, alb86.east, krgjsh.north, krgjsh.east], 4).T.tolist()
    both_m = np.round([krgjsh.heights_m["ellipsoidal"], krgjsh.heights_m["levelled"]], 4).T.tolist()
    for (lat, lon), grid_m, both in zip(degrees, grids_m, both_m, strict=True):
        h_m, height_m = (None if isnan(value) else value for value in both)
        yield Geographic(lat, lon, h_m), Projected(*grid_m[:2]), Projected(*grid_m[2:]), height_m


def _check_room(job: OpenJob, new: DesignFile) -> None:
    files = [*job.all(DesignFile), new]
    check_count("design files", len(files), MAX_DESIGN_FILES)
    check_count("design points", sum(file.points for file in files), MAX_DESIGN_POINTS)
    check_count("vertices", sum(file.vertices for file in files), MAX_DESIGN_VERTICES)


def _set_deleted(job: OpenJob, file: DesignFile, deleted: bool) -> DesignFile:
    points = [each for each in job.all(DesignPoint, not deleted) if each.file == file.key]
    lines = [each for each in job.all(DesignLine, not deleted) if each.file == file.key]
    for parcel in job.parcels_at([point.key for point in points]):
        raise JobRefusal("in_use", name=file.name, parcel=parcel.name)
    for point in points:
        job.follow(point, replace(point, deleted=deleted))
    for line in lines:
        job.follow(line, replace(line, deleted=deleted))
    return job.change(file, replace(file, deleted=deleted))
