"""Reading the configuration file, key by key, so that an error can name its key and value."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin
from urllib.parse import quote

import msgspec

from rtktrans.config.addresses import (
    Address,
    Endpoint,
    NatsServer,
    parse_address,
    parse_endpoint,
    parse_nats_server,
)
from rtktrans.config.faults import ConfigFault, choices
from rtktrans.config.schema import Config, Upstream, Visitor
from rtktrans.config.secrets import Secrets
from rtktrans.config.validation import check
from rtktrans.errors import UsageError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_PLAIN_RULES = {str: "text in quotes", bool: "true or false, without quotes"}

_fields = cache(msgspec.structs.fields)


class _Context(NamedTuple):
    """What a value may refer to: the folder where paths start, and the values of ``${NAME}``."""

    folder: Path
    secrets: Secrets


def read_config(path: Path) -> Config:
    """Read and check a configuration. Raises ``UsageError``."""
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        table = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
        config = make_config(table, path.absolute().parent)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}; give the path of a TOML file") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}; text needs quotes") from None
    except ConfigFault as fault:
        raise UsageError(f"{path}: {fault}") from None
    return config


def read_config_again(path: Path) -> Config:
    """Read a configuration for a reload, which also refuses one that would run nothing.

    An editor or a failed copy may leave the file empty, and a reload would then drop every crew.
    """
    config = read_config(path)
    if config == Config(model=config.model, secrets=config.secrets):
        raise UsageError(
            f"{path}: the configuration is empty, so a reload would end everything; "
            "restore the file, or stop the service"
        )
    return config


def make_config(
    table: dict[str, Any], folder: Path, secrets: Mapping[str, str] | None = None
) -> Config:
    """Convert and check a configuration's TOML table. Raises ``ConfigFault``."""
    secrets_path = None
    if "secrets" in table:
        secrets_path = _convert("secrets", table["secrets"], Path, _Context(folder, Secrets()))
    config: Config = _convert("", table, Config, _Context(folder, Secrets(secrets_path, secrets)))
    check(config)
    return config


def _convert(key: str, value: object, kind: Any, context: _Context) -> Any:
    """Convert a TOML value to its type in the schema."""
    if kind == Upstream:
        return _convert_upstream(key, value, context)
    origin = get_origin(kind)
    arguments = get_args(kind)
    if origin in (Union, UnionType):
        return _convert_union(key, value, arguments, context)
    if origin is Annotated and get_origin(arguments[0]) is list:
        items = _convert(key, value, arguments[0], context)
        # Only the list's own rule is left to check.
        _convert_plain(key, items, Annotated[list[Any], arguments[1]], context)
        return items
    if origin is list:
        if not isinstance(value, list):
            raise ConfigFault(key, value, f"must be a list; write [[{key}]] or {key} = [...]")
        return [
            _convert(f"{key}[{number}]", item, arguments[0], context)
            for number, item in enumerate(value, 1)
        ]
    is_section = isinstance(kind, type) and issubclass(kind, msgspec.Struct)
    if origin is dict or is_section:
        if not isinstance(value, dict):
            raise ConfigFault(key, value, f"must be a table; write [{key}] with keys under it")
        if is_section:
            return _convert_table(f"{key}." if key else "", value, kind, context)
        return {
            name: _convert(f"{key}.{name}", item, arguments[1], context)
            for name, item in value.items()
        }
    return _convert_plain(key, value, kind, context)


def _convert_union(key: str, value: object, kinds: tuple[Any, ...], context: _Context) -> Any:
    """Convert an optional key, or a source, which is either an address or a ``Visitor``."""
    if Visitor in kinds:
        if value in get_args(Visitor):
            return value
        if isinstance(value, str) and value.isalpha():
            ways = choices(value, get_args(Visitor))
            raise ConfigFault(key, value, f"unknown; {ways}, or a link such as serial://COM3")
    kind = next(kind for kind in kinds if kind is not NoneType)
    return _convert(key, value, kind, context)


def _convert_upstream(key: str, value: object, context: _Context) -> Any:
    """Convert one link, or a list of links into the first with the others as its fallbacks."""
    if not isinstance(value, list):
        return _convert_plain(key, value, Address, context)
    if not value:
        raise ConfigFault(key, value, "is an empty list; give at least one link")
    first, *others = _convert(key, value, list[Address], context)
    return replace(first, fallbacks=tuple(others))


def _convert_table(prefix: str, table: dict[str, object], kind: type, context: _Context) -> Any:
    """Convert a section, refusing unknown keys and missing ones."""
    fields = {field.name: field for field in _fields(kind)}
    for name, value in table.items():
        if name not in fields:
            # Unless it is a slip for a known key, it may be a password under the wrong heading.
            is_safe = not isinstance(value, str) or get_close_matches(name, fields, cutoff=0.8)
            problem = f"unknown key; {choices(name, fields)}"
            raise ConfigFault(prefix + name, value if is_safe else None, problem)
    for name, field in fields.items():
        if field.required and name not in table:
            raise ConfigFault(prefix + name, None, "this key is required; add it")
    values = {
        name: _convert(prefix + name, value, fields[name].type, context)
        for name, value in table.items()
    }
    return kind(**values)


def _convert_plain(key: str, value: object, kind: Any, context: _Context) -> Any:
    """Convert a single value, and word the rule that it breaks."""
    secrets = context.secrets
    try:
        if kind not in (Address, Endpoint, NatsServer, Path):
            return msgspec.convert(
                _expand(value, secrets) if isinstance(value, str) else value, kind
            )
        if not isinstance(value, str):
            raise ValueError("must be text in quotes")
        if kind is Address:
            return parse_address(_expand_url(value, secrets), context.folder)
        if kind is NatsServer:
            return parse_nats_server(_expand_url(value, secrets))
        if kind is Endpoint:
            return parse_endpoint(_expand(value, secrets))
        return context.folder / _expand(value, secrets)
    except msgspec.ValidationError:
        if get_origin(kind) is Literal:
            raise ConfigFault(key, value, f"unknown; {choices(value, get_args(kind))}") from None
        rule = _PLAIN_RULES.get(kind) or get_args(kind)[1].description
        raise ConfigFault(key, value, f"must be {rule}") from None
    except ValueError as error:
        raise ConfigFault(key, value, str(error)) from None


def _expand_url(text: str, secrets: Secrets) -> str:
    login, at, rest = text.rpartition("@")
    return _expand(login, secrets, in_url=True) + at + _expand(rest, secrets)


def _expand(text: str, secrets: Secrets, in_url: bool = False) -> str:
    """Fill in each ``${NAME}``. Within a URL's login, any character is then taken literally."""

    def fill(match: re.Match[str]) -> str:
        secret = secrets.value(match[1])
        return quote(secret, safe="") if in_url else secret

    return _VARIABLE.sub(fill, text)
