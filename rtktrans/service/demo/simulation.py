"""Made-up receivers and base stations. Every fix says that it is simulated."""

import random
from math import cos, pi, radians, sin
from typing import NamedTuple

from rtktrans.geodesy.geocentric import to_geocentric
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.nmea.reader import METRES_PER_SECOND_PER_KNOT, Fix
from rtktrans.protocols.nmea.writer import day, gga, number, place, sentence, time_of_day
from rtktrans.protocols.rtcm import frames as rtcm

ANTENNA_HEIGHT_M = 2.0

_METRES_PER_DEGREE = 111_100.0  # near enough for a made-up walk
_SEPARATION_M = 36.0  # a receiver's own rough geoid
_PLAN_NOISE_M = 0.007
_HEIGHT_NOISE_M = 0.015


class Walk(NamedTuple):
    """A rover that goes round a circle, or stands at its centre."""

    name: str
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float
    radius_m: float = 0.0
    speed_m_s: float = 0.0

    def epoch(self, unix_ms: int) -> bytes:
        """Return the RMC, GGA and GST that its receiver sends at this moment."""
        angle = self.speed_m_s * unix_ms / 1000 / (self.radius_m or 1.0) % (2 * pi)
        north_m = self.radius_m * cos(angle) + random.gauss(0, _PLAN_NOISE_M)
        east_m = self.radius_m * sin(angle) + random.gauss(0, _PLAN_NOISE_M)
        lat_deg = self.lat_deg + north_m / _METRES_PER_DEGREE
        lon_deg = self.lon_deg + east_m / _METRES_PER_DEGREE / cos(radians(self.lat_deg))
        antenna_h_m = (
            self.ellipsoidal_height_m + ANTENNA_HEIGHT_M + random.gauss(0, _HEIGHT_NOISE_M)
        )
        fix = Fix(
            "simulated",
            lat_deg,
            lon_deg,
            8,
            18,
            0.7,
            antenna_h_m - _SEPARATION_M,
            _SEPARATION_M,
            1.0,
        )
        unix_day, time_ms = divmod(unix_ms, DAY_MS)
        time = time_of_day(time_ms)
        knots = number(self.speed_m_s / METRES_PER_SECOND_PER_KNOT, 2)
        date = day(unix_day, "%d%m%y")
        sigmas = f"{_PLAN_NOISE_M},{_PLAN_NOISE_M},{_HEIGHT_NOISE_M}"
        return (
            sentence("GPRMC", time, "A", place(lat_deg, lon_deg), knots, "", date, ",,S")
            + gga(time_ms, fix)
            + sentence("GPGST", time, ",,,", sigmas)
        )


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
