"""Transformation messages in words. Text from the stream is quoted, with controls escaped."""

from collections.abc import Iterator, Sequence

from rtktrans.protocols.rtcm import transformation as rtcm

_COMPUTATIONS = (
    "seven parameters, small-angle rotation",
    "seven parameters, strict rotation",
    "abridged Molodensky",
    "Molodensky-Badekas",
)
_HEIGHTS = (
    "ellipsoidal heights",
    "levelled heights from the target ellipsoid",
    "levelled heights from the source ellipsoid",
)
_INTERPOLATIONS = ("bilinear", "biquadratic", "bi-spline")
_PROJECTIONS = (
    "unknown projection",
    "Transverse Mercator",
    "Transverse Mercator, south-oriented",
    "Lambert conic, one parallel",
    "Lambert conic, two parallels",
    "Lambert conic, west-oriented",
    "Cassini-Soldner",
)


def describe(message: rtcm.DatumShift | rtcm.Residuals | rtcm.AnyProjection) -> Iterator[str]:
    """A heading that starts with the message number, then indented details."""
    if isinstance(message, rtcm.DatumShift):
        lines = _datum(message)
    elif isinstance(message, rtcm.Residuals):
        lines = _residuals(message)
    else:
        lines = _projection(message)
    yield f"{rtcm.number_of(message)}  {next(lines)}"
    yield from (f"      {line}" for line in lines)


def _named(names: Sequence[str], code: int, field: str) -> str:
    return names[code] if code < len(names) else f"{field} {code}"


def _qualities(message: rtcm.DatumShift | rtcm.Residuals, upper_ends_m: tuple[float, ...]) -> str:
    words = ["unknown", *(f"within {end:g} m" for end in upper_ends_m)]
    words.append(f"worse than {upper_ends_m[-1]:g} m")
    return f"quality: plan {words[message.plan_quality]}, height {words[message.height_quality]}"


def _datum(datum: rtcm.DatumShift) -> Iterator[str]:
    yield f"{datum.source_name!r} to {datum.target_name!r}, plate {datum.plate}"
    computation = _named(_COMPUTATIONS, datum.computation, "computation")
    yield f"{computation}; {_named(_HEIGHTS, datum.height_kind, 'height indicator')}"
    yield "translation {:.3f} {:.3f} {:.3f} m".format(*datum.translation_m)
    yield "rotation {:.5f} {:.5f} {:.5f} arcsec, coordinate frame".format(*datum.rotation_arcsec)
    yield f"scale {datum.scale_ppm:.5f} ppm"
    if datum.pivot_m is not None:
        yield "pivot {:.3f} {:.3f} {:.3f} m".format(*datum.pivot_m)
    yield "source ellipsoid a {:.3f}  b {:.3f} m".format(*datum.source_axes_m)
    yield "target ellipsoid a {:.3f}  b {:.3f} m".format(*datum.target_axes_m)
    sizes = datum.valid_north_south_arcsec, datum.valid_east_west_arcsec
    extension = " by ".join(f"{size / 3600:.4f}°" for size in sizes) if any(sizes) else "undefined"
    yield (
        f"valid about {datum.valid_lat_arcsec / 3600:.4f}° {datum.valid_lon_arcsec / 3600:.4f}°, "
        f"extension {extension}"
    )
    flags = datum.companion_flags
    announced = ", ".join(map(str, rtcm.companions(flags))) or "no other message"
    orders = [
        name for name, bits in (("low-first", flags & 31), ("high-first", flags >> 5)) if bits
    ]
    yield f"announces {announced} ({', '.join([f'DF148 = {flags}', *orders])})"
    yield _qualities(datum, rtcm.HELMERT_QUALITY_M)


def _residuals(patch: rtcm.Residuals) -> Iterator[str]:
    if isinstance(patch, rtcm.GeographicResiduals):
        unit = "arcsec"
        decimals = 5
        lat, lon = (value / 3600 for value in patch.origin_arcsec)
        yield "patch at {:.6f}° {:.6f}°, spacing {:g} by {:g} arcsec".format(
            lat, lon, *patch.spacing_arcsec
        )
    else:
        unit = "m"
        decimals = 3
        yield "patch at north {:.0f} east {:.0f}, spacing {:g} by {:g} m".format(
            *patch.origin_m, *patch.spacing_m
        )
    plan = (unit, decimals, patch.has_plan, patch.plan_interpolation)
    height = ("m", 3, patch.has_height, patch.height_interpolation)
    for axis, name in enumerate(("north", "east", "height")):
        unit, decimals, is_given, code = height if name == "height" else plan
        if not is_given:
            yield f"{name}: not given"
            continue
        values = [node[axis] for node in patch.nodes]
        yield (
            f"{name}: mean {patch.mean[axis]:+.3f}, nodes {min(values):+.{decimals}f} to "
            f"{max(values):+.{decimals}f} {unit}, {_named(_INTERPOLATIONS, code, 'interpolation')}"
        )
    yield _qualities(patch, rtcm.RESIDUAL_QUALITY_M)


def _projection(projection: rtcm.AnyProjection) -> Iterator[str]:
    yield _named(_PROJECTIONS, projection.method, "projection type")
    yield f"origin {projection.origin_lat_deg:.7f}° {projection.origin_lon_deg:.7f}°"
    if isinstance(projection, rtcm.LambertProjection):
        first = projection.first_parallel_deg
        second = projection.second_parallel_deg
        yield f"parallels {first:.7f}° {second:.7f}°"
    else:
        yield f"scale {projection.scale:.11f}"
    if isinstance(projection, rtcm.ObliqueProjection):
        yield (
            f"azimuth {projection.azimuth_deg:.7f}°, rectification flag {projection.rectified}, "
            f"skew difference {projection.skew_difference_deg:.7f}°"
        )
    yield f"false north {projection.false_north_m:.3f}  false east {projection.false_east_m:.3f} m"
