"""Places and drives across Albania, and how far a controller is from the daemon there."""

import random
from math import cos, hypot, radians, sin

from rtktrans.model.sites.site import (
    Extent,
    HeightCorrection,
    ModelIdentity,
    NodeTable,
    PlanCorrection,
    Site,
)
from tests.support import rtcm_applier as applier


def places(count):
    """Seeded, over all of Albania, from the shore to the top of Korab."""
    draw = random.Random(4).uniform
    return [(draw(39.63, 42.66), draw(19.26, 21.07), draw(30, 2800)) for _ in range(count)]


def moved(place, north_m, east_m):
    lat, lon, height = place
    return lat + north_m / 111_000, lon + east_m / 111_000 / cos(radians(lat)), height


def drive(start, step_m, steps):
    """A winding, climbing road."""
    place = start
    for index in range(steps):
        yield place
        heading = 0.9 + 0.7 * sin(index * step_m / 2500)
        lat, lon, height = moved(place, step_m * cos(heading), step_m * sin(heading))
        place = lat, lon, height + 0.04 * step_m


def errors_m(daemon, system, stream, place, **reading):
    """The plan and height errors, and whether the place is in the middle cell."""
    shown, true = applier.apply(stream, *place, **reading), daemon.transform(*place)
    north, east = getattr(true, f"{system}_north_m"), getattr(true, f"{system}_east_m")
    plan = hypot(shown.north_m - north, shown.east_m - east)
    return plan, abs(shown.height_m - true.levelled_height_m), shown.in_middle_cell


def site_at(model, place, *, radius_m=400, shift_m=0.2, slope_ppm=0, base="model"):
    """The model with a site that shifts, scales, turns and tilts by these amounts."""
    sigma = NodeTable(((0.01, 0.01), (0.01, 0.01)))
    plan = PlanCorrection(
        method="similarity",
        base=base,
        shift_north_m=shift_m,
        shift_east_m=-shift_m / 2,
        rotation_arcsec=slope_ppm / 5,
        scale_ppm=slope_ppm,
        sigma=sigma,
    )
    height = HeightCorrection(
        method="tilt",
        shift_m=shift_m,
        tilt_north_ppm=0.8 * slope_ppm,
        tilt_east_ppm=-0.6 * slope_ppm,
        sigma=sigma,
    )
    site = Site(
        format_version=1,
        name="trial",
        model=ModelIdentity(model.name, model.checksum),
        marks=(),
        extent=Extent(place[0], place[1], radius_m),
        plan=plan,
        height=height,
    )
    return model.with_site(site)
