"""Measuring how late a rover's epochs arrive.

An epoch's delay is its arrival on the monotonic clock minus the receiver's time. The two clocks
have no common origin, so one delay says nothing. The least delay so far is the best that this
rover's link can do, and an epoch's lateness is how far its own delay exceeds that.

Only a slow link may count as lateness, never a receiver's clock:

    The receiver's time      So
    steps back               The best delay is forgotten.
    stands still             The best delay is forgotten, since a frozen clock measures nothing.
    is coarse                Epochs that share a stamp may be up to one tick younger than it.
    drifts from our clock    The best delay rises slowly by itself. While the link is behind it
                             rises ten times more slowly, or a lasting backlog would be forgiven.
    passes midnight          Only times of day are used. A date may come from the system clock,
                             which can be set at any moment.

Nothing is forgotten when a link reconnects, or the backlog that follows would look fresh. A delay
that is there from the first epoch on cannot be seen here: ``clock_offset`` reports a large one.
"""

from rtktrans.protocols.cycle import DAY_MS

# Crystals differ by up to 100 ppm, and NTP steers the monotonic clock by up to 500 ppm.
MAX_DRIFT = 0.001
# NTP steers that fast for a short while only, so over a long backlog the crystals are what counts.
LASTING_DRIFT = 0.0001
_BEHIND_S = 1.0  # more than the jitter of a working link
# A clock is frozen once a stamp has this many times the usual number of epochs.
_FROZEN_FACTOR = 1.5


class Lateness:
    """Follows one rover's delay. The caller gives the arrival times, so it needs no clock."""

    def __init__(self) -> None:
        self._time_ms: int | None = None
        self._arrived_at_s = 0.0
        self._excess_s = 0.0
        """The latest delay minus the best one."""
        self._lateness_s = 0.0
        self._tick_s = 0.0
        """The last step of the receiver's time."""
        self._stamp_began_at_s = 0.0
        self._epochs_in_stamp = 0
        self._epochs_in_last_stamp = 0
        self._usual_epochs_in_stamp = 0
        self._is_frozen = False

    def forget(self) -> None:
        """Take the next epoch's delay as the best."""
        self._time_ms = None

    def measure(self, time_ms: int, arrived_at_s: float) -> float:
        """Return an epoch's lateness in seconds, given its time of day and its arrival."""
        last_ms = self._time_ms
        waited_s = arrived_at_s - self._arrived_at_s
        self._time_ms = time_ms
        self._arrived_at_s = arrived_at_s
        if last_ms is None:
            self._begin_stamp(0.0)
            self._excess_s = self._lateness_s = 0.0
            return 0.0

        step_s = _step_ms(last_ms, time_ms, waited_s) / 1000
        drift = LASTING_DRIFT if self._lateness_s > _BEHIND_S else MAX_DRIFT
        excess_s = self._excess_s + waited_s * (1.0 - drift) - step_s
        self._excess_s = excess_s if excess_s > 0.0 else 0.0
        if step_s == 0.0:
            self._lateness_s = self._measure_repeat()
            return self._lateness_s
        if step_s < 0.0 or self._is_frozen:
            self._excess_s = 0.0
        self._begin_stamp(step_s if step_s > 0.0 else 0.0)
        self._lateness_s = self._excess_s
        return self._lateness_s

    def _begin_stamp(self, tick_s: float) -> None:
        """Learn how many epochs share a stamp, and start counting those of the next."""
        epochs = self._epochs_in_stamp
        # One stamp with too many epochs was a freeze. Two in a row are the receiver's habit.
        habit = min(epochs, self._epochs_in_last_stamp) if self._is_frozen else epochs
        if habit > self._usual_epochs_in_stamp:
            self._usual_epochs_in_stamp = habit
        self._epochs_in_last_stamp = epochs
        self._is_frozen = False
        self._tick_s = tick_s
        self._stamp_began_at_s = self._arrived_at_s
        self._epochs_in_stamp = 1

    def _measure_repeat(self) -> float:
        """Return the lateness of an epoch with the same stamp as the one before.

        A stalled link also makes a stamp last long, but only a frozen clock adds epochs to it.
        """
        self._epochs_in_stamp += 1
        lasted_s = self._arrived_at_s - self._stamp_began_at_s
        has_too_many = self._epochs_in_stamp > _FROZEN_FACTOR * self._usual_epochs_in_stamp
        if has_too_many and lasted_s > self._tick_s:
            self._is_frozen = True
        if self._is_frozen:
            return 0.0
        return max(self._excess_s - min(lasted_s, self._tick_s), 0.0)


def _step_ms(from_ms: int, to_ms: int, waited_s: float) -> int:
    """Return the time between two times of day. Of all days, take the one nearest to the wait."""
    step_ms = to_ms - from_ms
    has_left_leap_second = from_ms >= DAY_MS > to_ms
    if has_left_leap_second:
        step_ms += 1000
    days = round((waited_s * 1000 - step_ms) / DAY_MS)
    return step_ms + days * DAY_MS
