"""Naming a file safely, and writing it so that it is either complete or as it was."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from rtktrans.errors import UsageError

_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")
_MAX_NAME_BYTES = 150  # leaves room for what the output's name adds


def safe_file_name(name: str) -> str:
    """Make an upload's name safe on any system. Most is kept, since it may name a layer."""
    name = name.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore")
    name = _NOT_IN_FILE_NAMES.sub("_", name).strip(". ") or "file"
    return f"_{name}" if _WINDOWS_DEVICES.match(name) else name


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside ``path``, and take its place only if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
            with path.open("wb") as stream:
                yield stream
            return
        final = path.resolve()
        if final.exists() and not os.access(final, os.W_OK):
            raise UsageError(f"{path} is read-only; choose another name")
        draft = final.with_name(f".rtktrans-{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as stream:
                if final.exists():
                    shutil.copymode(final, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
