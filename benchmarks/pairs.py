"""Pair copulas at a million points, beside pyvinecopulib."""

from functools import partial

import numpy as np

from benchmarks.harness import Case, peer_module, timed
from hydrocopula import copulas

MODELS = {"gumbel": copulas.Gumbel(3.0), "bb7": copulas.BB7(2.24, 3.0)}
POINTS = 1_000_000


def points():
    return np.random.default_rng(1).random((POINTS, 2))


def ours(family, method):
    return timed(partial(getattr(MODELS[family], method), points()), repeats=3)


def peer(family, method):
    library = peer_module("pyvinecopulib")
    parameters = np.array([[value] for value in MODELS[family].parameters.values()])
    model = library.Bicop(family=getattr(library.BicopFamily, family), parameters=parameters)
    return timed(partial(getattr(model, method), np.asfortranarray(points())), repeats=1 if method == "hinv1" else 3)


def case(family, method, target):
    name = f"{MODELS[family].label} {method}, 1e6 points"
    return Case(name, partial(ours, family, method), "pyvinecopulib", partial(peer, family, method), target=target)


CASES = [case(family, method, 1) for family in MODELS for method in ("pdf", "cdf", "hfunc1")]
CASES.append(case("bb7", "hinv1", 5))
