"""What the routes of jobs share: their declaration, their refusals and their common parameters."""

import functools
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal

import msgspec

from rtktrans.errors import RtktransError
from rtktrans.jobs.records import Ref
from rtktrans.jobs.store import JobStore, Listed
from rtktrans.protocols.json_text import encodable_values
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.jobs.service import JobService
from rtktrans.service.web.routes import Content, Right, Route

Number = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
"""A key or a revision."""

_RECORDS_AT_A_TIME = 500
_ERRORS = {
    400: "A value, a file or a calibration cannot be used",
    404: "No such job, rover, or thing in the job",
    409: "It conflicts with the present state, or the database cannot be used",
    412: "It has changed since the revision in If-Match",
    413: "The job would go over a limit",
}


class JobRoutes:
    """A group of handlers."""

    def __init__(self, jobs: JobService) -> None:
        self.jobs = jobs
        self.storage = jobs.storage

    def route(
        self,
        method: Literal["GET", "PUT", "POST", "PATCH", "DELETE"],
        path: str,
        handler: Callable[..., Awaitable[Any]],
        changes_job: bool = True,
        **options: Any,
    ) -> Route:
        """Declare a route under `/api`, whose refusals have a code.

        Any method but GET needs the right to write, and is taken to change the job in its path.
        """
        changes_job = changes_job and method != "GET"

        @functools.wraps(handler)
        async def handle(**arguments: Any) -> Any:
            try:
                result = await handler(**arguments)
            except RtktransError as error:
                return _reply(CodedRefusal.of(error))
            except CodedRefusal as refusal:
                return _reply(refusal)
            if changes_job:
                await self.jobs.note_change(arguments["job"])
            return result

        right = Right.READ if method == "GET" else Right.WRITE
        return Route(method, f"/api{path}", handle, right, errors=_ERRORS, **options)

    async def listing(self, job: str, deleted: bool, **kinds: type[Listed]) -> Content:
        """Reply with a list of each kind of record, under its keyword."""
        return Content(await self.storage.read(_encode_lists, job, deleted, kinds))


def ref_of(name: str, key: int | None) -> Ref:
    """Return the key if there is one, since it outlasts a renaming."""
    return name if key is None else key


def revision_of(if_match: str | None) -> int | None:
    """Return the revision that an If-Match header names, with or without quotes."""
    if if_match is None or if_match.strip() == "*":
        return None
    try:
        return int(if_match.strip().strip('"'))
    except ValueError:
        reason = f'If-Match {if_match[:40]!r} is no revision; give one such as "12"'
        raise CodedRefusal(412, "bad_revision", reason) from None


def encode_large(fields: dict[str, Any]) -> bytes:
    """Encode an object whose lists may be long, and empty those lists. Call it in a thread.

    One call of the encoder holds the interpreter's lock, and so stalls the live positions. This
    therefore encodes, and frees, a few records at a time. Joining bytes does not hold the lock.
    """
    pieces: list[bytes] = []
    for name, value in fields.items():
        pieces += [b"," if pieces else b"{", msgspec.json.encode(name), b":"]
        if not isinstance(value, list):
            pieces.append(msgspec.json.encode(value))
            continue
        pieces.append(b"[")
        while value:
            pieces.append(msgspec.json.encode(value[:_RECORDS_AT_A_TIME])[1:-1])
            del value[:_RECORDS_AT_A_TIME]
            pieces.append(b"," if value else b"")
        pieces.append(b"]")
    return b"".join([*pieces, b"}"])


def _encode_lists(
    store: JobStore, job: str, deleted: bool, kinds: dict[str, type[Listed]]
) -> bytes:
    return encode_large({name: store.listing(job, kind, deleted) for name, kind in kinds.items()})


def _reply(refusal: CodedRefusal) -> Content:
    body = {"error": refusal.reason, "code": refusal.code, "values": refusal.values}
    return Content(msgspec.json.encode(encodable_values(body)), status=refusal.status)
