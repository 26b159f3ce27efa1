"""How a route is declared. The server and `/api/openapi.json` are both made from these.

A handler is a coroutine function, and its signature says what the route takes and gives::

    async def change_point(job: str, id: str, body: PointChange, force: bool = False) -> Point:
        '''Change a point. This docstring is the route's description.'''

    Route("PATCH", "/api/jobs/{job}/points/{id}", change_point, Right.WRITE, errors={404: "..."})

- A parameter that is named in the path comes from the path. A slash in it is sent as ``%2F``.
- ``body`` is the request's JSON, as its type. If that is ``bytes``, it is an upload.
- ``rights`` is the caller's ``Rights``, and ``if_match`` is the If-Match header or None.
- ``request`` is Starlette's, for the rare handler that needs more.
- Any other parameter comes from the query.

Values are checked against their types by msgspec, so ``Annotated[..., Meta(...)]`` states a limit,
enforces it and publishes it. The result is sent as JSON, unless it is None or a ``Content``.
"""

import enum
import inspect
import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_type_hints

import msgspec

MAX_JSON_BYTES = 1024 * 1024  # a parcel of tens of thousands of corners
MAX_UPLOAD_BYTES = 32 * 1024 * 1024  # a list of half a million points, or a town's drawing
JSON = "application/json"


class Right(enum.Enum):
    """What a caller needs for a route."""

    PUBLIC = "public"
    READ = "read"
    WRITE = "write"
    INGEST = "ingest"


class Rights(msgspec.Struct, frozen=True):
    """What a caller may do with the token that it gave, or without one."""

    read: bool
    write: bool
    ingest: bool

    def include(self, right: Right) -> bool:
        """Whether the caller has this right."""
        return right is Right.PUBLIC or bool(getattr(self, right.value))


class ErrorReply(msgspec.Struct, frozen=True):
    """Why a request was refused: the value, the rule and the remedy."""

    error: str


class HttpRefusal(Exception):
    """Ends a request with an HTTP status and a reason. Any step may raise it."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(status, reason)
        self.status = status
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class Content:
    """A reply that is already encoded: a file, a page, or JSON that was made off the event loop."""

    data: bytes
    media_type: str = JSON
    file_name: str | None = None
    """Makes the reply a download. Any text will do: it is escaped."""
    status: int | None = None
    """Replaces the route's usual status. The route must list it in ``errors`` or ``also``."""
    headers: Mapping[str, str] = field(default_factory=dict)


class HandlerParameter(NamedTuple):
    """One value that a handler takes from the path or the query."""

    name: str
    place: Literal["path", "query"]
    type: Any
    is_required: bool


@dataclass(frozen=True)
class Route:
    """One method on one path. A GET route also answers HEAD."""

    method: Literal["GET", "PUT", "POST", "PATCH", "DELETE"]
    path: str
    handler: Callable[..., Awaitable[Any]]
    right: Right
    status: int = 200
    errors: Mapping[int, str] = field(default_factory=dict)
    """The handler's own refusals, and when each comes. Those of the guards are added."""
    also: Mapping[int, str] = field(default_factory=dict)
    """Other statuses that come with the usual reply, such as 201."""
    reply: Any = None
    """For a handler that returns ``Content``: the type of its JSON."""
    media_types: Sequence[str] = ()
    """For a handler that returns ``Content``: its media types, if they are not just JSON."""

    @cached_property
    def hints(self) -> dict[str, Any]:
        """The handler's type annotations, by name."""
        return get_type_hints(self.handler, include_extras=True)

    @cached_property
    def parameters(self) -> list[HandlerParameter]:
        """The values that come from the path and the query."""
        in_path = re.findall(r"\{(\w+)", self.path)
        return [
            HandlerParameter(
                name,
                "path" if name in in_path else "query",
                self.hints[name],
                is_required=declared.default is inspect.Parameter.empty,
            )
            for name, declared in inspect.signature(self.handler).parameters.items()
            if name not in ("body", "rights", "if_match", "request")
        ]

    @property
    def body_type(self) -> Any:
        """The type of the request's body; None if the route takes none."""
        return self.hints.get("body")

    @property
    def needs_body(self) -> bool:
        """Whether the handler takes a body and has no default for it."""
        body = inspect.signature(self.handler).parameters.get("body")
        return body is not None and body.default is inspect.Parameter.empty

    @property
    def max_body_bytes(self) -> int:
        """The size of the largest body that the route takes."""
        return MAX_UPLOAD_BYTES if self.body_type is bytes else MAX_JSON_BYTES
