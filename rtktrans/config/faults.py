"""How a fault in the configuration is worded: key, value, rule and remedy."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches

from rtktrans.config.addresses import Address, hide_login

# A misspelt or misplaced key may hold a secret too, so this errs on the wide side.
_SECRET_KEY = re.compile(r"(?i)tok|pass|secret|users")
_MAX_SHOWN_CHARS = 200


class ConfigFault(Exception):
    """A fault in one key. ``read_config`` puts the file's name before it."""

    def __init__(self, key: str, value: object, problem: str) -> None:
        shown = "" if value is None else f" = {_show(key, value)}"
        super().__init__(f"{key}{shown}: {problem}")


def choices(given: object, known: Iterable[str]) -> str:
    """List the allowed values, after a guess at the one that was meant."""
    names = list(known)
    likely = get_close_matches(str(given).lower(), names, n=1)
    allowed = "use one of " + ", ".join(names)
    return f"did you mean {likely[0]}? {allowed}" if likely else allowed


def keyed_links(key: str, address: Address) -> list[tuple[str, Address]]:
    """List a key's links, each with the name that a fault gives it, such as ``upstream[2]``."""
    if not address.fallbacks:
        return [(key, address)]
    return [(f"{key}[{number}]", link) for number, link in enumerate(address.choices, 1)]


def _show(key: str, value: object) -> str:
    """Write a value as it would stand in the file, shortened and without secrets."""
    if _SECRET_KEY.search(key):
        return "***"
    if isinstance(value, dict | list):
        return "{…}" if isinstance(value, dict) else "[…]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    return json.dumps(hide_login(str(value))[:_MAX_SHOWN_CHARS], ensure_ascii=False)
