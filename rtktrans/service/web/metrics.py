"""`/metrics` in Prometheus's text format."""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from rtktrans.service.fleet import Fleet
from rtktrans.service.vitals import Histogram, LinkReport
from rtktrans.service.web.subscribers import Subscribers

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_ROVER_COUNTERS = {
    "received_bytes": "Bytes read from the rover.",
    "epochs": "Epochs read, with a fix or without.",
    "positions": "Positions published.",
    "bad_frames": "Sentences and RTCM frames with a wrong checksum or senseless fields.",
    "junk_bytes": "Bytes that belonged to no valid frame.",
}


def render(fleet: Fleet, links: list[LinkReport], subscribers: Subscribers) -> bytes:
    rovers = [(_label("rover", name), rover) for name, rover in fleet.rovers.items()]
    counts = [(label, rover.counts) for label, rover in rovers]
    named = [(_label("link", link.name), link) for link in links]
    families = [
        *(
            _family(f"{name}_total", text, ((label, getattr(c, name)) for label, c in counts))
            for name, text in _ROVER_COUNTERS.items()
        ),
        _family(
            "rover_ok",
            "Whether the rover is live and has a fix.",
            ((label, int(rover.state == "ok")) for label, rover in rovers),
        ),
        _family(
            "link_up",
            "Whether the link carries valid data.",
            ((label, int(link.state == "up")) for label, link in named),
        ),
        _family(
            "reconnects_total",
            "Attempts to open the link again.",
            ((label, link.reconnects) for label, link in named),
        ),
        _family(
            "dropped_total",
            "Epochs or bursts that a slow link dropped.",
            ((label, link.dropped) for label, link in named),
        ),
        _family("rovers", "Rovers on this node.", [("", len(rovers))]),
        _family("clients", "Open websockets.", [("", len(subscribers.all))]),
        _family(
            "clients_dropped_total",
            "Websockets closed for not keeping up.",
            [("", subscribers.dropped)],
        ),
        _delays(fleet.around.delays),
    ]
    return "".join(line for family in families for line in family).encode()


def _label(name: str, value: str) -> str:
    escaped = value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'{{{name}="{escaped}"}}'


def _family(
    name: str, text: str, samples: Iterable[tuple[str, float]], kind: str = ""
) -> Iterator[str]:
    kind = kind or ("counter" if name.endswith("_total") else "gauge")
    yield f"# HELP rtktrans_{name} {text}\n# TYPE rtktrans_{name} {kind}\n"
    yield from (f"rtktrans_{name}{suffix} {value}\n" for suffix, value in samples)


def _delays(delays: Histogram) -> Iterator[str]:
    bounds = [*map(str, delays.BOUNDS_S), "+Inf"]
    samples: list[tuple[str, float]] = [
        ("_bucket" + _label("le", bound), count)
        for bound, count in zip(bounds, accumulate(delays.counts), strict=True)
    ]
    samples += [("_sum", delays.sum_s), ("_count", sum(delays.counts))]
    text = "From an epoch's last byte to its publication."
    return _family("delay_seconds", text, samples, "histogram")
