"""A message as one line between nodes, in a form that every release can read.

Release 0.1.0 skips a line with a warning that it does not know. It would lose the position, or the
status that says a rover is gone. So ``warnings`` holds only the warnings of that release. If there
are others, the whole list follows in a last field, ``all_warnings``, which that release ignores.
Any text is accepted there, so a later release may add warnings freely.
"""

import msgspec
from msgspec.structs import replace

from rtktrans.positions.messages import Message, Position, PositionWarning, Status, encode

_FIRST_WARNINGS: frozenset[PositionWarning] = frozenset(
    {
        "no_altitude",
        "no_separation",
        "zero_separation",
        "separation_ignored",
        "receiver_height",
        "no_height_model",
        "frame_assumed",
        "coarse_coordinates",
    }
)
# This cannot occur inside a JSON string, where quotation marks are escaped.
_ALL_WARNINGS = b',"all_warnings":'

_decode_message = msgspec.json.Decoder(Message).decode
_decode_warnings = msgspec.json.Decoder(list[str]).decode


def write_line(message: Message, json: bytes) -> bytes:
    """Return the line for a message, given the JSON that clients get."""
    position = message.last_position if isinstance(message, Status) else message
    if not isinstance(position, Position) or _FIRST_WARNINGS.issuperset(position.warnings):
        return json
    known: list[str] = [warning for warning in position.warnings if warning in _FIRST_WARNINGS]
    fields = encode(_with_warnings(message, known)).removesuffix(b"}")
    return fields + _ALL_WARNINGS + encode(position.warnings) + b"}"


def read_line(line: bytes) -> tuple[Message, bytes]:
    """Return a line's message, and its JSON for clients. Raises ``msgspec.DecodeError``."""
    fields, has_more, warnings = line.partition(_ALL_WARNINGS)
    if not has_more:
        return _decode_message(line), line
    message = _decode_message(fields + b"}")
    message = _with_warnings(message, _decode_warnings(warnings.removesuffix(b"}")))
    return message, encode(message)


def _with_warnings(message: Message, warnings: list[str]) -> Message:
    """Return the message with these warnings in its position, if it has one."""
    if isinstance(message, Position):
        return replace(message, warnings=warnings)
    if isinstance(message, Status) and message.last_position is not None:
        return replace(message, last_position=replace(message.last_position, warnings=warnings))
    return message
