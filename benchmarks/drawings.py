"""``rtktrans convert`` on a DXF drawing 10 km wide, and on a quarter of its entities.

Run it as ``python -m benchmarks.drawings [ENTITIES]``. It measures CPU time, start-up included, so
that other work on the machine matters little.
"""

import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

_WEST_M = 4_400_000
_SOUTH_M = 4_570_000
_WIDTH_M = 10_000
_KINDS = 5


def main(entities: int = 100_000) -> None:
    """Print the time and the peak memory at both sizes, and how they grow."""
    costs = []
    with tempfile.TemporaryDirectory() as name:
        for count in (entities // 4, entities):
            source = Path(name) / f"{count}.dxf"
            # A child's peak memory starts at its parent's, so this process must stay small.
            maker = multiprocessing.Process(target=_write_drawing, args=(source, count))
            maker.start()
            maker.join()
            cpu_s, peak_mb = _convert(source)
            costs.append((cpu_s, peak_mb))
            print(f"{count:7} entities  {cpu_s:5.1f} s of CPU  {peak_mb:4.0f} MB", flush=True)
    (small_s, small_mb), (large_s, large_mb) = costs
    print(f"4 times the entities take {large_s / small_s:.1f} times the time", end=" ")
    print(f"and {large_mb / small_mb:.1f} times the memory (the target is 4 or less)")


def _write_drawing(path: Path, count: int) -> None:
    """Write parcels, each with a line, an arc, a text and a block."""
    import ezdxf

    drawing = ezdxf.new("R2010")
    drawing.blocks.new("MARK").add_circle((0, 0), 0.3)
    space = drawing.modelspace()
    uniform = random.Random(1).uniform
    for number in range(count // _KINDS):
        x = _WEST_M + uniform(0, _WIDTH_M)
        y = _SOUTH_M + uniform(0, _WIDTH_M)
        space.add_lwpolyline([(x, y), (x + 30, y), (x + 30, y + 20), (x, y + 20)], close=True)
        space.add_line((x, y), (x + 30, y + 20))
        space.add_arc((x, y), 5, 0, 90)
        space.add_text(str(number), dxfattribs={"insert": (x + 10, y + 10)})
        space.add_blockref("MARK", (x, y))
    drawing.saveas(path)


def _convert(source: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", "rtktrans", "convert", "--from", "alb86", "--to", "krgjsh"]
    process = subprocess.Popen([*command, source, "-o", source.with_name("out.dxf")])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{source.name} was not converted whole")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
