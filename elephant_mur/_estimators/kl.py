"""The published estimator: histories seen from spikes against histories seen from random times."""

from dataclasses import dataclass

import numpy as np

from .._base.notes import Note, Option
from .._base.types import Floats, Integers
from .base import Estimator
from .intervals import Intervals, histories
from .jit import kernel
from .neighbours.counts import digamma_of, shared_balls

_SHORTEST_REACH = 5e-11  # Stands in for a distance of 0, as in the authors' toolbox.
# The warning's limits were set on simulations. The manual says what it finds and misses.
_CROWDED = 0.05  # Balls that hold a smaller share of the intervals have passed no large cluster.
_SWALLOWED = 0.2  # The same share, in balls that are far wider than their interval.
_UNEQUAL = 0.35  # Nats, beyond the part in k by which two sets that fill a ball differ.
_SHUFFLED_HISTORIES = 1000


@dataclass(frozen=True)
class KozachenkoLeonenko(Estimator):
    """The estimator of Mijatovic, Stramaglia and Faes, with its factors as published."""

    name = "kl"
    default_neighbors = 25
    uses_sample_times = True

    def notes(self, intervals: Intervals, length: int, rounding: float | None) -> list[Note]:
        """Warn of ties that nothing has broken, or else of clusters that the balls outgrow."""
        tied = 0.0
        if rounding is not None:
            tied = float(np.mean(np.diff(np.sort(intervals.values)) <= 2 * rounding))
        if tied > 0.5:
            return [
                Note(
                    "estimate.ties",
                    "{share:.0%} of the intervals repeat another, yet they lie on no grid. Ties "
                    'distort {method="kl"}:',
                    'give the {resolution}, or use {method="ksg"}.',
                    share=tied,
                    resolution=Option("resolution", bare=True),
                )
            ]
        if self._is_out_of_depth(intervals, length):
            return [
                Note(
                    "estimate.out_of_depth",
                    'There are too few spikes for {method="kl"} to resolve intervals that cluster '
                    "so tightly (bursts, or a steady rhythm), and its value can be far off in "
                    "either direction.",
                    'Use {method="ksg"}.',
                )
            ]
        return []

    def local_values(self, intervals: Intervals, length: int, rng: np.random.Generator) -> Floats:
        """Return each complete history's share in nats."""
        at_spikes = histories(intervals.values, intervals.complete(length), length)
        if intervals.samples is None:
            at_samples = self._at_random_times(at_spikes, rng)
        else:
            at_samples = _at_given_times(intervals, *intervals.samples, length)
        k = self.n_neighbors
        long = log_density_ratio(at_spikes, at_samples, k, 2 * length)[0]
        return long - log_density_ratio(at_spikes[..., -1:], at_samples[..., -1:], k, length)[0]

    def _is_out_of_depth(self, intervals: Intervals, length: int) -> bool:
        """Say whether balls must grow past whole clusters of spikes to find enough sample times.

        One sign is crowded balls far wider than their interval. The other is that the two sets
        reach unequally far in a ball, in the train or its shuffles, which swamps the counts.
        """
        rng, newest = np.random.default_rng(0), intervals.complete(length)
        short = histories(intervals.values, newest, 1)
        counts, short_reaches = _balls(short, self._at_random_times(short, rng), self.n_neighbors)
        shares = counts[0] / len(newest)
        if shares.mean() < _CROWDED:
            return False
        if np.mean(shares * (short_reaches[1] > 3 * short[..., 0])) > _SWALLOWED:
            return True
        shuffles = intervals.shuffled(1 + _SHUFFLED_HISTORIES // len(newest), rng)
        long = histories(np.vstack([intervals.values, shuffles.values]), newest, length)
        long_reaches = _balls(long, self._at_random_times(long, rng), self.n_neighbors)[1]
        parts = (1, short_reaches), (2, long_reaches[:, :1]), (2, long_reaches[:, 1:])
        unequal = max(factor * np.abs(np.log(each[1] / each[0])).mean() for factor, each in parts)
        return length * unequal > _UNEQUAL + 1.5 * length / self.n_neighbors

    def _at_random_times(self, at_spikes: Floats, rng: np.random.Generator) -> Floats:
        at_samples = np.empty((len(at_spikes), self.n_sample_times, at_spikes.shape[2]))
        _cut_short(at_spikes, np.sort(rng.random(at_samples.shape[:2])), at_samples)
        return at_samples


def log_density_ratio(
    at_spikes: Floats, at_samples: Floats, k: int, factor: int
) -> tuple[Floats, Floats]:
    """Return the sets' log density ratio at each spike, and the reaches that ``factor`` weighs."""
    counts, reaches = _balls(at_spikes, at_samples, k)
    digammas = digamma_of(counts, max(at_spikes.shape[1], at_samples.shape[1]))
    return digammas[0] - digammas[1] + factor * np.log(reaches[1] / reaches[0]), reaches


def _balls(at_spikes: Floats, at_samples: Floats, k: int) -> tuple[Integers, Floats]:
    counts, reaches = shared_balls(at_spikes, at_samples, k)
    reaches[reaches == 0] = _SHORTEST_REACH
    return counts, reaches


@kernel
def _cut_short(at_spikes: Floats, fractions: Floats, at_samples: Floats) -> None:
    """Lay the newest intervals end to end, and cut them at ascending fractions of their sum."""
    n_sets, n_rows, length = at_spikes.shape
    for which in range(n_sets):
        total = 0.0
        for row in range(n_rows):
            total += at_spikes[which, row, -1]
        row, start = 0, 0.0
        for sample in range(fractions.shape[1]):
            time = fractions[which, sample] * total
            while start + at_spikes[which, row, -1] < time:
                start += at_spikes[which, row, -1]
                row += 1
            for column in range(length - 1):
                at_samples[which, sample, column] = at_spikes[which, row, column]
            at_samples[which, sample, -1] = time - start


def _at_given_times(intervals: Intervals, last: Integers, elapsed: Floats, length: int) -> Floats:
    usable = intervals.positions[last] >= length - 2
    return np.dstack([histories(intervals.values, last[usable], length - 1), elapsed[usable]])
