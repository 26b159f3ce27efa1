"""Writing NMEA fields and sentences.

An angle or a time is rounded once, in its smallest unit, and split afterwards. So rounding never
prints 60 minutes or 60 seconds.
"""

from datetime import date

from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.framing import nmea_checksum
from rtktrans.protocols.nmea.reader import UNIX_DAY_ZERO, Fix, FixType

_MINUTE_UNITS = 10**8  # eight decimals of a minute: 0.02 mm

GGA_QUALITY: dict[FixType, str] = {
    "single": "1", "dgps": "2", "rtk_fixed": "4", "rtk_float": "5", "estimated": "6",
    "manual": "7", "simulated": "8",
}  # fmt: skip
MODE_LETTER: dict[FixType, str] = {
    "single": "A", "dgps": "D", "rtk_fixed": "R", "rtk_float": "F", "estimated": "E",
    "manual": "M", "simulated": "S",
}  # fmt: skip


def sentence(*fields: str) -> bytes:
    """Join fields into a sentence with its checksum and line end."""
    body = ",".join(fields).encode("ascii")
    return b"$%b*%02X\r\n" % (body, nmea_checksum(body))


def number(value: float | None, decimals: int) -> str:
    """Format a decimal field: empty if unknown, and never a negative zero."""
    return "" if value is None else f"{value:z.{decimals}f}"


def count(value: int | None) -> str:
    """Format a count with at least two digits; empty if unknown."""
    return "" if value is None else f"{value:02d}"


def place(lat_deg: float, lon_deg: float) -> str:
    """Format a latitude and longitude as their four fields."""
    return f"{_angle(lat_deg, 2, 'NS')},{_angle(lon_deg, 3, 'EW')}"


def _angle(value_deg: float, width: int, hemispheres: str) -> str:
    minutes, fraction = divmod(round(abs(value_deg) * 60 * _MINUTE_UNITS), _MINUTE_UNITS)
    degrees, minutes = divmod(minutes, 60)
    hemisphere = hemispheres[1] if value_deg < 0 else hemispheres[0]
    return f"{degrees:0{width}d}{minutes:02d}.{fraction:08d},{hemisphere}"


def time_of_day(time_ms: int | None) -> str:
    """Format ``hhmmss.ss``, with a third decimal only where the time has one."""
    if time_ms is None:
        return ""
    minutes = min(time_ms // 60_000, 24 * 60 - 1)  # a leap second stays in the last minute
    seconds = (time_ms - minutes * 60_000) / 1000
    return f"{minutes // 60:02d}{minutes % 60:02d}{seconds:06.3f}".removesuffix("0")


def day(unix_day: int | None, layout: str) -> str:
    """Format a date in a ``strftime`` layout; empty if unknown."""
    return "" if unix_day is None else date.fromordinal(UNIX_DAY_ZERO + unix_day).strftime(layout)


def gga(time_ms: int | None, fix: Fix) -> bytes:
    """Write a fix as GGA, with the GP talker, since some casters and apps accept no other."""
    return sentence(
        "GPGGA",
        time_of_day(time_ms),
        place(fix.lat_deg, fix.lon_deg),
        GGA_QUALITY[fix.type],
        count(fix.satellites),
        number(fix.hdop, 2),
        number(fix.altitude_m, 4),
        "M",
        number(fix.separation_m, 4),
        "M",
        number(fix.correction_age_s, 1),
        "",
    )


def uplink_gga(epoch: Epoch) -> bytes:
    """Write the sentence that tells a caster where the rover is; empty without a fix."""
    if epoch.fix is None:
        return b""
    if epoch.gga:
        return sentence("GP" + epoch.gga[2:].decode())
    return gga(epoch.time_ms, epoch.fix)
