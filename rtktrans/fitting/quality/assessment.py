"""Records what became of each point of a component, and sums that up for the manifest."""

from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np

from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.quality.change import Change
from rtktrans.fitting.quality.validation import HONOURED_M, Conflict, Figures, LeftOut, conflicts
from rtktrans.geodesy.arrays import Floats, Mask


class ComponentSummary(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One component's entry under ``validation`` in the manifest."""

    points: int
    accepted: int
    rejected: list[str]
    conflicts: int
    base_alone: Figures | None = None
    """The Helmert, or the geoid, without any correction."""
    folds: int = 0
    left_out: Figures | None = None
    """Of the accepted and the rejected points alike."""
    accepted_within_2_sigma: float | None = None
    all_within_2_sigma: float | None = None
    back_interpolation: Figures | None = None
    """Of the accepted points, through the finished grid."""
    within_25_mm: int
    test: Figures | None = None
    """Of the points that took no part, through the finished grid."""
    largest_change: Change | None = None
    """From the model without the added points."""

    def rows(self, base_name: str) -> list[tuple[str, Figures]]:
        """Return the figures that exist, each with a label that says what it measures."""
        singly = self.left_out is not None and self.folds == self.left_out.count
        left_out = "left out one at a time" if singly else f"left out in {self.folds} folds"
        labelled = [
            (f"{left_out}, blunders counted", self.left_out),
            ("test points, never fitted", self.test),
            ("back-interpolation (not accuracy)", self.back_interpolation),
            (f"{base_name} alone", self.base_alone),
        ]
        return [(label, figures) for label, figures in labelled if figures]


@dataclass(frozen=True)
class Assessment:
    """One component of a finished model, with the errors at each of its points."""

    component: Component
    ids: np.ndarray
    fit: Fit | None
    """None for a grid that was taken as it is: every point is then a test point."""
    left_out: LeftOut | None
    residuals_m: Floats
    """Each point minus the finished grid; NaN off the grid."""
    largest_change: Change | None = None

    @property
    def base_name(self) -> str:
        return "Helmert" if self.component.name == "plan" else "geoid"

    @property
    def accepted(self) -> Mask:
        return self.fit.accepted if self.fit else np.zeros(len(self.ids), dtype=bool)

    @property
    def rejected(self) -> Mask:
        return self.fit.rejected if self.fit else np.zeros(len(self.ids), dtype=bool)

    @cached_property
    def statuses(self) -> list[str]:
        """For each point, ``accepted``, ``rejected`` or ``test``."""
        statuses = np.select([self.accepted, self.rejected], ["accepted", "rejected"], "test")
        return [str(status) for status in statuses]

    @cached_property
    def conflicts(self) -> list[Conflict]:
        return conflicts(self.component.observations)

    @cached_property
    def remainders_m(self) -> Floats:
        """What the base leaves at each point: the distortion, in plan."""
        return (
            self.component.observations.less(self.fit.base).values_m
            if self.fit
            else self.residuals_m
        )

    @cached_property
    def summary(self) -> ComponentSummary:
        used = self.accepted | self.rejected
        left_out = self.left_out
        has_base = self.component.name == "plan" or self.component.has_geoid
        return ComponentSummary(
            points=len(self.ids),
            accepted=int(self.accepted.sum()),
            rejected=self.ids[self.rejected].tolist(),
            conflicts=len(self.conflicts),
            base_alone=Figures.of(self.remainders_m[used]) if has_base else None,
            folds=left_out.folds if left_out else 0,
            left_out=Figures.of(left_out.errors_m) if left_out else None,
            accepted_within_2_sigma=left_out.within_2_sigma(self.accepted) if left_out else None,
            all_within_2_sigma=left_out.within_2_sigma(used) if left_out else None,
            back_interpolation=Figures.of(self.residuals_m[self.accepted]),
            within_25_mm=int((lengths(self.residuals_m) <= HONOURED_M).sum()),
            test=Figures.of(self.residuals_m[~used]),
            largest_change=self.largest_change,
        )
