"""Testing a train by the shared null, where that is asked for and holds its level."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._base.seeds import Purpose, seed_of_part, stream
from .._base.types import Floats
from .._parallel.threads import run_each
from . import shared_null, within_trials
from .analysis import Analysis
from .shared_null import SharedNull
from .significance import Verdict

_LOOKS = 8, 16, 32, 64  # The numbers of shuffles after which a fit may stop.
_MANY = 4000  # Intervals or histories that take long enough to hide the cost of a call.


def verdict(analysis: Analysis, n_threads: int) -> Verdict | None:
    """Return the verdict, or None if surrogates must be counted.

    The choice never rests on the order of the intervals, so each way keeps its own level.
    """
    options, intervals, estimator = analysis.options, analysis.intervals, analysis.estimator
    if not options.criteria.is_auto or options.select or analysis.is_regular:
        return None
    (length,), alpha = analysis.lengths, options.criteria.alpha
    size = len(intervals.complete(length))
    if not (options.null.permutes_trials and shared_null.applies(estimator, length, size)):
        return None
    if options.null.permutes_all(intervals):
        # Few histories among many intervals give the correlations heavier tails.
        if size < min(200, 2 / 3 * analysis.n_points):
            return None
        row, null = analysis.observed(), SharedNull.of(estimator, length, size, n_threads)
        return null.judge(float(row[0]), row[1:], intervals.rate, alpha)

    if length > 3 or estimator.n_neighbors != estimator.default_neighbors:
        return None  # The level of a fit has been measured at the usual settings alone.
    correlations, null = np.empty(0), SharedNull.of(estimator, length, size, n_threads)
    if options.is_omnibus:
        rng = stream(analysis.seed, Purpose.ESTIMATE)
        correlations, effective = within_trials.standardised(intervals, length, rng)
        if effective < shared_null.FEWEST:
            return None
        scores = SharedNull.of(estimator, length, min(size, effective), n_threads).scores
        null = null._replace(scores=scores)
    estimate, shuffles = float(analysis.estimates()[0]), _shuffles(analysis, size, n_threads)
    return null.fit_and_judge(estimate, correlations, intervals.rate, alpha, shuffles)


def _shuffles(analysis: Analysis, size: int, n_threads: int) -> Iterator[Floats]:
    """Yield the MURs of the shuffles that each look at the fit adds."""
    intervals, (length,) = analysis.intervals, analysis.lengths
    step = 1 if analysis.n_points > _MANY else _LOOKS[0]  # Threads share those of a long train.
    seed = seed_of_part(analysis.seed, 0)  # If the fit is given up, the test needs fresh shuffles.

    def batch(index: int) -> Floats:
        rng = stream(seed, Purpose.SURROGATES, index)
        shares = analysis.estimator.local_values(intervals.shuffled(step, rng), length, rng)
        return intervals.rate * shares.mean(axis=1)

    # A short train starts with more, as they cost it little and steady its cMUR.
    for start, stop in pairwise([0, *(n // step for n in _LOOKS if n * size >= _MANY)]):
        yield np.ravel(run_each(batch, range(start, stop), n_threads))
