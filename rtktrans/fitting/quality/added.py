"""What a user should know about the points that were added to a recipe's own."""

from collections.abc import Iterator

import numpy as np

from rtktrans.fitting.collocation.procedure import FEWEST_POINTS
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.validation import HONOURED_M
from rtktrans.fitting.report.text import some_ids
from rtktrans.geodesy.arrays import Mask

_SUSPECT_SIGMAS = 3


def warnings(assessment: Assessment, added: Mask) -> Iterator[str]:
    """``added`` marks them among the part's points."""
    part, ids = assessment.part, assessment.ids
    if rejected := ids[assessment.rejected & added].tolist():
        yield (
            f"added points that disagree with their neighbours in {part.name}, and are not used "
            f"for it: {some_ids(rejected)}; check them"
        )
    accepted = assessment.accepted & added
    if not accepted.any():
        return
    yield from _shared_error(assessment, accepted, part.usable & ~added)
    missed = accepted & (lengths(assessment.residuals_m) > HONOURED_M)
    if missed.any() and part.options.honour_km and part.options.method == "collocation":
        yield (
            f"the {part.name} grid misses these added points by up to "
            f"{lengths(assessment.residuals_m[missed]).max():.3f} m, as they are close to others "
            f"that differ: {some_ids(ids[missed].tolist())}; check them, or make "
            f"{part.name}.spacing_deg finer"
        )


def _shared_error(assessment: Assessment, accepted: Mask, others: Mask) -> Iterator[str]:
    """Points with one error in common vouch for each other, so hold them against the rest."""
    if others.sum() < FEWEST_POINTS:
        return
    part = assessment.part
    fit, points = part.fit(others), part.sample[accepted]
    misses_m, sigmas_m = (
        lengths(points.values_m - fit.predict(points)),
        lengths(fit.sigma_m(points)),
    )
    if (far := misses_m > _SUSPECT_SIGMAS * sigmas_m).any():
        ids = assessment.ids[accepted][far].tolist()
        suspect = "the antenna height" if part.name == "height" else "the base station's position"
        yield (
            f"added points that are used, though the model without them is "
            f"{np.median(misses_m[far]):.2f} m away in {part.name}, with a sigma of "
            f"{np.median(sigmas_m[far]):.2f} m: {some_ids(ids)}; "
            f"look for an error that they share, such as {suspect}"
        )
