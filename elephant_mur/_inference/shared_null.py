"""One null for all trains, where the null does not depend on the intervals' values.

Times the root of the number of histories, it changes slowly with that number, and hardly at all
with gaps. So it is known at a few sizes, and interpolated between them. Shuffles within trials
keep its shape but move its centre and its spread, and those are then fitted to a few shuffles.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from .._base.types import Floats
from .._estimators.base import Estimator
from .null_tables import BATCHES, LEVELS, LOWEST, at, scores_of, simulation
from .significance import Verdict

FEWEST = min(BATCHES)
_LAST_GROWTH = 0.07  # Set on memoryless trains of 16,384 and 100,000 intervals, at l = 2 and 3.
_SHOWN = (np.arange(100, 0, -1) - 0.5) / 100  # The levels of the quantiles that a result keeps.
#: Nats. Where shuffles keep more, some of them cross the limits at which the estimator changes
#: its method, and their distribution can have two peaks.
_MOST_KEPT = 0.35
#: In trials the sequential test leans on the estimate, as shuffles move the correlations less.
#: This further weight keeps its power against memory that no correlation shows.
_EXTRA_WEIGHT = 1 / 3
_PRICE = 1.1  # Of that harmonic mean of two p-values, which alone passes 0.05 in 5.5% of trains.


def applies(estimator: Estimator, length: int, n_histories: int) -> bool:
    """Whether the null of this size is known to follow from those that are simulated."""
    # With longer histories it still moves above these sizes, and costs more than it would save.
    in_range = n_histories >= FEWEST and (length <= 3 or n_histories <= 1024)
    return in_range and estimator.is_distribution_free and estimator.min_histories(length) <= 32


class SharedNull(NamedTuple):
    """The estimate in nats, and the omnibus score, that are exceeded at each of the levels."""

    estimates: Floats
    scores: Floats

    @classmethod
    def of(cls, estimator: Estimator, length: int, size: float, n_threads: int) -> "SharedNull":
        """Return the null for this many histories."""
        estimates, scores = sum(
            (w * simulation(estimator, length, n).table(n_threads) for n, w in _weights(size)),
            np.zeros(1),
        )
        # The spread still grows a little above the largest size that is simulated.
        way = max(0.0, 1 - (max(BATCHES) / size) ** 0.5)
        estimates += _LAST_GROWTH * way * (estimates - at(0.5, estimates))
        return cls(estimates / np.sqrt(size), scores)

    def judge(self, estimate: float, correlations: Floats, rate: float, alpha: float) -> Verdict:
        """Test a MUR in nats/s, together with any omnibus correlations."""
        pvalue = self._pvalue(estimate / rate, correlations)
        null, threshold = rate * at(_SHOWN, self.estimates), rate * self._threshold(alpha)
        return Verdict(estimate, threshold, pvalue, "shared null", null)

    def fit_and_judge(
        self,
        estimate: float,
        correlations: Floats,
        rate: float,
        alpha: float,
        shuffles: Iterable[Floats],
    ) -> Verdict | None:
        """Do the same with a fitted centre and spread, or return None if the shape may not hold.

        ``shuffles`` yields the MURs of further shuffles. Student's t allows for the noise of the
        fit, and more are drawn only while that noise raises a p-value which might be significant.
        """
        shown = at(_SHOWN, self.estimates)
        mean, spread = shown.mean(), shown.std(ddof=1)

        def pvalue_at(deviation: float) -> float:
            value = mean + spread * deviation
            joint, alone = self._pvalue(value, correlations), self._pvalue(value, np.empty(0))
            mixed = _PRICE / ((1 - _EXTRA_WEIGHT) / joint + _EXTRA_WEIGHT / alone)
            return min(mixed, 1.0) if len(correlations) else alone

        drawn = np.empty(0)
        for more in shuffles:
            if not len(drawn) and (more.mean() > _MOST_KEPT * rate or not np.ptp(more)):
                return None
            drawn = np.concatenate([drawn, more])
            n, centre, own_spread = len(drawn), drawn.mean(), drawn.std(ddof=1)
            error = own_spread * np.sqrt(1 + 1 / n)
            pvalue = pvalue_at(-float(ndtri(stdtr(n - 1, (centre - estimate) / error))))
            # What an exact fit might show, if this one has erred on the high side.
            hope = pvalue_at((estimate - centre) / min(own_spread, rate * spread) + 1 / np.sqrt(n))
            if pvalue < 2 * LOWEST or hope > min(2 * max(alpha, 0.05), pvalue / 1.25):
                break
        null = centre + error * (shown - mean) / spread
        level = ndtr((mean - self._threshold(alpha)) / spread)
        threshold = float(centre - error * stdtrit(n - 1, level)) if level else np.inf
        return Verdict(estimate, threshold, pvalue, "fitted null", null)

    def _pvalue(self, estimate: float, correlations: Floats) -> float:
        if not len(correlations):
            return float(np.interp(estimate, self.estimates, LEVELS, left=1.0))
        score = scores_of(np.array([estimate]), correlations[None], self.estimates)[0]
        return float(np.interp(score, self.scores, LEVELS, left=1.0))

    def _threshold(self, alpha: float) -> float:
        return float(at(alpha, self.estimates)) if alpha >= LOWEST else np.inf


def _weights(size: float) -> list[tuple[int, float]]:
    """Interpolate in one over the root of the size, along which the null moves evenly."""
    places = -(np.array(list(BATCHES)) ** -0.5)
    weights = (np.interp(-(size**-0.5), places, each) for each in np.eye(len(places)))
    return [(each, w) for each, w in zip(BATCHES, weights, strict=True) if w > 1e-9]
