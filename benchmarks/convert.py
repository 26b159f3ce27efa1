"""``rtktrans convert`` beside PROJ's ``cct``, from ETRS89 to ALB86 on the same grids.

Run it as ``python benchmarks/convert.py [POINTS]``. It compares CPU time, start-up included, so
that other work on the machine matters little.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROUNDS = 3

_PIPELINE = (
    "+proj=pipeline +step +proj=vgridshift +grids=./{height[name]} "
    "+step +inv +proj=hgridshift +grids=./{plan[name]} "
    "+step +proj=tmerc +lon_0=21 +k=1 +x_0=4500000 +ellps=krass"
)
_MODEL = Path(__file__).resolve().parent.parent / "grids" / "albania-2025"


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def main(points: int = 1_000_000) -> None:
    """Print the ratio of the best times, and the peak memory for the list and for a tenth of it."""
    if shutil.which("cct") is None:
        sys.exit("cct is not installed; it comes with PROJ")
    convert = [sys.executable, "-m", "rtktrans", "convert", "--from", "etrs89", "--to", "alb86"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_lists(folder, points // 10)
        tenth = _run([*convert, str(folder / "points.csv")], folder)
        _write_lists(folder, points)
        files = json.loads((_MODEL / "manifest.json").read_bytes())["files"]
        cct = ["cct", "-t", "0", *_PIPELINE.format(**files).split(), str(folder / "points.txt")]
        rounds = [
            (_run([*convert, str(folder / "points.csv")], folder), _run(cct, folder))
            for _ in range(ROUNDS)
        ]
        _check_agreement(folder, points)
    ours, theirs = map(min, zip(*rounds, strict=True))
    print(f"{points} points, best of {ROUNDS}")
    print(f"rtktrans convert  {ours.cpu_s:6.2f} s of CPU")
    print(f"cct               {theirs.cpu_s:6.2f} s of CPU")
    print(f"ratio             {ours.cpu_s / theirs.cpu_s:6.2f} (the target is 2 or less)")
    print(f"peak memory       {ours.peak_mb:6.0f} MB, and {tenth.peak_mb:.0f} MB for a tenth")


def _write_lists(folder: Path, count: int) -> None:
    uniform = random.Random(1).uniform
    with (folder / "points.csv").open("w") as ours, (folder / "points.txt").open("w") as theirs:
        ours.write("id,lat,lon,h\n")
        for number in range(count):
            lat, lon = f"{uniform(39.7, 42.6):.9f}", f"{uniform(19.3, 21.0):.9f}"
            h = f"{uniform(40, 2000):.3f}"
            ours.write(f"P{number},{lat},{lon},{h}\n")
            theirs.write(f"{lon} {lat} {h}\n")


def _run(command: list[str], folder: Path) -> Cost:
    with (folder / f"{'cct' if command[0] == 'cct' else 'convert'}.out").open("wb") as output:
        process = subprocess.Popen(command, stdout=output, cwd=_MODEL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def _check_agreement(folder: Path, points: int) -> None:
    """A time means nothing unless both did the work."""
    with (folder / "convert.out").open() as ours, (folder / "cct.out").open() as theirs:
        next(ours)
        for _, our_line, their_line in zip(range(points), ours, theirs, strict=True):
            north, east, height = map(float, our_line.split(",")[1:4])
            pairs = zip((east, north, height), map(float, their_line.split()), strict=False)
            if max(abs(one - other) for one, other in pairs) > 0.001:
                sys.exit(f"the results differ:\n{our_line}{their_line}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
