"""One simulated null for all trains, where the null does not depend on the intervals' values.

Times the root of the number of histories, it changes slowly with that number. So it is simulated
at a few sizes, from a fixed seed and once in a process, and interpolated between them.
"""

from functools import lru_cache
from itertools import count

import numpy as np
from scipy.special import expit

from .._base.seeds import Purpose, seed_of_part, stream
from .._base.types import Floats
from .._estimators.base import Estimator
from .._estimators.intervals import Intervals
from .._parallel.threads import run_each
from . import omnibus
from .significance import Verdict

#: The numbers of histories that are simulated, and how many batches at each.
_BATCHES = {64: 128, 256: 256, 1024: 512, 4096: 1024}
_POINTS_PER_BATCH = 16_384
_FIRST_LOOK = 8  # One batch in so many settles a p-value that is plainly high, or off the scale.
_N_IN_TAIL = 60  # The highest values, to which an exponential tail is fitted.
_LAST_GROWTH = 0.07  # Set on memoryless trains of 16,384 and 100,000 intervals, at l = 2 and 3.
_LOWEST = 1e-6
_LEVELS = np.r_[expit(np.linspace(9, -np.log(1 / _LOWEST - 1), 400))[:-1], _LOWEST]
_N_SHOWN = 100  # Quantiles that a result keeps.


def applies(estimator: Estimator, length: int, n_histories: int) -> bool:
    """Whether the null of this size is known to follow from those that are simulated."""
    # With longer histories it still moves above these sizes, and costs more than it would save.
    in_range = n_histories >= 64 and (length <= 3 or n_histories <= 1024)
    return in_range and estimator.is_distribution_free and estimator.min_histories(length) <= 32


def judge_by_shared_null(
    row: Floats,
    rate: float,
    estimator: Estimator,
    length: int,
    size: int,
    alpha: float,
    n_threads: int,
) -> Verdict:
    """Test a row of the MUR and, for the omnibus test, correlations, from ``size`` histories."""
    scale = rate / np.sqrt(size)
    scaled = np.r_[row[0] / scale, row[1:]]
    weights = {
        _simulation(estimator, length, each, len(row) > 1): weight
        for each, weight in _weights(size).items()
    }
    for share in _FIRST_LOOK, 1:
        tables = (weight * each.quantiles(share, n_threads) for each, weight in weights.items())
        estimates, scores = sum(tables, np.zeros(1))
        estimates = _widened(estimates, size)
        scores = scores if len(row) > 1 else estimates
        score = _scores(scaled[None], estimates)[0]
        pvalue = float(np.interp(score, scores, _LEVELS, left=1.0))
        if pvalue > max(0.25, 2 * alpha) or score > 1.5 * scores[-1]:
            break
    null = scale * _at((_N_SHOWN - 0.5 - np.arange(_N_SHOWN)) / _N_SHOWN, estimates)
    threshold = float(scale * _at(alpha, estimates)) if alpha >= _LOWEST else np.inf
    corrected = float(row[0] - np.median(null))
    return Verdict(float(row[0]), corrected, threshold, pvalue, "shared null", null)


class _Simulation:
    """Memoryless trains of one size. Threads that need it at once share the work."""

    def __init__(self, estimator: Estimator, length: int, size: int, is_omnibus: bool) -> None:
        self.estimator, self.length, self.size, self.is_omnibus = (
            estimator,
            length,
            size,
            is_omnibus,
        )
        self._batches: dict[int, Floats] = {}
        self._tables: dict[int, Floats] = {}
        self._tickets = count()

    def quantiles(self, share: int, n_threads: int) -> Floats:
        """Return the scaled estimate and the score that are exceeded at each of the levels."""
        n_batches = _BATCHES[self.size] // share

        def fill(_: int) -> None:
            # A thread that is stopped leaves its batch to whoever draws that ticket next.
            while any(batch not in self._batches for batch in range(n_batches)):
                if (batch := next(self._tickets) % n_batches) not in self._batches:
                    self._batches[batch] = self._batch(batch)

        if share not in self._tables:
            run_each(fill, n_threads, n_threads)
            rows = np.concatenate([self._batches[batch] for batch in range(n_batches)])
            estimates = _exceeded(rows[:, 0])
            self._tables[share] = np.array([estimates, _exceeded(_scores(rows, estimates))])
        return self._tables[share]

    def _batch(self, index: int) -> Floats:
        rng = stream(seed_of_part(0, self.size), Purpose.SURROGATES, index)
        n = self.size + self.length - 1
        trains = Intervals(rng.random((_POINTS_PER_BATCH // self.size, n)), np.arange(n), 1.0)
        means = self.estimator.local_values(trains, self.length, rng).mean(axis=1, keepdims=True)
        extra = [omnibus.correlations(trains, self.length, rng)] if self.is_omnibus else []
        return np.hstack([np.sqrt(self.size) * means, *extra])


_simulation = lru_cache(maxsize=64)(_Simulation)


def _weights(size: int) -> dict[int, float]:
    """Interpolate in one over the root of the size, along which the null moves evenly."""
    sizes = np.array(list(_BATCHES))
    weights = (np.interp(-(size**-0.5), -(sizes**-0.5), each) for each in np.eye(len(sizes)))
    return {each: w for each, w in zip(_BATCHES, weights, strict=True) if w > 1e-9}


def _widened(quantiles: Floats, size: int) -> Floats:
    """Allow for the spread's last growth, above the largest size that is simulated."""
    way = max(0.0, 1 - (max(_BATCHES) / size) ** 0.5)
    return quantiles + _LAST_GROWTH * way * (quantiles - _at(0.5, quantiles))


def _exceeded(values: Floats) -> Floats:
    """Return the value that is exceeded at each of the levels."""
    share = _N_IN_TAIL / len(values)
    edge = np.quantile(values, 1 - share)
    tail = edge + (values[values > edge] - edge).mean() * np.log(share / _LEVELS)
    return np.where(share > _LEVELS, tail, np.quantile(values, 1 - _LEVELS))


def _at(levels: Floats | float, quantiles: Floats) -> Floats:
    return np.asarray(np.interp(levels, _LEVELS[::-1], quantiles[::-1]))


def _scores(rows: Floats, estimates: Floats) -> Floats:
    if rows.shape[1] == 1:
        return rows[:, 0]
    low, middle, high = _at(np.array([0.8413, 0.5, 0.1587]), estimates)
    return omnibus.combined((rows[:, 0] - middle) / ((high - low) / 2), rows[:, 1:])
