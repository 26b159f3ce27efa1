"""Made-up messages in which every field has its own value."""

from rtktrans.protocols.rtcm import transformation as rtcm

NODES = [(index - 8, 100 - 13 * index, 7 * index - 60) for index in range(16)]  # in steps

DATUM = rtcm.DatumShift(
    source_name="ETRS89",
    target_name="TST86",
    system_id=200,
    companion_flags=5,
    plate=7,
    computation=1,
    height_kind=1,
    valid_lat_arcsec=148000,
    valid_lon_arcsec=72000,
    valid_north_south_arcsec=12000,
    valid_east_west_arcsec=8000,
    translation_m=(44.183, -0.58, 38.489),
    rotation_arcsec=(2.3867, 2.7072, -3.5196),
    scale_ppm=8.2703,
    source_axes_m=(6378137, 6356752.314),
    target_axes_m=(6378245, 6356863.019),
    plan_quality=4,
    height_quality=6,
)
_RESIDUALS = {
    "system_id": 200,
    "has_plan": 1,
    "has_height": 1,
    "plan_interpolation": 0,
    "height_interpolation": 0,
    "plan_quality": 3,
    "height_quality": 5,
    "modified_julian_day": 61000,
}
PATCH = rtcm.GeographicResiduals(
    origin_arcsec=(148790.5, 71352),
    spacing_arcsec=(20, 30.5),
    mean=(-0.012, 0.034, -17.25),
    nodes=tuple((n * 0.00003, e * 0.00003, h * 0.001) for n, e, h in NODES),
    **_RESIDUALS,
)
PLANE = rtcm.PlaneResiduals(
    origin_m=(4577750, 4401240),
    spacing_m=(500, 700),
    mean=(-1.23, 4.56, -17.25),
    nodes=tuple((n * 0.001, e * 0.001, h * 0.001) for n, e, h in NODES),
    **_RESIDUALS,
)
PROJECTION = rtcm.Projection(
    system_id=200,
    method=1,
    origin_lat_deg=-11,
    origin_lon_deg=22,
    scale=0.9996,
    false_east_m=4500000,
    false_north_m=-1000.001,
)
LAMBERT = rtcm.LambertProjection(
    system_id=200,
    method=4,
    origin_lat_deg=44,
    origin_lon_deg=22,
    first_parallel_deg=33,
    second_parallel_deg=55,
    false_east_m=4000000,
    false_north_m=-2800000,
)
OBLIQUE = rtcm.ObliqueProjection(
    system_id=200,
    method=7,
    rectified=1,
    origin_lat_deg=44,
    origin_lon_deg=-11,
    azimuth_deg=330,
    skew_difference_deg=-0.22,
    scale=1.0,
    false_east_m=600000,
    false_north_m=-2.5,
)
NOTICE = rtcm.OperatorText(
    station_id=7, modified_julian_day=61000, second_of_day=86399, text="Shkodër"
)
