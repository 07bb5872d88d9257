"""A mixture of Student laws that adapts to a density, for importance sampling on a surface."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from hydrocopula.design.contour import sobol
from hydrocopula.numerics.arrays import Array

_DF = 5.0
_COMPONENTS = 6
_ROUND_NODES = 1024
_MOST_ROUNDS = 10


@dataclass(frozen=True)
class Proposal:
    """Components with `shares` (K,), `centres` (K, m) and the Cholesky `factors` (K, m, m) of their scales."""

    shares: Array
    centres: Array
    factors: Array

    def nodes(self, count: int, *, seed: int = 0) -> tuple[Array, Array]:
        """Fixed, evenly spread points of this law, and their log density up to a constant."""
        return self._from_unit(sobol(count, self.centres.shape[1] + 2, seed=seed))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Like `nodes`, but random."""
        return self._from_unit(np.maximum(rng.random((count, self.centres.shape[1] + 2)), 1e-17))

    def parts(self, z: Array) -> tuple[Array, Array]:
        """For each component and point, its part of the log density and the squared Mahalanobis distance."""
        standard = np.einsum("kij,knj->kni", np.linalg.inv(self.factors), z - self.centres[:, None])
        distance = np.sum(standard**2, axis=-1)
        log_volume = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=-1)
        kernel = -(_DF + z.shape[1]) / 2 * np.log1p(distance / _DF)
        return (np.log(self.shares) - log_volume)[:, None] + kernel, distance

    def _from_unit(self, unit: Array) -> tuple[Array, Array]:
        component = np.searchsorted(np.cumsum(self.shares)[:-1], unit[:, 0])
        standard = special.ndtri(unit[:, 1:-1]) * np.sqrt(_DF / special.chdtri(_DF, unit[:, -1:]))
        z = self.centres[component] + np.einsum("nij,nj->ni", self.factors[component], standard)
        return z, special.logsumexp(self.parts(z)[0], axis=0)


def adapted_proposal(log_density: Callable[[Array], Array], starts: Array, weights: Array) -> Proposal:
    """A proposal for this density, beginning from rough points with their `weights`.

    Each round draws from the proposal and refits it to the weighted draws, until it no longer improves.
    """
    proposal = _fit(starts, weights)
    previous = 0.0
    for seed in range(1, _MOST_ROUNDS + 1):
        z, log_proposal = proposal.nodes(_ROUND_NODES, seed=seed)
        log_ratio = log_density(z) - log_proposal
        if log_ratio.max() == -np.inf:
            break
        weights = special.softmax(log_ratio)
        proposal = _fit(z, weights)
        efficiency = _effective(weights) / _ROUND_NODES
        if efficiency > 0.6 or 0.3 < efficiency < 1.15 * previous:
            break
        previous = efficiency
    return proposal


def _effective(weights: Array) -> float:
    return float(weights.sum() ** 2 / np.sum(weights**2))


def _fit(z: Array, weights: Array) -> Proposal:
    """A mixture by expectation-maximisation, with a tenth of it made wide so that nothing is missed."""
    z, weights = z[weights > 0], weights[weights > 0]
    while _effective(weights) < min(40 * z.shape[1], len(z) / 2):
        weights = weights**0.8
    weights = weights / weights.sum()
    centre = weights @ z
    overall = (z - centre).T * weights @ (z - centre) + 1e-10 * np.eye(z.shape[1])

    # The components begin as slices of equal mass across the longest axis.
    order = np.argsort(z @ np.linalg.eigh(overall)[1][:, -1])
    z, weights = z[order], weights[order]
    slices = np.minimum((np.cumsum(weights) - weights / 2) * _COMPONENTS, _COMPONENTS - 1).astype(int)
    members = (slices == np.arange(_COMPONENTS)[:, None]) + 1e-6
    pull: Array = np.ones(members.shape)
    prior = 0.2 / _effective(weights)
    for _ in range(25):
        mass = members * weights + 1e-300
        shares = mass.sum(axis=1)
        centres = (mass * pull) @ z / (mass * pull).sum(axis=1, keepdims=True)
        offsets = z - centres[:, None]
        scatter = np.einsum("kn,kni,knj->kij", mass * pull, offsets, offsets) + prior * overall
        proposal = Proposal(shares, centres, np.linalg.cholesky(scatter / (shares + prior)[:, None, None]))
        log_parts, distance = proposal.parts(z)
        members, pull = special.softmax(log_parts, axis=0), (_DF + z.shape[1]) / (_DF + distance)
    return Proposal(
        np.append(0.9 * proposal.shares / proposal.shares.sum(), 0.1),
        np.vstack([proposal.centres, centre]),
        np.concatenate([1.1 * proposal.factors, 2 * np.linalg.cholesky(overall)[None]]),
    )
