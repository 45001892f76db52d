"""The surrogate test, for any statistic of one train or of two."""

from typing import NamedTuple, Protocol

import numpy as np

from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._parallel.threads import run_each

# Surrogates in one batch share a random stream and a thread. Seeded results depend on these.
_MAX_BATCH = 10
_POINTS_PER_BATCH = 20_000


class Statistic(Protocol):
    """A row of numbers, worked out alike for the data and for their surrogates."""

    seed: int
    n_points: int  # A measure of the work that one row takes.

    def observed(self) -> Floats:
        """Return the row of the data."""

    def surrogates(self, n: int, rng: np.random.Generator) -> Floats:
        """Return the rows of n new surrogates."""


class Verdict(NamedTuple):
    """An estimate, set against its surrogates'."""

    estimate: float
    corrected: float
    threshold: float
    pvalue: float
    null: Floats


def draw(statistic: Statistic, n_surrogates: int, n_threads: int) -> Floats:
    """Return the data's row, then a row for each surrogate. Threads change no number."""
    size = min(_MAX_BATCH, 1 + _POINTS_PER_BATCH // statistic.n_points)
    starts = range(0, n_surrogates, size)
    parts = [np.empty(0)] * (1 + len(starts))

    def fill(part: int) -> None:
        if part == 0:
            parts[0] = statistic.observed()
        else:
            rng = stream(statistic.seed, Purpose.SURROGATES, part - 1)
            parts[part] = statistic.surrogates(min(size, n_surrogates - starts[part - 1]), rng)

    run_each(fill, len(parts), n_threads)
    return np.vstack(parts)


def judge(values: Floats, alpha: float) -> Verdict:
    """Set the data's value, which comes first, against the surrogates'."""
    estimate, null = float(values[0]), values[1:]
    pvalue = (1 + int((null >= estimate).sum())) / (1 + len(null))
    corrected = estimate - float(np.median(null))
    return Verdict(estimate, corrected, _threshold(null, alpha), pvalue, null)


def _threshold(null: Floats, alpha: float) -> float:
    """Return the value that an estimate exceeds exactly when its p-value is at most alpha."""
    n_passing = int((np.arange(1, len(null) + 1) / (1 + len(null)) <= alpha).sum())
    return float(np.sort(null)[-n_passing]) if n_passing else np.inf
