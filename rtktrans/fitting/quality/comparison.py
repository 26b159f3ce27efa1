"""Every method on the same points and the same folds."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

import msgspec
import numpy as np

from rtktrans.errors import DataError
from rtktrans.fitting.collocation.covariance import CORRELATIONS
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.methods.catalogue import Method, Setting
from rtktrans.fitting.observations import Parameter, Surface
from rtktrans.fitting.quality.validation import Figures, split, without
from rtktrans.fitting.recipe import Convention, CovarianceOptions, Function
from rtktrans.geodesy.arrays import Indices

Progress = Callable[[list[Indices]], Iterable[Indices]]
_Candidate = Callable[[Fit], Surface]


class Result(msgspec.Struct, frozen=True, omit_defaults=True):
    method: str
    left_out: Figures | None = None
    """Blunders counted."""
    fitted: Figures | None = None
    """At the accepted points."""
    parameters: list[Parameter] = []
    failure: str | None = None


class Comparison(msgspec.Struct, frozen=True):
    points: int
    folds: int
    rejected: list[str]
    results: list[Result]
    """Best left-out median first."""


def candidates(
    part: Component, wanted: Collection[str], convention: Convention, *, functions: bool = False
) -> dict[str, _Candidate]:
    """The ways to fit a part, by name. If no method is wanted, all are."""
    found: dict[str, _Candidate] = {"collocation": _as_surface}
    for name, method in part.methods.items():
        if part.has_geoid or not name.startswith("geoid"):
            found[name] = partial(_by_method, method, convention)
    found = {name: each for name, each in found.items() if name in wanted or not wanted}
    if functions:
        found |= {f"collocation, {name}": partial(_by_function, name) for name in CORRELATIONS}
        if part.options.honour_km:
            found["collocation, filtering"] = _filtering
    return found


def compare(
    part: Component,
    ids: np.ndarray,
    ways: dict[str, _Candidate],
    folds: int | None,
    progress: Progress = iter,
) -> Comparison:
    """In each fold the blunders are found afresh, and every method gets the points that remain."""
    part = part.changed(method="collocation")
    sample, whole = part.sample, part.fit(part.usable)
    used = whole.accepted | whole.rejected
    if not (groups := split(sample, used, folds)):
        raise DataError(f"{used.sum()} points are too few to leave any out; add {part.name} points")
    errors = {name: np.full_like(sample.values_m, np.nan) for name in ways}
    failures: dict[str, str] = {}

    def attempt(name: str, fit: Fit) -> Surface | None:
        try:
            return None if name in failures else ways[name](fit)
        except DataError as error:
            failures[name] = str(error).partition(";")[0]
            return None

    surfaces = {name: attempt(name, whole) for name in ways}
    for fold, rest in without(used, progress(groups)):
        fit = part.fit(rest)
        for name in ways:
            if surface := attempt(name, fit):
                errors[name][fold] = sample[fold].less(surface).values_m
    results = [
        Result(name, failure=failures[name])
        if surface is None or name in failures
        else Result(
            name,
            Figures.of(errors[name]),
            Figures.of(sample[whole.accepted].less(surface).values_m),
            list(surface.parameters),
        )
        for name, surface in surfaces.items()
    ]
    results.sort(key=lambda result: result.left_out.median_m if result.left_out else np.inf)
    return Comparison(int(used.sum()), len(groups), ids[whole.rejected].tolist(), results)


def _as_surface(fit: Fit) -> Surface:
    return Surface(fit.predict, fit.parameters)


def _by_method(method: Method, convention: Convention, fit: Fit) -> Surface:
    return method(fit.part.sample[fit.accepted], Setting(fit.part.datums, fit.base, convention))


def _by_function(function: Function, fit: Fit) -> Surface:
    part = fit.part.changed(covariance=CovarianceOptions(function=function), reject_sigma=0.0)
    return _as_surface(part.fit(fit.accepted))


def _filtering(fit: Fit) -> Surface:
    return _as_surface(replace(fit, collocation=replace(fit.collocation, honour_km=0.0)))
