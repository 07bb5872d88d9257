"""What every copula provides.

The public methods check their arguments and call the private ones, which families implement. A private method
takes a `Point`, one `Prob` for each variable; the variables and the parameters all broadcast together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hydrocopula.errors import HydrocopulaError
from hydrocopula.numerics.arrays import Array, Seed, as_count, as_probabilities, unwrap
from hydrocopula.numerics.parameters import Parametric
from hydrocopula.numerics.probability import Prob

Point: TypeAlias = Sequence[Prob]


@dataclass(frozen=True)
class Copula(Parametric):
    """The joint law of `dim` uniform variables."""

    if TYPE_CHECKING:

        @property
        def dim(self) -> int: ...

    else:
        dim = 2

    def _cdf(self, u: Point) -> Prob:
        """``C(u)``; its complement is the OR probability."""
        raise NotImplementedError

    def _sf(self, u: Point) -> Prob:
        """``P(every U > u)``, the AND probability, with its complement."""
        raise NotImplementedError

    def _orthant(self, u: Point, upper: Sequence[bool]) -> Array:
        """``P(U_i > u_i where upper[i], U_i <= u_i elsewhere)``, to relative precision."""
        raise NotImplementedError

    def _logpdf(self, u: Point) -> Array:
        raise NotImplementedError

    def _h1(self, u: Prob, v: Prob) -> Prob:
        """``P(V <= v | U = u)`` of a pair."""
        raise NotImplementedError

    def _h2(self, u: Prob, v: Prob) -> Prob:
        """``P(U <= u | V = v)`` of a pair."""
        raise NotImplementedError

    def _hinv1(self, u: Prob, w: Prob) -> Prob:
        """The v at which ``_h1(u, v) = w``."""
        raise NotImplementedError

    def _hinv2(self, w: Prob, v: Prob) -> Prob:
        """The u at which ``_h2(u, v) = w``."""
        raise NotImplementedError

    def _order(self) -> tuple[int, ...]:
        """The order in which the Rosenblatt transform conditions the variables."""
        return tuple(range(self.dim))

    def _rosenblatt(self, u: Point) -> list[Prob]:
        """For each variable, its cdf given those before it in `_order`."""
        return [u[0], self._h1(u[0], u[1])]

    def _inverse_rosenblatt(self, w: Point) -> list[Prob]:
        return [w[0], self._hinv1(w[0], w[1])]

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> list[Prob]:
        """Draws of this shape for each variable; batched parameters broadcast against it."""
        return self._inverse_rosenblatt([Prob.of(rng.random(shape)) for _ in range(self.dim)])

    def _reflect(self, which: Sequence[bool]) -> "Copula":
        """The copula of the variables with ``1 - U_i`` in place of ``U_i`` wherever ``which[i]``."""
        raise NotImplementedError

    def _margin(self, variables: Sequence[int]) -> "Copula":
        """The copula of these variables, in this order."""
        raise NotImplementedError

    def _tau(self) -> Array:
        """Kendall's tau of a pair."""
        raise NotImplementedError

    def _kendall(self, t: Prob) -> Prob:
        """``P(C(U) <= t)``; its complement is the Kendall probability."""
        raise NotImplementedError

    def _kendall_inverse(self, p: Prob) -> Prob:
        raise NotImplementedError

    def _survival_kendall(self, s: Prob) -> Prob:
        """``P(S(U) <= s)``, the survival Kendall probability."""
        raise NotImplementedError

    def _survival_kendall_inverse(self, p: Prob) -> Prob:
        raise NotImplementedError

    def _cdf_error(self, u: Point) -> float:
        """The estimated relative error of ``1 - C(u)``; 0 for a closed form."""
        return 0.0

    def _sf_error(self, u: Point) -> float:
        """The estimated relative error of ``S(u)``."""
        return 0.0

    def _kendall_error(self, t: Prob) -> float:
        """The estimated relative error of ``1 - K(t)``."""
        return 0.0

    def _survival_kendall_error(self, s: Prob) -> float:
        """The estimated relative error of ``P(S(U) <= s)``."""
        return 0.0

    def _point(self, u: ArrayLike) -> list[Prob]:
        array = as_probabilities(u, "The arguments of a copula")
        if array.ndim == 0 or array.shape[-1] != self.dim:
            raise HydrocopulaError(
                f"This copula has {self.dim} variables, so u needs the shape (..., {self.dim}), not {array.shape}."
            )
        return [Prob.of(array[..., i]) for i in range(self.dim)]

    def cdf(self, u: ArrayLike) -> Any:
        """``P(every U <= u)`` for `u` of shape ``(..., dim)``."""
        return unwrap(self._cdf(self._point(u)).p)

    def sf(self, u: ArrayLike) -> Any:
        """``P(every U > u)``, to relative precision however small."""
        return unwrap(self._sf(self._point(u)).p)

    def logpdf(self, u: ArrayLike) -> Any:
        """The logarithm of the density."""
        return unwrap(self._logpdf(self._point(u)))

    def pdf(self, u: ArrayLike) -> Any:
        """The density."""
        return unwrap(np.exp(self.logpdf(u)))

    def sample(self, n: int, *, rng: Seed = None) -> Array:
        """`n` independent draws, of shape ``(n, dim)``."""
        draws = self._sample((as_count(n, "n", least=0),), np.random.default_rng(rng))
        return np.stack([column.p for column in draws], axis=-1)
