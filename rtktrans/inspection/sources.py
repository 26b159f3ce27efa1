"""Reading a recorded stream, with whatever NTRIP left round it."""

import re
from collections.abc import Iterator
from io import BufferedIOBase
from itertools import chain

from rtktrans.errors import DataError
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.protocols.ntrip.client import STATUS_LINE, Dechunker, NtripError, ReplyReader

_READ_BYTES = 65_536
_SNIFF_BYTES = 64
_CHUNK_SIZE = re.compile(rb"[0-9A-Fa-f]{1,8}(?:;[\x20-\x7e]*)?\r\n")


def read_capture(file: BufferedIOBase, census: StreamStatistics) -> None:
    """Feed a census with plain RTCM, a caster's whole reply, or a bare chunked body."""
    start = file.read(_SNIFF_BYTES)
    reads = chain([start], iter(lambda: file.read1(_READ_BYTES), b""))
    if STATUS_LINE.match(start):
        chunks = _read_reply(reads, census)
    else:
        chunks = Dechunker() if _CHUNK_SIZE.match(start) else None
        for data in reads:
            census.feed(chunks.feed(data) if chunks else data)
    if chunks and chunks.damaged:
        census.add_fault("the HTTP chunking is damaged, and what follows that was not read")


def _read_reply(reads: Iterator[bytes], census: StreamStatistics) -> Dechunker | None:
    reader = ReplyReader()
    for data in reads:
        try:
            census.feed(reader.feed(data))
        except NtripError as error:
            raise DataError(f"the capture holds no stream: {error}") from None
        if reader.reply and reader.reply.kind == "table":
            raise DataError("the capture is a source table, not a stream; check the mountpoint")
        if reader.reply and reader.reply.kind == "refusal":
            raise DataError(f"the capture is a refusal ({reader.reply.status}), not a stream")
    return reader.chunks
