import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.protocols.framing import Framer
from rtktrans.protocols.ntrip.caster import RequestError, parse_request
from rtktrans.protocols.ntrip.client import NtripError, ReplyReader, parse_source_table, request

CHUNKED = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
HEADS = [
    b"ICY 200 OK\r\n",
    b"ICY 200 OK\r\n\r\n",
    b"ICY 200 OK\r\nServer: x\r\nDate: y\r\n\r\n",
    b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n\r\n",
    b"HTTP/1.0 200 OK\n\n",
    b"HTTP/1.1 200 OK\r\n",
    b"HTTP/1.1 200 OK\r\nServer: x\r\n",
    b"HTTP/1.1 200 OK\r\nAn odd line\r\nServer: x\r\n\r\n",
    b"ICY 200 OK\r\nDate: e mart\xeb, 3 mars\r\nServer: x\r\n\r\n",
    "HTTP/1.1 200 OK\r\nDate: e martë\r\n\r\n".encode(),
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
        (b"HTTP/1.0 200 OK\r\nServer: a\r\n\r\nSTR;A;", "table", 200),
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
    found = parse_request(head + b"$H")
    assert (found.mount, found.version) == ("ABC", 2)
    assert (found.login, found.nmea) == (b"u:p:q", b"$G\r\n$H")


@given(st.sampled_from([b"", b"GET /", b"GET /M HTTP/1.0\r\nAuthorization: Basic "]), st.binary())
def test_any_request_is_read_or_refused(start, rest):
    with contextlib.suppress(RequestError):
        found = parse_request(start + rest + b"\r\n\r\n")
        assert found.login is None or b":" in found.login


@pytest.mark.parametrize("step", [1, 1000])
@pytest.mark.parametrize(
    "head",
    [
        b"SOURCETABLE 200 OK\r\n",
        b"SOURCETABLE 200 OK\r\nDate: Di, 3 M\xe4r 2026\r\nContent-Type: text/plain\r\n",
        b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n",
    ],
)
def test_a_table_needs_no_blank_line(head, step):
    table = b"STR;VRS 3+;a:b;RTCM 3;1004(1);2;GPS;n;ALB;41;20;1;1\r\nENDSOURCETABLE\r\n"
    reply, body = read(head + table, step)
    assert (reply.kind, body) == ("table", table)
    assert [(m.name, m.is_network) for m in parse_source_table(body)] == [("VRS 3+", True)]


def test_a_head_that_pauses_is_a_stream_until_it_says_otherwise():
    reader = ReplyReader()
    reader.settle()
    assert reader.feed(b"HTTP/1.1 200 OK\r\n") == b"" and reader.reply is None
    reader.settle()
    assert reader.reply.kind == "stream"
    reader.feed(b"Content-Type: gnss/sourcetable\r\n\r\n")
    assert reader.reply.kind == "table"


def test_chunks_may_follow_a_head_without_a_blank_line():
    assert read(CHUNKED[:-2] + b"2\r\n\xd3\0\r\n", 1)[1] == b"\xd3\0"


@pytest.mark.parametrize(
    ("mount", "written"), [("VRS 3", b"VRS%203"), ("G+R(1)", b"G+R(1)"), ("A%?", b"A%25%3F")]
)
def test_a_mountpoint_is_escaped_only_where_it_must_be(mount, written):
    assert request("h", 1, mount, None, 2).startswith(b"GET /%b HTTP/1.1\r\n" % written)


@pytest.mark.parametrize("path", [b"/A", b"A", b"/A/", b"//A", b"/A?x=1", b"http://h:1/A/"])
def test_the_ways_to_name_a_mountpoint(path):
    assert parse_request(b"GET %b HTTP/1.0\r\n\r\n" % path).mount == "A"


@pytest.mark.parametrize("line", [b"$GPGGA,1", b"Ntrip-GGA: $GPGGA,1", b"GGA:$GPGGA,1"])
def test_a_gga_may_stand_among_the_headers_of_an_unended_request(line):
    head = b"GET /A HTTP/1.0\r\n%b\r\nUser-Agent: N\x1b 1\r\nAuthorization: Basic dTpw" % line
    assert parse_request(head) is None
    found = parse_request(head, has_paused=True)
    assert (found.nmea, found.login, found.client) == (b"$GPGGA,1\r\n", b"u:p", "N 1")
