"""The modified Puls scheme for many hydrographs at once, each with time steps of its own."""

import numpy as np

from hydrocopula.hydraulics.table import Segments
from hydrocopula.numerics.arrays import Array


def puls(table: Segments, seconds: Array, inflow: Array, start: Array) -> tuple[Array, Array]:
    """Storage and outflow, ``(n, nodes)``, from ``S2 + O2 dt/2 = S1 + (I1 + I2 - O1) dt/2``.

    The table is straight on each segment, so a step is solved without iteration. Most steps stay on their segment,
    and only the others search for a new one.
    """
    halves = np.ascontiguousarray(np.diff(seconds).T) / 2
    supplies = np.ascontiguousarray((inflow[:, 1:] + inflow[:, :-1]).T)
    storage, outflow = np.empty((2, *inflow.T.shape))
    storage[0], outflow[0] = start, table.outflow(start)
    row = table.holding(start)
    floor, ceiling, base, slope = table.floor[row], table.ceiling[row], table.base[row], table.slope[row]
    for step, (half, supply) in enumerate(zip(halves, supplies, strict=True), start=1):
        indication = storage[step - 1] + half * (supply - outflow[step - 1])
        new = (indication - half * base) / (1 + half * slope)
        moved = np.flatnonzero((new < floor) | (new > ceiling))
        if moved.size:
            row, new[moved] = _solve(table, indication[moved], half[moved], new[moved])
            floor[moved], ceiling[moved] = table.floor[row], table.ceiling[row]
            base[moved], slope[moved] = table.base[row], table.slope[row]
        storage[step], outflow[step] = new, base + slope * new
    return storage.T, outflow.T


def _solve(table: Segments, indication: Array, half: Array, guess: Array) -> tuple[Array, Array]:
    """The segment and the storage at which ``S + half * O(S) = indication``: Newton's method, kept in a bracket."""
    row = table.holding(guess)
    storage = (indication - half * table.base[row]) / (1 + half * table.slope[row])
    pending = np.arange(len(row))
    lowest, highest = np.zeros_like(row), np.full_like(row, len(table.base) - 1)
    while True:
        tried, found = row[pending], storage[pending]
        over, under = found > table.ceiling[tried], found < table.floor[tried]
        lowest, highest = np.where(over, tried + 1, lowest), np.where(under, tried - 1, highest)
        wrong = (over | under) & (lowest <= highest)  # an empty bracket: on a joint, but for rounding
        if not wrong.any():
            return row, storage
        pending, lowest, highest = pending[wrong], lowest[wrong], highest[wrong]
        row[pending] = tried = np.clip(table.holding(found[wrong]), lowest, highest)
        storage[pending] = (indication[pending] - half[pending] * table.base[tried]) / (
            1 + half[pending] * table.slope[tried]
        )
