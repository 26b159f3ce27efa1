"""Choosing one part's correction from the weighed hypotheses, and giving it honest sigmas.

The correction is the average of the hypotheses of one kind. It has a slope only if three marks or
more make one likely and large enough to matter, and it leaves the model's grid for the Helmert only
if that is much the more likely. The sigmas measure this correction against *all* hypotheses, so
they include whatever it leaves out, also when the user has chosen the method.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from rtktrans.calibration.extent import past_bends
from rtktrans.calibration.offsets import Complexes, MarkOffsets
from rtktrans.calibration.posterior import FEWEST_TO_SHARE, FREE_SLOPE, Posterior, normalised
from rtktrans.calibration.results import CalibrationRefused, HeightMethod, Method, SiteRefusal
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.model.sites.site import (
    ARCSEC,
    PPM,
    Extent,
    HeightCorrection,
    NodeTable,
    PlanCorrection,
    SiteFrame,
)

SIGMA_FLOOR_M = 0.01

_FEWEST_FOR_SLOPE = 3
# The average shrinks a doubtful slope by itself, so it takes little to admit one.
_PROBABILITY_FOR_SLOPE = 0.4
_SMALLEST_SLOPE_EFFECT_M = 0.002
_PROBABILITY_TO_LEAVE_GRID = 0.8
_SHORTEST_BASELINE_M = 1.0
_STEEPEST_SLOPE = 2000 * PPM
# The doubt about a tilt across a line of marks, which they can neither show nor rule out.
_UNSEEN_TILT = 50 * PPM
# The doubt about the ground beyond the marks' margin, where an extent is widened past a bend.
_UNSEEN_DISTORTION = 100 * PPM
_LARGEST_UNSEEN_M = 0.2
# A shared error below this is not worth a table.
_SMALLEST_REMAINDER_M = 0.002
_REMAINDER_STEP_M = 400.0
_REMAINDER_NODES = 41
_SIGMA_NODES = 11
_SIGMA_NODES_WITH_REMAINDER = 21
_SIGMA_NODES_WHEN_WIDENED = 31
_NEGLIGIBLE_WEIGHT = 3e-5
_COVERAGE = 0.95


class Estimate:
    """One part's correction. Raises ``CalibrationRefused`` if the method does not suit the marks.

    ``bends_m`` gives the model's coordinates minus the Helmert's at places of the site.
    """

    def __init__(
        self,
        offsets: MarkOffsets,
        method: Method | HeightMethod,
        frame: SiteFrame,
        bends_m: Callable[[Complexes], Complexes],
    ) -> None:
        self.offsets = offsets
        self._frame = frame
        self._bends_m = bends_m
        self._posterior = posterior = Posterior.of_site(offsets)
        if method not in ("auto", "shift") and posterior.layout.size_m < _SHORTEST_BASELINE_M:
            raise CalibrationRefused(SiteRefusal("too_few_for_method", offsets.part))
        self._is_chosen = _choose(posterior, method)
        self._weights = normalised(np.where(self._is_chosen, posterior.log_weights, -np.inf))
        self._base = int(posterior.base[self._is_chosen][0])
        self._has_slope = bool(posterior.slope[self._is_chosen].any())
        self._trend = self._weights @ posterior.trend
        steepness = float(np.linalg.norm(self._trend[1:]))
        if steepness > _STEEPEST_SLOPE:
            raise CalibrationRefused(
                SiteRefusal("too_steep", offsets.part, size_m=steepness * 1000)
            )

    @property
    def is_on_a_line(self) -> bool:
        """Whether the marks are on a line."""
        return self._posterior.layout.is_line

    def left_out_errors_m(self) -> dict[int, complex]:
        """Return each mark's offset minus what the others foretell, by its place in the list."""
        if len(self.offsets) == 1:
            return {}
        errors_m = self._posterior.left_out_errors_m(self._is_chosen)
        return dict(zip(self.offsets.indices, errors_m.tolist(), strict=True))

    def extent_past_bends(self) -> Extent:
        """Return the marks' extent, widened if a plan correction straightens a bend at its edge."""
        if not self._base:
            return self._frame.extent
        return past_bends(self._frame, complex(self._trend[1]), self._bends_m)

    def plan_correction(self, full: SiteFrame, left_out: tuple[str, ...]) -> PlanCorrection:
        """Return the record of a plan correction, with tables over the site's full extent."""
        shift_m = self._trend_m(0j)
        factor = complex(self._trend[1])
        remainder_m = self._remainder_m(full)
        return PlanCorrection(
            method="similarity" if self._has_slope else "shift",
            base="helmert" if self._base else "model",
            shift_north_m=round(shift_m.real, 5),
            shift_east_m=round(shift_m.imag, 5),
            rotation_arcsec=round(factor.imag / ARCSEC, 4),
            scale_ppm=round(factor.real / PPM, 3),
            remainder_north=None if remainder_m is None else _table(remainder_m.real, 3),
            remainder_east=None if remainder_m is None else _table(remainder_m.imag, 3),
            sigma=self._sigmas(full, remainder_m is not None),
            left_out=left_out,
        )

    def height_correction(self, full: SiteFrame, left_out: tuple[str, ...]) -> HeightCorrection:
        """Return the record of a height correction, with tables over the site's full extent."""
        shift_m = self._trend_m(0j).real
        remainder_m = self._remainder_m(full)
        return HeightCorrection(
            method="tilt" if self._has_slope else "shift",
            shift_m=round(shift_m, 5),
            tilt_north_ppm=round((self._trend_m(1).real - shift_m) / PPM, 3),
            tilt_east_ppm=round((self._trend_m(1j).real - shift_m) / PPM, 3),
            remainder=None if remainder_m is None else _table(remainder_m.real, 3),
            sigma=self._sigmas(full, remainder_m is not None),
            left_out=left_out,
        )

    def _trend_m(self, place_m: complex) -> complex:
        return complex((self._posterior.terms(np.array([place_m], complex)) @ self._trend)[0])

    def _remainder_m(self, full: SiteFrame) -> Complexes | None:
        """Return the shared error at the nodes of a table, or None if there is hardly any."""
        extent = full.extent
        length_m = 2 * (extent.half_length_m + extent.radius_m)
        size = min(_REMAINDER_NODES, ceil(length_m / _REMAINDER_STEP_M) + 1)
        shared_m = self._posterior.shared_m(_nodes_m(full, size), self._weights)
        return shared_m if np.abs(shared_m).max() >= _SMALLEST_REMAINDER_M else None

    def _sigmas(self, full: SiteFrame, has_remainder: bool) -> NodeTable:
        """Tabulate how far a new mark would be from the site's coordinates for it."""
        posterior = self._posterior
        size = _SIGMA_NODES_WITH_REMAINDER if has_remainder else _SIGMA_NODES
        is_widened = full.extent != self._frame.extent
        nodes_m = _nodes_m(full, _SIGMA_NODES_WHEN_WIDENED if is_widened else size)
        weights = normalised(posterior.log_weights)
        counts = np.maximum(weights, self._weights) > _NEGLIGIBLE_WEIGHT
        offsets_m, variances = posterior.predicted(nodes_m, counts)
        if posterior.axes == 2:
            offsets_m = offsets_m - np.outer(posterior.base[counts], self._bends_m(nodes_m))
        elif posterior.layout.is_line:
            variances += (_UNSEEN_TILT * posterior.layout.turned_m(nodes_m).imag) ** 2
        if is_widened:
            beyond_m = np.array([self._frame.nearest(n.real, n.imag)[2] for n in nodes_m.tolist()])
            variances += np.minimum(_UNSEEN_DISTORTION * beyond_m, _LARGEST_UNSEEN_M) ** 2
        chosen_m = np.average(offsets_m, axis=0, weights=self._weights[counts])
        variances += np.abs(offsets_m - chosen_m) ** 2 / posterior.axes
        sigmas_m = _mixed_sigmas_m(weights[counts], variances, posterior.axes)
        return _table(np.maximum(sigmas_m, SIGMA_FLOOR_M), 4)


def _choose(posterior: Posterior, method: Method | HeightMethod) -> Mask:
    """Tell which hypotheses the correction is averaged from. They all have one base."""
    is_plain = posterior.share == 0
    is_level = posterior.slope == 0
    if method == "shift" or len(posterior.offsets) == 1:
        return np.asarray(is_plain & is_level & (posterior.base == 0))

    def probability(some: Mask, among: Mask) -> float:
        return float(normalised(posterior.log_weights[among])[some[among]].sum())

    is_rigid = probability(posterior.base == 1, np.ones_like(is_plain)) > _PROBABILITY_TO_LEAVE_GRID
    chosen: Mask = posterior.base == int(is_rigid)
    if method != "auto":
        return np.asarray(chosen & (posterior.slope == FREE_SLOPE))
    slopes = normalised(posterior.log_weights[chosen]) @ posterior.trend[chosen, 1:]
    if (
        len(posterior.offsets) < _FEWEST_FOR_SLOPE
        or probability(~is_level, chosen) < _PROBABILITY_FOR_SLOPE
        or np.linalg.norm(slopes) * posterior.layout.size_m < _SMALLEST_SLOPE_EFFECT_M
    ):
        chosen &= is_level
    # A few marks may seem to share an error by chance. Among many, the average does better.
    if probability(is_plain, chosen) > 0.5 and len(posterior.offsets) < 2 * FEWEST_TO_SHARE:
        chosen &= is_plain
    return chosen


def _mixed_sigmas_m(weights: Floats, variances: Floats, axes: int) -> Floats:
    """Return the sigma of the normal error that has the same 95% limit as a mixture of them.

    The mixture's own variance would be ruled by unlikely hypotheses of huge scatter. In plan the
    sigma is radial.
    """

    def within(squared_ratio: Floats) -> Floats:
        if axes == 2:
            return 1 - np.exp(-squared_ratio / 2)
        # Pólya's approximation of the normal distribution.
        return np.asarray(np.sqrt(1 - np.exp(-2 * squared_ratio / np.pi)))

    # The squared ratio at which ``within`` gives the coverage.
    limit = -2 * np.log(1 - _COVERAGE) if axes == 2 else -np.pi / 2 * np.log(1 - _COVERAGE**2)
    low = variances.min(axis=0)
    high = variances.max(axis=0)
    for _ in range(12):
        middle = np.sqrt(low * high)
        is_enough = weights @ within(limit * middle / variances) >= _COVERAGE * weights.sum()
        low = np.where(is_enough, low, middle)
        high = np.where(is_enough, middle, high)
    return np.asarray(np.sqrt(axes * high))


def _nodes_m(frame: SiteFrame, size: int) -> Complexes:
    return np.array([complex(*node) for node in frame.table_nodes_m(size)])


def _table(values_m: Floats, decimals: int) -> NodeTable:
    size = round(len(values_m) ** 0.5)
    rows = (np.round(values_m, decimals) + 0.0).reshape(size, size)  # Adding zero clears -0.0.
    return NodeTable(tuple(map(tuple, rows.tolist())))
