"""The delay of one position beside gpsd, and of corrections beside str2str. Both take turns."""

import random
import re
import time
from collections.abc import Iterator

from benchmarks.rig import (
    Run,
    matches,
    median_and_p99,
    positions,
    program,
    report,
    running,
    subscribe,
)
from tests.support.ntrip import NtripRover, frame
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import epoch

_SAMPLES, _WARM_UP, _PERIOD_S = 600, 50, 0.02


def _turns() -> Iterator[tuple[int, int, float]]:
    """Jittered, so that no peer's polling cycle can lock on to the rhythm."""
    for number in range(_SAMPLES):
        for side in (0, 1):
            yield number, side, (number + side / 2 + random.uniform(0, 0.2)) * _PERIOD_S


def _compare(measure: str, peer: str, run: Run, came_at_s: list[list[float]], limit: float) -> None:
    (ours, ours_p99), (theirs, theirs_p99) = (
        median_and_p99(
            [(b - a) * 1e6 for a, b in zip(run.sent_at_s[side::2], came, strict=True)][_WARM_UP:]
        )
        for side, came in enumerate(came_at_s)
    )
    figure = (
        f"median {ours:.0f} µs, p99 {ours_p99:.0f} µs; {peer} {theirs:.0f} and "
        f"{theirs_p99:.0f} µs, so {ours / theirs:.2f}× its median"
    )
    report(measure, figure, f"at most {limit:g}×", ours / theirs <= limit)


def position_delay() -> None:
    ours, theirs, gpsd_port = Server(), Server(), free_port()
    with (
        running(f'[rovers.a]\nsource = "tcp://127.0.0.1:{ours.port}"') as daemon,
        program("gpsd", "-N", "-n", "-b", "-S", str(gpsd_port), f"tcp://127.0.0.1:{theirs.port}"),
    ):
        senders, watcher = (ours.accept(), theirs.accept()), Feeder(gpsd_port)
        watcher.send(b'?WATCH={"enable":true,"json":true};')
        watcher.read_until(b'"WATCH"')
        schedule = [(at_s, senders[side].socket, epoch(n / 10)) for n, side, at_s in _turns()]
        run = Run(daemon.process.pid, schedule, [subscribe(daemon.port), watcher.socket])
    # gpsd may report an epoch more than once; the first report with a height counts.
    reports: dict[int, float] = {}
    pattern = re.compile(rb'"TPV"[^\n]*T10:(\d\d):([\d.]+)Z[^\n]*"altHAE"')
    for at_s, match in matches(run.arrivals[1], pattern):
        reports.setdefault(round((int(match[1]) * 60 + float(match[2])) * 10), at_s)
    gpsd_at_s = [reports[n] if n >= _WARM_UP else 0.0 for n in range(_SAMPLES)]
    ours_at_s = [at_s for _, _, at_s in positions(run.arrivals[0])]
    _compare("Last byte to a websocket client", "gpsd", run, [ours_at_s, gpsd_at_s], 2)


def relay_delay() -> None:
    casters, ports = (Server(), Server()), (free_port(), free_port())
    config = (
        f'[caster]\nlisten = ":{ports[0]}"\nusers = {{ u = "p" }}\n[caster.mounts.M]\n'
        f'upstream = "ntrip://a:b@127.0.0.1:{casters[0].port}/M"\nsystem = "alb86"'
    )
    relay = f"str2str -in ntrip://127.0.0.1:{casters[1].port}/M -out ntripc://u:p@:{ports[1]}/M"
    with running(config) as daemon, program(*relay.split()):
        rovers = [NtripRover(port, "M", "u:p") for port in ports]
        senders = [caster.accept_request() for caster in casters]
        for rover in rovers:
            rover.read_until(b"ICY 200 OK")
        time.sleep(0.2)
        schedule = [(at_s, senders[side].socket, frame(size=500)) for _, side, at_s in _turns()]
        run = Run(daemon.process.pid, schedule, [rover.socket for rover in rovers])
    pattern = re.compile(re.escape(frame(size=500)))
    came_at_s = [[at_s for at_s, _ in matches(arrivals, pattern)] for arrivals in run.arrivals]
    _compare("Corrections through the caster", "str2str", run, came_at_s, 1)
