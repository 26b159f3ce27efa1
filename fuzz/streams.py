"""Fuzz what comes over links: ``python -m fuzz.streams TARGET -max_total_time=300``.

Most targets edit sound frames and give them a fresh checksum, which a fuzzer would never guess.
"""

import io
import json
import re
from binascii import crc_hqx
from contextlib import suppress
from functools import reduce
from operator import xor

import atheris

from fuzz.edits import choose, edit_bytes, edit_words, run

with atheris.instrument_imports(include=["rtktrans"]):
    from rtktrans.config.schema import ReceiverSettings
    from rtktrans.inspection.report import report
    from rtktrans.inspection.sources import read_capture
    from rtktrans.inspection.statistics import StreamStatistics
    from rtktrans.inspection.summary import as_json_text, summarise
    from rtktrans.model.loading import load_transformer
    from rtktrans.positions.formats import FORMATS, Style
    from rtktrans.positions.locator import Locator, Withheld
    from rtktrans.protocols.diagnosis import diagnose, explain
    from rtktrans.protocols.epochs import Epoch, EpochAssembler
    from rtktrans.protocols.framing import MAX_BINARY_BYTES, Framer
    from rtktrans.protocols.nmea import reader as nmea_reader
    from rtktrans.protocols.nmea.satellites import Sky
    from rtktrans.protocols.nmea.writer import uplink_gga
    from rtktrans.protocols.ntrip import caster as ntrip_caster
    from rtktrans.protocols.ntrip import client as ntrip
    from rtktrans.protocols.ntrip.gga import GgaReader
    from rtktrans.protocols.rtcm.frames import frame
    from tests.support import solutions as samples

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
SKY_BODIES = [
    b"GPGSV,1,1,04,01,40,083,46,02,17,308,41,12,07,344,39,14,22,228,45,1",
    b"GLGSV,2,1,05,65,40,083,46,66,17,308,,67,07,344,39,68,22,228,45",
    b"GLGSV,2,2,05,70,10,100,30",
    b"GNGSA,A,3,01,02,12,,,,,,,,,,1.8,1.0,1.5,1",
]
UBX_FRAMES = [samples.nav_pvt(), samples.nav_hpposllh(), samples.nav_pvt(1)]
SBF_BLOCKS = [samples.pvt_geodetic(), samples.pos_cov_geodetic(), samples.pvt_geodetic(1)]
LLH_LINES = [
    samples.llh(),
    samples.llh("2417 122419.000"),
    b"% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float)\n",
    b"%  UTC  latitude(deg) longitude(deg)  height(m)   Q  ns\n",
]
FIELD_BYTES = b"0123456789990.-NSEWAVR,e+"
LLH = b"2026/05/04 10:00:18.000 41.327500000 19.818700000 150.0000 1 20%b\n" % (b" 0.0100" * 8)
REPLIES = [
    b"",
    b"ICY 200 OK\r\nServer: a\r\n",
    b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3;a\r\nabc\r\n",
    b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 9\r\n\r\nSTR;",
    b"HTTP/1.0 200 OK\r\nContent-Type: gnss/data\r\n",
    b"SOURCETABLE 200 OK\r\n\r\nSTR;",
]
REQUESTS = [
    b"",
    b"GET /M HTTP/1.0\r\nUser-Agent: NTRIP a\r\nAuthorization: Basic YTpi\r\n\r\n",
    b"GET /M%%20N?a HTTP/1.1\r\nNtrip-Version: Ntrip/2.0\r\nNtrip-GGA: $%b\r\n" % BODIES[0],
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


def edit_fields(source: atheris.FuzzedDataProvider, fields: list[bytes], first: int) -> list[bytes]:
    """Replace a few fields, from ``first`` on, with text that is much like a number."""
    for _ in range(source.ConsumeIntInRange(0, 4)):
        text = source.ConsumeBytes(source.ConsumeIntInRange(0, 14))
        edit = bytes(FIELD_BYTES[byte % len(FIELD_BYTES)] for byte in text)
        fields[source.ConsumeIntInRange(first, len(fields) - 1)] = edit
    return fields


def edited_sentences(data: bytes, bodies: list[bytes]) -> bytes:
    source, stream = atheris.FuzzedDataProvider(data), b""
    while source.remaining_bytes():
        fields = source.PickValueInList(bodies).split(b",")
        stream += sentence(b",".join(edit_fields(source, fields, 1)))
    return stream


def edited_solutions(data: bytes) -> bytes:
    source, stream = atheris.FuzzedDataProvider(data), b""
    while source.remaining_bytes():
        sound = source.PickValueInList(UBX_FRAMES + SBF_BLOCKS + LLH_LINES)
        if sound in UBX_FRAMES:
            stream += samples.ubx(sound[2:4], edit_bytes(source, sound[6:-2]))
        elif sound in SBF_BLOCKS:
            payload = edit_bytes(source, sound[8:])
            body = sound[4:6] + (len(payload) + 8).to_bytes(2, "little") + payload
            stream += b"$@" + crc_hqx(body, 0).to_bytes(2, "little") + body
        else:
            stream += b" ".join(edit_fields(source, sound.split(), 0)) + b"\n"
    return stream


def framing(data: bytes) -> None:
    """Splitting changes nothing, little is held, and a good sentence at the end is found."""
    stream = data[1:].replace(b"\x01", sentence(BODIES[0])).replace(b"\x02", frame(b"\x3e\xd0"))
    stream = stream.replace(b"\x03", LLH).replace(b"\x04", UBX_FRAMES[0])
    stream = stream.replace(b"\x05", SBF_BLOCKS[0]) + sentence(BODIES[1])
    whole, split = Framer(solutions=True), Framer(solutions=True)
    expected, found = whole.feed(stream) + whole.release(), []
    for piece in pieces(stream, data[0] + 1 if data else 1):
        found += split.feed(piece)
        assert len(split.held) <= MAX_BINARY_BYTES
    assert found + split.release() == expected
    assert expected[-1] == BODIES[1]


def diagnosis(data: bytes) -> None:
    """Any bytes get an explanation, alone or among sentences and frames that give no position."""
    frames = [b"", sentence(SKY_BODIES[0]), frame(b"\x3e\xc0"), samples.ubx(b"\x01\x02", b"")]
    damaged = [b"$" + BODIES[0], sentence(BODIES[0]), LLH, SBF_BLOCKS[1]]
    sound = choose(frames + damaged, data)
    sample = (edit_words(sound, data) if sound in damaged else sound) + data
    assert explain(sample).text.isprintable()
    assert diagnose(sample) in (None, explain(sample)) or not sample


def nmea(data: bytes) -> None:
    stream = edited_sentences(data, BODIES)
    check_positions(stream)
    for body in Framer().feed(stream):
        if body.startswith(b"GNGGA"):
            check_gga(body)


def check_gga(body: bytes) -> None:
    """A GGA that is accepted gives the place that its fields plainly say, and no other height."""
    try:
        fix = nmea_reader.parse(body).fix
    except nmea_reader.SentenceError:
        return
    if fix is not None:
        fields = body.split(b",")
        for found_deg, angle, side in [(fix.lat_deg, *fields[2:4]), (fix.lon_deg, *fields[4:6])]:
            degrees, minutes = divmod(float(angle), 100)
            sign = 1 if side in (b"N", b"E") else -1
            assert abs(found_deg - sign * (degrees + minutes / 60)) < 1e-11, body
        assert fix.altitude_m is None or fix.altitude_m == float(fields[9]), body


def solutions(data: bytes) -> None:
    check_positions(edited_solutions(data))


def check_positions(stream: bytes) -> None:
    """Whatever is accepted can be written in every format, with finite numbers."""
    assembler = EpochAssembler()
    for epoch in assembler.feed(stream) + assembler.release() + assembler.flush():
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


def satellites(data: bytes) -> None:
    """Every satellite that is listed has a place in the sky, or none."""
    sky = Sky()
    sky.add(Framer().feed(edited_sentences(data, SKY_BODIES)), 0)
    for satellite in sky.satellites(0):
        assert abs(satellite.elevation or 0) <= 90 and 0 <= (satellite.azimuth or 0) <= 360


def inspect(data: bytes) -> None:
    """Any receiver's stream gets a report that cannot steer a terminal, and sound JSON."""
    stream = edited_sentences(data[:200], BODIES + SKY_BODIES) + edited_solutions(data[200:])
    statistics = StreamStatistics()
    read_capture(io.BytesIO(stream), statistics)
    statistics.finish()
    if statistics.frame_count:
        assert "".join(report(statistics, None, None)).replace("\n", "").isprintable()
        json.loads(as_json_text(summarise(statistics, None, None)))


def controller_gga(data: bytes) -> None:
    """What goes upstream is a GGA that the strict reader takes, whatever the controller sent."""
    stream = edited_sentences(data[1:], BODIES[:2])
    if data and data[0] % 2:
        stream = re.sub(rb"\*..", b"", stream)
    reader = GgaReader()
    for found in reader.feed(stream + data, 0) + reader.release(0):
        if found.place is not None:
            (again,) = GgaReader().feed(uplink_gga(found.place), 0)
            assert not again.fault and not again.is_rewritten, again


def read_reply(parts: list[bytes]) -> tuple[object, bytes] | None:
    reader = ntrip.ReplyReader()
    try:
        body = b"".join(map(reader.feed, parts))
    except ntrip.NtripError:
        return None
    return reader.reply, body if reader.reply and reader.reply.kind != "refusal" else b""


def ntrip_reply(data: bytes) -> None:
    """A reply reads alike however it is split, and a source table cannot steer a terminal."""
    source = atheris.FuzzedDataProvider(data)
    size = source.ConsumeIntInRange(1, 64)
    stream = edit_bytes(source, source.PickValueInList(REPLIES)) + source.ConsumeBytes(len(data))
    assert read_reply([stream]) == read_reply(pieces(stream, size))
    assert all(mount.name.isprintable() for mount in ntrip.parse_source_table(stream))


def ntrip_request(data: bytes) -> None:
    """A controller's request is read or refused, also when it pauses before its end."""
    source = atheris.FuzzedDataProvider(data)
    stream = edit_bytes(source, source.PickValueInList(REQUESTS)) + source.ConsumeBytes(len(data))
    for has_paused in (False, True):
        with suppress(ntrip_caster.RequestError):
            if request := ntrip_caster.parse_request(stream, has_paused=has_paused):
                assert request.client.isprintable()
                ntrip_caster.login_in_utf8(request.login or b"").decode()
                GgaReader().feed(request.nmea, 0)


TARGETS = {
    "framing": framing,
    "diagnosis": diagnosis,
    "nmea": nmea,
    "solutions": solutions,
    "satellites": satellites,
    "inspect": inspect,
    "gga": controller_gga,
    "ntrip": ntrip_reply,
    "caster": ntrip_request,
}

if __name__ == "__main__":
    run(TARGETS)
