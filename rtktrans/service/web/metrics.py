"""`/metrics` in Prometheus's text format."""

from collections.abc import Mapping
from itertools import accumulate

from rtktrans.links.reports import LinkReport
from rtktrans.service.health import Histogram, InputCounts
from rtktrans.service.rovers.fleet import Fleet
from rtktrans.service.web.subscribers import Subscribers

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_KIND_BY_SUFFIX = {"total": "counter", "seconds": "histogram"}
_HELP = {
    "received_bytes_total": "Bytes read from the rover.",
    "epochs_total": "Epochs read, with a fix or without.",
    "positions_total": "Positions published.",
    "bad_frames_total": "Sentences and RTCM frames with a wrong checksum or senseless fields.",
    "junk_bytes_total": "Bytes that belonged to no valid frame.",
    "rover_ok": "Whether the rover is live and has a fix.",
    "link_up": "Whether the link carries valid data.",
    "reconnects_total": "Attempts to open the link again.",
    "dropped_total": "Epochs, or bursts of corrections, that the link was too slow for.",
    "rovers": "Rovers on this node.",
    "clients": "Open websockets.",
    "clients_dropped_total": "Websockets closed for not keeping up.",
    "delay_seconds": "From an epoch's last byte to its publication.",
}


def render(fleet: Fleet, links: list[LinkReport], subscribers: Subscribers) -> bytes:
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
        "rovers": {"": len(rovers)},
        "clients": {"": len(subscribers.all)},
        "clients_dropped_total": {"": subscribers.dropped},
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
