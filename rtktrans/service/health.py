"""What the parts report about themselves, for `/healthz` and `/metrics`."""

from bisect import bisect_left

import msgspec

from rtktrans.links import Link
from rtktrans.positions.messages import LinkState


class LinkReport(msgspec.Struct, frozen=True):
    """One link. `name` is its key in the configuration, and `address` holds no login."""

    name: str
    address: str
    state: LinkState
    detail: str
    healthy: bool
    reconnects: int = 0
    dropped: int = 0
    """Epochs, or bursts of corrections, that the far end was too slow for."""


def report_link(link: Link, dropped: int = 0, name: str = "") -> LinkReport:
    """An input is healthy while data comes. An output may also wait for someone to connect."""
    state, detail = link.status.state, link.status.detail
    healthy = state != "down" if link.is_output else state == "up"
    return LinkReport(
        name or link.name, str(link.address), state, detail, healthy, link.reconnects, dropped
    )


def report_fault(
    name: str, address: str, fault: str, reconnects: int = 0, dropped: int = 0
) -> LinkReport:
    """For a part that is simply up unless it has a fault."""
    return LinkReport(
        name, address, "down" if fault else "up", fault, not fault, reconnects, dropped
    )


class InputCounts(msgspec.Struct):
    """One rover's input since it appeared."""

    received_bytes: int = 0
    epochs: int = 0
    positions: int = 0
    bad_frames: int = 0
    junk_bytes: int = 0


class Histogram:
    """Durations, counted by the first bound that they do not exceed."""

    BOUNDS_S = (0.0001, 0.00025, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.25, 1.0)

    def __init__(self) -> None:
        self.counts = [0] * (len(self.BOUNDS_S) + 1)
        self.sum_s = 0.0

    def add(self, duration_s: float) -> None:
        self.counts[bisect_left(self.BOUNDS_S, duration_s)] += 1
        self.sum_s += duration_s
