"""Finding the marks that the others contradict.

There is no fixed tolerance: 5 cm is a blunder among marks that agree to millimetres, and 40 cm is
none in an old district. Each set of suspects gets a probability instead. It is the evidence of the
other marks without them, times the chance that each suspect is a blunder of its size. The search
goes on past the first suspect, so that two blunders cannot hide each other. A mark is contradicted
if the sets that hold it have most of the probability.

On a long list, a mark that is doubted but not contradicted is believed only in part: its offset is
drawn towards what the others foretell, by the probability that it is a blunder.

At least three marks must remain, and more than half. Up to four marks cannot show that wide scatter
is normal for their site, so they must also agree within a tolerance, or no site is made.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from rtktrans.calibration.offsets import MarkOffsets
from rtktrans.calibration.posterior import FEWEST_TO_SHARE, Posterior, PrincipalAxes, normalised
from rtktrans.calibration.results import CalibrationRefused, SiteRefusal
from rtktrans.geodesy.arrays import Floats
from rtktrans.model.sites.site import PPM, Mark

_BLUNDER_ODDS = 0.07
# Long lists are of old networks, where moved marks are common and seldom metres off.
_LONG_LIST_ODDS_FACTOR = 3.0
# A blunder is as likely in one decade of size as in the next, over about three decades.
_SMALLEST_BLUNDER_M = 0.04
_LOG_SIZE_RANGE = 7.0
_PROBABILITY_TO_LEAVE_OUT = 0.75
_FEWEST_WITNESSES = 3

# Two marks agree within the root of the sum of the squares of these, the second by distance.
_TOLERANCE_M = 0.16
_TOLERANCE_SLOPE = 250 * PPM
# Marks that foretell each other this well agree too, whatever rotation or tilt they need.
_FORETOLD_M = 0.04
_FEW_MARKS = 4
# Scatter beyond this is no old survey, however many marks show it.
_WIDEST_SCATTER_M = 1.5

# A short list is searched along several paths, and to the end. A long one follows one path,
# until the probability has fallen far below its best.
_SHORT_LIST = 10
_PATHS = 3
_HOPELESS_LOG_ODDS = 5.0

_Suspects = frozenset[int]


class Verdict(NamedTuple):
    """What the search found. Marks are given by their places in the whole list."""

    contradicted: frozenset[int]
    discounts_m: dict[int, complex]
    """How much of each doubted mark's offset is not believed."""

    def discounted(self, offsets: MarkOffsets) -> MarkOffsets:
        """Take the discounts off some offsets."""
        discounts_m = np.array([self.discounts_m.get(index, 0j) for index in offsets.indices])
        return replace(offsets, values_m=offsets.values_m - discounts_m)


def find_blunders(offsets: MarkOffsets, marks: Sequence[Mark], kept: frozenset[int]) -> Verdict:
    """Judge the marks of one part.

    Raises ``CalibrationRefused`` if the marks disagree and none can be blamed. A disagreement with
    one of the ``kept`` marks is the user's choice, and is not refused.
    """
    scores = _search(offsets)
    if len(offsets) <= _FEW_MARKS + 1:
        # Only a set that settles the disagreement explains it.
        scores = {s: score for s, score in scores.items() if _agree(offsets.without(s))} or scores
    probabilities = dict(zip(scores, normalised(np.array(list(scores.values()))), strict=True))
    blame = dict.fromkeys(offsets.indices, 0.0)
    for suspects, probability in probabilities.items():
        for index in suspects:
            blame[index] += probability
    contradicted = frozenset(i for i in offsets.indices if blame[i] > _PROBABILITY_TO_LEAVE_OUT)

    rest = offsets.without(contradicted | kept)
    # A blunder is there, but it could be either of two marks.
    is_undecided = len(offsets) <= 2 * _FEWEST_WITNESSES and (
        sum(p for suspects, p in probabilities.items() if suspects <= contradicted | kept) < 0.05
    )
    if not _agree(rest) or (is_undecided and _excess_m(rest).max(initial=0) > 0):
        raise CalibrationRefused(_disagreement(rest, marks))
    if len(offsets) <= _SHORT_LIST:
        return Verdict(contradicted, {})
    sound = offsets.without(contradicted)
    errors_m = Posterior.of_site(sound).left_out_errors_m().tolist()
    discounts_m = {
        index: blame[index] * error_m
        for index, error_m in zip(sound.indices, errors_m, strict=True)
        if index not in kept
    }
    return Verdict(contradicted, discounts_m)


def _search(offsets: MarkOffsets) -> dict[_Suspects, float]:
    """Return the log probability, but for a constant, of each set of suspects worth a look."""
    count = len(offsets)
    most = count - max(_FEWEST_WITNESSES, count // 2 + 1)
    nobody: _Suspects = frozenset()
    if most <= 0:
        return {nobody: 0.0}
    size_m = PrincipalAxes(offsets.places_m).size_m
    scores: dict[_Suspects, float] = {}
    # The log chance that a set's marks are blunders of their sizes.
    chances = {nobody: 0.0}
    paths = [nobody]
    while paths:
        following: dict[_Suspects, float] = {}
        for suspects in paths:
            posterior = Posterior(offsets.without(suspects), size_m, count >= FEWEST_TO_SHARE)
            scores[suspects] = posterior.log_evidence + chances[suspects]
            if len(suspects) == most:
                continue
            indices = posterior.offsets.indices
            log_chances = _log_chances(np.abs(posterior.left_out_errors_m()), posterior.axes)
            if count > _SHORT_LIST:
                log_chances += log(_LONG_LIST_ODDS_FACTOR)
            gains = (
                np.logaddexp.reduce(posterior.left_out[1]) - posterior.log_evidence + log_chances
            )
            for index, log_chance, gain in zip(indices, log_chances, gains, strict=True):
                chances.setdefault(suspects | {index}, chances[suspects] + log_chance)
                following.setdefault(suspects | {index}, scores[suspects] + gain)
        scores |= following
        paths = sorted(following, key=following.__getitem__, reverse=True)[:_PATHS]
        if count > _SHORT_LIST:
            hopeless = max(scores.values()) - _HOPELESS_LOG_ODDS
            paths = [suspects for suspects in paths[:1] if following[suspects] > hopeless]
    return scores


def _log_chances(errors_m: Floats, axes: int) -> Floats:
    """Return the log of the chance of a blunder, times the density of blunders of these sizes."""
    sizes_m = np.hypot(errors_m, _SMALLEST_BLUNDER_M)
    around_m = 2 * np.pi * sizes_m if axes == 2 else 2.0
    is_large = (errors_m / sizes_m) ** 4
    density = np.maximum(is_large, 1e-9) / (_LOG_SIZE_RANGE * sizes_m * around_m)
    return np.asarray(log(_BLUNDER_ODDS) + np.log(density))


def _agree(offsets: MarkOffsets) -> bool:
    """Tell whether some marks agree well enough to make a site."""
    if len(offsets) <= _FEW_MARKS and _excess_m(offsets).max(initial=0) <= 0:
        return True
    if len(offsets) < _FEWEST_WITNESSES:
        return False
    errors_m = np.abs(Posterior.of_site(offsets).left_out_errors_m())
    if len(offsets) <= _FEW_MARKS:
        return bool(errors_m.max() < _FORETOLD_M)
    return bool(np.sqrt(np.mean(errors_m**2)) < _WIDEST_SCATTER_M)


def _excess_m(offsets: MarkOffsets) -> Floats:
    """Return by how much each pair of marks differs beyond its tolerance, on the better base."""
    distances_m = np.abs(offsets.places_m[:, None] - offsets.places_m)
    tolerances_m = np.hypot(_TOLERANCE_M, _TOLERANCE_SLOPE * distances_m)
    excesses_m: list[Floats] = [
        np.abs(row[:, None] - row) - tolerances_m for row in offsets.values_m
    ]
    return min(excesses_m, key=lambda excess_m: excess_m.max(initial=-np.inf))


def _disagreement(offsets: MarkOffsets, marks: Sequence[Mark]) -> SiteRefusal:
    """Describe the marks that disagree, and the one suspect without which the rest agree."""
    is_apart = _excess_m(offsets) > 0
    involved = np.flatnonzero(is_apart.any(axis=1)) if is_apart.any() else range(len(offsets))
    ids = [marks[index].id for index in offsets.indices]
    suspects = [ids[row] for row in involved if 2 * is_apart[row].sum() == is_apart.sum()]
    size_m = min(float(np.abs(row[:, None] - row).max()) for row in offsets.values_m)
    return SiteRefusal(
        "marks_disagree",
        offsets.part,
        tuple(ids[row] for row in involved),
        size_m,
        suspect=suspects[0] if len(suspects) == 1 else None,
    )
