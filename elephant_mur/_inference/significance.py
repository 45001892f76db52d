"""The surrogate test, for any statistic of one train or of two."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._base.seeds import Purpose, stream
from .._base.types import Flags, Floats
from .._parallel.threads import run_each
from . import sequential

# Surrogates in one batch share a random stream and a thread. Seeded results depend on these.
_MAX_BATCH = 10
_POINTS_PER_BATCH = 20_000
_DATA = -1  # The data's own row comes before the first surrogate.


class Statistic(Protocol):
    """A row of numbers, worked out alike for the data and for their surrogates."""

    @property
    def seed(self) -> int: ...
    @property
    def n_points(self) -> int: ...  # A measure of the work that one row takes.

    def observed(self) -> Floats:
        """Return the row of the data."""

    def surrogates(self, n: int, rng: np.random.Generator) -> Floats:
        """Return the rows of n new surrogates."""


class Verdict(NamedTuple):
    """An estimate, set against its surrogates'."""

    estimate: float
    threshold: float
    pvalue: float
    pvalue_method: str
    null: Floats
    #: In a sequential test, how many surrogates have matched the data so far.
    n_losses: int | None = None


def draw(
    statistic: Statistic,
    n_surrogates: int,
    n_threads: int,
    rows: Floats | None = None,
    whole_batches: bool = False,
) -> Floats:
    """Return the data's row, then a row for each surrogate. Threads change no number.

    Given the ``rows`` of an earlier call with ``whole_batches``, it goes on from there.
    """
    size = min(_MAX_BATCH, 1 + _POINTS_PER_BATCH // statistic.n_points)
    if whole_batches:
        n_surrogates += -n_surrogates % size
    starts = range(0 if rows is None else len(rows) - 1, n_surrogates, size)

    def batch(start: int) -> Floats:
        if start == _DATA:
            return statistic.observed() if rows is None else rows
        rng = stream(statistic.seed, Purpose.SURROGATES, start // size)
        return statistic.surrogates(min(size, n_surrogates - start), rng)

    return np.vstack(run_each(batch, [_DATA, *starts], n_threads))


def judge(values: Floats, alpha: float, in_rounds: bool, scores: Floats | None = None) -> Verdict:
    """Set the data's value, which comes first, against the surrogates'.

    The test compares ``scores`` if there are any, which also start with the data's.
    """
    null, scores = values[1:], values if scores is None else scores
    losses = scores[1:] >= scores[0]
    pvalue_of = sequential.pvalue if in_rounds else _pvalue
    return Verdict(
        estimate=float(values[0]),
        threshold=_threshold(null[len(null) - len(losses) :], alpha, pvalue_of),
        pvalue=pvalue_of(losses),
        pvalue_method="sequential" if in_rounds else "surrogates",
        null=null,
        n_losses=int(losses.sum()) if in_rounds else None,
    )


def _pvalue(losses: Flags) -> float:
    return (1 + int(losses.sum())) / (1 + len(losses))


def _threshold(null: Floats, alpha: float, pvalue_of: Callable[[Flags], float]) -> float:
    """Return the value that an estimate exceeds exactly when its p-value is at most alpha."""
    ascending = np.sort(null).tolist()
    place = bisect_left(ascending, True, key=lambda value: pvalue_of(null > value) <= alpha)
    return ascending[place] if place < len(null) else np.inf
