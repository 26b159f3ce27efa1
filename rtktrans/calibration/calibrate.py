"""From marks to a site: the steps in their order."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median_low

import numpy as np

from rtktrans.calibration import extent, repeats
from rtktrans.calibration.blunders import find_blunders
from rtktrans.calibration.estimate import Estimate
from rtktrans.calibration.offsets import GROSS_M, MISS_M, ComparedMarks, checked, positions_of
from rtktrans.calibration.posterior import PrincipalAxes
from rtktrans.calibration.results import (
    MOST_MARKS,
    Calibration,
    CalibrationRefused,
    HeightMethod,
    HeightResult,
    MarkResult,
    MarkStatus,
    Method,
    Part,
    PlanResult,
    SiteNotice,
    SiteRefusal,
)
from rtktrans.model.manifest import check_name
from rtktrans.model.model import Model
from rtktrans.model.sites.site import FORMAT_VERSION, Mark, ModelIdentity, Site, SiteFrame
from rtktrans.model.transformer import NationalPosition, NationalTransformer

# ITRF coordinates are 0.9 m from ETRS89, and the model is seldom so wrong.
_LARGE_SHIFT_M = 0.7
# Marks within this width usually agree far better than this.
_SMALL_SITE_M = 2000.0
_WIDE_SCATTER_M = 0.1


@dataclass(frozen=True)
class _Fitted:
    """One part's estimate, and the status of each mark that has the part."""

    estimate: Estimate
    statuses: dict[int, MarkStatus]
    discounts_m: dict[int, complex]

    def left_out(self, marks: Sequence[Mark]) -> tuple[str, ...]:
        used = self.estimate.offsets.indices
        return tuple(marks[index].id for index in self.statuses if index not in used)


def calibrate(
    marks: Sequence[Mark],
    model: Model,
    name: str,
    *,
    method: Method = "auto",
    height_method: HeightMethod | None = None,
    keep: Collection[str] = (),
    drop: Collection[str] = (),
) -> Calibration:
    """Make a site that corrects a model, ignoring any site that the model has. This blocks.

    ``keep`` and ``drop`` are the ids of marks to use and to leave out, whatever the others say.
    Without ``height_method``, the heights follow ``method``: ``similarity`` tilts them.

    Raises ``CalibrationRefused``, or ``ModelError`` if the model is not of Albania.
    """
    model = model.with_site(None)
    _check_request(marks, name, keep, drop)
    marks, repeated = repeats.merged([checked(mark) for mark in marks], {*keep, *drop})
    kept = frozenset(index for index, mark in enumerate(marks) if mark.id in keep)
    dropped = frozenset(index for index, mark in enumerate(marks) if mark.id in drop)
    comparison = ComparedMarks(marks, model)
    comparison.refuse_outside(dropped)

    # A mark whose plan is a gross slip may be in the wrong place, so its height is no use either.
    plan_misses_m = comparison.misses_m("plan")
    misplaced = frozenset(i for i, miss_m in plan_misses_m.items() if abs(miss_m) > GROSS_M)
    usable = {*plan_misses_m, *comparison.misses_m("height")} - dropped
    if not usable:
        raise CalibrationRefused(SiteRefusal("no_marks"))
    if height_method is None:
        can_tilt = len(comparison.misses_m("height").keys() - dropped) > 1
        tilt: HeightMethod = "tilt" if can_tilt else "shift"
        height_method = tilt if method == "similarity" else method

    def frame_of(indices: set[int]) -> SiteFrame:
        return SiteFrame(extent.enclosing([marks[index] for index in sorted(indices)]))

    def fit_in(frame: SiteFrame) -> tuple[_Fitted | None, _Fitted | None]:
        return (
            _fit(comparison, "plan", method, frame, kept, dropped, frozenset()),
            _fit(comparison, "height", height_method, frame, kept, dropped, misplaced),
        )

    enclosed = usable - misplaced or usable
    frame = frame_of(enclosed)
    plan, height = fit_in(frame)
    # A mark that is left out still shows where the work is, unless it is far from all the others.
    used = {i for fitted in (plan, height) if fitted for i in fitted.estimate.offsets.indices}
    proven = frame_of(used)
    strays = {i for i in enclosed if extent.distance_m(proven, marks[i]) > proven.extent.radius_m}
    if strays:
        frame = frame_of(enclosed - strays)
        plan, height = fit_in(frame)
    full = SiteFrame(plan.estimate.extent_past_bends()) if plan else frame
    site = Site(
        format_version=FORMAT_VERSION,
        name=name,
        model=ModelIdentity(model.name, model.checksum),
        marks=tuple(marks),
        kept=tuple(sorted({marks[index].id for index in kept})),
        dropped=tuple(sorted(drop)),
        extent=full.extent,
        plan=plan.estimate.plan_correction(full, plan.left_out(marks)) if plan else None,
        height=height.estimate.height_correction(full, height.left_out(marks)) if height else None,
    )

    # The residuals come from the finished site, so they are what a rover will show.
    corrected = model.with_site(site)
    assert corrected.site_area is not None
    positions = positions_of(marks, NationalTransformer(corrected))
    notices = [SiteNotice("repeated_mark", marks=repeated)] if repeated else []
    if "height" not in model.grid_paths and any(m.levelled_height_m is not None for m in marks):
        notices.append(SiteNotice("no_height_model", "height"))
    for fitted in filter(None, (plan, height)):
        notices += _notices(fitted.estimate)
    return Calibration(
        site,
        tuple(_mark_results(comparison, positions, plan, height)),
        tuple(notices),
        site.plan.sigma.at(0.5, 0.5) if site.plan else None,
        site.height.sigma.at(0.5, 0.5) if site.height else None,
        corrected.site_area.reach_m,
    )


def _check_request(
    marks: Sequence[Mark], name: str, keep: Collection[str], drop: Collection[str]
) -> None:
    try:
        check_name(name)
    except ValueError:
        raise CalibrationRefused(SiteRefusal("bad_name")) from None
    if len(marks) > MOST_MARKS:
        raise CalibrationRefused(SiteRefusal("too_many_marks"))
    if unknown := {*keep, *drop} - {mark.id for mark in marks}:
        raise CalibrationRefused(SiteRefusal("unknown_mark", marks=tuple(sorted(unknown))))
    if both := {*keep} & {*drop}:
        raise CalibrationRefused(SiteRefusal("kept_and_dropped", marks=tuple(sorted(both))))


def _fit(
    comparison: ComparedMarks,
    part: Part,
    method: Method | HeightMethod,
    frame: SiteFrame,
    kept: frozenset[int],
    dropped: frozenset[int],
    misplaced: frozenset[int],
) -> _Fitted | None:
    """Judge the marks of one part and estimate its correction; None if no mark has the part."""
    everything = comparison.offsets(part, frame)
    offsets = everything.without(dropped | misplaced)
    if not offsets:
        return None
    comparison.refuse_large(offsets)
    try:
        verdict = find_blunders(offsets, comparison.marks, kept)
    except CalibrationRefused:
        # A gross slip needs no witnesses, and its cause can be named.
        comparison.refuse_large(offsets, every_mark=True)
        raise
    contradicted = verdict.contradicted | misplaced
    offsets = offsets.without(contradicted - kept)
    comparison.refuse_large(offsets, every_mark=True)
    statuses: dict[int, MarkStatus] = dict.fromkeys(everything.indices, "used")
    for index in statuses:
        if index in dropped:
            statuses[index] = "dropped"
        elif index in contradicted:
            statuses[index] = "kept" if index in offsets.indices else "contradicted"
    bends_m = partial(comparison.bends_m, frame=frame)
    estimate = Estimate(verdict.discounted(offsets), method, frame, bends_m)
    return _Fitted(estimate, statuses, verdict.discounts_m)


def _notices(estimate: Estimate) -> Iterator[SiteNotice]:
    offsets = estimate.offsets
    if len(offsets) == 1:
        yield SiteNotice("one_mark", offsets.part)
    elif len(offsets) == 2:
        yield SiteNotice("two_marks", offsets.part)
    elif offsets.part == "height" and estimate.is_on_a_line:
        yield SiteNotice("marks_on_a_line", offsets.part)
    errors_m = [abs(error_m) for error_m in estimate.left_out_errors_m().values()]
    is_small = PrincipalAxes(offsets.places_m).size_m < _SMALL_SITE_M
    if is_small and len(errors_m) > 2 and median_low(errors_m) > _WIDE_SCATTER_M:
        yield SiteNotice("wide_scatter", offsets.part)
    if median_low(np.abs(offsets.values_m[0]).tolist()) > _LARGE_SHIFT_M:
        yield SiteNotice("large_shift", offsets.part)


def _mark_results(
    comparison: ComparedMarks,
    positions: Sequence[NationalPosition | None],
    plan: _Fitted | None,
    height: _Fitted | None,
) -> Iterator[MarkResult]:
    plans = {
        index: PlanResult(status, _pair(model_m), _pair(site_m), _pair_or_none(left_out_m))
        for index, status, model_m, site_m, left_out_m in _misses(comparison, positions, plan)
    }
    heights = {
        index: HeightResult(
            status, model_m.real, site_m.real, None if left_out_m is None else left_out_m.real
        )
        for index, status, model_m, site_m, left_out_m in _misses(comparison, positions, height)
    }
    for index, mark in enumerate(comparison.marks):
        yield MarkResult(mark.id, plans.get(index), heights.get(index))


def _misses(
    comparison: ComparedMarks, positions: Sequence[NationalPosition | None], fitted: _Fitted | None
) -> Iterator[tuple[int, MarkStatus, complex, complex, complex | None]]:
    """Yield each mark's index and status, and its miss with the model, the site, and the others."""
    if fitted is None:
        return
    offsets = fitted.estimate.offsets
    errors_m = fitted.estimate.left_out_errors_m()
    for index, model_m in comparison.misses_m(offsets.part).items():
        site_m = MISS_M[offsets.part](comparison.marks[index], positions[index])
        if site_m is None:  # The site moved it off the edge of the grid.
            continue
        left_out_m = errors_m.get(index)
        if index not in offsets.indices:
            left_out_m = site_m
        elif left_out_m is not None:
            left_out_m += fitted.discounts_m.get(index, 0.0)
            if offsets.part == "plan":
                left_out_m *= comparison.to_grid_axes(index)
        yield index, fitted.statuses[index], model_m, site_m, left_out_m


def _pair(value: complex) -> tuple[float, float]:
    return value.real, value.imag


def _pair_or_none(value: complex | None) -> tuple[float, float] | None:
    return None if value is None else _pair(value)
