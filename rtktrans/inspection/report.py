"""A census as text."""

from collections.abc import Iterator
from math import hypot

from rtktrans.errors import DataError
from rtktrans.geodesy.proj import TO_DEGREES, pipeline
from rtktrans.inspection.statistics import StreamStatistics, is_msm
from rtktrans.inspection.wording import describe
from rtktrans.model.transformer import NationalTransformer
from rtktrans.protocols.rtcm.frames import StationPosition
from rtktrans.rtcm_model.applying import MessageSet, Outcome, Point, apply

_CONSTELLATIONS = ("GPS", "GLONASS", "Galileo", "SBAS", "QZSS", "BeiDou", "NavIC")
_CONTENTS = {
    0: "empty frame",
    **dict.fromkeys(range(1001, 1005), "GPS observations"),
    **dict.fromkeys((1005, 1006), "station position"),
    **dict.fromkeys((1007, 1008), "antenna"),
    **dict.fromkeys(range(1009, 1013), "GLONASS observations"),
    1013: "system parameters",
    **dict.fromkeys((*range(1014, 1018), 1030, 1031, 1034, 1035, 1037, 1038, 1039), "network RTK"),
    **dict.fromkeys((1019, 1020, 1041, 1042, 1044, 1045, 1046), "ephemeris"),
    **dict.fromkeys((1021, 1022, 1301), "datum transformation"),
    **dict.fromkeys((1023, 1024), "transformation residuals"),
    **dict.fromkeys((1025, 1026, 1027), "projection"),
    1029: "text",
    1032: "physical station position",
    1033: "receiver and antenna",
    1230: "GLONASS biases",
    **dict.fromkeys((1300, 1302), "reference system name"),
    **dict.fromkeys(range(4001, 4096), "proprietary"),
}


def report(
    census: StreamStatistics, point: Point | None, model: NationalTransformer | None
) -> Iterator[str]:
    """The lines of the report. With a model, results in its systems are compared with it."""
    yield from _totals(census)
    yield "\ntype   count   every  content"
    for number, count in sorted(census.counts.items()):
        interval_s = census.interval_s(number)
        every = "-" if interval_s is None else f"{round(interval_s, 2):g} s"
        yield f"{number:4} {count:7} {every:>7}  {_content(number)}".rstrip()
    for position in census.stations:
        yield from _station(position)
    if census.texts:
        yield "\nText"
        yield from (f"  {text!r}" for text in census.texts)
    for system_id, messages in sorted(census.sets.items()):
        yield f"\nTransformation, system id {system_id}"
        yield from _indented(_messages(messages))
        if point is not None:
            yield from _indented(_point(messages, point, model))
    if not census.sets:
        yield "\nNo transformation messages" + (", so the point stays as it is" if point else "")
    if census.faults:
        yield "\nFaults"
        yield from (f"  {count} × {fault}" for fault, count in census.faults.items())


def _indented(lines: Iterator[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _totals(census: StreamStatistics) -> Iterator[str]:
    line = f"{census.counts.total()} RTCM 3 frames in {census.byte_count} bytes"
    if census.observed_s:
        line += f", {census.observed_s:g} s of observations"
    yield line
    others = {
        "frames with a bad checksum": census.framer.bad_frames,
        "bytes in no frame": census.framer.junk_bytes + len(census.framer.held),
        "NMEA sentences": census.sentence_count,
    }
    yield from (f"{name}: {count}" for name, count in others.items() if count)


def _content(number: int) -> str:
    if is_msm(number):
        return f"{_CONSTELLATIONS[number // 10 - 107]} observations, MSM{number % 10}"
    return _CONTENTS.get(number, "")


def _station(position: StationPosition) -> Iterator[str]:
    x, y, z = position.x_m, position.y_m, position.z_m
    yield f"\nStation {position.station_id}"
    yield f"  X {x:.4f}  Y {y:.4f}  Z {z:.4f} m"
    if x or y or z:
        lon, lat, height = pipeline("+inv +proj=cart +ellps=GRS80", TO_DEGREES).transform(x, y, z)
        yield f"  latitude {lat:.9f}°  longitude {lon:.9f}°  ellipsoidal height {height:.4f} m"
    if position.antenna_height_m is not None:
        yield f"  antenna {position.antenna_height_m:.4f} m above the marker"


def _messages(messages: MessageSet) -> Iterator[str]:
    latest_patch = next(reversed(messages.patches), None)
    for message in (messages.datum, latest_patch, messages.projection):
        if message is not None:
            yield from describe(message)
            if message is latest_patch and len(messages.patches) > 1:
                yield f"      the latest of {len(messages.patches)} different patches"


def _point(messages: MessageSet, point: Point, model: NationalTransformer | None) -> Iterator[str]:
    yield "Point {:.9f}° {:.9f}° {:.4f} m".format(*point)
    try:
        outcome = apply(messages, point)
    except DataError as error:
        yield f"      not transformed: {error}"
        return
    yield "      latitude {:.9f}°  longitude {:.9f}°".format(*outcome.lat_lon_deg)
    if outcome.north_east_m is not None:
        yield "      north {:.4f}  east {:.4f} m".format(*outcome.north_east_m)
    if outcome.height_m is not None:
        surface = "levelled" if outcome.is_levelled else "ellipsoidal"
        yield f"      {surface} height {outcome.height_m:.4f} m"
    yield from (f"      note: {caveat}" for caveat in outcome.caveats)
    if model is not None and messages.datum is not None:
        yield from _comparison(messages.datum.target_name, outcome, point, model)


def _comparison(
    target_name: str, outcome: Outcome, point: Point, model: NationalTransformer
) -> Iterator[str]:
    expected = model.transform(*point)
    if expected is None or outcome.north_east_m is None:
        return
    plan = {
        "ALB86": (expected.alb86_north_m, expected.alb86_east_m),
        "KRGJSH": (expected.krgjsh_north_m, expected.krgjsh_east_m),
    }.get(target_name)
    if plan is None:
        return
    north, east = outcome.north_east_m
    plan_m = hypot(north - plan[0], east - plan[1])
    line = f"      differs from model {model.model_name} by {plan_m:.4f} m in plan"
    levelled_m = expected.levelled_height_m
    if outcome.is_levelled and outcome.height_m is not None and levelled_m is not None:
        line += f" and {outcome.height_m - levelled_m:+.4f} m in height"
    yield line
