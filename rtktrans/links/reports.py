"""What a link reports about itself, for `/healthz` and `/metrics`."""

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
