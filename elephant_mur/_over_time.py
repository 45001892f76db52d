"""When a train uses its memory: spike by spike, and in sliding windows."""

from dataclasses import replace

import neo
import numpy as np
import quantities as pq

from ._base.checks import duration, invalid
from ._base.notes import Note, note_of, warn_of
from ._base.seeds import as_seed, seed_of_part
from ._base.types import Unpack
from ._inference.keywords import MEMORY, Estimating, MemoryTest, taking
from ._inference.memory import OF_ESTIMATE, OF_TEST, MemoryTask
from ._inference.options import Options
from ._inference.runner import run_one
from ._mur import task_of
from ._parallel.threads import run_each, thread_count
from ._result.base import with_units
from ._result.record import picked
from ._result.single import MURResult
from ._trains.events import loaded
from ._trains.train import TooFewSpikesError, join_trials

_MAX_WINDOWS = 1_000_000
_BY_WINDOW = "mur threshold pvalue significant firing_rate n_spikes cmur_per_spike"


@taking(MEMORY)
def local_mur(
    spiketrain: neo.SpikeTrain, **keywords: Unpack[Estimating]
) -> neo.IrregularlySampledSignal:
    """Give each spike's share of the MUR: how much likelier its history made it.

    The mean share times the firing rate is what :func:`memory_utilization_rate` gives for the
    same seed. Single shares are noisy and not corrected for bias; average many.

    Parameters
    ----------
    spiketrain, history_length, n_neighbors, method, epochs, gaps, resolution
        As in :func:`memory_utilization_rate`.
    given, given_kwargs, n_sample_times, sample_times, rng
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
    options, spiketrain = Options.checked(keywords), loaded(spiketrain)
    task, (length,) = task_of(spiketrain, options, keywords), options.lengths
    train, analysis = task.train, task.analysis
    mur, notes = task.estimate()
    warn_of(notes)
    found = {"mur": mur, "n_sample_times": analysis.estimator.n_sample_times}
    return neo.IrregularlySampledSignal(
        (train.ends[train.intervals.complete(length)] * pq.s).rescale(spiketrain.units),
        analysis.local_values(length),
        units=pq.dimensionless,
        name="local MUR",
        description="Each spike's share of the memory utilization rate, in nats",
        **with_units(picked(task.blank, OF_ESTIMATE.split()) | found),
    )


@taking(MEMORY, "n_sample_times", "sample_times")
def time_resolved_mur(
    spiketrain: neo.SpikeTrain,
    *,
    window: pq.Quantity,
    step: pq.Quantity | None = None,
    **keywords: Unpack[MemoryTest],
) -> neo.AnalogSignal:
    """Give the corrected MUR in windows that slide from ``t_start`` to ``t_stop``.

    Parameters
    ----------
    spiketrain, history_length, n_neighbors, method, epochs, gaps, resolution, rng, n_jobs
        As in :func:`corrected_mur`.
    given, given_kwargs, n_surrogates, alpha, surrogate, surrogate_kwargs, test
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
    options = Options.checked(keywords)
    width = duration("window", window)
    stride = width / 2 if step is None else duration("step", step)
    n_threads, seed = thread_count(keywords["n_jobs"]), as_seed(keywords["rng"])
    events = options.selection.events_of(spiketrain)
    starts = events.extent[0] + stride * np.arange(_count_windows(*events.extent, width, stride))
    train = join_trials([events], options.selection)
    whole, notes = MemoryTask(train, options, seed), list(train.notes)
    if options.given is not None:  # The response is fitted once, to all the spikes.
        train = replace(train, rescaled=whole.analysis.intervals.values)
        notes = whole.analysis.notes

    def analyse(i: int) -> MURResult:
        part = train.between(starts[i], starts[i] + width)
        task = MemoryTask(part, options, seed_of_part(seed, i))
        try:
            return MURResult._of(run_one(task, 1))
        except TooFewSpikesError as error:
            return MURResult._of(task.failed(note_of(error)))

    found = run_each(analyse, range(len(starts)), n_threads)
    first = next((each._notes for each in found if each._notes and not each.reason), ())
    warn_of(dict.fromkeys([*notes, *options.criteria.notes, *first]))
    if all(each.reason for each in found):
        problem = "Every window gave NaN: use a longer window. In the first: {reason}"
        warn_of([Note("input.too_few_spikes", problem, reason=found[0]._notes[0])])
    names = _BY_WINDOW + " n_surrogates pvalue_method" * options.criteria.is_auto
    rows = [each._values() for each in found]
    by_window = {name: np.array([row[name] for row in rows]) for name in names.split()}
    return neo.AnalogSignal(
        np.array([row["cmur"] for row in rows]) / pq.s,
        t_start=(starts[0] + width / 2) * pq.s,
        sampling_period=stride * pq.s,
        name="cMUR",
        description="The corrected memory utilization rate in sliding windows, in nats/s",
        window=width * pq.s,
        step=stride * pq.s,
        **with_units(picked(whole.blank, f"{OF_ESTIMATE} {OF_TEST}".split()) | by_window),
    )


def _count_windows(start: float, stop: float, width: float, stride: float) -> int:
    steps = (stop - start - width) / stride + 1e-9
    if steps < 0:
        problem = "{option} is {width:g} s, longer than the train's {length:g} s."
        raise invalid("window", problem, width=width, length=stop - start)
    if steps >= _MAX_WINDOWS:
        problem = "{option} gives {n:.3g} windows, and the limit is {most:,}."
        raise invalid("step", problem, n=steps, most=_MAX_WINDOWS)
    return int(steps) + 1
