"""Routing, guards, bodies and deadlines, on routes made for the purpose."""

import asyncio
import contextlib
import http.client
import re
import socket
import time
from typing import Annotated

import msgspec
import pytest

from rtktrans.config.addresses import Endpoint
from rtktrans.config.schema import WebConfig
from rtktrans.errors import DataError
from rtktrans.service.web import app, connections
from rtktrans.service.web.access import Access
from rtktrans.service.web.routes import MAX_JSON_BYTES, Content, HttpRefusal, Right, Route
from tests.support.peers import Feeder
from tests.support.waiting import PATIENCE_S, wait_for
from tests.support.web_app import Served, request

LARGE_BYTES = 30_000_000  # more than the kernel's buffers hold


class Note(msgspec.Struct, forbid_unknown_fields=True):
    text: Annotated[str, msgspec.Meta(max_length=5)]


async def put_note(name: str, body: Note, height: float | None = None) -> list:
    return [name, body.text, height]


async def upload(body: bytes) -> int:
    return len(body)


async def download(name: str, size: int = 3) -> Content:
    return Content(bytes(size), "text/csv", file_name=name)


async def fail(kind: str) -> None:
    await asyncio.sleep(0)
    raise {"taken": HttpRefusal(409, "taken"), "data": DataError("bad"), "bug": KeyError("secret")}[
        kind
    ]


ROUTES = [
    Route("PUT", "/api/notes/{name}", put_note, Right.WRITE),
    Route("POST", "/api/upload", upload, Right.WRITE),
    Route("GET", "/api/download", download, Right.READ),
    Route("POST", "/api/result", download, Right.READ),
    Route("GET", "/api/fail/{kind}", fail, Right.READ),
]
NOTE = b'{"text": "a"}'
DOWNLOAD = b"GET /api/download?name=a HTTP/1.1\r\nHost: localhost\r\n\r\n"
UPLOAD = b"POST /api/upload HTTP/1.1\r\nHost: localhost\r\n"


@pytest.fixture
def served():
    with Served(ROUTES, origins=["https://gis.example"]) as served:
        yield served


def send_until_cut_off(peer, data):
    deadline = time.monotonic() + PATIENCE_S
    with pytest.raises(OSError):
        while time.monotonic() < deadline:
            peer.socket.sendall(data)
            time.sleep(0.02)


@pytest.mark.parametrize(
    ("host", "settings", "token", "rights"),
    [
        ("127.0.0.1", {}, "", "read write ingest"),
        ("::1", {}, "any", "read write ingest"),
        ("0.0.0.0", {"allow_anonymous": True}, "", "read ingest"),
        ("127.0.0.1", {"read_token": "r"}, "r", "read"),
        ("127.0.0.1", {"ingest_token": "i"}, "i", "read ingest"),
        ("127.0.0.1", {"ingest_token": "i"}, "", "read"),
        ("127.0.0.1", {"write_token": "w"}, "", "read ingest"),
        ("0.0.0.0", {"allow_anonymous": True, "write_token": "w"}, "", "read ingest"),
        ("0.0.0.0", {"read_token": "r", "write_token": "w"}, "w", "read write"),
        ("0.0.0.0", {"read_token": "r", "write_token": "w"}, "r", "read"),
        ("0.0.0.0", {"read_token": "r", "write_token": "w"}, "", ""),
    ],
)
def test_who_has_which_rights(host, settings, token, rights):
    given = Access(WebConfig(listen=Endpoint(host, 80), **settings)).rights(token)
    assert [name for name, has in msgspec.structs.asdict(given).items() if has] == rights.split()


def test_writing_needs_its_token_and_our_own_host_and_origin():
    with Served(ROUTES, read_token="r", write_token="w") as served:
        for headers, status in [
            ({}, 401),
            ({"Authorization": "Bearer r"}, 401),
            ({"Authorization": "Bearer w"}, 200),
            ({"Authorization": "Bearer w", "Origin": "https://other.example"}, 403),
            ({"Authorization": "Bearer w", "Host": "other.example"}, 403),
        ]:
            response = request(served.port, "PUT", "/api/notes/a", NOTE, **headers)
            assert response.status == status
            assert status == 200 or response.data["error"]


def test_only_a_listed_origin_passes_the_preflight(served):
    listed = request(served.port, "OPTIONS", "/api/notes/a", Origin="https://gis.example")
    assert listed.headers["Access-Control-Allow-Origin"] == "https://gis.example"
    assert "PUT" in listed.headers["Access-Control-Allow-Methods"]
    assert "Content-Type" in listed.headers["Access-Control-Allow-Headers"]
    other = request(served.port, "OPTIONS", "/api/notes/a", Origin="https://other.example")
    assert (other.status, other.headers["Access-Control-Allow-Origin"]) == (403, None)


def test_values_arrive_typed_and_whole(served):
    response = request(served.port, "PUT", "/api/notes/12%2F3%20%C3%87%2525?height=.5", NOTE)
    assert response.data == ["12/3 Ç%25", "a", 0.5]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("PUT", "/api/notes/a", b"", 400, "the body"),
        ("PUT", "/api/notes/a", b'{"text": "\xff"}', 400, "the body"),
        ("PUT", "/api/notes/a", b'{"text": "too long"}', 400, "$.text"),
        ("PUT", "/api/notes/a", b'{"txet": "a"}', 400, "txet"),
        ("PUT", "/api/notes/a?height=tall", NOTE, 400, 'height = "tall"'),
        ("PUT", "/api/notes/a?height=null", NOTE, 400, 'height = "null"'),
        ("PUT", "/api/notes/a", iter([bytes(MAX_JSON_BYTES), b"1"]), 413, "1 MiB"),
        ("DELETE", "/api/notes/a", None, 405, "use PUT"),
        ("GET", "/api/download", None, 400, "name is missing"),
        ("GET", "/api/nothing", None, 404, "openapi.json"),
        ("GET", "/api/fail/taken", None, 409, "taken"),
        ("GET", "/api/fail/data", None, 400, "bad"),
        ("GET", "/api/fail/bug", None, 500, "the daemon's log"),
    ],
)
def test_errors_are_json(served, method, path, body, status, words):
    response = request(served.port, method, path, body)
    assert response.status == status
    assert words in response.data["error"]


def test_a_file_name_stays_text(served):
    response = request(served.port, "GET", "/api/download?name=../%C3%87%22%0D%0AX:%201.csv")
    assert response.headers["Content-Disposition"] == (
        "attachment; filename=\"_____X__1.csv\"; filename*=UTF-8''_%C3%87___X_%201.csv"
    )


def test_one_connection_serves_many_requests(served):
    connection = http.client.HTTPConnection("127.0.0.1", served.port, timeout=PATIENCE_S)
    replies = []
    sockets = set()
    with contextlib.closing(connection):
        for method, name in [("GET", "download"), ("HEAD", "download"), ("GET", "nothing")] * 2:
            connection.request(method, f"/api/{name}?name=a")
            response = connection.getresponse()
            replies.append((response.status, response.read(), response.headers["Content-Length"]))
            sockets.add(connection.sock)
    assert replies[3:5] == [(200, bytes(3), "3"), (200, b"", "3")]
    assert len(sockets) == 1


def test_requests_may_come_together_or_byte_by_byte(served):
    peer = Feeder(served.port)
    peer.send(DOWNLOAD * 2 + DOWNLOAD[:-1])
    for byte in b"\n" + UPLOAD + b"Connection: close\r\nContent-Length: 2\r\n\r\nab":
        peer.send(bytes([byte]))
        time.sleep(0.001)
    assert peer.read_to_end().count(b"200 OK") == 4


def test_each_of_several_requests_has_its_own_body_and_its_head_checked(served):
    peer = Feeder(served.port)
    body = DOWNLOAD * 4000  # more than is held while a request waits for its turn
    posting = UPLOAD + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
    peer.send(posting * 2 + b"GET /api/download?name=a HTTP/1.1\r\n\r\nGET /" + b"a" * 9000)
    replies = peer.read_to_end()
    assert re.findall(rb"HTTP/1.1 (\d+)", replies) == [b"200", b"200", b"200", b"414"]
    assert replies.count(b"\r\n\r\n%d" % len(body)) == 2


def test_a_chunked_body_is_taken_and_ends_its_connection(served):
    response = request(served.port, "POST", "/api/upload", iter([bytes(300_000), b"1"]))
    assert (response.data, response.headers["Connection"]) == (300_001, "close")


def test_letters_that_curl_leaves_unescaped_are_understood(served):
    peer = Feeder(served.port)
    peer.send("GET /api/download?name=pikë%20Ç HTTP/1.0\r\n\r\n".encode())
    assert b"filename*=UTF-8''pik%C3%AB%20%C3%87\r\n" in peer.read_to_end()


def test_stray_line_ends_around_a_request_are_ignored(served):
    peer = Feeder(served.port)
    peer.send(b"\r\nGET /api/download?name=a HTTP/1.0\r\n\r\n\n")
    assert peer.read_to_end().startswith(b"HTTP/1.1 200")


def test_a_large_body_is_refused_unread_and_its_sender_hears_why(served):
    peer = Feeder(served.port)
    peer.send(UPLOAD + b"Content-Length: 9999999999\r\n\r\n")
    peer.read_until(b"32 MiB")
    response = request(served.port, "PUT", "/api/notes/a", bytes(LARGE_BYTES), Connection="close")
    assert response.status == 413


def test_uploads_and_downloads_share_a_limit_that_small_bodies_pass(served, monkeypatch):
    monkeypatch.setattr(app, "MAX_HELD_BYTES", 100_000)
    peer = Feeder(served.port)
    peer.send(UPLOAD + b"Content-Length: 100001\r\n\r\n" + bytes(100_000))
    wait_for(lambda: served.app.held_bytes == 100_000)
    assert request(served.port, "POST", "/api/upload", bytes(70_000)).status == 503
    assert request(served.port, "GET", "/api/download?name=a&size=70000").status == 503
    assert request(served.port, "POST", "/api/result?name=a&size=70000").status == 503
    assert request(served.port, "PUT", "/api/notes/a", NOTE).status == 200
    peer.socket.close()
    wait_for(lambda: served.app.held_bytes == 0)
    assert request(served.port, "POST", "/api/upload", bytes(70_000)).data == 70_000


def test_idle_and_endless_requests_are_cut_off(served, monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_TIMEOUT_S", 0.5)
    assert Feeder(served.port).read_to_end() == b""
    for start in (b"", DOWNLOAD):
        peer = Feeder(served.port)
        peer.send(start + b"GET /")
        send_until_cut_off(peer, b"a")
    wait_for(lambda: not served.listener.connections)


def test_a_trickling_body_is_refused(served, monkeypatch):
    monkeypatch.setattr(app, "BODY_PAUSE_S", 0.2)
    monkeypatch.setattr(app, "_LINGER_S", 0.2)
    silent = Feeder(served.port)
    silent.send(UPLOAD + b"Content-Length: 10\r\n\r\n")
    assert b" 408 " in silent.read_to_end()
    endless = Feeder(served.port)
    endless.send(UPLOAD + b"Transfer-Encoding: chunked\r\n\r\n")
    send_until_cut_off(endless, b"1\r\na\r\n")


def test_a_broken_body_after_its_refusal_ends_the_connection(served):
    peer = Feeder(served.port)
    peer.send(b"POST /api/nothing HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n")
    peer.read_until(b"lists them all")
    send_until_cut_off(peer, b"no chunk\r\n")


def test_a_client_that_does_not_read_its_reply_is_cut_off(served, monkeypatch):
    monkeypatch.setattr(connections, "WRITE_TIMEOUT_S", 0.3)
    peer = Feeder(served.port)
    peer.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    peer.send(DOWNLOAD.replace(b"name=a", b"name=a&size=%d" % LARGE_BYTES))
    peer.read_until(b"200 OK")
    wait_for(lambda: not served.listener.connections and not served.listener.is_busy)


def test_connections_are_limited(served, monkeypatch):
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 1)
    first = Feeder(served.port)
    wait_for(lambda: served.listener.connections)
    with pytest.raises(OSError):
        request(served.port, "GET", "/api/download?name=a")
    first.send(DOWNLOAD)
    first.read_until(b"200 OK")
