"""The dashboard's files. They are public, so they hold no rover's data."""

import asyncio
import re
from collections.abc import Iterator
from functools import cache
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlencode

from starlette.requests import Request
from xstatic.pkg import leaflet

from rtktrans.config.schema import BasemapConfig, WebConfig
from rtktrans.service.web.routes import Content, HttpRefusal, Right, Route

_DASHBOARD = Path(__file__).parents[2] / "dashboard"
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; img-src 'self' data:"
)
_OPENSTREETMAP = BasemapConfig(
    url="https://tile.openstreetmap.org/{z}/{x}/{y}.png", attribution="© OpenStreetMap contributors"
)


class Pages:
    """Serves the dashboard. Call ``configure`` first."""

    def configure(self, config: WebConfig) -> None:
        """Take the basemaps of a configuration."""
        self._basemaps = {"osm": _OPENSTREETMAP, "configured": config.basemap}

    def routes(self) -> list[Route]:
        """List the routes of the pages, their files and the basemaps."""
        html = [_TYPES[".html"]]
        any_type = list(_TYPES.values())
        return [
            Route("GET", "/", self._map, Right.PUBLIC, media_types=html),
            Route("GET", "/field", self._field, Right.PUBLIC, media_types=html),
            Route("GET", "/field/", _drop_slash, Right.PUBLIC, HTTPStatus.FOUND),
            Route("GET", "/convert", self._convert, Right.PUBLIC, media_types=html),
            Route("GET", "/convert/", _drop_slash, Right.PUBLIC, HTTPStatus.FOUND),
            Route("GET", "/static/{file:path}", self._static, Right.PUBLIC, media_types=any_type),
            Route("GET", "/api/basemaps", self._list_basemaps, Right.READ),
        ]

    async def _map(self) -> Content:
        """Show the map."""
        return await _serve(_DASHBOARD / "index.html", *self._tile_hosts())

    async def _field(self) -> Content:
        """Show the field view."""
        return await _serve(_DASHBOARD / "field.html")

    async def _convert(self) -> Content:
        """Show the page that converts files."""
        return await _serve(_DASHBOARD / "convert.html")

    async def _static(self, file: str) -> Content:
        """Give one of the pages' scripts, styles and pictures."""
        files = await asyncio.to_thread(_static_files)
        if file not in files:
            raise HttpRefusal(HTTPStatus.NOT_FOUND, "no such page")
        return await _serve(files[file])

    async def _list_basemaps(self) -> dict[str, BasemapConfig | None]:
        """List the map's backgrounds."""
        return self._basemaps

    def _tile_hosts(self) -> Iterator[str]:
        """List the basemaps' hosts, as sources for the content security policy."""
        for basemap in filter(None, self._basemaps.values()):
            scheme, _, host, _ = basemap.url.split("/", 3)
            # A policy cannot spell {s}, so a wildcard stands for all labels up to such a one.
            yield scheme + "//" + re.sub(r"^.*[^A-Za-z0-9.:-][^.:]*", "*", host)


async def _serve(file: Path, *image_hosts: str) -> Content:
    headers = {
        "Content-Security-Policy": " ".join([_POLICY, *image_hosts]),
        # Tile servers want a referrer, and the rest of the address may have held a token.
        "Referrer-Policy": "strict-origin",
    }
    return Content(await asyncio.to_thread(file.read_bytes), _TYPES[file.suffix], headers=headers)


async def _drop_slash(request: Request) -> Content:
    """Lead to the same page without the final slash, where its relative links are right."""
    location = "../" + request.scope["path"].strip("/")
    if query := urlencode(request.query_params.multi_items()):
        location += f"?{query}"
    return Content(b"", "text/plain", headers={"Location": location})


@cache
def _static_files() -> dict[str, Path]:
    """Map each name to its file. A request only picks from these, and can reach no other."""
    files = {
        file.relative_to(_DASHBOARD).as_posix(): file
        for file in _DASHBOARD.rglob("*")
        if file.suffix in _TYPES and file.suffix != ".html"
    }
    files["leaflet.js"] = Path(leaflet.BASE_DIR, "leaflet-src.esm.js")
    files["leaflet.css"] = Path(leaflet.BASE_DIR, "leaflet.css")
    return files
