"""The package as a whole: its layers, what the daemon loads, and its wheel."""

import ast
import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT
from tests.support.sentences import epoch

# A package may import those before it, and none after it.
LAYERS = [
    "__version__",
    "errors",
    "extras",
    "geodesy",
    "protocols",
    "model",
    "calibration",
    "gridfiles",
    "config",
    "positions",
    "rtcm_model",
    "links",
    "recording",
    "pointfiles",
    "drawings",
    "jobs",
    "fitting",
    "inspection",
    "wizard",
    "service",
    "cli",
]
NO_INPUT_OR_OUTPUT = {"asyncio", "socket", "pathlib"}
FORBIDDEN = {
    "geodesy": NO_INPUT_OR_OUTPUT,
    "protocols": NO_INPUT_OR_OUTPUT,
    "calibration": {"scipy"},
    "jobs": {"asyncio", "starlette", "uvicorn"},
}
PACKAGES = sorted(path.parent.name for path in (ROOT / "rtktrans").glob("*/__init__.py"))


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_up_the_list(package):
    allowed = set(LAYERS[: LAYERS.index(package) + 1])
    for path in (ROOT / "rtktrans" / package).rglob("*.py"):
        names = [name.split(".") for name in imported_names(path)]
        assert {name[1] for name in names if name[0] == "rtktrans"} <= allowed, path
        assert not {name[0] for name in names} & FORBIDDEN.get(package, set()), path


def test_the_daemon_loads_no_fitting_library():
    script = "import sys, rtktrans.service.main; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "matplotlib", "numpy", "rtktrans.fitting"} & set(modules)


def test_the_wheel_runs_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "rtktrans" / "dashboard" / "index.html").is_file()
    script = (
        "import rtktrans as r, rtktrans.cli; print(r.model.loading.SHIPPED_MODEL); r.cli.main()"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script, "replay", "-"],
        input=epoch().decode(),
        text=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site), "PYTHONUNBUFFERED": "1"},
    )
    model, position = output.splitlines()
    assert model.startswith(str(site)) and json.loads(position)["coverage"] == "grid"
