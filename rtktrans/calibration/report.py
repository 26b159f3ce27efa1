"""A calibration in English, for the terminal."""

from collections.abc import Iterator
from math import hypot, sqrt
from statistics import fmean, median

from rtktrans.calibration.offsets import GROSS_M
from rtktrans.calibration.results import Calibration, HeightResult, NoticeCode, PlanResult
from rtktrans.model.sites.site import HeightCorrection, PlanCorrection

_NOTICES: dict[NoticeCode, str] = {
    "one_mark": "one {part} mark gives a shift that nothing checks; measure a second",
    "two_marks": "two {part} marks check each other, but it takes four to name a wrong one",
    "marks_on_a_line": "the height marks are on a line, so the site is not tilted across it",
    "wide_scatter": (
        "the {part} marks are close together but differ by a decimetre or more, and no one mark "
        "explains it; look for two groups among the residuals, such as two surveys"
    ),
    "large_shift": (
        "the {part} correction is larger than the model's errors usually are; check the base, "
        "the frame (ITRF is 0.9 m from ETRS89) and the antenna height"
    ),
    "no_height_model": "the model has no height surface, so the heights are not used",
    "repeated_mark": "{marks}: listed more than once; the measurements are averaged into one mark",
}
_COLUMN = 9
_STATUS_WORDS = {"contradicted": "left out", "dropped": "dropped", "kept": "kept"}


def summary(calibration: Calibration) -> str:
    """Write the table of marks, the corrections, and the extent."""
    site = calibration.site
    lines = [*_table(calibration), ""]
    if site.plan is not None:
        plans = [mark.plan for mark in calibration.marks if mark.plan]
        lines.append(f"Plan:   {_plan_text(site.plan)}")
        lines.append(f"        {_quality(calibration.sigma_plan_m, plans)}")
    if site.height is not None:
        heights = [mark.height for mark in calibration.marks if mark.height]
        lines.append(f"Height: {_height_text(site.height)}")
        lines.append(f"        {_quality(calibration.sigma_height_m, heights)}")
    extent = site.extent
    centre = f"{extent.lat_deg:.5f} N, {extent.lon_deg:.5f} E"
    if extent.half_length_m:
        centre = f"a line {2 * extent.half_length_m:.0f} m long through {centre}"
    lines.append(f"Extent: in full within {extent.radius_m:.0f} m of {centre}")
    lines.append(f"        fading to nothing over the next {calibration.reach_m / 1000:.1f} km")
    return "\n".join(lines)


def notes(calibration: Calibration) -> Iterator[str]:
    """Name each contradicted mark, and word the notices."""
    for mark in calibration.marks:
        if mark.plan and mark.plan.status == "contradicted":
            size_m = _size_m(mark.plan.model_m)
            if size_m > GROSS_M:
                yield f"{mark.id} is {size_m:.0f} m off, a slip in the list; all of it is left out"
                continue
        for part, result in (("plan", mark.plan), ("height", mark.height)):
            if result is None or result.status not in ("contradicted", "kept"):
                continue
            outcome = "it is kept, as you asked"
            if result.status == "contradicted":
                outcome = "it is left out (--keep overrules this)"
            size_m = _size_m(result.left_out_m or result.residual_m)
            yield f"the other marks contradict {mark.id} by {size_m:.3f} m in {part}; {outcome}"
    for notice in calibration.notices:
        yield _NOTICES[notice.code].format(part=notice.part, marks=", ".join(notice.marks))


def _table(calibration: Calibration) -> Iterator[str]:
    width = max(len("mark"), *(len(mark.id) for mark in calibration.marks))
    yield "Known minus computed, in metres:"
    yield f"{'':{width}}{'residual':^{3 * _COLUMN}}{'when left out':^{3 * _COLUMN}}".rstrip()
    yield f"{'mark':{width}}" + "".join(f"{a:>{_COLUMN}}" for a in ("north", "east", "height") * 2)
    for mark in calibration.marks:
        plan = mark.plan
        height = mark.height
        values_m = [
            *(plan.residual_m if plan else (None, None)),
            height.residual_m if height else None,
            *(plan.left_out_m if plan and plan.left_out_m else (None, None)),
            height.left_out_m if height else None,
        ]
        cells = ["-" if value_m is None else f"{value_m:+z.3f}" for value_m in values_m]
        remarks = [
            f"{part} {_STATUS_WORDS[result.status]}"
            for part, result in (("plan", plan), ("height", height))
            if result is not None and result.status != "used"
        ]
        if plan is None and height is None:
            remarks = ["not used"]
        row = "".join(f" {cell:>{_COLUMN - 1}}" for cell in cells)
        yield f"{mark.id:{width}}{row}  {', '.join(remarks)}".rstrip()


def _plan_text(plan: PlanCorrection) -> str:
    text = f"shift {plan.shift_north_m:+z.3f} m north, {plan.shift_east_m:+z.3f} m east"
    if plan.method == "similarity":
        text += f", rotation {plan.rotation_arcsec:+z.1f} arcsec, scale {plan.scale_ppm:+z.0f} ppm"
    if plan.base == "helmert":
        text += ", from the national Helmert (the marks do not bend with the model's grid)"
    return text + (", and what neighbours share" if plan.remainder_north else "")


def _height_text(height: HeightCorrection) -> str:
    text = f"shift {height.shift_m:+z.3f} m"
    if height.method == "tilt":
        text += (
            f", tilt {height.tilt_north_ppm:+z.0f} ppm north, {height.tilt_east_ppm:+z.0f} ppm east"
        )
    return text + (", and what neighbours share" if height.remainder else "")


def _quality(sigma_m: float | None, results: list[PlanResult] | list[HeightResult]) -> str:
    """Give the site's sigma, and compare the used marks' left-out errors with the model's."""
    text = f"sigma {sigma_m:.3f} m at the centre"
    pairs_m = [
        (_size_m(result.left_out_m), _size_m(result.model_m))
        for result in results
        if result.status in ("used", "kept") and result.left_out_m is not None
    ]
    if not pairs_m:
        return text
    left_out, alone = (
        f"median {median(sizes_m):.3f}, RMS {sqrt(fmean(s**2 for s in sizes_m)):.3f}"
        for sizes_m in zip(*pairs_m, strict=True)
    )
    return f"{text}; in turn left out: {left_out} (model alone: {alone})"


def _size_m(miss_m: float | tuple[float, float]) -> float:
    return hypot(*miss_m) if isinstance(miss_m, tuple) else abs(miss_m)
