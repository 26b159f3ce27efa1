"""Writes a model folder so that it always holds a whole model, either the old or the new.

The files go into a draft folder beside the destination. The draft is loaded once as a test, and
then the two folders change places. A daemon may therefore reload at any moment.
"""

import ctypes
import os
import secrets
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from rtktrans.errors import UsageError
from rtktrans.model.loading import MANIFEST_NAME, load_model

REPORT_NAME = "report.html"

# The files that a fit may write. Any other file in the folder is the user's.
_OWN_NAMES = {
    MANIFEST_NAME,
    REPORT_NAME,
    "points.csv",
    "plan.gsb",
    "height.gtx",
    "height.tif",
    "support.gtx",
    *(
        f"{component}-{kind}"
        for component in ("plan", "height")
        for kind in ("sigma.gtx", "residuals.csv", "conflicts.csv")
    ),
}
_CAN_EXCHANGE = sys.platform == "linux"
# Linux's constants for renameat2(2), which Python does not wrap.
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


def check_destination(folder: Path, inputs: Mapping[str, Path]) -> None:
    """Refuse, before the work is done, a folder that must not or cannot be replaced."""
    try:
        final = folder.resolve()
        if final.exists() and any(final.iterdir()) and not _holds_model(final):
            raise UsageError(f"{folder} holds other files and no model; choose a new folder")
    except OSError as error:
        raise UsageError(f"cannot use {folder}: {error.strerror}; choose a new folder") from None
    if Path.cwd().is_relative_to(final):
        raise UsageError(f"{folder} is replaced whole, so run the command from outside it")
    for path in inputs.values():
        if path.resolve().parent == final and path.name in _OWN_NAMES:
            raise UsageError(f"{path} is an input, and would be replaced; choose another folder")
    if not os.access(next(each for each in final.parents if each.exists()), os.W_OK):
        raise UsageError(f"cannot write beside {folder}; choose another folder")


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a model into the folder. The old model is replaced, and other files are kept."""
    final = folder.resolve()
    draft = final.with_name(f".rtktrans-{secrets.token_hex(6)}.part")
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            with (draft / name).open("wb") as stream:
                stream.write(content)
                os.fsync(stream.fileno())
        load_model(draft)
        if final.exists():
            shutil.copytree(
                final,
                draft,
                symlinks=True,
                dirs_exist_ok=True,
                ignore=lambda inside, names: _OWN_NAMES if Path(inside) == final else (),
            )
            _exchange(draft, final)
        else:
            draft.rename(final)
    except OSError as error:
        raise UsageError(f"cannot write {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _holds_model(folder: Path) -> bool:
    """Tell whether the folder holds a model. A damaged one counts, since a new fit repairs it."""
    signs = (MANIFEST_NAME, "plan.gsb", "support.gtx")
    found = [name for name in signs if (folder / name).is_file()]
    return len(found) >= 2


def _exchange(draft: Path, final: Path) -> None:
    """Make two folders change places.

    Linux does it in one step. Elsewhere the final folder is missing for an instant.
    """
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if _CAN_EXCHANGE else None
    if swap and swap(_AT_FDCWD, bytes(draft), _AT_FDCWD, bytes(final), _RENAME_EXCHANGE) == 0:
        return
    old = final.rename(draft.with_suffix(".old"))
    try:
        draft.rename(final)
    except BaseException:
        old.rename(final)
        raise
    old.rename(draft)
