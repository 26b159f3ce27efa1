"""Fixtures that every part of the suite shares."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import hypothesis
import pytest

from tests.support.daemon import Daemon

# Several test processes with several BLAS threads each would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Seeded, so that a failure can be repeated; no deadline, since speed is the benchmarks' job.
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


def _missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def captures():
    """The folder of other people's receiver logs, streams and grids.

    Not everyone has it, so its tests are skipped unless it is named. A wrong name is a failure.
    """
    folder = os.environ.get("RTKTRANS_CAPTURES")
    if not folder:
        pytest.skip("RTKTRANS_CAPTURES does not name the folder of captures")
    if not Path(folder).is_dir():
        pytest.fail(f"RTKTRANS_CAPTURES={folder} is not a folder; correct it or unset it")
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


@pytest.fixture
def daemon(tmp_path):
    """Start real daemons. None may log a traceback, and each must stop cleanly."""
    started = []

    def start(config, **options):
        started.append(Daemon(tmp_path / f"daemon{len(started)}", config, **options))
        return started[-1].wait_until_running()

    yield start
    codes = [one.stop() for one in started]
    for one, code in zip(started, codes, strict=True):
        assert "Traceback" not in one.log, one.log
        assert code in (0, -signal.SIGKILL), one.log


@pytest.fixture
def spawn(program):
    """Start outside programs, which are killed when the test ends."""
    started = []

    def start(name, *arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        started.append(subprocess.Popen([program(name), *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def certificate(program, tmp_path_factory):
    """Make a self-signed certificate for 127.0.0.1; returns its file and its key's."""

    def make():
        folder = tmp_path_factory.mktemp("tls")
        cert, key = folder / "cert.pem", folder / "key.pem"
        options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
        names = "-addext", "subjectAltName=IP:127.0.0.1"
        command = [program("openssl"), *options.split(), *names, "-out", cert, "-keyout", key]
        subprocess.run(command, check=True, capture_output=True)
        return cert, key

    return make
