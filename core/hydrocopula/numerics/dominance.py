"""Counting the rows of a sample that lie below a point in every variable."""

import numpy as np

from hydrocopula.numerics.arrays import Array

_WORD = 64
_BITS = np.uint64(1) << np.arange(_WORD, dtype=np.uint64)


def count_below(positions: Array, limits: Array) -> Array:
    """For each row of `limits`, how many rows of `positions` are smaller in every column.

    Each column of `positions`, of shape ``(..., n, dim)``, is a permutation of ``range(n)``. `limits` holds whole
    numbers from 0 to n, has the shape ``(..., m, dim)`` and broadcasts over the leading axes. The rows are taken 64
    at a time as the bits of a word, so the work is ``n (n + m) dim / 64`` and the memory that of the arguments.
    """
    *batch, n, dim = positions.shape
    m = limits.shape[-2]
    marks = np.moveaxis(positions.reshape(-1, n, dim), -1, 0) + 1
    samples = marks.shape[1]
    offsets = (n + 1) * np.arange(samples)[:, None]
    marks = marks + offsets
    lookups = np.ascontiguousarray(
        np.moveaxis(np.broadcast_to(limits, (*batch, m, dim)).reshape(-1, m, dim), -1, 0) + offsets
    )
    counts = np.zeros((samples, m), dtype=np.int32)
    for start in range(0, n, _WORD):
        below = np.full((samples, m), ~np.uint64(0))
        for mark, lookup in zip(marks[:, :, start : start + _WORD], lookups, strict=True):
            table = np.zeros((samples, n + 1), dtype=np.uint64)
            table.reshape(-1)[mark] = _BITS[: mark.shape[1]]
            below &= np.cumsum(table, axis=1, out=table).take(lookup)
        counts += np.bitwise_count(below)
    return counts.reshape(*batch, m).astype(np.int64)
