"""A train's observed time, cut into pieces in which the covariates hardly change."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Integers
from ..train import Train


@dataclass(frozen=True)
class Timeline:
    """Pieces of time and the spikes between them. Every spike starts a piece."""

    times: Floats  # The middle of each piece, and then each spike.
    trials: Integers  # The trial of each of those.
    durations: Floats  # Of the pieces.
    first: Integers  # For each spike, the piece that it starts.
    last: Integers  # And the piece after those that reach to the next spike, or to a break.
    complete: Integers  # The spikes that start an interval, which no break cuts short.

    @classmethod
    def of(cls, train: Train, step: float) -> "Timeline":
        """Cut the time before, between and after the spikes into pieces of at most ``step``."""
        rows = [(each.start, each.times, each.stop, each.trial) for each in train.stretches]
        with_spikes = {(start, trial) for start, _, _, trial in rows}
        for start, stop, trial in train.observed.tolist():
            if (start, trial) not in with_spikes:
                rows.append((start, np.empty(0), stop, int(trial)))
        starts = np.concatenate([part for start, times, _, _ in rows for part in ([start], times)])
        stops = np.concatenate([part for _, times, stop, _ in rows for part in (times, [stop])])
        sizes = np.array([len(row[1]) + 1 for row in rows])
        trials = np.repeat([row[3] for row in rows], sizes)
        after_spike, before_spike = np.ones((2, len(starts)), bool)
        after_spike[sizes.cumsum() - sizes] = before_spike[sizes.cumsum() - 1] = False

        lengths = np.maximum(stops - starts, 0)
        counts = (lengths / step).astype(np.int64) + 1
        last = counts.cumsum()
        durations = np.repeat(lengths / counts, counts)
        places = np.arange(0.5, last[-1]) - np.repeat(last - counts, counts)
        return cls(
            np.concatenate([np.repeat(starts, counts) + places * durations, starts[after_spike]]),
            np.concatenate([np.repeat(trials, counts), trials[after_spike]]),
            durations,
            (last - counts)[after_spike],
            last[after_spike],
            before_spike[after_spike].nonzero()[0],
        )

    @property
    def pieces(self) -> slice:
        """Where the pieces lie in ``times``, and in every array like it."""
        return slice(len(self.durations))

    @property
    def spikes(self) -> slice:
        """Where the spikes lie."""
        return slice(len(self.durations), len(self.times))

    def total_after_spikes(self, values: Floats) -> Floats:
        """Add up the pieces' values from each spike to the next, or to the break before that."""
        bounds = np.column_stack([self.first, self.last]).ravel()
        return np.add.reduceat(np.append(values, 0.0), bounds)[::2]

    def counts(self, cells: Integers, n_cells: int, rate: Floats) -> tuple[Floats, Floats]:
        """Return the spikes seen in each cell, and as many spread as a rate expects them."""
        seen = np.bincount(cells[self.spikes], minlength=n_cells).astype(float)
        expected = np.bincount(cells[self.pieces], rate[self.pieces] * self.durations, n_cells)
        return seen, expected * (seen.sum() / expected.sum())

    def with_spikes(self, values: Integers) -> Integers:
        """Extend the pieces' values by that of the piece which each spike ends."""
        return np.concatenate([values, values[self.first - 1]])
