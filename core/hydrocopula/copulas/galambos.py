"""Galambos's family."""

from dataclasses import dataclass

import numpy as np

from hydrocopula.copulas.extreme_pair import ExtremePair
from hydrocopula.copulas.starts import invert_tau, positive_tau
from hydrocopula.copulas.tail_dependent import upper_tail
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.logs import log_rise, log_softplus, softplus
from hydrocopula.numerics.parameters import parameter


@dataclass(frozen=True)
class Galambos(ExtremePair):
    """The negative logistic copula, with ``A(t) = 1 - (t ** -theta + (1 - t) ** -theta) ** (-1 / theta)``.

    Parameters
    ----------
    theta : float
        Above 0. The upper tail dependence is ``2 ** (-1 / theta)``.
    """

    theta: float = parameter(0, search=(0.03, 400))

    @classmethod
    def _from_tau(cls, tau: Array) -> dict[str, Array]:
        return {"theta": invert_tau(cls, tau, 0.8 * _like_gumbel(tau), 1.25 * _like_gumbel(tau))}

    @classmethod
    def _starts(cls, tau: float) -> list[dict[str, float]]:
        return [{"theta": float(_like_gumbel(positive_tau(tau)))}]

    def _log_slope(self, r: Array) -> Array:
        return log_rise(np.log1p(1 / self.theta) + log_softplus(self.theta * r))

    def _log_bend(self, r: Array) -> Array:
        return np.log1p(self.theta) + self.theta * r - (2 + 1 / self.theta) * softplus(self.theta * r)


def _like_gumbel(tau: Array) -> Array:
    """The theta that gives the tail dependence of Gumbel's copula with this tau."""
    return -1 / np.log2(upper_tail(1 / (1 - tau)))
