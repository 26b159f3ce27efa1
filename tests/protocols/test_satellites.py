"""The satellites in view."""

import json
import subprocess

from msgspec.structs import astuple

from rtktrans.protocols.framing import Framer
from rtktrans.protocols.nmea.satellites import Sky


def sky_of(*bodies):
    sky = Sky()
    sky.add([body.encode() for body in bodies], 0)
    return sky


def gsa(talker, *numbers, system=""):
    slots = ",".join([*map(str, numbers), *[""] * (12 - len(numbers))])
    return f"{talker}GSA,A,3,{slots},1.7,0.8,1.6" + (f",{system}" if system else "")


def test_constellations_that_share_numbers_stay_apart_and_the_best_signal_counts():
    sky = sky_of(
        gsa("GN", 5, system="1"),
        gsa("GN", 7, system="3"),
        "GPGSV,1,1,03,05,40,120,44,07,10,200,,46,30,190,40,1",
        "GPGSV,1,1,01,05,40,120,47,6",
        "GAGSV,1,1,02,05,,,30,07,80,003,41,7",
    )
    assert list(map(astuple, sky.satellites(0))) == [
        ("GPS", 5, 40, 120, 47, True),
        ("GPS", 7, 10, 200, None, False),
        ("Galileo", 5, None, None, 30, False),
        ("Galileo", 7, 80, 3, 41, True),
        ("SBAS", 46, 30, 190, 40, False),
    ]


def test_gsa_sentences_in_a_row_belong_together_and_replace_the_last_ones():
    view = "GPGSV,1,1,02,05,40,120,44,06,40,120,44", "GLGSV,1,1,01,70,40,120,44"
    sky = sky_of(gsa("GN", 6), *view, gsa("GN", 5), gsa("GN", 70))
    assert [(one.id, one.used) for one in sky.satellites(0)] == [(70, True), (5, True), (6, False)]


def test_half_a_group_a_senseless_sentence_and_old_news_are_not_shown():
    sky = sky_of("GPGSV,1,1,01,05,40,120,44", "GLGSV,1,1,x,y,z,,", "GPGSV,2,1,05,09,40,120,44")
    assert [one.id for one in sky.satellites(15_000)] == [5]
    assert sky.satellites(15_001) == []


def test_a_real_sky_is_the_one_that_gpsd_sees(captures, program):
    data = (captures / "nmea" / "garmin_midnight_rollover.nmea").read_bytes()
    decoded = subprocess.run([program("gpsdecode")], input=data, capture_output=True, check=True)
    reports = [json.loads(line) for line in decoded.stdout.splitlines() if b'"satellites"' in line]
    expected = {(one["el"], one["az"], one["ss"], one["used"]) for one in reports[-1]["satellites"]}
    sky = Sky()
    sky.add(Framer().feed(data), 0)
    # gpsd calls a satellite without a signal unused, even where GSA still lists it.
    found = {
        (one.elevation, one.azimuth, one.cn0 or 0, one.used and one.cn0 is not None)
        for one in sky.satellites(0)
    }
    assert len(found) > 6 and found == expected
