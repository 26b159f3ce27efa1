"""Fits one component of a model: the plan or the height.

Every fit takes the same steps, whatever its method:

1. Subtract the base. A Helmert that the recipe does not give is estimated first.
2. If the points are few, screen them for blunders, and subtract the base again without those.
3. Collocate the remainders, which also rejects blunders.
4. Thin the points that are left, and collocate again if that removed any.

The model is then base + support × correction. In plan the support fades to 0 far from the points,
so the model falls back on the Helmert without a step.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import msgspec
import numpy as np

from rtktrans.fitting.collocation.procedure import FEWEST_POINTS, Collocation
from rtktrans.fitting.collocation.spread import Spread
from rtktrans.fitting.errors import FitError
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, PLAN_METHODS, Method, Setting
from rtktrans.fitting.methods.helmert import SevenParameters, estimate_helmert
from rtktrans.fitting.observations import Observations, Parameter, Surface, lengths, thin
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import ComponentOptions, PlanOptions
from rtktrans.fitting.screening import screen
from rtktrans.geodesy.arrays import Floats, Indices, Mask
from rtktrans.geodesy.crs import CrsPair

# The covariance matrix of this many points takes 1.8 GB.
_MOST_POINTS = 15_000
# Among more points, a blunder stands out well enough for collocation to find it.
_MOST_SCREENED = 20
# What a small network cannot see, as 1σ on each axis. The error of an old survey grows with the
# root of the distance, here to 0.27 m in 11 km.
_UNSEEN_M_PER_ROOT_KM = 0.08
# Without a given Helmert or geoid, a slope is unknown as well: this much across the network's
# radius, or across a kilometre if the network is smaller.
_UNSEEN_SLOPE_M = 0.1

NO_GEOID = Surface(lambda places: np.zeros((len(places), 1)))


@dataclass(frozen=True)
class Component:
    """The plan or the height of a model before it is fitted: its points and its options.

    Any subset of the points can be fitted from scratch, which is what cross-validation needs.
    """

    name: Literal["plan", "height"]
    rows: Indices
    """The index of each observation among all the common points."""
    observations: Observations
    options: ComponentOptions
    datums: CrsPair
    geoid: Surface = NO_GEOID

    @property
    def methods(self) -> dict[str, Method]:
        """The methods that can fit this component, other than collocation."""
        return PLAN_METHODS if self.name == "plan" else HEIGHT_METHODS

    @property
    def has_geoid(self) -> bool:
        return self.geoid is not NO_GEOID

    @property
    def has_given_base(self) -> bool:
        """Whether the recipe gives the Helmert or the geoid, which hold beyond the points."""
        if isinstance(self.options, PlanOptions):
            return self.options.helmert is not None
        return self.has_geoid

    @property
    def usable(self) -> Mask:
        """The points that may be fitted. ``test_every`` and a weight of 0 keep points back."""
        usable = self.observations.weights > 0
        if every := self.options.test_every:
            usable[every - 1 :: every] = False
        return usable

    def changed(self, **options: object) -> Self:
        """Return a copy with other values for these options."""
        return replace(self, options=msgspec.structs.replace(self.options, **options))

    def fit(self, chosen: Mask) -> "Fit":
        """Fit the chosen points. The other points have no influence on the result."""
        if chosen.sum() < FEWEST_POINTS:
            raise FitError(
                f"{chosen.sum()} points are too few for the {self.name}, which needs "
                f"{FEWEST_POINTS}",
                "add points, or keep fewer back as a test",
            )
        return self.fit_beside(np.zeros_like(chosen), chosen)

    def fit_beside(self, settled: Mask, candidates: Mask, spread: Spread | None = None) -> "Fit":
        """Judge the candidates, and fit those that pass together with the settled points.

        ``spread`` keeps the regional sigmas, and the limit for blunders, of an earlier fit.
        """
        chosen = settled | candidates
        helmert, base = self._base(chosen)
        if chosen.sum() <= _MOST_SCREENED:
            blunders = np.zeros_like(chosen)
            remainders = self.observations[chosen].less(base)
            blunders[chosen] = screen(remainders, self.options.reject_sigma)
            chosen &= settled | ~blunders
            helmert, base = self._base(chosen)
        # A Helmert has taken out the mean already. A geoid may differ from the levelling by a
        # constant.
        with_offset = helmert is None

        remainders = self.observations[chosen].less(base)
        collocation = Collocation.fit(
            remainders,
            self.options,
            with_offset=with_offset,
            settled=settled[chosen],
            spread=spread,
        )
        accepted = chosen.copy()
        accepted[chosen] = collocation.accepted
        rejected = candidates & ~accepted

        kept = thin(self.observations[accepted], self.options.min_separation_m)
        if kept.sum() < FEWEST_POINTS and not kept.all():
            raise FitError(
                f"thinning leaves {kept.sum()} points, and the {self.name} needs {FEWEST_POINTS}",
                f"lower {self.name}.min_separation_m",
            )
        if not kept.all():
            accepted[accepted] = kept
            without_rejection = msgspec.structs.replace(self.options, reject_sigma=0.0)
            remainders = self.observations[accepted].less(base)
            collocation = Collocation.fit(
                remainders, without_rejection, with_offset=with_offset, spread=spread
            )
        if accepted.sum() > _MOST_POINTS:
            raise FitError(
                f"{accepted.sum():,} points are too many for the {self.name}, which takes "
                f"{_MOST_POINTS:,}",
                f"thin them with {self.name}.min_separation_m",
            )
        return Fit(self, accepted, rejected, helmert, base, collocation)

    def _base(self, chosen: Mask) -> tuple[SevenParameters | None, Surface]:
        """Return the Helmert, if there is one, and the surface that is subtracted first."""
        helmert = self._helmert(chosen)
        return helmert, helmert.surface(self.datums) if helmert else self.geoid

    def _helmert(self, chosen: Mask) -> SevenParameters | None:
        """Return the recipe's Helmert, or else estimate one. The height has none."""
        if not isinstance(self.options, PlanOptions):
            return None
        if self.options.helmert:
            return SevenParameters.given(self.options.helmert)
        return estimate_helmert(self.observations[chosen], self.datums)


@dataclass(frozen=True)
class Fit:
    """A fitted component. A point that is neither accepted nor rejected is a test point."""

    component: Component
    accepted: Mask
    rejected: Mask
    helmert: SevenParameters | None
    base: Surface
    collocation: Collocation
    """Made whatever the method, since it also finds the blunders and gives the sigmas."""

    def predict(self, places: Places) -> Floats:
        """Return the model's value at each place: the base and the supported correction."""
        values_m = self.base.predict(places)
        support = self.support(places)
        near = support > 0
        if near.any():
            values_m[near] += support[near, None] * self._correction_m(places[near])
        return values_m

    def sigma_m(self, places: Places) -> Floats:
        """Return the 1σ of the prediction at each place, for each axis.

        Only collocation can state its own error. Another method gets collocation's sigma,
        combined with its own distance from collocation's prediction.
        """
        beyond_m = np.hypot(self._helmert_sigma_m(places), self._unseen_sigma_m(places))
        if self._method is None:
            return np.hypot(self.collocation.sigma_m(places, self.support(places)), beyond_m)
        collocated_m = self.base.predict(places) + self.collocation.predict(places)
        full_support = np.ones(len(places))
        sigma_m = np.hypot(self.collocation.sigma_m(places, full_support), beyond_m)
        return np.asarray(np.hypot(sigma_m, self.predict(places) - collocated_m))

    def support(self, places: Places) -> Floats:
        """Return the share of the correction that applies at each place.

        In plan it is 1 near an accepted point, and falls smoothly to 0 over the last third of the
        reach. In height it is 1 everywhere.
        """
        if self.helmert is None:
            return np.ones(len(places))
        if self.component.options.method == "helmert":
            return np.zeros(len(places))
        distance_km = self._points.nearest(places, 1)[0][:, 0]
        nearness = np.clip(3 - 3 * distance_km / self.reach_km, 0, 1)
        return np.asarray(nearness**2 * (3 - 2 * nearness))

    def without_bends(self) -> Self:
        """Return the smooth surface alone, which does not honour the points."""
        return replace(self, collocation=replace(self.collocation, honour_km=0.0))

    @cached_property
    def reach_km(self) -> float:
        """The distance from the nearest accepted point at which the correction ends.

        Unless the recipe gives it, it is wide enough that nothing fades in the network's own gaps.
        """
        options = self.component.options
        if isinstance(options, PlanOptions) and options.reach_km:
            return options.reach_km
        to_fourth_neighbour = self._points.nearest(self._points, 5)[0][:, -1]
        return max(2 * float(np.quantile(to_fourth_neighbour, 0.99)), 2 * options.honour_km, 1.0)

    @property
    def parameters(self) -> list[Parameter]:
        """The numbers that this fit estimated."""
        if self._method is not None:
            return list(self._method.parameters)
        estimated = [each for each in self.base.parameters if each.standard_error is not None]
        return estimated + self.collocation.parameters

    def _helmert_sigma_m(self, places: Places) -> Floats:
        """Return the 1σ that an estimated Helmert's scale and rotation add beyond the points.

        The formula is that of a plane similarity. For a small site it reaches metres within a few
        kilometres.
        """
        options = self.component.options
        if not isinstance(options, PlanOptions) or options.helmert:
            return np.zeros((len(places), 1))
        points = self._points
        centre_km = points.xyz_km.mean(axis=0)
        point_arms_km2 = lengths(points.xyz_km - centre_km) ** 2
        place_arms_km2 = lengths(places.xyz_km - centre_km) ** 2
        degrees_of_freedom = 2 * len(points) - 4
        variance_m2 = np.sum(points.less(self.base).values_m ** 2) / degrees_of_freedom
        beyond_km2 = np.maximum(place_arms_km2 - point_arms_km2.max(), 0)
        return np.asarray(np.sqrt(variance_m2 * beyond_km2 / point_arms_km2.sum()))[:, None]

    def _unseen_sigma_m(self, places: Places) -> Floats:
        """Return the 1σ of what changes over longer distances than the points span.

        Their covariance knows nothing of that: marks that agree to 5 mm across a building site do
        not vouch for the next village. It counts from one radius of the network beyond the points.
        """
        points = self._points
        radius_km = lengths(points.xyz_km - points.xyz_km.mean(axis=0)).max()
        beyond_km = np.maximum(points.nearest(places, 1)[0] - radius_km, 0)
        sigma_m = _UNSEEN_M_PER_ROOT_KM * np.sqrt(beyond_km)
        if not self.component.has_given_base:
            sigma_m = np.hypot(sigma_m, _UNSEEN_SLOPE_M * beyond_km / max(radius_km, 1.0))
        return np.asarray(sigma_m)

    def _correction_m(self, places: Places) -> Floats:
        """Return what the method adds to the base, before any fading."""
        if self._method is None:
            return self.collocation.predict(places)
        return self._method.predict(places) - self.base.predict(places)

    @cached_property
    def _points(self) -> Observations:
        return self.component.observations[self.accepted]

    @cached_property
    def _method(self) -> Surface | None:
        """The surface of the recipe's method, or None if that method is collocation."""
        method = self.component.methods.get(self.component.options.method)
        return method(self._points, Setting(self.component.datums, self.base)) if method else None
