"""Made-up receivers and base stations. Every fix says that it is simulated."""

import random
from collections.abc import Iterator
from math import cos, pi, radians, sin, sqrt
from typing import NamedTuple

from rtktrans.geodesy.geocentric import to_geocentric
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.nmea.reader import METRES_PER_SECOND_PER_KNOT, Fix
from rtktrans.protocols.nmea.writer import day, gga, number, place, sentence, time_of_day
from rtktrans.protocols.rtcm import frames as rtcm

ANTENNA_HEIGHT_M = 2.0
EPOCH_MS = 200

_METRES_PER_DEGREE = 111_100.0  # near enough for a made-up walk
_SEPARATION_M = 36.0  # a receiver's own rough geoid
_PLAN_NOISE_M = 0.007
_HEIGHT_NOISE_M = 0.015

_SATELLITES = {
    "GP": (2, 5, 11, 13, 18, 20, 29, 30),
    "GL": (66, 67, 75, 76, 83),
    "GA": (3, 8, 13, 25, 26, 31),
    "GB": (19, 21, 22, 36, 44),
}
_ELEVATION_MASK_DEG = 15
_SKY_TURN_S = 12 * 3600
_GOLDEN_ANGLE_DEG = 137.5  # steps of this size never line up
_GSA_SLOTS = 12
_GSV_SLOTS = 4


class Walk(NamedTuple):
    """A rover that goes round a circle, or stands at its centre."""

    name: str
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float
    radius_m: float = 0.0
    speed_m_s: float = 0.0

    def epoch(self, unix_ms: int) -> bytes:
        """Return what its receiver sends at this moment."""
        angle = self.speed_m_s * unix_ms / 1000 / (self.radius_m or 1.0) % (2 * pi)
        lat_deg, lon_deg = _moved(
            self.lat_deg, self.lon_deg, self.radius_m * cos(angle), self.radius_m * sin(angle)
        )
        antenna_h_m = self.ellipsoidal_height_m + ANTENNA_HEIGHT_M
        return receiver_epoch(unix_ms, lat_deg, lon_deg, antenna_h_m, self.speed_m_s)


def receiver_epoch(
    unix_ms: int, lat_deg: float, lon_deg: float, antenna_h_m: float, speed_m_s: float
) -> bytes:
    """Return RMC, GGA and GST for an antenna, with noise. A whole second also has GSA and GSV."""
    lat_deg, lon_deg = _moved(
        lat_deg, lon_deg, random.gauss(0, _PLAN_NOISE_M), random.gauss(0, _PLAN_NOISE_M)
    )
    altitude_m = antenna_h_m + random.gauss(0, _HEIGHT_NOISE_M) - _SEPARATION_M
    sky = _sky(unix_ms / 1000)
    used = sum(satellite.is_used for satellite in sky)
    fix = Fix("simulated", lat_deg, lon_deg, 8, used, 0.7, altitude_m, _SEPARATION_M, 1.0)
    unix_day, time_ms = divmod(unix_ms, DAY_MS)
    time = time_of_day(time_ms)
    knots = number(speed_m_s / METRES_PER_SECOND_PER_KNOT, 2)
    date = day(unix_day, "%d%m%y")
    sigmas = f"{_PLAN_NOISE_M},{_PLAN_NOISE_M},{_HEIGHT_NOISE_M}"
    return (
        sentence("GPRMC", time, "A", place(lat_deg, lon_deg), knots, "", date, ",,S")
        + gga(time_ms, fix)
        + (b"".join(_sky_sentences(sky)) if unix_ms % 1000 == 0 else b"")
        + sentence("GPGST", time, ",,,", sigmas)
    )


def _moved(lat_deg: float, lon_deg: float, north_m: float, east_m: float) -> tuple[float, float]:
    return (
        lat_deg + north_m / _METRES_PER_DEGREE,
        lon_deg + east_m / _METRES_PER_DEGREE / cos(radians(lat_deg)),
    )


class _Satellite(NamedTuple):
    talker: str
    id: int
    elevation_deg: int
    azimuth_deg: int

    @property
    def is_used(self) -> bool:
        return self.elevation_deg >= _ELEVATION_MASK_DEG

    def gsv_fields(self) -> str:
        """Give its four fields. The signal is weaker near the horizon, and flickers."""
        cn0 = round(28 + 22 * sin(radians(self.elevation_deg)) + random.gauss(0, 0.5))
        return f"{self.id:02d},{self.elevation_deg:02d},{self.azimuth_deg:03d},{cn0}"


def _sky(unix_s: float) -> list[_Satellite]:
    """Spread satellites evenly along a spiral, which turns. These are no real orbits."""
    turn_deg = 360 * unix_s / _SKY_TURN_S
    names = [(talker, each) for talker, ids in _SATELLITES.items() for each in ids]
    names.sort(key=lambda name: name[1] % 7)  # mixes the constellations
    return [
        _Satellite(
            talker,
            satellite_id,
            elevation_deg=round(88 - 84 * sqrt((index + 0.5) / len(names))),
            azimuth_deg=round(turn_deg + _GOLDEN_ANGLE_DEG * index) % 360,
        )
        for index, (talker, satellite_id) in enumerate(names)
    ]


def _sky_sentences(sky: list[_Satellite]) -> Iterator[bytes]:
    """Yield each constellation's GSA, and its GSV with four satellites to a sentence."""
    for talker in _SATELLITES:
        own = [satellite for satellite in sky if satellite.talker == talker]
        used = [f"{satellite.id:02d}" for satellite in own if satellite.is_used]
        empty = [""] * (_GSA_SLOTS - len(used))
        yield sentence(f"{talker}GSA", "A,3", *used, *empty, "1.2,0.7,1.0")
        groups = [own[start : start + _GSV_SLOTS] for start in range(0, len(own), _GSV_SLOTS)]
        for index, group in enumerate(groups, start=1):
            head = f"{talker}GSV,{len(groups)},{index},{len(own):02d}"
            yield sentence(head, *(satellite.gsv_fields() for satellite in group))


def station_frame(station_id: int, lat_deg: float, lon_deg: float, h_m: float) -> bytes:
    """Return an RTCM 1005 frame for a base station at this place."""
    geocentric = to_geocentric(lat_deg, lon_deg, h_m)
    # Each coordinate has 38 bits, in two's complement and in tenths of a millimetre.
    x, y, z = (round(metres * 10_000) % (1 << 38) for metres in geocentric)
    bits = 1005 << 140 | station_id << 128 | x << 80 | y << 40 | z
    return rtcm.frame(bits.to_bytes(19))


def observation_frame(station_id: int) -> bytes:
    """Return an RTCM 1074 frame with no satellites, which no receiver could get a fix from."""
    header_bits = 176  # the header of a multiple signal message, filled up to whole bytes
    bits = 1074 << (header_bits - 12) | station_id << (header_bits - 24)
    return rtcm.frame(bits.to_bytes(header_bits // 8))
