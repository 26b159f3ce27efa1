"""File links: an input is read once and then followed as it grows; an output is appended to."""

import asyncio
import contextlib
import csv
import io
import os
import stat
import sys
from collections.abc import Callable
from pathlib import Path

from rtktrans.links.background import BackgroundWriter
from rtktrans.links.connection import Connection, Handler, PulledConnection, describe
from rtktrans.links.link import Link

MAX_QUEUED_BYTES = 4 * 1024 * 1024  # for a slow disk: about a second of the largest fleet
_READ_BYTES = 64 * 1024
_MARK_BYTES = 256  # several sentences, so that they hold a time
_MAX_HEADER_BYTES = 4096
_POLL_S = 0.05


def _open_without_waiting(path: str, flags: int) -> int:
    """Open a file in non-blocking mode. A named pipe would otherwise wait for its other end."""
    return os.open(path, flags | getattr(os, "O_NONBLOCK", 0), 0o666)


def _was_replaced(file: io.FileIO) -> bool:
    """Whether log rotation has moved the file away."""
    try:
        return not os.path.samestat(os.fstat(file.fileno()), Path(str(file.name)).stat())
    except FileNotFoundError:
        return True


def append_whole(file: io.FileIO, data: bytes) -> None:
    """Append all of the data, or none of it and raise ``OSError``.

    On a full disk, half a line would otherwise stay in the file and spoil the next line.
    """
    before = os.fstat(file.fileno())
    try:
        while data:
            written = file.write(data) or 0
            data = data[written:]
    except OSError:
        if stat.S_ISREG(before.st_mode):
            file.truncate(before.st_size)
        raise


class _OutputFile:
    """A file to append to. It follows log rotation, and gives each new file the header.

    The header is a CSV file's first row. A file that has another already keeps its own columns.
    Every method blocks.
    """

    def __init__(self, path: str) -> None:
        self.header = b""
        self._path = path
        self._file: io.FileIO | None = None
        self._is_begun = False
        self._columns: list[str] | None = None
        """The file's own columns, if they are not the header's."""
        self._open()

    def append(self, data: bytes) -> None:
        """Append all of the data, or raise ``OSError``. The next call then opens the file anew."""
        try:
            if self._file is None or _was_replaced(self._file):
                self.close()
            file = self._file or self._open()
            status = os.fstat(file.fileno())
            is_regular = stat.S_ISREG(status.st_mode)
            is_empty = status.st_size == 0 if is_regular else not self._is_begun
            if is_empty:
                self._columns = None
                data = self.header + data
            elif self.header and not self._is_begun:
                self._columns = self._read_own_columns()
            if self._columns is not None:
                data = _in_columns(data, _rows(self.header)[0], self._columns)
            append_whole(file, data)
            self._is_begun = True
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        """Close the file, if it is open."""
        file = self._file
        self._file = None
        if file is not None:
            with contextlib.suppress(OSError):
                file.close()

    def _open(self) -> io.FileIO:
        file = io.FileIO(self._path, "a", opener=_open_without_waiting)
        if sys.platform != "win32" and not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            os.set_blocking(file.fileno(), True)
        self._file = file
        self._is_begun = False
        self._columns = None
        return file

    def _read_own_columns(self) -> list[str] | None:
        """Read the file's columns; None if they are the header's, or it has no header of ours."""
        try:
            with Path(self._path).open("rb") as file:
                rows = _rows(file.readline(_MAX_HEADER_BYTES))
        except (PermissionError, csv.Error):
            return None
        ours = _rows(self.header)[0]
        theirs = rows[0] if rows else []
        return theirs if theirs != ours and set(theirs) & set(ours) else None


def _rows(data: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig", "replace"), newline="")))


def _in_columns(data: bytes, names: list[str], wanted: list[str]) -> bytes:
    """Rewrite CSV rows whose columns are ``names``, so that they have the ``wanted`` ones."""
    text = io.StringIO()
    writer = csv.DictWriter(text, wanted, extrasaction="ignore")
    writer.writerows(dict(zip(names, row, strict=False)) for row in _rows(data))
    return text.getvalue().encode()


class _AppendingConnection(Connection):
    """An output file, written in a thread.

    It stays open after an error, so that each piece that a full disk costs is counted, and only a
    write that succeeds ends the fault. ``on_fault`` gets the fault, or "" once it has ended.
    """

    def __init__(
        self, handler: Handler, name: str, file: _OutputFile, on_fault: Callable[[str], None]
    ) -> None:
        super().__init__(handler, name)
        self._file = file
        self._on_fault = on_fault
        self._loop = asyncio.get_running_loop()
        self._has_failed = False
        self._writer = BackgroundWriter(self._append, MAX_QUEUED_BYTES, finish=file.close)

    def begin_with(self, header: bytes) -> None:
        self._file.header = header
        self.write(b"")

    def write(self, data: bytes) -> bool:
        return self._writer.put(data, len(data))

    def _append(self, pieces: list[bytes]) -> None:
        """Write in the background thread. If not all pieces fit, write as many as do."""
        try:
            self._file.append(b"".join(pieces))
        except OSError:
            self._append_each(pieces)
        else:
            self._report("", 0)

    def _append_each(self, pieces: list[bytes]) -> None:
        for number, piece in enumerate(pieces):
            try:
                self._file.append(piece)
            except OSError as error:
                self._report(describe(error), sum(1 for lost in pieces[number:] if lost))
                return
        self._report("", 0)

    def _report(self, fault: str, lost_pieces: int) -> None:
        """Tell the event loop of a failure, or of the first success after one."""
        if fault or self._has_failed:
            with contextlib.suppress(RuntimeError):  # the loop has closed already
                self._loop.call_soon_threadsafe(self._note_outcome, fault, lost_pieces)
        self._has_failed = bool(fault)

    def _note_outcome(self, fault: str, lost_pieces: int) -> None:
        if not self.ended.done():
            self._on_fault(fault)
        if lost_pieces:
            self.on_loss(lost_pieces)

    def _shut(self) -> None:
        self._writer.close()


class _InputFile:
    """A file to read as it grows. Every method blocks."""

    def __init__(self, path: str, from_end: bool) -> None:
        self._file = io.FileIO(path, "r", opener=_open_without_waiting)
        self._mark = b""
        """The last bytes that were read. If they change, the file has been written anew."""
        if from_end and self._file.seekable():
            size = self._file.seek(0, os.SEEK_END)
            self._file.seek(max(size - _MARK_BYTES, 0))
            self._mark = self._file.read(min(size, _MARK_BYTES))

    def read_more(self) -> bytes | None:
        """Read the next bytes: empty if there are none yet, None if the file was replaced."""
        file = self._file
        if self._mark:
            file.seek(-len(self._mark), os.SEEK_CUR)
        data = file.read(len(self._mark) + _READ_BYTES) or b""
        if not data.startswith(self._mark):
            return None
        new = data[len(self._mark) :]
        if file.seekable():
            self._mark = data[-_MARK_BYTES:]
        return None if not new and _was_replaced(file) else new

    def close(self) -> None:
        """Close the file."""
        self._file.close()


class FileLink(Link):
    """A ``file://`` link. All file operations run in threads, because a disk may hang.

    With ``start=end``, whatever a file holds when it is opened is skipped. That is also so for a
    file that appears late or replaces another, since nothing tells how old its content is.
    """

    longest_pause_s = 2.0
    times_out = False

    async def _serve(self) -> str:
        address = self.address
        if self.is_output:
            output = await asyncio.to_thread(_OutputFile, address.path)
            connection = _AppendingConnection(self, self.name, output, self._note_fault)
            self.opened(connection)
            return await self._attend(connection)
        file = await asyncio.to_thread(_InputFile, address.path, address.start == "end")
        with contextlib.closing(file):
            return await self._follow(file)

    def _note_fault(self, fault: str) -> None:
        self._set_status("down" if fault else "up", fault)

    async def _follow(self, file: _InputFile) -> str:
        """Read the file as it grows, until it is replaced or shortened."""
        connection = PulledConnection(self, self.name)
        self.opened(connection)
        while (data := await asyncio.to_thread(file.read_more)) is not None:
            if data:
                connection.limiter.push(data)
            else:
                await asyncio.sleep(_POLL_S)
            await connection.wants_more.wait()
        return "the file was replaced"
