"""Doubtful epochs: what is withheld, what is warned of, and what is counted."""

import pytest

from rtktrans.config.schema import ReceiverSettings
from rtktrans.model.loading import load_transformer
from rtktrans.positions.locator import Locator
from rtktrans.positions.quality import Live, has_clock_offset
from rtktrans.protocols.epochs import EpochAssembler
from tests.support import ROOT
from tests.support.replaying import replay
from tests.support.sentences import TIRANA, epoch, gga, gst, place, rmc, sentence, stamp

STREAMS = ROOT / "tests" / "data" / "streams"
SHIFTED = sentence("GPDTM,999,,0.0282,N,0.0943,E,0.0,W84")
UNSHIFTED = sentence("GPDTM,W84,,0.0,N,0.0,E,0.0,W84")


def aged(seconds, age, quality=4):
    return sentence(
        f"GNGGA,{stamp(seconds)},{place(*TIRANA)},{quality},18,0.6,115.0,M,35.0,M,{age},"
    )


def precision(seconds, each_axis):
    return sentence(f"GNGST,{stamp(seconds)},1,,,,{each_axis},{each_axis},0.02")


def tfm(seconds, messages="1,1021,1023,"):
    return sentence(f"PSSN,TFM,{stamp(seconds)},{messages}")


def etc(seconds, tilt):
    return sentence(f"GNETC,{stamp(seconds)},30,00,10.0,90.0,{tilt},5.0,5.0,5.0")


def plan_sigmas(stream):
    return [sigma["gnss_plan"] for sigma in replay(stream).each("sigma")]


@pytest.mark.parametrize(
    ("name", "warnings"),
    [
        ("dtm-last-epoch.nmea", [[]]),
        ("dtm-p90.nmea", [["frame_assumed", "datum_offset"]]),
        ("gst-slower-than-gga.nmea", [["poor_precision"]] * 10),
        ("old-corrections.nmea", [["old_corrections"], []]),
        ("ppp-as-float.nmea", [["frame_assumed"]]),
        ("tilt-etc.nmea", [[]]),
        ("week-rollover.nmea", [[]]),
        ("leap-second.nmea", [[]] * 3),
        ("backward.nmea", [[]] * 9),
        ("ggk-only.nmea", [[]]),
        ("gll-only.nmea", [["no_altitude"]]),
        ("ubx-with-banner.ubx", [[]]),
        ("headerless.llh", [[]]),
    ],
)
def test_each_case_gives_the_true_place(name, warnings):
    result = replay(STREAMS / name)
    assert result.each("warnings") == warnings
    for position in result.positions:
        assert position["alb86"] == pytest.approx({"n": 4577749.148, "e": 4401234.390}, abs=1e-3)
        height = None if "gll" in name else pytest.approx(113.681, abs=1e-3)
        assert position["height"] == height


def test_the_cases_times():
    assert replay(STREAMS / "ggk-only.nmea").each("time") == ["2026-06-15T10:00:00.000Z"]
    assert replay(STREAMS / "leap-second.nmea").each("time") == [
        "2026-12-31T23:59:59.000Z",
        "2026-12-31T23:59:60.000Z",
        "2027-01-01T00:00:00.000Z",
    ]


def test_a_receiver_that_transforms_is_withheld_unless_the_user_vouches():
    result = replay(STREAMS / "receiver-shifted-tfm.nmea")
    assert not result.positions and "TFM" in result.notes and "gga_is_etrs89" in result.notes
    assert len(replay(STREAMS / "receiver-shifted-tfm.nmea", "--gga-is-etrs89").positions) == 1
    assert not replay(SHIFTED + epoch(), "--gga-is-etrs89").positions


@pytest.mark.parametrize("tfm_first", [True, False])
def test_tfm_holds_until_an_empty_one(tfm_first):
    stream = b""
    for second, messages in enumerate([",,,", "1,1021,,", None, ",,,", None]):
        parts = [epoch(second), b"" if messages is None else tfm(second, messages)]
        stream += b"".join(reversed(parts) if tfm_first else parts)
    seconds = [time[17:19] for time in replay(stream).each("time")]
    assert seconds == (["00", "03", "04"] if tfm_first else ["00", "04"])


@pytest.mark.parametrize("announcement", [SHIFTED, tfm(3)])
def test_a_late_announcement_says_how_many_got_out(announcement):
    result = replay(b"".join(map(epoch, range(4))) + announcement + epoch(4))
    assert len(result.positions) == 3
    assert "2 epochs gave no position" in result.notes and "3 earlier epochs" in result.notes


def test_epochs_that_a_dtm_vouched_for_did_not_get_out():
    stream = b"".join(UNSHIFTED + epoch(second) for second in range(4)) + SHIFTED + epoch(4)
    assert "earlier" not in replay(stream).notes
    assert "earlier" not in replay(tfm(0, ",,,") + epoch(0) + tfm(1) + epoch(1)).notes


@pytest.mark.parametrize(
    ("offsets", "warnings"),
    [("0.001,N,0.0,E,0.0", [["datum_offset"]]), ("0.0011,S,0.0,E,0.0", []), ("0,N,0,E,-2.0", [])],
)
def test_a_datum_offset_is_small_below_two_metres(offsets, warnings):
    assert replay(sentence(f"GNDTM,P90,,{offsets},W84") + gga()).each("warnings") == warnings


def test_a_precision_is_held_for_its_beat_and_two_seconds_at_most():
    def stream(with_gst):
        return b"".join(gga(n / 2) + (gst(n / 2) if n in with_gst else b"") for n in range(8))

    assert plan_sigmas(stream({0})) == [0.013] * 5 + [None] * 3
    assert plan_sigmas(stream({0, 2})) == [0.013] * 5 + [None] * 3
    assert plan_sigmas(stream({0, 1})) == [0.013] * 3 + [None] * 5


def test_a_precision_does_not_outlast_its_fix_type():
    stream = gga(0) + gst(0) + gga(0.2, quality=5) + gga(0.4)
    assert plan_sigmas(stream) == [0.013, None, None]


def test_a_slow_precision_reaches_every_live_epoch():
    assembler, epochs = EpochAssembler(), []
    for fifth in range(30):
        for line in [gga(fifth / 5)] + [gst(fifth / 5)] * (fifth % 5 == 0):
            epochs += assembler.feed(line)
            epochs += assembler.flush() if assembler.complete else []
    assert [one.sigmas_m for one in epochs] == [(0.005, 0.012, 0.018)] * 30


@pytest.mark.parametrize(
    ("stream", "warnings"),
    [
        (aged(0, 30.0), []),
        (aged(0, 30.1), ["old_corrections"]),
        (aged(0, 45, quality=5), ["old_corrections"]),
        (aged(0, 45, quality=2), []),
        (aged(0, -0.8, quality=5), []),
        (gga() + precision(0, 0.07), []),
        (gga() + precision(0, 0.071), ["poor_precision"]),
        (gga(quality=5) + precision(0, 0.5), []),
    ],
)
def test_the_limits_of_the_warnings(stream, warnings):
    assert replay(stream).each("warnings") == [warnings]


def test_max_sigma_passes_neither_a_worse_nor_an_unknown_precision():
    stream = gga(0) + precision(0, 0.02) + gga(5) + precision(5, 0.03) + gga(10)
    result = replay(stream, "--max-sigma", 0.03)
    assert result.each("time") == ["10:00:00.000Z"]
    assert "worse than max_sigma 0.03 m" in result.notes and "unknown" in result.notes


def test_max_correction_age():
    result = replay(aged(0, 5) + aged(1, 5.1) + aged(2, ""), "--max-correction-age", 5)
    assert result.each("correction_age") == [5.0, None]
    assert "1 epochs gave no position: the corrections are older" in result.notes


@pytest.mark.parametrize(
    ("pole", "tilt", "warnings"),
    [(2, 20, ["tilted"]), (2, 0.9, ["tilted"]), (2, 0.8, []), (2, "", []), (0, 20, [])],
)
def test_tilt_matters_where_a_pole_is_taken_off(pole, tilt, warnings):
    (position,) = replay(epoch() + etc(0, tilt), "--antenna-height", pole).positions
    assert position["warnings"] == warnings
    assert position["etrs89"] == {"lat": TIRANA[0], "lon": TIRANA[1], "h": 150 - pole}


@pytest.mark.parametrize("step", [0.05, 1.0])
def test_a_tilt_on_another_beat_reaches_every_epoch_and_costs_none(step):
    tilts = [(round(n * step, 2), 1, etc(n * step, 5)) for n in range(round(2 / step))]
    epochs = [(n / 5, 0, epoch(n / 5)) for n in range(10)]
    stream = b"".join(part for *_, part in sorted(tilts + epochs))
    assert replay(stream, "--antenna-height", 2).each("warnings") == [["tilted"]] * 10


def test_only_a_different_place_repeats_the_time():
    assert replay(STREAMS / "two-antennas.nmea").each("warnings") == [[], ["repeated_time"]]
    assert replay(aged(0, 1) + aged(0, 2)).each("warnings") == [[], []]
    assert replay(gga(quality=0) + gga()).each("warnings") == [[]]
    warnings = replay(rmc(0) + rmc(0, 41.4) + rmc(1)).each("warnings")
    assert ["repeated_time" in one for one in warnings] == [False, True, False]


def test_leicas_quality_2_is_a_float_fix():
    stream = aged(0, 1, quality=2) + aged(1, 1, quality=9)
    assert replay(stream).each("fix") == ["dgps", "dgps"]
    leica = "--gga-quality", "leica"
    assert replay(stream, *leica).each("fix") == ["rtk_float", "dgps"]
    assert len(replay(stream, *leica, "--min-fix", "rtk_float").positions) == 1


def test_the_antenna_height_may_be_slightly_negative():
    assert replay(gga(), "--antenna-height", -0.5).positions[0]["etrs89"]["h"] == 150.5
    assert replay(gga(), "--antenna-height", -0.51).exit_code == 2


def test_a_log_keeps_every_new_stamp_and_counts_the_repeated_ones():
    result = replay(b"".join(map(epoch, (0, 1, 2, 3, 1, 4, 6, 5, 7))))
    assert [int(time[17:19]) for time in result.each("time")] == [0, 1, 2, 3, 4, 6, 5, 7]
    assert "1 epochs were dropped" in result.notes


def test_live_every_epoch_is_given_or_counted():
    assembler = EpochAssembler()
    epochs = assembler.feed((STREAMS / "backward.nmea").read_bytes()) + assembler.flush()
    assert (len(epochs), assembler.dropped_epochs) == (3, 6)
    assert [one.follows_step_back for one in epochs] == [False, True, True]


def only_epoch(name):
    assembler = EpochAssembler()
    (found,) = assembler.feed((STREAMS / name).read_bytes()) + assembler.flush()
    return found


def test_what_only_the_daemon_knows():
    locator = Locator("pole", ReceiverSettings(), load_transformer())
    ppp = only_epoch("ppp-as-float.nmea")
    assert locator.position(ppp, Live(fed_corrections=True)).warnings == []
    late = locator.position(ppp, Live(13.0, clock_offset=True))
    assert (late.warnings, late.late_by) == (["frame_assumed", "late", "clock_offset"], 13.0)
    assert late.alb86 == locator.position(ppp).alb86


def test_the_clock_may_be_a_minute_off():
    rolled_over = only_epoch("week-rollover.nmea")
    its_time_ms = 1_178_532_000_000  # 2007-05-07 10:00 UTC
    assert not has_clock_offset(rolled_over, its_time_ms + 60_000)
    assert has_clock_offset(rolled_over, its_time_ms - 60_001)
    assert has_clock_offset(rolled_over, its_time_ms + 1024 * 604_800_000)


def test_the_real_logs_are_not_doubted(captures):
    """Each has a receiver that works. Only an uncorrected fix or a missing height is warned of."""
    for path in sorted((captures / "nmea").iterdir()):
        result = replay(path, "--antenna-height", 2)
        assert "dropped" not in result.notes, path.name
        for position in result.positions:
            deserved = (
                {"no_altitude", "no_separation"} if position["etrs89"]["h"] is None else set()
            )
            deserved |= {"frame_assumed"} if position["fix"] == "single" else set()
            assert set(position["warnings"]) <= deserved, path.name
