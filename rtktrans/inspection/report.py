"""A stream's statistics as text."""

from collections.abc import Iterator
from math import hypot

from rtktrans.errors import DataError
from rtktrans.geodesy.geocentric import from_geocentric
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
    statistics: StreamStatistics, point: Point | None, model: NationalTransformer | None
) -> Iterator[str]:
    """The lines of the report. With a model, results in its systems are compared with it."""
    yield from _totals(statistics)
    yield "\ntype   count   every  content"
    for number, count in sorted(statistics.counts.items()):
        interval_s = statistics.interval_s(number)
        every = "-" if interval_s is None else f"{round(interval_s, 2):g} s"
        yield f"{number:4} {count:7} {every:>7}  {_content(number)}".rstrip()
    for position in statistics.stations:
        yield from _station(position)
    if statistics.texts:
        yield "\nText"
        yield from (f"  {text!r}" for text in statistics.texts)
    for system_id, messages in sorted(statistics.sets.items()):
        yield f"\nTransformation, system id {system_id}"
        yield from _indented(_messages(messages))
        if point is not None:
            yield from _indented(_point(messages, point, model))
    if not statistics.sets:
        yield "\nNo transformation messages" + (", so the point stays as it is" if point else "")
    if statistics.faults:
        yield "\nFaults"
        yield from (f"  {count} × {fault}" for fault, count in statistics.faults.items())


def _indented(lines: Iterator[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _totals(statistics: StreamStatistics) -> Iterator[str]:
    line = f"{statistics.counts.total()} RTCM 3 frames in {statistics.byte_count} bytes"
    if statistics.observed_s:
        line += f", {statistics.observed_s:g} s of observations"
    yield line
    others = {
        "frames with a bad checksum": statistics.framer.bad_frames,
        "bytes in no frame": statistics.framer.junk_bytes + len(statistics.framer.held),
        "NMEA sentences": statistics.sentence_count,
    }
    yield from (f"{name}: {count}" for name, count in others.items() if count)


def _content(number: int) -> str:
    if is_msm(number):
        return f"{_CONSTELLATIONS[number // 10 - 107]} observations, MSM{number % 10}"
    return _CONTENTS.get(number, "")


def _station(position: StationPosition) -> Iterator[str]:
    x = position.x_m
    y = position.y_m
    z = position.z_m
    yield f"\nStation {position.station_id}"
    yield f"  X {x:.4f}  Y {y:.4f}  Z {z:.4f} m"
    if x or y or z:
        lat, lon, height = from_geocentric(x, y, z)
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
    """Show what the messages make of a point."""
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
    """Show how far the result is from the model's, if its target is ALB86 or KRGJSH."""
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
