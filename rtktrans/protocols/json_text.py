"""Making text from a user's file fit for JSON.

The readers keep a byte that they cannot decode as a lone surrogate, which UTF-8 cannot hold. Such
text must pass through here before it is stored or sent.
"""

from typing import Any

import msgspec


def encodable_text(text: str) -> str:
    """Put a question mark for each byte that could not be decoded."""
    return text.encode(errors="replace").decode()


def encodable_values(value: object) -> Any:
    """Return a value as plain dicts, lists and numbers, with all its text made encodable."""
    return _encodable(msgspec.to_builtins(value, enc_hook=str))


def _encodable(value: object) -> object:
    if isinstance(value, dict):
        return {_encodable(key): _encodable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_encodable(each) for each in value]
    return encodable_text(value) if isinstance(value, str) else value
