"""One rover: its positions, its state and its corrections.

The latest event sets the state, and each change is published as a status.

    State         Entered when
    waiting       the rover is made, or a connection opens
    ok            an epoch gives a position, or RTCM comes from a source without epochs
    no_fix        an epoch's position is withheld, or the model cannot be read
    stale         it was ok or no_fix, and nothing has come for too long
    disconnected  its connection ends, or its link goes down
    removed       the fleet drops it; this state is final

A rover reads one connection at a time. A receiver that reconnects often leaves its old socket half
open, so a newer connection takes over. It must first send a valid frame, or any port scan would
disconnect the rover.
"""

import logging
import time
from dataclasses import dataclass, field

from msgspec.structs import replace

from rtktrans.config.schema import ReceiverSettings, RoverConfig
from rtktrans.errors import ModelError
from rtktrans.links import Connection, Handler, Link
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.locator import Locator, Withheld
from rtktrans.positions.messages import LinkStatus, Position, RoverState, StationRole, Status
from rtktrans.positions.stations import StationWatch
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.framing import Framer
from rtktrans.recording.recorder import Recorder, Track
from rtktrans.service.health import Histogram, InputCounts
from rtktrans.service.hub import Hub, clock_time
from rtktrans.service.outputs import Outputs
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.receiver import Receiver
from rtktrans.service.rovers.stale_timer import MIN_STALE_S, StaleTimer

log = logging.getLogger(__name__)

_STATION_EVERY_S: dict[StationRole, float] = {"source": 2.0, "corrections": 10.0}
_DAY_S = 86_400


@dataclass
class RoverContext:
    """What all rovers share."""

    transformer: NationalTransformer
    hub: Hub
    outputs: Outputs
    recorder: Recorder | None = None
    delays: Histogram = field(default_factory=Histogram)
    """From an epoch's last byte to its hand-over to every listener."""
    model_fault: ModelError | None = None
    """Why the model could not be read, until a reload replaces it."""

    def note_model_fault(self, error: ModelError) -> None:
        """Keep the first error for `/healthz`, and log it."""
        if self.model_fault is None:
            # A copy, since the traceback would keep the failed epoch's objects alive.
            self.model_fault = ModelError(str(error))
            log.error("model: %s", error)


class Rover(Handler):
    """Turns the bytes of its link, or of a visitor, into published positions."""

    def __init__(self, name: str, config: RoverConfig, context: RoverContext) -> None:
        self.name = name
        self._context = context
        self.link: Link | None = None
        self.relay: Relay | None = None
        self.connection: Connection | None = None
        self.given_antenna_height_m: float | None = None
        """The antenna height that a visitor gave. It overrides the configured one."""
        self.state: RoverState = "waiting"
        self.detail = "not connected yet"
        self.changed_at_s = time.monotonic()
        self._others: dict[Connection, Framer] = {}
        self._receiver = Receiver(self._take)
        self._epochs = 0
        self._positions = 0
        self._last_position: Position | None = None
        self._published: tuple[RoverState, str, LinkStatus | None] | None = None
        self._station_due_s: dict[StationRole, float] = {}
        self.configure(config)
        self._begin_stream()
        self._publish_status()

    def configure(self, config: RoverConfig) -> None:
        """Apply new settings, with the context's present model and recorder."""
        self.config = config
        recorder = self._context.recorder
        receiver = self._receiver
        settings = ReceiverSettings(
            **{k: getattr(config, k) for k in ReceiverSettings.__struct_fields__}
        )
        if self.given_antenna_height_m is not None:
            settings = replace(settings, antenna_height=self.given_antenna_height_m)
        self._locator = Locator(self.name, settings, self._context.transformer)
        if recorder is None:
            receiver.track = None
            return
        if receiver.track is None or receiver.track.recorder is not recorder:
            receiver.track = Track(recorder, self.name)
        receiver.track.describe(self._locator.model_name, settings)

    def use_relay(self, relay: Relay | None) -> None:
        """Stop the present relay, and take corrections from this one, if any."""
        if self.relay is not None:
            self.relay.stop()
        self.relay = relay
        if relay is not None:
            relay.on_change = self._publish_status
            relay.connect(self.connection)
        self._station_due_s.pop("corrections", None)
        self._publish_status()

    def disconnect(self, reason: str) -> None:
        """Close the rover's connection, and stop its link if it has one."""
        link = self.link
        self.link = None
        if self.connection is not None:
            self.connection.close(reason)
        if link is not None:
            link.stop()

    def remove(self, reason: str) -> None:
        """Disconnect the rover, and publish that it no longer exists."""
        self.disconnect(reason)
        self.use_relay(None)
        self._set_state("removed", reason)

    @property
    def counts(self) -> InputCounts:
        """The totals of its input."""
        counts = self._receiver.counts
        counts.epochs = self._epochs
        counts.positions = self._positions
        return counts

    def opened(self, connection: Connection) -> None:
        if self.connection is None:
            self._adopt(connection)
        else:
            self._others[connection] = Framer()

    def received(self, connection: Connection, data: bytes) -> None:
        if connection is not self.connection:
            probe = self._others[connection]
            data = probe.held + data
            probe.held = b""
            if not probe.feed(data):
                return
            self._switch_to(connection)
        epochs = self._epochs
        if self._receiver.feed(data):
            connection.note_valid(self._epochs - epochs)

    def closed(self, connection: Connection) -> None:
        self._others.pop(connection, None)
        if connection is self.connection:
            self._receiver.restart()
            self.connection = None
            if self.relay is not None:
                self.relay.connect(None)
            self._set_state("disconnected", connection.reason)

    def link_changed(self) -> None:
        if self.link is None:
            return
        status = self.link.status
        if status.state == "down":
            self._set_state("disconnected", status.detail)
        elif self.state == "waiting" and status.state == "waiting":
            self._set_state("waiting", status.detail)

    def tick(self, now_s: float) -> None:
        """Notice silence, and send the messages that are due. Call this a few times a second."""
        if self.state in ("ok", "no_fix"):
            limit_s = self.config.stale_after or self._stale_timer.stale_after_s
            if now_s - self._stale_timer.beat_at_s > limit_s:
                self._set_state("stale", f"no epoch for {limit_s:.3g} s")
            elif not self._has_epochs:
                self._publish_station("source", self._watch, now_s)
        elif self.state == "waiting" and self._sends_no_epochs():
            self._set_state("waiting", "NMEA comes, but no readable GGA, GNS, GGK or RMC")
        if self.relay is not None:
            try:
                self.relay.inject(now_s)
            except ModelError as error:
                self._context.note_model_fault(error)
            if self.relay.feed.link.status.state == "up":
                self._publish_station("corrections", self.relay.feed.watch, now_s)

    def _sends_no_epochs(self) -> bool:
        """Whether a waiting rover has sent valid sentences for long enough to expect an epoch."""
        connection = self.connection
        if connection is None or connection.valid_at_s is None:
            return False
        return connection.valid_at_s - connection.opened_at_s > MIN_STALE_S

    def _begin_stream(self) -> None:
        """Forget what was learned from the last connection."""
        self._has_epochs = False
        self._watch = StationWatch()
        self._stale_timer = StaleTimer(is_slow=self.config.source == "caster")

    def _switch_to(self, connection: Connection) -> None:
        """Let another connection take over, now that it has sent a valid frame."""
        del self._others[connection]
        if self.connection is not None:
            log.warning("%s: a new sender took over; two must not share a port", connection.name)
            self.connection.close("a new sender took over")
        self._adopt(connection)

    def _adopt(self, connection: Connection) -> None:
        """Make this the connection that the rover reads, and that gets its corrections."""
        self.connection = connection
        self._begin_stream()
        if self.relay is not None:
            self.relay.connect(connection)
        self._set_state("waiting", "open, no data yet")

    def _take(self, found: list[Epoch | bytes]) -> None:
        """Process what the receiver found. RTCM counts only while the source has sent no epoch."""
        now_s = self._receiver.data_at_s
        frames = []
        for item in found:
            if isinstance(item, bytes):
                frames.append(item)
            else:
                self._take_epoch(item, now_s)
        if frames and not self._has_epochs:
            self._stale_timer.beat(now_s)
            self._set_state("ok", "RTCM only")
            if self._watch.add(frames, now_s):
                self._station_due_s.pop("source", None)
                self._publish_station("source", self._watch, now_s)

    def _take_epoch(self, epoch: Epoch, received_at_s: float) -> None:
        """Publish an epoch's position, or the reason why it has none."""
        context = self._context
        self._has_epochs = True
        self._epochs += 1
        self._stale_timer.beat(received_at_s)
        try:
            position = self._locator.position(epoch)
        except (Withheld, ModelError) as reason:
            if isinstance(reason, ModelError):
                context.note_model_fault(reason)
            self._set_state("no_fix", str(reason))
            context.outputs.write_epoch(self.name, epoch, None)
        else:
            self._set_state("ok", "")
            self._last_position = position
            self._positions += 1
            context.outputs.write_epoch(self.name, epoch, position)
            json = context.hub.publish(position)
            context.delays.add(time.monotonic() - received_at_s)
            if self._receiver.track is not None:
                self._receiver.track.add_position(json)
        # Also below min_fix: the rover needs corrections to get above it.
        if self.relay is not None:
            try:
                self.relay.locate(epoch, received_at_s)
            except ModelError as error:
                context.note_model_fault(error)

    def _publish_station(self, role: StationRole, watch: StationWatch, now_s: float) -> None:
        """Publish the base station heard in a stream, if one is known and its message is due."""
        if watch.station is None or now_s < self._station_due_s.get(role, 0.0):
            return
        self._station_due_s[role] = now_s + _STATION_EVERY_S[role]
        settings = self._locator.settings
        transformer = self._context.transformer
        unix_day = int(time.time() // _DAY_S)
        try:
            station = watch.message(self.name, role, settings, transformer, now_s, unix_day)
        except ModelError as error:
            self._context.note_model_fault(error)
            return
        if station is not None:
            self._context.hub.publish(station)

    def _set_state(self, state: RoverState, detail: str) -> None:
        if state != self.state or detail != self.detail:
            self.state = state
            self.detail = detail
            self.changed_at_s = time.monotonic()
            self._publish_status()

    def _publish_status(self) -> None:
        """Publish a status if the state, its detail or the corrections link has changed."""
        corrections = self.relay.feed.link.status if self.relay else None
        if (self.state, self.detail, corrections) != self._published:
            self._published = self.state, self.detail, corrections
            last = None if self.state == "ok" else self._last_position
            status = Status(self.name, self.state, self.detail, clock_time(), corrections, last)
            self._context.hub.publish(status)
