"""The dashboard's files, and what its map needs to know of the model."""

import re
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path

from websockets.http11 import Response
from xstatic.pkg import leaflet

from rtktrans.config.schema import BasemapConfig, WebConfig
from rtktrans.model.model import Model
from rtktrans.positions.messages import encode
from rtktrans.service.web import model_view
from rtktrans.service.web.http import Query, json_reply, reply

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
    """Serves the dashboard for one configuration.

    It is made on the event loop, so that must be quick. Its methods may block, and run in a thread.
    """

    def __init__(self, config: WebConfig, model: Model) -> None:
        self._model = model
        self._basemaps = {"osm": _OPENSTREETMAP, "configured": config.basemap}

    def page(self, path: str) -> Response | None:
        """Return a dashboard file, or None. These are public, so they hold no rover's data."""
        file = _files().get(path)
        if file is None:
            return None
        response = reply(file.read_bytes(), _TYPES[file.suffix])
        tile_hosts = self._tile_hosts() if path == "/" else ()
        response.headers["Content-Security-Policy"] = " ".join([_POLICY, *tile_hosts])
        # Tile servers want a referrer, and the rest of the address may have held a token.
        response.headers["Referrer-Policy"] = "strict-origin"
        return response

    def data(self, path: str, query: Query) -> Response | None:
        """Answer an `/api/` route about the model or the basemaps, or return None."""
        match path:
            case "/api/model":
                return reply(self._description, "application/json")
            case "/api/model/uncertainty":
                return reply(self._uncertainty, "application/json")
            case "/api/basemaps":
                return json_reply(self._basemaps)
        return None

    @cached_property
    def _description(self) -> bytes:
        return encode(model_view.describe(self._model))

    @cached_property
    def _uncertainty(self) -> bytes:
        return encode(model_view.uncertainty(self._model))

    def _tile_hosts(self) -> Iterator[str]:
        """List the basemaps' hosts, as sources for the content security policy."""
        for basemap in filter(None, self._basemaps.values()):
            scheme, _, host, _ = basemap.url.split("/", 3)
            # A policy cannot spell {s}, so a wildcard stands for all labels up to such a one.
            yield scheme + "//" + re.sub(r"^.*[^A-Za-z0-9.:-][^.:]*", "*", host)


@cache
def _files() -> dict[str, Path]:
    """Map each URL path to its file. A request only picks from these, and can reach no other."""
    files = {"/": _DASHBOARD / "index.html", "/field": _DASHBOARD / "field.html"}
    for file in _DASHBOARD.rglob("*"):
        if file.suffix in _TYPES and file.suffix != ".html":
            files[f"/static/{file.relative_to(_DASHBOARD).as_posix()}"] = file
    files["/static/leaflet.js"] = Path(leaflet.BASE_DIR, "leaflet-src.esm.js")
    files["/static/leaflet.css"] = Path(leaflet.BASE_DIR, "leaflet.css")
    return files
