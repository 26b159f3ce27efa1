"""The least that a Python server can do: python -m benchmarks.bare_relay SOURCE_PORT READER_PORT

It forwards the bytes of any number of sources to one reader, in one write for each turn of the
event loop.
"""

import asyncio
import sys
from typing import cast

import uvloop


class _Reader(asyncio.Protocol):
    """The subscriber. It gets a line end as soon as the relay is ready."""

    def __init__(self) -> None:
        self._gathered: list[bytes] = []

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._write = cast(asyncio.Transport, transport).write
        self._write(b"\n")

    def send(self, data: bytes) -> None:
        if not self._gathered:
            asyncio.get_running_loop().call_soon(self._flush)
        self._gathered.append(data)

    def _flush(self) -> None:
        self._write(b"".join(self._gathered))
        self._gathered.clear()


class _Source(asyncio.Protocol):
    def __init__(self, reader: _Reader) -> None:
        self._reader = reader

    def data_received(self, data: bytes) -> None:
        self._reader.send(data)


async def _serve(source_port: int, reader_port: int) -> None:
    loop = asyncio.get_running_loop()
    reader = _Reader()
    await loop.create_server(lambda: _Source(reader), "127.0.0.1", source_port, backlog=1024)
    await loop.create_server(lambda: reader, "127.0.0.1", reader_port)
    await loop.create_future()


if __name__ == "__main__":
    uvloop.run(_serve(*map(int, sys.argv[1:])))
