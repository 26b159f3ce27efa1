"""`/metrics` in Prometheus's text format."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from rtktrans.links.reports import LinkReport
from rtktrans.service.health import Histogram, InputCounts
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web.live.subscribers import Subscribers

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_KIND_BY_SUFFIX = {"total": "counter", "seconds": "histogram"}
_HELP = {
    "received_bytes_total": "Bytes read from the rover.",
    "epochs_total": "Epochs read, with a fix or without.",
    "positions_total": "Positions published.",
    "bad_frames_total": "Sentences and RTCM frames with a wrong checksum or senseless fields.",
    "junk_bytes_total": "Bytes that belonged to no valid frame.",
    "dropped_epochs_total": "Epochs left out because they came out of order.",
    "late_epochs_total": "Positions published with the warning late.",
    "rover_ok": "Whether the rover is live and has a fix.",
    "link_up": "Whether the link carries valid data.",
    "reconnects_total": "Attempts to open the link again.",
    "dropped_total": "Epochs, or bursts of corrections, that the link lost or was too slow for.",
    "dropped_bytes_total": "Bytes of UDP input, or of the raw recording, that were lost.",
    "rovers": "Rovers on this node.",
    "clients": "Open websockets.",
    "clients_dropped_total": "Websockets closed for not keeping up.",
    "messages_offered_total": "Messages for websockets, counted once for each client.",
    "messages_sent_total": "Of those, the ones that the network has taken.",
    "messages_dropped_total": "Of those, the ones lost with a slow or closing client.",
    "delay_seconds": "From an epoch's last byte to its publication.",
}


def render(fleet: Fleet, links: list[LinkReport], audiences: Sequence[Subscribers]) -> bytes:
    """Return the text of `/metrics`."""
    rovers = {_label("rover", name): rover for name, rover in fleet.rovers.items()}
    counts = {label: rover.counts for label, rover in rovers.items()}
    named = {_label("link", link.name): link for link in links}
    samples: dict[str, Mapping[str, float]] = {
        f"{name}_total": {label: getattr(count, name) for label, count in counts.items()}
        for name in InputCounts.__struct_fields__
    }
    samples |= {
        "rover_ok": {label: int(rover.state == "ok") for label, rover in rovers.items()},
        "link_up": {label: int(link.state == "up") for label, link in named.items()},
        "reconnects_total": {label: link.reconnects for label, link in named.items()},
        "dropped_total": {label: link.dropped for label, link in named.items()},
        "dropped_bytes_total": {label: link.dropped_bytes for label, link in named.items()},
        "rovers": {"": len(rovers)},
        "clients": {"": sum(len(each.all) for each in audiences)},
        "clients_dropped_total": {"": sum(each.dropped_clients for each in audiences)},
        "messages_offered_total": {"": sum(each.offered_messages for each in audiences)},
        "messages_sent_total": {"": sum(each.count_sent() for each in audiences)},
        "messages_dropped_total": {"": sum(each.dropped_messages for each in audiences)},
        "delay_seconds": _buckets(fleet.context.delays),
    }
    lines = []
    for name, values in samples.items():
        kind = _KIND_BY_SUFFIX.get(name.rpartition("_")[2], "gauge")
        lines += [f"# HELP rtktrans_{name} {_HELP[name]}", f"# TYPE rtktrans_{name} {kind}"]
        lines += [f"rtktrans_{name}{suffix} {value}" for suffix, value in values.items()]
    return "\n".join([*lines, ""]).encode()


def _label(name: str, value: str) -> str:
    escaped = value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'{{{name}="{escaped}"}}'


def _buckets(delays: Histogram) -> dict[str, float]:
    """Return a histogram's samples by their suffix. Prometheus wants cumulative counts."""
    names = ("_bucket" + _label("le", bound) for bound in [*map(str, delays.BOUNDS_S), "+Inf"])
    buckets = dict(zip(names, accumulate(delays.counts), strict=True))
    return {**buckets, "_sum": delays.sum_s, "_count": sum(delays.counts)}
