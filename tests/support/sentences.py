"""NMEA sentences, made without the product."""

import csv
import operator
from functools import reduce

from tests.support import ROOT

with (ROOT / "grids" / "common-points.csv").open() as _file:
    CATALOGUE = [
        {key: text if key in ("id", "campaign") else float(text) for key, text in row.items()}
        for row in csv.DictReader(_file)
    ]

TIRANA = 41.3275, 19.8187


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n".encode()


def stamp(seconds):
    """A time field, for seconds after 10:00."""
    minutes, hundredths = divmod(round((36_000 + seconds) * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"


def seconds_of(message):
    """The inverse of ``stamp``, for a position message."""
    hours, minutes, seconds = message["time"][-13:-1].split(":")
    return round(int(hours) * 3600 + int(minutes) * 60 + float(seconds) - 36_000, 2)


def place(lat, lon):
    lat_minutes, lon_minutes = abs(lat) % 1 * 60, abs(lon) % 1 * 60
    return (
        f"{int(abs(lat)):02d}{lat_minutes:011.8f},{'NS'[lat < 0]},"
        f"{int(abs(lon)):03d}{lon_minutes:011.8f},{'EW'[lon < 0]}"
    )


def gga(seconds=0, lat=TIRANA[0], lon=TIRANA[1], h=150.0, quality=4, separation=35.0):
    """A GGA for an antenna at ellipsoidal height ``h``; ``separation`` may be None."""
    if not quality:
        return sentence(f"GNGGA,{stamp(seconds)},,,,,0,00,,,M,,M,,")
    heights = f"{h - (separation or 0):.4f},M,{'' if separation is None else separation},M"
    return sentence(f"GNGGA,{stamp(seconds)},{place(lat, lon)},{quality},18,0.6,{heights},1.0,0001")


def rmc(seconds=0, lat=TIRANA[0], lon=TIRANA[1], date="040526", valid=True):
    status, mode = "AR" if valid else "VN"
    return sentence(f"GNRMC,{stamp(seconds)},{status},{place(lat, lon)},0.5,90.0,{date},,,{mode}")


def gst(seconds=0):
    return sentence(f"GNGST,{stamp(seconds)},1.0,0.01,0.01,0,0.005,0.012,0.018")


def epoch(seconds=0, lat=TIRANA[0], lon=TIRANA[1], h=150.0, quality=4, separation=35.0):
    """RMC, GGA and GST for one instant of 2026-05-04."""
    return (
        rmc(seconds, lat, lon, valid=bool(quality))
        + gga(seconds, lat, lon, h, quality, separation)
        + gst(seconds)
    )
