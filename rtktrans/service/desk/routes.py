"""`/api/convert`: converts an upload in a worker process, for anyone with the right to read."""

import asyncio
from collections.abc import Callable
from http import HTTPStatus
from typing import Annotated, Any, Literal

from msgspec import Meta

from rtktrans.geodesy.frames import decimal_year
from rtktrans.geodesy.sheets import SCALES
from rtktrans.geodesy.systems import SYSTEMS, HeightSurface
from rtktrans.pointfiles.options import Angles, AxisOrder, DecimalMark
from rtktrans.service.desk.records import ConversionChoices, ConversionReport, Options, Upload
from rtktrans.service.desk.sites import UPLOADED, ChosenSite, find_site, list_sites
from rtktrans.service.jobs.storage import JobStorage
from rtktrans.service.setup import Setup
from rtktrans.service.web.routes import MAX_UPLOAD_BYTES, Content, HttpRefusal, Right, Route
from rtktrans.service.workers import WorkersBusy

MAX_FILES = 16  # a Shapefile with all its indexes, and a site
MAX_WAITING = 8

_Names = Annotated[str, Meta(description="The file's name; several are parted by /")]
_Sizes = Annotated[
    str, Meta(pattern=r"^\d{1,9}(/\d{1,9})*$", description="Of several files, in bytes, as 120/300")
]
_System = Annotated[str, Meta(max_length=40, description="A system's name, or EPSG:nnnn")]
_SiteId = Annotated[str, Meta(description="An id from GET /api/convert; file is the last file")]
_Epoch = Annotated[str, Meta(description="For an ITRF frame: 2026.5 or 2026-07-01")]
_Format = Literal["csv", "xlsx", "geojson", "kml", "dxf", "zip", "gpkg", "kmz", "gpx"]


class Desk:
    """Converts one upload at a time, so that readers never hold every worker from the crews."""

    def __init__(self, current_setup: Callable[[], Setup], storage: JobStorage) -> None:
        self._current_setup = current_setup
        self._storage = storage
        self._turn = asyncio.Lock()
        self._calls = 0

    def routes(self) -> list[Route]:
        """List the routes. Both need only the right to read, as neither changes anything."""
        return [
            Route("GET", "/api/convert", self._list_choices, Right.READ),
            Route("POST", "/api/convert", self._convert, Right.READ, reply=ConversionReport),
        ]

    async def _list_choices(self) -> ConversionChoices:
        """List the systems and the sites that a file can be converted with."""
        setup = self._current_setup()
        sites = await self._storage.read(list_sites, setup.models.sites)
        return ConversionChoices(
            setup.model.name, list(SYSTEMS), list(SCALES), sites, MAX_UPLOAD_BYTES
        )

    async def _convert(
        self,
        body: bytes,
        name: _Names,
        source: _System,
        target: _System,
        sizes: _Sizes | None = None,
        site: _SiteId | None = None,
        format: _Format | None = None,
        epoch: _Epoch | None = None,
        heights: HeightSurface | None = None,
        encoding: str | None = None,
        columns: str | None = None,
        axes: AxisOrder | None = None,
        angles: Angles | None = None,
        decimal: DecimalMark | None = None,
        delimiter: Literal["comma", "semicolon", "tab", "space"] | None = None,
        worksheet: str | None = None,
        sheet: int | None = None,
        scale_factor: bool = False,
        convergence: bool = False,
    ) -> Content:
        """Convert a point list, a drawing or a file of layers, and keep nothing.

        The body is the file, or a Shapefile's files one after another. The options are those of
        `rtktrans convert`. A file that is refused gets status 200 too, with a `refusal` in the
        report. Look at `failed` before using the report's `file`.
        """
        upload = _upload(body, name, sizes, has_site=site == UPLOADED)
        if sheet is not None and sheet not in SCALES:
            reason = f"there are no sheets at {sheet}; give one of {SCALES}"
            raise HttpRefusal(HTTPStatus.BAD_REQUEST, reason)
        options = Options(
            source=source,
            target=target,
            format=format,
            epoch_year=_epoch_year(epoch),
            heights=heights,
            encoding=encoding,
            columns=columns,
            axes=axes,
            angles=angles,
            decimal=decimal,
            delimiter=delimiter,
            worksheet=worksheet,
            sheet=sheet,
            scale_factor=scale_factor,
            convergence=convergence,
        )
        setup = self._current_setup()
        chosen = ChosenSite()
        if site:
            chosen = await self._storage.read(find_site, setup.models.sites, site)
        return Content(await self._in_turn(upload, options, setup.model, chosen))

    async def _in_turn(self, *arguments: Any) -> bytes:
        if self._calls > MAX_WAITING:
            raise WorkersBusy(f"{self._calls} files are being converted; try again in a minute")
        self._calls += 1
        try:
            async with self._turn:
                return await self._storage.workers.run(_convert_in_worker, *arguments)
        finally:
            self._calls -= 1


def _convert_in_worker(*arguments: Any) -> bytes:
    """Import the conversion only in the worker. The daemon itself never loads numpy."""
    from rtktrans.service.desk.converting import convert_upload

    return convert_upload(*arguments)


def _upload(body: bytes, name: str, sizes: str | None, has_site: bool) -> Upload:
    names = name.split("/")
    sizes_bytes = [len(body)] if sizes is None else list(map(int, sizes.split("/")))
    if len(names) > MAX_FILES:
        reason = f"{len(names)} files are over the limit of {MAX_FILES}; send one at a time"
    elif len(names) != len(sizes_bytes) or sum(sizes_bytes) != len(body):
        reason = f"sizes must share the body's {len(body)} bytes among its {len(names)} names"
    elif has_site and len(names) == 1:
        reason = "site=file needs two files: the one to convert, and then the site"
    else:
        return Upload(names, sizes_bytes, body)
    raise HttpRefusal(HTTPStatus.BAD_REQUEST, reason)


def _epoch_year(text: str | None) -> float | None:
    try:
        return None if text is None else decimal_year(text)
    except ValueError:
        reason = f"epoch {text!r} is not like 2026.5 or 2026-07-01"
        raise HttpRefusal(HTTPStatus.BAD_REQUEST, reason) from None
