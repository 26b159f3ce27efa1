"""Private temporary copies of grids, for PROJ to read.

PROJ reads a grid only from a file. It opens the file late, once in each thread, and reads it
piece by piece. So it gets a copy of the bytes that passed the checksum, and refitting a model's
folder cannot change a loaded model.

The copies belong to the process that wrote them, and only that process deletes them. A forked
child uses its parent's copies while they last, and then writes its own. A pickle holds the bytes,
so that it opens anywhere. If a process loses its own copies, ``check`` says so.
"""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from rtktrans.errors import ModelError

# PROJ takes a comma in a path for the end of that path, and has no way to escape it.
_SEPARATOR = ","
_SPARE_FOLDERS = ("/tmp", "/var/tmp", os.path.expandvars(r"%SYSTEMROOT%\Temp"))


class GridFile(NamedTuple):
    """The bytes of a grid, and the suffix by which PROJ knows its format."""

    content: bytes
    suffix: str


class GridCopies(Mapping[str, str]):
    """The absolute path of each grid's copy, by its role. The files last as long as this object.

    Raises ``ModelError`` if the copies cannot be written.
    """

    def __init__(self, files: Mapping[str, GridFile]) -> None:
        self._files = dict(files)
        self._write()

    def __getitem__(self, role: str) -> str:
        if self._owner_pid != os.getpid() and not Path(self._paths[role]).exists():
            self._write()
        return self._paths[role]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __reduce__(self) -> tuple[type[Self], tuple[dict[str, GridFile]]]:
        return type(self), (self._files,)

    @property
    def files(self) -> Mapping[str, GridFile]:
        """The content of each grid, by its role."""
        return self._files

    def check(self, role: str) -> None:
        """Raise ``ModelError`` unless a grid's copy can be opened and has its full size."""
        path = self[role]
        try:
            with Path(path).open("rb", buffering=0) as file:
                size = file.seek(0, os.SEEK_END)
        except OSError as error:
            fault = error.strerror
        else:
            if size == len(self._files[role].content):
                return
            fault = "its size has changed"
        raise ModelError(
            f"cannot read {path}, the temporary copy of the {role} grid: {fault}; load the model "
            "again (reload the service), and keep cleaning programs out of that folder"
        )

    def _write(self) -> None:
        parent = None
        try:
            parent = _temporary_folder()
            folder = Path(tempfile.mkdtemp(prefix="rtktrans-", dir=parent)).absolute()
            weakref.finalize(self, _delete_in_owner, folder, os.getpid())
            paths = {}
            for role, file in self._files.items():
                path = folder / (role + file.suffix)
                path.write_bytes(file.content)
                paths[role] = str(path)
        except OSError as error:
            raise ModelError(
                f"cannot copy the model's grids to {parent or 'a temporary folder'}: "
                f"{error.strerror}; free some space, or point TMPDIR elsewhere"
            ) from None
        self._paths = paths
        self._owner_pid = os.getpid()


def shift_step(path: str) -> str:
    """Return the PROJ step that applies a grid of plan shifts, in radians."""
    return f"+proj=hgridshift +grids={_quoted(path)}"


def value_step(path: str) -> str:
    """Return the PROJ step that adds a grid's value to z."""
    return f"+proj=vgridshift +multiplier=1 +grids={_quoted(path)}"


def overlay_step(path: str) -> str:
    """Return the PROJ step that adds a grid's value to z, and nothing where the grid ends."""
    return value_step(path + _SEPARATOR + "null")


def _quoted(path: str) -> str:
    return '"' + path.replace('"', '""') + '"'


def _temporary_folder() -> str:
    """Choose the usual temporary folder, or the system's own if PROJ cannot take that name."""
    usual = tempfile.gettempdir()
    if _SEPARATOR not in usual:
        return usual
    for folder in _SPARE_FOLDERS:
        if os.access(folder, os.W_OK):
            return folder
    raise ModelError(
        f"the temporary folder {usual} has a comma in its name, which PROJ cannot take; "
        "point TMPDIR elsewhere"
    )


def _delete_in_owner(folder: Path, owner_pid: int) -> None:
    """Delete the copies, unless this is a forked child: its parent still needs them."""
    if os.getpid() == owner_pid:
        shutil.rmtree(folder, ignore_errors=True)
