"""Carries corrections from an upstream, which is a caster or a base station, to rovers.

A ``Feed`` reads the upstream, and cuts it into RTCM frames. Each rover has a ``Relay``, which
sends it those frames unchanged. If the rover is to get our transformation messages, the relay adds
them, and leaves out those of the upstream.
"""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple, Self

from rtktrans.config.schema import Frame, MountConfig, NationalSystem, RoverConfig
from rtktrans.links import Connection
from rtktrans.links.send_queue import CORRECTION_MAX_AGE_S, DropCounter, SendQueue
from rtktrans.model.model import Model
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.rtcm.transformation import FlagOrder
from rtktrans.rtcm_model.scheduler import DEFAULT_FLAG_ORDER, Scheduler, is_transformation
from rtktrans.service.rovers.feed import Feed

log = logging.getLogger(__name__)


class TransformationChoice(NamedTuple):
    """Which transformation messages a rover gets."""

    model: Model
    system: NationalSystem
    flag_order: FlagOrder

    @classmethod
    def of(cls, config: RoverConfig | MountConfig, model: Model) -> Self | None:
        """Return the messages that a rover or a mount asks for, or None."""
        if config.system is None:
            return None
        return cls(model, config.system, config.flag_order or DEFAULT_FLAG_ORDER)

    def scheduler(self) -> Scheduler:
        """Make a scheduler of these messages for one rover."""
        return Scheduler(self.model, self.system, flag_order=self.flag_order)


class Relay:
    """Sends a feed to one rover, and adds the transformation messages for its position."""

    def __init__(self, feed: Feed, transformation: TransformationChoice | None) -> None:
        self.feed = feed
        self.drops = DropCounter(self._warn_of_drops)
        self.on_change: Callable[[], None] = lambda: None
        self.is_site_doubtful = False
        """While this is set, no transformation messages are sent."""
        self.frame: Frame = "etrs89"
        """The frame of the rover's positions. The messages start from ETRS89, so suit no other."""
        self._has_warned_of_frame = False
        self._queue: SendQueue | None = None
        self._place: tuple[float, float, float | None] | None = None
        self._transformation = transformation
        self._scheduler: Scheduler | None = None
        feed.relays.append(self)

    def stop(self) -> None:
        """Leave the feed, and stop it unless it is shared."""
        if self._queue is not None:
            self._queue.close()
        self.feed.relays.remove(self)
        if not self.feed.is_shared:
            self.feed.stop()

    def connect(self, connection: Connection | None) -> None:
        """Send to this connection from now on. While it is None, corrections are discarded."""
        if self._queue is not None and not self.feed.is_shared:
            self.feed.offer_position(None, time.monotonic())
        if self._queue is not None:
            self._queue.close()
        self._queue = None
        self._place = None
        if connection is not None:
            self._queue = SendQueue(connection, CORRECTION_MAX_AGE_S, self.drops)
        self._restart_scheduler()

    def transform_with(self, transformation: TransformationChoice | None) -> None:
        """Change the added messages, as a reload may."""
        if transformation != self._transformation:
            self._transformation = transformation
            self._restart_scheduler()

    def _restart_scheduler(self) -> None:
        transformation = self._transformation
        self._scheduler = None if transformation is None else transformation.scheduler()

    def send(self, frames: list[bytes]) -> None:
        """Queue the upstream's frames for the rover, as one piece."""
        if self._transformation is not None:
            frames = [frame for frame in frames if not is_transformation(frame)]
        if frames and self._queue is not None:
            self._queue.send(b"".join(frames))

    def locate(self, epoch: Epoch, now_s: float) -> None:
        """Tell the upstream where the rover is, and send the transformation messages for there."""
        fix = epoch.fix
        if fix is None:
            return
        if not self.feed.is_shared:
            self.feed.offer_position(epoch, now_s)
        h_m = None if fix.altitude_m is None else fix.altitude_m + (fix.separation_m or 0.0)
        self._place = fix.lat_deg, fix.lon_deg, h_m
        self.inject(now_s)

    def inject(self, now_s: float) -> None:
        """Send the transformation messages that are due. Raises ``ModelError``."""
        if self._scheduler is None or self._queue is None or self._place is None:
            return
        if self.frame != "etrs89":
            self._warn_of_frame()
        elif not self.is_site_doubtful and (frames := self._scheduler.due(*self._place, now_s)):
            self._queue.send(frames)

    def _warn_of_frame(self) -> None:
        if not self._has_warned_of_frame:
            self._has_warned_of_frame = True
            log.warning(
                "%s: the rover is in %s, so it gets no transformation messages, which would put "
                "it about 1 m off; give the controller an output, or set frame to etrs89",
                self.feed.name,
                self.frame,
            )

    def _warn_of_drops(self, total: int) -> None:
        log.warning(
            "%s: the rover takes corrections too slowly, so old ones are dropped (%d so far)",
            self.feed.name,
            total,
        )
