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
    """Local → GNSS. The numbers are those of ``_NAMES``."""

    numbers: tuple[float, ...] = (0.0,) * 7
    convention: Convention = "coordinate-frame"
    strict: bool = False
    """Whether the rotation matrix is exact, or linear in the angles."""
    pivot_m: tuple[float, ...] = (0.0, 0.0, 0.0)
    standard_errors: tuple[float | None, ...] = (None,) * 7

    @classmethod
    def given(cls, helmert: GivenHelmert) -> Self:
        """In the coordinate-frame convention, whichever the recipe used."""
        sign = 1 if helmert.convention == "coordinate-frame" else -1
        rotation = (sign * angle for angle in helmert.rotation_arcsec)
        return cls((*helmert.translation_m, *rotation, helmert.scale_ppm))

    def apply(self, xyz_m: Floats) -> Floats:
        numbers = np.array(self.numbers)
        x, y, z = angles = numbers[3:6] * _ARCSEC
        if self.strict:
            rotation = Rotation.from_euler("XYZ", angles).as_matrix().T
        else:
            rotation = np.array([[1, z, -y], [-z, 1, x], [y, -x, 1]])
        if self.convention == "position-vector":
            rotation = rotation.T
        turned = (xyz_m - self.pivot_m) @ rotation.T * (1 + numbers[6] * 1e-6)
        return np.asarray(turned + self.pivot_m + numbers[:3])

    def fitted(
        self, source_m: Floats, target_m: Floats, weighting: Floats, unknowns: int = 7
    ) -> Self:
        """Estimate the first few numbers. ``weighting`` multiplies each point's X, Y, Z misfit."""
        current = self
        for _ in range(3):  # Gauss-Newton; the problem is all but linear.
            here, numbers = current.apply(source_m), np.array(current.numbers)
            nudged = (replace(current, numbers=tuple(numbers + e)) for e in np.eye(7)[:unknowns])
            design = np.stack([each.apply(source_m) - here for each in nudged], axis=-1)
            step = adjust(weighting @ design, np.einsum("pij,pj->pi", weighting, target_m - here))
            numbers[:unknowns] += step.values
            errors = (*step.standard_errors.tolist(), *(None,) * (7 - unknowns))
            current = replace(current, numbers=tuple(numbers.tolist()), standard_errors=errors)
        return current

    def surface(self, datums: CrsPair, height_m: float = 0.0) -> Surface:
        """The shift this gives to points at one height."""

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
        tx, ty, tz, rx, ry, rz, scale = self.numbers
        return Helmert((tx, ty, tz), (rx, ry, rz), scale)


def fit_geocentric(
    sample: Observations,
    datums: CrsPair,
    form: SevenParameters,
    *,
    about_centroid: bool = False,
    unknowns: int = 7,
) -> Surface:
    """Molodensky, Bursa-Wolf or Molodensky-Badekas, with levelled height taken as ellipsoidal.

    Unless every point has both heights, all are put at zero height.
    """
    heights = np.array([sample.levelled_height_m, sample.ellipsoidal_height_m])
    local_height, gnss_height = heights if np.isfinite(heights).all() else np.zeros_like(heights)
    source = datums.local.to_geocentric(sample.lat_lon_deg, local_height)
    gnss_deg = datums.shifted(sample.lat_lon_deg, sample.values_m)
    target = datums.gnss.to_geocentric(gnss_deg, gnss_height)
    if about_centroid:
        form = replace(form, pivot_m=tuple(source.mean(axis=0).tolist()))
    weighting = np.sqrt(sample.weights)[:, None, None] * np.eye(3)
    fitted = form.fitted(source, target, weighting, unknowns)
    surface = fitted.surface(datums, float(local_height.mean()))
    return replace(surface, parameters=surface.parameters[:3]) if unknowns == 3 else surface


def fit_ellipsoidal(
    sample: Observations, datums: CrsPair, form: SevenParameters
) -> SevenParameters:
    """Jäger and Kälber's form: equations north, east and up, with next to no weight on up."""
    source = datums.local.to_geocentric(sample.lat_lon_deg, 0.0)
    target = datums.gnss.to_geocentric(datums.shifted(sample.lat_lon_deg, sample.values_m), 0.0)
    up = datums.local.to_geocentric(sample.lat_lon_deg, 1.0) - source
    east = np.cross([0.0, 0.0, 1.0], up)
    east /= lengths(east)[:, None]
    axes = np.stack([np.cross(up, east), east, up * _UP_WEIGHT**0.5], axis=1)
    return form.fitted(source, target, np.sqrt(sample.weights)[:, None, None] * axes)


def estimate_helmert(sample: Observations, datums: CrsPair) -> SevenParameters:
    """The Helmert under a model, reweighted so that blunders do not pull it."""
    misfits = lengths(sample.values_m - np.median(sample.values_m, axis=0))
    for _ in range(4):
        usual = max(float(np.median(misfits)), 1e-3)
        weights = sample.weights / (1 + (misfits / (3 * usual)) ** 4)
        helmert = fit_ellipsoidal(replace(sample, weights=weights), datums, SevenParameters())
        misfits = lengths(sample.less(helmert.surface(datums)).values_m)
    return helmert
