"""The accurate estimator: the mutual information between an interval and those before it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from .._base.types import Floats, Integers
from .base import Estimator
from .intervals import Intervals, histories
from .jit import kernel
from .neighbours.counts import digamma_of, marginal_counts
from .ranks import normal_scores, ranks_of
from .straighten import straightened

_MUCH_LEFT = 1.5  # Over the root of the number of histories: about three times chance.
_STRONG = 0.6  # Nats. Above this, whitening can hide separate regimes from the search.
_CHANCE_FIT = 3.0  # Times columns over histories: more nats than a fit finds by chance.
_IN_A_CELL = 4
_TINY = 1e-12


@dataclass(frozen=True)
class Kraskov(Estimator):
    """A linear fit on normal scores, and Kraskov's first estimator for what the fit leaves."""

    name = "ksg"
    default_neighbors = 10
    is_accurate = True
    is_distribution_free = True

    def min_histories(self, length: int) -> int:
        """Ask for more than neighbours, and enough for any fit."""
        return max(self.n_neighbors + 1, 2 * length)

    def prepared(self, intervals: Intervals, rounding: float) -> Intervals:
        """Hide floating-point errors, whose pattern ranks would magnify."""
        return intervals.snapped(2 * rounding)

    def local_values(self, intervals: Intervals, length: int, rng: np.random.Generator) -> Floats:
        """Return each complete history's share in nats."""
        ranks, newest = ranks_of(np.atleast_2d(intervals.values), rng), intervals.complete(length)
        shares, left = self._fitted(ranks, newest, length)
        nonlinear = left > _MUCH_LEFT * math.sqrt(len(newest))
        doubtful = nonlinear | (shares.mean(axis=1) > _STRONG)
        if doubtful.any():
            ranks = ranks[doubtful]
            points = histories(ranks + rng.random(ranks.shape), newest, length)
            by_column = [_orders(ranks, newest - lag) for lag in reversed(range(length))]
            shares[doubtful] = self._refined(shares[doubtful], points, by_column)
        return shares

    def _fitted(self, ranks: Integers, newest: Integers, length: int) -> tuple[Floats, Floats]:
        """Return the shares from a fit and a search, and the sum of the search's in each row."""
        scores = normal_scores(ranks.shape[1]).take(ranks)
        points, log_spreads = _whitened(scores, newest, length)
        for row in np.flatnonzero(-log_spreads > _STRONG + _CHANCE_FIT * length / len(newest)):
            scores[row] = straightened(ranks[row], newest, length)
            points[row], log_spreads[row] = _whitened(scores[row], newest, length)

        # I(z; past) = H(z) - H(e) + I(e; past), for the residual e of any fit.
        # Whitening only rescales the oldest column, so its ranks still sort it.
        orders = {0: _orders(ranks, newest - length + 1), length - 1: points[..., -1].argsort()}
        left = _kraskov(points, self.n_neighbors, orders)
        shares = _log_spacings(histories(scores, newest, 1), _orders(ranks, newest))
        shares += left - _log_spacings(points, orders[length - 1]) - log_spreads
        return shares, left.sum(axis=1)

    def _refined(self, shares: Floats, points: Floats, by_column: list[Integers]) -> Floats:
        """Search again with half the neighbours: in the whole past, and in each interval of it.

        Where dependence is far from linear a search errs low, the more so the more neighbours
        and columns it takes. Part of the past never tells more than the whole, so every one of
        these estimates is a lower bound, and the highest is kept.
        """
        length = points.shape[2]
        pairs = [(i, length - 1) for i in reversed(range(length - 1))]
        for columns in dict.fromkeys([*pairs, (*range(length),)]):
            part = points.take(columns, axis=2)
            if len(columns) == 2 and (_ceiling(part) < shares.mean(axis=1)).all():
                continue
            orders = dict(enumerate(by_column[i] for i in columns))
            finer = _kraskov(part, (self.n_neighbors + 1) // 2, orders)
            shares = np.where((finer - shares).sum(axis=1, keepdims=True) > 0, finer, shares)
        return shares


def _ceiling(pairs: Floats) -> Floats:
    """Return more than a search would find between two columns of ranks, from their histogram.

    Its cells are as fine as a search's balls. Those can shrink, and find up to twice as much.
    """
    n_sets, n_points, _ = pairs.shape
    n_bins = max(math.isqrt(n_points // _IN_A_CELL), 1)
    bins = (pairs * (n_bins / (pairs.max() + 1))).astype(np.int64)
    cells = (np.arange(n_sets)[:, None] * n_bins + bins[..., 0]) * n_bins + bins[..., 1]
    crowding = digamma_of(np.bincount(cells.ravel()).take(cells), n_points).mean(axis=1)
    return 2 * (crowding - math.log(n_points / n_bins**2) + _MUCH_LEFT / math.sqrt(n_points))


def _whitened(scores: Floats, newest: Integers, length: int) -> tuple[Floats, Floats]:
    """Return the whitened histories, and the log of the spread that the last residual had."""
    points = histories(scores, newest, length)
    log_spreads = np.empty((len(points), 1))
    _whiten(points, log_spreads)
    return points, log_spreads


def _orders(ranks: Integers, chosen: Integers) -> Integers:
    """Return the indices that sort the chosen ranks in each row, with no sorting."""
    places = np.full(ranks.shape, -1)
    places[np.arange(len(ranks))[:, None], ranks.take(chosen, axis=1)] = np.arange(len(chosen))
    return places[places >= 0].reshape(len(ranks), -1)


def _kraskov(points: Floats, k: int, orders: dict[int, Integers]) -> Floats:
    """Return each point's share of the information between the last column and the others."""
    n_points = points.shape[1]
    digammas = digamma_of(marginal_counts(points, k, orders), n_points)
    return digamma(k) + digamma(n_points) - digammas[0] - digammas[1]


def _log_spacings(points: Floats, orders: Integers) -> Floats:
    """Return the terms of Vasicek's entropy of the last column, less a constant that cancels.

    SciPy has this estimate, but gives only the mean.
    """
    spacings = np.empty(points.shape[:2])
    _spacings(points, orders, math.isqrt(points.shape[1]), spacings)
    return np.log(spacings)


@kernel
def _spacings(points: Floats, orders: Integers, reach: int, spacings: Floats) -> None:
    for which in range(len(orders)):
        order = orders[which]
        for i in range(len(order)):
            low, high = max(i - reach, 0), min(i + reach, len(order) - 1)
            width = points[which, order[high], -1] - points[which, order[low], -1]
            spacings[which, order[i]] = max(width, _TINY) / (high - low)


@kernel
def _whiten(sets: Floats, log_spreads: Floats) -> None:
    """Replace each column by its standardised residual on those before it (Gram-Schmidt).

    Notes how widely the last residual spread before that. LAPACK would start threads of its own.
    """
    n_sets, n_rows, n_columns = sets.shape
    for which in range(n_sets):
        points = sets[which]
        for column in range(n_columns):
            for earlier in range(column):
                slope = 0.0
                for row in range(n_rows):
                    slope += points[row, column] * points[row, earlier]
                slope /= n_rows
                for row in range(n_rows):
                    points[row, column] -= slope * points[row, earlier]
            mean = square = 0.0
            for row in range(n_rows):
                mean += points[row, column]
                square += points[row, column] ** 2
            mean /= n_rows
            spread = math.sqrt(max(square / n_rows - mean**2, _TINY**2))
            for row in range(n_rows):
                points[row, column] = (points[row, column] - mean) / spread
            log_spreads[which, 0] = math.log(spread)
