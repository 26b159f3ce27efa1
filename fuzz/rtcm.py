"""Fuzz the RTCM decoder and `inspect`: ``python -m fuzz.rtcm messages -max_total_time=300``.

Each input is read as a payload, as a capture, and as edits to sound messages. The edited messages
get a fresh CRC, which a fuzzer would never guess.
"""

import io
from contextlib import suppress

import atheris

from fuzz.edits import run

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.errors import DataError
    from rtktrans.inspection.report import report
    from rtktrans.inspection.sources import read_capture
    from rtktrans.inspection.statistics import StreamStatistics
    from rtktrans.model.loading import load_model, load_transformer
    from rtktrans.protocols.framing import Framer
    from rtktrans.protocols.rtcm import transformation as rtcm
    from rtktrans.protocols.rtcm.bits import FieldOverflowError
    from rtktrans.protocols.rtcm.frames import frame, payload
    from rtktrans.rtcm_model.scheduler import Scheduler
    from tests.support import rtcm_samples as samples

TIRANA = (41.3275, 19.8187, 150.0)
POINTS = [TIRANA, None, (90.0, 180.0, 100_000.0), (-90.0, 0.0, -100_000.0), (0.0, -180.0, 0.0)]
HEADS = [b"", b"ICY 200 OK\r\n", b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", b"9\r\n"]
MODEL = load_transformer()
PAYLOADS = [
    *map(payload, Framer().feed(Scheduler(load_model(), "alb86").due(*TIRANA, 0.0))),
    *(rtcm.encode(value) for value in vars(samples).values() if isinstance(value, rtcm.Message)),
    *((number << 4).to_bytes(2) + bytes(19) for number in (1004, 1005, 1006, 1012, 1074, 1084)),
]


def check_payload(data: bytes) -> None:
    """Whatever decodes must encode to the bits it came from."""
    try:
        message = rtcm.decode(data)
    except DataError:
        return
    if isinstance(message, rtcm.OperatorText):  # Its count and its UTF-8 may be unsound.
        with suppress(FieldOverflowError):
            assert rtcm.decode(rtcm.encode(message)) == message
        return
    again = rtcm.encode(message)
    assert data.startswith(again[:-1]) and rtcm.decode(again) == message


def check_report(census: StreamStatistics, point: tuple[float, float, float] | None) -> None:
    """No line may steer a terminal, or give a coordinate that is no number."""
    census.finish()
    for line in "\n".join(report(census, point, MODEL)).split("\n"):
        assert line.isprintable(), line
        if "'" not in line and '"' not in line:
            assert not {"nan", "inf"} & {word.strip("+-°") for word in line.split()}, line


def check_capture(data: bytes) -> None:
    census = StreamStatistics()
    try:
        read_capture(io.BytesIO(HEADS[len(data) % len(HEADS)] + data), census)
    except DataError:
        return
    check_report(census, None)


def check_edits(data: bytes) -> None:
    source, census = atheris.FuzzedDataProvider(data), StreamStatistics()
    point = source.PickValueInList(POINTS)
    for index in range(source.ConsumeIntInRange(1, 8)):
        body = bytearray(source.PickValueInList(PAYLOADS))
        for _ in range(source.ConsumeIntInRange(0, 4)):
            start = source.ConsumeIntInRange(0, len(body))
            edit = source.ConsumeBytes(source.ConsumeIntInRange(0, 12))
            body[start : start + len(edit)] = edit
        del body[len(body) - source.ConsumeIntInRange(0, 1) :]
        check_payload(bytes(body))
        census.feed(frame(bytes(body)), index)
    check_report(census, point)


def check(data: bytes) -> None:
    check_payload(data)
    check_capture(data)
    check_edits(data)


TARGETS = {"messages": check}

if __name__ == "__main__":
    run(TARGETS)
