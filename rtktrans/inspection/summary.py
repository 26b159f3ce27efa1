"""The findings about a stream, as records. ``inspect --json`` prints them as they are."""

import json
from math import hypot
from statistics import median
from typing import Any, Literal

import msgspec
from msgspec import Struct

from rtktrans.errors import DataError
from rtktrans.geodesy.geocentric import from_geocentric
from rtktrans.inspection.advice import Advice, advise
from rtktrans.inspection.base import ReferenceFrame, message_name
from rtktrans.inspection.receiver import ReceiverStatistics
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.model.transformer import NationalTransformer
from rtktrans.protocols.rtcm.frames import StationPosition
from rtktrans.protocols.rtcm.transformation import number_of
from rtktrans.rtcm_model.applying import AppliedPoint, MessageSet, Point, apply

FORMAT_VERSION = 1


class SentenceType(Struct):
    """One talker's sentences of one kind."""

    type: str
    name: str | None
    count: int
    interval_s: float | None


class Place(Struct):
    """A position as the receiver sent it."""

    lat: float
    lon: float
    altitude_m: float | None
    separation_m: float | None
    altitude_is_ellipsoidal: bool
    """Whether the format says so. GGA's altitude is usually above the receiver's own geoid."""


class ReceiverSummary(Struct):
    """Everything but RTCM."""

    sentences: list[SentenceType]
    other_frames: dict[str, int]
    epochs: int
    interval_s: float | None
    fix_types: dict[str, int]
    minute_decimals: list[int]
    satellites_in_view: dict[str, int]
    last_position: Place | None


class MessageType(Struct):
    """The RTCM messages of one number."""

    type: int
    name: str | None
    count: int
    interval_s: float | None


class Constellation(Struct):
    """What a base has observed of one constellation."""

    satellites: list[int]
    signals: list[str]


class StationSummary(Struct):
    """A base's position. X, Y and Z are of the antenna's reference point."""

    id: int
    x_m: float
    y_m: float
    z_m: float
    antenna_height_m: float | None
    lat: float | None = None
    lon: float | None = None
    antenna_h_m: float | None = None
    marker_h_m: float | None = None


class Latency(Struct):
    """From an observation's epoch to its arrival, by the system clock."""

    median_s: float
    max_s: float


class Difference(Struct):
    """How far the messages' result is from the model's."""

    model: str
    site: str | None
    outside_site: bool
    plan_m: float
    height_m: float | None


class PointResult(Struct):
    """What one system's messages make of the given point."""

    given: Point
    error: str | None = None
    lat: float | None = None
    lon: float | None = None
    north_m: float | None = None
    east_m: float | None = None
    height_m: float | None = None
    height_surface: Literal["levelled", "ellipsoidal"] | None = None
    notes: list[str] = []
    difference: Difference | None = None


class TransformationSummary(Struct):
    """The transformation messages of one system id."""

    system_id: int
    source: str | None
    target: str | None
    types: list[int]
    patches: int
    point: PointResult | None


class Rtcm(Struct):
    """The RTCM 3 part of a stream."""

    frames: int
    observed_s: float
    messages: list[MessageType]
    constellations: dict[str, Constellation]
    stations: list[StationSummary]
    station_moved_m: float
    equipment: dict[str, str]
    reference_frame: ReferenceFrame | None
    latency: Latency | None
    texts: list[str]
    transformations: list[TransformationSummary]


class Summary(Struct):
    """All the findings."""

    format_version: int
    bytes: int
    bad_frames: int
    junk_bytes: int
    bytes_per_s: float | None
    longest_gap_s: float | None
    longest_silence_s: float | None
    receiver: ReceiverSummary | None
    rtcm: Rtcm | None
    faults: dict[str, int]
    advice: list[Advice]


def summarise(
    statistics: StreamStatistics,
    point: Point | None = None,
    model: NationalTransformer | None = None,
) -> Summary:
    """Gather the findings. With a model, results in its systems are compared with it."""
    return Summary(
        format_version=FORMAT_VERSION,
        bytes=statistics.byte_count,
        bad_frames=statistics.framer.bad_frames,
        junk_bytes=statistics.junk_bytes,
        bytes_per_s=_rounded(statistics.bytes_per_s),
        longest_gap_s=statistics.longest_gap_s,
        longest_silence_s=statistics.arrivals.longest_gap_s,
        receiver=_receiver(statistics.receiver) if statistics.receiver.frame_count else None,
        rtcm=_rtcm(statistics, point, model) if statistics.counts else None,
        faults=dict(statistics.faults),
        advice=advise(statistics),
    )


def as_json_text(summary: Summary) -> str:
    """Write the summary as JSON. It is all ASCII, so it suits any terminal and code page."""
    plain: Any = msgspec.json.decode(msgspec.json.encode(summary))  # NaN becomes null
    return json.dumps(plain, indent=2)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _receiver(receiver: ReceiverStatistics) -> ReceiverSummary:
    place = None
    if fix := receiver.last_fix:
        place = Place(
            fix.lat_deg, fix.lon_deg, fix.altitude_m, fix.separation_m, fix.altitude_is_ellipsoidal
        )
    return ReceiverSummary(
        sentences=[
            SentenceType(
                key, receiver.names[key], count, _rounded(receiver.cadences[key].usual_interval_s)
            )
            for key, count in sorted(receiver.sentences.items())
        ],
        other_frames=dict(receiver.other_frames),
        epochs=receiver.fix_types.total(),
        interval_s=_rounded(receiver.epochs.usual_interval_s),
        fix_types=dict(receiver.fix_types.most_common()),
        minute_decimals=sorted(receiver.minute_decimals),
        satellites_in_view=receiver.satellites_in_view(),
        last_position=place,
    )


def _rtcm(
    statistics: StreamStatistics, point: Point | None, model: NationalTransformer | None
) -> Rtcm:
    base = statistics.base
    latencies_s = statistics.latencies_s
    return Rtcm(
        frames=statistics.counts.total(),
        observed_s=statistics.observed_s,
        messages=[
            MessageType(
                number, message_name(number), count, _rounded(statistics.interval_s(number))
            )
            for number, count in sorted(statistics.counts.items())
        ],
        constellations={
            name: Constellation(sorted(base.satellites[name]), sorted(signals))
            for name, signals in base.signals.items()
        },
        stations=[_station(position) for position in statistics.stations],
        station_moved_m=round(statistics.station_moved_m, 4),
        equipment=base.equipment,
        reference_frame=base.frame,
        latency=Latency(median(latencies_s), max(latencies_s)) if latencies_s else None,
        texts=list(statistics.texts),
        transformations=[
            _transformation(system_id, messages, point, model)
            for system_id, messages in sorted(statistics.sets.items())
        ],
    )


def _station(position: StationPosition) -> StationSummary:
    place_m = position.x_m, position.y_m, position.z_m
    station = StationSummary(position.station_id, *place_m, position.antenna_height_m)
    if any(place_m):
        station.lat, station.lon, h_m = map(float, from_geocentric(*place_m))
        station.antenna_h_m = h_m
        if position.antenna_height_m is not None:
            station.marker_h_m = h_m - position.antenna_height_m
    return station


def _transformation(
    system_id: int, messages: MessageSet, point: Point | None, model: NationalTransformer | None
) -> TransformationSummary:
    datum = messages.datum
    kept = (datum, *messages.patches, messages.projection)
    return TransformationSummary(
        system_id=system_id,
        source=datum.source_name if datum else None,
        target=datum.target_name if datum else None,
        types=sorted({number_of(message) for message in kept if message is not None}),
        patches=len(messages.patches),
        point=_point_result(messages, point, model) if point else None,
    )


def _point_result(
    messages: MessageSet, point: Point, model: NationalTransformer | None
) -> PointResult:
    try:
        outcome = apply(messages, point)
    except DataError as error:
        return PointResult(point, error=str(error))
    result = PointResult(point, notes=list(outcome.caveats))
    result.lat, result.lon = map(float, outcome.lat_lon_deg)
    if outcome.north_east_m is not None:
        result.north_m, result.east_m = map(float, outcome.north_east_m)
    if outcome.height_m is not None:
        result.height_m = float(outcome.height_m)
        result.height_surface = "levelled" if outcome.is_levelled else "ellipsoidal"
    if model is not None and messages.datum is not None:
        result.difference = _difference(messages.datum.target_name, outcome, point, model)
    return result


def _difference(
    target_name: str, outcome: AppliedPoint, point: Point, model: NationalTransformer
) -> Difference | None:
    """Compare a result with the model's, if its target is ALB86 or KRGJSH."""
    expected = model.transform(*point)
    if expected is None or outcome.north_east_m is None:
        return None
    plan = {
        "ALB86": (expected.alb86_north_m, expected.alb86_east_m),
        "KRGJSH": (expected.krgjsh_north_m, expected.krgjsh_east_m),
    }.get(target_name)
    if plan is None:
        return None
    north_m, east_m = outcome.north_east_m
    plan_m = hypot(north_m - plan[0], east_m - plan[1])
    height_m = None
    levelled_m = expected.levelled_height_m
    if outcome.is_levelled and outcome.height_m is not None and levelled_m is not None:
        height_m = float(outcome.height_m - levelled_m)
    return Difference(model.model_name, expected.site, expected.is_outside_site, plan_m, height_m)
