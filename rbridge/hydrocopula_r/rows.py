"""One comparison with R, and how it gets its verdict."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hydrocopula_r.errors import Unavailable

AGREES, DIFFERS, CANNOT = "agrees", "differs", "R cannot compute this"

# The tolerances. They are the same for every study and family, and are never changed to suit a result.
SAMPLE = 1e-12
"""Ranks and rank correlations."""
FUNCTION = 1e-8
"""A cdf, an h-function, a log-density, a model's tau, a test statistic; for a log-likelihood, this for each event."""
ESTIMATE = 1e-4
"""An estimate, relative where it exceeds 1; a maximised log-likelihood; twice this for a criterion."""
STANDARD_ERROR = 1e-3
"""Relative."""
PROBABILITY = 1e-6
"""Relative, for an event's probability from a cdf."""
INTEGRAL = 1e-4
"""Relative, for an event's probability that takes a numerical integral."""
SIGMAS = 4
"""Standard errors, for whatever is simulated."""

_REFEREE = 0.1
"""The share of the tolerance within which mpmath must confirm our value."""


@dataclass(frozen=True)
class Row:
    """A quantity as we and R find it. A choice, such as a family, is text and has no difference."""

    group: str
    quantity: str
    ours: float | str | None
    r: float | str | None
    difference: float | None
    tolerance: float | None
    verdict: str
    reason: str = ""

    def excused(self, reason: str) -> Self:
        """A disagreement that the caller has shown to lie in a limit of R's; any other row stays as it is."""
        return replace(self, verdict=CANNOT, reason=reason) if self.verdict == DIFFERS else self

    def refereed(self, truth: Callable[[], float]) -> Self:
        """A disagreement stays one unless mpmath's value, which is asked for only then, confirms ours."""
        if self.verdict != DIFFERS or not isinstance(self.ours, float) or self.tolerance is None or self.reason:
            return self
        if math.isnan(exact := truth()):
            return self
        if abs(exact - self.ours) <= _REFEREE * self.tolerance:
            return self.excused(f"mpmath sides with us: it gives {exact:.10g}.")
        return replace(self, reason=f"mpmath gives {exact:.10g}.")


def compare(group: str, quantity: str, ours: float, r: Any, tolerance: float) -> Row:
    """`r` is a number, or what `attempt` in R gives in its place."""
    if isinstance(r, Mapping):
        return unanswered(group, quantity, ours, r)
    difference = abs(float(ours) - float(r))
    verdict = AGREES if difference <= tolerance else DIFFERS
    return Row(group, quantity, _finite(ours), _finite(r), _finite(difference), float(tolerance), verdict)


def compare_choice(group: str, quantity: str, ours: str, r: str) -> Row:
    return Row(group, quantity, ours, r, None, None, AGREES if ours == r else DIFFERS)


def beyond_r(group: str, quantity: str, ours: float | str | None, reason: str | Unavailable) -> Row:
    """A quantity that meets a known limit of R's."""
    return Row(group, quantity, _finite(ours), None, None, None, CANNOT, str(reason))


def unanswered(group: str, quantity: str, ours: float | str | None, answer: Mapping[str, Any]) -> Row:
    """A refusal names a known limit. An error that nobody foresaw proves nothing, so it counts as a disagreement."""
    if "refusal" in answer:
        return beyond_r(group, quantity, ours, answer["refusal"])
    return Row(group, quantity, _finite(ours), None, None, None, DIFFERS, f"R failed: {answer['error']}")


def is_unanswered(answer: Any) -> bool:
    return isinstance(answer, Mapping) and ("refusal" in answer or "error" in answer)


def mostly_alike(ours: ArrayLike, r: ArrayLike) -> bool:
    """Whether half of these values of a function agree, which shows that R has the same model.

    Only then may mpmath excuse a difference as R's rounding: it would also side with us if R had another model.
    """
    return bool(np.mean(np.abs(np.subtract(ours, r)) <= FUNCTION) >= 0.5)


def worst(rows: list[Row]) -> list[Row]:
    """Of one function at many points, the row with the largest difference under each verdict."""
    kept = []
    for verdict in (AGREES, CANNOT, DIFFERS):
        if own := [row for row in rows if row.verdict == verdict]:
            row = max(own, key=lambda row: math.inf if row.difference is None else row.difference)
            count = f"all {len(rows)}" if len(own) == len(rows) else f"{len(own)} of {len(rows)}"
            kept.append(replace(row, quantity=f"{row.quantity}, worst of {count} points"))
    return kept


def _finite(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None
