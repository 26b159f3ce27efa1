import math

import pyproj
import pytest

from rtktrans.geodesy.frames import ITRF_FRAMES, itrf_to_etrs89

TIRANA = (41.33, 19.82, 150.0)
GEOGRAPHIC_3D = {"itrf2020": 9989, "itrf2014": 7912, "itrf2008": 7911, "itrf2005": 7910}
ETRF2000 = 7931


def test_the_plate_has_moved_a_metre_by_2027():
    lat, lon, h = itrf_to_etrs89("itrf2020")(*TIRANA, 2027.0)
    assert (lat - TIRANA[0]) * 111_061 == pytest.approx(-0.632, abs=0.001)
    assert (lon - TIRANA[1]) * 83_717 == pytest.approx(-0.857, abs=0.001)
    assert h - TIRANA[2] == pytest.approx(0.005, abs=0.001)


@pytest.mark.parametrize("frame", ITRF_FRAMES)
@pytest.mark.parametrize("epoch", [2008.0, 2026.5])
def test_each_frame_agrees_with_projs_own_choice(frame, epoch):
    oracle = pyproj.Transformer.from_crs(GEOGRAPHIC_3D[frame], ETRF2000)
    *expected, expected_h, _ = oracle.transform(*TIRANA, epoch)
    *found, h = itrf_to_etrs89(frame)(*TIRANA, epoch)
    assert found == pytest.approx(expected, abs=1e-9)
    assert h == pytest.approx(expected_h, abs=1e-4)


@pytest.mark.parametrize("epoch", [math.inf, math.nan, None])
def test_there_is_no_default_epoch(epoch):
    with pytest.raises((ValueError, TypeError)):
        itrf_to_etrs89("itrf2020")(*TIRANA, epoch)
