"""Similarity transformations in space: three shifts and the seven-parameter family."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.transform import Rotation

from rtktrans.fitting.methods.least_squares import adjust
from rtktrans.fitting.observations import Observations, Parameter, Surface, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import Convention, GivenHelmert
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.crs import CrsPair
from rtktrans.model.manifest import Helmert

_NAMES = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
_UNITS = ("m", "m", "m", "arcsec", "arcsec", "arcsec", "ppm")
_ARCSEC = math.radians(1 / 3600)
# Horizontal equations alone leave the scale free. This is just enough to hold it.
_UP_WEIGHT = 1e-4


@dataclass(frozen=True)
class SevenParameters:
    """A Helmert transformation from the local datum to the GNSS datum.

    ``numbers`` holds three shifts in metres, three rotations in arcseconds, and the scale in ppm.
    """

    numbers: tuple[float, ...] = (0.0,) * 7
    convention: Convention = "coordinate-frame"
    strict: bool = False
    """Whether the rotation matrix is exact, or linear in the angles."""
    pivot_m: tuple[float, ...] = (0.0, 0.0, 0.0)
    standard_errors: tuple[float | None, ...] = (None,) * 7

    @classmethod
    def given(cls, helmert: GivenHelmert) -> Self:
        """Take a recipe's Helmert, and turn it into the coordinate-frame convention."""
        sign = 1 if helmert.convention == "coordinate-frame" else -1
        rotation = (sign * angle for angle in helmert.rotation_arcsec)
        return cls((*helmert.translation_m, *rotation, helmert.scale_ppm))

    def apply(self, xyz_m: Floats) -> Floats:
        """Transform geocentric coordinates."""
        numbers = np.array(self.numbers)
        angles = numbers[3:6] * _ARCSEC
        if self.strict:
            rotation = Rotation.from_euler("XYZ", angles).as_matrix().T
        else:
            x, y, z = angles
            rotation = np.array([[1, z, -y], [-z, 1, x], [y, -x, 1]])
        if self.convention == "position-vector":
            rotation = rotation.T
        turned = (xyz_m - self.pivot_m) @ rotation.T * (1 + numbers[6] * 1e-6)
        return np.asarray(turned + self.pivot_m + numbers[:3])

    def fitted(
        self, source_m: Floats, target_m: Floats, weighting: Floats, unknowns: int = 7
    ) -> Self:
        """Estimate the first ``unknowns`` numbers by least squares, and keep the others.

        ``weighting`` holds a 3 × 3 matrix for each point, which multiplies its misfit in X, Y and
        Z.
        """
        current = self
        for _ in range(3):  # Gauss-Newton; the problem is all but linear.
            here = current.apply(source_m)
            numbers = np.array(current.numbers)
            # Each column of the design is the effect of adding 1 to one number.
            nudged = (
                replace(current, numbers=tuple(numbers + unit)) for unit in np.eye(7)[:unknowns]
            )
            design = np.stack([each.apply(source_m) - here for each in nudged], axis=-1)
            step = adjust(weighting @ design, np.einsum("pij,pj->pi", weighting, target_m - here))
            numbers[:unknowns] += step.values
            not_estimated = [None] * (7 - unknowns)
            errors = (*step.standard_errors.tolist(), *not_estimated)
            current = replace(current, numbers=tuple(numbers.tolist()), standard_errors=errors)
        return current

    def surface(self, datums: CrsPair, height_m: float = 0.0) -> Surface:
        """Return the shift, north and east, that this gives to points at one height."""

        def predict(places: Places) -> Floats:
            moved = self.apply(datums.local.to_geocentric(places.lat_lon_deg, height_m))
            return datums.shift_m(places.lat_lon_deg, datums.gnss.from_geocentric(moved))

        rows = zip(_NAMES, self.numbers, _UNITS, self.standard_errors, strict=True)
        parameters = [Parameter(*row) for row in rows]
        if any(self.pivot_m):
            pivot = zip("xyz", self.pivot_m, strict=True)
            parameters += [Parameter(f"pivot {axis}", value, "m") for axis, value in pivot]
        return Surface(predict, parameters)

    def for_manifest(self) -> Helmert:
        """Return the numbers in the form that a model's manifest stores."""
        tx, ty, tz, rx, ry, rz, scale = self.numbers
        return Helmert((tx, ty, tz), (rx, ry, rz), scale)


def fit_geocentric(
    observations: Observations,
    datums: CrsPair,
    form: SevenParameters,
    *,
    about_centroid: bool = False,
    unknowns: int = 7,
) -> Surface:
    """Fit three shifts, Bursa-Wolf or Molodensky-Badekas to geocentric coordinates.

    ``form`` gives the convention and the kind of rotation matrix. The levelled height stands in for
    the local ellipsoidal height. Unless every point has both heights, all are put at zero height.
    """
    heights = np.array([observations.levelled_height_m, observations.ellipsoidal_height_m])
    if not np.isfinite(heights).all():
        heights = np.zeros_like(heights)
    local_height, gnss_height = heights
    source = datums.local.to_geocentric(observations.lat_lon_deg, local_height)
    gnss_deg = datums.shifted(observations.lat_lon_deg, observations.values_m)
    target = datums.gnss.to_geocentric(gnss_deg, gnss_height)
    if about_centroid:
        form = replace(form, pivot_m=tuple(source.mean(axis=0).tolist()))
    weighting = np.sqrt(observations.weights)[:, None, None] * np.eye(3)
    fitted = form.fitted(source, target, weighting, unknowns)
    surface = fitted.surface(datums, float(local_height.mean()))
    return replace(surface, parameters=surface.parameters[:3]) if unknowns == 3 else surface


def fit_ellipsoidal(
    observations: Observations, datums: CrsPair, form: SevenParameters
) -> SevenParameters:
    """Fit seven parameters in Jäger and Kälber's form, which needs no heights.

    The equations are written north, east and up, and those for up get almost no weight.
    """
    source = datums.local.to_geocentric(observations.lat_lon_deg, 0.0)
    target = datums.gnss.to_geocentric(
        datums.shifted(observations.lat_lon_deg, observations.values_m), 0.0
    )
    up = datums.local.to_geocentric(observations.lat_lon_deg, 1.0) - source
    east = np.cross([0.0, 0.0, 1.0], up)
    east /= lengths(east)[:, None]
    axes = np.stack([np.cross(up, east), east, up * _UP_WEIGHT**0.5], axis=1)
    return form.fitted(source, target, np.sqrt(observations.weights)[:, None, None] * axes)


def estimate_helmert(observations: Observations, datums: CrsPair) -> SevenParameters:
    """Estimate the Helmert that a model uses as its base.

    The fit is repeated with less weight on the points that it misses, so that blunders do not pull
    it.
    """
    misfits = lengths(observations.values_m - np.median(observations.values_m, axis=0))
    for _ in range(4):
        usual = max(float(np.median(misfits)), 1e-3)
        weights = observations.weights / (1 + (misfits / (3 * usual)) ** 4)
        helmert = fit_ellipsoidal(replace(observations, weights=weights), datums, SevenParameters())
        misfits = lengths(observations.less(helmert.surface(datums)).values_m)
    return helmert
