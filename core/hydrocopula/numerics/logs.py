"""Arithmetic on logarithms, for quantities such as ``(1e-8) ** 200`` that no float can hold."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.probability import log1mexp

quiet = np.errstate(all="ignore")
"""A decorator for formulas in which ``ln 0`` and overflow give the intended limits."""

_LINEAR = -40.0
"""Below this logarithm of x, ``ln(1 + x)`` and ``1 - exp(-x)`` equal x in double precision."""


def softplus(x: Array) -> Array:
    """``ln(1 + exp(x))``."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def log_softplus(x: Array) -> Array:
    """``ln(ln(1 + exp(x)))``."""
    return np.where(x < _LINEAR, x, np.log(softplus(x)))


def log_add(a: Array, b: Array) -> Array:
    """``ln(exp(a) + exp(b))``; several times quicker than `numpy.logaddexp`."""
    return np.maximum(a, b) + np.log1p(np.exp(np.fmin(-np.abs(a - b), 0.0)))


def log_sum(terms: Sequence[Array]) -> Array:
    """The logarithm of the sum of the exponentials of arrays that broadcast."""
    return reduce(log_add, terms)


def log_rise(z: Array) -> Array:
    """``ln(1 - exp(-s))`` from ``z = ln s``."""
    return np.where(z < _LINEAR, z, log1mexp(-np.exp(z)))


def log_rise_inverse(w: Array) -> Array:
    """``ln s`` from ``w = ln(1 - exp(-s))``."""
    return np.where(w < _LINEAR, w, np.log(-log1mexp(w)))


def log_expm1(z: Array) -> Array:
    """``ln(exp(s) - 1)`` from ``z = ln s``."""
    s = np.exp(z)
    return np.where(z < _LINEAR, z, s + np.log(-np.expm1(-s)))
