"""Lists every method but collocation, by the name that a recipe gives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rtktrans.fitting.methods import planar
from rtktrans.fitting.methods.helmert import SevenParameters, fit_ellipsoidal, fit_geocentric
from rtktrans.fitting.methods.least_squares import Polynomial
from rtktrans.fitting.methods.spline import fit_spline
from rtktrans.fitting.observations import Observations, Parameter, Surface
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import Convention
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import CrsPair
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.manifest import Bounds

_LAT_LON = {"lat": "deg", "lon": "deg"}
_TENSION = 0.25
_ALBGEO3_STEP_DEG = 2.5 / 60


@dataclass(frozen=True)
class Setting:
    """What a method may need besides its points."""

    datums: CrsPair
    base: Surface
    """The Helmert in plan, the geoid in height."""
    convention: Convention = "coordinate-frame"


Method = Callable[[Observations, Setting], Surface]
_PlaneFit = Callable[[Floats, Floats, Floats], planar.PlaneMap]


def _base_alone(observations: Observations, setting: Setting) -> Surface:
    """Fit nothing, and return the Helmert or the geoid as it is."""
    return setting.base


def _geocentric(
    observations: Observations,
    setting: Setting,
    *,
    strict: bool = False,
    about_centroid: bool = False,
    unknowns: int = 7,
) -> Surface:
    """Fit three or seven parameters to geocentric coordinates."""
    form = SevenParameters(convention=setting.convention, strict=strict)
    return fit_geocentric(
        observations, setting.datums, form, about_centroid=about_centroid, unknowns=unknowns
    )


def _ellipsoidal(observations: Observations, setting: Setting) -> Surface:
    """Fit seven parameters to the horizontal positions, which needs no heights."""
    form = SevenParameters(convention=setting.convention)
    return fit_ellipsoidal(observations, setting.datums, form).surface(setting.datums)


def _on_plane(fit: _PlaneFit, observations: Observations, setting: Setting) -> Surface:
    """Run a plane method between like transverse Mercator projections of the two datums."""
    datums = setting.datums
    meridian = float(np.round(observations.lat_lon_deg[:, 1].mean()))
    source = datums.local.to_plane(observations.lat_lon_deg, meridian)
    target = datums.gnss.to_plane(
        datums.shifted(observations.lat_lon_deg, observations.values_m), meridian
    )
    plane_map = fit(source, target, observations.weights)

    def predict(places: Places) -> Floats:
        moved = plane_map.apply(datums.local.to_plane(places.lat_lon_deg, meridian))
        return datums.shift_m(places.lat_lon_deg, datums.gnss.from_plane(moved, meridian))

    return Surface(predict, [Parameter("central meridian", meridian, "deg"), *plane_map.parameters])


def _mikhail(observations: Observations, setting: Setting) -> Surface:
    """Fit a conformal polynomial to latitude and longitude, as if they were a plane."""
    datums = setting.datums
    target = datums.shifted(observations.lat_lon_deg, observations.values_m)
    plane_map = planar.conformal(observations.lat_lon_deg, target, observations.weights, 2, "deg")
    return Surface(
        lambda places: datums.shift_m(places.lat_lon_deg, plane_map.apply(places.lat_lon_deg)),
        plane_map.parameters,
    )


def _grafarend_syffus(observations: Observations, setting: Setting) -> Surface:
    """Fit seven parameters, and express them as polynomials between the two planes.

    There is one polynomial for each direction. Both are fitted to a mesh of exact points that
    reaches a little beyond the observations.
    """
    seven = _ellipsoidal(observations, setting)
    low = observations.lat_lon_deg.min(axis=0)
    high = observations.lat_lon_deg.max(axis=0)
    size = np.maximum(high - low, 0.01)
    south, west = low - size / 4
    north, east = high + size / 4
    mesh = Places(Lattice.across(Bounds(south, north, west, east), 9).nodes())
    exact = Observations(
        mesh.lat_lon_deg,
        seven.predict(mesh),
        weights=np.ones(len(mesh)),
        ellipsoidal_height_m=np.zeros(len(mesh)),
        levelled_height_m=np.zeros(len(mesh)),
    )

    def series(source: Floats, target: Floats, weights: Floats) -> planar.PlaneMap:
        forward = Polynomial.fit(source, target - source, 4)
        inverse = Polynomial.fit(target, source - target, 4)
        parameters = [
            # The series reproduce the seven parameters, so only those have standard errors.
            Parameter(f"{direction} {each.name}", each.value, each.unit)
            for direction, polynomial in (("forward", forward), ("inverse", inverse))
            for each in polynomial.parameters(planar.NORTH_EAST, ["Δnorth", "Δeast"], "m")
        ]
        return planar.PlaneMap(lambda points: points + forward(points), parameters)

    surface = _on_plane(series, exact, setting)
    return replace(surface, parameters=[*seven.parameters, *surface.parameters])


def _polynomial(degree: int, observations: Observations, setting: Setting) -> Surface:
    """Fit Δφ and Δλ as polynomials in reduced latitude and longitude."""
    datums = setting.datums
    shift_arcsec = 3600 * datums.shift_deg(observations.lat_lon_deg, observations.values_m)
    polynomial = Polynomial.fit(
        observations.lat_lon_deg, shift_arcsec, degree, observations.weights
    )

    def predict(places: Places) -> Floats:
        at = places.lat_lon_deg
        return polynomial(at) / 3600 * datums.local.metres_per_degree(at)

    return Surface(predict, polynomial.parameters(_LAT_LON, ["Δlat", "Δlon"], "arcsec"))


def _spline(tension: float, observations: Observations, setting: Setting) -> Surface:
    """Fit a plane, and then a spline through what the plane leaves."""
    plane = _polynomial(1, observations, setting)
    spline = fit_spline(observations.less(plane), tension)
    return Surface(
        lambda places: plane.predict(places) + spline.predict(places),
        [*plane.parameters, *spline.parameters],
    )


def _geoid_fit(degree: int, observations: Observations, setting: Setting) -> Surface:
    """Fit the geoid to the points: degree 0 shifts it, and degree 1 also tilts it."""
    remainders = observations.less(setting.base).values_m
    corrector = Polynomial.fit(observations.lat_lon_deg, remainders, degree, observations.weights)
    return Surface(
        lambda places: setting.base.predict(places) + corrector(places.lat_lon_deg),
        corrector.parameters(_LAT_LON, ["corrector"], "m"),
    )


def _albgeo3(observations: Observations, setting: Setting) -> Surface:
    """Tilt the geoid, and read it bilinearly from nodes 2.5′ apart, as ALBGEO3 does."""
    tilted = _geoid_fit(1, observations, setting)

    def predict(places: Places) -> Floats:
        south, west = places.lat_lon_deg.min(axis=0)
        north, east = places.lat_lon_deg.max(axis=0)
        lattice = Lattice.covering(Bounds(south, north, west, east), _ALBGEO3_STEP_DEG, 1e-6)
        values = lattice.interpolate(tilted.predict(Places(lattice.nodes())), places.lat_lon_deg)
        # At the geoid's very edge a node may have no value.
        return np.where(np.isfinite(values), values, tilted.predict(places))

    return replace(tilted, predict=predict)


def _height_polynomial(degree: int, observations: Observations, setting: Setting) -> Surface:
    """Fit levelled minus ellipsoidal height as a polynomial in reduced φ, λ and h."""

    def variables(places: Places) -> Floats:
        assert isinstance(places, Observations), "a height polynomial is never turned into a grid"
        return np.column_stack([places.lat_lon_deg, places.ellipsoidal_height_m])

    polynomial = Polynomial.fit(
        variables(observations), -observations.values_m, degree, observations.weights
    )
    return Surface(
        lambda places: -polynomial(variables(places)),
        polynomial.parameters({**_LAT_LON, "h": "m"}, ["height−h"], "m"),
    )


PLAN_METHODS: dict[str, Method] = {
    "helmert": _base_alone,
    "three-shifts": partial(_geocentric, unknowns=3),
    "rigid": partial(_on_plane, planar.rigid),
    "similarity": partial(_on_plane, planar.similarity),
    "affine": partial(_on_plane, planar.affine),
    **{
        f"conformal-{n}": partial(_on_plane, partial(planar.conformal, degree=n)) for n in (2, 3, 4)
    },
    "mikhail": _mikhail,
    "grafarend-syffus": _grafarend_syffus,
    **{f"polynomial-{n}": partial(_polynomial, n) for n in (2, 3, 4, 5)},
    "bursa-wolf": _geocentric,
    "bursa-wolf-strict": partial(_geocentric, strict=True),
    "molodensky-badekas": partial(_geocentric, about_centroid=True),
    "molodensky-badekas-strict": partial(_geocentric, about_centroid=True, strict=True),
    "ellipsoidal": _ellipsoidal,
    "minimum-curvature": partial(_spline, _TENSION),
    "thin-plate": partial(_spline, 0.0),
    "finite-elements": partial(_on_plane, planar.finite_elements),
}

NEED_HEIGHT: dict[str, Method] = {
    f"polynomial-{n}": partial(_height_polynomial, n) for n in (3, 4, 5)
}
"""Height methods that are no function of position alone, and so make no grid."""

NEED_GEOID: dict[str, Method] = {
    "geoid": _base_alone,
    "geoid-shift": partial(_geoid_fit, 0),
    "geoid-tilt": _albgeo3,
}
"""Height methods that start from a geoid."""

HEIGHT_METHODS: dict[str, Method] = NEED_GEOID | NEED_HEIGHT
