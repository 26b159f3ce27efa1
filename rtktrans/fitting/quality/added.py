"""Finds what a user should be told about points that were added to a recipe's own."""

from collections.abc import Iterator

import numpy as np

from rtktrans.fitting.component import Fit
from rtktrans.fitting.extension import ExtendedComponent, ExtendedFit
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.validation import HONOURED_M
from rtktrans.fitting.report.text import some_ids
from rtktrans.geodesy.arrays import Mask

_SUSPECT_SIGMAS = 3


def warnings(assessment: Assessment) -> Iterator[str]:
    """Yield a warning for added points that are rejected, replace a mark, or look wrong."""
    component = assessment.component
    if not isinstance(component, ExtendedComponent):
        return
    added = component.added
    ids = assessment.ids
    if rejected := ids[assessment.rejected & added].tolist():
        yield (
            f"added points that disagree with their neighbours in {component.name}, and are not "
            f"used for it: {some_ids(rejected)}; check them"
        )
    accepted = assessment.accepted & added
    if not accepted.any():
        return
    if isinstance(assessment.fit, ExtendedFit):
        yield from _replacements(assessment, component)
        yield from _shared_error(assessment, accepted, assessment.fit.before)
    missed = accepted & (lengths(assessment.residuals_m) > HONOURED_M)
    if missed.any() and component.options.honour_km and component.options.method == "collocation":
        yield (
            f"the {component.name} grid misses these added points by up to "
            f"{lengths(assessment.residuals_m[missed]).max():.3f} m, as they are close to others "
            f"that differ: {some_ids(ids[missed].tolist())}; check them, or make "
            f"{component.name}.spacing_deg finer"
        )


def _replacements(assessment: Assessment, component: ExtendedComponent) -> Iterator[str]:
    """Name the added points that took the place of one of the recipe's, on the same mark."""
    ids = assessment.ids
    values_m = component.observations.values_m
    pairs = [
        f"{ids[later]} for {ids[earlier]} "
        f"({np.linalg.norm(values_m[later] - values_m[earlier]):.3f} m apart)"
        for later, earlier in sorted(component.earlier_points().items())
        if assessment.accepted[later] and not component.added[earlier]
    ]
    if pairs:
        yield (
            f"added points that are used in {component.name} in place of the recipe's point on "
            f"the same mark: {some_ids(pairs)}"
        )


def _shared_error(assessment: Assessment, accepted: Mask, before: Fit) -> Iterator[str]:
    """Warn of accepted points that a model made without them misses by over 3σ.

    Points with a common error agree with each other, so the rejection of blunders cannot find them.
    """
    component = assessment.component
    points = component.observations[accepted]
    misses_m = lengths(points.values_m - before.predict(points))
    sigmas_m = lengths(before.sigma_m(points))
    far = misses_m > _SUSPECT_SIGMAS * sigmas_m
    if far.any():
        ids = assessment.ids[accepted][far].tolist()
        suspect = (
            "the antenna height" if component.name == "height" else "the base station's position"
        )
        yield (
            f"added points that are used, though the model without them is "
            f"{np.median(misses_m[far]):.2f} m away in {component.name}, with a sigma of "
            f"{np.median(sigmas_m[far]):.2f} m: {some_ids(ids)}; "
            f"look for an error that they share, such as {suspect}"
        )
