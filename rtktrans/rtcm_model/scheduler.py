"""Deciding when to add transformation messages to one rover's corrections.

Nothing is sent before the rover's first position. A set of messages is valid in a small area, and
is repeated at a fixed interval. When the rover leaves that area, or its last step shows that the
next will take it off the patch, a new set is made and sent at once.
"""

from math import inf, isfinite
from weakref import WeakKeyDictionary

from rtktrans.config.schema import NationalSystem
from rtktrans.errors import ModelError
from rtktrans.model.manifest import Bounds
from rtktrans.model.model import Model
from rtktrans.protocols.rtcm.frames import message_type
from rtktrans.protocols.rtcm.transformation import FlagOrder
from rtktrans.rtcm_model.encoder import ModelEncoder, Offer, notice_frame

DEFAULT_FLAG_ORDER: FlagOrder = "high-first"

# 1301 is a time-dependent 1021 and would compete with ours. 1300 and 1302 only name frames.
TRANSFORMATION_TYPES = frozenset([*range(1021, 1028), 1301])
# The next position is expected one step on; the quarter allows for speeding up and for delay.
_STEPS_AHEAD = 1.25
_NOWHERE = Bounds(inf, -inf, inf, -inf)
_NOTHING_YET = Offer(b"", None, _NOWHERE, _NOWHERE)

_encoders: WeakKeyDictionary[Model, dict[tuple[NationalSystem, FlagOrder], ModelEncoder]] = (
    WeakKeyDictionary()
)


def is_transformation(frame: bytes) -> bool:
    """Tell whether an upstream's RTCM frame would compete with our own messages."""
    return message_type(frame) in TRANSFORMATION_TYPES


class Scheduler:
    """Schedules one rover's transformation messages.

    Raises ``ModelError`` if the model is not of Albania, or a grid cannot be read.
    """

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
        self._model = model  # The shared encoder stays cached while the model lives.
        self._interval_s = interval_s
        self._offer = _NOTHING_YET
        self._position: tuple[float, float] | None = None
        self._repeat_at_s = inf

    def due(
        self, lat_deg: float, lon_deg: float, ellipsoidal_height_m: float | None, now_s: float
    ) -> bytes:
        """Return the whole frames to send now, if any.

        Call it on each new position, and once a second. The height changes nothing, since a patch
        holds at every height. Raises ``ModelError`` if a grid can no longer be read.
        """
        if (lat_deg, lon_deg) != self._position and isfinite(lat_deg + lon_deg):
            self._move_to(lat_deg, lon_deg, now_s)
        if now_s < self._repeat_at_s:
            return b""
        self._repeat_at_s = now_s + self._interval_s
        offer = self._offer
        return offer.frames if offer.notice is None else offer.frames + notice_frame(offer.notice)

    def _move_to(self, lat_deg: float, lon_deg: float, now_s: float) -> None:
        """Get a new offer if the rover has left the area of the old one, or is about to."""
        position = lat_deg, lon_deg
        last_lat_deg, last_lon_deg = self._position or position
        self._position = position
        north_deg = (lat_deg - last_lat_deg) * _STEPS_AHEAD
        east_deg = (lon_deg - last_lon_deg) * _STEPS_AHEAD
        old = self._offer
        if _holds(old.area, *position) and _holds(
            old.reach, lat_deg + north_deg, lon_deg + east_deg
        ):
            return
        try:
            new = self._encoder.offer(position, (north_deg, east_deg), old.patch)
        except ModelError:
            self._position = None  # The next call must try again, not repeat the old patch.
            raise
        self._offer = new
        if (new.frames, new.notice) != (old.frames, old.notice):
            self._repeat_at_s = now_s


def _holds(area: Bounds, lat_deg: float, lon_deg: float) -> bool:
    return area.south_deg <= lat_deg <= area.north_deg and area.west_deg <= lon_deg <= area.east_deg
