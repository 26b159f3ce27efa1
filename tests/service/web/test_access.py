import ssl

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.support.daemon import Subscriber
from tests.support.peers import Feeder
from tests.support.sentences import epoch

READ, INGEST = "token-to-read", "token-to-ingest"
TOKENS = f'read_token = "{READ}"\ningest_token = "{INGEST}"'
DATA = "/api/rovers", "/api/rovers.geojson", "/metrics"


def handshake(live, path, **options):
    try:
        live.websocket(path, **options)
    except InvalidStatus as refusal:
        return refusal.response.status_code
    return 101


def test_reading_and_ingesting_have_separate_tokens(daemon):
    live = daemon("", web=TOKENS)
    for token, ws, ingest in [
        ("", 401, 401),
        (READ, 101, 401),
        (INGEST, 401, 101),
        ("%FF", 401, 401),
    ]:
        assert handshake(live, f"/ws?token={token}") == ws
        assert handshake(live, f"/ingest/tab?token={token}") == ingest
        assert {live.get(f"{path}?token={token}")[0] for path in DATA} == {
            200 if ws == 101 else 401
        }
    assert live.get("/api/rovers", Authorization=f"Bearer {READ}")[0] == 200
    assert live.json("/healthz") == {"status": "ok"}
    assert "links" in live.json(f"/healthz?token={READ}")
    assert "token-to" not in live.log + live.get(f"/nothing?token={READ}")[1]


def test_a_read_token_alone_closes_ingest(daemon):
    live = daemon("", web=f'read_token = "{READ}"')
    assert [handshake(live, path) for path in ("/ingest/a", f"/ingest/a?token={READ}")] == [401] * 2


def test_a_changed_token_ends_its_clients_only(daemon):
    live = daemon("", web=TOKENS)
    reader, tablet = (
        live.websocket(f"/ws?token={READ}"),
        live.websocket(f"/ingest/a?token={INGEST}"),
    )
    live.reload("", web=TOKENS.replace(READ, "another-token"))
    tablet.send(epoch())
    tablet.next()
    with pytest.raises(ConnectionClosed):
        reader.next()


def test_other_sites_cannot_read_also_by_a_rebound_name(daemon):
    live = daemon("", web='origins = ["https://gis.example"]\nhosts = ["office.example"]')
    for origin, allowed in [
        (None, True),
        (live.url, True),
        ("https://gis.example", True),
        ("https://evil.example", False),
        ("http://127.0.0.1:1", False),
        ("null", False),
    ]:
        expected = 101 if allowed else 403
        assert handshake(live, "/ws", origin=origin) == expected, origin
        assert handshake(live, f"/ingest/a{len(str(origin))}", origin=origin) == expected, origin
        headers = {"Origin": origin} if origin else {}
        assert live.get("/api/rovers", **headers)[0] == (200 if allowed else 403)
    for host, status in [
        ("evil.example", 403),
        ("127.0.0.1.evil.example", 403),
        ("office.example", 200),
        ("localhost", 200),
        ("[::1]", 200),
    ]:
        name = f"{host}:{live.port}"
        assert live.get("/api/rovers", Host=name, Origin=f"http://{name}")[0] == status, host


def test_odd_requests_end_quickly_and_harm_nothing(daemon):
    live = daemon("")
    for request, status in [
        (b"GET /" + b"a" * 20_000 + b" HTTP/1.1\r\n\r\n", b"414"),
        (b"GET / HTTP/1.1\r\n" + b"A: b\r\n" * 500 + b"\r\n", b"431"),
        (b"DELETE /api/rovers HTTP/1.1\r\n\r\n", b"405"),
        (b"GET /ws HTTP/1.1\r\nHost: localhost\r\n\r\n", b"426"),
        (b"GET /../../etc/passwd HTTP/1.0\r\n\r\n", b"404"),
        (b"GET /%00 HTTP/1.0\r\n\r\n", b"404"),
        (b"GET /api/rovers HTTP/1.1\r\nHost: localhost\r\nHost: x\r\n\r\n", b"403"),
    ]:
        peer = Feeder(live.port)
        peer.send(request)
        assert peer.read_to_end().split()[1] == status
    peer = Feeder(live.port)
    peer.send(b"HEAD /healthz HTTP/1.0\r\n\r\n")
    assert peer.read_to_end().endswith(b"\r\n\r\n")


def test_tls(daemon, certificate):
    cert, key = certificate()
    live = daemon("", web=f'tls_cert = "{cert}"\ntls_key = "{key}"')
    context = ssl.create_default_context(cafile=cert)
    with connect(f"wss://127.0.0.1:{live.port}/ingest/a", ssl=context, proxy=None) as websocket:
        websocket.send(epoch())
        assert Subscriber(websocket).next()["rover"] == "a"
    with pytest.raises(OSError):
        live.get("/healthz")


def test_a_page_can_ask_for_its_rights(daemon):
    live = daemon("", web=f'{TOKENS}\nwrite_token = "token-to-write"')
    assert live.json("/api/rights") == {"read": False, "write": False, "ingest": False}
    writer = live.json("/api/rights?token=token-to-write")
    assert writer == {"read": True, "write": True, "ingest": False}
    assert handshake(live, "/ws?token=token-to-write") == 101
    assert live.get("/field/?rover=a") == live.get("/field")
