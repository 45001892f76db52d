"""The memory utilization rate of one train."""

import neo
import quantities as pq

from ._base.seeds import as_seed
from ._base.types import Unpack
from ._inference.keywords import MEMORY, Estimating, MemoryTest, taking
from ._inference.memory import MemoryTask
from ._inference.options import Options
from ._inference.runner import estimate_one, judge_one
from ._result.single import MURResult
from ._trains.train import read_train


@taking(MEMORY)
def memory_utilization_rate(
    spiketrain: neo.SpikeTrain, *, with_nan: bool = False, **keywords: Unpack[Estimating]
) -> pq.Quantity:
    r"""Estimate how much better a train's last intervals predict it than the last spike alone.

    The memory utilization rate (MUR) of Mijatovic, Stramaglia and Faes (arXiv:2408.15875) is

    .. math:: \dot M = \bar\lambda \, E[\ln \lambda(t | l \text{ intervals})
              - \ln \lambda(t | \text{time since the last spike})],

    averaged over spikes. It is 0 for every renewal process. This estimate is biased, and can be
    negative: :func:`corrected_mur` corrects and tests it.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        Or a ``neo.Event``, a lazy proxy of either, or a Quantity of event times.
    history_length : int
        The paper's :math:`l`, from 2 to 100: the present interval and ``l - 1`` before it.
    n_neighbors : int, optional
        The paper's :math:`k_{global}`. By default 25 for ``"kl"`` and 10 for ``"ksg"``.
    method : {"kl", "ksg"}
        The published estimator, or one that is far more accurate in size.
    epochs : neo.Epoch, optional
        Analyse these periods alone, as trials whose rates may differ: histories stop at their
        edges, and shuffles stay inside each. Rows of start and stop with a unit serve as well.
    gaps : neo.Epoch or callable, optional
        Holes and artefacts in one recording, in the same forms, or a list of them: histories stop
        there, and shuffles cross them. An interval that overlaps the inside of a gap is dropped.
        The train's annotations ``gap_starts`` and ``gap_stops`` add to these. A function, such
        as :func:`detect_artifacts`, is given the train and returns its gaps.
    given : optional
        Measure the memory beyond what this does to the rate: ``"trial_time"``, a ``neo.Event``
        (the time since the latest, by label), a signal of up to three channels, or a list of
        these. Time in which a signal is NaN or absent is a gap.
    given_kwargs : dict, optional
        Its options, which the manual's page on covariates lists.
    resolution : "auto", pq.Quantity or None
        The step of the clock that the times were sampled with. Each interval is dithered by up
        to half of it, as ties distort the estimate. ``"auto"`` finds it; None does not dither.
    n_sample_times : int, optional
        The paper's :math:`N_U`, for ``"kl"``. By default the number of spikes.
    sample_times : pq.Quantity, optional
        Times to use instead of random ones, for ``"kl"``. Those with no full history are dropped.
    with_nan : bool
        Give NaN and a warning, not an error, if there are too few spikes.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    pq.Quantity
        The MUR in 1/s, meaning nats per second.

    Raises
    ------
    TypeError
        If the times have no unit.
    ValueError
        If a time is not finite, an option is out of range, or there are too few spikes.

    Examples
    --------
    >>> from elephant_mur.generation import HistoryDependentExponentialProcess
    >>> train = HistoryDependentExponentialProcess(0.5, n_spikes=5000, rng=0).generate_spiketrain()
    >>> round(float(memory_utilization_rate(train, rng=0)), 1)
    0.1
    """
    return estimate_one(task_of(spiketrain, Options.checked(keywords), keywords), with_nan)


@taking(MEMORY)
def corrected_mur(
    spiketrain: neo.SpikeTrain, *, with_nan: bool = False, **keywords: Unpack[MemoryTest]
) -> MURResult:
    r"""Estimate a train's MUR, correct its bias, and test it against surrogates.

    The corrected MUR is :math:`c\dot M = \dot M - \operatorname{median}(\dot M_{surrogates})`
    (Mijatovic, Stramaglia and Faes, arXiv:2408.15875).

    Parameters
    ----------
    spiketrain, n_neighbors, method, epochs, gaps, given, given_kwargs, resolution, with_nan, rng
        As in :func:`memory_utilization_rate`.
    n_sample_times, sample_times
        As there. Each surrogate draws as many random times of its own.
    history_length : int or "auto"
        ``"auto"`` chooses from 2 to 8 as :func:`select_history_length` does, and the p-value
        allows for the choice.
    n_surrogates : int or "auto"
        The smallest possible p-value is ``1 / (1 + n_surrogates)``. ``"auto"`` takes a null that
        all trains share where that is valid, and otherwise draws until the test is decided.
    alpha : float
        The significance level.
    surrogate : str or callable
        Any ``method`` of :func:`surrogates`. ``"local_isi_shuffle"`` asks whether there is
        memory beyond slow changes of rate, and ``"pooled_isi_shuffle"`` crosses trials.
    surrogate_kwargs : dict, optional
        That method's options.
    test : {"mur", "omnibus"}
        What is set against the surrogates: the MUR, as in the paper, or the MUR together with
        serial correlations, which finds weak memory far more often. The cMUR is the same.
    n_jobs : int, optional
        The number of threads; by default every core that the process may use. The result does
        not depend on it.

    Returns
    -------
    MURResult

    Examples
    --------
    >>> from elephant_mur.generation import HeartbeatProcess
    >>> beats = HeartbeatProcess(n_spikes=300, rng=0).generate_spiketrain()
    >>> result = corrected_mur(beats, rng=0)
    >>> result.significant, round(result.pvalue, 4)
    (True, 0.0099)
    """
    task = task_of(spiketrain, Options.checked(keywords, may_select=True), keywords)
    return MURResult._of(judge_one(task, keywords["n_jobs"], with_nan))


def task_of(spiketrain: neo.SpikeTrain, options: Options, keywords: Estimating) -> MemoryTask:
    """Read a train, and give it its options and its seed."""
    train = read_train([spiketrain], options.selection)
    return MemoryTask(train, options, as_seed(keywords["rng"]))
