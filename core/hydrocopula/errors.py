"""The error and the warning that users meet."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class HydrocopulaError(Exception):
    """A fault that the user can mend. The message names the place, the cause and the remedy."""


class HydrocopulaWarning(UserWarning):
    """A doubt about a result, such as a fit on its bound or a far extrapolation."""


class Cancelled(Exception):
    """Raise this in a ``progress`` callback to stop the work.

    It is no `HydrocopulaError`, so code that carries on after a failed fit never swallows it.
    """


_collector: ContextVar[list[str] | None] = ContextVar("hydrocopula_warnings", default=None)


def warn(message: str) -> None:
    """Give a doubt to the innermost `collect_warnings` block, or else issue it as a `HydrocopulaWarning`."""
    collected = _collector.get()
    if collected is None:
        warnings.warn(message, HydrocopulaWarning, stacklevel=3)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the doubts raised in the block, once each. Unlike `warnings.catch_warnings`, this is thread-safe."""
    collected: list[str] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> HydrocopulaError:
    """The error for a name that is not among the known ones; it suggests the nearest."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return HydrocopulaError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(names)}.")
