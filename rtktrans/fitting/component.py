"""The plan or the height of a model: its points, and the procedure that fits them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import msgspec
import numpy as np

from rtktrans.errors import DataError
from rtktrans.fitting.collocation.procedure import FEWEST_POINTS, Collocation
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, PLAN_METHODS, Method, Setting
from rtktrans.fitting.methods.helmert import SevenParameters, estimate_helmert
from rtktrans.fitting.observations import Observations, Parameter, Surface, lengths, thin
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import PartOptions, PlanOptions
from rtktrans.geodesy.arrays import Floats, Indices, Mask
from rtktrans.geodesy.crs import CrsPair

# Their covariance matrix then takes 1.8 GB.
_MOST_POINTS = 15_000

NO_GEOID = Surface(lambda places: np.zeros((len(places), 1)))


@dataclass(frozen=True)
class Component:
    """Everything but the choice of points, so that any subset can be fitted from scratch."""

    name: Literal["plan", "height"]
    rows: Indices
    """Where each point of the sample stands among all the common points."""
    sample: Observations
    options: PartOptions
    datums: CrsPair
    geoid: Surface = NO_GEOID

    @property
    def methods(self) -> dict[str, Method]:
        return PLAN_METHODS if self.name == "plan" else HEIGHT_METHODS

    @property
    def has_geoid(self) -> bool:
        return self.geoid is not NO_GEOID

    @property
    def usable(self) -> Mask:
        """All but the points that the recipe, or a weight of 0, keeps back as a test."""
        usable = self.sample.weights > 0
        if every := self.options.test_every:
            usable[every - 1 :: every] = False
        return usable

    def changed(self, **options: object) -> Self:
        return replace(self, options=msgspec.structs.replace(self.options, **options))

    def fit(self, chosen: Mask) -> "Fit":
        """Take off the base, reject, thin, and collocate, knowing only the chosen points."""
        if chosen.sum() < FEWEST_POINTS:
            raise DataError(
                f"{chosen.sum()} points are too few for the {self.name}, which needs "
                f"{FEWEST_POINTS}; add points, or keep fewer back as a test"
            )
        options, helmert, base = self.options, None, self.geoid
        if isinstance(options, PlanOptions):
            helmert = (
                SevenParameters.given(options.helmert)
                if options.helmert
                else estimate_helmert(self.sample[chosen], self.datums)
            )
            base = helmert.surface(self.datums)
        remainders = self.sample[chosen].less(base)
        collocation = Collocation.fit(remainders, options, with_offset=helmert is None)
        accepted, rejected = chosen.copy(), chosen.copy()
        accepted[chosen], rejected[chosen] = collocation.accepted, ~collocation.accepted
        kept = thin(self.sample[accepted], options.min_separation_m)
        if kept.sum() < FEWEST_POINTS:
            raise DataError(
                f"thinning leaves {kept.sum()} points, and the {self.name} needs {FEWEST_POINTS}; "
                f"lower {self.name}.min_separation_m"
            )
        if not kept.all():
            accepted[accepted] = kept
            without_rejection = msgspec.structs.replace(options, reject_sigma=0.0)
            remainders = self.sample[accepted].less(base)
            collocation = Collocation.fit(remainders, without_rejection, with_offset=not helmert)
        if accepted.sum() > _MOST_POINTS:
            raise DataError(
                f"{accepted.sum():,} points are too many for the {self.name}, which takes "
                f"{_MOST_POINTS:,}; thin them with {self.name}.min_separation_m"
            )
        return Fit(self, accepted, rejected, helmert, base, collocation)


@dataclass(frozen=True)
class Fit:
    """A fitted part. A point that is neither accepted nor rejected is a test point."""

    part: Component
    accepted: Mask
    rejected: Mask
    helmert: SevenParameters | None
    base: Surface
    collocation: Collocation
    """Made whatever the method, since it also finds the blunders and gives the sigmas."""

    def predict(self, places: Places) -> Floats:
        values, support = self.base.predict(places), self.support(places)
        if (near := support > 0).any():
            values[near] += support[near, None] * self._beyond_base(places[near])
        return values

    def sigma_m(self, places: Places) -> Floats:
        """1σ by component. For another method, collocation's plus the difference from it."""
        support = self.support(places)
        if self._method is None:
            return np.hypot(self.collocation.sigma_m(places, support), self._lever_m(places))
        best = self.base.predict(places) + self.collocation.predict(places)
        of_best = self.collocation.sigma_m(places, np.ones(len(places)))
        of_best = np.hypot(of_best, self._lever_m(places))
        return np.asarray(np.hypot(of_best, self.predict(places) - best))

    def support(self, places: Places) -> Floats:
        """1 near an accepted point, falling smoothly to 0 over the last third of the reach."""
        if self.helmert is None or self.part.options.method == "helmert":
            return np.full(len(places), float(self.helmert is None))
        distance_km = self._points.nearest(places, 1)[0][:, 0]
        nearness = np.clip(3 - 3 * distance_km / self.reach_km, 0, 1)
        return np.asarray(nearness**2 * (3 - 2 * nearness))

    @cached_property
    def reach_km(self) -> float:
        """Unless given, wide enough that the fade begins beyond the network's own gaps."""
        options = self.part.options
        if isinstance(options, PlanOptions) and options.reach_km:
            return options.reach_km
        to_fourth_neighbour = self._points.nearest(self._points, 5)[0][:, -1]
        return max(2 * float(np.quantile(to_fourth_neighbour, 0.99)), 2 * options.honour_km, 1.0)

    @property
    def parameters(self) -> list[Parameter]:
        if self._method is not None:
            return list(self._method.parameters)
        estimated = [each for each in self.base.parameters if each.standard_error is not None]
        return estimated + self.collocation.parameters

    def _lever_m(self, places: Places) -> Floats:
        """The 1σ that an estimated Helmert's scale and rotation add beyond the points.

        It is that of a plane similarity. From a small site it reaches metres within kilometres.
        """
        if not isinstance(self.part.options, PlanOptions) or self.part.options.helmert:
            return np.zeros((len(places), 1))
        points = self._points
        centre_km = points.xyz_km.mean(axis=0)
        arms_km2, reaches_km2 = (lengths(each.xyz_km - centre_km) ** 2 for each in (points, places))
        variance_m2 = np.sum(points.less(self.base).values_m ** 2) / (2 * len(points) - 4)
        beyond_km2 = np.maximum(reaches_km2 - arms_km2.max(), 0)
        return np.asarray(np.sqrt(variance_m2 * beyond_km2 / arms_km2.sum()))[:, None]

    def _beyond_base(self, places: Places) -> Floats:
        if self._method is None:
            return self.collocation.predict(places)
        return self._method.predict(places) - self.base.predict(places)

    @cached_property
    def _points(self) -> Observations:
        return self.part.sample[self.accepted]

    @cached_property
    def _method(self) -> Surface | None:
        method = self.part.methods.get(self.part.options.method)
        return method(self._points, Setting(self.part.datums, self.base)) if method else None
