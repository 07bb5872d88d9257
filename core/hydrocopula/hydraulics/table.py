"""A reservoir's table as straight segments, which the routing schemes step through."""

from dataclasses import dataclass

import numpy as np

from hydrocopula.numerics.arrays import Array


@dataclass(frozen=True)
class Segments:
    """On segment k, for storages from ``floor[k]`` to ``ceiling[k]``, the outflow is ``base[k] + slope[k] * S``.

    The last segment runs on above the table. Under the first row the outflow dies away within a sliver of storage,
    so that the pool stays at that row until the inflow lifts it.
    """

    floor: Array
    ceiling: Array
    base: Array
    slope: Array

    @classmethod
    def of(cls, storages: Array, outflows: Array) -> "Segments":
        """From rows whose storages rise and whose outflows do not fall."""
        sliver = 1e-6 * (storages[1] - storages[0])
        storages = np.concatenate([storages[0] - sliver * np.array([2.0, 1.0]), storages])
        outflows = np.concatenate([[0.0, 0.0], outflows])
        slope = np.diff(outflows) / np.diff(storages)
        joints = storages[1:-1]
        return cls(np.r_[-np.inf, joints], np.r_[joints, np.inf], outflows[:-1] - slope * storages[:-1], slope)

    def holding(self, storage: Array) -> Array:
        """The segment in which each storage lies."""
        return np.searchsorted(self.ceiling[:-1], storage, side="right")

    def outflow(self, storage: Array) -> Array:
        row = self.holding(storage)
        return self.base[row] + self.slope[row] * storage
