"""When a train uses its memory: spike by spike, and in sliding windows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import neo
import numpy as np
import quantities as pq

from ._base.checks import duration, warn_of
from ._base.seeds import as_seed, seed_of_part
from ._base.types import Seed
from ._inference.memory import MemoryTask
from ._inference.options import Options
from ._inference.runner import run_one
from ._parallel.threads import run_each, thread_count
from ._result.base import with_units
from ._result.single import MURResult
from ._trains.events import loaded, read_events
from ._trains.train import TooFewSpikesError, join_trials, read_train

_MAX_WINDOWS = 1_000_000
_BY_WINDOW = (
    "mur",
    "threshold",
    "pvalue",
    "significant",
    "firing_rate",
    "n_spikes",
    "cmur_per_spike",
)


def local_mur(
    spiketrain: neo.SpikeTrain,
    *,
    history_length: int = 3,
    n_neighbors: int | None = None,
    method: str = "kl",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    given: Any = None,
    given_kwargs: Mapping[str, Any] | None = None,
    resolution: pq.Quantity | Literal["auto"] | None = "auto",
    n_sample_times: int | None = None,
    sample_times: pq.Quantity | None = None,
    rng: Seed = None,
) -> neo.IrregularlySampledSignal:
    """Give each spike's share of the MUR: how much likelier its history made it.

    The mean share times the firing rate is what :func:`memory_utilization_rate` gives for the
    same seed. Single shares are noisy and not corrected for bias; average many.

    Parameters
    ----------
    spiketrain, history_length, n_neighbors, method, epochs, gaps, resolution
        As in :func:`memory_utilization_rate`.
    given, given_kwargs
        As there.
    n_sample_times, sample_times, rng
        As there.

    Returns
    -------
    neo.IrregularlySampledSignal
        Nats, as a dimensionless value at each spike that has a full history. Its annotations
        hold ``mur``, ``firing_rate``, the parameters and the seed.

    Examples
    --------
    >>> from elephant_mur.generation import TentMapProcess
    >>> local_mur(TentMapProcess(n_spikes=500, rng=0).generate_spiketrain(), rng=0).shape
    (497, 1)
    """
    options = Options.checked(**locals())
    spiketrain = loaded(spiketrain)
    train = read_train([spiketrain], options.selection)
    task = MemoryTask(train, options, as_seed(rng))
    analysis = task.analysis
    warn_of(analysis.notes)
    shares = analysis.local_values(history_length)
    found = {
        "mur": train.intervals.rate * shares.mean(),
        "n_sample_times": analysis.estimator.n_sample_times,
    }
    return neo.IrregularlySampledSignal(
        (train.ends[train.intervals.complete(history_length)] * pq.s).rescale(spiketrain.units),
        shares,
        units=pq.dimensionless,
        name="local MUR",
        description="Each spike's share of the memory utilization rate, in nats",
        **with_units(task.describe() | found),
    )


def time_resolved_mur(
    spiketrain: neo.SpikeTrain,
    *,
    window: pq.Quantity,
    step: pq.Quantity | None = None,
    history_length: int = 3,
    n_neighbors: int | None = None,
    method: str = "kl",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    given: Any = None,
    given_kwargs: Mapping[str, Any] | None = None,
    resolution: pq.Quantity | Literal["auto"] | None = "auto",
    n_surrogates: int | Literal["auto"] = 100,
    alpha: float = 0.05,
    surrogate: str | Callable[..., Any] = "strict_isi_shuffle",
    surrogate_kwargs: Mapping[str, Any] | None = None,
    test: str = "mur",
    rng: Seed = None,
    n_jobs: int | None = None,
) -> neo.AnalogSignal:
    """Give the corrected MUR in windows that slide from ``t_start`` to ``t_stop``.

    Parameters
    ----------
    spiketrain, history_length, n_neighbors, method, epochs, gaps, resolution, rng, n_jobs
        As in :func:`corrected_mur`.
    given, given_kwargs
        As there.
    n_surrogates, alpha, surrogate, surrogate_kwargs, test
        As there.
    window : pq.Quantity
        The length of a window. Aim at 300 spikes or more in each.
    step : pq.Quantity, optional
        From one window to the next; by default half a window.

    Returns
    -------
    neo.AnalogSignal
        The cMUR in 1/s at the centre of each window; NaN where spikes are too few. The
        annotations ``pvalue``, ``significant``, ``mur``, ``threshold``, ``cmur_per_spike``,
        ``firing_rate`` and ``n_spikes`` have a value for each window (Neo does not slice them
        with the signal). The p-values are not corrected for the number of windows.

    Examples
    --------
    >>> from elephant_mur.generation import HeartbeatProcess
    >>> beats = HeartbeatProcess(t_stop=600 * pq.s, rng=0).generate_spiketrain()
    >>> course = time_resolved_mur(beats, window=300 * pq.s, rng=0)
    >>> course.times.magnitude.tolist(), course.annotations["significant"].tolist()
    ([150.0, 300.0, 450.0], [True, True, True])
    """
    options = Options.checked(**locals())
    width = duration("window", window)
    stride = width / 2 if step is None else duration("step", step)
    n_threads, seed, events = thread_count(n_jobs), as_seed(rng), read_events(spiketrain)
    starts = events.extent[0] + stride * np.arange(_count_windows(*events.extent, width, stride))
    train = join_trials([events], options.selection)
    whole, notes = MemoryTask(train, options, seed), list(train.notes)
    if options.given is not None:  # The response is fitted once, to all the spikes.
        train, notes = (
            replace(train, rescaled=whole.analysis.intervals.values),
            whole.analysis.notes,
        )
    found: list[Any] = [None] * len(starts)

    def analyse(i: int) -> None:
        part = train.between(starts[i], starts[i] + width)
        task = MemoryTask(part, options, seed_of_part(seed, i))
        try:
            outcome = run_one(task, options.criteria, 1)
        except TooFewSpikesError as error:
            outcome = task.failed(str(error))
        found[i] = MURResult._of(outcome)._values()

    run_each(analyse, len(starts), n_threads)
    notes = [
        *notes,
        *options.criteria.notes,
        *[v["warnings"] for v in found if v["warnings"]][:1],
    ]
    if all(values["reason"] for values in found):
        notes.append(
            f"Every window gave NaN: use a longer window. In the first: {found[0]['reason']}"
        )
    warn_of(notes)
    by_window = {name: np.array([values[name] for values in found]) for name in _BY_WINDOW}
    if options.criteria.is_auto:
        by_window |= {k: np.array([v[k] for v in found]) for k in ("n_surrogates", "pvalue_method")}
    return neo.AnalogSignal(
        np.array([values["cmur"] for values in found]) / pq.s,
        t_start=(starts[0] + width / 2) * pq.s,
        sampling_period=stride * pq.s,
        name="cMUR",
        description="The corrected memory utilization rate in sliding windows, in nats/s",
        window=width * pq.s,
        step=stride * pq.s,
        **with_units(whole.describe() | options.describe_test() | by_window),
    )


def _count_windows(start: float, stop: float, width: float, stride: float) -> int:
    steps = (stop - start - width) / stride + 1e-9
    if steps < 0:
        raise ValueError(f"window is {width:g} s, longer than the train's {stop - start:g} s.")
    if steps >= _MAX_WINDOWS:
        raise ValueError(f"step gives {steps:.3g} windows, and the limit is {_MAX_WINDOWS:,}.")
    return int(steps) + 1
