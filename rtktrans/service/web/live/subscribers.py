"""Sends messages to websocket clients, so that a slow client cannot hold up the others.

A message is framed once for all clients. It is written at once if nothing was written just before.
Under load, the messages of one turn of the event loop go out in one write for each client. A client
whose backlog grows too large, or lasts too long, is disconnected.

Each message that is offered to a client is sent, still waits, or is counted as dropped. What a
client's ``rate`` leaves out was never offered.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Iterable

from rtktrans.positions.messages import Heartbeat, Message, Position, Satellites, Status, encode
from rtktrans.service.hub import Hub, clock_time
from rtktrans.service.web.live.websocket import WebSocket, text_frame

log = logging.getLogger(__name__)

# The state of the largest fleet fits, and so do minutes of one rover.
MAX_BACKLOG_BYTES = 4 * 1024 * 1024
MAX_BEHIND_S = 15.0
_HEARTBEAT_S = 1.0
_GATHER_S = 0.01  # within one long turn, as when a whole fleet sends at once
_WRITING_SHARE = 0.2
_RATE_SLACK = 0.25  # of a period: a position that jitter brings early still counts


class Subscriber:
    """One client and what it asked for."""

    def __init__(
        self,
        websocket: WebSocket,
        rovers: frozenset[str] | None,
        rate_hz: float | None = None,
        wants_heartbeat: bool = False,
        wants_satellites: bool = False,
        wants_jobs: bool = False,
        show: Callable[[Message], Message] | None = None,
    ) -> None:
        self.websocket = websocket
        self.rovers = rovers
        self.wants_heartbeat = wants_heartbeat
        self.wants_satellites = wants_satellites
        self.wants_jobs = wants_jobs
        self.show = show
        """Rewrites each message for this client alone, as for the site of a job."""
        self.period_s = 1 / rate_hz if rate_hz else 0.0
        self.frames: list[bytes] = []
        self.caught_up_at_s = time.monotonic()
        self._due_s: dict[str, float] = {}
        self._written_sizes: deque[int] = deque()
        """The sizes of the frames that the transport may still hold, oldest first."""
        self._written_bytes = 0

    def follows(self, rover: str) -> bool:
        """Whether the client asked for this rover's messages."""
        return self.rovers is None or rover in self.rovers

    def own_frame(self, message: Message) -> bytes:
        """Frame a message as this client is to see it."""
        return text_frame(encode(self.show(message) if self.show else message))

    def write(self, frames: list[bytes]) -> None:
        """Hand frames to the transport, and remember those that it cannot send at once."""
        transport = self.websocket.transport
        data = b"".join(frames)
        transport.write(data)
        if self._written_sizes or transport.get_write_buffer_size():
            self._written_sizes += map(len, frames)
            self._written_bytes += len(data)
            self.count_unsent()

    def count_unsent(self) -> int:
        """Count the written frames that the network has not taken whole."""
        sizes = self._written_sizes
        transport = self.websocket.transport
        # A transport that has lost its connection has thrown its buffer away.
        if sizes and not transport.is_closing():
            backlog_bytes = transport.get_write_buffer_size()
            while sizes and self._written_bytes - sizes[0] >= backlog_bytes:
                self._written_bytes -= sizes.popleft()
        return len(sizes)

    def abandon_unsent(self) -> int:
        """Forget the frames that are queued or unsent, and return how many they were."""
        lost = len(self.frames) + self.count_unsent()
        self.frames = []
        self._written_sizes.clear()
        self._written_bytes = 0
        return lost

    def thins_out(self, message: Message) -> bool:
        """Whether to skip this message to keep to the client's rate. Only positions are skipped."""
        if isinstance(message, Status):
            self._due_s.pop(message.rover, None)
        elif isinstance(message, Position):
            now_s = time.monotonic()
            slack_s = _RATE_SLACK * self.period_s
            due_s = self._due_s.get(message.rover, now_s)
            if now_s < due_s - slack_s:
                return True
            self._due_s[message.rover] = max(due_s, now_s) + self.period_s
        return False


class Subscribers:
    """All websocket clients of one hub."""

    def __init__(self, hub: Hub) -> None:
        self.all: set[Subscriber] = set()
        self.dropped_clients = 0
        self.offered_messages = 0
        self.dropped_messages = 0
        self._hub = hub
        self._by_rover: dict[str | None, set[Subscriber]] = {}
        self._waiting: list[Subscriber] = []
        self._beat_at_s = 0.0
        self._gather_until_s = 0.0
        self._flush_is_due = False
        self._loop = asyncio.get_running_loop()

    def add(self, subscriber: Subscriber, with_state: bool) -> None:
        """Start sending to a client. ``with_state`` first sends it each rover's latest messages."""
        self.all.add(subscriber)
        for name in subscriber.rovers or [None]:
            self._by_rover.setdefault(name, set()).add(subscriber)
        if with_state:
            self._queue_state(subscriber)
        self._flush_soon()

    def _queue_state(self, subscriber: Subscriber) -> None:
        for name, latest in self._hub.rovers.items():
            if subscriber.follows(name):
                for message in latest:
                    self._queue(subscriber, subscriber.own_frame(message))

    def remove(self, subscriber: Subscriber) -> None:
        """Stop sending to a client."""
        self.all.remove(subscriber)
        self.dropped_messages += subscriber.abandon_unsent()
        for name in subscriber.rovers or [None]:
            self._by_rover[name].remove(subscriber)
            if not self._by_rover[name]:
                del self._by_rover[name]

    def send(self, message: Message, json: bytes) -> None:
        """Listen to the hub, and send each message to the clients that asked for its rover."""
        if self.all:
            frame = text_frame(json)
            for name in (None, message.rover):
                for subscriber in self._by_rover.get(name, ()):
                    if subscriber.period_s and subscriber.thins_out(message):
                        continue
                    self._queue(
                        subscriber, subscriber.own_frame(message) if subscriber.show else frame
                    )
            self._flush_soon()

    def announce(self, json: bytes, rover: str | None, among: Iterable[Subscriber]) -> None:
        """Send a message that is not the hub's to those of these clients that follow its rover.

        One without a rover goes only to clients that asked for the jobs' messages, since others
        may expect a rover in each.
        """
        frame = text_frame(json)
        for subscriber in among:
            is_wanted = subscriber.wants_jobs if rover is None else subscriber.follows(rover)
            if is_wanted:
                self._queue(subscriber, frame)
        self._flush_soon()

    def rovers_with_sky(self) -> set[str | None]:
        """Return the rovers whose satellites a client asks for. None stands for all."""
        return {
            name
            for name, subscribers in self._by_rover.items()
            if any(subscriber.wants_satellites for subscriber in subscribers)
        }

    def send_satellites(self, message: Satellites) -> None:
        """Send a rover's satellites to the clients that asked for them."""
        frame = text_frame(encode(message))
        for name in (None, message.rover):
            for subscriber in self._by_rover.get(name, ()):
                if subscriber.wants_satellites:
                    self._queue(subscriber, frame)
        self._flush_soon()

    def count_sent(self) -> int:
        """Count the messages that the network has taken."""
        waiting = sum(len(each.frames) + each.count_unsent() for each in self.all)
        return self.offered_messages - self.dropped_messages - waiting

    def tick(self, now_s: float) -> None:
        """Once a second, send heartbeats and disconnect clients that have been behind too long."""
        if now_s < self._beat_at_s:
            return
        self._beat_at_s = max(self._beat_at_s + _HEARTBEAT_S, now_s)
        heartbeat = text_frame(encode(Heartbeat(clock_time())))
        for subscriber in self.all:
            if not subscriber.websocket.transport.get_write_buffer_size():
                subscriber.caught_up_at_s = now_s
            elif now_s - subscriber.caught_up_at_s > MAX_BEHIND_S:
                self._drop(subscriber)
            if subscriber.wants_heartbeat:
                self._queue(subscriber, heartbeat)
        self._flush_soon()

    def _queue(self, subscriber: Subscriber, frame: bytes) -> None:
        if not subscriber.frames:
            self._waiting.append(subscriber)
        subscriber.frames.append(frame)
        self.offered_messages += 1

    def _flush_soon(self) -> None:
        if self._waiting and time.monotonic() >= self._gather_until_s:
            self.flush()
        elif self._waiting and not self._flush_is_due:
            self._flush_is_due = True
            self._loop.call_soon(self._end_turn)

    def _end_turn(self) -> None:
        self._flush_is_due = False
        self.flush()

    def flush(self) -> None:
        """Write every queued frame now."""
        waiting = self._waiting
        self._waiting = []
        now_s = time.monotonic()
        for subscriber in waiting:
            transport = subscriber.websocket.transport
            if not subscriber.websocket.is_open:
                self.dropped_messages += subscriber.abandon_unsent()
                continue
            backlog_bytes = transport.get_write_buffer_size()
            if backlog_bytes > MAX_BACKLOG_BYTES:
                self._drop(subscriber)
                continue
            if not backlog_bytes:
                subscriber.caught_up_at_s = now_s
            frames = subscriber.frames
            subscriber.frames = []
            subscriber.write(frames)
        # Within a long turn, writing gets a small share of the time, however many clients wait.
        took_s = time.monotonic() - now_s
        self._gather_until_s = now_s + max(_GATHER_S, took_s / _WRITING_SHARE)

    def _drop(self, subscriber: Subscriber) -> None:
        """Disconnect a slow client at once. A closing handshake would wait behind its backlog."""
        websocket = subscriber.websocket
        self.dropped_messages += subscriber.abandon_unsent()
        if not websocket.transport.is_closing():
            self.dropped_clients += 1
            log.warning("web: dropped a client that does not keep up")
            websocket.transport.abort()
