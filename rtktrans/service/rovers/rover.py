"""One rover: its positions, its state and its corrections.

The latest event sets the state, and each change is published as a status.

    State         Entered when
    waiting       the rover is made, or a connection opens
    ok            an epoch gives a position, or RTCM comes from a source without epochs
    no_fix        an epoch's position is withheld, or the model cannot be read
    stale         a position comes late, or epochs were coming and none has for too long
    disconnected  its connection ends, or its link goes down
    removed       the fleet drops it; this state is final

A late position is still published, after the status that says ``stale``.

A rover reads one connection at a time. A receiver that reconnects often leaves its old socket half
open, so a newer connection takes over. It must first send a valid frame, or any port scan would
disconnect the rover.
"""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from rtktrans.config.schema import ReceiverSettings, RoverConfig
from rtktrans.errors import ModelError
from rtktrans.links import Connection, Handler, Link
from rtktrans.links.batch import Batch, Stages
from rtktrans.model.transformer import NationalTransformer
from rtktrans.positions.lateness import Lateness
from rtktrans.positions.locator import Locator, Withheld
from rtktrans.positions.messages import Crew, LinkStatus, Position, RoverState, StationRole, Status
from rtktrans.positions.quality import Live, has_clock_offset
from rtktrans.positions.stations import StationWatch
from rtktrans.protocols.epochs import Epoch
from rtktrans.protocols.framing import Framer
from rtktrans.protocols.nmea.satellites import Satellite
from rtktrans.recording.recorder import Track
from rtktrans.service.health import InputCounts
from rtktrans.service.hub import clock_time
from rtktrans.service.rovers.context import RoverContext
from rtktrans.service.rovers.corrections import Relay
from rtktrans.service.rovers.receiver import Receiver
from rtktrans.service.rovers.stale_timer import StaleTimer

log = logging.getLogger(__name__)

_STATION_EVERY_S: dict[StationRole, float] = {"source": 2.0, "corrections": 10.0}
_DAY_S = 86_400

_SETTINGS_UNAVAILABLE = "a pole height or job set from a tablet cannot be used; see /healthz"

PositionListener = Callable[[Position, float, float], None]
"""Gets a position, when the receiver took it, and how much earlier that may have been.

The moment is on the monotonic clock. It is estimated from the link's best delay, so it is too late
by that delay. With ``late_after`` at 0 it is the moment of arrival, and only then is there a doubt:
the stream may have paused, or stalled. A listener must not block.
"""


class JobSetting(NamedTuple):
    """What the job that a user has put a rover into means for that rover."""

    transformer: NationalTransformer | None = None
    """It replaces the configured site's."""
    is_practice: bool = False
    """Whether it was made from simulated points. A real epoch never gets such a site."""
    is_unavailable: bool = False
    """Whether the job's site, or all that users have set, cannot be had."""


class Rover(Handler):
    """Turns the bytes of its link, or of a visitor, into published positions."""

    def __init__(self, name: str, config: RoverConfig, context: RoverContext) -> None:
        self.name = name
        self._context = context
        self.link: Link | None = None
        self.relay: Relay | None = None
        self.connection: Connection | None = None
        self.given_antenna_height_m: float | None = None
        """The antenna height that a visitor or the API gave. It overrides the configured one."""
        self.job = JobSetting()
        self.is_simulated = False
        """Whether its last fix was simulated."""
        self.state: RoverState = "waiting"
        self.detail = "not connected yet"
        self.changed_at_s = time.monotonic()
        self.listeners: list[PositionListener] = []
        """Called with each of this rover's positions, late ones too, after it is published."""
        self._others: dict[Connection, Framer] = {}
        self._receiver = Receiver(self._take_epoch, self._take_rtcm, context.batch)
        self._receiver.on_diagnosis = self._show_diagnosis
        self._counts = self._receiver.counts
        self._lateness = Lateness()
        self._last_position: Position | None = None
        self._diagnosis: str | None = None
        """Why the connection's bytes give no epoch."""
        self._crew: Crew | None = None
        self._published: tuple[RoverState, str, LinkStatus | None, Crew | None] | None = None
        self._station_due_s: dict[StationRole, float] = {}
        self.config = config
        self.configure(config)
        self._begin_stream()
        self._publish_status()

    def configure(self, config: RoverConfig) -> None:
        """Apply new settings, with the context's present model, sites and recorder."""
        starts_judging = config.late_after and not self.config.late_after
        if starts_judging or config.source != self.config.source:
            self._lateness = Lateness()
        self.config = config
        recorder = self._context.recorder
        receiver = self._receiver
        settings = ReceiverSettings(
            **{k: getattr(config, k) for k in ReceiverSettings.__struct_fields__}
        )
        if self.given_antenna_height_m is not None:
            settings = replace(settings, antenna_height=self.given_antenna_height_m)
        is_barred = self.job.is_practice and not self.is_simulated
        job_transformer = None if is_barred else self.job.transformer
        self.transformer = job_transformer or self._context.transformer_for(config)
        self._lacks_settings = is_barred or self.job.is_unavailable
        if self.relay is not None:
            self.relay.is_site_doubtful = self._lacks_settings
            self.relay.frame = config.frame
        self._locator = Locator(self.name, settings, self.transformer)
        if recorder is None:
            receiver.track = None
            return
        if receiver.track is None or receiver.track.recorder is not recorder:
            receiver.track = Track(recorder, self.name)
        receiver.track.describe(self._locator.model_name, settings, self.transformer.site)

    def use_relay(self, relay: Relay | None) -> None:
        """Stop the present relay, and take corrections from this one, if any."""
        if self.relay is not None:
            self.relay.stop()
        self.relay = relay
        if relay is not None:
            relay.on_change = self._publish_status
            relay.is_site_doubtful = self._lacks_settings
            relay.frame = self.config.frame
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
        return self._receiver.counts

    @property
    def source_types(self) -> set[int] | None:
        """The RTCM types that came in the last minute; None for a source that gives epochs."""
        if self._has_epochs:
            return None
        return set(map(int, self._watch.rates_hz(time.monotonic())))

    def watch_satellites(self, wanted: bool) -> None:
        """Start or stop reading the receiver's satellites."""
        self._receiver.watch_satellites(wanted)

    def satellites(self) -> list[Satellite]:
        """Return the satellites in view; none unless they are being watched."""
        return self._receiver.satellites()

    def show_crew(self, crew: Crew) -> None:
        """Publish the details of the caster login under which this rover comes."""
        self._crew = crew
        self._publish_status()

    def note_repeat(self) -> None:
        """Note that a controller sent its last GGA again: it is there, but has no new position."""
        self._lateness.forget()  # its clock stands still
        if self._sending_state is not None:
            self._note_input(*self._sending_state, time.monotonic())

    def withhold(self, reason: str) -> None:
        """Note that a controller sent a GGA that cannot be published, and say why."""
        self._note_input("no_fix", reason, time.monotonic())
        self._context.outputs.write_epoch(self.name, Epoch(None, None, None), None)

    @property
    def batch(self) -> Batch:
        return self._context.batch

    def opened(self, connection: Connection) -> None:
        if self.connection is None:
            self._adopt(connection)
        else:
            self._others[connection] = Framer(solutions=True)

    def received(self, connection: Connection, data: bytes) -> None:
        if connection is not self.connection:
            probe = self._others[connection]
            data = probe.held + data
            probe.held = b""
            if not probe.feed(data):
                return
            self._switch_to(connection)
        if self._receiver.feed(data):
            connection.note_valid()

    def closed(self, connection: Connection) -> None:
        self._others.pop(connection, None)
        if connection is self.connection:
            self._receiver.restart()
            self.connection = None
            self._stale_timer.is_running = False
            if self.relay is not None:
                self.relay.connect(None)
            self._disconnect_because(connection.reason)

    def link_changed(self) -> None:
        if self.link is None:
            return
        status = self.link.status
        if status.state == "down":
            self._disconnect_because(status.detail)
        elif self.state == "waiting" and status.state == "waiting":
            self._set_state("waiting", self._diagnosis or status.detail)

    def tick(self, now_s: float) -> None:
        """Notice silence, and send the messages that are due. Call this a few times a second."""
        if self._stale_timer.is_running:
            if limit_s := self._stale_timer.passed_limit_s(now_s, self.config.stale_after):
                self._stale_timer.is_running = False
                self._set_state("stale", f"no epoch for {limit_s:.3g} s")
            elif not self._has_epochs:
                self._publish_station("source", self._watch, now_s)
        elif self.connection is not None:
            self._explain_silence()
        if self.relay is not None:
            try:
                self.relay.inject(now_s)
            except ModelError as error:
                self._context.note_model_fault(error)
            if self.relay.feed.status.state != "down":
                self._publish_station("corrections", self.relay.feed.watch, now_s)

    def _explain_silence(self) -> None:
        """Say in the status why the bytes that come give no epoch, once that can be told."""
        if self.state == "stale" and not self._has_epochs:
            return  # a base station that has fallen silent
        if diagnosis := self._receiver.diagnosis():
            self._diagnosis = diagnosis
            self._set_state(self.state, diagnosis)

    def _show_diagnosis(self, diagnosis: str) -> None:
        """Show a new diagnosis at once, since the stream may end before the next tick or frame."""
        if not self._stale_timer.is_running:
            self._explain_silence()
        elif self.state == "ok" and not self._has_epochs and self._watch.station is None:
            self._set_state("ok", diagnosis)

    def _disconnect_because(self, reason: str) -> None:
        """Become disconnected. What was wrong with the stream stays in the detail."""
        detail = f"{reason}; {self._diagnosis}" if self._diagnosis else reason
        self._set_state("disconnected", detail)

    def _begin_stream(self) -> None:
        """Forget what was learned from the last connection, except how quick it could be."""
        self._has_epochs = False
        self._diagnosis = None
        self._sending_state: tuple[RoverState, str] | None = None
        """The state and detail that the latest input gave."""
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

    def _take_rtcm(self, frames: list[bytes], now_s: float) -> None:
        """Watch a base station's frames. They count only while the source has sent no epoch."""
        if not self._has_epochs:
            has_new_station = self._watch.add(frames, now_s)
            diagnosis = None if self._watch.station else self._receiver.diagnosis()
            self._note_input("ok", diagnosis or "RTCM only", now_s)
            if has_new_station:
                self._station_due_s.pop("source", None)
                self._publish_station("source", self._watch, now_s)

    def _take_epoch(self, epoch: Epoch, received_at_s: float) -> Stages:
        """Publish an epoch's position, or the reason why it has none.

        The stages are judging, transforming and publishing. Other rovers may work between them.
        """
        yield
        context = self._context
        self._has_epochs = True
        self._counts.epochs += 1
        if self.connection is not None:
            self.connection.limiter.charge_epochs(1)
        now_s = time.monotonic()
        if epoch.fix is not None and (epoch.fix.type == "simulated") != self.is_simulated:
            self.is_simulated = not self.is_simulated
            self.configure(self.config)
        lateness_s = self._measure_lateness(epoch, now_s)
        doubt_s = 0.0
        if not self.config.late_after:
            doubt_s = lateness_s
            lateness_s = 0.0
        live = self._judge_live(epoch, lateness_s)
        track = self._receiver.track
        if track is not None:
            track.add_live(epoch.time_ms, live)
        yield
        try:
            position = self._locator.position(epoch, live)
        except (Withheld, ModelError) as reason:
            if isinstance(reason, ModelError):
                context.note_model_fault(reason)
            self._note_input("no_fix", str(reason), received_at_s)
            context.outputs.write_epoch(self.name, epoch, None)
        else:
            yield
            if live.late_by_s is None:
                doubt = _SETTINGS_UNAVAILABLE if self._lacks_settings else self._receiver.assumption
                self._note_input("ok", doubt or "", received_at_s)
            else:
                self._counts.late_epochs += 1
                detail = f"positions come over {self.config.late_after:g} s late"
                self._note_input("stale", detail, received_at_s)
            self._last_position = position
            context.outputs.write_epoch(self.name, epoch, position)
            json = context.hub.publish(position)
            context.delays.add(time.monotonic() - received_at_s)
            self._counts.positions += 1
            if track is not None:
                track.add_position(json)
            for listener in tuple(self.listeners):  # a listener may remove itself
                listener(position, now_s - lateness_s, doubt_s)
        # Also below min_fix: the rover needs corrections to get above it.
        if self.relay is not None:
            try:
                self.relay.locate(epoch, received_at_s)
            except ModelError as error:
                context.note_model_fault(error)

    def _measure_lateness(self, epoch: Epoch, now_s: float) -> float:
        """Return how much later than at best an epoch came; 0 if that cannot be told."""
        if epoch.follows_step_back:
            self._lateness.forget()
        # Without a fix, a receiver's time may be made up.
        if epoch.fix is None or epoch.time_ms is None:
            return 0.0
        return self._lateness.measure(epoch.time_ms, now_s)

    def _judge_live(self, epoch: Epoch, lateness_s: float) -> Live:
        """Gather what a replay could not tell from the receiver's bytes."""
        late_by_s = round(lateness_s, 3) if lateness_s > self.config.late_after else None
        clock_offset = has_clock_offset(epoch, self._receiver.clock_unix_ms)
        fed_corrections = self.relay is not None and self.relay.feed.status.state == "up"
        settings_unavailable = self._lacks_settings
        return Live(late_by_s, clock_offset, fed_corrections, settings_unavailable)

    def _publish_station(self, role: StationRole, watch: StationWatch, now_s: float) -> None:
        """Publish the base station heard in a stream, if one is known and its message is due."""
        if watch.station is None or now_s < self._station_due_s.get(role, 0.0):
            return
        self._station_due_s[role] = now_s + _STATION_EVERY_S[role]
        settings = self._locator.settings
        unix_day = int(time.time() // _DAY_S)
        try:
            station = watch.message(self.name, role, settings, self.transformer, now_s, unix_day)
        except ModelError as error:
            self._context.note_model_fault(error)
            return
        if station is not None:
            self._context.hub.publish(station)

    def _note_input(self, state: RoverState, detail: str, at_s: float) -> None:
        """Enter the state that new input gives. It lasts until more input, or until silence."""
        self._stale_timer.beat(at_s)
        self._diagnosis = None
        self._sending_state = state, detail
        self._set_state(state, detail)

    def _set_state(self, state: RoverState, detail: str) -> None:
        if state != self.state or detail != self.detail:
            self.state = state
            self.detail = detail
            self.changed_at_s = time.monotonic()
            self._publish_status()

    def _publish_status(self) -> None:
        """Publish a status if the state, its detail, the corrections or the crew has changed."""
        corrections = None if self.relay is None else self.relay.feed.status
        facts = self.state, self.detail, corrections, self._crew
        if facts != self._published:
            self._published = facts
            last = None if self.state == "ok" else self._last_position
            status = Status(
                self.name, self.state, self.detail, clock_time(), corrections, last, self._crew
            )
            self._context.hub.publish(status)
