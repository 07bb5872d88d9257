"""The BB8 family."""

import math
from dataclasses import dataclass

import numpy as np

from hydrocopula.copulas.differences import by_derivative, is_small
from hydrocopula.copulas.frank import Frank
from hydrocopula.copulas.geometric import Constants, Geometric, log_depth
from hydrocopula.copulas.joe import Joe
from hydrocopula.copulas.starts import positive_tau
from hydrocopula.copulas.tail_dependent import upper_tail
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.logs import log_rise, quiet, softplus
from hydrocopula.numerics.parameters import parameter
from hydrocopula.numerics.probability import Prob, log1mexp


@dataclass(frozen=True)
class BB8(Geometric):
    """The Joe-Frank copula: ``psi(s) = (1 - (1 - eta exp(-s)) ** (1 / theta)) / delta``, ``eta = 1 - (1-delta)^theta``.

    Parameters
    ----------
    theta : float
        From 1, which is independence. A large theta with a small delta nears Frank's copula.
    delta : float
        Above 0 and up to 1, which is Joe's copula and the only value with tail dependence.
    """

    theta: Array = parameter(1, ends="[)", search=(1, 400))
    delta: Array = parameter(0, 1, "(]", search=(1e-4, 1))

    @classmethod
    def _starts(cls, tau: float) -> list[dict[str, float]]:
        """One near Frank's copula, and one near Joe's."""
        frank, joe = (family._starts(float(positive_tau(tau)))[0]["theta"] for family in (Frank, Joe))
        theta = 2 + 1.2 * frank
        return [{"theta": theta, "delta": -math.expm1(-frank / (theta - 1))}, {"theta": 1.1 * joe, "delta": 0.95}]

    @quiet
    def _constants(self) -> Constants:
        log_floor, log_scale = self.theta * np.log1p(-self.delta), -np.log(self.theta * self.delta)
        return Constants(1 / self.theta, (self.theta - 1) / self.theta, log_scale, log1mexp(log_floor), log_floor)

    def _generator(self, u: Prob) -> tuple[Array, Array]:
        """``exp(-phi) = (1 - (1 - delta u) ** theta) / eta``."""
        c = self._constants()
        log_base = Prob(1 - self.delta + self.delta * u.q, self.delta * u.p).log
        below = log1mexp(self.theta * log_base)
        above = self.theta * log_base + np.log(-np.expm1(-self.theta * np.log1p(self.delta * u.q / (1 - self.delta))))
        return log_depth(below - c.log_eta, above - c.log_eta), (self.theta - 1) * log_base - below - c.log_scale

    def _psi(self, z: Array) -> Prob:
        c, log_base = self._constants(), self._log_rest(z) / self.theta
        growth = softplus(c.log_eta + log_rise(z) - c.log_floor) / self.theta
        p, q = -np.expm1(log_base) / self.delta, np.exp(log_base) * -np.expm1(-growth) / self.delta
        return Prob(np.minimum(p, 1.0), np.minimum(q, 1.0))

    def _both_exceed(self, x: Array, y: Array) -> Array:
        steps, origin = np.stack([np.minimum(x, y), np.maximum(x, y)]), np.array(-np.inf)
        direct = self._psi(steps[0]).q - self._fall(steps[1], steps[0])
        value = np.where(is_small(self, origin, steps), by_derivative(self, origin, steps), direct)
        return np.where(self.delta == 1, Joe._batch(theta=self.theta)._both_exceed(x, y), value)

    def _tail_dependence(self) -> tuple[Array, Array]:
        upper = np.where(self.delta == 1, upper_tail(self.theta), 0.0)
        return np.zeros_like(upper), upper
