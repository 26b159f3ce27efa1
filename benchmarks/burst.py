"""A fleet that sends at one instant, beside a relay that only forwards the bytes.

The two get their bursts in turn. A burst's time runs from its first byte sent until the subscriber
has its last, so it includes the time that the generator takes to send.
"""

import re
import statistics
import sys

from benchmarks.rig import Run, matches, places, positions, program, report, running, subscribe
from tests.support.peers import Feeder, free_port
from tests.support.sentences import epoch
from tests.support.waiting import wait_for

_ROVERS = 1000
_BURSTS = 45
_WARM_UP = 5  # the daemon first learns which sentences end an epoch
_PERIOD_TENTHS = 3
_RELAY_LAG_S = 0.22  # by then the daemon is idle
_EPOCH_END = re.compile(rb"\$GNGST[^\n]*\n")


def main() -> None:
    our_ports = [free_port() for _ in range(_ROVERS)]
    relay_port = free_port()
    reader_port = free_port()
    config = "".join(f'[rovers.{n}]\nsource = "tcpsvr://:{p}"\n' for n, p in enumerate(our_ports))
    relay = [sys.executable, "-m", "benchmarks.bare_relay", str(relay_port), str(reader_port)]
    with running(config) as daemon, program(*relay):
        relay_reader = Feeder(reader_port)
        relay_reader.read_until(b"\n")
        fleets = (
            [Feeder(port).socket for port in our_ports],
            [Feeder(relay_port).socket for _ in range(_ROVERS)],
        )
        wait_for(lambda: len(daemon.json("/api/rovers")["rovers"]) == _ROVERS)
        schedule = []
        for burst in range(_BURSTS):
            at_s = burst * _PERIOD_TENTHS / 10
            epochs = [epoch(at_s, lat + burst * 1e-6, lon) for lat, lon in places(_ROVERS)]
            for senders, lag_s in zip(fleets, (0.0, _RELAY_LAG_S), strict=True):
                schedule += [(at_s + lag_s, *pair) for pair in zip(senders, epochs, strict=True)]
        run = Run(daemon.process.pid, schedule, [subscribe(daemon.port), relay_reader.socket])

    ours_ms = _burst_times_ms(run, 0, [at_s for _, _, at_s in positions(run.arrivals[0])])
    relay_ms = _burst_times_ms(run, 1, [at_s for at_s, _ in matches(run.arrivals[1], _EPOCH_END)])
    ours = statistics.median(ours_ms)
    theirs = statistics.median(relay_ms)
    cost_us = run.daemon_cpu_s / (_BURSTS * _ROVERS) * 1e6
    report(
        f"{_ROVERS} rovers at one instant, all received",
        f"median {ours:.1f} ms, worst {max(ours_ms):.1f} ms; the relay {theirs:.1f} ms, so "
        f"{ours / theirs:.2f}× its time; {cost_us:.0f} µs an epoch",
        "at most 4×",
        ours / theirs <= 4,
    )


def _burst_times_ms(run: Run, side: int, came_at_s: list[float]) -> list[float]:
    """Return how long each of one side's bursts took, given when each epoch came."""
    assert len(came_at_s) == _BURSTS * _ROVERS, "epochs were lost"
    began_at_s = run.sent_at_s[side * _ROVERS :: 2 * _ROVERS]
    ended_at_s = came_at_s[_ROVERS - 1 :: _ROVERS]
    return [(end - start) * 1e3 for start, end in zip(began_at_s, ended_at_s, strict=True)][
        _WARM_UP:
    ]
