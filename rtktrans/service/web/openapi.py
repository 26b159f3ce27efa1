"""`/api/openapi.json`: the route table as an OpenAPI 3.1 description."""

import inspect
import re
from collections.abc import Sequence
from http import HTTPStatus
from types import NoneType
from typing import Any

import msgspec

from rtktrans import __version__
from rtktrans.service.web.routes import JSON, Content, ErrorReply, Right, Route

_Json = dict[str, Any]

_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "query": {"type": "apiKey", "in": "query", "name": "token"},
}
_IF_MATCH = {"name": "If-Match", "in": "header", "required": False, "schema": {"type": "string"}}


def describe(routes: Sequence[Route]) -> _Json:
    """Build the description of these routes."""
    types = [ErrorReply, *(each for route in routes for each in _types_of(route))]
    schemas, components = msgspec.json.schema_components(
        types, ref_template="#/components/schemas/{name}"
    )
    schema_by_type = dict(zip(types, schemas, strict=True))
    paths: dict[str, _Json] = {}
    for route in routes:
        path = route.path.replace(":path}", "}")
        paths.setdefault(path, {})[route.method.lower()] = _operation(route, schema_by_type)
    return {
        "openapi": "3.1.0",
        "info": {"title": "rtktrans", "version": __version__},
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": _SECURITY_SCHEMES},
    }


def _types_of(route: Route) -> list[Any]:
    types = [route.body_type, _reply_type(route), *(each.type for each in route.parameters)]
    return [each for each in types if each is not None]


def _reply_type(route: Route) -> Any:
    """Return the type of a route's JSON reply, or None if it declares none."""
    returned = route.hints["return"]
    is_json = returned not in (Content, NoneType) and route.status != HTTPStatus.SWITCHING_PROTOCOLS
    return route.reply or (returned if is_json else None)


def _operation(route: Route, schemas: dict[Any, _Json]) -> _Json:
    summary, _, description = (inspect.getdoc(route.handler) or "").partition("\n\n")
    parameters = [
        {
            "name": parameter.name,
            "in": parameter.place,
            "required": parameter.is_required,
            "schema": _without_null(schemas[parameter.type]),
        }
        for parameter in route.parameters
    ]
    operation: _Json = {
        "operationId": "_".join([route.method.lower(), *re.findall(r"(?<!:)\b\w+", route.path)]),
        "summary": summary,
        "description": description,
        "x-right": route.right.value,
        "parameters": [*parameters, _IF_MATCH] if "if_match" in route.hints else parameters,
        "responses": _responses(route, schemas),
    }
    if route.right is not Right.PUBLIC:  # the empty choice is a daemon without tokens
        operation["security"] = [*({name: []} for name in _SECURITY_SCHEMES), {}]
    if route.body_type is not None:
        content = {JSON: {"schema": schemas[route.body_type]}}
        if route.body_type is bytes:
            content = {
                "application/octet-stream": {"schema": {"type": "string", "format": "binary"}}
            }
        operation["requestBody"] = {"required": route.needs_body, "content": content}
    return operation


def _without_null(schema: _Json) -> _Json:
    """Remove the choice of null from a parameter's schema. It stands for a parameter left out."""
    choices: list[_Json] = [each for each in schema.get("anyOf", ()) if each != {"type": "null"}]
    return choices[0] if len(choices) == 1 else schema


def _responses(route: Route, schemas: dict[Any, _Json]) -> _Json:
    reply_type = _reply_type(route)
    content: _Json = {media_type.partition(";")[0]: {} for media_type in route.media_types}
    if reply_type is not None:
        content[JSON] = {"schema": schemas[reply_type]}
    is_api = route.path.startswith("/api/")
    error_content = {JSON: {"schema": schemas[ErrorReply]}} if is_api else {"text/plain": {}}
    responses = {
        status: {"description": meaning, "content": error_content}
        for status, meaning in _errors(route).items()
    }
    for status, meaning in {route.status: HTTPStatus(route.status).phrase, **route.also}.items():
        responses[status] = {"description": meaning, "content": content}
    return {f"{status:d}": responses[status] for status in sorted(responses)}


def _errors(route: Route) -> dict[int, str]:
    """List a route's refusals: those of the guards that apply to it, and its own."""
    errors = {
        400: "A value is wrong",
        403: "The Host or the Origin is not allowed",
    }
    if "{" in route.path:
        errors[404] = "There is no such thing"
    if route.right is not Right.PUBLIC:
        errors[401] = f"The caller lacks the right to {route.right.value}"
        errors[422] = "The work went over its limit of time or memory"
        errors[503] = "The daemon is too busy or is stopping, or cannot read its model"
    if route.body_type is not None:
        errors[408] = "The body came too slowly"
        errors[413] = f"The body is over {route.max_body_bytes >> 20} MiB"
    if route.status == HTTPStatus.SWITCHING_PROTOCOLS:
        errors[426] = "The request does not open a websocket"
    return errors | dict(route.errors)
