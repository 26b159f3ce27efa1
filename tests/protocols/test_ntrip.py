import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.protocols.framing import Framer
from rtktrans.protocols.ntrip.caster import RequestError, parse_request
from rtktrans.protocols.ntrip.client import NtripError, ReplyReader, parse_source_table

CHUNKED = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
HEADS = [
    b"ICY 200 OK\r\n",
    b"ICY 200 OK\r\n\r\n",
    b"ICY 200 OK\r\nServer: x\r\nDate: y\r\n\r\n",
    b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n\r\n",
    b"HTTP/1.0 200 OK\n\n",
]


def read(data, step):
    reader = ReplyReader()
    body = b"".join(reader.feed(data[i : i + step]) for i in range(0, len(data), step))
    return reader.reply, body


@given(st.sampled_from(HEADS), st.binary(), st.integers(1, 99))
def test_the_body_is_whole_after_any_head(head, body, step):
    reply, found = read(head + b"\xd3" + body, step)
    assert (reply.kind, found) == ("stream", b"\xd3" + body)


@given(st.lists(st.binary(min_size=1)), st.sampled_from([b"", b";x=1"]), st.integers(1, 99))
def test_chunking_is_removed(chunks, extension, step):
    body = b"".join(b"%x%b\r\n%b\r\n" % (len(chunk), extension, chunk) for chunk in chunks)
    assert read(CHUNKED + body, step)[1] == b"".join(chunks)


@pytest.mark.parametrize("step", [1, 100_000])
@pytest.mark.parametrize(
    ("name", "head", "frames"),
    [
        ("ntrip2_chunked_body.bin", CHUNKED, 109),
        ("trimble_bd970_msm4_icy_headers.bin", b"", 688),
        ("icy_bare_legacy.bin", b"", 18),
    ],
)
def test_real_replies_give_all_their_frames(captures, name, head, frames, step):
    _, body = read(head + (captures / "rtcm" / name).read_bytes(), step)
    framer = Framer()
    assert len(framer.feed(body)) == frames
    assert framer.bad_frames == 0


@pytest.mark.parametrize(
    ("data", "kind", "status"),
    [
        (b"HTTP/1.0 401 Unauthorized\r\n", "refusal", 401),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n\r\nSTR;A;", "table", 200),
        (CHUNKED.replace(b"gnss/data", b"text/plain") + b"6\r\nCAS;A;\r\n", "table", 200),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n\r\n\xd3\0\0\x47", "stream", 200),
        (b"ERROR - Bad Password\r\n", "refusal", 401),
        (b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n", "table", 200),
        (b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\n", "table", 200),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 9\r\n\r\n", "table", 200),
    ],
)
def test_failures_are_not_taken_for_streams(data, kind, status):
    reply, _ = read(data, 1)
    assert (reply.kind, reply.status) == (kind, status)


@pytest.mark.parametrize(
    "data", [b"SSH-2.0\r\n", b"x" * 9000, b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n"]
)
def test_other_protocols_are_named_as_such(data):
    with pytest.raises(NtripError):
        read(data, 500)


def test_a_real_source_table(captures):
    data = (captures / "ntrip" / "sourcetable_sapos_advcaster.txt").read_bytes()
    reply, body = read(data, 7)
    records = [
        line.split(";") for line in data.decode("latin-1").splitlines() if line[:4] == "STR;"
    ]
    assert reply.kind == "table" and len(records) == 4
    found = [(m.name, m.needs_gga) for m in parse_source_table(body)]
    assert found == [(record[1], record[11] == "1") for record in records]


def test_a_request_is_read_only_once_its_head_is_whole():
    head = b"GET /A%42C HTTP/1.1\r\nntrip-version: Ntrip/2.0\r\n"
    head += b"Ntrip-GGA: $G\r\nAuthorization: basic dTpwOnE\r\n\r\n"
    assert all(parse_request(head[:end]) is None for end in range(len(head)))
    request = parse_request(head + b"$H")
    assert (request.mount, request.version) == ("ABC", 2)
    assert (request.login, request.nmea) == (b"u:p:q", b"$G\r\n$H")


@given(st.sampled_from([b"", b"GET /", b"GET /M HTTP/1.0\r\nAuthorization: Basic "]), st.binary())
def test_any_request_is_read_or_refused(start, rest):
    with contextlib.suppress(RequestError):
        request = parse_request(start + rest + b"\r\n\r\n")
        assert request.login is None or b":" in request.login
