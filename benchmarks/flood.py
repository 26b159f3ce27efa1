"""What a flooding source costs a good rover, whether framing stays linear, and the stop."""

import os
import threading
import time

from benchmarks.rig import Run, memory_mb, positions, report, running, subscribe
from rtktrans.links.read_limiter import SLICE_BYTES
from rtktrans.protocols.framing import Framer
from tests.support.peers import Feeder, free_port
from tests.support.sentences import epoch

# The costliest junk: each of these starts a frame whose checksum must be worked out to fail.
_FALSE_STARTS = b"\xd3\x03\xff", b"\xb5b\0\0\xf0\x0f", b"$@\0\0\0\0\0\x10", b"$A*00", b"$"


def _flood(name: str, data: bytes, seconds: int) -> None:
    good, bad = free_port(), free_port()
    config = (
        f'[rovers.good]\nsource = "tcpsvr://:{good}"\n'
        f'[rovers.bad]\nsource = "tcpsvr://:{bad}?timeout=999"'
    )
    with running(config) as daemon:
        pid, sender, flooder = daemon.process.pid, Feeder(good).socket, Feeder(bad).socket
        sender.sendall(epoch(-1))
        time.sleep(0.2)
        before_mb = memory_mb(pid)
        flooder.settimeout(None)
        threading.Thread(target=flooder.send, args=[data], daemon=True).start()
        schedule = [(n / 20, sender, epoch(n / 10)) for n in range(seconds * 20)]
        run = Run(pid, schedule, [subscribe(daemon.port)])
        grown_mb = memory_mb(pid) - before_mb
        read = daemon.metric('received_bytes_total{rover="bad"}') / len(data)
        began_s = time.perf_counter()
        daemon.stop()
        stop_s = time.perf_counter() - began_s
    came = {n: at_s for rover, n, at_s in positions(run.arrivals[0]) if rover == "good" and n >= 0}
    worst_ms = max(at_s - run.sent_at_s[n] for n, at_s in came.items()) * 1e3
    lost = len(schedule) - len(came)
    report(
        f"A flood of {name}",
        f"the good rover: {lost} lost, worst {worst_ms:.0f} ms; {grown_mb:+.1f} MB; "
        f"{read:.0%} read in {seconds} s; then SIGTERM took {stop_s:.2f} s",
        "under 100 ms, 20 MB and 2 s",
        not lost and worst_ms < 100 and grown_mb < 20 and stop_s < 2,
    )


def _framing_s(data: bytes) -> float:
    framer, began_s = Framer(), time.process_time()
    for start in range(0, len(data), SLICE_BYTES):
        framer.feed(data[start : start + SLICE_BYTES])
    return time.process_time() - began_s


def floods() -> None:
    _flood("20 MB of random bytes", os.urandom(20_000_000), 6)
    false_starts = b"".join(unit * (20_000 // len(unit)) for unit in _FALSE_STARTS)
    _flood("20 MB of false headers", false_starts * 200, 10)
    _flood("100,000 epochs", b"".join(epoch(n / 10) for n in range(100_000)), 22)
    ratio = max(_framing_s(unit * 80_000) / _framing_s(unit * 10_000) / 8 for unit in _FALSE_STARTS)
    report("Framing 8× the junk, time a byte", f"{ratio:.2f}× at worst")
