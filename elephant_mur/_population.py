"""The corrected MUR of many units."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, Literal

import neo
import numpy as np
import quantities as pq

from ._base.checks import warn_of
from ._base.seeds import as_seed, seed_of_part
from ._base.types import Seed
from ._inference.checkpoint import Checkpoint
from ._inference.memory import MemoryTask
from ._inference.options import Options
from ._inference.runner import Workers, run_many
from ._inference.task import Outcome
from ._result.population import PopulationResult
from ._result.single import MURResult
from ._trains.containers import Unit, units_in
from ._trains.epochs import gaps_from_argument
from ._trains.events import loaded, read_events
from ._trains.selection import Selection
from ._trains.train import Train, join_trials


def population_mur(
    spiketrains: Any,
    *,
    history_length: int | Literal["auto"] = 3,
    n_neighbors: int | None = None,
    method: str = "kl",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | Callable[..., neo.Epoch] | None = None,
    given: Any = None,
    given_kwargs: Mapping[str, Any] | None = None,
    resolution: pq.Quantity | Literal["auto"] | None = "auto",
    n_sample_times: int | None = None,
    sample_times: pq.Quantity | None = None,
    n_surrogates: int | Literal["auto"] = 100,
    alpha: float = 0.05,
    surrogate: str | Callable[..., Any] = "strict_isi_shuffle",
    surrogate_kwargs: Mapping[str, Any] | None = None,
    test: str = "mur",
    rng: Seed = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | Literal["auto"] = "auto",
    checkpoint: str | PathLike[str] | None = None,
) -> PopulationResult:
    """Run :func:`corrected_mur` on every unit, and control the false-discovery rate.

    A unit that is silent or broken gives NaN and its ``reason``. One warning sums up all such
    units, and anything else that was noticed.

    Parameters
    ----------
    spiketrains : container
        A Segment, Block, Group or SpikeTrainList, any iterable of trains, a dict from names to
        trains, or ``elephant.trials.Trials``, whose trials are pooled for each neuron.
    history_length, n_neighbors, method, epochs, resolution, n_sample_times, sample_times
        As in :func:`corrected_mur`.
    gaps : neo.Epoch or callable, optional
        Gaps that all units share, or a function that finds a train's own, such as
        :func:`detect_artifacts`.
    given, given_kwargs
        As there. ``given="population"`` is the rate of the other units.
    n_surrogates, surrogate, surrogate_kwargs, test
        As there.
    alpha : float
        The false-discovery rate, and the level of each unit's own test.
    rng : int or numpy.random.Generator, optional
        Each unit gets its own seed, from this and its place in the input.
    n_jobs : int, optional
        The number of threads: by default every core, or with an executor one for each task.
    executor : optional
        One of ``elephant.parallel``, a ``concurrent.futures.Executor`` or a
        ``dask.distributed.Client``. It is left open. The results do not depend on it.
    progress : bool or "auto"
        Show a bar. ``"auto"`` does so in terminals and notebooks.
    checkpoint : path, optional
        Each finished unit is added to this file. A later call takes from it the units whose
        spikes, options and seed are unchanged, and without ``rng`` it takes the seed too.

    Returns
    -------
    PopulationResult

    Examples
    --------
    >>> from elephant_mur.generation import HeartbeatProcess
    >>> people = HeartbeatProcess(n_spikes=300, rng=0).generate_n_spiketrains(3)
    >>> population_mur(people, rng=0).significant.tolist()
    [True, True, True]
    """
    find_gaps, gaps = (gaps, None) if callable(gaps) else (None, gaps)
    options = Options.checked(**locals(), may_select=True, is_population=True)
    workers = Workers.checked(**locals())
    units, seed = units_in(spiketrains), as_seed(rng)
    refuse_if_no_trains(units)
    read = partial(_read, selection=options.selection, find_gaps=find_gaps)
    if options.given is not None:
        options = replace(options, given=options.given.among(_readable(units, read)))

    def task_at(place: int) -> MemoryTask | Outcome:
        own_seed = seed_of_part(seed, place)
        try:
            return MemoryTask(read(units[place]), options, own_seed)
        except Exception as error:
            return MemoryTask(Train.of([]), options, own_seed).failed(str(error))

    criteria = options.criteria
    with Checkpoint(checkpoint, seed) as kept:
        seed = kept.seed if rng is None else seed
        outcomes = run_many(len(units), task_at, criteria, kept, workers)
    results = tuple(map(MURResult._of, outcomes))
    population = PopulationResult(results, tuple(unit.labels for unit in units), str(seed))
    power = criteria.notes or population._power_notes(criteria.n_surrogates, criteria.alpha)
    # One train's artefacts are not another's.
    notes = (n.replace("artifacts(spiketrain)", "artifacts") for n in population._member_notes())
    warn_of([*notes, *power])
    return population


def _read(unit: Unit, selection: Selection, find_gaps: Callable[..., Any] | None) -> Train:
    trials = [read_events(each) for each in unit.trials]
    if find_gaps is not None:
        found = (gaps_from_argument(find_gaps(each)) for each in unit.trials)
        trials = [t._replace(gaps=np.r_[t.gaps, g]) for t, g in zip(trials, found, strict=True)]
    return join_trials(trials, selection)


def _readable(units: list[Unit], read: Callable[[Unit], Train]) -> Iterator[Train]:
    for unit in units:
        with suppress(Exception):  # It fails again when its own turn comes, and says why.
            yield read(unit)


def refuse_if_no_trains(units: list[Unit]) -> None:
    """One odd item is a broken unit. If all are odd, the caller has made a mistake."""
    items = [unit.trials[0] for unit in units]
    if items and not any(isinstance(i, pq.Quantity) or hasattr(i, "proxy_for") for i in items):
        loaded(items[0])
