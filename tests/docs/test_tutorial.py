"""The tutorial, in both languages: its commands run, and its bold words are on the pages.

Two commands would install packages, so they are checked and not run: `make demo`, whose last step
is run, and `pip install`. tests/dashboard presses the buttons.
"""

import os
import re
import shlex
import subprocess
import sys
import tomllib

import ezdxf
import pytest

from tests.support import ROOT
from tests.support.demo import Demo
from tests.support.manual import blocks, prose, read

TUTORIALS = ["tutorial.md", "tutorial.sq.md"]
INSTALL = "pip install -e '.[drawings]'\n"


def make_a_copy(folder):
    """Lay out what the commands need of the repository and its virtual environment."""
    (folder / ".venv" / "bin").mkdir(parents=True)
    function = f'rtktrans() {{ {shlex.quote(sys.executable)} -m rtktrans "$@"; }}\n'
    (folder / ".venv" / "bin" / "activate").write_text(function)
    (folder / "examples").mkdir()
    for example in (ROOT / "examples").glob("*.*"):
        (folder / "examples" / example.name).write_bytes(example.read_bytes())


def test_both_begin_with_the_demo_and_its_link(program, tmp_path):
    make = [program("make"), "--dry-run", "--no-print-directory", "demo"]
    steps = subprocess.check_output(make, cwd=ROOT, text=True)
    assert steps.splitlines()[-1] == ".venv/bin/rtktrans demo"
    with Demo(tmp_path) as demo:
        names = {point["id"] for point in demo.call("GET", "/jobs/Demo/design")["points"]}
    for text in map(read, TUTORIALS):
        assert blocks(text, "sh")[0] == "make demo\n"
        assert f"`{demo.field}`" in text
        assert set(re.findall(r"\b[MK]\d+\b", text)) <= names


@pytest.mark.parametrize("name", TUTORIALS)
def test_the_commands_run_and_print_what_is_shown(name, program, tmp_path):
    script = "".join(blocks(read(name), "sh")[1:])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert INSTALL in script and "drawings" in project["optional-dependencies"]

    home, copy = tmp_path / "home", tmp_path / "rtktrans"
    home.mkdir()
    make_a_copy(copy)
    done = subprocess.run(
        [program("bash"), "-e", "-c", script.replace(INSTALL, "")],
        cwd=copy,
        env=os.environ | {"HOME": str(home), "PYTHONPATH": str(ROOT)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stdout
    shown = "".join(blocks(read(name), "text")).splitlines()
    assert shown and not set(shown) - set(done.stdout.splitlines())

    # The drawing and the list hold the same corners, so they must still agree.
    (drawing,) = home.glob("*/*-krgjsh.dxf")
    (corners,) = home.glob("*/*-krgjsh.csv")
    rows = [line.split(",") for line in corners.read_text().splitlines()[1:]]
    parcels = ezdxf.readfile(drawing).modelspace().query("POLYLINE")
    drawn = [complex(corner.y, corner.x) for parcel in parcels for corner in parcel.points()]
    assert len(rows) == 30
    for _, north, east, *_ in rows:
        assert min(abs(each - complex(float(north), float(east))) for each in drawn) < 0.001


@pytest.mark.parametrize("name", TUTORIALS)
def test_the_bold_words_are_texts_of_the_pages(name):
    pages = ROOT / "rtktrans" / "dashboard"
    source = "".join(path.read_text("utf-8") for path in pages.rglob("*.js"))
    markup = (pages / "field.html").read_text("utf-8")
    words = re.findall(r"\*\*(.+?)\*\*", " ".join(prose(read(name)).split()))
    assert words
    assert not [each for each in words if f'"{each}"' not in source and f">{each}<" not in markup]
