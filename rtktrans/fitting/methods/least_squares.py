"""The weighted least-squares core that the parametric methods share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from rtktrans.fitting.errors import FitError
from rtktrans.fitting.observations import Parameter
from rtktrans.geodesy.arrays import Floats


@dataclass(frozen=True)
class Adjustment:
    """The result of a least-squares fit: the unknowns, their errors, and the residuals."""

    values: Floats
    standard_errors: Floats
    residuals: Floats

    def parameters(self, names: Sequence[str], units: Sequence[str]) -> list[Parameter]:
        """Give each unknown its name and its unit."""
        columns = names, self.values.tolist(), units, self.standard_errors.tolist()
        return [Parameter(*row) for row in zip(*columns, strict=True)]


def adjust(design: Floats, observed: Floats, weights: Floats | float = 1.0) -> Adjustment:
    """Solve design · x ≈ observed by weighted least squares.

    Leading dimensions, such as point and axis, are flattened. Raises ``FitError`` if the
    observations are too few, or so placed that they cannot determine every unknown.
    """
    unknowns = design.shape[-1]
    root = np.sqrt(np.broadcast_to(weights, observed.shape)).ravel()
    matrix = design.reshape(-1, unknowns) * root[:, None]
    # Columns of one size keep high powers and mixed units well conditioned.
    sizes = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    left, singular, right = np.linalg.svd(matrix / sizes, full_matrices=False)
    if len(matrix) <= unknowns or singular[-1] < 1e-11 * singular[0]:
        raise FitError(
            f"{len(observed)} points cannot determine {unknowns} parameters",
            "add points that are spread over the area, or choose a simpler method",
        )
    root_covariance = right.T / singular / sizes[:, None]
    values = root_covariance @ (left.T @ (observed.ravel() * root))
    residuals = observed - design @ values
    unit_sigma = np.linalg.norm(residuals.ravel() * root) / np.sqrt(len(matrix) - unknowns)
    return Adjustment(values, unit_sigma * np.linalg.norm(root_covariance, axis=1), residuals)


@dataclass(frozen=True)
class Monomials:
    """All products of some variables up to a total degree, with each reduced to about ±1."""

    centre: Floats
    half_range: Floats
    powers: list[tuple[int, ...]]

    @classmethod
    def over(cls, variables: Floats, degree: int) -> Self:
        """Make the terms for these values of the variables, lowest degree first."""
        combinations = product(range(degree + 1), repeat=variables.shape[1])
        powers = [power for power in combinations if sum(power) <= degree]
        powers.sort(key=lambda power: (sum(power), power[::-1]))
        half_range = np.maximum(np.ptp(variables, axis=0) / 2, 1e-9)
        return cls(variables.mean(axis=0), half_range, powers)

    def design(self, variables: Floats) -> Floats:
        """Return the design matrix: one row for each point, and one column for each term."""
        reduced = (variables - self.centre) / self.half_range
        return np.column_stack([np.prod(reduced**power, axis=1) for power in self.powers])

    def names(self, symbols: Sequence[str]) -> list[str]:
        """Return the name of each term, such as ``lat^2*lon``."""
        names = []
        for power in self.powers:
            factors = []
            for symbol, exponent in zip(symbols, power, strict=True):
                if exponent == 1:
                    factors.append(symbol)
                elif exponent > 1:
                    factors.append(f"{symbol}^{exponent}")
            names.append("*".join(factors) or "1")
        return names

    def reduction(self, symbols: Sequence[str], units: Sequence[str]) -> list[Parameter]:
        """Return each variable's centre and half range, which a user of the coefficients needs."""
        return [
            Parameter(f"{symbol} {name}", float(value), unit)
            for name, values in (("centre", self.centre), ("half range", self.half_range))
            for symbol, value, unit in zip(symbols, values, units, strict=True)
        ]


@dataclass(frozen=True)
class Polynomial:
    """One polynomial for each column of the values."""

    terms: Monomials
    columns: list[Adjustment]

    @classmethod
    def fit(
        cls, variables: Floats, values: Floats, degree: int, weights: Floats | float = 1.0
    ) -> Self:
        """Fit each column of the values, with all terms up to this total degree."""
        terms = Monomials.over(variables, degree)
        design = terms.design(variables)
        return cls(terms, [adjust(design, column, weights) for column in values.T])

    def __call__(self, variables: Floats) -> Floats:
        return self.terms.design(variables) @ np.column_stack([c.values for c in self.columns])

    def parameters(
        self, variables: dict[str, str], results: Sequence[str], unit: str
    ) -> list[Parameter]:
        """Return the reduction and the coefficients, with their names.

        ``variables`` maps each variable's symbol to its unit. ``results`` names the columns of the
        values, and ``unit`` is theirs.
        """
        terms = self.terms.names(list(variables))
        parameters = self.terms.reduction(list(variables), list(variables.values()))
        for result, column in zip(results, self.columns, strict=True):
            names = [f"{result} {term}" for term in terms]
            parameters += column.parameters(names, [unit] * len(terms))
        return parameters
