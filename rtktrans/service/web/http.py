"""HTTP replies, and the refusal that any step may raise."""

from http import HTTPStatus

from websockets.datastructures import Headers
from websockets.http11 import Response

from rtktrans.positions.messages import encode

Query = dict[str, str]


def reply(body: bytes, content_type: str, status: HTTPStatus = HTTPStatus.OK) -> Response:
    """Build a response that is not cached, and that closes the connection."""
    headers = {
        "Content-Type": content_type,
        "Content-Length": str(len(body)),
        "Cache-Control": "no-store",
        "Connection": "close",
        "X-Content-Type-Options": "nosniff",
        "Cross-Origin-Resource-Policy": "same-origin",
    }
    return Response(status, status.phrase, Headers(headers), body)


def json_reply(value: object, status: HTTPStatus = HTTPStatus.OK) -> Response:
    """Build a response with this value as JSON."""
    return reply(encode(value), "application/json", status)


class Refusal(Exception):
    """Ends a request with a status and a line of text."""

    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.response = reply(f"{reason}\n".encode(), "text/plain; charset=utf-8", status)
        if status == HTTPStatus.UNAUTHORIZED:
            self.response.headers["WWW-Authenticate"] = "Bearer"


def number(query: Query, name: str, low: float, high: float) -> float | None:
    """Read an optional number from the query. Raises a ``Refusal`` if it is out of range."""
    if name not in query:
        return None
    try:
        if low <= (value := float(query[name])) <= high:
            return value
    except ValueError:
        pass
    raise Refusal(HTTPStatus.BAD_REQUEST, f"{name} must be a number from {low:g} to {high:g}")


def rover_names(query: Query) -> frozenset[str] | None:
    """The rovers that `?rover=a,b` asks for; None for all."""
    return frozenset(query["rover"].split(",")) if query.get("rover") else None
