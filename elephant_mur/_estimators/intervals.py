"""What every estimator takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Floats, Integers


@dataclass(frozen=True)
class Intervals:
    """The intervals of one or more unbroken stretches, end to end, in seconds."""

    values: Floats  # One row, or for a batch of shuffles a row each.
    positions: Integers  # How many intervals of its own stretch precede each one.
    rate: float
    #: Sample times that the caller chose: the last complete interval, and the time since its end.
    samples: tuple[Integers, Floats] | None = None
    #: How many intervals of its own trial precede each one, if any trial has a gap.
    across_gaps: Integers | None = None

    @classmethod
    def join(cls, stretches: Sequence[Floats], trials: Sequence[int] | None = None) -> "Intervals":
        """Pool the intervals of any number of stretches, each by default a trial of its own."""
        values, counts = np.concatenate([np.empty(0), *stretches]), [len(s) for s in stretches]
        rate = (len(values) + 1) / values.sum() if len(values) else np.nan
        across_gaps = None
        if trials is not None and len(set(trials)) < len(trials):
            across_gaps = _count_up(np.bincount(trials, counts))
        return cls(values, _count_up(counts), rate, across_gaps=across_gaps)

    @property
    def places(self) -> Integers:
        """How many intervals of its own trial precede each one."""
        return self.positions if self.across_gaps is None else self.across_gaps

    @property
    def trial_sizes(self) -> Integers:
        """The number of intervals in each trial that has any."""
        return np.diff(np.flatnonzero(self.places == 0), append=len(self.places))

    def complete(self, length: int) -> Integers:
        """Return the indices of the intervals that end a history of this length."""
        return (self.positions >= length - 1).nonzero()[0]

    def shuffled(
        self, n: int, rng: np.random.Generator, block_size: int | None = None, pooled: bool = False
    ) -> "Intervals":
        """Return n permutations within each trial, within each block of one, or over all."""
        places = np.arange(len(self.values)) if pooled else self.places
        blocks = (places % (block_size or len(self.values)) == 0).cumsum()
        keys = rng.random((n, len(blocks)))
        keys += 2 * blocks
        return replace(self, values=self.values.take(keys.argsort()), samples=None)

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


def _count_up(sizes: ArrayLike) -> Integers:
    """Count from 0 in each of several runs."""
    sizes = np.asarray(sizes, np.int64)
    return np.arange(sizes.sum()) - (sizes.cumsum() - sizes).repeat(sizes)
