"""Waiting for a condition, so that no test depends on a fixed pause."""

import time

PATIENCE_S = 30


def wait_for(condition, what="the condition", timeout_s=PATIENCE_S):
    """Poll until a function returns something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result
