"""Telling systemd that the daemon is ready and alive, as sd_notify(3) describes."""

import contextlib
import os
import socket
import sys


def notify(*assignments: str) -> None:
    """Send a state such as ``READY=1``; nothing happens outside systemd."""
    path = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "win32" or not path:
        return
    abstract_or_file = "\0" + path[1:] if path.startswith("@") else path
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        sender.sendto("\n".join(assignments).encode(), abstract_or_file)


def watchdog_period_s() -> float | None:
    """Return how often systemd expects ``WATCHDOG=1`` from this process, or None if never."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    pid = os.environ.get("WATCHDOG_PID")
    if not microseconds.isdecimal() or pid not in (None, str(os.getpid())):
        return None
    period_s = int(microseconds) / 1e6
    return period_s if period_s > 0 else None
