"""How precise an estimate is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import neo
import numpy as np
import quantities as pq
from scipy.special import stdtrit

from ._base.checks import number_between, warn_of
from ._base.seeds import as_seed
from ._base.types import Seed
from ._estimators.methods import methods_where
from ._inference.memory import MemoryTask
from ._inference.nulls import SHORT_TRIAL, usual_trial_size
from ._inference.options import Options
from ._inference.runner import run_one
from ._parallel.threads import thread_count
from ._result.base import per_second
from ._result.single import MURResult
from ._trains.train import TooFewSpikesError, read_train

_N_BLOCKS = 10
_MIN_HISTORIES = 100
# The spread among blocks misses part of the estimator's noise and bias. These two were set on
# simulations, and docs/validation.md gives the coverage on fresh ones and on other processes.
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


def mur_confidence_interval(
    spiketrain: neo.SpikeTrain,
    *,
    confidence_level: float = 0.95,
    history_length: int = 3,
    n_neighbors: int | None = None,
    method: str = "ksg",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    given: Any = None,
    given_kwargs: Mapping[str, Any] | None = None,
    resolution: pq.Quantity | Literal["auto"] | None = "auto",
    n_surrogates: int | Literal["auto"] = 100,
    surrogate: str | Callable[..., Any] = "strict_isi_shuffle",
    surrogate_kwargs: Mapping[str, Any] | None = None,
    test: str = "mur",
    rng: Seed = None,
    n_jobs: int | None = None,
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
    given, given_kwargs
        As there.
    surrogate, surrogate_kwargs, test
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
    options = Options.checked(**locals())
    if not options.estimator.is_accurate:
        raise ValueError(
            f"method={method!r} has no confidence interval, since its bias is often many times "
            f"its spread. Use {methods_where(lambda each: each.is_accurate)}."
        )
    train = read_train([spiketrain], options.selection)
    if (found := len(train.intervals.complete(history_length))) < _MIN_HISTORIES:
        raise TooFewSpikesError(
            f"Too few spikes: {found} of {train.n_spikes} have a full history, but a confidence "
            f"interval needs at least {_MIN_HISTORIES}. Use a longer recording."
        )
    task = MemoryTask(train, options, as_seed(rng))
    analysis = task.analysis
    warn_of([*task.notes, *options.criteria.notes])
    outcome = run_one(task, options.criteria, thread_count(n_jobs))
    shares = train.intervals.rate * analysis.local_values(history_length)
    among_blocks = np.var([block.mean() for block in np.array_split(shares, _N_BLOCKS)], ddof=1)
    error = _WIDENING * np.sqrt(among_blocks / _N_BLOCKS + _NULL_SHARE * outcome.null.var())
    notes = _trial_notes(task, float(np.median(outcome.null)), error)
    warn_of(notes)
    outcome.record["warnings"] = " ".join([*task.notes, *notes])
    result = MURResult._of(outcome)
    margin = stdtrit(_N_BLOCKS - 1, (1 + level) / 2) * error
    low, high = (per_second(float(result.cmur) + each) for each in (-margin, margin))
    return ConfidenceInterval(low, high, per_second(error), level, result)


def _trial_notes(task: MemoryTask, taken_off: float, error: float) -> list[str]:
    """Say so if trials are short enough to bias the estimate by more than the bounds allow."""
    size, null = usual_trial_size(task.train.intervals), task.options.null
    # Slow memory outlasts longer trials too. What the shuffles keep of it shows in their median.
    keeps_much = not null.is_pooled and size < 5 * SHORT_TRIAL and taken_off > error
    if not (keeps_much or size < SHORT_TRIAL / (2 if null.is_pooled else 1)):
        return []
    return [
        f"With trials of about {size:.0f} intervals the confidence interval cannot hold its level: "
        "the memory may lie well above it. Use longer trials, or gaps= for holes in one recording."
    ]
