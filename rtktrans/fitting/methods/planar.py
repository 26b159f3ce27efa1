"""Transformations from one plane to another. Coordinates are north, then east."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rtktrans.fitting.methods.least_squares import Polynomial, adjust
from rtktrans.fitting.observations import Parameter
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice

NORTH_EAST = {"north": "m", "east": "m"}

_POINTS_IN_ELEMENT = 8
_FEWEST_IN_ELEMENT = 4


@dataclass(frozen=True)
class PlaneMap:
    """A fitted map from one plane to another, and the parameters that describe it."""

    apply: Callable[[Floats], Floats]
    parameters: Sequence[Parameter] = ()


def rigid(source: Floats, target: Floats, weights: Floats) -> PlaneMap:
    """Fit two shifts, and a rotation about the centroid."""
    centre = np.average(source, axis=0, weights=weights)
    # The best rotation is the best similarity's; its errors come from the linearised model.
    a, b = (each.value for each in similarity(source - centre, target, weights).parameters[:2])
    angle = float(np.arctan2(-b, a))

    def turn(points: Floats) -> Floats:
        return _pairs(_complex(points - centre) * np.exp(1j * angle)) + centre

    by_angle = _pairs(1j * _complex(turn(source) - centre))[..., None]
    shifts = np.broadcast_to(np.eye(2), (len(source), 2, 2))
    fit = adjust(np.dstack([shifts, by_angle]), target - turn(source), weights[:, None])
    north, east, rest = fit.parameters(["north", "east", "rotation"], ["m", "m", "rad"])
    parameters = [
        north,
        east,
        Parameter(rest.name, angle, rest.unit, rest.standard_error),
        *_origin(centre, "m"),
    ]
    return PlaneMap(lambda points: turn(points) + fit.values[:2], parameters)


def similarity(source: Floats, target: Floats, weights: Floats) -> PlaneMap:
    """Fit north′ = a·north + b·east + c and east′ = a·east − b·north + d."""

    def design(points: Floats) -> Floats:
        # This is (a − ib)·z + (c + id) in complex numbers, so the column of b changes its sign.
        return _conformal_design(_complex(points), [1, 0]) * [1, -1, 1, 1]

    fit = adjust(design(source), target, weights[:, None])
    return PlaneMap(
        lambda points: design(points) @ fit.values, fit.parameters("abcd", ["", "", "m", "m"])
    )


def affine(source: Floats, target: Floats, weights: Floats) -> PlaneMap:
    """Fit the shift as a linear function of north and east, with six parameters."""
    shift = Polynomial.fit(source, target - source, 1, weights)
    parameters = shift.parameters(NORTH_EAST, ["Δnorth", "Δeast"], "m")
    return PlaneMap(lambda points: points + shift(points), parameters)


def conformal(
    source: Floats, target: Floats, weights: Floats, degree: int, unit: str = "m"
) -> PlaneMap:
    """Fit the shift as a complex polynomial in z = (north + i·east − centre) / radius."""
    centre = source.mean(axis=0)
    radius = max(float(np.abs(_complex(source - centre)).max()), 1e-9)

    def design(points: Floats) -> Floats:
        return _conformal_design(_complex(points - centre) / radius, range(degree + 1))

    fit = adjust(design(source), target - source, weights[:, None])
    names = [f"z^{power} {term}" for power in range(degree + 1) for term in ("real", "imaginary")]
    parameters = [*_origin(centre, unit), Parameter("radius", radius, unit)]
    parameters += fit.parameters(names, [unit] * len(names))
    return PlaneMap(lambda points: points + design(points) @ fit.values, parameters)


def finite_elements(source: Floats, target: Floats, weights: Floats) -> PlaneMap:
    """Fit one similarity to each rectangle of a mesh, and join them (Popović's method).

    Each element's similarity moves its corners, the elements at a corner average their results,
    and a projective map through the moved corners closes the seams: neighbours share each edge,
    though they may slide a little along it. An element with fewer than four points borrows
    the nearest.
    """
    corner = source.min(axis=0)
    size = np.maximum(np.ptp(source, axis=0), 1.0)
    side = np.sqrt(size.prod() * _POINTS_IN_ELEMENT / len(source))
    counts = np.clip(np.round(size / side), 1, len(source)).astype(int)
    element_size = size / counts
    mesh = Lattice(*corner, *element_size, *(counts + 1))
    nodes = mesh.nodes()
    centres = Lattice(*(corner + element_size / 2), *element_size, *counts).nodes()
    # An element is known by its first corner.
    element_of_point = mesh.bilinear(source)[0][:, 0]
    sums = np.zeros_like(nodes)
    shares = np.zeros(len(nodes))
    for centre, corners in zip(centres, mesh.bilinear(centres)[0], strict=True):
        inside = element_of_point == corners[0]
        # The points inside come first, and then the others by their distance.
        order = np.lexsort((np.hypot(*(source - centre).T), ~inside))
        used = order[: max(inside.sum(), _FEWEST_IN_ELEMENT)]
        local = similarity(source[used] - centre, target[used] - centre, weights[used])
        sums[corners] += local.apply(nodes[corners] - centre) + centre
        shares[corners] += 1
    moved = sums / shares[:, None]

    def apply(points: Floats) -> Floats:
        corners = mesh.bilinear(points)[0]
        in_element = mesh.in_steps(points) - mesh.in_steps(nodes[corners[:, 0]])
        up = in_element[:, :1]
        right = in_element[:, 1:]
        origin, to_right, to_up, far = (moved[index] for index in corners.T)
        # The projective map of the unit square onto a quadrilateral.
        sides = np.dstack([to_right - far, to_up - far])
        skew = origin - to_right - to_up + far
        g, h = np.linalg.solve(sides, skew[..., None]).swapaxes(0, 1)
        along = (to_right - origin) * (1 + g) * right + (to_up - origin) * (1 + h) * up
        return np.asarray(origin + along / (g * right + h * up + 1))

    north_km, east_km = (element_size / 1e3).tolist()
    parameters = [
        Parameter("elements", len(centres)),
        Parameter("element north", north_km, "km"),
        Parameter("element east", east_km, "km"),
    ]
    return PlaneMap(apply, parameters)


def _conformal_design(z: np.ndarray, powers: Sequence[int]) -> Floats:
    """Return the design of a complex polynomial: a real and an imaginary term a power."""
    return np.dstack([_pairs(z**power * term) for power in powers for term in (1, 1j)])


def _complex(points: Floats) -> np.ndarray:
    """Write each point as north + i·east."""
    return points[:, 0] + 1j * points[:, 1]


def _pairs(z: np.ndarray) -> Floats:
    """Write complex numbers as rows of north and east."""
    return np.column_stack([z.real, z.imag])


def _origin(centre: Floats, unit: str) -> list[Parameter]:
    north, east = centre.tolist()
    return [Parameter("north centre", north, unit), Parameter("east centre", east, unit)]
