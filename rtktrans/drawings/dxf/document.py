"""Reading a DXF file, and writing it back in the same version, code page and form."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ezdxf import filemanagement
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXF2007, DXFError
from ezdxf.tools.codepage import is_supported_encoding

from rtktrans.drawings.formats import BINARY_DXF_START
from rtktrans.drawings.provenance import SOURCE_LAYER, check_labels
from rtktrans.geodesy.systems import System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.notices import Refusal, Tell, Unreadable, notice

# ezdxf checks a file's structure, but not every value, so damage shows as any of these.
DAMAGE = (
    DXFError,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    StopIteration,
    TypeError,
    ValueError,
)

OnBytes = Callable[[int], None]

_HEADER_BYTES = 1 << 16
_PADDED_START = re.compile(rb"(?m)^SECTION[ \t]+\r?$")


@dataclass(frozen=True)
class Document:
    """A drawing in memory."""

    drawing: Drawing
    is_binary: bool


class _WatchedFile(io.FileIO):
    """A file that reports how far it has been read or written."""

    def __init__(self, path: Path, mode: str, on_bytes: OnBytes) -> None:
        super().__init__(path, mode)
        self._on_bytes = on_bytes

    def readinto(self, buffer: Any) -> int | None:
        self._on_bytes(self.tell())
        return super().readinto(buffer)

    def write(self, data: Any) -> int:
        self._on_bytes(self.tell())
        return super().write(data)


def check_system(system: System) -> None:
    """Refuse latitude and longitude, in which circles and texts would lose their shape."""
    if not system.projection:
        raise Refusal(notice("needs_projection", system=system.name))


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turn whatever a damaged drawing raises into a refusal."""
    try:
        yield
    except (*DAMAGE, RecursionError) as error:
        reason = str(error).strip()[:200] or "cut short"
        raise Unreadable(notice("dxf_damaged", name=path.name, reason=reason)) from None


def read_document(
    path: Path, encoding: str | None, tell: Tell, on_bytes: OnBytes = lambda _: None
) -> Document:
    """Read a drawing. ``encoding`` overrides the code page that a text file names."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    is_binary = head.startswith(BINARY_DXF_START)
    version = _header_text(head, "ACADVER")
    with refusing_damage(path):
        if is_binary:
            drawing = filemanagement.readfile(path)
        else:
            drawing = _read_text(path, head, encoding, on_bytes)
    if version and version != drawing.dxfversion:
        tell(notice("dxf_version_old", version=version, release=drawing.acad_release))
    return Document(drawing, is_binary)


def check_provenance(drawing: Drawing, converter: Converter, tell: Tell) -> None:
    """Check the system and the site against the labels of a job's export, if there are any."""
    labels = (
        (entity.dxf.text, entity.dxf.insert.y, entity.dxf.insert.x)
        for entity in drawing.modelspace()
        if entity.dxftype() == "TEXT" and entity.dxf.layer == SOURCE_LAYER
    )
    check_labels(labels, converter, tell)


def raise_version_to_fit(drawing: Drawing, tell: Tell) -> None:
    """Give a drawing the version that its entities need, or ezdxf would not write them.

    Simple programs put a later kind, such as LWPOLYLINE, in a file that says R12 or has no header.
    """
    needed = {
        entity.dxftype(): entity.MIN_DXF_VERSION_FOR_EXPORT
        for block in drawing.blocks
        for entity in block
        if drawing.dxfversion < entity.MIN_DXF_VERSION_FOR_EXPORT
    }
    if needed:
        old = drawing.acad_release
        drawing.dxfversion = max(needed.values())
        kinds = ", ".join(sorted(needed))
        tell(notice("dxf_version_raised", old=old, kinds=kinds, release=drawing.acad_release))


def write_document(document: Document, path: Path, on_bytes: OnBytes) -> None:
    """Write a drawing to a new file."""
    drawing = document.drawing
    with io.BufferedWriter(_WatchedFile(path, "w", on_bytes)) as file:
        if document.is_binary:
            drawing.write(file, fmt="bin")
            return
        # This handler writes back the bytes that could not be decoded.
        with io.TextIOWrapper(file, drawing.output_encoding, "dxfreplace") as text:
            drawing.write(text)


def _read_text(path: Path, head: bytes, encoding: str | None, on_bytes: OnBytes) -> Drawing:
    start = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
    chosen = encoding or _unusual_code_page(head) or ("utf-8" if start else None)
    with io.BufferedReader(_WatchedFile(path, "r", on_bytes)) as file:
        file.seek(start)
        header = io.TextIOWrapper(file, "latin-1")
        named = filemanagement.dxf_stream_info(header).encoding
        header.detach().seek(start)
        with io.TextIOWrapper(file, chosen or named, "surrogateescape") as text:
            if _PADDED_START.search(head):  # ezdxf would not know "POINT " for a point.
                lines = (line.rstrip(" \t\n") + "\n" for line in text)
                drawing = filemanagement.read(io.StringIO("".join(lines)))
            else:
                drawing = filemanagement.read(text)
    if chosen and is_supported_encoding(codecs.lookup(chosen).name):
        drawing.encoding = codecs.lookup(chosen).name
    return drawing


def _unusual_code_page(head: bytes) -> str | None:
    """Find a DOS or ISO code page, which ezdxf would take for Windows-1252 and so garble ë."""
    name = _header_text(head, "DWGCODEPAGE").lower()
    if _header_text(head, "ACADVER") >= DXF2007 or not name.startswith(("dos", "iso")):
        return None
    try:
        return codecs.lookup(name.replace("dos", "cp")).name
    except LookupError:
        return None


def _header_text(head: bytes, variable: str) -> str:
    found = re.search(rf"\${variable}\s+\d+\s+(\S+)", head.decode("latin-1"))
    return found[1] if found else ""
