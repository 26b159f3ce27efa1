"""Our own tables of systems and ellipsoids, against PROJ's copy of the EPSG database."""

import numpy as np
import pyproj
import pytest

from rtktrans.geodesy.datums import ALB86, ALB86_CRS, ETRS89_CRS, KRGJSH
from rtktrans.geodesy.frames import ITRF_FRAMES
from rtktrans.geodesy.geocentric import from_geocentric, to_geocentric
from rtktrans.geodesy.systems import EPSG_NAMES, SYSTEMS

LATS = [39.7, 41.3, 42.6]
LONS = [20.1, 19.3, 21.0]


@pytest.mark.parametrize(("code", "name"), EPSG_NAMES.items())
def test_an_epsg_code_means_what_proj_says(code, name):
    crs = pyproj.CRS(code)
    system = SYSTEMS[name]
    assert crs.geodetic_crs.name == ("Albanian 1987" if system.is_local else "ETRS89")
    assert not system.is_itrf
    assert crs.is_projected == bool(system.projection)
    if system.projection:
        expected = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
        found = pyproj.Proj(system.projection)(LONS, LATS)
        np.testing.assert_allclose(found, expected.transform(LONS, LATS), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("ours", "geographic"), [(ALB86, ALB86_CRS), (KRGJSH, ETRS89_CRS)])
def test_a_national_projection_has_the_numbers_of_epsg(ours, geographic):
    crs = pyproj.CRS(ours.crs)
    parameters = {each.name: each.value for each in crs.coordinate_operation.params}
    assert crs.geodetic_crs == pyproj.CRS(geographic)
    assert ours.central_meridian_deg == parameters["Longitude of natural origin"]
    assert ours.false_east_m == parameters["False easting"]
    axes_m = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    assert ours.ellipsoid.axes_m == pytest.approx(axes_m, abs=1e-6, rel=0)


@pytest.mark.parametrize(("frame", "code"), ITRF_FRAMES.items())
def test_a_frames_code_leads_from_that_frame_to_etrf2000(frame, code):
    name = pyproj.crs.CoordinateOperation.from_epsg(code).name
    assert name.startswith(f"{frame.upper()} to ETRF2000")


def test_geocentric_coordinates_are_those_of_epsg():
    xyz_m = pyproj.Transformer.from_crs(4937, 4936).transform(41.3, 19.8, 150.0)
    assert to_geocentric(41.3, 19.8, 150.0) == pytest.approx(xyz_m, abs=1e-6, rel=0)
    assert from_geocentric(*xyz_m) == pytest.approx((41.3, 19.8, 150.0), abs=1e-8, rel=0)
