"""What the wizard needs to know, and the rules for the answers that are typed."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from rtktrans.config.addresses import Address, parse_address
from rtktrans.config.schema import MAX_ANTENNA_HEIGHT_M, MIN_ANTENNA_HEIGHT_M

NONE = "none"
"""The answer that declines a caster or a controller."""
CONTROLLER_FORMATS = {
    "llq": "grid coordinates, as Leica writes them",
    "pjk": "grid coordinates, as Trimble writes them",
    "gmp": "grid coordinates, in the NMEA standard's sentence",
    "gga": "ETRS89 with levelled heights, for QField or QGIS",
}
SYSTEMS = ("alb86", "krgjsh")


@dataclass
class Answers:
    """The options of the command. None stands for a question that is still to be asked."""

    path: Path
    name: str = "pole1"
    receiver: str | None = None
    baud: str | None = None
    parity: str | None = None
    caster: str | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    mountpoint: str | None = None
    point: tuple[float, float, float] | None = None
    antenna_height_m: float | None = None
    controller: str | None = None
    controller_baud: str | None = None
    format: str | None = None
    system: str | None = None
    tablet: bool | None = None
    listen: str | None = None
    tablet_host: str | None = None
    seconds: float | None = None
    tries_links: bool = True
    force: bool = False

    def address(self, link: str) -> Address:
        """Read a link as the configuration will. Raises ``ValueError``."""
        return parse_address(link, self.path.absolute().parent)

    def read_port(self, text: str) -> str:
        """Turn a serial port's name, or a link, into a link. Raises ``ValueError``."""
        link = text if "://" in text else f"serial://{quote(text, safe='/:')}"
        if self.address(link).is_ntrip:
            raise ValueError("is a caster; give a serial port, or a link such as tcp://HOST:PORT")
        return link


def has_option(link: str, name: str) -> bool:
    """Whether a link sets this option itself."""
    return re.search(f"[?&]{name}=", link) is not None


def with_option(link: str, name: str, value: object) -> str:
    """Return a link with this option, in place of any that it had."""
    place, _, query = link.partition("?")
    kept = [pair for pair in query.split("&") if pair and not pair.startswith(f"{name}=")]
    return f"{place}?{'&'.join([*kept, f'{name}={value}'])}"


def read_antenna_height(text: str) -> float:
    """Read metres, with a decimal point or comma. Raises ``ValueError``."""
    rule = f"must be metres from {MIN_ANTENNA_HEIGHT_M} to {MAX_ANTENNA_HEIGHT_M}, such as 2.0"
    try:
        height_m = float(text.replace(",", "."))
    except ValueError:
        raise ValueError(rule) from None
    if not MIN_ANTENNA_HEIGHT_M <= height_m <= MAX_ANTENNA_HEIGHT_M:
        raise ValueError(rule)
    return height_m


def read_point(text: str) -> tuple[float, float, float]:
    """Read a latitude, a longitude and perhaps a height. Raises ``ValueError``."""
    rule = "must be latitude and longitude in decimal degrees, such as 41.33 19.82"
    try:
        lat_deg, lon_deg, *rest = map(float, text.replace(",", " ").split())
    except ValueError:
        raise ValueError(rule) from None
    h_m = rest[0] if rest else 0.0
    if len(rest) > 1 or not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and abs(h_m) <= 10_000):
        raise ValueError(rule)
    return lat_deg, lon_deg, h_m
