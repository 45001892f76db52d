"""A test statistic that joins the estimate with correlations, which see weak memory far better."""

import numpy as np
from scipy.special import chdtrc, stdtr

from .._base.types import Floats
from .._estimators.intervals import Intervals
from .._estimators.ranks import normal_scores, ranks_of

#: The shares of the linear correlation with the last interval, those with all past intervals,
#: those that involve squares, and the estimate.
_WEIGHTS = np.array([3, 1, 2, 2]) / 8
_TAILS = 10  # Degrees of freedom. An estimate's null has heavier tails than a normal one.


def correlations(intervals: Intervals, length: int, rng: np.random.Generator) -> Floats:
    """Return four correlations at each lag, in standard errors, for each row of intervals.

    They are among the normal scores and their squares, with the linear one first.
    """
    ranks = ranks_of(np.atleast_2d(intervals.values), rng)
    scores = normal_scores(ranks.shape[1])
    linear, square = (
        ((each - each.mean()) / each.std()).take(ranks) for each in (scores, scores**2)
    )
    columns = []
    for lag in range(1, length):
        paired = intervals.positions[lag:] >= lag
        for present in linear, square:
            present = present[:, lag:] * (paired / np.sqrt(paired.sum()))
            columns += [np.einsum("ij,ij->i", present, past[:, :-lag]) for past in (linear, square)]
    return np.column_stack(columns)


def combined(estimates: Floats, correlations: Floats) -> Floats:
    """Return a score for each row, from values that are standard normal, roughly, without memory.

    The score is minus the log of a weighted harmonic mean of four rough p-values. It is no p-value
    itself: that comes from setting it against the scores of surrogates.
    """
    squares = correlations.reshape(len(correlations), -1, 4) ** 2
    n_lags = squares.shape[1]
    pvalues = [
        chdtrc(1, squares[:, 0, 0]),
        chdtrc(n_lags, squares[:, :, 0].sum(axis=1)),
        chdtrc(3 * n_lags, squares[:, :, 1:].sum(axis=(1, 2))),
        stdtr(_TAILS, -estimates),
    ]
    return np.log((_WEIGHTS[:, None] / np.maximum(pvalues, 1e-300)).sum(axis=0))
