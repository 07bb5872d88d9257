"""Orthants of an Archimedean copula in any dimension, without the cancellation of inclusion and exclusion.

An orthant's probability is psi at s, differenced over the increments ``x_1 ... x_m`` of the variables that exceed.
A large increment can be differenced as it stands. When all are small, the same number is
``x_1 ... x_m E|psi^(m)(s + x_1 W_1 + ... + x_m W_m)|`` with uniform W, and a Gauss rule for that sum gives it.
"""

from typing import TYPE_CHECKING

import numpy as np

from hydrocopula.copulas.points import batch_shape, flat, flat_model, take
from hydrocopula.errors import HydrocopulaError
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.logs import log_add

if TYPE_CHECKING:
    from hydrocopula.copulas.frailty import Frailty
    from hydrocopula.copulas.geometric import Geometric

MOST_INCREMENTS = 12
"""The work doubles with each increment, and the rounding error grows."""

_SMALL = np.log(0.1)


def difference(copula: "Frailty", z: Array | None, steps: list[Array]) -> Array:
    """Psi at ``exp(z)``, or at 0 for None, differenced over the increments ``exp(steps)``."""
    if len(steps) > MOST_INCREMENTS:
        raise HydrocopulaError(
            f"{copula.label}: the probability that {len(steps)} variables all exceed their levels cannot be computed "
            f"accurately. Use at most {MOST_INCREMENTS} variables."
        )
    start = np.array(-np.inf) if z is None else z
    shape = batch_shape(copula, start, *steps)
    rising = np.sort([flat(step, shape) for step in steps], axis=0)
    return _difference(flat_model(copula, shape), flat(start, shape), rising, origin=z is None).reshape(shape)


def _difference(copula: "Frailty", z: Array, steps: Array, *, origin: bool) -> Array:
    """The same for flat arrays, with the increments in rising order along the first axis."""
    if origin and len(steps) == 2:
        return copula._both_exceed(*steps)
    if len(steps) == 1:
        return copula._fall(z, steps[0])
    result = np.empty(z.size)
    small = is_small(copula, z, steps)
    if (rows := np.flatnonzero(small)).size:
        result[rows] = by_derivative(take(copula, rows), z[rows], steps[:, rows])
    if (rows := np.flatnonzero(~small)).size:
        part, others = take(copula, rows), steps[:-1, rows]
        near = _difference(part, z[rows], others, origin=origin)
        result[rows] = near - _difference(part, log_add(z[rows], steps[-1, rows]), others, origin=False)
    return result


def is_small(copula: "Frailty | Geometric", z: Array, steps: Array) -> Array:
    """Whether `by_derivative` is accurate for these rising increments."""
    return steps[-1] < _SMALL + copula._log_radius(z, len(steps))


def by_derivative(copula: "Frailty | Geometric", z: Array, steps: Array) -> Array:
    """The three-point Gauss rule, from the second and fourth moments of the symmetric sum of uniforms."""
    x = np.exp(steps - steps[-1])
    centre, variance = x.sum(axis=0) / 2, (x**2).sum(axis=0) / 12
    fourth = 3 * variance**2 - (x**4).sum(axis=0) / 120
    offset, outer = np.sqrt(fourth / variance), variance**2 / (2 * fourth)
    nodes = log_add(z, steps[-1] + np.log([centre - offset, centre, centre + offset]))
    values = np.exp(copula._log_derivative(nodes, len(steps)) + steps.sum(axis=0))
    return outer * (values[0] + values[2]) + (1 - 2 * outer) * values[1]
