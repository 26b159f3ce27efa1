"""What to change in a receiver or a base, judged from what it has sent."""

from collections.abc import Iterator
from statistics import median

import msgspec

from rtktrans.inspection.receiver import ReceiverStatistics
from rtktrans.inspection.statistics import StreamStatistics
from rtktrans.protocols.diagnosis import explain

_ENOUGH_MINUTE_DECIMALS = 7
_METRES_PER_MINUTE = 1852.0
_STATION_SLACK_M = 0.005  # 1005 and 1006 of one base may be rounded differently
_LONG_GAP_S = 5.0
_LONG_GAP_INTERVALS = 3
_LATE_S = 2.0
_CLOCK_OFFSET_S = 60.0
_CLOCK_SLACK_S = 0.5


class Advice(msgspec.Struct, frozen=True):
    """One finding. ``code`` is for programs, and ``text`` ends with the remedy."""

    code: str
    text: str


def advise(statistics: StreamStatistics) -> list[Advice]:
    """List what is missing or doubtful in a stream."""
    receiver = statistics.receiver
    found: list[Advice] = []
    if receiver.fix_types:
        found.extend(_about_receiver(receiver))
    elif not statistics.counts:
        diagnosis = explain(statistics.sample)
        found.append(Advice(diagnosis.cause, diagnosis.text))
    # A rover may echo a few RTCM frames, and is no faulty base for that.
    if statistics.has_observations or (statistics.counts and not receiver.fix_types):
        found.extend(_about_base(statistics))
    found.extend(_about_link(statistics))
    return found


def _about_receiver(receiver: ReceiverStatistics) -> Iterator[Advice]:
    fix = receiver.last_fix
    if receiver.has_nmea_positions:
        yield from _about_sentences(receiver)
    elif receiver.other_frames["UBX"] and fix and fix.minute_decimals < _ENOUGH_MINUTE_DECIMALS:
        text = "NAV-PVT alone makes steps of 0.011 m; switch on NAV-HPPOSLLH beside it"
        yield Advice("few_decimals", text)
    if missing := [kind for kind in ("GSV", "GSA") if not receiver.sends(kind)]:
        yield Advice("no_satellites", f"for the sky plot, switch on {' and '.join(missing)}")
    if receiver.is_shifted:
        yield Advice(
            "local_datum",
            "the receiver shifts its positions to a local datum, so they cannot be transformed; "
            "set its output to WGS 84 or ETRS89",
        )
    if count := receiver.assembler.bad_sentences:
        text = f"{count} sentences have unreadable fields; switch off any custom form of them"
        yield Advice("bad_sentences", text)
    if fix is None:
        yield Advice("no_fix", "the receiver has no fix; give its antenna a clear view of the sky")
        return
    if not receiver.fix_types["rtk_fixed"]:
        if receiver.fix_types["rtk_float"]:
            text = "RTK stays float; give it time and open sky, or use a nearer base"
            yield Advice("float_only", text)
        else:
            yield Advice("no_rtk", "no fix is RTK; for centimetres, send the receiver corrections")
    if fix.altitude_m is not None and not fix.altitude_is_ellipsoidal and not fix.separation_m:
        yield Advice(
            "no_separation",
            "the geoid separation is empty or 0, so the altitude may be of either kind; see the "
            'receiver\'s manual, and set altitude = "ellipsoidal" or "orthometric"',
        )


def _about_sentences(receiver: ReceiverStatistics) -> Iterator[Advice]:
    if not any(map(receiver.sends, ("GGA", "GNS", "GGK", "NLGGK"))):
        yield Advice("no_gga", "switch on GGA: without it there is no height")
    # A receiver without a fix gives no date and no precision, even in the right sentences.
    if not (receiver.has_date or receiver.sends("RMC")):
        yield Advice("no_date", "switch on RMC: without it a log has no date")
    if not (receiver.has_precision or receiver.sends("GST")):
        yield Advice("no_precision", "switch on GST: without it the precision is unknown")
    decimals = max(receiver.minute_decimals, default=_ENOUGH_MINUTE_DECIMALS)
    if decimals < _ENOUGH_MINUTE_DECIMALS:
        step_m = _METRES_PER_MINUTE / 10**decimals
        yield Advice(
            "few_decimals",
            f"{decimals} decimals of a minute make steps of {step_m:.3f} m; switch on "
            f"high-precision NMEA, with {_ENOUGH_MINUTE_DECIMALS} or more",
        )


def _about_base(statistics: StreamStatistics) -> Iterator[Advice]:
    if not statistics.has_observations:
        text = "no observations came, so this alone gives no RTK fix; a base must send MSM4 or MSM7"
        yield Advice("no_observations", text)
    if not any(station.x_m or station.y_m or station.z_m for station in statistics.stations):
        yield Advice(
            "no_station",
            "the station's position (1005 or 1006) is missing, and RTK needs it; "
            "listen for a minute, and if it stays away, switch on 1006 in the base",
        )
    if statistics.station_moved_m > _STATION_SLACK_M:
        yield Advice(
            "station_moved",
            f"the station moved by {statistics.station_moved_m:.3f} m; a network does that when it "
            "changes base, but a base of your own needs fixed coordinates",
        )
    frame = statistics.base.frame
    if frame and frame.name and not frame.name.upper().startswith("ETR"):
        yield Advice(
            "other_frame",
            f"the corrections are in {frame.name!r}, which may not be ETRS89; "
            "if it is an ITRF, set the rover's frame and epoch",
        )
    if statistics.latencies_s:
        late_s = median(statistics.latencies_s)
        if not -_CLOCK_SLACK_S <= late_s <= _CLOCK_OFFSET_S:
            text = "the latency cannot be true; set this computer's clock, unless this is a replay"
            yield Advice("clock_offset", text)
        elif late_s > _LATE_S:
            text = f"the corrections come {late_s:.1f} s late; check the clock, then the network"
            yield Advice("late", text)


def _about_link(statistics: StreamStatistics) -> Iterator[Advice]:
    gap_s = max(statistics.longest_gap_s or 0, statistics.arrivals.longest_gap_s or 0)
    usual_s = statistics.epochs.usual_interval_s
    if usual_s and gap_s > max(_LONG_GAP_S, _LONG_GAP_INTERVALS * usual_s):
        yield Advice("gap", f"the stream paused for {gap_s:g} s; check the cable or network")
    if count := statistics.framer.bad_frames:
        text = f"{count} frames have a bad checksum; if more follow, check the cable and baud rate"
        yield Advice("bad_checksum", text)
