"""The values of ``${NAME}``, and the file that keeps them out of the configuration.

The file has one ``NAME='value'`` on each line, quoted so that systemd's ``EnvironmentFile=`` and a
shell read the same values. Under the systemd unit only root can read it, and its values come
through the environment. So the file is read only for a name that is found nowhere else.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path

_LINE = re.compile(r"""\s*(\w+)=(?:'([^']*)'|"((?:[^"\\]|\\.)*)"|([^'"].*?|))\s*""")
_SPECIAL_IN_DOUBLE_QUOTES = r'([\\"$`])'


def secret_line(name: str, value: str) -> str:
    """Write one line of a secrets file. The value must be a single line."""
    if "'" not in value:
        return f"{name}='{value}'"
    escaped = re.sub(_SPECIAL_IN_DOUBLE_QUOTES, r"\\\1", value)
    return f'{name}="{escaped}"'


def parse_secrets(text: str) -> dict[str, str]:
    """Read a secrets file. Comments and other lines without a value are passed over."""
    values = {}
    for line in text.split("\n"):
        if match := _LINE.fullmatch(line):
            name, single_quoted, double_quoted, bare = match.groups()
            if double_quoted is None:
                values[name] = single_quoted or bare or ""
            else:
                values[name] = re.sub(r"\\" + _SPECIAL_IN_DOUBLE_QUOTES, r"\1", double_quoted)
    return values


class Secrets:
    """Looks names up in the environment, among systemd's credentials, and then in a file.

    ``given`` comes before them all, for a configuration whose file is not written yet.
    """

    def __init__(self, path: Path | None = None, given: Mapping[str, str] | None = None) -> None:
        self._path = path
        self._given = given or {}

    def value(self, name: str) -> str:
        """Return a name's value. Raises ``ValueError``, which says where to put it."""
        for values in (self._given, os.environ):
            if name in values:
                return values[name]
        try:  # where systemd's LoadCredential= puts it
            return (Path(os.environ["CREDENTIALS_DIRECTORY"]) / name).read_text().rstrip("\r\n")
        except (KeyError, OSError):
            return self._value_in_file(name)

    def _value_in_file(self, name: str) -> str:
        unset = f"the environment variable {name} is not set"
        if self._path is None:
            raise ValueError(f"{unset}; set it, or write the value in its place")
        try:
            return parse_secrets(self._path.read_text(encoding="utf-8-sig"))[name]
        except KeyError:
            raise ValueError(f"{unset}, nor is it in {self._path}; add {name}='…' there") from None
        except UnicodeDecodeError:
            raise ValueError(f"{unset}, and {self._path} is not UTF-8; save it so") from None
        except OSError as error:
            raise ValueError(
                f"{unset}, and {self._path} cannot be read ({error.strerror}); "
                "restore that file, or run as its owner"
            ) from None
