"""How precise an estimate is."""

from dataclasses import dataclass, field

import neo
import numpy as np
import quantities as pq
from scipy.special import stdtrit

from ._base.checks import number_between
from ._base.notes import MURError, Note, warn_of
from ._base.types import Floats, Unpack
from ._inference.keywords import MEMORY, MemoryTest, taking
from ._inference.memory import MemoryTask
from ._inference.nulls import SHORT_TRIAL, usual_trial_size
from ._inference.options import Options
from ._inference.runner import judge_one
from ._mur import task_of
from ._result.base import per_second
from ._result.single import MURResult
from ._trains.train import TooFewSpikesError

_N_BLOCKS = 10
_MIN_HISTORIES = 100
# The spread among blocks misses part of the estimator's noise and bias. These two were set on
# simulations, and docs/evidence/accuracy.md gives the coverage on fresh ones and other processes.
_NULL_SHARE = 1 / 3
_WIDENING = 1.25


@dataclass(frozen=True, eq=False)
class ConfidenceInterval:
    """Bounds on the MUR, in nats/s at the observed firing rate.

    Attributes
    ----------
    low, high, standard_error : pq.Quantity
        The bounds lie evenly around ``result.cmur``, so ``low`` can be negative.
    confidence_level : float
    result : MURResult
        The estimate, with its annotations.
    """

    low: pq.Quantity
    high: pq.Quantity
    standard_error: pq.Quantity
    confidence_level: float
    result: MURResult = field(repr=False)


@taking(MEMORY | {"method": "ksg"}, "n_sample_times", "sample_times", "alpha")
def mur_confidence_interval(
    spiketrain: neo.SpikeTrain, *, confidence_level: float = 0.95, **keywords: Unpack[MemoryTest]
) -> ConfidenceInterval:
    """Give bounds on a stationary train's MUR.

    The standard error combines the spread of the spikes' shares among ten consecutive blocks
    with the spread of the surrogates. The firing rate is taken as observed: divide by
    ``result.firing_rate`` for bounds in nats per spike. The bounds do not allow for bias, and
    can lie a little low on a few hundred strongly rhythmic intervals, such as heartbeats. In
    short trials they cannot hold their level, and a warning says so.

    Parameters
    ----------
    spiketrain, history_length, n_neighbors, epochs, gaps, resolution, n_surrogates, rng, n_jobs
        As in :func:`corrected_mur`. At least 100 spikes must have a full history.
    given, given_kwargs, surrogate, surrogate_kwargs, test
        As there.
    confidence_level : float
        Between 0 and 1.
    method : {"ksg"}
        ``"kl"`` is refused: its bias is often many times its spread.

    Returns
    -------
    ConfidenceInterval

    Examples
    --------
    >>> from elephant_mur.generation import TentMapProcess
    >>> process = TentMapProcess(n_spikes=1000, rng=0)
    >>> bounds = mur_confidence_interval(process.generate_spiketrain(), rng=0)
    >>> truth = process.true_mur_per_spike() * bounds.result.firing_rate
    >>> bool(bounds.low < truth < bounds.high)
    True
    """
    level = number_between("confidence_level", confidence_level, 0, 1)
    task = task_of(spiketrain, Options.checked(keywords), keywords)
    _check(task, length := task.options.lengths[0])
    outcome = judge_one(task, keywords["n_jobs"])
    error, notes = _error_and_notes(task, length, outcome.null)
    warn_of(notes)
    result = MURResult._of(outcome.noting([*outcome.notes, *notes]))
    low, high = (per_second(float(result.cmur) + s * margin(error, level)) for s in (-1, 1))
    return ConfidenceInterval(low, high, per_second(error), level, result)


def margin_of(task: MemoryTask, result: MURResult) -> float:
    """Return how far the bounds at ``1 - alpha`` lie from a cMUR, or refuse if none would hold."""
    _check(task, result.history_length)
    error, notes = _error_and_notes(task, result.history_length, result._null)
    if notes:
        raise MURError(notes[0])
    return margin(error, 1 - task.options.criteria.alpha)


def standard_error(shares: Floats, further_variance: float) -> float:
    """Return that of the mean of the spikes' shares, from their spread among blocks of time."""
    among_blocks = np.var([block.mean() for block in np.array_split(shares, _N_BLOCKS)], ddof=1)
    return float(np.sqrt(among_blocks / _N_BLOCKS + further_variance))


def margin(error: float, level: float) -> float:
    """Return how far bounds lie from an estimate with such a standard error."""
    return float(stdtrit(_N_BLOCKS - 1, (1 + level) / 2) * error)


def _check(task: MemoryTask, length: int) -> None:
    if not task.options.estimator.is_accurate:
        raise MURError(
            "option.invalid",
            "{method=name} has no confidence interval, since its bias is often many times "
            "its spread.",
            'Use {method="ksg"}.',
            name=task.options.estimator.name,
        )
    if length < 2:
        raise MURError("estimate.no_bounds", "No history was found that tells anything.")
    if (found := len(task.train.intervals.complete(length))) < _MIN_HISTORIES:
        raise TooFewSpikesError(
            "input.too_few_spikes",
            "Too few spikes: {n} of {n_spikes} have a full history, but a confidence interval "
            "needs at least {needed}.",
            "Use a longer recording.",
            n=found,
            n_spikes=task.train.n_spikes,
            needed=_MIN_HISTORIES,
        )


def _error_and_notes(task: MemoryTask, length: int, surrogates: Floats) -> tuple[float, list[Note]]:
    """Return the standard error, and say if short trials bias the estimate by more than that."""
    shares = task.train.intervals.rate * task.analysis.local_values(length)
    error = _WIDENING * standard_error(shares, _NULL_SHARE * surrogates.var())
    size, null = usual_trial_size(task.train.intervals), task.options.null
    # Slow memory outlasts longer trials too. What the shuffles keep of it shows in their median.
    keeps_much = not null.is_pooled and size < 5 * SHORT_TRIAL and np.median(surrogates) > error
    if not (keeps_much or size < SHORT_TRIAL / (2 if null.is_pooled else 1)):
        return error, []
    problem = (
        "With trials of about {size:.0f} intervals the confidence interval cannot hold its level: "
        "the memory may lie well above it."
    )
    remedy = "Use longer trials, or {gaps=} for holes in one recording."
    return error, [Note("estimate.biased_bounds", problem, remedy, size=size)]
