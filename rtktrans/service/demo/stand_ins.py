"""Loopback servers that play the receivers and the national caster."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable

from rtktrans.config.addresses import LOOPBACK, Endpoint
from rtktrans.protocols.epochs import Epoch, EpochAssembler
from rtktrans.protocols.ntrip import caster as ntrip_caster
from rtktrans.service.demo.simulation import EPOCH_MS, observation_frame, station_frame

_BASE_OFFSET_DEG = 0.03

Play = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


async def listen(play: Play, stack: contextlib.ExitStack) -> Endpoint:
    """Serve on a free port until the stack closes."""

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ends = OSError, asyncio.CancelledError, asyncio.IncompleteReadError
        with contextlib.closing(writer), contextlib.suppress(*ends):
            await play(reader, writer)

    server = await asyncio.start_server(serve, LOOPBACK, 0)
    stack.callback(server.close)
    return Endpoint(LOOPBACK, server.sockets[0].getsockname()[1])


async def play_receiver(
    epoch: Callable[[int], bytes], reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    """Send ``epoch(unix_ms)`` five times a second, and discard the corrections that come back."""
    sent_ms = 0
    while not writer.is_closing():
        unix_ms = time.time_ns() // 1_000_000
        since_epoch_ms = unix_ms % EPOCH_MS
        epoch_ms = unix_ms - since_epoch_ms
        if epoch_ms != sent_ms:
            sent_ms = epoch_ms
            writer.write(epoch(epoch_ms))
            await writer.drain()
        if await _has_hung_up(reader, (EPOCH_MS - since_epoch_ms) / 1000):
            return


async def play_caster(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Wait for the rover's GGA, and then send the position of a base near it once a second.

    This looks like a virtual reference station, but its observations are empty.
    """
    await reader.readuntil(b"\r\n\r\n")
    writer.write(ntrip_caster.acceptance(2))
    assembler = EpochAssembler()
    found = assembler.feed(await reader.readuntil(b"\n")) + assembler.flush()
    fix = found[0].fix if found and isinstance(found[0], Epoch) else None
    if fix is None:
        return
    h_m = (fix.altitude_m or 0.0) + (fix.separation_m or 0.0)
    base = station_frame(1, fix.lat_deg + _BASE_OFFSET_DEG, fix.lon_deg + _BASE_OFFSET_DEG, h_m)
    while not writer.is_closing():
        writer.write(base + observation_frame(1))
        await writer.drain()
        if await _has_hung_up(reader, 1.0):
            return


async def _has_hung_up(reader: asyncio.StreamReader, wait_s: float) -> bool:
    """Wait for input and discard it. Returns whether the other side has closed."""
    try:
        return not await asyncio.wait_for(reader.read(4096), wait_s)
    except TimeoutError:
        return False
