"""Fuzz framing, NMEA and NTRIP: ``python -m fuzz.streams TARGET -max_total_time=300``.

TARGET is ``framing``, ``nmea`` or ``ntrip``. Needs atheris. The NMEA target edits sound sentences
and gives them a fresh checksum, which a fuzzer would never guess.
"""

import json
import sys
from contextlib import suppress
from functools import reduce
from operator import xor

import atheris

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.config.schema import ReceiverSettings
    from rtktrans.model.loading import load_transformer
    from rtktrans.positions.formats import FORMATS, Style
    from rtktrans.positions.locator import Locator, Withheld
    from rtktrans.protocols.diagnosis import explain
    from rtktrans.protocols.epochs import Epoch, EpochAssembler
    from rtktrans.protocols.framing import MAX_BINARY_BYTES, Framer
    from rtktrans.protocols.nmea.writer import uplink_gga
    from rtktrans.protocols.ntrip import caster as ntrip_caster
    from rtktrans.protocols.ntrip import client as ntrip
    from rtktrans.protocols.rtcm.frames import frame

PLACE = b"4119.65,N,01949.12,E"
BODIES = [
    b"GNGGA,100000.00,%b,4,18,0.6,115.0,M,35.0,M,1.0,0001" % PLACE,
    b"GNGGA,235960.00,%b,5,18,0.6,115.0,M,,M,," % PLACE,
    b"GNRMC,100000.00,A,%b,0.5,90.0,040526,,,R" % PLACE,
    b"GNGNS,100001.00,%b,RF,12,0.8,100.0,35.0,1,1" % PLACE,
    b"PTNL,GGK,100002.00,050426,%b,3,09,1.7,EHT135.0,M" % PLACE,
    b"GNGST,100000.00,1.0,0.01,0.01,0,0.005,0.012,0.018",
    b"GNZDA,100000.00,04,05,2026,00,00",
    b"GNDTM,W84,,0.0,N,0.0,E,0.0,W84",
    b"GNGLL,%b,100003.00,A,D" % PLACE,
    b"GNGGK,100004.00,050426,%b,2,09,1.7,EHT135.0,M" % PLACE,
    b"GNETC,100000.00,30,00,10.0,90.0,20.0,5.0,5.0,5.0",
    b"PSSN,TFM,100000.00,,,,",
]
LLH = b"2026/05/04 10:00:18.000 41.327500000 19.818700000 150.0000 1 20%b\n" % (b" 0.0100" * 8)
HEADS = [
    b"",
    b"ICY 200 OK\r\n",
    b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
    b"HTTP/1.1 200 OK\r\nContent-Type: ",
    b"SOURCETABLE 200 OK\r\n\r\nSTR;",
    b"GET /",
    b"GET /M HTTP/1.1\r\nAuthorization: Basic ",
]
SETTINGS = [
    ReceiverSettings(),
    ReceiverSettings(altitude="orthometric", antenna_height=2.0),
    ReceiverSettings(altitude="ellipsoidal", frame="itrf2020"),
    ReceiverSettings(gga_quality="leica", max_sigma=0.05, max_correction_age=5),
]
TRANSFORMER = load_transformer()
LOCATORS = [Locator("fuzz", settings, TRANSFORMER) for settings in SETTINGS]


def sentence(body: bytes) -> bytes:
    return b"$%b*%02X\r\n" % (body, reduce(xor, body, 0))


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def framing(data: bytes) -> None:
    """Splitting changes nothing, little is held, and a good sentence at the end is found."""
    stream = data[1:].replace(b"\x01", sentence(BODIES[0])).replace(b"\x02", frame(b"\x3e\xd0"))
    stream = stream.replace(b"\x03", LLH) + sentence(BODIES[1])
    whole, split = Framer(solutions=True), Framer(solutions=True)
    expected, found = whole.feed(stream) + whole.release(), []
    for piece in pieces(stream, data[0] + 1 if data else 1):
        found += split.feed(piece)
        assert len(split.held) <= MAX_BINARY_BYTES
    assert found + split.release() == expected
    assert expected[-1] == BODIES[1]
    assert explain(data).text


def nmea(data: bytes) -> None:
    """Whatever is accepted can be written in every format, with finite numbers."""
    source, decoder, found = atheris.FuzzedDataProvider(data), EpochAssembler(), []
    while source.remaining_bytes():
        fields = source.PickValueInList(BODIES).split(b",")
        for _ in range(source.ConsumeIntInRange(0, 4)):
            text = source.ConsumeBytes(source.ConsumeIntInRange(0, 14))
            edit = bytes(b"0123456789990.-NSEWAVR,e+"[byte % 25] for byte in text)
            fields[source.ConsumeIntInRange(1, len(fields) - 1)] = edit
        found += decoder.feed(sentence(b",".join(fields)))
    for epoch in found + decoder.flush():
        assert isinstance(epoch, Epoch)
        uplink_gga(epoch)
        for locator in LOCATORS:
            position = None
            with suppress(Withheld):
                position = locator.position(epoch)
            written = {name: f.write(epoch, position, Style()) for name, f in FORMATS.items()}
            assert not any(b"nan" in text or b"inf" in text for text in written.values())
            if position is not None:
                record = json.loads(written["jsonl"])
                assert abs(record["etrs89"]["lat"]) <= 90 and abs(record["etrs89"]["lon"]) <= 180
                assert (record["alb86"] is None) == (record["coverage"] == "outside")


def read_reply(parts: list[bytes]) -> tuple[object, bytes] | None:
    reader = ntrip.ReplyReader()
    try:
        body = b"".join(map(reader.feed, parts))
    except ntrip.NtripError:
        return None
    return reader.reply, body if reader.reply and reader.reply.kind != "refusal" else b""


def ntrip_both_ways(data: bytes) -> None:
    """A reply reads alike however it is split, and a request is read or refused."""
    if len(data) > 1:
        stream = HEADS[data[0] % len(HEADS)] + data[2:]
        assert read_reply([stream]) == read_reply(pieces(stream, data[1] + 1))
        ntrip.parse_source_table(stream)
        with suppress(ntrip_caster.RequestError):
            ntrip_caster.parse_request(stream)


if __name__ == "__main__":
    target = {"framing": framing, "nmea": nmea, "ntrip": ntrip_both_ways}[sys.argv.pop(1)]
    atheris.Setup(sys.argv, target)
    atheris.Fuzz()
