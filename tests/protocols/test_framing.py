import io
import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import RTCMMessage, RTCMReader
from pyubx2 import GET, UBXMessage

from rtktrans.protocols.epochs import EpochAssembler
from rtktrans.protocols.framing import MAX_BINARY_BYTES, Framer, is_rtcm
from tests.support.sentences import gga, sentence


def rtcm(body):
    return RTCMMessage(payload=b"\xff\xf0" + body).serialize()  # type 4095 has no fields


def ubx(body):
    return UBXMessage("INF", "INF-DEBUG", GET, payload=body).serialize()


def frames_from(pieces):
    framer = Framer()
    frames = [frame for piece in pieces for frame in framer.feed(piece)]
    return frames + framer.release()


def split(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[a:b] for a, b in pairwise(edges)]


sentences = st.integers(0, 3000).map(gga)
rtcm_frames = st.binary(max_size=300).map(rtcm)
false_headers = st.sampled_from(
    [
        b"\xd3\x03\xff",
        b"\xd3\x00",
        b"\xb5b\x01\x07\xff\x0f",
        b"$@\x00\x00\x00\x00\x00\x08",
        b"$GPGGA,1",
        b"$",
    ]
)
noise = st.binary(max_size=40) | false_headers | st.binary(min_size=1, max_size=99).map(ubx)


@given(st.lists(st.tuples(noise, sentences | rtcm_frames), max_size=12), st.lists(st.integers(0)))
def test_no_good_frame_is_lost_to_noise_or_to_splitting(parts, cuts):
    stream = b"".join(junk + good for junk, good in parts)
    expected = [good if is_rtcm(good) else good[1:-5] for _, good in parts]
    assert frames_from(split(stream, cuts)) == expected


@given(st.lists(noise | sentences | rtcm_frames).map(b"".join), st.lists(st.integers(0)))
def test_any_stream_frames_alike_whole_and_split(stream, cuts):
    assert frames_from(split(stream, cuts)) == frames_from([stream])


@given(
    st.lists(st.text("0123456789.,-+NSEWAVMR eEinf", max_size=12), max_size=16),
    st.sampled_from(["GPGGA", "GNRMC", "GPGNS", "GPGST", "GPZDA", "GPDTM", "PTNL,GGK"]),
)
def test_senseless_fields_cost_no_later_epoch(fields, kind):
    decoder = EpochAssembler()
    found = decoder.feed(sentence(",".join([kind, *fields])) + gga(7)) + decoder.flush()
    assert found[-1].time_ms == 36_007_000
    assert found[-1].fix.type == "rtk_fixed"


def test_a_sentence_inside_a_binary_frame_is_not_read():
    assert frames_from([ubx(gga(1)) + gga(2)]) == [gga(2)[1:-5]]
    assert frames_from([rtcm(gga(1))]) == [rtcm(gga(1))]


@pytest.mark.parametrize("length", [251, 252, 253, 509, MAX_BINARY_BYTES - 8])
def test_the_largest_sums_of_a_ubx_checksum_hold(length):
    frame = ubx(b"\xff" * length)
    damaged = frame[:-3] + b"\xfe" + frame[-2:]
    assert Framer(solutions=True).feed(damaged + frame) == [frame]


def test_damage_is_counted():
    framer = Framer()
    framer.feed(gga(1).replace(b",18,", b",19,") + rtcm(b"abc")[:-1] + b"?" + gga(2))
    assert framer.bad_frames == 2


@pytest.mark.parametrize("unit", [b"$", b"$A", b"\xd3\x03\xff", b"\xb5b\0\0\xf0\x0f", b"$@", b"A"])
def test_little_is_held_whatever_comes(unit):
    framer = Framer()
    for _ in range(20):
        assert framer.feed(b"$GP" + unit * 700) == []
        assert len(framer.held) <= MAX_BINARY_BYTES
    assert framer.feed(gga(1)) + framer.release() == [gga(1)[1:-5]]


def test_rtcm_captures_frame_as_pyrtcm_frames_them(captures):
    paths = sorted((captures / "rtcm").glob("*.rtcm3"))
    assert len(paths) >= 6
    for path in paths:
        data = path.read_bytes()
        expected = [raw for raw, _ in RTCMReader(io.BytesIO(data), parsed=False, quitonerror=0)]
        cuts = random.Random(1).choices(range(len(data)), k=len(data) // 20)
        assert frames_from(split(data, cuts)) == expected, path.name


def test_nmea_captures_frame_alike_byte_by_byte(captures):
    for path in sorted((captures / "nmea").iterdir()):
        data = path.read_bytes()[:12_000]
        whole = frames_from([data])
        assert whole, path.name
        assert frames_from(data[i : i + 1] for i in range(len(data))) == whole, path.name
