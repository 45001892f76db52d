"""From recordings to a conclusion, in one call."""

from typing import Any

from ._base.notes import warn_of
from ._base.types import Unpack
from ._inference.keywords import taking
from ._study.findings import summed_up
from ._study.preparing import prepared
from ._study.request import RECOMMENDED, Request, StudyKeywords
from ._study.result import Study
from ._study.running import finished


@taking(RECOMMENDED)
def analyze(source: Any = None, **keywords: Unpack[StudyKeywords]) -> Study:
    """Measure the memory in every recording of a study, and compare its conditions.

    Each recording is analysed by itself with :func:`population_mur`, so q-values hold within it.
    Comparisons take the subject as what repeats. A file that cannot be read is left out with a
    warning, and the report leads with it.

    Parameters
    ----------
    source : path, pattern, list of these, dict or container
        A recording, a folder of recordings, or a pattern whose fields are in braces, such as
        ``"data/{subject}/{condition}.csv"``. In memory: whatever :func:`population_mur` takes, or
        a dict from conditions to dicts from subjects to that. It may be left out if the design
        lists the files.
    design : path or DataFrame, optional
        A table that has a column ``file``, or shares fields with the pattern. Its other columns
        become fields, and starts and stops cut a recording into conditions.
    subject, condition : str or list of str
        The fields that name them. Without a subject, each file is one.
    by : str or list of str, optional
        Compare within each value of these fields.
    match_lengths : bool or int
        Compare windows of one number of intervals, since the estimate grows with length. It is
        that of the shortest train that is not nearly empty, or the number given.
    read_kwargs : dict, optional
        Options of :func:`read_spiketrains`.
    pool_segments : bool
        Whether a file's Segments are trials of its neurons.
    select : str or list of str, optional
        Rules that a unit must meet, such as ``"good"``, ``"id=3,7"`` or ``"depth>200"``.
    min_spikes : int, optional
        Leave out units with fewer in the periods that are analysed.
    trials : str or path, optional
        Analyse only these: a table that each NWB file has, or a file of starts and stops. One of
        its columns may be the ``condition``.
    select_trials : str or list of str, optional
        Rules that a trial must meet, such as ``"trial_type=rest"``.
    trials_units : str or pq.Quantity, optional
        The unit of that file's times, or the rate of its samples.
    given
        As in :func:`population_mur`, within each file. It may also name a TimeSeries of NWB files,
        or be a function that takes a recording's fields, ``"file"`` among them, and returns it.
    executor : optional
        As there. If there are several files, each worker takes one and reads it.
    checkpoint : path, optional
        Each finished recording is added to this file. A later call takes from it those whose
        spikes and options are unchanged, and without ``rng`` it takes the seed too.
    method, test, n_surrogates
        As there, with the recommended values as defaults.
    history_length, n_neighbors, epochs, gaps, given_kwargs, resolution, n_sample_times
        As there. Times are on each file's own clock. For heartbeats pass ``gaps=detect_artifacts``.
    sample_times, alpha, surrogate, surrogate_kwargs, rng, n_jobs, progress
        As there. A recording's seed comes from ``rng`` and its subject and condition.

    Returns
    -------
    Study

    Examples
    --------
    >>> from elephant_mur.generation import HeartbeatProcess
    >>> def people(rho, seed):
    ...     trains = HeartbeatProcess(rho, n_spikes=300, rng=seed).generate_n_spiketrains(8)
    ...     return dict(enumerate(trains))
    >>> study = analyze({"rest": people(0.5, 0), "tilt": people(0.9, 1)}, rng=0)
    >>> study.comparisons[["first", "second", "n_first", "significant"]]
      first second  n_first  significant
    0  rest   tilt        8         True
    """
    contents = finished(prepared(source, Request(keywords)))
    warn_of([*contents.failures, *summed_up(contents.doubts)])
    return Study(contents)
