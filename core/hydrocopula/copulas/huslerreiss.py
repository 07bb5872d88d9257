"""Hüsler and Reiss's family."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hydrocopula.copulas.extreme_pair import ExtremePair
from hydrocopula.copulas.starts import invert_tau, positive_tau
from hydrocopula.copulas.tail_dependent import upper_tail
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.parameters import parameter


@dataclass(frozen=True)
class HuslerReiss(ExtremePair):
    """The limit of maxima of Gaussian pairs: ``A(t) = f(t) + f(1 - t)``, ``f = t Phi(1/theta + theta logit(t) / 2)``.

    Parameters
    ----------
    theta : float
        Above 0. The upper tail dependence is ``2 Phi(-1 / theta)``.
    """

    theta: float = parameter(0, search=(0.15, 400))

    _title = "Hüsler-Reiss"

    @classmethod
    def _from_tau(cls, tau: Array) -> dict[str, Array]:
        return {"theta": invert_tau(cls, tau, 0.8 * _like_gumbel(tau), 1.25 * _like_gumbel(tau))}

    @classmethod
    def _starts(cls, tau: float) -> list[dict[str, float]]:
        return [{"theta": float(_like_gumbel(positive_tau(tau)))}]

    def _score(self, r: Array) -> Array:
        return 1 / self.theta + self.theta / 2 * r

    def _log_slope(self, r: Array) -> Array:
        return special.log_ndtr(self._score(r))

    def _log_bend(self, r: Array) -> Array:
        return np.log(self.theta / np.sqrt(8 * np.pi)) - self._score(r) ** 2 / 2


def _like_gumbel(tau: Array) -> Array:
    """The theta that gives the tail dependence of Gumbel's copula with this tau."""
    return -1 / special.ndtri(upper_tail(1 / (1 - tau)) / 2)
