"""Time, memory and accuracy of ``rtktrans fit`` on two national networks.

    python benchmarks/fit_networks.py FOLDER [-o MODELS]

FOLDER holds ``fi_nls_ykj_etrs35fin.json`` (National Land Survey of Finland) and
``no_etrs89_ngo1948_window.csv`` (cut from Kartverket's triangulation), both from PROJ-data.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FINLAND = """
name = "finland"
local_crs = "EPSG:2393"
gnss_crs = "EPSG:3067"
plan.test_every = 5

[[points]]
file = {file}
"""
NORWAY = """
name = "norway"
local_crs = "EPSG:4273"
gnss_crs = "EPSG:4258"

[[points]]
file = {file}
columns = {{ local_lat = "ngo1948_lat", local_lon = "ngo1948_lon" }}
"""
NETWORKS = {
    "finland": (FINLAND, "fi_nls_ykj_etrs35fin.json"),
    "norway": (NORWAY, "no_etrs89_ngo1948_window.csv"),
}


def measure(recipe: Path | str, model: Path) -> None:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "rtktrans", "fit", recipe, "-o", model])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the fit of {recipe} failed")
    print(
        f"{time.perf_counter() - started:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s of CPU, "
        f"{usage.ru_maxrss / 1024:.0f} MB at most\n",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="keep the models and reports here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        models = arguments.output or Path(scratch)
        measure("albania-2025", models / "albania")
        for name, (text, file) in NETWORKS.items():
            recipe = Path(scratch, f"{name}.toml")
            path = json.dumps(str(arguments.folder.resolve() / file))
            recipe.write_text(text.format(file=path), encoding="utf-8")
            measure(recipe, models / name)


if __name__ == "__main__":
    main()
