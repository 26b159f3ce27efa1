"""File links: an input is read once and then followed as it grows; an output is appended to."""

import asyncio
import contextlib
import io
import os
import stat
from pathlib import Path

from rtktrans.links.background import BackgroundWriter
from rtktrans.links.connection import Connection, Handler, PulledConnection, describe
from rtktrans.links.link import Link

MAX_QUEUED_BYTES = 4 * 1024 * 1024  # for a slow disk: about a second of the largest fleet
_READ_BYTES = 64 * 1024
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


def _open_output(path: str) -> io.FileIO:
    file = io.FileIO(path, "a", opener=_open_without_waiting)
    if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        os.set_blocking(file.fileno(), True)
    return file


class _AppendingConnection(Connection):
    """An output file. It follows log rotation, and gives each new file the header."""

    def __init__(self, handler: Handler, name: str, file: io.FileIO) -> None:
        super().__init__(handler, name)
        self._file = file
        self._loop = asyncio.get_running_loop()
        self._header = b""
        self._is_new = True
        self._writer = BackgroundWriter(self._append, MAX_QUEUED_BYTES, finish=self._close_file)

    def begin_with(self, header: bytes) -> None:
        self._header = header
        self.write(b"")

    def write(self, data: bytes) -> bool:
        return self._writer.put(data, len(data))

    def _append(self, pieces: list[bytes]) -> None:
        """Write in the background thread. An error closes the connection, to be reopened."""
        try:
            if _was_replaced(self._file):
                old = self._file
                self._file = _open_output(str(self._file.name))
                old.close()
            status = os.fstat(self._file.fileno())
            is_empty = status.st_size == 0 if stat.S_ISREG(status.st_mode) else self._is_new
            self._is_new = False
            header = self._header if is_empty else b""
            append_whole(self._file, header + b"".join(pieces))
        except OSError as error:
            with contextlib.suppress(RuntimeError):  # the loop has closed already
                self._loop.call_soon_threadsafe(self.close, describe(error))

    def _close_file(self) -> None:
        self._file.close()

    def _shut(self) -> None:
        self._writer.close()


class FileLink(Link):
    """A ``file://`` link. All file operations run in threads, because a disk may hang."""

    longest_pause_s = 2.0
    times_out = False

    async def _serve(self) -> str:
        if self.is_output:
            file = await asyncio.to_thread(_open_output, self.address.path)
            connection = _AppendingConnection(self, self.name, file)
            self.opened(connection)
            return await self._attend(connection)
        with await asyncio.to_thread(self._open_input) as file:
            return await self._follow(file)

    def _open_input(self) -> io.FileIO:
        file = io.FileIO(self.address.path, "r", opener=_open_without_waiting)
        if self.address.start == "end" and not self.reconnects and file.seekable():
            file.seek(0, os.SEEK_END)
        return file

    async def _follow(self, file: io.FileIO) -> str:
        """Read the file as it grows, until it is replaced or shortened."""
        connection = PulledConnection(self, self.name)
        self.opened(connection)
        while (data := await asyncio.to_thread(_read_more, file)) is not None:
            if data:
                connection.limiter.push(data)
            else:
                await asyncio.sleep(_POLL_S)
            await connection.wants_more.wait()
        return "the file was replaced"


def _read_more(file: io.FileIO) -> bytes | None:
    """Read the next bytes: empty if there are none yet, None if the file was replaced or cut."""
    if data := file.read(_READ_BYTES):
        return data
    shortened = file.seekable() and os.fstat(file.fileno()).st_size < file.tell()
    return None if shortened or _was_replaced(file) else b""
