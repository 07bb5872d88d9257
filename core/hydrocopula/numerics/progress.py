"""Progress and cancelling."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

Progress: TypeAlias = Callable[[float, str], object] | None
"""Called as ``progress(fraction, message)``. It cancels the work by raising, usually `hydrocopula.Cancelled`."""

T = TypeVar("T")


def report(progress: Progress, fraction: float, message: str) -> None:
    """Tell the caller how far the work is, which also gives them the chance to cancel."""
    if progress is not None:
        progress(min(max(fraction, 0.0), 1.0), message)


def portion(progress: Progress, start: float, end: float) -> Progress:
    """A callback for a part of the work that spans `start` to `end` of the whole."""
    if progress is None:
        return None
    return lambda fraction, message: progress(start + fraction * (end - start), message)


def track(items: Sequence[T], progress: Progress, message: str) -> Iterator[T]:
    """Yield the items, reporting before each and after the last."""
    for done, item in enumerate(items):
        report(progress, done / len(items), message)
        yield item
    report(progress, 1.0, message)


def chunks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover ``range(count)``."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
