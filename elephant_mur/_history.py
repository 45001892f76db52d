"""How far back a train's memory reaches."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import neo
import numpy as np
import quantities as pq

from ._base.checks import history_length_of, warn_of
from ._base.seeds import as_seed
from ._base.types import Integers, Seed
from ._inference.lengths import spread
from ._inference.memory import MemoryTask
from ._inference.options import Options
from ._inference.runner import run_one
from ._parallel.threads import thread_count
from ._result.base import per_second, read_only
from ._result.single import MURResult
from ._trains.train import read_train


@dataclass(frozen=True, eq=False)
class HistorySelection:
    """A chosen history length, and the profile that it was chosen from.

    Attributes
    ----------
    history_length : int
        1 means that no memory was found.
    pvalue : float
        Of there being no memory at any length. It allows for the choice.
    history_lengths : numpy.ndarray
        The lengths tried, from 2 up.
    profile, standard_error : pq.Quantity
        The cMUR at each length, and the spread of the surrogates there, in nats/s.
    result : MURResult
        What ``corrected_mur(history_length="auto")`` gives, with its annotations.
    """

    history_length: int
    pvalue: float
    history_lengths: Integers
    profile: pq.Quantity
    standard_error: pq.Quantity = field(repr=False)
    result: MURResult = field(repr=False)


def select_history_length(
    spiketrain: neo.SpikeTrain,
    *,
    max_history_length: int = 8,
    n_neighbors: int | None = None,
    method: str = "kl",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    given: Any = None,
    given_kwargs: Mapping[str, Any] | None = None,
    resolution: pq.Quantity | Literal["auto"] | None = "auto",
    n_surrogates: int | Literal["auto"] = 100,
    alpha: float = 0.05,
    surrogate: str = "strict_isi_shuffle",
    surrogate_kwargs: dict[str, object] | None = None,
    test: str = "mur",
    rng: Seed = None,
    n_jobs: int | None = None,
) -> HistorySelection:
    """Find the shortest history that holds as much memory as any.

    Its cMUR is at least half the highest, and within 2.5 standard errors of their difference.
    Each surrogate chooses by the same rule. If the train's memory does not stand out among
    theirs, the length is 1. Memory of the interval ``j`` places back needs a length of ``j + 1``.

    Parameters
    ----------
    spiketrain, n_neighbors, method, epochs, gaps, resolution, rng, n_jobs
        As in :func:`corrected_mur`.
    given, given_kwargs
        As there.
    n_surrogates, alpha, surrogate, surrogate_kwargs, test
        As there.
    max_history_length : int
        The longest to try.

    Returns
    -------
    HistorySelection

    Examples
    --------
    >>> from scipy.stats import gamma
    >>> from elephant_mur.generation import GaussianCopulaProcess
    >>> process = GaussianCopulaProcess(gamma(4, scale=0.02), correlation=0.6, lag=3, rng=0)
    >>> train = process.generate_spiketrain()
    >>> select_history_length(train, max_history_length=5, method="ksg", rng=0).history_length
    4
    """
    options = Options.checked(**locals())
    longest = history_length_of(max_history_length, "max_history_length")
    options = replace(options, lengths=range(2, longest + 1), select=True)
    task = MemoryTask(read_train([spiketrain], options.selection), options, as_seed(rng))
    analysis = task.analysis
    warn_of([*task.notes, *options.criteria.notes])
    outcome = run_one(task, options.criteria, thread_count(n_jobs))
    result, profiles = MURResult._of(outcome), np.array(outcome.rows)[:, : len(analysis.lengths)]
    return HistorySelection(
        history_length=result.history_length,
        pvalue=result.pvalue,
        history_lengths=read_only(np.array(analysis.lengths)),
        profile=per_second(profiles[0] - np.median(profiles[1:], axis=0)),
        standard_error=per_second(spread(profiles)),
        result=result,
    )
