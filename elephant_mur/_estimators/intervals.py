"""What every estimator takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats, Integers


@dataclass(frozen=True)
class Intervals:
    """The intervals of one or more unbroken stretches, end to end, in seconds."""

    values: Floats  # One row, or for a batch of shuffles a row each.
    positions: Integers  # How many intervals of its own stretch precede each one.
    rate: float
    #: Sample times that the caller chose: the last complete interval, and the time since its end.
    samples: tuple[Integers, Floats] | None = None

    @classmethod
    def join(cls, stretches: Sequence[Floats]) -> "Intervals":
        """Pool the intervals of any number of stretches."""
        values = np.concatenate([np.empty(0), *stretches])
        positions = np.concatenate([np.arange(0), *(np.arange(len(each)) for each in stretches)])
        return cls(values, positions, (len(values) + 1) / values.sum() if len(values) else np.nan)

    def complete(self, length: int) -> Integers:
        """Return the indices of the intervals that end a history of this length."""
        return (self.positions >= length - 1).nonzero()[0]

    def shuffled(
        self, n: int, rng: np.random.Generator, block_size: int | None = None
    ) -> "Intervals":
        """Return n permutations within each stretch, or within each block of each stretch."""
        blocks = (self.positions % (block_size or len(self.values)) == 0).cumsum()
        keys = rng.random((n, len(blocks)))
        keys += 2 * blocks
        return Intervals(self.values.take(keys.argsort()), self.positions, self.rate)

    def dithered(self, widths: Floats | float, rng: np.random.Generator) -> "Intervals":
        """Spread each interval evenly over the values that round to it."""
        noise = widths * rng.uniform(-0.5, 0.5, len(self.values))
        return replace(self, values=np.abs(self.values + noise))

    def snapped(self, tolerance: float) -> "Intervals":
        """Make exactly equal each isolated group of values that lie within a tolerance."""
        order = self.values.argsort()
        ascending, values = self.values[order], np.empty(len(order))
        edges = np.flatnonzero(np.diff(ascending, prepend=-np.inf, append=np.inf) > tolerance)
        low, high = (np.repeat(ascending[i], np.diff(edges)) for i in (edges[:-1], edges[1:] - 1))
        values[order] = np.where(high - low <= tolerance, low, ascending)
        return replace(self, values=values)


def histories(values: Floats, newest: Integers, length: int) -> Floats:
    """Return, for each row of values, the ``length`` that end at each index, oldest first."""
    return np.atleast_2d(values).take(newest[:, None] + np.arange(1 - length, 1), axis=1)
