"""Fixtures that every part of the suite shares."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import hypothesis
import pytest

# Seeded, so that a failure can be repeated; no deadline, since speed is the benchmarks' job.
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


def _missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def captures():
    """The folder of other people's receiver logs, streams and grids."""
    folder = os.environ.get("RTKTRANS_CAPTURES")
    if not folder or not Path(folder).is_dir():
        _missing("RTKTRANS_CAPTURES does not name the folder of captures")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def program():
    """Find an outside program by name."""

    def find(name):
        path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
        if path is None:
            _missing(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def cli():
    """Run the real command line to its end; output is text unless ``input`` is bytes."""

    def run(*arguments, **options):
        options.setdefault("text", not isinstance(options.get("input"), bytes))
        command = [sys.executable, "-m", "rtktrans", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, check=False, **options)

    return run
