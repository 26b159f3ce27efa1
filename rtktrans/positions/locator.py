"""Turning a receiver's epoch into the position that is published.

``quality`` judges the epoch first, and may withhold it. Then the antenna's ellipsoidal height is
found, an ITRF position is moved to ETRS89, the pole is taken off, and the model is applied. A
height whose surface is unknown is left out, never guessed.
"""

from datetime import date
from functools import cache, lru_cache
from math import hypot

from msgspec.structs import replace

from rtktrans.config.schema import ReceiverSettings
from rtktrans.geodesy.frames import itrf_to_etrs89
from rtktrans.geodesy.geocentric import from_geocentric
from rtktrans.geodesy.sheets import sheet_name
from rtktrans.model.transformer import NationalPosition, NationalTransformer
from rtktrans.positions.messages import Geographic, Position, PositionWarning, Projected, Sigma
from rtktrans.positions.quality import NOT_LIVE, Live, admit, doubts, plan_sigma_m
from rtktrans.positions.quality import Withheld as Withheld
from rtktrans.protocols.cycle import DAY_MS
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.nmea.reader import UNIX_DAY_ZERO, Fix
from rtktrans.protocols.rtcm.frames import StationPosition

# A base that has not been surveyed yet sends zeros, the centre of the Earth.
_MIN_STATION_RADIUS_M = 6.3e6
_MAX_STATION_RADIUS_M = 6.4e6

_LAST_MINUTE = 24 * 60 - 1

_frame_change = cache(itrf_to_etrs89)


class Locator:
    """Makes one rover's positions. Live input and replay both go through here."""

    def __init__(
        self, rover: str, settings: ReceiverSettings, transformer: NationalTransformer
    ) -> None:
        self.settings = settings
        self.model_name = transformer.model_name
        self._rover = rover
        self._has_site = transformer.site is not None
        self._transform = transformer.transform
        self._to_etrs89 = None if settings.frame == "etrs89" else _frame_change(settings.frame)

    def position(self, epoch: Epoch, live: Live = NOT_LIVE) -> Position:
        """Return the position of the ground mark under the antenna. Raises ``Withheld``."""
        settings = self.settings
        gnss_plan_m = plan_sigma_m(epoch)
        fix = admit(epoch, gnss_plan_m, settings)
        assert epoch.time_ms is not None
        warnings = doubts(epoch, fix, gnss_plan_m, settings, live)
        h_m, warning = self._antenna_ellipsoidal_height(fix)
        if warning:
            warnings.insert(0, warning)
        lat_deg = fix.lat_deg
        lon_deg = fix.lon_deg
        if self._to_etrs89 is not None and fix.reference != "etrs89":
            year = settings.epoch or _decimal_year(epoch.unix_day, settings.frame)
            lat_deg, lon_deg, moved_h_m = self._to_etrs89(lat_deg, lon_deg, h_m or 0.0, year)
            h_m = None if h_m is None else moved_h_m

        if h_m is not None:
            h_m -= settings.antenna_height
        if warning == "receiver_height" and fix.altitude_m is not None:
            national, h_m = self._with_levelled_height(
                lat_deg, lon_deg, fix.altitude_m - settings.antenna_height
            )
        else:
            national = self._transform(lat_deg, lon_deg, h_m)

        gnss_height_m = _metres(epoch.sigmas_m[2]) if epoch.sigmas_m else None
        krgjsh = alb86 = height_m = sheet = model_plan_m = model_height_m = site = None
        if national is not None:
            krgjsh = _projected(national.krgjsh_north_m, national.krgjsh_east_m)
            alb86 = _projected(national.alb86_north_m, national.alb86_east_m)
            height_m = _metres(national.levelled_height_m)
            model_plan_m = _metres(national.sigma_plan_m)
            model_height_m = _metres(national.sigma_height_m)
            sheet = sheet_name(lat_deg, lon_deg)
            if height_m is None and h_m is not None:
                warnings.append("no_height_model")
            site = national.site
        if self._has_site and (national is None or national.is_outside_site):
            warnings.append("outside_site")
        return Position(
            self._rover,
            _iso_time(epoch.unix_day, epoch.time_ms),
            fix.type,
            fix.satellites,
            fix.hdop,
            fix.correction_age_s,
            Geographic(round(lat_deg * 1e9) / 1e9, round(lon_deg * 1e9) / 1e9, _metres(h_m)),
            krgjsh,
            alb86,
            height_m,
            Sigma(gnss_plan_m, gnss_height_m, model_plan_m, model_height_m),
            "outside" if national is None else national.coverage,
            sheet,
            self.model_name,
            warnings,
            settings.antenna_height,
            site,
            live.late_by_s,
        )

    def _antenna_ellipsoidal_height(self, fix: Fix) -> tuple[float | None, PositionWarning | None]:
        """Return the antenna's ellipsoidal height if it is known, and any warning about it."""
        altitude_m = fix.altitude_m
        separation_m = fix.separation_m
        meaning = self.settings.altitude
        if altitude_m is None:
            return None, "no_altitude"
        if fix.altitude_is_assumed and meaning == "orthometric":
            return None, "receiver_height"
        if fix.altitude_is_ellipsoidal or meaning == "ellipsoidal":
            return altitude_m, "separation_ignored" if separation_m else None
        if separation_m:
            return altitude_m + separation_m, None
        if meaning == "orthometric":
            return None, "receiver_height"
        if separation_m is None:
            return None, "no_separation"
        return altitude_m, "zero_separation"

    def _with_levelled_height(
        self, lat_deg: float, lon_deg: float, levelled_height_m: float
    ) -> tuple[NationalPosition | None, float | None]:
        """Keep a height that the receiver has reduced already, and restore h from it."""
        national = self._transform(lat_deg, lon_deg, 0.0)
        if national is None:
            return None, None
        at_zero_m = national.levelled_height_m
        kept = replace(national, levelled_height_m=levelled_height_m, sigma_height_m=None)
        if at_zero_m is None:
            return kept, None
        return kept, levelled_height_m - at_zero_m


def station_fix(station: StationPosition) -> Fix | None:
    """Return a base station's marker as a fix; None if it is far from the Earth's surface."""
    radius_m = hypot(station.x_m, station.y_m, station.z_m)
    if not _MIN_STATION_RADIUS_M < radius_m < _MAX_STATION_RADIUS_M:
        return None
    lat_deg, lon_deg, h_m = from_geocentric(station.x_m, station.y_m, station.z_m)
    marker_h_m = h_m - (station.antenna_height_m or 0.0)
    return Fix("manual", lat_deg, lon_deg, 9, altitude_m=marker_h_m, altitude_is_ellipsoidal=True)


# Scaling to whole units is several times quicker than round(value, 4), and prints the same.
def _metres(value_m: float | None) -> float | None:
    return None if value_m is None else round(value_m * 1e4) / 1e4


def _projected(north_m: float, east_m: float) -> Projected:
    return Projected(round(north_m * 1e4) / 1e4, round(east_m * 1e4) / 1e4)


def _decimal_year(unix_day: int | None, frame: str) -> float:
    """Return the year for a change of frame. Raises ``Withheld`` without a credible date."""
    if unix_day is None:
        raise Withheld("an ITRF position needs a date, and there is none; give the epoch")
    year = 1970 + (unix_day + 0.5) / 365.25
    # A missed GPS week rollover sets the date 20 years back, which is half a metre.
    if year < int(frame.removeprefix("itrf")):
        raise Withheld(f"the receiver's year, {int(year)}, is before {frame}; give the epoch")
    return year


@lru_cache(maxsize=16)  # a fleet's receivers all send on the same tick
def _iso_time(unix_day: int | None, time_ms: int) -> str:
    """Format an ISO 8601 time in UTC, with its date if that is known."""
    minutes = time_ms // 60_000 if time_ms < DAY_MS else _LAST_MINUTE  # with its leap second
    seconds_and_ms = divmod(time_ms - minutes * 60_000, 1000)
    return _iso_minute(unix_day, minutes) % seconds_and_ms


@lru_cache(maxsize=16)
def _iso_minute(unix_day: int | None, minutes: int) -> str:
    """Format a time up to its minute, as a ``%`` template for seconds and milliseconds."""
    day = "" if unix_day is None else f"{date.fromordinal(UNIX_DAY_ZERO + unix_day)}T"
    return f"{day}{minutes // 60:02d}:{minutes % 60:02d}:%02d.%03dZ"
