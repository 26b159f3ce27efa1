"""One websocket's handshakes, pings and flow control, against the websockets library's client."""

import asyncio
import time

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.frames import CloseCode, Frame, Opcode
from websockets.sync.client import connect

from rtktrans.service.web.live import websocket as module
from rtktrans.service.web.live.websocket import WebsocketSession, text_frame
from rtktrans.service.web.routes import Right, Route
from tests.support.peers import Feeder
from tests.support.waiting import PATIENCE_S, wait_for
from tests.support.web_app import Served

UPGRADE = (
    b"GET /ws HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
)


def serve(run):
    async def open_websocket() -> WebsocketSession:
        return WebsocketSession(run)

    return Served([Route("GET", "/ws", open_websocket, Right.READ, 101)])


def client(served, path="/ws"):
    return connect(f"ws://127.0.0.1:{served.port}{path}", proxy=None, open_timeout=PATIENCE_S)


def frame(data, opcode=Opcode.BINARY):
    return Frame(opcode, data).serialize(mask=True)


async def echo(websocket):
    while (message := await websocket.receive()) is not None:
        websocket.transport.write(text_frame(message))


def test_fragments_pings_and_the_closing_handshake():
    with serve(echo) as served:
        with client(served) as websocket:
            websocket.send(["a" * 70_000, "b"])
            assert websocket.recv(PATIENCE_S) == "a" * 70_000 + "b"
            assert websocket.ping().wait(PATIENCE_S)
        assert websocket.close_code == CloseCode.NORMAL_CLOSURE
        wait_for(lambda: not served.listener.is_busy)
        with pytest.raises(InvalidStatus, match="404"):
            client(served, "/other").recv()


def test_a_stop_says_goodbye():
    with serve(echo) as served, client(served) as websocket:
        served.loop.call_soon_threadsafe(served.listener.stop)
        with pytest.raises(ConnectionClosed) as closed:
            websocket.recv(PATIENCE_S)
        assert closed.value.rcvd.code == CloseCode.GOING_AWAY


def test_a_client_is_pinged_again_only_if_it_answers(monkeypatch):
    monkeypatch.setattr(module, "PING_EVERY_S", 0.01)
    with serve(echo) as served:
        peer = Feeder(served.port)
        peer.send(UPGRADE)
        peer.read_until(b"\x89\x00")
        monkeypatch.setattr(module, "PING_TIMEOUT_S", 0.05)
        peer.send(frame(b"", Opcode.PONG))
        assert peer.read_to_end().endswith(b"\x89\x00\x88\x18\x03\xf3keepalive ping timeout")


def test_a_client_that_ignores_the_goodbye_is_cut_off(monkeypatch):
    monkeypatch.setattr(module, "CLOSE_TIMEOUT_S", 0.05)

    async def refuse(websocket):
        websocket.close(CloseCode.POLICY_VIOLATION, "ë" * 100)

    with serve(refuse) as served:
        peer = Feeder(served.port)
        peer.send(UPGRADE)
        assert peer.read_to_end().endswith(b"\x03\xf0" + "ë".encode() * 61)


def test_reading_pauses_for_a_busy_session_and_loses_nothing():
    sent = [b"%d" % number * 20 for number in range(3000)]
    received = []
    paused = []

    async def read_late(websocket):
        deadline = time.monotonic() + PATIENCE_S
        while websocket.transport.is_reading() and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        paused.append(not websocket.transport.is_reading())
        while (message := await websocket.receive()) is not None:
            received.append(message)

    with serve(read_late) as served:
        peer = Feeder(served.port)
        peer.send(UPGRADE + b"".join(map(frame, sent)) + frame(b"", Opcode.CLOSE))
        peer.read_to_end()
        wait_for(lambda: received == sent)
    assert paused == [True]
