"""CPU for one epoch through `replay`, beside a plain script and gpsdecode; and the start."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from math import cos, sin
from pathlib import Path

import pyproj
from pynmeagps import NMEAReader

from benchmarks.rig import memory_mb, report
from rtktrans.geodesy.datums import ALB86_STEP
from rtktrans.model.loading import SHIPPED_MODEL
from tests.support.daemon import Daemon
from tests.support.peers import Server
from tests.support.sentences import TIRANA, epoch
from tests.support.sites import Ground, write_marks

_EPOCHS, _PLAIN_EPOCHS, _ROUNDS = 100_000, 5000, 5
_REPLAY = [sys.executable, "-m", "rtktrans", "replay", "-"]


def _drive(epochs: int, radius_deg: float = 0.05) -> bytes:
    """At 10 Hz round a circle, so that no two positions are alike."""
    lat_deg, lon_deg = TIRANA
    return b"".join(
        epoch(n / 10, lat_deg + radius_deg * sin(n / 4000), lon_deg + radius_deg * cos(n / 4000))
        for n in range(epochs)
    )


def _child_cpu_s(command: list[str], log: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with log.open("rb") as stream:
        subprocess.run(command, stdin=stream, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _epoch_cost_us(command: list[str], long: Path, short: Path) -> float:
    """The CPU for each epoch of the long log. The short one takes the start-up off."""
    return (_child_cpu_s(command, long) - _child_cpu_s(command, short)) / _EPOCHS * 1e6


def _plain_loop_s(lines: list[bytes]) -> float:
    """What one would write in an afternoon: pynmeagps, pyproj and json."""
    alb86 = pyproj.Transformer.from_pipeline(
        f'+proj=pipeline +step +proj=vgridshift +grids="{SHIPPED_MODEL}/height.gtx" '
        f'+step +inv +proj=hgridshift +grids="{SHIPPED_MODEL}/plan.gsb" +step {ALB86_STEP}'
    )
    krgjsh = pyproj.Transformer.from_crs(4258, 6870)
    began_s = time.process_time()
    for start in range(0, len(lines), 3):
        rmc, gga, gst = map(NMEAReader.parse, lines[start : start + 3])
        h_m = gga.alt + gga.sep
        record = {
            "time": f"{rmc.date}T{gga.time}Z",
            "fix": gga.quality,
            "etrs89": (gga.lat, gga.lon, h_m),
            "krgjsh": krgjsh.transform(gga.lat, gga.lon),
            "alb86": alb86.transform(gga.lon, gga.lat, h_m),
            "sigma": (gst.stdLat, gst.stdLong, gst.stdAlt),
        }
        json.dumps(record)
    return time.process_time() - began_s


def cpu() -> None:
    commands = {"ours": _REPLAY, "gpsd": ["gpsdecode"]}
    costs_us: dict[str, list[float]] = {"ours": [], "gpsd": [], "plain": []}
    lines = _drive(_PLAIN_EPOCHS).splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long"), Path(folder, "short")
        long.write_bytes(_drive(_EPOCHS))
        short.write_bytes(_drive(1))
        for _ in range(_ROUNDS):
            for name, command in commands.items():
                costs_us[name].append(_epoch_cost_us(command, long, short))
            costs_us["plain"].append(_plain_loop_s(lines) / _PLAIN_EPOCHS * 1e6)
    ours, gpsd, plain = map(statistics.median, costs_us.values())
    figure = f"{ours:.1f} µs; the loop {plain:.0f} µs, so {plain / ours:.1f}× faster"
    report("CPU an epoch, beside a plain loop", figure, "at least 4×", plain / ours >= 4)
    figure = f"{ours:.1f} µs; gpsdecode {gpsd:.1f} µs, so {ours / gpsd:.2f}× its time"
    report("CPU an epoch, beside gpsdecode", figure, "at most 2.5×", ours / gpsd <= 2.5)


def site() -> None:
    """Every epoch is within a site that corrects both plan and height, which is the most work."""
    with tempfile.TemporaryDirectory() as name:
        long, short, marks, site_file = (
            Path(name, file) for file in ("long", "short", "marks.csv", "site.json")
        )
        long.write_bytes(_drive(_EPOCHS, radius_deg=0.005))
        short.write_bytes(_drive(1, radius_deg=0.005))
        ring_m = [1000 * complex(cos(turn), sin(turn)) for turn in range(6)]
        write_marks(marks, Ground().marks(ring_m, noise=0.01))
        calibrate = [
            sys.executable,
            "-m",
            "rtktrans",
            "calibrate",
            str(marks),
            "-o",
            str(site_file),
        ]
        subprocess.run(calibrate, capture_output=True, check=True)
        with_site = [*_REPLAY, "--site", str(site_file)]
        first = subprocess.run(with_site, input=short.read_bytes(), capture_output=True, check=True)
        position = json.loads(first.stdout)
        assert position["site"] and not position["warnings"], position
        rounds = [
            [_epoch_cost_us(command, long, short) for command in (with_site, _REPLAY)]
            for _ in range(_ROUNDS)
        ]
    corrected, plain = map(statistics.median, zip(*rounds, strict=True))
    figure = f"{corrected:.1f} µs; without one {plain:.1f} µs, so {corrected / plain:.2f}×"
    report("CPU an epoch with a site", figure, "at most 1.2×", corrected / plain <= 1.2)


def start() -> None:
    times_s, receiver, reader = [], Server(), Server()
    config = (
        f'[rovers.a]\nsource = "tcp://127.0.0.1:{receiver.port}"\n'
        f'[[outputs]]\nto = "tcp://127.0.0.1:{reader.port}"\nformat = "jsonl"'
    )
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            began_s = time.perf_counter()
            daemon = Daemon(Path(folder), config)
            source = receiver.accept()
            source.send(epoch())
            reader.accept().read_until(b'"alb86":{')
            times_s.append(time.perf_counter() - began_s)
            size_mb = memory_mb(daemon.wait_until_running().process.pid)
            libraries = Path(f"/proc/{daemon.process.pid}/maps").read_text()
            daemon.stop()
    heavy = [name for name in ("scipy", "matplotlib") if f"/{name}/" in libraries]
    start_s = statistics.median(times_s)
    figure = f"{start_s:.2f} s, {size_mb:.0f} MB, loads {heavy or 'neither scipy nor matplotlib'}"
    met = start_s < 1 and size_mb < 100 and not heavy
    report("Start to first position", figure, "under 1 s and 100 MB", met)
