"""A stream's summary as text."""

from collections.abc import Iterator

from rtktrans.inspection.base import constellation_of, is_msm
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.inspection.summary import (
    PointResult,
    ReceiverSummary,
    Rtcm,
    StationSummary,
    Summary,
    summarise,
)
from rtktrans.inspection.wording import describe
from rtktrans.model.transformer import NationalTransformer
from rtktrans.rtcm_model.applying import MessageSet, Point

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
    summary = summarise(statistics, point, model)
    yield from _totals(summary)
    if summary.receiver:
        yield from receiver_lines(summary.receiver)
    if summary.rtcm:
        yield from _rtcm(summary.rtcm)
        for system in summary.rtcm.transformations:
            yield f"\nTransformation, system id {system.system_id}"
            yield from _indented(_messages(statistics.sets[system.system_id]))
            if system.point:
                yield from _indented(_point(system.point))
    if not statistics.sets and (summary.rtcm or point):
        yield "\nNo transformation messages" + (", so the point stays as it is" if point else "")
    if summary.faults:
        yield "\nFaults"
        yield from (f"  {count} × {fault}" for fault, count in summary.faults.items())
    if summary.advice:
        yield "\nAdvice"
        yield from (f"  {item.text}" for item in summary.advice)


def receiver_lines(receiver: ReceiverSummary) -> Iterator[str]:
    """Show a receiver's sentences and positions."""
    if receiver.sentences:
        yield "\nsentence   count   every  content"
    for sentence in receiver.sentences:
        every = _seconds(sentence.interval_s)
        yield f"{sentence.type:8} {sentence.count:7} {every:>7}  {sentence.name or ''}".rstrip()
    yield f"\nEpochs: {receiver.epochs}" + (
        f", every {_seconds(receiver.interval_s)}" if receiver.interval_s else ""
    )
    details = {
        "other frames": _listed(receiver.other_frames),
        "fix types": _listed(receiver.fix_types),
        "decimals of a minute": " or ".join(map(str, receiver.minute_decimals)),
        "satellites in view": _listed(receiver.satellites_in_view),
    }
    yield from (f"  {name}: {text}" for name, text in details.items() if text)
    if place := receiver.last_position:
        yield f"  last at latitude {place.lat:.9f}°  longitude {place.lon:.9f}°"
        if place.altitude_m is not None and place.altitude_is_ellipsoidal:
            yield f"  ellipsoidal height {place.altitude_m:.3f} m as sent"
        elif place.altitude_m is not None:
            separation = "none" if place.separation_m is None else f"{place.separation_m:.3f} m"
            yield f"  altitude {place.altitude_m:.3f} m as sent, geoid separation {separation}"


def constellation_lines(rtcm: Rtcm) -> Iterator[str]:
    """Show the satellites and signals that a base observes."""
    for name, seen in rtcm.constellations.items():
        yield f"  {name:8} {len(seen.satellites):2} satellites, signals {' '.join(seen.signals)}"


def _indented(lines: Iterator[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _seconds(value_s: float | None) -> str:
    return "-" if value_s is None else f"{round(value_s, 2):g} s"


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counts.items())


def _totals(summary: Summary) -> Iterator[str]:
    sentence_count = sum(s.count for s in summary.receiver.sentences) if summary.receiver else 0
    if summary.rtcm:
        line = f"{summary.rtcm.frames} RTCM 3 frames in {summary.bytes} bytes"
        if summary.rtcm.observed_s:
            line += f", {summary.rtcm.observed_s:g} s of observations"
        yield line
    else:
        yield f"{summary.bytes} bytes, without RTCM 3"
    others = {
        "frames with a bad checksum": summary.bad_frames,
        "bytes in no frame": summary.junk_bytes,
        "NMEA sentences": sentence_count,
    }
    yield from (f"{name}: {count}" for name, count in others.items() if count)
    if (rate := summary.bytes_per_s) is not None:
        yield f"data rate: {rate:.0f} bytes/s, {rate * 3600 / 1e6:.1f} MB an hour"
    if summary.longest_gap_s is not None:
        yield f"longest gap between epochs: {_seconds(summary.longest_gap_s)}"
    if summary.longest_silence_s is not None:
        yield f"longest silence on the link: {_seconds(summary.longest_silence_s)}"
    if summary.rtcm and (latency := summary.rtcm.latency):
        yield (
            f"latency by this computer's clock: median {_seconds(latency.median_s)}, "
            f"at most {_seconds(latency.max_s)}"
        )


def _rtcm(rtcm: Rtcm) -> Iterator[str]:
    yield f"\ntype   count   every  {'content':30}  name"
    for message in rtcm.messages:
        start = f"{message.type:4} {message.count:7} {_seconds(message.interval_s):>7}"
        yield f"{start}  {_content(message.type):30}  {message.name or ''}".rstrip()
    if rtcm.constellations:
        yield "\nObservations"
        yield from constellation_lines(rtcm)
    for station in rtcm.stations:
        yield from _station(station)
    if rtcm.equipment:
        yield "\nEquipment"
        yield from (f"  {key.replace('_', ' ')} {text!r}" for key, text in rtcm.equipment.items())
    if frame := rtcm.reference_frame:
        epoch = f" at epoch {frame.epoch:.2f}" if frame.epoch else ""
        yield f"\nReference frame {frame.name!r}{epoch}"
    if rtcm.texts:
        yield "\nText"
        yield from (f"  {text!r}" for text in rtcm.texts)


def _content(number: int) -> str:
    if is_msm(number):
        return f"{constellation_of(number)} observations, MSM{number % 10}"
    return _CONTENTS.get(number, "")


def _station(station: StationSummary) -> Iterator[str]:
    yield f"\nStation {station.id}"
    yield f"  X {station.x_m:.4f}  Y {station.y_m:.4f}  Z {station.z_m:.4f} m"
    if station.antenna_h_m is not None:
        yield (
            f"  latitude {station.lat:.9f}°  longitude {station.lon:.9f}°  "
            f"ellipsoidal height {station.antenna_h_m:.4f} m, of the antenna's reference point"
        )
    if station.antenna_height_m is None:
        yield "  the marker's height is unknown: 1005 gives no antenna height"
        return
    yield f"  antenna {station.antenna_height_m:.4f} m above the marker"
    if not station.antenna_height_m:
        yield "  so the marker is the antenna itself, or the base was given no antenna height"
    elif station.marker_h_m is not None:
        yield f"  the marker's ellipsoidal height is {station.marker_h_m:.4f} m"


def _messages(messages: MessageSet) -> Iterator[str]:
    latest_patch = next(reversed(messages.patches), None)
    for message in (messages.datum, latest_patch, messages.projection):
        if message is not None:
            yield from describe(message)
            if message is latest_patch and len(messages.patches) > 1:
                yield f"      the latest of {len(messages.patches)} different patches"


def _point(result: PointResult) -> Iterator[str]:
    """Show what the messages make of a point."""
    yield "Point {:.9f}° {:.9f}° {:.4f} m".format(*result.given)
    if result.error:
        yield f"      not transformed: {result.error}"
        return
    yield f"      latitude {result.lat:.9f}°  longitude {result.lon:.9f}°"
    if result.north_m is not None:
        yield f"      north {result.north_m:.4f}  east {result.east_m:.4f} m"
    if result.height_m is not None:
        yield f"      {result.height_surface} height {result.height_m:.4f} m"
    yield from (f"      note: {note}" for note in result.notes)
    if difference := result.difference:
        site = f" on the site {difference.site!r}" if difference.site else ""
        line = f"      differs from model {difference.model}{site}"
        line += f" by {difference.plan_m:.4f} m in plan"
        if difference.height_m is not None:
            line += f" and {difference.height_m:+.4f} m in height"
        yield line
        if difference.outside_site:
            yield "      note: the point is beyond the site's full extent"
