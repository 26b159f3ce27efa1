"""Prints the tables of docs/validation.md on RTCM: ``python -m tests.rtcm_model.measure``."""

import random
from math import cos, sin, tau
from statistics import median, quantiles

from rtktrans.model.loading import load_model
from rtktrans.model.transformer import NationalTransformer
from rtktrans.rtcm_model.scheduler import Scheduler
from tests.rtcm_model.travel import drive, errors_m, moved, places
from tests.support import rtcm_applier as applier

MODEL = load_model()
DAEMON = NationalTransformer(MODEL)


def heading(*titles):
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells):
    print("|", " | ".join(cells), "|")


def spread(values):
    return f"{median(values):.1f} / {quantiles(values, n=20)[-1]:.1f} / {max(values):.1f}"


def show(label, system, trials, **reading):
    """A trial is the messages that a controller holds, and the place where it applies them."""
    results = []
    for stream, place in trials:
        try:
            results.append(errors_m(DAEMON, system, stream, place, **reading))
        except applier.OffPatchError:
            continue
    plan, height = ([1000 * result[axis] for result in results] for axis in (0, 1))
    row(label, spread(plan), spread(height), f"{len(trials) - len(results)} of {len(trials)}")


def standing(system, spots):
    return [(Scheduler(MODEL, system).due(*place, 0.0), place) for place in spots]


def over_patches(trials):
    """Each place, and ten more within one spacing of it."""
    draw = random.Random(1).uniform
    for stream, (lat, lon, height) in trials:
        yield stream, (lat, lon, height)
        patch = applier.latest(stream)[1023]
        for _ in range(10):
            north, east = draw(-1, 1) * patch.DF194, draw(-1, 1) * patch.DF195
            yield stream, (lat + north / 3600, lon + east / 3600, height)


def driving(roads):
    """Each position is judged by the messages that were sent before it was reported."""
    for road in roads:
        scheduler, held = Scheduler(MODEL, "alb86"), b""
        for place in filter(lambda place: DAEMON.transform(*place), road):
            if held:
                yield held, place
            held = scheduler.due(*place, 0.0) or held


def through(mark, step_m):
    """Three kilometres, straight over a mark."""
    bearing = random.Random(mark[0]).uniform(0, tau)
    return [moved(mark, m * cos(bearing), m * sin(bearing)) for m in range(-1500, 1500, step_m)]


def main():
    draw = random.Random(2).uniform
    marks = [(point.gnss_lat_deg, point.gnss_lon_deg, 500.0) for point in MODEL.points]
    near = [moved(mark, draw(-500, 500), draw(-500, 500)) for mark in marks * 8]
    cases = {
        "ALB86, 1,000 places": ("alb86", standing("alb86", places(1000))),
        "ALB86, beside common points": ("alb86", standing("alb86", near)),
        "KRGJSH, 1,000 places": ("krgjsh", standing("krgjsh", places(1000))),
    }
    columns = "Plan, mm", "Height, mm", "Off the patch"

    heading("Case", *columns)
    for label, (system, trials) in cases.items():
        show(label, system, list(over_patches(trials)))
    for step_m in (25, 125, 250):
        roads = {
            "anywhere": [drive(start, step_m, 10_000 // step_m) for start in places(40)],
            "over common points": [through(mark, step_m) for mark in marks],
        }
        for where, some in roads.items():
            show(f"ALB86, drives {where}, a GGA every {step_m} m", "alb86", list(driving(some)))

    heading("Reading and case", *columns)
    for name, reading in (
        ("Strict rotation", {"strict": True}),
        ("Nodes in ETRS89", {"nodes_in": "source"}),
    ):
        for label, (system, trials) in cases.items():
            show(f"{name}: {label}", system, trials, **reading)


if __name__ == "__main__":
    main()
