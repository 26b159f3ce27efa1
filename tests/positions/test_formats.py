import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from rtktrans.protocols.nmea.writer import number, place, sentence, time_of_day
from tests.support.sentences import CATALOGUE, epoch, gga

POINT = next(point for point in CATALOGUE if point["id"] == "502")
ON_POINT = epoch(0, POINT["etrs89_lat"], POINT["etrs89_lon"], POINT["etrs89_h"] + 2)


@given(st.floats(-90, 90), st.floats(-180, 180))
@example(41.99999999999, 19.999999999999)
@example(-1e-12, 0.0)
def test_a_place_never_has_60_minutes_and_reads_back_within_a_millimetre(lat, lon):
    fields = place(lat, lon).split(",")
    assert float(fields[0][2:]) < 60 and float(fields[2][3:]) < 60
    read = NMEAReader.parse(sentence("GPGLL", *fields, "120000.00,A,A"))
    assert (read.lat, read.lon) == pytest.approx((lat, lon), abs=1e-9)


@given(st.integers(0, 86_399_999))
def test_a_time_keeps_its_milliseconds(time_ms):
    text = time_of_day(time_ms)
    assert float(text[4:]) < 60
    assert round((int(text[:2]) * 3600 + int(text[2:4]) * 60 + float(text[4:])) * 1e3) == time_ms


@given(st.floats(-1e7, 1e7))
@example(-0.0001)
def test_a_number_is_plain_and_rounded_once(value):
    text = number(value, 3)
    assert text != "-0.000" and "e" not in text
    assert abs(float(text) - value) <= 0.0005001


@pytest.fixture(scope="module")
def write(cli):
    def run(stream, *options):
        return cli("replay", "-", "--antenna-height", 2, "--format", *options, input=stream).stdout

    return run


def fields_of(line):
    NMEAReader.parse(line)  # checks the checksum
    assert line.endswith(b"\r\n")
    return line.decode()[1:-5].split(",")


@pytest.mark.parametrize("system", ["alb86", "krgjsh"])
@pytest.mark.parametrize(
    ("name", "columns", "constants"),
    [
        ("llq", (5, 3, 10), {0: "GPLLQ", 1: "100000.00", 2: "050426", 7: "3", 8: "18", 9: "0.022"}),
        ("pjk", (4, 6, 11), {1: "PJK", 3: "050426", 5: "N", 7: "E", 8: "3", 10: "0.6", 12: "M"}),
        ("gmp", (4, 5, 9), {0: "GPGMP", 2: "TM", 6: "R", 7: "18", 8: "0.6", 11: "1.0"}),
    ],
)
def test_grid_sentences_hold_the_catalogue_coordinates(write, system, name, columns, constants):
    fields = fields_of(write(ON_POINT, name, "--system", system))
    north, east, height = (float(fields[i].removeprefix("GHT")) for i in columns)
    assert (north, east) == pytest.approx((POINT[f"{system}_n"], POINT[f"{system}_e"]), abs=0.025)
    assert height == pytest.approx(POINT["alb86_height"], abs=0.5)  # the corrector is smooth
    assert {i: fields[i] for i in constants} == constants


def test_trimble_dates_are_day_first(write):
    assert fields_of(write(ON_POINT, "llq", "--date-order", "ddmmyy"))[2] == "040526"


@pytest.mark.parametrize(
    ("name", "column", "codes"), [("llq", 7, "1223"), ("pjk", 8, "1423"), ("gmp", 6, "ADFR")]
)
def test_each_sentence_has_its_own_quality_codes(write, name, column, codes):
    stream = b"".join(gga(n, quality=quality) for n, quality in enumerate((1, 2, 5, 4)))
    lines = write(stream, name).splitlines(keepends=True)
    assert "".join(fields_of(line)[column] for line in lines) == codes


def test_the_gga_set_agrees_with_itself_and_restores_h(write):
    first, second, third = map(NMEAReader.parse, write(ON_POINT, "gga").splitlines(keepends=True))
    assert (first.msgID, second.msgID, third.msgID) == ("GGA", "RMC", "GST")
    assert (first.lat, first.lon) == (second.lat, second.lon)
    assert (first.lat, first.lon) == pytest.approx(
        (POINT["etrs89_lat"], POINT["etrs89_lon"]), abs=1e-9
    )
    assert first.alt == pytest.approx(POINT["alb86_height"], abs=0.5)
    assert first.alt + first.sep == pytest.approx(POINT["etrs89_h"], abs=0.0002)
    assert (first.quality, second.posMode, str(second.date)) == (4, "R", "2026-05-04")
    assert first.time == second.time == third.time
    assert (third.stdLat, third.stdLong, third.stdAlt) == (0.005, 0.012, 0.018)


@pytest.mark.parametrize(
    "stream", [epoch(quality=0), epoch(lat=48.0, lon=16.0)], ids=["lost", "outside"]
)
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("llq", {3: "", 5: "", 7: "0", 10: ""}),
        ("pjk", {4: "", 6: "", 8: "0", 11: ""}),
        ("gmp", {4: "", 5: "", 6: "N", 9: ""}),
        ("gga", {2: "", 4: "", 6: "0", 9: ""}),
    ],
)
def test_a_controller_is_told_when_there_is_no_position(write, stream, name, expected):
    fields = fields_of(write(stream, name).splitlines(keepends=True)[0])
    assert {i: fields[i] for i in expected} == expected


def test_csv_keeps_names_as_text_and_leaves_unknowns_empty(write):
    text = write(ON_POINT + epoch(1, lat=48.0), "csv", "--rover", '=cmd "x"').decode()
    inside, outside = csv.DictReader(io.StringIO(text))
    assert inside["rover"] == '\'=cmd "x"'
    assert float(inside["n"]) == pytest.approx(POINT["alb86_n"], abs=0.025)
    assert float(inside["h"]) == POINT["etrs89_h"]
    assert [outside[key] for key in ("n", "e", "height", "coverage")] == ["", "", "", "outside"]


def test_a_replayed_no_fix_has_the_last_place_as_a_live_one_does(cli):
    stream = epoch(0) + epoch(1, quality=0) + sentence("GNGGA,,,,,,0,00,,,M,,M,,")
    lines = cli("replay", "-", "--format", "gga", input=stream).stdout.decode().splitlines()
    ggas = [line.split(",")[1:7] for line in lines if line.startswith("$GPGGA")]
    where = ["4119.65000000", "N", "01949.12200000", "E"]
    assert ggas == [[f"10000{second}.00", *where, quality] for second, quality in enumerate("4000")]
