"""Khoudraji products and nested copulas in mpmath, from their definitions."""

import itertools

import mpmath as mp

GENERATORS = {
    "independence": (lambda s, t: mp.exp(-s), lambda u, t: -mp.log(u)),
    "clayton": (lambda s, t: (1 + s) ** (-1 / t), lambda u, t: u**-t - 1),
    "gumbel": (lambda s, t: mp.exp(-(s ** (1 / t))), lambda u, t: (-mp.log(u)) ** t),
    "frank": (
        lambda s, t: -mp.log1p(mp.expm1(-t) * mp.exp(-s)) / t,
        lambda u, t: -mp.log(mp.expm1(-t * u) / mp.expm1(-t)),
    ),
    "joe": (lambda s, t: 1 - (-mp.expm1(-s)) ** (1 / t), lambda u, t: -mp.log1p(-((1 - u) ** t))),
}


def _archimedean(name, theta, u):
    psi, phi = GENERATORS[name]
    return psi(abs(sum(phi(x, mp.mpf(theta)) for x in u if x < 1)), mp.mpf(theta)) if min(u) > 0 else mp.mpf(0)


def cdf(copula, u):
    if hasattr(copula, "which"):
        return orthant(
            copula.base, [1 - x if flip else x for x, flip in zip(u, copula.which, strict=True)], copula.which
        )
    if copula.name == "khoudraji":
        v = [x ** mp.mpf(a) for x, a in zip(u, copula.shapes, strict=True)]
        return cdf(copula.first, v) * cdf(copula.second, [x / y for x, y in zip(u, v, strict=True)])
    if copula.name != "nested":
        return _archimedean(copula.name, getattr(copula, "theta", 1), u)
    thetas = iter(copula.thetas)

    def value(group):
        theta = next(thetas)
        return _archimedean(copula.generator, theta, [value(m) if isinstance(m, tuple) else u[m] for m in group])

    return value(copula.structure)


def orthant(copula, u, upper):
    choices = [[(1, mp.mpf(1)), (-1, x)] if side else [(1, x)] for x, side in zip(u, upper, strict=True)]
    return sum(mp.fprod(s for s, _ in row) * cdf(copula, [x for _, x in row]) for row in itertools.product(*choices))


def derivative(copula, u, given):
    """By central differences with a step of 1e-25, which many digits allow."""
    h = mp.mpf(10) ** -25
    choices = [[(0.5 / h, x + h), (-0.5 / h, x - h)] if flag else [(1, x)] for x, flag in zip(u, given, strict=True)]
    return sum(mp.fprod(s for s, _ in row) * cdf(copula, [x for _, x in row]) for row in itertools.product(*choices))
