"""Compares the methods by cross-validating each on the same points and the same folds."""

from collections.abc import Callable, Collection, Iterable
from functools import partial

import msgspec
import numpy as np

from rtktrans.errors import DataError
from rtktrans.fitting.collocation.covariance import CORRELATIONS
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.errors import FitError
from rtktrans.fitting.methods.catalogue import NEED_GEOID, Method, Setting
from rtktrans.fitting.observations import Parameter, Surface
from rtktrans.fitting.quality.validation import Figures, split, without
from rtktrans.fitting.recipe import Convention, CovarianceOptions, Function
from rtktrans.geodesy.arrays import Indices

Progress = Callable[[list[Indices]], Iterable[Indices]]
"""Passes the folds through, and may show how far the work has come."""

_Candidate = Callable[[Fit], Surface]
"""Fits one method to the points that a collocation accepted."""


class Result(msgspec.Struct, frozen=True, omit_defaults=True):
    """How one method did: its figures, or else the reason why it could not be fitted."""

    method: str
    left_out: Figures | None = None
    """At the points that were left out, blunders included."""
    fitted: Figures | None = None
    """At the accepted points."""
    parameters: list[Parameter] = []
    failure: str | None = None


class Comparison(msgspec.Struct, frozen=True):
    """The results of all methods for one component."""

    points: int
    folds: int
    rejected: list[str]
    results: list[Result]
    """Best left-out median first."""


def candidates(
    component: Component,
    wanted: Collection[str],
    convention: Convention,
    *,
    functions: bool = False,
) -> dict[str, _Candidate]:
    """Return the ways to fit a component, by name.

    An empty ``wanted`` means every method. ``functions`` adds collocation with each covariance
    function, and collocation that does not honour the points.
    """
    found: dict[str, _Candidate] = {"collocation": _as_surface}
    for name, method in component.methods.items():
        if component.has_geoid or name not in NEED_GEOID:
            found[name] = partial(_by_method, method, convention)
    if wanted:
        found = {name: each for name, each in found.items() if name in wanted}
    if functions:
        found |= {f"collocation, {name}": partial(_by_function, name) for name in CORRELATIONS}
        if component.options.honour_km:
            found["collocation, filtering"] = _filtering
    return found


def compare(
    component: Component,
    ids: np.ndarray,
    ways: dict[str, _Candidate],
    folds: int | None,
    progress: Progress = iter,
) -> Comparison:
    """Cross-validate each of the ways, and rank them.

    In each fold the blunders are found afresh, and every method gets the points that remain. A
    method that fails in any fold is reported as failed, and the others go on.
    """
    component = component.changed(method="collocation")
    observations = component.observations
    whole = component.fit(component.usable)
    used = whole.accepted | whole.rejected
    groups = split(observations, used, folds)
    if not groups:
        raise DataError(
            f"{used.sum()} points are too few to leave any out; add {component.name} points"
        )
    errors = {name: np.full_like(observations.values_m, np.nan) for name in ways}
    failures: dict[str, str] = {}

    def attempt(name: str, fit: Fit) -> Surface | None:
        if name in failures:
            return None
        try:
            return ways[name](fit)
        except FitError as error:
            failures[name] = error.problem
            return None

    surfaces = {name: attempt(name, whole) for name in ways}
    for fold, rest in without(used, progress(groups)):
        fit = component.fit(rest)
        for name in ways:
            if surface := attempt(name, fit):
                errors[name][fold] = observations[fold].less(surface).values_m

    results = []
    for name, surface in surfaces.items():
        if surface is None or name in failures:
            results.append(Result(name, failure=failures[name]))
            continue
        left_out = Figures.of(errors[name])
        fitted = Figures.of(observations[whole.accepted].less(surface).values_m)
        results.append(Result(name, left_out, fitted, list(surface.parameters)))
    results.sort(key=lambda result: result.left_out.median_m if result.left_out else np.inf)
    return Comparison(int(used.sum()), len(groups), ids[whole.rejected].tolist(), results)


def _as_surface(fit: Fit) -> Surface:
    return Surface(fit.predict, fit.parameters)


def _by_method(method: Method, convention: Convention, fit: Fit) -> Surface:
    """Fit a method of the catalogue to the accepted points."""
    return method(
        fit.component.observations[fit.accepted],
        Setting(fit.component.datums, fit.base, convention),
    )


def _by_function(function: Function, fit: Fit) -> Surface:
    """Collocate the accepted points again, with another covariance function."""
    component = fit.component.changed(
        covariance=CovarianceOptions(function=function), reject_sigma=0.0
    )
    return _as_surface(component.fit(fit.accepted))


def _filtering(fit: Fit) -> Surface:
    """Return the smooth surface alone, without the bends that honour the points."""
    return _as_surface(fit.without_bends())
