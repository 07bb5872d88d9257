"""The textbook cdf of each family in mpmath, and what follows from it by brute force at hundreds of digits."""

import functools
import itertools

import mpmath as mp

from hydrocopula.numerics.probability import Prob


def digits(copula):
    """Enough for the textbook formula to resolve 1e-300, after what it cancels itself."""
    if abs(copula.blomqvist_beta) < 0.6 and copula.name != "huslerreiss":
        return 200
    return 750 if copula.name in ("joe", "bb6", "bb7") and copula.theta > 5 else 400


def generator(name, theta=None, delta=None):
    """An Archimedean family's generator and its inverse."""
    if name == "independence":
        return lambda u: -mp.log(u), lambda s: mp.exp(-s)
    if name == "clayton":
        return lambda u: u**-theta - 1, lambda s: (1 + s) ** (-1 / theta)
    if name == "gumbel":
        return lambda u: (-mp.log(u)) ** theta, lambda s: mp.exp(-(s ** (1 / theta)))
    if name == "frank":
        eta = 1 - mp.exp(-theta)
        return lambda u: -mp.log((1 - mp.exp(-theta * u)) / eta), lambda s: -mp.log(1 - eta * mp.exp(-s)) / theta
    if name == "joe":
        return generator("bb8", theta, 1)
    if name == "bb8":
        eta = 1 - (1 - delta) ** theta
        return (
            lambda u: -mp.log((1 - (1 - delta * u) ** theta) / eta),
            lambda s: (1 - (1 - eta * mp.exp(-s)) ** (1 / theta)) / delta,
        )
    if name == "bb7":
        return (
            lambda u: (1 - (1 - u) ** theta) ** -delta - 1,
            lambda s: 1 - (1 - (1 + s) ** (-1 / delta)) ** (1 / theta),
        )
    phi, psi = generator({"bb1": "clayton", "bb6": "joe"}[name], theta)
    return lambda u: phi(u) ** delta, lambda s: psi(s ** (1 / delta))


def parameters(copula):
    return {name: mp.mpf(value) for name, value in copula.parameters.items()}


@functools.cache
def remembered_generator(copula):
    phi, psi = generator(copula.name, **parameters(copula))
    return functools.cache(phi), psi


def cdf(copula, u):
    """The unrotated family's cdf; a variable at exactly 1 drops out."""
    u = [x for x in u if x != 1]
    if len(u) < 2:
        return u[0] if u else mp.mpf(1)
    values = parameters(copula)
    theta = values.get("theta")
    if copula.name == "plackett":
        total = 1 + (theta - 1) * (u[0] + u[1])
        return (total - mp.sqrt(total**2 - 4 * theta * (theta - 1) * u[0] * u[1])) / (2 * (theta - 1))
    if copula.name not in ("galambos", "huslerreiss", "tawn"):
        phi, psi = remembered_generator(copula)
        return psi(sum(phi(x) for x in u))
    x, y = -mp.log(u[0]), -mp.log(u[1])
    if copula.name == "galambos":
        return mp.exp(-x - y + (x**-theta + y**-theta) ** (-1 / theta))
    if copula.name == "huslerreiss":
        shift = theta / 2 * mp.log(x / y)
        return mp.exp(-x * mp.ncdf(1 / theta + shift) - y * mp.ncdf(1 / theta - shift))
    a, b = values["psi1"], values["psi2"]
    return mp.exp(-(1 - a) * x - (1 - b) * y - ((a * x) ** theta + (b * y) ** theta) ** (1 / theta))


def orthants(copula, u):
    """Every orthant's probability by inclusion and exclusion, keyed by the variables that exceed."""
    table = {
        sides: cdf(copula, [1 if side else x for x, side in zip(u, sides, strict=True)])
        for sides in itertools.product((False, True), repeat=len(u))
    }
    for i in range(len(u)):
        table = {
            sides: value - table[(*sides[:i], False, *sides[i + 1 :])] if sides[i] else value
            for sides, value in table.items()
        }
    return table


def derivative(function, u, variables):
    """A mixed partial derivative, by differences so fine that some twenty digits are right."""
    if not variables:
        return function(u)
    i, *rest = variables
    step = min(u[i], 1 - u[i]) * mp.mpf(2) ** -70
    return (derivative(function, [*u[:i], u[i] + step, *u[i + 1 :]], rest) - derivative(function, u, rest)) / step


def both(value):
    """A probability as a `Prob` and in mpmath. A negative value stands for an exceedance of that size."""
    return (Prob.of(value), mp.mpf(value)) if value > 0 else (Prob.of(-value).flip(), 1 + mp.mpf(value))


def error(value, exact):
    """The relative error; under 1e-300 it is only asked that the value is as small."""
    return float(abs(float(value) - exact) / exact) if exact > 1e-300 else float(not 0 <= value < 1.1e-300)
