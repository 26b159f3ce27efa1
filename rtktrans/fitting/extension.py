"""Adds a user's points to a recipe's own, and changes the model only near them.

A fit from scratch would not do: one new point changes the covariance and the limit for blunders,
and so the coordinates of the whole country. Instead:

1. The recipe's own points are fitted alone. Their verdicts are final.
2. The added points are judged, first among the points of their own site, then against the rest.
3. Both kinds are fitted together. If the recipe has enough points, its covariance is kept.
4. That fit applies in full near the accepted added points, and fades into the first one.

An added point on a mark that is already listed is not counted twice. If it says the same, it is
dropped. If it differs from one of the recipe's points, it takes that point's place. Several
occupations of one added mark are averaged: they share the error of its known coordinates, and as
separate points they would confirm each other and outvote the good marks.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import msgspec
import numpy as np

from rtktrans.fitting.collocation.procedure import FEWEST_ACCEPTED, FEWEST_POINTS, Collocation
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.observations import SAME_MARK_KM, first_occupations, lengths
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import CovarianceOptions
from rtktrans.fitting.screening import screen
from rtktrans.geodesy.arrays import Floats, Indices, Mask

# An added point changes nothing beyond this distance, and applies in full within half of it.
INFLUENCE_KM = 80.0
# Fewer points do not determine a covariance well enough to keep it.
_FEWEST_TO_KEEP_COVARIANCE = 30
# Added points that are linked by steps of this length make one site.
_SITE_STEP_KM = 2.0
# Within this of their median, the points of a site confirm each other.
_SITE_AGREES_M = 0.2
# Agreement confirms nothing that the model misses by more than both of these. No old survey is that
# wrong, so such points share a slip.
_MOST_CONFIRMED_M = 5.0
_MOST_CONFIRMED_SIGMAS = 10
_SAME_VALUE_M = 0.01


@dataclass(frozen=True)
class ExtendedFit(Fit):
    """A fit of all points near the added ones, and of the recipe's own points far from them."""

    before: Fit
    """The fit of the recipe's own points."""
    added: Places
    """The added points that were accepted."""

    def predict(self, places: Places) -> Floats:
        return self.before.predict(places) + self.change_m(places)

    def sigma_m(self, places: Places) -> Floats:
        share = self._share(places)[:, None]
        return share * self._joint.sigma_m(places) + (1 - share) * self.before.sigma_m(places)

    def support(self, places: Places) -> Floats:
        share = self._share(places)
        return share * self._joint.support(places) + (1 - share) * self.before.support(places)

    def without_bends(self) -> Self:
        return replace(super().without_bends(), before=self.before.without_bends())

    def change_m(self, places: Places) -> Floats:
        """Return what the added points change at each place."""
        change_m = np.zeros((len(places), self.component.observations.values_m.shape[1]))
        share = self._share(places)
        near = share > 0
        if near.any():
            difference_m = self._joint.predict(places[near]) - self.before.predict(places[near])
            change_m[near] = share[near, None] * difference_m
        return change_m

    @cached_property
    def _joint(self) -> Fit:
        """The fit of both kinds of points, before it is faded."""
        return Fit(
            self.component, self.accepted, self.rejected, self.helmert, self.base, self.collocation
        )

    def _share(self, places: Places) -> Floats:
        """Return the share of the joint fit at each place, which falls smoothly from 1 to 0."""
        if not len(self.added):
            return np.zeros(len(places))
        distance_km = self.added.nearest(places, 1)[0][:, 0]
        nearness = np.clip(2 - 2 * distance_km / INFLUENCE_KM, 0, 1)
        return np.asarray(nearness**2 * (3 - 2 * nearness))


@dataclass(frozen=True, kw_only=True)
class ExtendedComponent(Component):
    """A component whose last points were added to the recipe's own."""

    added: Mask

    def fit(self, chosen: Mask) -> Fit:
        """Fit the chosen points. If the recipe's own are too few to stand alone, all are equal."""
        own = chosen & ~self.added
        if own.sum() < FEWEST_POINTS:
            return super().fit(chosen)
        before = super().fit(own)
        candidates = chosen & self.added
        rejected, confirmed = self._judge_by_site(before, candidates)
        while (candidates := candidates & ~rejected).any():
            joint = self._fit_with(before, candidates, confirmed)
            if not joint.rejected.any():
                break
            # Again without them: a rejected point must neither pull the fit nor replace a mark.
            rejected |= joint.rejected
        else:
            joint = before
        return ExtendedFit(
            self,
            joint.accepted,
            before.rejected | rejected,
            joint.helmert,
            joint.base,
            joint.collocation,
            before,
            self.observations[joint.accepted & self.added],
        )

    def earlier_points(self) -> dict[int, int]:
        """For each added point on a mark that is listed before it, give that first listing."""
        pairs = self.observations.tree.query_pairs(SAME_MARK_KM)
        weights = self.observations.weights
        return {
            later: earlier
            for earlier, later in sorted(pairs, reverse=True)
            if self.added[later] and weights[earlier] > 0 and weights[later] > 0
        }

    def repeats(self) -> dict[int, int]:
        """Return the part of ``earlier_points`` that brings no new value and no more weight."""
        values_m = self.observations.values_m
        weights = self.observations.weights
        return {
            later: earlier
            for later, earlier in self.earlier_points().items()
            if np.linalg.norm(values_m[later] - values_m[earlier]) <= _SAME_VALUE_M
            and weights[later] <= weights[earlier]
        }

    def occupations(self) -> dict[int, int]:
        """For each added point that measures an earlier added one again, give that first one."""
        counted = np.flatnonzero(self.added & (self.observations.weights > 0))
        firsts = counted[first_occupations(self.observations[counted])]
        pairs = zip(counted.tolist(), firsts.tolist(), strict=True)
        return {later: first for later, first in pairs if later != first}

    def averaged(self, first_of: dict[int, int]) -> "ExtendedComponent":
        """Return a copy with the mean of each mark's ``occupations``, at their greatest weight."""
        groups: dict[int, list[int]] = {}
        for later, first in first_of.items():
            groups.setdefault(first, [first]).append(later)
        values_m = self.observations.values_m.copy()
        weights = self.observations.weights.copy()
        for first, group in groups.items():
            values_m[first] = np.average(values_m[group], axis=0, weights=weights[group])
            weights[first] = weights[group].max()
        observations = replace(self.observations, values_m=values_m, weights=weights)
        return replace(self, observations=observations).without(list(first_of))

    def without(self, indices: list[int]) -> "ExtendedComponent":
        """Return a copy that lacks some of the points."""
        kept: Indices = np.delete(np.arange(len(self.rows)), np.array(indices, dtype=int))
        return replace(
            self, rows=self.rows[kept], observations=self.observations[kept], added=self.added[kept]
        )

    def _judge_by_site(self, before: Fit, candidates: Mask) -> tuple[Mask, Mask]:
        """Mark the added points that the others of their site contradict, and those they confirm.

        The marks of one site often agree far better than a catalogue's, so the catalogue's limit
        would let a blunder through. And if they all differ from the catalogue, they may be right.
        """
        blunders = np.zeros_like(candidates)
        confirmed = np.zeros_like(candidates)
        if not candidates.any():
            return blunders, confirmed
        points = self.observations[candidates]
        remainders = points.less(before.base)
        limits_m = np.maximum(
            _MOST_CONFIRMED_SIGMAS * lengths(before.sigma_m(points)), _MOST_CONFIRMED_M
        )
        is_credible = lengths(points.values_m - before.predict(points)) <= limits_m
        mark_numbers = points.clusters(SAME_MARK_KM)
        sites = remainders.clusters(_SITE_STEP_KM)
        for site in np.flatnonzero(np.bincount(sites) >= FEWEST_ACCEPTED):
            on_site = sites == site
            members = np.flatnonzero(candidates)[on_site]
            marks = remainders[on_site]
            blunders[members] = screen(marks, self.options.reject_sigma)
            agree = lengths(marks.values_m - np.median(marks.values_m, axis=0)) < _SITE_AGREES_M
            agree &= np.abs(marks.values_m).max(axis=1) <= (self.options.reject_above_m or np.inf)
            agree &= is_credible[on_site]
            if len(np.unique(mark_numbers[on_site][agree])) >= FEWEST_ACCEPTED:
                confirmed[members] = agree
        return blunders, confirmed & ~blunders

    def _fit_with(self, before: Fit, candidates: Mask, confirmed: Mask) -> Fit:
        """Fit some added points together with the recipe's accepted ones, which all stay."""
        settled = before.accepted | confirmed
        for later, earlier in self.earlier_points().items():
            if candidates[later] and not self.added[earlier]:
                settled[earlier] = False
        if before.accepted.sum() < _FEWEST_TO_KEEP_COVARIANCE:
            return self.fit_beside(settled, candidates)
        # The marks of a dense site predict each other well, which says nothing of the region. So
        # the regional sigmas are kept too.
        kept = _as_given(before.collocation, self.options.covariance)
        return self.changed(covariance=kept).fit_beside(
            settled, candidates, before.collocation.spread
        )


def _as_given(collocation: Collocation, options: CovarianceOptions) -> CovarianceOptions:
    """Return options that give the numbers which a collocation has estimated."""
    by_axis = np.array([process.covariance.numbers for process in collocation.processes])
    sigma_m, length_km, noise_m = (
        tuple(numbers) if len(numbers) > 1 else numbers[0] for numbers in by_axis.T.tolist()
    )
    return msgspec.structs.replace(options, sigma_m=sigma_m, length_km=length_km, noise_m=noise_m)
