"""Driving the real daemon from outside: its process, its clients, and stand-ins for its peers.

Nothing here imports the product. Waits are generous, and no test depends on being quick.
"""

import contextlib
import csv
import json
import operator
import os
import pty
import re
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import tty
import urllib.error
import urllib.request
from functools import reduce
from pathlib import Path

from websockets.sync.client import connect

PATIENCE_S = 30
ROOT = Path(__file__).parents[2]
TIRANA = 41.3275, 19.8187

with (ROOT / "grids" / "common-points.csv").open() as _file:
    CATALOGUE = [
        {key: text if key in ("id", "campaign") else float(text) for key, text in row.items()}
        for row in csv.DictReader(_file)
    ]


def wait_for(condition, what="the condition", timeout_s=PATIENCE_S):
    """Poll until a function returns something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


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


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n".encode()


def stamp(seconds):
    """A time field, for seconds after 10:00."""
    minutes, hundredths = divmod(round((36_000 + seconds) * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"


def seconds_of(message):
    """The inverse of ``stamp``, for a position message."""
    hours, minutes, seconds = message["time"][-13:-1].split(":")
    return round(int(hours) * 3600 + int(minutes) * 60 + float(seconds) - 36_000, 2)


def place(lat, lon):
    lat_minutes, lon_minutes = abs(lat) % 1 * 60, abs(lon) % 1 * 60
    return (
        f"{int(abs(lat)):02d}{lat_minutes:011.8f},{'NS'[lat < 0]},"
        f"{int(abs(lon)):03d}{lon_minutes:011.8f},{'EW'[lon < 0]}"
    )


def gga(seconds=0, lat=TIRANA[0], lon=TIRANA[1], h=150.0, quality=4, separation=35.0):
    """A GGA for an antenna at ellipsoidal height ``h``; ``separation`` may be None."""
    if not quality:
        return sentence(f"GNGGA,{stamp(seconds)},,,,,0,00,,,M,,M,,")
    heights = f"{h - (separation or 0):.4f},M,{'' if separation is None else separation},M"
    return sentence(f"GNGGA,{stamp(seconds)},{place(lat, lon)},{quality},18,0.6,{heights},1.0,0001")


def rmc(seconds=0, lat=TIRANA[0], lon=TIRANA[1], date="040526", valid=True):
    status, mode = "AR" if valid else "VN"
    return sentence(f"GNRMC,{stamp(seconds)},{status},{place(lat, lon)},0.5,90.0,{date},,,{mode}")


def gst(seconds=0):
    return sentence(f"GNGST,{stamp(seconds)},1.0,0.01,0.01,0,0.005,0.012,0.018")


def epoch(seconds=0, lat=TIRANA[0], lon=TIRANA[1], h=150.0, quality=4, separation=35.0):
    """RMC, GGA and GST for one instant of 2026-05-04."""
    return (
        rmc(seconds, lat, lon, valid=bool(quality))
        + gga(seconds, lat, lon, h, quality, separation)
        + gst(seconds)
    )


class Daemon:
    """``rtktrans run`` on a configuration. A ``[web]`` section on a free port is added."""

    def __init__(self, folder, config, *, web="", env=None, arguments=(), port=None, command=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.config_path, self._log_path = folder / "rtktrans.toml", folder / "daemon.log"
        self.port, self._web = port or free_port(), web
        self.url = f"http://127.0.0.1:{self.port}"
        self._clients = contextlib.ExitStack()
        self.write_config(config)
        command = command or [sys.executable, "-m", "rtktrans"]
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "run", self.config_path, *arguments],
                stdout=log,
                stderr=log,
                env=os.environ | (env or {}),
            )

    def wait_until_running(self):
        wait_for(lambda: "is running" in self.log or self.process.poll() is not None, "the start")
        assert self.process.poll() is None, self.log
        return self

    def write_config(self, config, web=None):
        self._web = self._web if web is None else web
        text = f'{config}\n[web]\nlisten = "127.0.0.1:{self.port}"\n{self._web}\n'
        self.config_path.write_text(text)

    def reload(self, config=None, web=None):
        """Send SIGHUP, and return the line that the log has about it."""
        if config is not None:
            self.write_config(config, web)
        known = len(self.log)
        self.process.send_signal(signal.SIGHUP)
        return wait_for(lambda: re.search(r"reload.*\n", self.log[known:]), "the reload")[0]

    @property
    def log(self):
        return self._log_path.read_text()

    def get(self, path, **headers):
        """The status and body of an HTTP request."""
        request = urllib.request.Request(self.url + path, headers=headers)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request, timeout=PATIENCE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def json(self, path):
        status, body = self.get(path)
        assert status == 200, body
        return json.loads(body)

    def link(self, name):
        """One link's entry in /healthz."""
        return next((x for x in self.json("/healthz")["links"] if x["name"] == name), {})

    def metric(self, name):
        return float(
            re.search(rf"(?m)^rtktrans_{re.escape(name)} (.*)", self.get("/metrics")[1])[1]
        )

    def websocket(self, path="/ws", **options):
        options = {"max_queue": None, "proxy": None, "close_timeout": 1} | options
        opened = connect(f"ws://127.0.0.1:{self.port}{path}", open_timeout=PATIENCE_S, **options)
        return Subscriber(self._clients.enter_context(opened))

    def stop(self):
        """Send SIGTERM, and return the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()
            self._clients.close()


class Subscriber:
    """A websocket client that remembers all that it has read."""

    def __init__(self, websocket):
        self.websocket, self.seen = websocket, []
        self.send, self.close = websocket.send, websocket.close

    def next(self, kind="position", **fields):
        """Read up to the next message of this type with these values."""
        deadline = time.monotonic() + PATIENCE_S
        while True:
            try:
                message = json.loads(self.websocket.recv(max(deadline - time.monotonic(), 0)))
            except TimeoutError:
                raise AssertionError(f"no {kind} with {fields}; last: {self.seen[-3:]}") from None
            self.seen.append(message)
            if message["type"] == kind and all(message[k] == v for k, v in fields.items()):
                return message

    def until(self, seconds, **fields):
        """Read up to the position with this stamp, and return the stamps of all so far."""
        while seconds_of(self.next(**fields)) != seconds:
            pass
        positions = [m for m in self.seen if m["type"] == "position"]
        return [seconds_of(m) for m in positions if all(m[k] == v for k, v in fields.items())]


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
