"""Ranking the families for a sample."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrocopula.errors import HydrocopulaError, unknown_name, warn
from hydrocopula.inference.margin_fit import MarginFit, fit_sorted
from hydrocopula.inference.margin_gof import STATISTICS, distances
from hydrocopula.inference.margin_input import check_method, doubt_sample, read_fixed, read_sample
from hydrocopula.margins import FAMILIES, Kernel, Margin
from hydrocopula.margins.registry import find_family, is_number
from hydrocopula.numerics.progress import Progress, track

CRITERIA = ("aic", "bic", "tail")
_COLUMNS = ["family", "label", "method", "parameters", "score", "loglik", "aic", "bic", *STATISTICS, "reason"]


@dataclass(frozen=True, eq=False)
class MarginSelection(MarginFit):
    """The best fit, with the `ranking` of all the families and the `candidates` that could be fitted, best first.

    The ranking has a row for each family: `family`, `label`, `method`, the number of fitted `parameters`, the
    `score` that orders it, `loglik`, `aic`, `bic`, the statistics `ks`, `cvm`, `ad` and `tail`, and the `reason`
    why it failed or was set back, which is otherwise empty.
    """

    criterion: str
    ranking: pd.DataFrame = field(repr=False)
    candidates: tuple[MarginFit, ...] = field(repr=False)


def select_margin(
    x: ArrayLike,
    *,
    families: Iterable[str] | None = None,
    method: str = "mle",
    criterion: str = "aic",
    threshold: float | None = None,
    progress: Progress = None,
) -> MarginSelection:
    """Fit several families and choose the best.

    A fit that carries a doubt ranks after all those that carry none, and a family that fails is listed last with
    its reason.

    Parameters
    ----------
    x, method
        As in `fit_margin`.
    families
        The names to try; by default all but the kernel estimate, which cannot extrapolate.
    criterion
        "aic", "bic" or "tail", the upper-tail Anderson-Darling statistic.
    threshold
        A known lower bound, such as that of peaks over a threshold. The generalised Pareto, exponential, Weibull
        and gamma laws then start there.
    """
    check_method(method)
    if criterion not in CRITERIA:
        raise unknown_name("criterion", criterion, CRITERIA)
    if threshold is not None and not (is_number(threshold) and np.isfinite(threshold)):
        raise HydrocopulaError(f"The threshold must be a number, not {threshold!r}.")
    laws, sample = _families(families), read_sample(x)

    fitted, failed = [], []
    for law in track(laws, progress, "Fitting margins"):
        bound = {"loc": threshold} if threshold is not None and getattr(law, "_threshold", False) else {}
        row: dict[str, Any] = {"family": law.__name__.lower(), "label": law.label, "method": method}
        try:
            fit = fit_sorted(sample, law, method, read_fixed(law, bound))
        except HydrocopulaError as error:
            failed.append(row | {"reason": str(error)})
            continue
        row |= {"method": fit.method, "parameters": fit._free, "loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
        row |= distances(fit) | {"reason": " ".join(fit.doubts)}
        fitted.append((fit, row | {"score": row[criterion] + _surcharge(fit, criterion)}))
    if not fitted:
        raise HydrocopulaError("No margin could be fitted. " + " ".join(row["reason"] for row in failed))

    fitted.sort(key=lambda entry: (bool(entry[0].doubts), entry[1]["score"], entry[1]["tail"]))
    candidates = tuple(fit for fit, _ in fitted)
    ranking = pd.DataFrame([row for _, row in fitted] + failed, columns=_COLUMNS).astype({"parameters": "Int64"})
    doubt_sample(sample)
    for doubt in candidates[0].doubts:
        warn(doubt)
    best = {item.name: getattr(candidates[0], item.name) for item in dataclasses.fields(MarginFit)}
    return MarginSelection(**best, criterion=criterion, ranking=ranking, candidates=candidates)


def _families(names: Iterable[str] | None) -> list[type[Margin]]:
    if names is None:
        return [family for family in FAMILIES.values() if family is not Kernel]
    laws = list(dict.fromkeys(map(find_family, [names] if isinstance(names, str) else names)))
    if not laws:
        raise HydrocopulaError("The list of margin families is empty; name one, or leave the list out to try all.")
    return laws


def _surcharge(fit: MarginFit, criterion: str) -> float:
    """A lower bound put on the smallest value gains twice the likelihood of an ordinary parameter, so counts twice."""
    if criterion == "tail" or fit.method != "mle" or "loc" in fit.fixed or not getattr(fit.margin, "_edge", False):
        return 0.0
    return 2.0 if criterion == "aic" else float(np.log(fit.n))
