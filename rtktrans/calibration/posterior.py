"""Weighing the ways to explain the offsets of one part, plan or height.

    offset = shift + slope · place + shared(place) + noise

The slope is a rotation and a scale in plan, and a tilt in height. ``shared`` is an error that
neighbouring marks have in common. Nobody knows how large each term is on a new site, and a few
marks cannot tell. So no single size is estimated. A *hypothesis* fixes them all: the scatter, the
share of it that neighbours have in common and over what distance, the likely size of the slope,
and whether the marks follow the model's grid or the rigid Helmert. Each of several hundred is
weighed by its prior and by how well it foretells the offsets, and results are averaged with those
weights. A slope that the marks do not determine then shrinks to nothing, and the doubt about it
stays in the sigmas.

Under one hypothesis this is least-squares collocation. The equations, and the closed form for
leaving a mark out, are those of Rasmussen and Williams, Gaussian Processes for Machine Learning
(2006), sections 2.7 and 5.4.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import product

import numpy as np

from rtktrans.calibration.offsets import Complexes, MarkOffsets
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.model.sites.site import PPM

FREE_SLOPE = 5000 * PPM
"""So large that the marks alone decide the slope, as in plain least squares."""

# The prior of each likely size of the slope. The last is there for a user who asks for it.
_SLOPES = {
    0.0: 0.2,
    15 * PPM: 0.2,
    50 * PPM: 0.4,
    150 * PPM: 0.16,
    500 * PPM: 0.04,
    FREE_SLOPE: 1e-5,
}
# The priors of following the model's grid, and the Helmert.
_BASES = (0.55, 0.45)
_FREE_SHIFT_M = 10.0

# The scatter of one coordinate, from 3 mm to 0.9 m. Its prior is log-normal and wide, about a
# value that grows with the site: a building's marks are new, and a district's are old.
_SCATTERS_M = 0.003 * 1.5 ** np.arange(15)
_USUAL_SCATTER_M = 0.01
_USUAL_SCATTER_SLOPE = 6 * PPM
_SCATTER_LOG_SIGMA = 1.3
# A lone mark says nothing of its site, and may well be an old one.
_LONE_MARK_SIZE_M = 500.0

_SHARED_PRIOR = 0.6
_SHARES = (0.5, 0.8, 0.95)
_SLOPES_WITH_SHARED = {0.0: 0.7, 15 * PPM: 0.3}
FEWEST_TO_SHARE = 5

# Marks are on a line if they spread across it by less than this share of their spread along it.
_LINE_RATIO = 0.1

_Correlation = Callable[[Floats], Floats]


def _rough(length_m: float, distance_m: Floats) -> Floats:
    return np.asarray(np.exp(-distance_m / length_m))


def _smooth(length_m: float, distance_m: Floats) -> Floats:
    """Matérn's function of order 3/2."""
    scaled = np.sqrt(3) * distance_m / length_m
    return np.asarray((1 + scaled) * np.exp(-scaled))


# The model's grid cannot hold anything much shorter than a kilometre.
_CORRELATIONS = (
    (_rough, 1000.0),
    (_rough, 3000.0),
    (_rough, 9000.0),
    (_smooth, 1500.0),
    (_smooth, 4000.0),
    (_smooth, 10_000.0),
)


class PrincipalAxes:
    """The centre and the main direction of some places."""

    def __init__(self, places_m: Complexes) -> None:
        self.centre_m = complex(places_m.mean())
        self.direction = complex(np.exp(0.5j * np.angle(np.sum((places_m - self.centre_m) ** 2))))
        turned_m = self.turned_m(places_m)
        self.size_m = float(2 * np.abs(turned_m).max())
        self.is_line = bool(turned_m.imag.std() <= _LINE_RATIO * turned_m.real.std())

    def turned_m(self, places_m: Complexes) -> Complexes:
        """Return places as along + i·across the main direction, from the centre."""
        return (places_m - self.centre_m) / self.direction


class Posterior:
    """Every hypothesis, fitted to some offsets. Arrays have one row for each hypothesis.

    ``size_m`` is the width of the whole site, which sets the priors. It must be the same for
    results whose ``log_evidence`` is compared.
    """

    def __init__(self, offsets: MarkOffsets, size_m: float, can_share: bool) -> None:
        self.offsets = offsets
        self.layout = PrincipalAxes(offsets.places_m)
        self.axes = 2 if offsets.part == "plan" else 1
        self._families = self._fit_families(size_m, can_share)
        self.base = np.concatenate([family.base for family in self._families])
        self.slope = np.concatenate([family.slope for family in self._families])
        self.share = np.concatenate([family.share for family in self._families])
        self.trend = np.concatenate([family.trend for family in self._families])
        """The shift at the layout's centre, and the slope along each of ``terms``."""
        self.log_weights = np.concatenate([family.log_weights for family in self._families])
        self.log_evidence = float(np.logaddexp.reduce(self.log_weights))

    @classmethod
    def of_site(cls, offsets: MarkOffsets) -> "Posterior":
        """Fit offsets with the priors that suit their own layout."""
        size_m = PrincipalAxes(offsets.places_m).size_m if len(offsets) > 1 else _LONE_MARK_SIZE_M
        return cls(offsets, size_m, len(offsets) >= FEWEST_TO_SHARE)

    def terms(self, places_m: Complexes) -> Complexes:
        """Return what the shift and each slope are multiplied by, with one row for each place."""
        turned_m = self.layout.turned_m(places_m)
        if self.axes == 2:
            return np.column_stack([np.ones_like(places_m), places_m - self.layout.centre_m])
        return np.column_stack([np.ones(len(places_m)), turned_m.real, turned_m.imag])

    @cached_property
    def left_out(self) -> tuple[Complexes, Floats]:
        """Each mark's error when it is left out, and each hypothesis's log weight without it."""
        results = [family.left_out() for family in self._families]
        errors_m = np.concatenate([errors_m for errors_m, _ in results])
        precisions = np.concatenate([precisions for _, precisions in results])
        log_densities = self.axes * np.log(precisions / (2 * np.pi)) / 2
        log_densities -= np.abs(errors_m) ** 2 * precisions / 2
        return errors_m, self.log_weights[:, None] - log_densities

    def left_out_errors_m(self, is_allowed: np.ndarray | slice = slice(None)) -> Complexes:
        """Return each mark's error when it is left out, averaged over the allowed hypotheses."""
        errors_m, log_weights = self.left_out
        return np.asarray((normalised(log_weights[is_allowed]) * errors_m[is_allowed]).sum(axis=0))

    def shared_m(self, places_m: Complexes, weights: Floats) -> Complexes:
        """Return the shared error at some places, averaged with a weight for each hypothesis."""
        total_m = np.zeros_like(places_m)
        for family, its_weights in zip(self._families, self._by_family(weights), strict=True):
            total_m += family.shared_m(places_m, its_weights)
        return total_m

    def predicted(self, places_m: Complexes, wanted: Mask) -> tuple[Complexes, Floats]:
        """Return a new mark's offset at each place, and its variance per axis.

        There is a row for each wanted hypothesis.
        """
        results = [
            family.predicted(places_m, self.terms(places_m), rows)
            for family, rows in zip(self._families, self._by_family(wanted), strict=True)
        ]
        return (
            np.concatenate([offsets_m for offsets_m, _ in results]),
            np.concatenate([variances for _, variances in results]),
        )

    def _by_family(self, values: np.ndarray) -> list[np.ndarray]:
        ends = np.cumsum([len(family.base) for family in self._families])
        return np.split(values, ends[:-1])

    def _fit_families(self, size_m: float, can_share: bool) -> list["_Family"]:
        usual_m = _USUAL_SCATTER_M + _USUAL_SCATTER_SLOPE * size_m
        priors = np.exp(-0.5 * (np.log(_SCATTERS_M / usual_m) / _SCATTER_LOG_SIGMA) ** 2)
        scatters = list(zip(_SCATTERS_M, priors / priors.sum(), strict=True))
        correlations = [
            partial(shape, length_m)
            for shape, length_m in _CORRELATIONS
            if can_share and length_m <= size_m / 2
        ]
        bases = _BASES[: len(self.offsets.values_m)]
        plain = [
            (scatter_m, 0.0, slope, base, scatter_prior * _SLOPES[slope] * bases[base] / sum(bases))
            for (scatter_m, scatter_prior), slope, base in product(
                scatters, _SLOPES, range(len(bases))
            )
        ]
        sharing = [
            (scatter_m, share, slope, 0, scatter_prior * _SLOPES_WITH_SHARED[slope] / len(_SHARES))
            for (scatter_m, scatter_prior), share, slope in product(
                scatters, _SHARES, _SLOPES_WITH_SHARED
            )
        ]
        terms = self.terms(self.offsets.places_m)
        if self.axes == 1 and self.layout.is_line:
            terms[:, 2] = 0  # The marks then say nothing of a tilt across the line.
        fit = partial(_Family, self.offsets, terms, self.axes)
        families = [fit(np.array(plain), None, 1 - _SHARED_PRIOR if correlations else 1.0)]
        for correlation in correlations:
            families.append(fit(np.array(sharing), correlation, _SHARED_PRIOR / len(correlations)))
        return families


class _Family:
    """The hypotheses that have one correlation function, all fitted at once.

    On the eigenvectors of the marks' correlation matrix, each hypothesis has a diagonal covariance.
    The work is done there, so that no hypothesis needs a large matrix inverted.
    """

    def __init__(
        self,
        offsets: MarkOffsets,
        terms: Complexes,
        axes: int,
        hypotheses: Floats,
        correlation: _Correlation | None,
        prior: float,
    ) -> None:
        scatter_m, self.share, self.slope, base, priors = hypotheses.T
        self.base = base.astype(int)
        self._places_m = offsets.places_m
        self._correlation = correlation
        self._variance = scatter_m**2
        self._shared_variance = self._variance * self.share
        eigenvalues, self._vectors = np.linalg.eigh(self._correlations(offsets.places_m))
        noise_variance = self._variance - self._shared_variance
        self._precision = 1 / (
            noise_variance[:, None] + np.outer(self._shared_variance, eigenvalues)
        )

        # Each term is scaled by its prior sigma, so a slope of zero needs no special case.
        self._scales = np.repeat(self.slope[:, None], terms.shape[1], axis=1)
        self._scales[:, 0] = _FREE_SHIFT_M
        design = (self._vectors.T @ terms) * self._scales[:, None, :]
        # Heights stay real numbers, which is several times quicker.
        values_m = (np.real_if_close(offsets.values_m) @ self._vectors)[self.base]
        self._weighted = design * self._precision[:, :, None]
        transposed = self._weighted.conj().swapaxes(1, 2)
        normal = np.eye(terms.shape[1]) + transposed @ design
        self._covariance = np.linalg.inv(normal)
        scaled_trend = self._covariance @ (transposed @ values_m[:, :, None])
        self.trend = scaled_trend[:, :, 0] * self._scales

        remainders_m = values_m - (design @ scaled_trend)[:, :, 0]
        self._solution = (remainders_m * self._precision) @ self._vectors.T
        misfit = (np.abs(remainders_m) ** 2 * self._precision).sum(axis=1)
        misfit += (np.abs(scaled_trend) ** 2).sum(axis=(1, 2))
        log_volume = np.log(2 * np.pi / self._precision).sum(axis=1) + np.linalg.slogdet(normal)[1]
        self.log_weights = np.log(prior * priors) - (axes * log_volume + misfit) / 2

    def left_out(self) -> tuple[Complexes, Floats]:
        """Return each mark's error when it is left out, and the inverse of that one's variance."""
        precisions = self._precision @ (self._vectors**2).T
        precisions -= _variance_of(_product(self._vectors, self._weighted), self._covariance)
        # A mark that alone decides a term has no precision, which rounding could make negative.
        precisions = np.maximum(precisions, 1e-6)
        return self._solution / precisions, precisions

    def shared_m(self, places_m: Complexes, weights: Floats) -> Complexes:
        """Return the weighted sum of the shared errors at some places."""
        solution = (weights * self._shared_variance) @ self._solution
        return np.asarray(self._correlations(places_m) @ solution)

    def predicted(
        self, places_m: Complexes, terms: Complexes, rows: Mask
    ) -> tuple[Complexes, Floats]:
        """Return a new mark's offset at each place, and its variance per axis, for some rows."""
        correlations = self._correlations(places_m)
        shared = self._shared_variance[rows, None]
        offsets_m = self.trend[rows] @ terms.T + shared * (self._solution[rows] @ correlations.T)
        turned = correlations @ self._vectors
        variances = self._variance[rows, None] - shared**2 * (self._precision[rows] @ turned.T**2)
        unexplained = terms * self._scales[rows, None, :]
        unexplained -= shared[:, :, None] * _product(turned, self._weighted[rows])
        return offsets_m, variances + _variance_of(unexplained, self._covariance[rows])

    def _correlations(self, places_m: Complexes) -> Floats:
        distances_m = np.abs(places_m[:, None] - self._places_m)
        return self._correlation(distances_m) if self._correlation else np.zeros_like(distances_m)


def _product(matrix: Floats, stack: Complexes) -> Complexes:
    """Multiply one matrix by each matrix of a stack."""
    return np.tensordot(stack, matrix, axes=(1, 1)).swapaxes(1, 2)


def _variance_of(terms: Complexes, covariance: Complexes) -> Floats:
    """Return the variance of the trend, for each hypothesis and each row of terms."""
    return np.asarray(np.einsum("hmp,hmp->hm", terms @ covariance, terms.conj()).real)


def normalised(log_weights: Floats) -> Floats:
    """Turn log weights into weights that add up to one in each column."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))
