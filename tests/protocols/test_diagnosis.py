"""Naming what cannot be read."""

import gzip
import random

import pytest

from rtktrans.protocols.diagnosis import SAMPLE_BYTES, diagnose
from rtktrans.protocols.rtcm.frames import frame
from tests.support.replaying import replay
from tests.support.sentences import epoch, gga, sentence
from tests.support.solutions import llh, nav_hpposllh, nav_pvt, pos_cov_geodetic, pvt_geodetic

NMEA = b"".join(map(epoch, range(20)))
BANNER = sentence("GNTXT,01,01,02,ANTSTATUS=OK")
NOVATEL = (b"\xaa\x44\x12\x1c" + bytes(100)) * 5


def at_wrong_baud(data, ratio):
    """What a UART reads when its rate is ``ratio`` times the sender's."""
    line = [bit for byte in data for bit in (0, *((byte >> n) & 1 for n in range(8)), 1)]
    read, at = bytearray(), 0.0
    while at + 10 / ratio < len(line):
        if line[int(at)]:
            at = int(at) + 1
            continue
        read.append(sum(line[int(at + (n + 1.5) / ratio)] << n for n in range(8)))
        at += 9.5 / ratio
    return bytes(read)


@pytest.mark.parametrize(
    ("data", "cause", "words"),
    [
        (b"", "empty", "no data"),
        (gga()[:-5] + b"\r\n", "no_checksum", "lack checksums"),
        (NMEA.replace(b"4119", b"4118").replace(b"0.012", b"0.013"), "bad_checksum", "wrong"),
        (NMEA.decode().encode("utf-16"), "utf16", "UTF-16"),
        (NMEA.decode().encode("utf-16-be")[7:], "utf16", "UTF-16"),
        *((at_wrong_baud(NMEA, ratio), "noise", "baud") for ratio in (1 / 12, 0.5, 2, 4, 12)),
        (random.Random(1).randbytes(SAMPLE_BYTES), "noise", "baud"),
        (frame(b"\x43\x20" + bytes(40)) * 3, "no_station", "1005"),
        (BANNER, "no_position", "switch on GGA"),
        (
            sentence("GPLLQ,100000.00,050426,4401234.390,M,4577749.148,M,3,9,,,M"),
            "no_position",
            "grid",
        ),
        (
            sentence("GPGGA,100000,4577749.14,N,4401234.39,E,4,9,1,1,M,0,M,,"),
            "no_position",
            "malformed",
        ),
        (BANNER + nav_hpposllh(), "no_position", "NAV-PVT"),
        (pos_cov_geodetic(), "no_position", "PVTGeodetic"),
        (llh().replace(b"41.327500000", b"41 19 39.00000"), "other_protocol", "decimal degrees"),
        (NOVATEL, "other_protocol", "NovAtel"),
        (BANNER + NOVATEL, "other_protocol", "NovAtel"),
        (b"\xa0\xa2\x00\x02\x0b\x80\x00\x8b\xb0\xb3" * 3, "other_protocol", "SiRF"),
        (b">RPV15714+3739438-1220384601512612;*7F<\r\n" * 2, "other_protocol", "TAIP"),
        (gzip.compress(NMEA), "other_protocol", "unpack"),
        (b"3.04  OBSERVATION DATA  M  RINEX VERSION / TYPE\n", "other_protocol", "RINEX"),
        (b"id,n,e\n1,4577749.148,4401234.390\n", "text", "text"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_whatever_cannot_be_read_is_named(data, cause, words):
    diagnosis = diagnose(data)
    assert diagnosis.cause == cause and words in diagnosis.text
    result = replay(data)
    assert diagnosis.text in result.notes and not result.positions


@pytest.mark.parametrize(
    ("data", "exit_code"),
    [(BANNER, 0), (NOVATEL * 2000 + BANNER, 0), (NOVATEL, 1), (b"", 1), (nav_hpposllh(), 1)],
    ids=["nmea", "nmea at the end", "another protocol", "empty", "ubx"],
)
def test_without_a_position_the_exit_code_is_0_after_any_nmea_or_rtcm(data, exit_code):
    result = replay(data)
    assert result.exit_code == exit_code and "gives no position" in result.notes


@pytest.mark.parametrize("data", [NMEA, gga(quality=0), nav_pvt(), pvt_geodetic(), llh()])
def test_a_readable_stream_needs_no_diagnosis(data):
    assert diagnose(data) is None


def test_a_station_is_readable_and_replay_says_which_format_gives_it(captures):
    path = captures / "rtcm" / "topcon_netg3a_legacy.rtcm3"
    assert diagnose(path.read_bytes()) is None
    result = replay(path, "--format", "llq")
    assert result.exit_code == 0 and "--format jsonl" in result.notes
