"""When to add transformation messages to one rover's corrections."""

from math import inf, isfinite
from weakref import WeakKeyDictionary

from rtktrans.config.schema import NationalSystem
from rtktrans.model.manifest import Bounds
from rtktrans.model.model import Model
from rtktrans.protocols.rtcm.frames import message_type
from rtktrans.protocols.rtcm.transformation import FlagOrder
from rtktrans.rtcm_model.encoder import ModelEncoder, Offer, notice_frame

DEFAULT_FLAG_ORDER: FlagOrder = "high-first"

# 1301 is a time-dependent 1021 and would compete with ours. 1300 and 1302 only name frames.
_TRANSFORMATION_TYPES = frozenset([*range(1021, 1028), 1301])
# The next position is expected one step on; the half allows for speeding up and for delay.
_STEPS_AHEAD = 1.5
_NOTHING_YET = Offer(b"", None, Bounds(inf, -inf, inf, -inf))

_encoders: WeakKeyDictionary[Model, dict[tuple[NationalSystem, FlagOrder], ModelEncoder]] = (
    WeakKeyDictionary()
)


def is_transformation(frame: bytes) -> bool:
    """Whether an upstream's RTCM frame must make way for our own messages."""
    return message_type(frame) in _TRANSFORMATION_TYPES


class Scheduler:
    """One rover's transformation messages. Raises ``ModelError`` for a model not of Albania."""

    def __init__(
        self,
        model: Model,
        system: NationalSystem,
        *,
        flag_order: FlagOrder = DEFAULT_FLAG_ORDER,
        interval_s: float = 10,
    ) -> None:
        shared = _encoders.setdefault(model, {})
        if (system, flag_order) not in shared:
            shared[system, flag_order] = ModelEncoder(model, system, flag_order)
        self._encoder = shared[system, flag_order]
        self._model = model  # Its grid files last only as long as it does.
        self._interval_s = interval_s
        self._offer = _NOTHING_YET
        self._position: tuple[float, float] | None = None
        self._repeat_at_s = inf

    def due(
        self, lat_deg: float, lon_deg: float, ellipsoidal_height_m: float | None, now_s: float
    ) -> bytes:
        """The whole frames to send now, if any. Call on each new position, and once a second."""
        position = lat_deg, lon_deg
        if position != self._position and isfinite(lat_deg + lon_deg):
            last_lat, last_lon = self._position or position
            self._position = position
            north, east = (lat_deg - last_lat) * _STEPS_AHEAD, (lon_deg - last_lon) * _STEPS_AHEAD
            old, area = self._offer, self._offer.area
            if not (
                area.south_deg <= lat_deg <= area.north_deg
                and area.west_deg <= lon_deg <= area.east_deg
                and area.south_deg <= lat_deg + north <= area.north_deg
                and area.west_deg <= lon_deg + east <= area.east_deg
            ):
                new = self._encoder.offer(position, (north / 2, east / 2), ellipsoidal_height_m)
                self._offer = new
                if (new.frames, new.notice) != (old.frames, old.notice):
                    self._repeat_at_s = now_s
        if now_s < self._repeat_at_s:
            return b""
        self._repeat_at_s = now_s + self._interval_s
        frames, notice, _ = self._offer
        return frames if notice is None else frames + notice_frame(notice)
