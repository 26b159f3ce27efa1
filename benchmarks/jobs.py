"""How long a large job takes to list, export and change, and how that delays live positions."""

import http.client
import json
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.rig import Run, positions, report, running, subscribe
from tests.support import ROOT
from tests.support.daemon import Daemon
from tests.support.jobs_api import request
from tests.support.peers import Feeder, free_port
from tests.support.sentences import epoch

POINTS = 50_000
MAX_DELAY_MS = 100
_BATCH = 1000
_EPOCH_S = 0.02
_EPOCHS_A_ROUND = 150
_JOB = "/api/jobs/imported"


def main() -> None:
    port = free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        running(
            f'[jobs]\ndatabase = "{Path(folder, "jobs.sqlite")}"\n'
            f'[rovers.pole]\nsource = "tcpsvr://127.0.0.1:{port}"\nlate_after = 0'
        ) as daemon,
        ProcessPoolExecutor(1) as client,
    ):
        _fill(daemon)
        receiver = Feeder(port).socket
        rows = (f"K{n},{4578000 + n % 250},{4401000 + n // 250}\n" for n in range(POINTS))
        calls = {
            "nothing, to compare": ("GET", "", None),
            "listing": ("GET", "/points", None),
            "CSV export": ("GET", "/export?format=csv", None),
            "XLSX export": ("GET", "/export?format=xlsx", None),
            "DXF export": ("GET", "/export?format=dxf", None),
            "report": ("GET", "/report", None),
            "calibration": ("POST", "/site", _one_mark(daemon)),
            "upload": ("POST", "/design?name=a.csv", "".join(["id,n,e\n", *rows]).encode()),
            "all changes": ("GET", "/changes", None),
        }
        tenths = 0
        for name, (method, path, body) in calls.items():
            reader = subscribe(daemon.port)  # anew, since it answers no ping and is soon dropped
            took_s = client.submit(_time_call, daemon.port, method, _JOB + path, body)
            worst_s = 0.0
            while not took_s.done():
                schedule = [
                    (n * _EPOCH_S, receiver, epoch((tenths + n) / 10))
                    for n in range(_EPOCHS_A_ROUND)
                ]
                run = Run(daemon.process.pid, schedule, [reader])
                for _, stamp, at_s in positions(run.arrivals[0]):
                    if stamp >= max(tenths, 2):  # the first epochs wait for the next one
                        worst_s = max(worst_s, at_s - run.sent_at_s[stamp - tenths])
                tenths += _EPOCHS_A_ROUND
            reader.close()
            assert worst_s, "no position came"
            report(
                f"{POINTS} points: {name}",
                f"{took_s.result():.2f} s, worst delay {worst_s * 1000:.0f} ms",
                f"delay under {MAX_DELAY_MS} ms",
                worst_s * 1000 < MAX_DELAY_MS,
            )


def _fill(daemon: Daemon) -> None:
    """Make the job from copies of a point that the released field view stored."""
    stored = json.loads((ROOT / "tests/data/released/measured-points-1.json").read_text())
    point = next(json.loads(text) for key, text in stored.items() if ".point." in key)
    for first in range(0, POINTS, _BATCH):
        entries = {
            f"rtktrans.point.{number}.a": json.dumps(point | {"id": f"P{number}"})
            for number in range(first, first + _BATCH)
        }
        _, reply = request(daemon, "POST", "/browser-points", {"entries": entries})
        assert len(reply["added"]) == _BATCH, reply


def _one_mark(daemon: Daemon) -> bytes:
    """Return a calibration that moves every point 0.2 m north."""
    place = daemon.json(f"{_JOB}/points/P0")["alb86"]
    return json.dumps({"pairs": [{"point": "P0", "n": place["n"] + 0.2, "e": place["e"]}]}).encode()


def _time_call(port: int, method: str, path: str, body: bytes | None) -> float:
    time.sleep(0.2)  # until the positions flow
    began_s = time.perf_counter()
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request(method, path, body)
    reply = connection.getresponse()
    data = reply.read()
    assert reply.status == 200, data
    return time.perf_counter() - began_s
