"""The figures of docs/rtcm.md: ``python -m tests.rtcm.measure``."""

import random
from math import cos, sin, tau
from statistics import median, quantiles
from timeit import timeit

from rtktrans.geodesy.national import NationalTransformer
from rtktrans.model_folder import load_model
from rtktrans.service.injection import Injector
from tests.rtcm import applier
from tests.rtcm.travel import drive, errors_m, moved, places

MODEL = load_model()
DAEMON = NationalTransformer(MODEL)


def spread(values):
    return f"{median(values):.1f} / {quantiles(values, n=20)[-1]:.1f} / {max(values):.1f}"


def show(label, results, total):
    plan, height = ([1000 * result[axis] for result in results] for axis in (0, 1))
    middle = sum(result[2] for result in results)
    print(
        f"  {label:24} plan {spread(plan)}  height {spread(height)} mm; "
        f"middle cell {middle / total:.1%}, off the patch {1 - len(results) / total:.1%}"
    )


def on_patch(system, trials, **reading):
    for stream, place in trials:
        try:
            yield errors_m(DAEMON, system, stream, place, **reading)
        except applier.OffPatchError:
            continue


def standing(system, label, spots):
    draw = random.Random(1).uniform
    trials = [(Injector(MODEL, system).due(*place, 0.0), place) for place in spots]
    spacings = [applier.latest(stream)[1023] for stream, _ in trials]
    narrow = [min(patch.DF194, patch.DF195) for patch in spacings]
    print(f"{system}, {len(spots)} {label}: spacing median {median(narrow)}, least {min(narrow)}")
    about = [
        (
            stream,
            (lat + draw(-0.5, 0.5) * p.DF194 / 3600, lon + draw(-0.5, 0.5) * p.DF195 / 3600, h),
        )
        for (stream, (lat, lon, h)), p in zip(trials, spacings, strict=True)
        for _ in range(10)
    ]
    in_cell = [result for result in on_patch(system, about) if result[2]]
    show("over the middle cell", in_cell, len(in_cell))
    show("strict rotation", list(on_patch(system, trials, strict=True)), len(trials))
    show("nodes in ETRS89", list(on_patch(system, trials, nodes_in="source")), len(trials))


def driving(label, roads):
    trials = []
    for road in roads:
        injector, held = Injector(MODEL, "alb86", interval_s=3600), b""
        for place in filter(lambda place: DAEMON.transform(*place), road):
            if held:
                trials.append((held, place))
            held = injector.due(*place, 0.0) or held
    show(label, list(on_patch("alb86", trials)), len(trials))


def through(mark, step_m):
    """Three kilometres, straight over a mark."""
    heading = random.Random(mark[0]).uniform(0, tau)
    return [moved(mark, m * cos(heading), m * sin(heading)) for m in range(-1500, 1500, step_m)]


def timing():
    spots = places(1000)
    injector = Injector(MODEL, "alb86")
    patch_s = timeit(lambda: [Injector(MODEL, "alb86").due(*spot, 0.0) for spot in spots], number=1)
    jitter = [moved(spots[0], index % 2, 0) for index in range(100_000)]
    idle_s = timeit(lambda: [injector.due(*spot, 0.0) for spot in jitter], number=1)
    print(f"a new patch {patch_s:.2f} ms; a position that needs none {idle_s * 10:.1f} µs")


def main():
    draw = random.Random(2).uniform
    marks = [(point.gnss_lat_deg, point.gnss_lon_deg, 500.0) for point in MODEL.points]
    near = [moved(mark, draw(-500, 500), draw(-500, 500)) for mark in marks * 8]
    print("median / 95 % / worst")
    standing("alb86", "places", places(1000))
    standing("alb86", "places by common points", near)
    standing("krgjsh", "places", places(1000))
    print("alb86 drives, each position judged by the patch held before it is reported")
    for step_m in (25, 125, 250):
        roads = [drive(start, step_m, 10_000 // step_m) for start in places(40)]
        driving(f"anywhere, {step_m} m", roads)
        driving(f"over points, {step_m} m", [through(mark, step_m) for mark in marks])
    timing()


if __name__ == "__main__":
    main()
