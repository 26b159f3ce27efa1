"""The lenient reader of a controller's GGA. pynmeagps judges what goes upstream."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from rtktrans.protocols.nmea.writer import uplink_gga
from rtktrans.protocols.ntrip.gga import GgaReader
from tests.support.sentences import gga, rmc, sentence

NOON_MS = 12 * 3_600_000
BODY = "GPGGA,010005.00,4130.0000,N,01945.0000,E,1,08,1.1,100.0,M,35.0,M,,"


def read(data, step=10_000):
    reader = GgaReader()
    pieces = [data[start : start + step] for start in range(0, len(data), step)]
    return [report for piece in pieces for report in reader.feed(piece, NOON_MS)]


@pytest.mark.parametrize("step", [1, 10_000])
@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (sentence(BODY.replace("010005", "10005")), "malformed"),
        (sentence(BODY.replace("010005", "250005")), "malformed"),
        (sentence(BODY.replace(",N,019", ",n, 19")), "malformed"),
        (f"${BODY}\r\n".encode(), "no checksum"),
        (f"${BODY}*\n".encode(), "no checksum"),
        (f"${BODY}".encode() + rmc(), "no checksum"),
        (sentence(BODY.replace(",1,08,1.1", ",0,00,")), ""),
    ],
)
def test_a_faulty_gga_gives_its_place_in_good_form(data, fault, step):
    (report,) = read(data, step)
    assert report.is_rewritten and fault in report.fault and bool(fault) == bool(report.fault)
    sent = NMEAReader.parse(uplink_gga(report.place))
    assert (sent.identity, sent.lat, sent.lon) == ("GPGGA", 41.5, 19.75)
    assert (sent.alt, sent.sep, sent.quality, str(sent.time)) == (100.0, 35.0, 1, "12:00:00")
    assert sent.numSV > 3


@pytest.mark.parametrize("step", [1, 10_000])
@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (sentence(BODY).replace(b"4130", b"4230"), "wrong checksum"),
        (f"${BODY}*ZZ\r\n".encode(), "wrong checksum"),
        (b"$GPGGA,100000,41.5,N,19.75,E,1,08,1,1,M,1,M,,\r\n", "gives no place"),
        (b"$GPGGA,100000,4170.0,N,01945.0,E,1,08,1,1,M,1,M,,\r\n", "gives no place"),
        (b"$GPGGA,100000,4130.0,N,0194\r\n", "gives no place"),
        (sentence("GPGGA,100000,0000.000,N,00000.000,E,0,00,,,M,,M,,"), ""),
        (gga(quality=0), ""),
    ],
)
def test_damage_and_unknown_places_give_none(data, fault, step):
    (report,) = read(data, step)
    assert report.place is None and fault in report.fault and bool(fault) == bool(report.fault)


def test_a_sound_gga_goes_up_as_it_is_and_a_repeat_is_known():
    reports = read(sentence(BODY) * 2 + gga())
    assert [report.is_repeat for report in reports] == [False, True, False]
    assert uplink_gga(reports[0].place) == sentence(BODY) and not reports[0].is_rewritten


def test_a_gga_that_nothing_ends_is_read_after_a_pause_but_half_a_one_is_not():
    reader = GgaReader()
    assert reader.feed(f"${BODY[:40]}".encode(), 0) + reader.release(0) == []
    assert reader.feed(BODY[40:].encode(), 0) == []
    assert reader.release(0)[0].place.fix.lat_deg == 41.5


@given(st.integers(6, len(BODY)), st.binary(max_size=9), st.integers(0, 9))
def test_any_damage_is_refused_or_goes_up_well_formed(start, junk, length):
    body = BODY.encode()
    for report in read(b"$" + body[:start] + junk + body[start + length :] + b"\r\n"):
        assert report.place is None or NMEAReader.parse(uplink_gga(report.place)).quality == 1
