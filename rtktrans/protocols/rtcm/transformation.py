"""RTCM 3 transformation messages 1021-1027, and the text message 1029.

Each record is its own table: the fields stand in wire order, annotated with their layout. Values
are in physical units. The comments give RTCM's data field numbers.
"""

from bisect import bisect_left
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Literal, get_type_hints

from msgspec import Struct

from rtktrans.errors import DataError
from rtktrans.protocols.rtcm.bits import (
    BitReader,
    BitWriter,
    Field,
    FieldOverflowError,
    Group,
    Number,
    ShortPayloadError,
    Text,
    signed,
)

FlagOrder = Literal["low-first", "high-first"]
Triple = tuple[float, float, float]

# Codes of DF150, DF151, DF170 and DF212-213.
SMALL_ANGLE, STRICT_ROTATION, ABRIDGED_MOLODENSKY, MOLODENSKY_BADEKAS = range(4)
ELLIPSOIDAL_HEIGHT, LEVELLED_FROM_TARGET, LEVELLED_FROM_SOURCE = range(3)
TRANSVERSE_MERCATOR = 1
BILINEAR = 0

# The upper ends of quality classes 1 to 6. Class 0 is unknown and 7 is worse than the last.
HELMERT_QUALITY_M = (0.021, 0.05, 0.2, 0.5, 2.0, 5.0)
RESIDUAL_QUALITY_M = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)

_MM = 0.001
_DEGREE_STEP = 1.1e-8

_Name = Annotated[str, Text("latin-1", 5)]
_SystemId = Annotated[int, Number(8)]
_Flag = Annotated[int, Number(1)]
_Interpolation = Annotated[int, Number(2)]
_Quality = Annotated[int, Number(3)]
_Day = Annotated[int, Number(16)]
_Axes = Annotated[
    tuple[float, float], Group(Number(24, _MM, 6_370_000), Number(25, _MM, 6_350_000))
]
_Method = Annotated[int, Number(6)]
_Latitude = Annotated[float, signed(34, _DEGREE_STEP)]
_Longitude = Annotated[float, signed(35, _DEGREE_STEP)]
_Scale = Annotated[float, Number(30, 1e-11, 0.993)]
_Easting = Annotated[float, Number(36, _MM)]
_Northing = Annotated[float, signed(35, _MM)]


def _three(field: Field) -> Group:
    return Group(field, field, field)


def _nodes(plan: Field) -> Group:
    return Group(*[Group(plan, plan, signed(9, _MM))] * 16)


class DatumShift(Struct, frozen=True, kw_only=True):
    """1021, or 1022 when it has a pivot. Source to target, coordinate-frame convention."""

    source_name: _Name  # 143-144
    target_name: _Name  # 145-146
    system_id: _SystemId  # 147
    companion_flags: Annotated[int, Number(10)]  # 148
    plate: Annotated[int, Number(5)]  # 149
    computation: Annotated[int, Number(4)]  # 150
    height_kind: Annotated[int, Number(2)]  # 151
    valid_lat_arcsec: Annotated[float, signed(19, 2.0)]  # 152
    valid_lon_arcsec: Annotated[float, signed(20, 2.0)]  # 153
    valid_north_south_arcsec: Annotated[float, Number(14, 2.0)]  # 154; 0 is undefined
    valid_east_west_arcsec: Annotated[float, Number(14, 2.0)]  # 155
    translation_m: Annotated[Triple, _three(signed(23, _MM))]  # 156-158
    rotation_arcsec: Annotated[Triple, _three(signed(32, 0.00002))]  # 159-161
    scale_ppm: Annotated[float, signed(25, 0.00001)]  # 162
    pivot_m: Annotated[Triple | None, _three(signed(35, _MM))] = None  # 163-165
    source_axes_m: _Axes  # 166-167
    target_axes_m: _Axes  # 168-169
    plan_quality: _Quality  # 214
    height_quality: _Quality  # 215


class GeographicResiduals(Struct, frozen=True, kw_only=True):
    """1023. The origin is the centre of 4 × 4 nodes, listed by rows from the north-west."""

    system_id: _SystemId
    has_plan: _Flag  # 190
    has_height: _Flag  # 191
    origin_arcsec: Annotated[tuple[float, float], Group(signed(21, 0.5), signed(22, 0.5))]  # 192-3
    spacing_arcsec: Annotated[tuple[float, float], Group(*[Number(12, 0.5)] * 2)]  # 194-195
    mean: Annotated[Triple, Group(signed(8, 0.001), signed(8, 0.001), signed(15, 0.01))]  # 196-8
    """North and east in arcseconds, to be added; height in metres, to be subtracted."""
    nodes: Annotated[tuple[Triple, ...], _nodes(signed(9, 0.00003))]  # 199-201
    """What each node adds to the mean."""
    plan_interpolation: _Interpolation  # 212
    height_interpolation: _Interpolation  # 213
    plan_quality: _Quality  # 216
    height_quality: _Quality  # 217
    modified_julian_day: _Day  # 051


class PlaneResiduals(Struct, frozen=True, kw_only=True):
    """1024: as 1023, in metres north and east on the projection."""

    system_id: _SystemId
    has_plan: _Flag
    has_height: _Flag
    origin_m: Annotated[tuple[float, float], Group(signed(25, 10.0), Number(26, 10.0))]  # 202-203
    spacing_m: Annotated[tuple[float, float], Group(*[Number(12, 10.0)] * 2)]  # 204-205
    mean: Annotated[Triple, Group(signed(10, 0.01), signed(10, 0.01), signed(15, 0.01))]  # 206-8
    nodes: Annotated[tuple[Triple, ...], _nodes(signed(9, _MM))]  # 209-211
    plan_interpolation: _Interpolation
    height_interpolation: _Interpolation
    plan_quality: _Quality
    height_quality: _Quality
    modified_julian_day: _Day


class Projection(Struct, frozen=True, kw_only=True):
    """1025: a projection with a natural origin."""

    system_id: _SystemId
    method: _Method  # 170
    origin_lat_deg: _Latitude  # 171
    origin_lon_deg: _Longitude  # 172
    scale: _Scale  # 173
    false_east_m: _Easting  # 174
    false_north_m: _Northing  # 175


class LambertProjection(Struct, frozen=True, kw_only=True):
    """1026: Lambert's conformal cone with two standard parallels."""

    system_id: _SystemId
    method: _Method
    origin_lat_deg: _Latitude  # 176
    origin_lon_deg: _Longitude  # 177
    first_parallel_deg: _Latitude  # 178
    second_parallel_deg: _Latitude  # 179
    false_east_m: _Easting  # 180
    false_north_m: _Northing  # 181


class ObliqueProjection(Struct, frozen=True, kw_only=True):
    """1027: the oblique Mercator projection."""

    system_id: _SystemId
    method: _Method
    rectified: _Flag  # 182
    origin_lat_deg: _Latitude  # 183
    origin_lon_deg: _Longitude  # 184
    azimuth_deg: Annotated[float, Number(35, _DEGREE_STEP)]  # 185
    skew_difference_deg: Annotated[float, signed(26, _DEGREE_STEP)]  # 186
    scale: _Scale  # 187
    false_east_m: _Easting  # 188
    false_north_m: _Northing  # 189


class OperatorText(Struct, frozen=True, kw_only=True):
    """1029: text for the rover's operator."""

    station_id: Annotated[int, Number(12)]  # 003
    modified_julian_day: _Day
    second_of_day: Annotated[int, Number(17)]  # 052, UTC
    text: Annotated[str, Text("utf-8", 8, character_count_bits=7)]  # 138-140


Residuals = GeographicResiduals | PlaneResiduals
AnyProjection = Projection | LambertProjection | ObliqueProjection
Message = DatumShift | Residuals | AnyProjection | OperatorText

RECORDS: dict[int, type[Message]] = {
    1021: DatumShift,
    1022: DatumShift,
    1023: GeographicResiduals,
    1024: PlaneResiduals,
    1025: Projection,
    1026: LambertProjection,
    1027: ObliqueProjection,
    1029: OperatorText,
}
_NUMBERS = {record: number for number, record in RECORDS.items()}
_COMPANIONS = range(1023, 1028)


def number_of(message: Message) -> int:
    """Return the RTCM message number of a record."""
    if isinstance(message, DatumShift) and message.pivot_m is None:
        return 1021
    return _NUMBERS[type(message)]


def encode(message: Message) -> bytes:
    """Pack a record into a payload. Raises ``FieldOverflowError``."""
    number = number_of(message)
    writer = BitWriter()
    writer.put(number, 12)
    for name, field in _layout(number):
        try:
            field.write(writer, getattr(message, name))
        except FieldOverflowError as error:
            raise FieldOverflowError(f"RTCM {number} cannot carry {name}: {error}") from None
    return writer.padded()


def decode(payload: bytes) -> Message:
    """Unpack a payload, ignoring bytes after its last field. Raises ``DataError``."""
    reader = BitReader(payload)
    number = reader.take(12)
    if number not in RECORDS:
        raise DataError(f"RTCM {number} is neither a transformation message nor text")
    values = {}
    for name, field in _layout(number):
        try:
            values[name] = field.read(reader)
        except ShortPayloadError:
            raise ShortPayloadError(
                f"RTCM {number} is too short: its {len(payload)} bytes end within {name}"
            ) from None
    return RECORDS[number](**values)


def companion_flags(numbers: Iterable[int], order: FlagOrder) -> int:
    """Build DF148, which announces the messages 1023-1027 that go with a 1021 or 1022."""
    places = [_COMPANIONS.index(number) for number in numbers]
    return sum(1 << (place if order == "low-first" else 9 - place) for place in places)


def companions(flags: int) -> list[int]:
    """List the messages that DF148 announces, in either order: the two share no bits."""
    announced = []
    for place, number in enumerate(_COMPANIONS):
        low_first_bit = 1 << place
        high_first_bit = 1 << (9 - place)
        if flags & (low_first_bit | high_first_bit):
            announced.append(number)
    return announced


def quality_class(error_m: float | None, upper_ends_m: tuple[float, ...]) -> int:
    """Return the quality indicator for an error; None is unknown."""
    return 0 if error_m is None else 1 + bisect_left(upper_ends_m, error_m)


@cache
def _layout(number: int) -> list[tuple[str, Field]]:
    """List a message's fields in wire order, from its record's annotations."""
    hints = get_type_hints(RECORDS[number], include_extras=True)
    return [
        (name, hints[name].__metadata__[0])
        for name in RECORDS[number].__struct_fields__
        if (number, name) != (1021, "pivot_m")
    ]
