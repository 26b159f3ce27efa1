"""What the datum and projection messages mean, as PROJ pipeline steps in radians and metres."""

from rtktrans.errors import DataError
from rtktrans.geodesy.geocentric import geocentric_step
from rtktrans.protocols.rtcm import transformation as rtcm

# DF170. Codes above 6 are not confirmed by any public source, so they are not applied.
_METHODS = {
    1: "+proj=tmerc",
    3: "+proj=lcc +lat_1={0.origin_lat_deg!r}",
    6: "+proj=cass",
}


def ellipsoid(axes_m: tuple[float, float]) -> str:
    """Write a semi-major and a semi-minor axis as PROJ parameters."""
    return f"+a={axes_m[0]:.3f} +b={axes_m[1]:.3f}"


def datum_steps(datum: rtcm.DatumShift) -> list[str]:
    """Return the steps from the source ellipsoid to the target one.

    Raises ``DataError`` for an unknown method.
    """
    source_a, source_b = datum.source_axes_m
    target_a, target_b = datum.target_axes_m
    source = ellipsoid(datum.source_axes_m)
    if datum.computation == rtcm.ABRIDGED_MOLODENSKY:
        flattening_change = source_b / source_a - target_b / target_a
        return [
            f"+proj=molodensky +abridged {source} {_xyz('d', datum.translation_m)} "
            f"+da={target_a - source_a!r} +df={flattening_change!r}"
        ]
    if datum.computation == rtcm.MOLODENSKY_BADEKAS and datum.pivot_m is not None:
        method = f"+proj=molobadekas {_xyz('p', datum.pivot_m)}"
    elif datum.computation == rtcm.SMALL_ANGLE and datum.pivot_m is None:
        method = "+proj=helmert"
    elif datum.computation == rtcm.STRICT_ROTATION and datum.pivot_m is None:
        method = "+proj=helmert +exact"
    else:
        raise DataError(
            f"computation indicator {datum.computation} has no known meaning in "
            f"{rtcm.number_of(datum)}"
        )
    return [
        geocentric_step(datum.source_axes_m),
        f"{method} {_xyz('', datum.translation_m)} {_xyz('r', datum.rotation_arcsec)} "
        f"+s={datum.scale_ppm!r} +convention=coordinate_frame",
        f"+inv {geocentric_step(datum.target_axes_m)}",
    ]


def projection_step(projection: rtcm.AnyProjection, axes_m: tuple[float, float]) -> str:
    """Return the step from the target ellipsoid to the plane.

    Raises ``DataError`` for a method whose conventions are unconfirmed.
    """
    if isinstance(projection, rtcm.LambertProjection):
        method = (
            f"+proj=lcc +lat_1={projection.first_parallel_deg!r} "
            f"+lat_2={projection.second_parallel_deg!r}"
        )
    elif isinstance(projection, rtcm.Projection) and projection.method in _METHODS:
        method = f"{_METHODS[projection.method].format(projection)} +k_0={projection.scale!r}"
    else:
        raise DataError(f"the conventions of projection type {projection.method} are unconfirmed")
    return (
        f"{method} +lat_0={projection.origin_lat_deg!r} +lon_0={projection.origin_lon_deg!r} "
        f"+x_0={projection.false_east_m!r} +y_0={projection.false_north_m!r} {ellipsoid(axes_m)}"
    )


def _xyz(prefix: str, values: rtcm.Triple) -> str:
    return " ".join(f"+{prefix}{axis}={value!r}" for axis, value in zip("xyz", values, strict=True))
