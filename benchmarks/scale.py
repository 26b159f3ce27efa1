"""Many rovers, many clients and many caster users, each beside a tenth of its load.

A connection's first epoch waits on purpose, since a datum shift may be announced after it. It
counts for losses, and is left out of the delays.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache

from benchmarks.rig import (
    Run,
    median_and_p99,
    memory_mb,
    places,
    positions,
    program,
    report,
    running,
    subscribe,
)
from tests.support.daemon import Daemon
from tests.support.ntrip import NtripRover, frame
from tests.support.peers import Feeder, Server, free_port
from tests.support.rtcm_applier import frames_of, number_of
from tests.support.sentences import TIRANA, epoch, gga
from tests.support.waiting import wait_for

_SECONDS = 10
_TENTHS = _SECONDS * 10


def _load(run: Run) -> str:
    return f"generator {run.generator_share:.0%} of a core, {run.late_s * 1e3:.0f} ms late"


def _run_fleet(
    rovers: int, spread: bool, more_config: str = "", watched: Daemon | None = None
) -> tuple[Run, float]:
    """The run, as seen at the rovers' own daemon or at another, and that one's peak memory."""
    ports = [free_port() for _ in range(rovers)]
    config = "".join(f'[rovers.{n}]\nsource = "tcpsvr://:{p}"\n' for n, p in enumerate(ports))
    with running(config + more_config) as daemon:
        watched = watched or daemon
        senders = [Feeder(port).socket for port in ports]
        wait_for(lambda: len(watched.json("/api/rovers")["rovers"]) == rovers)
        schedule = [
            (
                (tenth + spread * n / rovers) / 10,
                senders[n],
                epoch(tenth / 10, lat + tenth * 1e-6, lon),
            )
            for tenth in range(_TENTHS)
            for n, (lat, lon) in enumerate(places(rovers))
        ]
        run = Run(watched.process.pid, schedule, [subscribe(watched.port)])
        return run, memory_mb(watched.process.pid)


def _delays_ms(run: Run, rovers: int) -> tuple[list[float], int]:
    """The delays, and how many epochs were lost."""
    came = {tenth * rovers + int(name): at_s for name, tenth, at_s in positions(run.arrivals[0])}
    delays_ms = [(at_s - run.sent_at_s[n]) * 1e3 for n, at_s in came.items() if n >= rovers]
    return delays_ms, len(run.sent_at_s) - len(came)


def _fleet(rovers: int, spread: bool = True, show: bool = True) -> float:
    run, size_mb = _run_fleet(rovers, spread)
    delays_ms, lost = _delays_ms(run, rovers)
    median, p99 = median_and_p99(delays_ms)
    cost_us = run.daemon_cpu_s / len(run.sent_at_s) * 1e6
    if show:
        report(
            f"{rovers} rovers at 10 Hz, {'spread out' if spread else 'all at once'}",
            f"{lost} lost, median {median:.1f} ms, p99 {p99:.1f} ms, {size_mb:.0f} MB, "
            f"{cost_us:.0f} µs an epoch; {_load(run)}",
            "none lost, p99 under 50 ms, under 250 MB",
            not lost and p99 < 50 and size_mb < 250,
        )
    return cost_us


def _fan_out(clients: int, show: bool = True) -> float:
    port = free_port()
    with running(f'[rovers.a]\nsource = "tcpsvr://:{port}?timeout=99"') as daemon:
        readers, sender = [subscribe(daemon.port) for _ in range(clients)], Feeder(port).socket
        schedule = [(tenth / 10, sender, epoch(tenth / 10, *TIRANA)) for tenth in range(_TENTHS)]
        run = Run(daemon.process.pid, schedule, readers)
    came = [(tenth, at_s) for arrivals in run.arrivals for _, tenth, at_s in positions(arrivals)]
    delays_ms = [(at_s - run.sent_at_s[tenth]) * 1e3 for tenth, at_s in came if tenth]
    median, p99 = median_and_p99(delays_ms)
    lost = clients * _TENTHS - len(came)
    cost_us = run.daemon_cpu_s / (clients * _TENTHS) * 1e6
    if show:
        figure = f"{lost} lost, median {median:.1f} ms, p99 {p99:.1f} ms, {cost_us:.0f} µs a copy"
        measure = f"One 10 Hz rover to {clients} clients"
        report(measure, f"{figure}; {_load(run)}", "p99 under 50 ms", not lost and p99 < 50)
    return cost_us


@cache  # the checksum of the test frames is slow to work out
def _msm(number: int) -> bytes:
    """Frames of the types and sizes of four constellations' MSM7."""
    return b"".join(frame(number, kind, 350) for kind in (1077, 1087, 1097, 1127))


def _caster(rovers: int, show: bool = True) -> float:
    port, caster = free_port(), Server()
    mount = f'[caster.mounts.M]\nupstream = "ntrip://127.0.0.1:{caster.port}/M?timeout=99"'
    with running(f'[caster]\nlisten = ":{port}"\n{mount}\nsystem = "alb86"') as daemon:
        pairs = [(NtripRover(port, "M", f"u{n}:p"), caster.accept_request()) for n in range(rovers)]
        schedule = []
        for n, ((rover, upstream), (lat, lon)) in enumerate(
            zip(pairs, places(rovers), strict=True)
        ):
            rover.status_line()
            for second in range(2 * _SECONDS):  # each drives north at 80 km/h
                at_s = second + n / rovers
                schedule.append((at_s, rover.socket, gga(second, lat + second * 2e-4, lon)))
                schedule.append((at_s + 0.5, upstream.socket, _msm(n + second)))
        schedule.sort(key=lambda entry: entry[0])
        run = Run(daemon.process.pid, schedule, [rover.socket for rover, _ in pairs])
        size_mb = memory_mb(daemon.process.pid)
    whole, kinds = 0, Counter[int]()
    for n, arrivals in enumerate(run.arrivals):
        received = list(frames_of(b"".join(data for _, data in arrivals)))
        kinds.update({number_of(one) for one in received})
        theirs = b"".join(one for one in received if number_of(one) > 1029)
        whole += theirs == b"".join(_msm(n + second) for second in range(2 * _SECONDS))
    cost_us = run.daemon_cpu_s / (rovers * 2 * _SECONDS) * 1e6
    if show:
        report(
            f"Caster with {rovers} driving rovers",
            f"{whole} whole streams, {kinds[1023]} with patches, {size_mb:.0f} MB, "
            f"{cost_us:.0f} µs a rover's second; {_load(run)}",
            "nothing lost",
            whole == kinds[1023] == rovers,
        )
    return cost_us


def _with_growth(measure: Callable[..., float], load: int) -> None:
    ratio = measure(load) / measure(load // 10, show=False)
    report("  its cost beside a tenth of the load", f"{ratio:.2f}×", "within 1.3×", ratio <= 1.3)


def fleet() -> None:
    _with_growth(_fleet, 1000)
    _fleet(1000, spread=False)


def fan_out() -> None:
    _with_growth(_fan_out, 1000)


def caster() -> None:
    _with_growth(_caster, 500)


def cluster(rovers: int = 500) -> None:
    """What another node's rovers cost. With more, the four processes would lack cores."""
    port = free_port()
    config = f'[cluster]\nservers = ["nats://127.0.0.1:{port}"]'
    with program("nats-server", "-a", "127.0.0.1", "-p", str(port)), running(config) as far:
        run, _ = _run_fleet(rovers, True, config, far)
    delays_ms, lost = _delays_ms(run, rovers)
    median, p99 = median_and_p99(delays_ms)
    report(
        f"{rovers} rovers at 10 Hz, seen at another node",
        f"{lost} lost, median {median:.1f} ms, p99 {p99:.1f} ms, "
        f"{run.daemon_cpu_s / len(run.sent_at_s) * 1e6:.0f} µs a position there",
    )
