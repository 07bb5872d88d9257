"""How messages quote a variable's value. A model knows no units, so a caller who does can supply the words."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Wording = Callable[[str, float], str]

_wording: ContextVar[Wording | None] = ContextVar("hydrocopula_wording", default=None)


def quote(name: str, value: float) -> str:
    wording = _wording.get()
    return f"{value:.4g}" if wording is None else wording(name, value)


@contextmanager
def quoting(wording: Wording) -> Iterator[None]:
    """Within the block, messages give a value as ``wording(name, value)``."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)
