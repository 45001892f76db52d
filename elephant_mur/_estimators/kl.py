"""The published estimator: histories seen from spikes against histories seen from random times."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Integers
from .base import Estimator
from .intervals import Intervals, histories
from .jit import kernel
from .neighbours.counts import digamma_of, shared_balls

_SHORTEST_REACH = 5e-11  # Stands in for a distance of 0, as in the authors' toolbox.


@dataclass(frozen=True)
class KozachenkoLeonenko(Estimator):
    """The estimator of Mijatovic, Stramaglia and Faes, with its factors as published."""

    name = "kl"
    default_neighbors = 25
    uses_sample_times = True

    def notes(self, intervals: Intervals, length: int, rounding: float | None) -> list[str]:
        """Warn of ties that nothing has broken."""
        if rounding is None:
            return []
        tied = np.mean(np.diff(np.sort(intervals.values)) <= 2 * rounding)
        if tied <= 0.5:
            return []
        return [
            f"{tied:.0%} of the intervals repeat another, yet they lie on no grid. Ties "
            'distort method="kl": give the resolution, or use method="ksg".'
        ]

    def local_values(self, intervals: Intervals, length: int, rng: np.random.Generator) -> Floats:
        """Return each complete history's share in nats."""
        at_spikes = histories(intervals.values, intervals.complete(length), length)
        if intervals.samples is None:
            at_samples = np.empty((len(at_spikes), self.n_sample_times, length))
            _cut_short(at_spikes, np.sort(rng.random(at_samples.shape[:2])), at_samples)
        else:
            at_samples = _at_given_times(intervals, *intervals.samples, length)
        long = self._log_density_ratio(at_spikes, at_samples, 2 * length)
        return long - self._log_density_ratio(at_spikes[..., -1:], at_samples[..., -1:], length)

    def _log_density_ratio(self, at_spikes: Floats, at_samples: Floats, factor: int) -> Floats:
        counts, reaches = shared_balls(at_spikes, at_samples, self.n_neighbors)
        digammas = digamma_of(counts, max(at_spikes.shape[1], at_samples.shape[1]))
        reaches[reaches == 0] = _SHORTEST_REACH
        return digammas[0] - digammas[1] + factor * np.log(reaches[1] / reaches[0])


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
