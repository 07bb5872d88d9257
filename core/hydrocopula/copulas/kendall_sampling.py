"""The law of ``C(U)`` or ``S(U)`` from one weighted Sobol sample that reaches far into the dangerous tail.

U is the inverse Rosenblatt transform of standard normal scores z. Pilot samples teach a mixture of normal laws where
in z each degree of rarity lies, whatever its shape: a corner for the Kendall function, a band along the faces for
the survival one. Independent scramblings of the Sobol sequence then give the quantiles of the level, and their
spread gives the error.

Throughout, a *score* is the logit of the level and a *rarity* the logit of its probability, both signed so that
large means dangerous.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from hydrocopula.copulas import orthants
from hydrocopula.copulas.kendall_table import KendallTable
from hydrocopula.errors import HydrocopulaError
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.mixture import NormalMixture
from hydrocopula.numerics.probability import Prob
from hydrocopula.numerics.sobol import sobol_points

if TYPE_CHECKING:
    from hydrocopula.copulas.base import Copula

_GRID = np.arange(-11.0, 25.0, 0.02)
_KNOTS = np.arange(-8.0, 21.5, 0.5)
_BANDWIDTH = 0.6
_PILOTS, _PILOT_POINTS = 3, 1024
_REPLICATES = 8
_STUDENT_FACTOR = 3.0
_ROUGH_POINTS = 4
_COMPONENTS = 12
_WIDE = {1.0: 0.3, 1.8: 0.4, 3.0: 0.3}


@dataclass(frozen=True)
class Goal:
    """The relative error to reach for every probability down to `probability`, and the most points to spend on it."""

    error: float
    probability: float
    points: int

    @property
    def rarity(self) -> float:
        return -float(special.logit(self.probability))


def tabulate(copula: "Copula", survival: bool, goal: Goal) -> KendallTable:
    """The table of the Kendall function, or of the survival one. The sample doubles until it meets the goal."""
    proposal = _proposal(copula, survival, goal)
    scores, weights, size = np.empty((_REPLICATES, 0, 3)), np.empty((_REPLICATES, 0)), 1024
    while True:
        done = weights.shape[1]
        z = np.concatenate([proposal.transform(sobol_points(size, copula.dim, k)[done:]) for k in range(_REPLICATES)])
        scores = np.hstack([scores, _scores(copula, z, survival, seed=size).reshape(_REPLICATES, -1, 3)])
        weights = np.hstack([weights, proposal.weights(z).reshape(_REPLICATES, -1)])
        curve, errors = _curve(scores, weights)
        worst = (errors * special.expit(_KNOTS))[_KNOTS < goal.rarity + 0.5].max()
        if worst < goal.error or 2 * weights.size > goal.points:
            break
        size *= 2
    rising = np.concatenate([[True], curve[1:] > np.maximum.accumulate(curve)[:-1] + 1e-6])
    usable = np.flatnonzero(rising & (np.abs(curve) < 200))
    if usable.size < 5:
        raise HydrocopulaError(
            "The Kendall function of this copula cannot be computed: nearly every event has a joint probability of 0. "
            "Mark the variables that are dangerous when low, or use the OR or AND scenario."
        )
    sign, usable = (-1, usable[::-1]) if survival else (1, usable)
    return KendallTable(sign * curve[usable], sign * _KNOTS[usable], errors[usable])


def _scores(copula: "Copula", z: Array, survival: bool, *, seed: int) -> Array:
    """For each point its score, then two scores with twice the variance of integration (the same, if it has none)."""
    u = copula._inverse_rosenblatt([Prob(special.ndtr(column), special.ndtr(-column)) for column in z.T])
    u = [orthants.interior(column) for column in u]
    if copula.dim > 3 and hasattr(copula, "_walk"):
        a, b = (orthants.rough_orthant(copula, u, [survival] * copula.dim, _ROUGH_POINTS, seed + k) for k in range(2))
        levels = [Prob((a.p + b.p) / 2, (a.q + b.q) / 2), a, b]
    else:
        levels = [copula._sf(u) if survival else copula._cdf(u)] * 3
    logits = np.stack([orthants.interior(level).logit for level in levels], axis=-1)
    if np.isnan(logits).any():
        raise HydrocopulaError(
            "The Kendall function of this copula cannot be computed: its parameters are too extreme for the far tail. "
            "Use a weaker dependence, or the OR or AND scenario."
        )
    return -logits if survival else logits


def _ranked(scores: Array, weights: Array) -> tuple[Array, Array]:
    """The order of the scores, and in that order the rarity of each."""
    order = np.argsort(scores)
    mass = weights[order] + 1e-300
    return order, np.log(np.cumsum(mass) - mass / 2) - np.log(np.cumsum(mass[::-1])[::-1] - mass / 2)


def _proposal(copula: "Copula", survival: bool, goal: Goal) -> NormalMixture:
    """A law of z that spreads its points evenly over the rarities up to the goal's, and thinly over the others.

    A share of wide round components stays in it, so that no direction is left without points.
    """
    proposal = pooled = wide = NormalMixture.centred(copula.dim, _WIDE)
    z, scores = np.empty((0, copula.dim)), np.empty(0)
    for stage in range(_PILOTS):
        fresh = proposal.transform(sobol_points(_PILOT_POINTS, copula.dim, _REPLICATES + stage))
        z = np.concatenate([z, fresh])
        scores = np.concatenate([scores, _scores(copula, fresh, survival, seed=2 * stage)[:, 0]])
        pooled = pooled.blend(proposal, 1 / (stage + 1)) if stage else pooled
        weights = pooled.weights(z)
        order, rarity = _ranked(scores, weights)
        rarity = np.clip(rarity, _GRID[0], _GRID[-1])
        reach = goal.rarity + 1.5
        wanted = np.interp(rarity, [-9, -2, 1, reach, reach + 2, 22, 24], [0, 0.15, 1, 1, 0.25, 0.15, 0])
        target = weights[order] * wanted * 2 * (1 + np.cosh(rarity))
        target = np.minimum(target, target.sum() / 100)  # a lone point must not capture a component
        proposal = NormalMixture.fit(z[order], target, _COMPONENTS, floor=0.25).blend(wide, 0.12)
    return proposal


def _smoother(bandwidth: float, *, degree: int, derivative: int = 0) -> Array:
    """The matrix that takes values on the grid to a local polynomial's value or slope at each knot."""
    distance = _GRID - _KNOTS[:, None]
    powers = distance[:, None] ** np.arange(degree + 1)[:, None]
    weighted = powers * np.exp(-((distance / bandwidth) ** 2) / 2)[:, None]
    return np.linalg.solve(weighted @ powers.transpose(0, 2, 1), weighted)[:, derivative]


def _quantiles(scores: Array, weights: Array) -> Array:
    order, rarity = _ranked(scores.ravel(), weights.ravel())
    return np.interp(_GRID, rarity, scores.ravel()[order])


def _curve(scores: Array, weights: Array) -> tuple[Array, Array]:
    """The score at each knot, and the error of the rarity there.

    Noise in the scores spreads their law in proportion to its variance; the noisier scores measure that bias, which
    is taken off (Richardson's extrapolation). The error adds the sampling error, what a narrower smoothing would
    change, and half of the bias taken off.
    """

    def parts(chosen: int | slice) -> Array:
        exact, a, b = (_quantiles(scores[chosen, :, k], weights[chosen]) for k in range(3))
        return np.stack([exact, exact - (a + b) / 2])

    smooth = _smoother(_BANDWIDTH, degree=3)
    raw, correction = parts(slice(None))
    slope = np.maximum(_smoother(_BANDWIDTH, degree=1, derivative=1) @ raw, 1e-9)
    replicates = np.stack([smooth @ parts(k).sum(axis=0) for k in range(_REPLICATES)])
    variance = replicates.var(axis=0, ddof=1) / _REPLICATES / slope**2
    neighbours = np.exp(-((_KNOTS - _KNOTS[:, None]) ** 2) / 2)
    sampling = _STUDENT_FACTOR * np.sqrt(neighbours @ variance / neighbours.sum(axis=1))
    smoothing = (smooth - _smoother(0.75 * _BANDWIDTH, degree=3)) @ raw / slope
    bias = smooth @ correction / slope / 2
    return smooth @ (raw + correction), np.sqrt(sampling**2 + smoothing**2 + bias**2)
