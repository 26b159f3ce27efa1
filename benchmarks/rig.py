"""What the live benchmarks share.

The load generator prepares its bytes before a run and parses after it. During the run it only
moves bytes and reads the clock, and its own share of a core is reported.
"""

import contextlib
import os
import random
import re
import resource
import select
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from tests.support import ROOT
from tests.support.daemon import Daemon
from tests.support.peers import Feeder

Arrivals = list[tuple[float, bytes]]

_POSITION = re.compile(
    rb'(?<!"last_position":)\{"type":"position","rover":"([^"]*)",'
    rb'"time":"[^T]*T(\d\d):(\d\d):([\d.]+)Z".*?"antenna_height"'
)


@contextlib.contextmanager
def running(config: str) -> Iterator[Daemon]:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), config)
        try:
            yield daemon.wait_until_running()
        finally:
            daemon.stop()


@contextlib.contextmanager
def program(*command: str) -> Iterator[None]:
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def places(count: int) -> list[tuple[float, float]]:
    """Latitudes and longitudes all over Albania, the same in every run."""
    chance = random.Random(1)
    return [(chance.uniform(40.0, 42.2), chance.uniform(19.6, 20.5)) for _ in range(count)]


def cpu_s(pid: int) -> float:
    """The time that all of a process's present threads have run."""
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def memory_mb(pid: int, field: str = "VmHWM") -> float:
    """The peak, or with ``VmRSS`` the present size."""
    words = Path(f"/proc/{pid}/status").read_text().split()
    return int(words[words.index(field + ":") + 1]) / 1024


def open_files(pid: int) -> int:
    return len(list(Path(f"/proc/{pid}/fd").iterdir()))


def subscribe(port: int, path: str = "/ws") -> socket.socket:
    """A websocket whose frames are left to be read as plain bytes."""
    client = Feeder(port)
    client.send(
        f"GET {path} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
    )
    assert b" 101 " in client.read_until(b"\r\n\r\n")
    return client.socket


class Run:
    """Sends each piece at its moment, and notes when each reader got what."""

    def __init__(
        self,
        pid: int,
        schedule: Sequence[tuple[float, socket.socket, bytes]],
        readers: Sequence[socket.socket],
    ) -> None:
        self.sent_at_s: list[float] = []
        self.arrivals: list[Arrivals] = [[] for _ in readers]
        by_descriptor = {r.fileno(): a for r, a in zip(readers, self.arrivals, strict=True)}
        clock = time.perf_counter
        with select.epoll() as poller:

            def read(wait_s: float) -> bool:
                ready = poller.poll(wait_s)
                for descriptor, _ in ready:
                    data = os.read(descriptor, 1 << 17)
                    by_descriptor[descriptor].append((clock(), data))
                    if not data:
                        poller.unregister(descriptor)
                return bool(ready)

            for reader in readers:
                poller.register(reader, select.EPOLLIN)
            daemon_before_s, own_before_s, began_s = cpu_s(pid), time.process_time(), clock()
            for number, (at_s, sender, data) in enumerate(schedule):
                while (wait_s := began_s + at_s - clock()) > 0:
                    read(wait_s)
                if number % 32 == 31:
                    read(0)
                self.sent_at_s.append(clock())
                sender.sendall(data)
            self.late_s = clock() - began_s - schedule[-1][0]
            self.generator_share = (time.process_time() - own_before_s) / (clock() - began_s)
            while read(0.5):
                pass
        self.daemon_cpu_s = cpu_s(pid) - daemon_before_s


def matches(
    arrivals: Arrivals, pattern: re.Pattern[bytes]
) -> Iterator[tuple[float, re.Match[bytes]]]:
    """Each match in the stream, with the time at which its last byte came."""
    chunks, at_s, end = iter(arrivals), 0.0, 0
    for match in pattern.finditer(b"".join(data for _, data in arrivals)):
        while end < match.end():
            at_s, data = next(chunks)
            end += len(data)
        yield at_s, match


def positions(arrivals: Arrivals) -> Iterator[tuple[str, int, float]]:
    """Each position's rover, its stamp in tenths of a second after 10:00, and when it came."""
    for at_s, match in matches(arrivals, _POSITION):
        seconds = (int(match[2]) - 10) * 3600 + int(match[3]) * 60 + float(match[4])
        yield match[1].decode(), round(seconds * 10), at_s


def median_and_p99(values: Sequence[float]) -> tuple[float, float]:
    return statistics.median(values), statistics.quantiles(values, n=100)[98]


def report(measure: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{target}: {'met' if met else 'NOT MET'}]" if target else ""
    print(f"{measure:<42}{figure}{verdict}", flush=True)
