"""What every univariate law provides."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from hydrocopula.numerics.arrays import Array, Seed, as_count, as_floats, as_probabilities, unwrap
from hydrocopula.numerics.parameters import Parametric
from hydrocopula.numerics.probability import Prob


@dataclass(frozen=True)
class Margin(Parametric):
    """A univariate law. A family gives `_cdf`, `_logpdf` and `_quantile`, which broadcast over its parameters."""

    label: ClassVar[str]
    """The family's name for people."""

    @property
    def name(self) -> str:
        """The family's name in a study file."""
        return type(self).__name__.lower()

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value; either may be infinite."""
        return self.ppf(0.0), self.ppf(1.0)

    def _cdf(self, x: Array) -> Prob:
        """``P(X <= x)`` with its complement."""
        raise NotImplementedError

    def _logpdf(self, x: Array) -> Array:
        """The log density; minus infinity outside the support."""
        raise NotImplementedError

    def _quantile(self, p: Prob) -> Array:
        """The inverse of `_cdf`, accurate in both tails."""
        raise NotImplementedError

    def cdf(self, x: ArrayLike) -> Any:
        """``P(X <= x)``."""
        return unwrap(self._cdf(as_floats(x, "x")).p)

    def sf(self, x: ArrayLike) -> Any:
        """``P(X > x)``, to full precision however small."""
        return unwrap(self._cdf(as_floats(x, "x")).q)

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density."""
        return unwrap(self._logpdf(as_floats(x, "x")))

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return unwrap(np.exp(self.logpdf(x)))

    def ppf(self, p: ArrayLike) -> Any:
        """The value that is not exceeded with probability `p`."""
        return unwrap(self._quantile(Prob.of(as_probabilities(p, "Probabilities"))))

    def isf(self, p: ArrayLike) -> Any:
        """The value that is exceeded with probability `p`."""
        return unwrap(self._quantile(Prob.of(as_probabilities(p, "Probabilities")).flip()))

    def sample(self, n: int, *, rng: Seed = None) -> Array:
        """`n` independent draws."""
        return self._quantile(Prob.of(np.random.default_rng(rng).random(as_count(n, "n", least=0))))
