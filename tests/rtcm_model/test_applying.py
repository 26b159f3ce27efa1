"""What `inspect` makes of a point under each kind of message."""

import msgspec
import pyproj
import pytest

from rtktrans.errors import DataError
from rtktrans.protocols.rtcm import transformation as rtcm
from rtktrans.protocols.rtcm.frames import frame
from rtktrans.rtcm_model.applying import MessageSet, apply
from tests.support import rtcm_applier as applier
from tests.support.rtcm_samples import DATUM, LAMBERT, OBLIQUE, PATCH, PLANE, PROJECTION

replace = msgspec.structs.replace
POINT = (41.3275, 19.8187, 150.0)
ALONE = replace(DATUM, companion_flags=0)
IDENTITY = replace(
    ALONE,
    translation_m=(0, 0, 0),
    rotation_arcsec=(0, 0, 0),
    scale_ppm=0,
    target_axes_m=DATUM.source_axes_m,
    valid_north_south_arcsec=0,
    valid_east_west_arcsec=0,
)
WGS84, INTERNATIONAL = (6378137, 6356752.314), (6378388, 6356911.946)


def outcome(datum, *patches, projection=None, point=POINT):
    return apply(MessageSet(datum, projection, dict.fromkeys(patches)), point)


@pytest.mark.parametrize("computation", [0, 1])
@pytest.mark.parametrize("point", [POINT, (41.336, 19.81, 2000.0), (41.324, 19.829, 0.0)])
def test_agrees_with_the_independent_applier(computation, point):
    datum = replace(DATUM, computation=computation)
    shown = applier.apply([frame(rtcm.encode(m)) for m in (datum, PATCH, PROJECTION)], *point)
    found = outcome(datum, PATCH, projection=PROJECTION, point=point)
    assert (*found.north_east_m, found.height_m) == pytest.approx(shown[:3], abs=1e-5)
    assert bool(found.caveats) != shown.in_middle_cell


def test_abridged_molodensky_is_near_the_three_shifts():
    shifts = replace(IDENTITY, translation_m=(84.87, 96.49, 116.95), target_axes_m=INTERNATIONAL)
    exact, abridged = outcome(shifts), outcome(replace(shifts, computation=2))
    assert abridged.lat_lon_deg == pytest.approx(exact.lat_lon_deg, abs=5e-6)
    assert abridged.height_m == pytest.approx(exact.height_m, abs=0.3)


def test_a_pivot_stays_put_under_rotation_and_scale():
    pivot = pyproj.Transformer.from_crs(4937, 4936).transform(*POINT)
    datum = replace(IDENTITY, computation=3, pivot_m=pivot, rotation_arcsec=(9, 8, 7), scale_ppm=20)
    assert outcome(datum).lat_lon_deg == pytest.approx(POINT[:2], abs=1e-9)
    assert outcome(datum, point=(42, 20, 0)).lat_lon_deg != pytest.approx((42, 20), abs=1e-6)


def test_lambert_is_epsg_3034():
    europe = replace(
        LAMBERT,
        origin_lat_deg=52,
        origin_lon_deg=10,
        first_parallel_deg=35,
        second_parallel_deg=65,
        false_north_m=2800000,
    )
    expected = pyproj.Transformer.from_crs(4258, 3034).transform(*POINT[:2])
    assert outcome(IDENTITY, projection=europe).north_east_m == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("method", "crs", "origin", "false_east_north", "axes", "point"),
    [
        (3, 3448, (18, -77), (750000, 650000), WGS84, (18.1, -76.5, 0)),
        (
            6,
            3068,
            (52.418648278, 13.627203667),
            (40000, 10000),
            (6377397.155, 6356078.963),
            (52.5, 13.3, 0),
        ),
    ],
)
def test_other_projections(method, crs, origin, false_east_north, axes, point):
    projection = rtcm.Projection(
        system_id=200,
        method=method,
        origin_lat_deg=origin[0],
        origin_lon_deg=origin[1],
        scale=1.0,
        false_east_m=false_east_north[0],
        false_north_m=false_east_north[1],
    )
    datum = replace(IDENTITY, source_axes_m=axes, target_axes_m=axes)
    expected = pyproj.Proj(crs)(point[1], point[0])[::-1]
    found = outcome(datum, projection=projection, point=point)
    assert found.north_east_m == pytest.approx(expected, abs=0.001)


def test_plane_residuals_are_added_after_the_projection():
    alb86 = replace(PROJECTION, origin_lat_deg=0, origin_lon_deg=21, scale=1, false_north_m=0)
    flat = replace(PLANE, nodes=((0.01, 0.02, 0.03),) * 16)
    before, after = outcome(ALONE, projection=alb86), outcome(ALONE, flat, projection=alb86)
    north, east = before.north_east_m
    assert after.north_east_m == pytest.approx((north - 1.22, east + 4.58), abs=1e-6)
    assert after.height_m == pytest.approx(before.height_m + 17.22)
    assert "unconfirmed" in after.caveats[0]


def test_height_kinds():
    flat = replace(PATCH, nodes=((0, 0, 0),) * 16)
    kinds = [outcome(replace(DATUM, height_kind=kind), flat) for kind in range(4)]
    assert [kind.is_levelled for kind in kinds] == [False, True, True, False]
    assert kinds[1].height_m == pytest.approx(kinds[0].height_m + 17.25)
    assert kinds[2].height_m == pytest.approx(150 + 17.25)
    assert kinds[3].height_m is None


def test_a_middle_cell_is_preferred_to_a_later_patch():
    middle = replace(PATCH, origin_arcsec=(148780, 71352))
    later = replace(PATCH, origin_arcsec=(148800, 71352))
    assert outcome(DATUM, middle, later) == outcome(DATUM, middle) != outcome(DATUM, later)


def test_an_unconfirmed_projection_is_not_guessed():
    found = outcome(ALONE, projection=OBLIQUE)
    assert found.north_east_m is None and "type 7 are unconfirmed" in found.caveats[0]


@pytest.mark.parametrize(
    ("messages", "reason"),
    [
        ((None, PATCH), "no 1021"),
        ((DATUM,), "no 1023 patch covers"),
        ((DATUM, replace(PATCH, origin_arcsec=(0, 0))), "no 1023 patch covers"),
        ((DATUM, replace(PATCH, spacing_arcsec=(0, 0))), "no 1023 patch covers"),
        ((ALONE, PLANE), "need a projection"),
        ((replace(ALONE, valid_lat_arcsec=0),), "area of validity"),
        ((replace(ALONE, computation=9),), "computation indicator 9"),
        ((replace(ALONE, target_axes_m=(6370000, 6380000)),), "no possible ellipsoid"),
    ],
)
def test_refusals(messages, reason):
    with pytest.raises(DataError, match=reason):
        outcome(*messages)
