"""What a link reports about itself, for `/healthz` and `/metrics`."""

import msgspec

from rtktrans.links import Link
from rtktrans.links.kinds.udp import UdpLink
from rtktrans.positions.messages import LinkState


class LinkReport(msgspec.Struct, frozen=True):
    """The state of one link. `name` is its key in the configuration; `address` has no login."""

    name: str
    address: str
    state: LinkState
    detail: str
    healthy: bool
    reconnects: int = 0
    dropped: int = 0
    """What was offered and not sent: epochs, bursts of corrections, or a UDP input's datagrams."""
    dropped_bytes: int = 0
    """Bytes of input, or of a raw recording, that were lost before anything could read them."""


def report_link(link: Link, dropped: int = 0, name: str = "") -> LinkReport:
    """Report a link's state.

    An input is healthy only while valid data comes. An output is healthy unless it is down, since
    it may be waiting for a reader to connect.
    """
    state = link.status.state
    detail = link.status.detail
    healthy = state != "down" if link.is_output else state == "up"
    dropped_bytes = 0
    if isinstance(link, UdpLink):  # no other input can overflow
        dropped += link.dropped_datagrams
        dropped_bytes = link.dropped_bytes
    name = name or link.name
    address = str(link.address)
    return LinkReport(
        name, address, state, detail, healthy, link.reconnects, dropped, dropped_bytes
    )


def report_fault(
    name: str, address: str, fault: str, reconnects: int = 0, dropped: int = 0
) -> LinkReport:
    """Report a part that is not a ``Link``. It is down if it has a ``fault``, and otherwise up."""
    return LinkReport(
        name, address, "down" if fault else "up", fault, not fault, reconnects, dropped
    )
