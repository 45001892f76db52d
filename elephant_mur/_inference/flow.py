"""One direction of a pair, made ready for an estimator."""

from typing import NamedTuple

import numpy as np

from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._estimators.transfer import TransferEstimator, histories_at
from .._trains.pair import Pair
from .._trains.train import Train


class Embedding(NamedTuple):
    """Both trains' histories, at the target's spikes and then at the sample times that have any."""

    columns: Floats
    n_spikes: int
    n_samples: int
    rate: float  # The target's, in the time in which both histories are known.


class Flow:
    """A target with its sample times, against which any source can be tried."""

    def __init__(
        self,
        pair: Pair,
        estimator: TransferEstimator,
        lengths: tuple[int, int],
        samples: Floats | int,
        seed: int,
    ) -> None:
        """Take the target's and the source's history length, and sample times or their number."""
        self.pair, self.estimator, self.lengths = pair, estimator, lengths
        # The target's spikes must not stand out from the sample times by lying on a grid. The
        # source need only not tie with them, so one on a coarser grid keeps its exact times.
        self.target_step = _step_of(pair.target.train)
        self.source_step = min(pair.source.train.resolution, self.target_step)
        rng = stream(seed, Purpose.DITHER)
        self.target = pair.laid_out(pair.target, self.target_step, rng)
        self.source = pair.laid_out(pair.source, self.source_step, rng)
        if isinstance(samples, int):
            count = samples or estimator.samples_per_spike * len(self.target)
            self.samples = np.sort(rng.uniform(0, pair.edges[-1], count))
        else:
            self.samples = pair.locate(samples)
        self._own = self._histories(self.target, lengths[0])
        self._own_is_known = ~np.isnan(self._own[0])
        self._own_since = self._known_since(self.target, lengths[0])

    def embed(self, source: Floats) -> Embedding:
        """Return the histories with this source, on the line, in place of the real one."""
        other = self._histories(source, self.lengths[1])
        known = self._own_is_known & ~np.isnan(other[0])
        columns = np.concatenate([self._own, other]).compress(known, axis=1)
        n_spikes = int(np.count_nonzero(known[: len(self.target)]))
        if not n_spikes:
            rate = np.nan
        elif self.estimator.uses_whole_rate and len(self.pair.limits) == 1:
            rate = len(self.target) / (self.target[-1] - self.target[0])
        else:
            since = np.maximum(self._own_since, self._known_since(source, self.lengths[1]))
            rate = n_spikes / (self.pair.edges[1:] - since).clip(0).sum()
        return Embedding(columns, n_spikes, columns.shape[1] - n_spikes, float(rate))

    def is_enough(self, embedding: Embedding) -> bool:
        """Say whether every spike can find its neighbours."""
        return min(embedding.n_spikes - 1, embedding.n_samples) >= self.estimator.n_neighbors

    def estimate(self, embedding: Embedding, rng: np.random.Generator) -> float:
        """Return the transfer entropy rate in nats/s."""
        columns, n_spikes, _, rate = embedding
        return rate * self.estimator.per_spike(columns, n_spikes, self.lengths[0], rng)

    def _histories(self, spikes: Floats, length: int) -> Floats:
        both = self.target, self.samples
        return np.hstack([histories_at(times, spikes, self.pair.edges, length) for times in both])

    def _known_since(self, spikes: Floats, length: int) -> Floats:
        """Return when each piece has its first full history: at or past its end if it has none."""
        completing = spikes.searchsorted(self.pair.edges[:-1]) + length - 1
        return np.append(spikes, np.inf).take(completing, mode="clip")


def _step_of(train: Train) -> float:
    """Return the step of a train's grid, or 0 if it is too fine to matter: mere decimal places."""
    step, intervals = train.resolution, train.intervals.values
    return step if step and len(intervals) and step > 1e-6 * np.median(intervals) else 0.0
