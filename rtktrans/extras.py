"""The optional libraries, and the command that installs them.

The command names the libraries and never ``rtktrans[extra]``. rtktrans is not on PyPI, so that name
could fetch a stranger's package. It also names this very Python, because a plain ``pip`` is another
one unless the virtual environment is activated.
"""

import shlex
import subprocess
import sys
from typing import Literal

Extra = Literal["cluster", "drawings", "report"]

# As in pyproject.toml.
PACKAGES: dict[Extra, tuple[str, ...]] = {
    "cluster": ("nats-py",),
    "drawings": ("ezdxf", "pyogrio"),
    "report": ("matplotlib",),
}


def install_command(extra: Extra) -> str:
    """Return a command that adds an extra, from any folder and however rtktrans was installed."""
    words = [sys.executable, "-m", "pip", "install", *PACKAGES[extra]]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
