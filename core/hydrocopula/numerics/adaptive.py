"""Adaptive quadrature of many integrals at once."""

from collections.abc import Callable
from functools import cache

import numpy as np

from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.probability import Prob
from hydrocopula.numerics.quadrature import gauss_legendre

_NODES = 16
_PANELS = 6
_REACH = 3.2
_ROUNDS = 14


def integrate_unit(function: Callable[[Prob, Array], Array], count: int, *, tolerance: float = 1e-5) -> Array:
    """`count` integrals over (0, 1) of functions that keep their sign and may be steep anywhere.

    ``function(x, rows)`` gets flat arrays of abscissae and of the integral that each belongs to. It returns shape
    ``(parts, x.size)``, and the result has shape ``(parts, count)``. After the tanh-sinh substitution, a panel is
    halved until the last Legendre coefficients of every part are under `tolerance` times that part's integral.
    Gauss's rule has twice the degree, so the error is far smaller than the tolerance.
    """
    nodes, weights = gauss_legendre(_NODES)
    width = 2 * _REACH / _PANELS
    rows = np.repeat(np.arange(count), _PANELS)
    left = np.tile(np.arange(_PANELS) * width - _REACH, count)
    total: Array = np.zeros(())
    for remaining in reversed(range(_ROUNDS)):
        y = (left[:, None] + width * nodes).ravel()
        x = Prob.from_logit(np.pi * np.sinh(y))
        values = function(x, np.repeat(rows, _NODES)) * (width * np.pi * np.cosh(y) * x.p * x.q)
        values = values.reshape(len(values), rows.size, _NODES)
        areas, roughness = values @ weights, np.abs(values @ _last_coefficients()).sum(axis=-1)
        estimate = total + _sum_by_row(areas, rows, count)
        rough = (roughness > tolerance * np.abs(estimate[:, rows]) + 1e-300).any(axis=0)
        if not (remaining and rough.any()):
            break
        total = total + _sum_by_row(areas[:, ~rough], rows[~rough], count)
        width /= 2
        rows, left = np.tile(rows[rough], 2), np.concatenate([left[rough], left[rough] + width])
    return estimate


def _sum_by_row(areas: Array, rows: Array, count: int) -> Array:
    return np.array([np.bincount(rows, part, count) for part in areas])


@cache
def _last_coefficients() -> Array:
    """The matrix that takes values at the nodes to the two highest Legendre coefficients."""
    nodes, weights = gauss_legendre(_NODES)
    polynomials = np.polynomial.legendre.legvander(2 * nodes - 1, _NODES - 1)
    return (polynomials * weights[:, None] * (2 * np.arange(_NODES) + 1))[:, -2:]
