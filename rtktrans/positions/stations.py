"""Watching an RTCM stream: its station, its message rates and its age."""

from collections import Counter, deque

from rtktrans.config.schema import ReceiverSettings
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.locator import Locator, Withheld, station_fix
from rtktrans.positions.messages import Station, StationRole
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.rtcm.frames import STATION_TYPES, StationPosition, message_type, station

# Rates span the last minute, in slices, so that rare messages count and old ones drop out.
_SLICE_S = 10.0
_SLICES = 6


class StationWatch:
    """Counts one stream's frames and keeps its latest 1005 or 1006."""

    def __init__(self) -> None:
        self.station: StationPosition | None = None
        self.heard_at_s = 0.0
        self._slices: deque[tuple[float, Counter[int]]] = deque(maxlen=_SLICES)

    def add(self, frames: list[bytes], now_s: float) -> bool:
        """Count frames, and say whether they gave a new station or position."""
        if not self._slices or now_s - self._slices[-1][0] >= _SLICE_S:
            self._slices.append((now_s, Counter()))
        _, counts = self._slices[-1]
        before = self.station
        self.heard_at_s = now_s
        for frame in frames:
            kind = message_type(frame)
            counts[kind] += 1
            if kind in STATION_TYPES and (decoded := station(frame)):
                self._adopt(decoded)
        return self.station != before

    def _adopt(self, new: StationPosition) -> None:
        """Keep a station's position, unless it is a 1005 for the antenna that is known already.

        Some streams send both messages. 1006 says more, and the position must not alternate.
        """
        known = self.station
        is_same_antenna = known and (known.x_m, known.y_m, known.z_m) == (new.x_m, new.y_m, new.z_m)
        if not is_same_antenna or new.antenna_height_m is not None:
            self.station = new

    def rates_hz(self, now_s: float) -> dict[str, float]:
        """Return the messages a second over the last minute, by type."""
        recent = [entry for entry in self._slices if now_s - entry[0] <= _SLICE_S * _SLICES]
        if not recent:
            return {}
        span_s = max(now_s - recent[0][0], 1.0)
        totals = sum((counts for _, counts in recent), Counter())
        return {str(kind): round(totals[kind] / span_s, 3) for kind in sorted(totals) if kind}

    def message(
        self,
        rover: str,
        role: StationRole,
        settings: ReceiverSettings,
        transformer: NationalTransformer,
        now_s: float,
        unix_day: int | None,
    ) -> Station | None:
        """Return the station in the national systems; None until a usable one has come."""
        if self.station is None:
            return None
        frame_only = ReceiverSettings(frame=settings.frame, epoch=settings.epoch)
        epoch = Epoch(0, unix_day, station_fix(self.station))
        try:
            marker = Locator(rover, frame_only, transformer).position(epoch)
        except Withheld:
            return None
        return Station(
            rover,
            role,
            self.station.station_id,
            marker.etrs89,
            marker.krgjsh,
            marker.alb86,
            marker.height,
            self.station.antenna_height_m,
            marker.sigma,
            marker.coverage,
            marker.sheet,
            marker.model,
            self.rates_hz(now_s),
            round(now_s - self.heard_at_s, 1),
            marker.site,
        )
