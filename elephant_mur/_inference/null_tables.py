"""The quantiles of an estimator's null at a few sizes: shipped, cached on disk, or simulated.

``benchmarks/null_table.py`` makes the file that is shipped.
"""

import os
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np
from scipy.special import expit, logit

from .._base.safe_write import replacing
from .._base.seeds import Purpose, seed_of_part, stream
from .._base.types import Floats
from .._estimators.base import Estimator
from .._estimators.intervals import Intervals
from .._parallel.threads import run_each
from .._version import __version__
from . import omnibus

SHIPPED = Path(__file__).with_suffix(".npz")
#: The numbers of histories that are simulated, and how many batches at each.
BATCHES = {64: 128, 256: 256, 1024: 512, 4096: 1024}
LOWEST = 1e-6
#: A table has two rows: the estimate times the root of the size, and the omnibus score, that are
#: exceeded with each of these probabilities.
LEVELS = np.r_[expit(np.linspace(9, logit(LOWEST), 160))[:-1], LOWEST]
_POINTS_PER_BATCH = 16_384
_N_IN_TAIL = 60  # The highest values, to which an exponential tail is fitted.


class Simulation:
    """Memoryless trains of one size, from a fixed seed. Threads that need it share the work."""

    def __init__(self, estimator: Estimator, length: int, size: int) -> None:
        self.estimator, self.length, self.size = estimator, length, size
        self.name = f"{estimator.name}-k{estimator.n_neighbors}-l{length}-n{size}"
        self._table: Floats | None = None
        self._batches: dict[int, Floats] = {}
        self._tickets = count()

    def table(self, n_threads: int) -> Floats:
        """Return its table, which is simulated only if no file has it."""
        if self._table is None:
            with np.load(SHIPPED) as shipped:
                self._table = shipped[self.name] if self.name in shipped else self._cached()
        if self._table is None:
            self._table = self.simulate(BATCHES[self.size], n_threads)
            self._cache(self._table)
        return self._table

    def simulate(self, n_batches: int, n_threads: int) -> Floats:
        """Return the table of so many batches."""

        def fill(_: int) -> None:
            # A thread that is stopped leaves its batch to whoever draws that ticket next.
            while any(batch not in self._batches for batch in range(n_batches)):
                if (batch := next(self._tickets) % n_batches) not in self._batches:
                    self._batches[batch] = self._batch(batch)

        run_each(fill, range(n_threads), n_threads)
        rows = np.concatenate([self._batches[batch] for batch in range(n_batches)])
        estimates = _exceeded(rows[:, 0])
        return np.array([estimates, _exceeded(scores_of(rows[:, 0], rows[:, 1:], estimates))])

    def probe(self) -> Floats:
        """Return a few numbers that change with the code behind the table, and are quick to get."""
        rows = self._batch(0)
        scores = omnibus.combined(rows[:, 0], rows[:, 1:])
        return np.array([rows[:, 0].mean(), rows[:, 0].std(), scores.mean(), LEVELS.sum()])

    def _batch(self, index: int) -> Floats:
        rng = stream(seed_of_part(0, self.size), Purpose.SURROGATES, index)
        n = self.size + self.length - 1
        trains = Intervals(rng.random((_POINTS_PER_BATCH // self.size, n)), np.arange(n), 1.0)
        means = self.estimator.local_values(trains, self.length, rng).mean(axis=1, keepdims=True)
        correlations = omnibus.correlations(trains, self.length, rng)
        return np.hstack([np.sqrt(self.size) * means, correlations])

    def _cached(self) -> Floats | None:
        # Whatever is wrong with the file, the answer is to simulate.
        with suppress(Exception), self._path().open("rb") as file, np.load(file) as kept:
            if np.allclose(kept["probe"], self.probe()):
                return np.reshape(kept["table"], (2, len(LEVELS)))
        return None

    def _cache(self, table: Floats) -> None:
        """Processes that write at once write the same numbers, and each file appears whole."""
        with suppress(OSError, RuntimeError):  # There is no home, or it is read-only or full.
            self._path().parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._path(), overwrite=True) as draft:
                np.savez(draft, table=table, probe=self.probe())

    def _path(self) -> Path:
        if not (folder := os.environ.get("ELEPHANT_MUR_CACHE")):
            caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
            folder = os.path.join(caches or Path.home() / ".cache", "elephant_mur")
        return Path(folder, f"null-{__version__}-{self.name}.npz")


simulation = lru_cache(maxsize=64)(Simulation)


def at(levels: Floats | float, quantiles: Floats) -> Floats:
    """Return the values that are exceeded with these probabilities, from a row of a table."""
    return np.asarray(np.interp(levels, LEVELS[::-1], quantiles[::-1]))


def scores_of(estimates: Floats, correlations: Floats, quantiles: Floats) -> Floats:
    """Return omnibus scores, given the quantiles of the estimates' null."""
    low, middle, high = at(np.array([0.8413, 0.5, 0.1587]), quantiles).tolist()
    spread = (high - low) / 2  # What would be the standard deviation of a normal distribution.
    return omnibus.combined((estimates - middle) / spread, correlations)


def _exceeded(values: Floats) -> Floats:
    """Return the value that is exceeded at each of the levels."""
    share = _N_IN_TAIL / len(values)
    edge = np.quantile(values, 1 - share)
    tail = edge + (values[values > edge] - edge).mean() * np.log(share / LEVELS)
    return np.where(share > LEVELS, tail, np.quantile(values, 1 - LEVELS))
