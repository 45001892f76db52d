"""The omnibus test's correlations, made standard normal under shuffles within trials.

Where trials differ in rate, such shuffles keep part of each correlation, and in short trials the
correlations move together. Their means and covariances over all shuffles have a closed form
(Mantel 1967), so no shuffle is drawn.
"""

import numpy as np

from .._base.types import Floats, Integers
from .._estimators.intervals import Intervals
from .._estimators.ranks import normal_scores, ranks_of

_LEAST_OWN_SHARE = 0.05  # Of a correlation's variance, that the others must leave unexplained.


def standardised(
    intervals: Intervals, length: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Return the correlations of one row of intervals, and their effective size.

    They are in the order of ``omnibus.correlations``, each freed of those before it. The size says
    how many pairs of equal weight would add up as evenly. It is the same for any shuffle, and 0 if
    shuffles change too little.
    """
    sizes = intervals.trial_sizes
    starts = sizes.cumsum() - sizes

    def centred(values: Floats) -> Floats:
        return values - (np.add.reduceat(values, starts) / sizes).repeat(sizes)

    scores = normal_scores(sizes.sum()).take(ranks_of(intervals.values[None], rng)[0])
    features = np.array([centred(scores), centred(scores**2)])
    lags = np.arange(1, length)
    is_present = intervals.positions >= lags[:, None]
    is_past = np.array([np.roll(row, -lag) for row, lag in zip(is_present, lags, strict=True)])
    sums = [
        np.einsum("ai,bi->ab", features[:, lag:] * row[lag:], features[:, :-lag])
        for row, lag in zip(is_present, lags, strict=True)
    ]
    means, covariances = _moments(features, is_present, is_past, sizes)
    covariance = covariances.sum(axis=0)

    # The linear correlations go first, so that the others take nothing from them.
    order = np.argsort(np.arange(len(means)) % 4 > 0, kind="stable")
    whitened = np.zeros(len(order))
    try:
        factor = np.linalg.cholesky(covariance[np.ix_(order, order)])
    except np.linalg.LinAlgError:
        return whitened, 0.0
    if (factor.diagonal() ** 2 <= _LEAST_OWN_SHARE * covariance.diagonal()[order]).any():
        return whitened, 0.0
    whitened[order] = np.linalg.solve(factor, (np.ravel(sums) - means)[order])
    shares = covariances[:, 0, 0] / covariance[0, 0]
    return whitened, float(1 / np.sum(shares**2 / sizes))


def _moments(
    features: Floats, is_present: np.ndarray, is_past: np.ndarray, sizes: Integers
) -> tuple[Floats, Floats]:
    """Return the mean of each lag's sums of products, and each trial's share of their covariances.

    The features sum to 0 in each trial. Two pairs of intervals are the same pair, share an
    interval in the same role or in opposite roles, or lie apart. Each case has its own expectation.
    """
    starts, n_sums = sizes.cumsum() - sizes, 4 * len(is_present)

    def products(first: np.ndarray, second: np.ndarray) -> Floats:
        """Return, for each trial, the sum of each row of one array times each of another."""
        return np.array([np.add.reduceat(row * second, starts, 1, float) for row in first]).T

    # The numbers of such cases have the axes trial, lag, lag.
    n_pairs = np.add.reduceat(is_present, starts, 1, float).T
    same = n_pairs[:, None] * np.eye(len(is_present))
    alike = products(is_present, is_present) + products(is_past, is_past) - 2 * same
    opposite = products(is_present, is_past) + products(is_past, is_present)
    apart = n_pairs[:, None] * n_pairs[..., None] - same - alike - opposite
    # The ways to pick two, three and four intervals in order.
    two, three, four = np.cumprod(sizes - np.arange(4.0)[:, None], axis=0)[1:].clip(1)[
        ..., None, None
    ]
    same, alike, opposite, apart = same / two, alike / three, opposite / three, apart / four

    squares = (features[:, None] * features).reshape(4, -1)
    second = products(features, features)
    fourth = products(squares, squares).reshape(-1, 2, 2, 2, 2)
    means = -np.einsum("tl,tab->tlab", n_pairs / two[:, 0], second).reshape(-1, n_sums)
    expected = (
        np.einsum("tlm,tab,tcd->tlabmcd", apart, second, second)
        + np.einsum("tlm,tac,tbd->tlabmcd", apart + same - alike, second, second)
        + np.einsum("tlm,tad,tbc->tlabmcd", apart - opposite, second, second)
        + np.einsum("tlm,tabcd->tlabmcd", 2 * (alike + opposite) - same - 6 * apart, fourth)
    )
    covariances = expected.reshape(-1, n_sums, n_sums) - means[:, None] * means[..., None]
    return means.sum(axis=0), covariances
