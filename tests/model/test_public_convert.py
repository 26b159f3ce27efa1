"""``rtktrans.convert``."""

import numpy as np
import pytest

import rtktrans
from tests.support.albania import columns
from tests.support.drawings import in_krgjsh


def test_the_common_points_both_ways():
    lat, lon, h, north, east = columns(
        "etrs89_lat", "etrs89_lon", "etrs89_h", "alb86_n", "alb86_e"
    ).T
    there = rtktrans.convert(lat, lon, h, source="etrs89", target="alb86")
    assert np.median(np.hypot(there.north - north, there.east - east)) < 0.1
    back = rtktrans.convert(there.north, there.east, there.height, source="alb86", target="etrs89")
    assert np.allclose([back.north, back.east], [lat, lon], atol=1e-9, rtol=0)
    assert np.allclose(back.h, h, atol=1e-4, rtol=0)


def test_shapes_are_kept_and_unknown_points_are_nan():
    north = np.ma.array([[4577000, 0, 4577000]], mask=[[False, False, True]])
    points = rtktrans.convert(north, 4401000, source="alb86", target="EPSG:6870")
    assert points.inside.tolist() == [[True, False, False]]
    expected = in_krgjsh((4401000, 4577000))
    assert (points.east[0, 0], points.north[0, 0]) == pytest.approx(expected, abs=1e-4)
    assert np.isnan(points.north[0, 1:]).all() and np.isnan(points.height).all()
    assert rtktrans.convert([], [], source="alb86", target="etrs89").north.shape == (0,)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"source": "krgjsh"}, "both kinds of height"),
        ({"source": "alb86", "heights": "msl"}, "msl"),
        ({"source": "itrf2020"}, "epoch"),
        ({"source": "mars"}, "not a known system"),
    ],
)
def test_a_wrong_argument_is_a_value_error(options, fault):
    with pytest.raises(ValueError, match=fault):
        rtktrans.convert(1, 2, 3, target="etrs89", **options)
