"""The output formats. Each turns one epoch into the bytes to write at once.

`csv` and `jsonl` write every position with its warnings, and nothing without one. The sentence
formats cannot carry a warning. They say "no fix" for a position that is withheld, late, outside
the model or without its rover's settings, so that a controller stops showing the last one as live.
"""

import csv
import io
from collections.abc import Callable
from math import hypot
from typing import NamedTuple

import msgspec

from rtktrans.config.schema import FormatName, NationalSystem
from rtktrans.positions.messages import Geographic, Position, Projected, Status, encode
from rtktrans.protocols.csv_text import spreadsheet_text
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import METRES_PER_SECOND_PER_KNOT, Fix, FixType
from rtktrans.protocols.nmea.writer import (
    MODE_LETTER,
    count,
    day,
    gga,
    number,
    place,
    sentence,
    time_of_day,
)

# Neither sentence has a code for an estimated, manual or simulated fix: they get the lowest.
_LLQ_QUALITY: dict[FixType, str] = {"dgps": "2", "rtk_float": "2", "rtk_fixed": "3"}
_PJK_QUALITY: dict[FixType, str] = {"dgps": "4", "rtk_float": "2", "rtk_fixed": "3"}

_CSV_COLUMNS = (
    "rover,time,fix,system,n,e,height,lat,lon,h,satellites,hdop,correction_age,"
    "sigma_gnss_plan,sigma_gnss_height,sigma_model_plan,sigma_model_height,"
    "coverage,sheet,model,antenna_height,warnings,site,late_by"
)


class Style(NamedTuple):
    """The choices an output makes within its format."""

    system: NationalSystem = "alb86"
    day_first: bool = False
    """LLQ's date is month first for Leica, and day first for Trimble."""


class LastSeen(msgspec.Struct, frozen=True, gc=False):
    """What a reader was last told of a rover. A "no fix" in `gga` has to repeat it."""

    epoch: Epoch = Epoch(None, None, None)
    """The last epoch that had a time."""
    place: Geographic | None = None
    """The last position that was written as a fix."""

    def after(self, epoch: Epoch, position: Position | None) -> "LastSeen":
        """Return what the reader knows once this epoch has been written."""
        if epoch.time_ms is None:
            return self
        if position is not None and _is_fix(position):
            return LastSeen(epoch, position.etrs89)
        return LastSeen(epoch, self.place)


NEVER_SEEN = LastSeen()


class Format(NamedTuple):
    """How to write an epoch, and what to write first on a new connection or file."""

    write_position: Callable[[Epoch, Position, Style], bytes]
    write_no_fix: Callable[[Epoch, Style, LastSeen], bytes] | None = None
    """None for a format that can carry warnings."""
    header: bytes = b""
    uses_system: bool = True
    """Whether it holds one national system, which ``Style.system`` chooses."""

    def write(
        self, epoch: Epoch, position: Position | None, style: Style, last: LastSeen = NEVER_SEEN
    ) -> bytes:
        """Write one epoch. ``position`` is None if it was withheld."""
        if self.write_no_fix is None:
            return b"" if position is None else self.write_position(epoch, position, style)
        if position is not None and _is_fix(position):
            return self.write_position(epoch, position, style)
        return self.write_no_fix(epoch, style, last)


def _is_fix(position: Position) -> bool:
    """Whether a sentence may give this position.

    Outside the model even a GGA may not: its altitude could not be the levelled height.
    """
    is_usable = position.late_by is None and "settings_unavailable" not in position.warnings
    return is_usable and position.coverage != "outside"


def _projected(position: Position, style: Style) -> Projected | None:
    return position.alb86 if style.system == "alb86" else position.krgjsh


def _separation_m(position: Position) -> float | None:
    if position.height is None or position.etrs89.h is None:
        return None
    return position.etrs89.h - position.height


def _when(epoch: Epoch, day_first: bool) -> tuple[str, str]:
    """Format an epoch's time and date fields."""
    return time_of_day(epoch.time_ms), day(epoch.unix_day, "%d%m%y" if day_first else "%m%d%y")


def _llq(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write Leica's LLQ: easting, northing and levelled height."""
    point = _projected(position, style)
    assert point is not None
    sigma_3d_m = None
    if position.sigma.gnss_plan is not None:
        sigma_3d_m = hypot(position.sigma.gnss_plan, position.sigma.gnss_height or 0)
    return sentence(
        "GPLLQ",
        *_when(epoch, style.day_first),
        f"{point.e:.3f},M,{point.n:.3f},M",
        _LLQ_QUALITY.get(position.fix, "1"),
        count(position.satellites),
        number(sigma_3d_m, 3),
        number(position.height, 3),
        "M",
    )


def _llq_no_fix(epoch: Epoch, style: Style, last: LastSeen) -> bytes:
    return sentence("GPLLQ", *_when(epoch, style.day_first), ",M,,M,0,00,,,M")


def _pjk(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write Trimble's PJK: northing, easting and levelled height."""
    point = _projected(position, style)
    assert point is not None
    return sentence(
        "PTNL,PJK",
        *_when(epoch, day_first=False),
        f"{point.n:+.3f},N,{point.e:+.3f},E",
        _PJK_QUALITY.get(position.fix, "1"),
        count(position.satellites),
        number(position.hdop, 1),
        "" if position.height is None else f"GHT{position.height:+z.3f}",
        "M",
    )


def _pjk_no_fix(epoch: Epoch, style: Style, last: LastSeen) -> bytes:
    return sentence("PTNL,PJK", *_when(epoch, day_first=False), ",N,,E,0,00,,,M")


def _gmp(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write NMEA's GMP, the standard sentence for projected coordinates."""
    point = _projected(position, style)
    assert point is not None
    return sentence(
        "GPGMP",
        time_of_day(epoch.time_ms),
        f"TM,,{point.n:.3f},{point.e:.3f}",
        MODE_LETTER[position.fix],
        count(position.satellites),
        number(position.hdop, 1),
        number(position.height, 3),
        number(_separation_m(position), 3),
        number(position.correction_age, 1),
        "",
    )


def _gmp_no_fix(epoch: Epoch, style: Style, last: LastSeen) -> bytes:
    return sentence("GPGMP", time_of_day(epoch.time_ms), "TM,,,,N,00,,,,,")


def _gga(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write GGA, RMC and GST in ETRS89, with the levelled height as the altitude."""
    time, date = _when(epoch, day_first=True)
    lat_deg = position.etrs89.lat
    lon_deg = position.etrs89.lon
    fix = Fix(
        position.fix,
        lat_deg,
        lon_deg,
        minute_decimals=8,
        satellites=position.satellites,
        hdop=position.hdop,
        altitude_m=position.height,
        separation_m=_separation_m(position),
        correction_age_s=position.correction_age,
    )
    knots = None if epoch.speed_m_s is None else epoch.speed_m_s / METRES_PER_SECOND_PER_KNOT
    sigmas = [number(sigma_m, 4) for sigma_m in epoch.sigmas_m or (None, None, None)]
    motion = number(knots, 3), number(epoch.course_deg, 2)
    mode = MODE_LETTER[position.fix]
    return (
        gga(epoch.time_ms, fix)
        + sentence("GPRMC", time, "A", place(lat_deg, lon_deg), *motion, date, "", "", mode)
        + sentence("GPGST", time, ",,,", *sigmas)
    )


def _gga_no_fix(epoch: Epoch, style: Style, last: LastSeen) -> bytes:
    """Write a GGA of quality 0 and an RMC of status V, in a form that apps act on.

    QGIS ignores a sentence without a time. QField ignores one without coordinates, and shows an
    epoch only when the next time stamp comes. So the last coordinates are repeated, and an epoch
    without a time is written twice, under the two seconds that follow the last known time.
    """
    epochs = [epoch]
    if epoch.time_ms is None and last.epoch.time_ms is not None:
        epochs = [_later(last.epoch.time_ms, last.epoch.unix_day, by_ms) for by_ms in (1000, 2000)]
    where = ",,," if last.place is None else place(last.place.lat, last.place.lon)
    sentences = []
    for each in epochs:
        time, date = _when(each, day_first=True)
        sentences.append(sentence("GPGGA", time, where, "0,00,,,M,,M,,"))
        sentences.append(sentence("GPRMC", time, "V", where, ",", date, ",,N"))
    return b"".join(sentences)


def _later(time_ms: int, unix_day: int | None, by_ms: int) -> Epoch:
    """Make an epoch without a fix, a little after this time."""
    days, time_ms = divmod(time_ms + by_ms, DAY_MS)
    return Epoch(time_ms, None if unix_day is None else unix_day + days, None)


def _csv(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write one row of ``_CSV_COLUMNS``."""
    point = _projected(position, style)
    etrs89 = position.etrs89
    sigma = position.sigma
    sigmas_m = sigma.gnss_plan, sigma.gnss_height, sigma.model_plan, sigma.model_height
    row = [
        spreadsheet_text(position.rover),
        position.time,
        position.fix,
        style.system,
        number(point.n, 4) if point else "",
        number(point.e, 4) if point else "",
        number(position.height, 4),
        number(etrs89.lat, 9),
        number(etrs89.lon, 9),
        number(etrs89.h, 4),
        position.satellites,
        position.hdop,
        position.correction_age,
        *(number(sigma_m, 4) for sigma_m in sigmas_m),
        position.coverage,
        position.sheet,
        spreadsheet_text(position.model),
        number(position.antenna_height, 4),
        " ".join(position.warnings),
        spreadsheet_text(position.site or ""),
        number(position.late_by, 3),
    ]
    return _csv_line(row)


def csv_status(status: Status) -> bytes:
    """Write a row without coordinates, whose ``fix`` column holds the rover's state."""
    row = [spreadsheet_text(status.rover), status.time, status.state]
    empty_cells = [""] * (len(_CSV_COLUMNS.split(",")) - len(row))
    return _csv_line([*row, *empty_cells])


def _csv_line(row: list[str | float | None]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(row)
    return text.getvalue().encode()


def _jsonl(epoch: Epoch, position: Position, style: Style) -> bytes:
    """Write the position message as one line."""
    return encode(position) + b"\n"


FORMATS: dict[FormatName, Format] = {
    "llq": Format(_llq, _llq_no_fix),
    "pjk": Format(_pjk, _pjk_no_fix),
    "gmp": Format(_gmp, _gmp_no_fix),
    "gga": Format(_gga, _gga_no_fix, uses_system=False),
    "csv": Format(_csv, header=_CSV_COLUMNS.encode() + b"\r\n"),
    "jsonl": Format(_jsonl, uses_system=False),
}
