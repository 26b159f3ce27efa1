"""Stand-ins for receivers, controllers and servers, on loopback and pseudo-terminals."""

import contextlib
import os
import pty
import select
import socket
import threading
import time
import tty

from tests.support.sentences import (
    epoch,
)
from tests.support.waiting import PATIENCE_S, wait_for


def _ports():
    """Below the kernel's own choices, and a range of its own for each test process."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:]) % 10
    first = 12_000 + worker * 2000
    offset = os.getpid() * 37
    while True:
        offset += 1
        yield first + offset % 2000


_candidates = _ports()


def free_port():
    for port in _candidates:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError


def _is_readable(source, timeout_s):
    """Unlike select(), this takes descriptors beyond 1023, which the benchmarks come close to."""
    poller = select.poll()
    poller.register(source, select.POLLIN)
    return bool(poller.poll(timeout_s * 1000))


class _Readable:
    """Keeps what has been read in ``data``."""

    data = b""
    ended = False

    def poll(self, timeout_s=0.0):
        if not self.ended and _is_readable(self, timeout_s):
            try:
                more = self._read()
            except ConnectionError:
                more = b""
            self.data, self.ended = self.data + more, not more
        return self.data

    def read_until(self, wanted):
        """Read until some bytes have come, or a function of all data is true."""
        holds = wanted if callable(wanted) else lambda data: wanted in data
        deadline = time.monotonic() + PATIENCE_S
        while not holds(self.data):
            assert not self.ended and time.monotonic() < deadline, f"got only {self.data[-400:]}"
            self.poll(0.1)
        return self.data

    def read_to_end(self):
        return self.read_until(lambda _: self.ended)


class Peer(_Readable):
    """One end of a TCP connection."""

    def __init__(self, connected):
        self.socket = connected
        connected.settimeout(PATIENCE_S)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send, self.close, self.fileno = connected.sendall, connected.close, connected.fileno

    def _read(self):
        return self.socket.recv(1 << 16)

    def reset(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1\0\0\0\0\0\0\0")
        self.close()


class Feeder(Peer):
    """A client of a port, which it waits for; such as a receiver sending to ``tcpsvr://``."""

    def __init__(self, port, source_host="127.0.0.1"):
        def attempt():
            with contextlib.suppress(ConnectionRefusedError):
                return socket.create_connection(("127.0.0.1", port), PATIENCE_S, (source_host, 0))
            return None

        super().__init__(wait_for(attempt, f"port {port}"))


class Server:
    """A listening port that the test answers by hand."""

    def __init__(self, port=None):
        self.port = port or free_port()
        self.socket = socket.create_server(("127.0.0.1", self.port))
        self.socket.settimeout(PATIENCE_S)
        self.close = self.socket.close

    def accept(self):
        return Peer(self.socket.accept()[0])

    def accept_request(self, reply=b"ICY 200 OK\r\n"):
        """Play a caster: read a client's request, and answer it."""
        peer = self.accept()
        peer.read_until(b"\r\n\r\n")
        peer.send(reply)
        return peer

    def is_called(self, within_s):
        return _is_readable(self.socket, within_s)


class Pty(_Readable):
    """A serial device at a path, as udev's links are. The test holds its far end."""

    def __init__(self, path):
        self.path = path
        self._far, self._near = pty.openpty()
        tty.setraw(self._near)
        path.unlink(missing_ok=True)
        path.symlink_to(os.ttyname(self._near))

    def fileno(self):
        return self._far

    def _read(self):
        return os.read(self._far, 1 << 16)

    def send(self, data):
        while data:
            data = data[os.write(self._far, data) :]

    def close(self):
        self.path.unlink()
        os.close(self._far)
        os.close(self._near)


class Streamer(threading.Thread):
    """Sends epochs 0, 1, 2… in the background, until the ``with`` block ends."""

    def __init__(self, send, interval_s=0.02, make=epoch):
        super().__init__(daemon=True)
        self.last = -1
        self._send, self._interval_s, self._make = send, interval_s, make
        self._done = threading.Event()

    def run(self):
        with contextlib.suppress(OSError):
            while not self._done.wait(self._interval_s):
                self._send(self._make(self.last + 1))
                self.last += 1

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self.join()
