"""Two million epochs: python -m benchmarks.soak [--no-recording]

Meanwhile clients come and go, and points are measured into jobs. It prints the daemon's memory and
open files along the way. Both should stay flat.
"""

import contextlib
import itertools
import sys
import threading

from benchmarks.rig import memory_mb, open_files, running, subscribe
from tests.support.daemon import Daemon
from tests.support.jobs_api import request
from tests.support.ntrip import NtripRover, frame
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import epoch, gga
from tests.support.waiting import wait_for

_EPOCHS, _ROVERS, _EPOCHS_A_ROUND = 2_000_000, 20, 50
_POINTS_A_JOB = 100


def _visit(daemon: Daemon, number: int, ports: dict[str, int], upstream: Server) -> None:
    """One of each kind of client comes, is served, and leaves; every other time by a reset."""
    rover, vrs = NtripRover(ports["caster"], "M", f"u{number % 20}:p"), upstream.accept_request()
    rover.send(gga(number, 40.2 + number % 100 / 50, 20.0))
    vrs.send(frame(number))
    rover.body(until=frame(number))
    reader = Feeder(ports["output"])
    with contextlib.closing(subscribe(daemon.port, "/ws?rate=1&jobs=1")):
        daemon.get("/metrics")
    with contextlib.closing(subscribe(daemon.port, f"/ingest/t{number % 20}")) as tablet:
        tablet.sendall(b"\x82" + bytes([0x80 | len(gga())]) + bytes(4) + gga())
    for peer in (rover, vrs, reader):
        peer.reset() if number % 2 else peer.close()
    if number % 200 == 0:
        daemon.reload()


def _survey(daemon: Daemon, number: int) -> None:
    """Start measuring a point, and now and then change the job and export it."""
    job = f"/jobs/day{number // _POINTS_A_JOB}"
    calls: list[tuple[str, str, object]] = [
        ("PUT", job, {"system": "alb86"}),
        ("POST", f"{job}/measurements", {"rover": f"r{number % _ROVERS}", "id": f"P{number}"}),
    ]
    if number % _POINTS_A_JOB == _POINTS_A_JOB - 1:
        calls += [
            ("PATCH", f"{job}/points/P{number - 10}", {"antenna_height": 1.8}),
            ("GET", f"{job}/export?format=csv", None),
        ]
    for call in calls:
        status, reply = request(daemon, *call)
        assert status in (200, 202), reply


def _saved_points(daemon: Daemon) -> int:
    names = [job["name"] for job in daemon.json("/api/jobs")["jobs"]]
    return sum(len(daemon.json(f"/api/jobs/{name}/points")["points"]) for name in names)


def main(recording: bool) -> None:
    ports = {name: free_port() for name in ("caster", "output", *map(str, range(_ROVERS)))}
    upstream = Server()
    config = "".join(
        f'[rovers.r{n}]\nsource = "tcpsvr://:{ports[str(n)]}"\n' for n in range(_ROVERS)
    )
    config += (
        f'[[outputs]]\nrover = "r0"\nto = "tcpsvr://:{ports["output"]}"\nformat = "gga"\n'
        f'[caster]\nlisten = ":{ports["caster"]}"\n[caster.mounts.M]\nsystem = "alb86"\n'
        f'upstream = "ntrip://127.0.0.1:{upstream.port}/M"\n'
    )
    config += '[recording]\nfolder = "recordings"' if recording else ""
    rounds, received = _EPOCHS // (_ROVERS * _EPOCHS_A_ROUND), 0
    with running(config) as daemon:
        steady = daemon.websocket("/ws?rover=" + ",".join(f"r{n}" for n in range(_ROVERS)))
        senders = [Feeder(ports[str(n)]) for n in range(_ROVERS)]

        def count() -> None:
            nonlocal received
            for text in steady.websocket:
                received += text.startswith('{"type":"position"')

        threading.Thread(target=count, daemon=True).start()
        stamps = itertools.count()
        print("   epochs  memory MB  open files")
        for number in range(1, rounds + 1):
            # The rovers stand on each place for two rounds, and one of them measures in the second.
            stop, is_standing = divmod(number - 1, 2)
            data = b"".join(
                epoch(next(stamps) / 10, 40 + stop % 100 / 50) for _ in range(_EPOCHS_A_ROUND)
            )
            if is_standing:
                _survey(daemon, stop)
            for sender in senders:
                sender.send(data)
            _visit(daemon, number, ports, upstream)
            sent = number * _ROVERS * _EPOCHS_A_ROUND
            wait_for(lambda sent=sent: received == sent, "every position")
            if number % (rounds // 10) == 0:
                pid = daemon.process.pid
                print(f"{sent:9}  {memory_mb(pid, 'VmRSS'):9.1f}  {open_files(pid):10}", flush=True)
        print(f"The steady subscriber got {received} positions. Visits of each kind: {rounds}.")
        wait_for(lambda: _saved_points(daemon) == rounds // 2, "every measured point")
        print(f"All {rounds // 2} measured points were saved.")


if __name__ == "__main__":
    main(recording="--no-recording" not in sys.argv)
