from datetime import UTC, date, datetime, timedelta
from itertools import permutations

import pytest

from rtktrans.protocols.epochs import EpochAssembler
from tests.support.sentences import TIRANA, gga, gst, place, rmc, sentence, stamp

MIDNIGHT = 14 * 3600  # in the harness's seconds after 10:00


def decode(*parts):
    decoder = EpochAssembler()
    return decoder.feed(b"".join(parts)) + decoder.flush()


def live(decoder, data):
    found = decoder.feed(data)
    return found + decoder.flush() if decoder.complete else found


def day_of(epoch):
    return date(1970, 1, 1) + timedelta(days=epoch.unix_day)


def gns(seconds, lat, modes="RF"):
    return sentence(f"GNGNS,{stamp(seconds)},{place(lat, 20)},{modes},12,0.8,100.0,35.0,1,1")


def ggk(seconds, lat):
    return sentence(f"PTNL,GGK,{stamp(seconds)},050426,{place(lat, 20)},3,09,1.7,EHT135.0,M")


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_best_sentence_gives_the_position_in_any_order(count):
    worst_first = [rmc(1, 41.4), ggk(1, 41.3), gns(1, 41.2), gga(1, 41.1)][:count]
    for order in permutations(worst_first):
        (epoch,) = decode(*order)
        assert epoch.fix.lat_deg == pytest.approx(41.5 - count / 10)
        assert epoch.fix.type == "rtk_fixed"


@pytest.mark.parametrize("order", list(permutations([rmc, gga, gst])))
def test_an_epoch_is_out_with_its_last_sentence(order):
    decoder = EpochAssembler()
    assert not any(live(decoder, make(0)) for make in order), "the first waits for a pause"
    assert decoder.flush()
    for second in range(1, 5):
        results = [live(decoder, make(second)) for make in order]
        assert [len(found) for found in results] == [0, 0, 1]
        assert results[2][0].sigmas_m == (0.005, 0.012, 0.018)


@pytest.mark.parametrize(
    ("trailer", "has_counted"),
    [
        ("PSSN,TFM,100000.00,1,1021,1023,1025", lambda epoch: epoch.datum.transformed),
        ("GPDTM,999,,0.0282,N,0.0943,E,0.0,W84", lambda epoch: epoch.datum.shifted),
        ("GNETC,100000.00,30,00,10.0,90.0,20.0,5.0,5.0,5.0", lambda epoch: epoch.tilt_deg == 20),
    ],
)
def test_the_first_epoch_waits_for_what_trails_it(trailer, has_counted):
    decoder = EpochAssembler()
    assert not any(live(decoder, part) for part in (rmc(), gga(), gst(), sentence(trailer)))
    (epoch,) = decoder.flush()
    assert has_counted(epoch)


def test_a_receiver_that_sends_gga_alone_is_not_waited_for():
    decoder = EpochAssembler()
    live(decoder, gga(0))
    live(decoder, gga(1))
    assert [epoch.time_ms for epoch in live(decoder, gga(2))] == [36_002_000]


def test_a_gst_each_second_is_waited_for_on_its_beat_only():
    decoder = EpochAssembler()
    for tenth in range(50):
        after_gga = live(decoder, gga(tenth / 10))
        after_gst = live(decoder, gst(tenth / 10)) if tenth % 10 == 0 else []
        if tenth > 20:
            assert (len(after_gga), len(after_gst)) == ((0, 1) if tenth % 10 == 0 else (1, 0))


def test_late_and_repeated_sentences_make_no_second_epoch():
    decoder = EpochAssembler()
    found = decoder.feed(gga(1)) + decoder.flush()
    found += decoder.feed(rmc(1) + gga(1) + gga(2) + rmc(1) + gst(1)) + decoder.flush()
    assert [epoch.time_ms for epoch in found] == [36_001_000, 36_002_000]
    assert found[1].sigmas_m is None


def zda(seconds, date):
    return sentence(f"GNZDA,{stamp(seconds)},{date[:2]},{date[2:4]},20{date[4:]},00,00")


@pytest.mark.parametrize("dated", [lambda s, d: rmc(s, date=d), zda])
@pytest.mark.parametrize("date_first", [True, False])
@pytest.mark.parametrize("dated_seconds", [(-2, -1, 0, 1), (-2,), (-2, 1)])
def test_the_date_moves_once_at_midnight(dated, date_first, dated_seconds):
    stream = b""
    for offset in (-2, -1, 0, 1):
        parts = [gga(MIDNIGHT + offset)]
        if offset in dated_seconds:
            parts.insert(
                not date_first, dated(MIDNIGHT + offset, "311226" if offset < 0 else "010127")
            )
        stream += b"".join(parts)
    assert list(map(day_of, decode(stream))) == [date(2026, 12, 31)] * 2 + [date(2027, 1, 1)] * 2


@pytest.mark.parametrize(
    ("clock", "seconds", "expected"),
    [("2026-05-05T00:00:01", MIDNIGHT - 1, 4), ("2026-05-04T23:59:59", MIDNIGHT + 1, 5)],
)
def test_without_a_date_the_nearest_day_to_the_clock_is_taken(clock, seconds, expected):
    decoder = EpochAssembler()
    decoder.clock_unix_ms = int(datetime.fromisoformat(clock).replace(tzinfo=UTC).timestamp() * 1e3)
    (epoch,) = decoder.feed(gga(seconds)) + decoder.flush()
    assert day_of(epoch) == date(2026, 5, expected)


def test_quality_comes_from_gga_whatever_rmc_says():
    odd = sentence(f"GNRMC,{stamp(1)},A,nonsense")
    assert decode(gga(1), rmc(1, valid=False), odd)[0].fix.type == "rtk_fixed"
    assert decode(rmc(1), gga(1, quality=0))[0].fix is None


def test_a_long_gga_is_read():
    line = sentence(
        "GNGGA,100001.000,4119.650000000000,N,01949.122000000000,E,4,18,0.600,115.00000,M,35.00000,M,1.000,0001"
    )
    assert len(line) > 100
    (epoch,) = decode(line)
    assert (epoch.fix.lat_deg, epoch.fix.lon_deg) == pytest.approx(TIRANA, abs=1e-12)


@pytest.mark.parametrize(
    "where",
    [
        "4175.0,N,01949.0,E",
        "9119.0,N,01949.0,E",
        "4119.0,,01949.0,E",
        "nan,N,01949.0,E",
        "4577758.0,N,4401238.0,E",
        "4119.0,N,,",
    ],
)
def test_an_impossible_position_is_refused_and_counted(where):
    decoder = EpochAssembler()
    line = sentence(f"GNGGA,{stamp(1)},{where},4,18,0.6,115.0,M,35.0,M,,")
    assert decoder.feed(line) + decoder.flush() == []
    assert decoder.bad_sentences == 1


def seconds_live(*parts):
    """Sentence by sentence, as from a serial line."""
    decoder = EpochAssembler()
    found = [epoch for part in parts for epoch in live(decoder, part)] + decoder.flush()
    return [(epoch.time_ms / 1000 - 36_000, epoch.gga is not None) for epoch in found if epoch.fix]


def with_gga(*seconds):
    return [(second, True) for second in seconds]


def test_old_datagrams_are_dropped_but_a_step_back_is_followed():
    assert seconds_live(*map(gga, (0, 1, 2, 3, 1, 4, 6, 5, 7))) == with_gga(0, 1, 2, 3, 4, 6, 7)
    assert seconds_live(*map(gga, (9, 5, 6, 7, 8))) == with_gga(9, 7, 8)
    assert seconds_live(*map(gga, (90, 0, 1))) == with_gga(90, 0, 1)


@pytest.mark.parametrize(
    "between",
    [lambda s: gst(s - 2), lambda s: zda(s + 18, "040526"), lambda s: zda(s + 7200, "040526")],
)
def test_a_sentence_with_its_own_time_splits_no_epoch(between):
    for first, last in ((rmc, gga), (gga, rmc)):
        parts = [make(second) for second in range(5) for make in (first, between, last)]
        assert seconds_live(*parts) == with_gga(*range(5))


def test_two_damaged_ggas_teach_no_false_rhythm():
    parts = [rmc(s) + b"|" + (b"" if s in (5, 7) else gga(s)) for s in range(12)]
    found = seconds_live(*b"|".join(parts).split(b"|"))
    assert found == [(second, second not in (5, 7)) for second in range(12)]


def test_the_gga_that_has_a_fix_counts_among_several_talkers():
    parts = [(sentence(f"GPGGA,{stamp(s)},,,,,0,00,,,M,,M,,"), gga(s)) for s in range(6)]
    assert seconds_live(*sum(parts, ())) == with_gga(*range(6))


def test_a_frozen_clock_hides_neither_movement_nor_a_lost_fix():
    epochs = decode(gga(1, 41.1), gga(1, 41.1), gga(1, 41.2), gga(1, quality=0))
    assert [epoch.fix and round(epoch.fix.lat_deg, 6) for epoch in epochs] == [41.1, 41.2, None]


def test_a_date_from_before_the_first_fix_is_not_believed():
    cold = gga(0, quality=0), sentence(f"GPZDA,{stamp(0)},06,01,1980,,")
    assert decode(*cold, gga(1))[-1].unix_day is None
    assert decode(*reversed(cold), gga(1))[-1].unix_day is None


def test_a_date_after_a_long_gap_leaves_the_last_epoch_alone():
    epochs = decode(rmc(0), gga(0), zda(7200, "090526"), gga(7200))
    assert list(map(day_of, epochs)) == [date(2026, 5, 4), date(2026, 5, 9)]


@pytest.mark.parametrize(
    ("fields", "shifted"),
    [
        ("W84,,0.0,N,0.0,E,0.0,W84", False),
        ("W84,,,,,,,W84", False),
        ("999,,0.0,N,0.0,E,0.0,W84", False),
        ("999,,,,,,,W84", True),
        ("999,,0.0,N,0.0,E,-35.2,W84", True),
        ("EUR,M,0.03,N,0.09,E,,W84", True),
    ],
)
def test_a_datum_shift_is_noticed_and_outlasts_the_connection(fields, shifted):
    decoder = EpochAssembler()
    decoder.feed(sentence(f"GPDTM,{fields}"))
    successor = decoder.successor()
    assert (successor.feed(gga()) + successor.flush())[0].datum.shifted == shifted


def test_an_epoch_cut_by_a_reconnection_is_not_doubled():
    decoder = EpochAssembler()
    decoder.feed(rmc(0) + gga(0) + rmc(1))
    successor = decoder.successor()
    found = successor.feed(gga(1) + gga(2)) + successor.flush()
    assert [epoch.time_ms for epoch in found] == [36_002_000]
