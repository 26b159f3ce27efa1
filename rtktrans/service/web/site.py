"""The dashboard's files, and what its map needs to know of the model."""

from websockets.http11 import Response

from rtktrans.geodesy.model import Model
from rtktrans.service.config.schema import WebConfig
from rtktrans.service.web.http import Query


class Site:
    """Made anew for each configuration. Making it must be quick; its methods run in a thread."""

    def __init__(self, config: WebConfig, model: Model) -> None:
        self._config, self._model = config, model

    def page(self, path: str) -> Response | None:
        """A file that anyone may fetch, so it holds nothing of this daemon's data."""
        return None

    def data(self, path: str, query: Query) -> Response | None:
        """An `/api/` route for those who may read. Raises ``Refusal``."""
        return None
