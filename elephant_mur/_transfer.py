"""The information between two trains."""

from typing import Any

import neo
import quantities as pq

from ._base.notes import MURError, note_of
from ._base.seeds import as_seed
from ._base.types import Unpack
from ._inference.keywords import PAIRS, PairEstimate, PairTest, taking
from ._inference.links import LinkTask, Screen
from ._inference.options import LinkOptions, PairOptions, ter_options
from ._inference.runner import estimate_one, judge_one
from ._inference.task import Task
from ._inference.transfer import ROLES, TransferTask
from ._result.pair import MIRResult, TERResult
from ._result.record import Measure
from ._trains.train import read_train


@taking(PAIRS)
def transfer_entropy_rate(
    source: neo.SpikeTrain,
    target: neo.SpikeTrain,
    *,
    with_nan: bool = False,
    **keywords: Unpack[PairEstimate],
) -> pq.Quantity:
    r"""Estimate how much better a train is predicted once another's past is added to its own.

    The transfer entropy rate (TER) of Shorten, Spinney and Lizier (2021, PLoS Computational
    Biology 17:e1008054) is

    .. math:: \dot T = \bar\lambda \, E[\ln \lambda(t | \text{both histories})
              - \ln \lambda(t | \text{the target's history})],

    averaged over the target's spikes. Only the time in which both trains were observed counts.
    The estimate is biased, and can be negative: :func:`corrected_ter` corrects and tests it.

    Parameters
    ----------
    source, target : neo.SpikeTrain
        On one clock. Or a ``neo.Event``, a lazy proxy of either, or a Quantity of event times.
    history_length : int
        The target's :math:`l`: the time since its last spike, and ``l - 1`` intervals before that.
    source_history_length : int, optional
        The same for the source. By default ``history_length``.
    n_neighbors : int, optional
        By default 10 for ``"ranks"`` and 5 for ``"kl"``.
    method : {"ranks", "kl", "glm"}
        ``"ranks"`` assumes no model. ``"kl"`` is the published estimator, which is far noisier on
        bursts. ``"glm"`` takes the target's rate as a product of step functions. It finds weaker
        links, with their sign and delay, and refuses the options of histories, neighbours, sample
        times and surrogates.
    max_lag : pq.Quantity, optional
        The longest lag after the source's spikes that ``"glm"`` looks at. By default that within
        which the source has fired for nine tenths of the time.
    given : optional
        What the source must tell more than: other trains, ``"trial_time"``, a ``neo.Event``, a
        signal, or a list of these. ``"ranks"`` and ``"kl"`` take at most four.
    given_kwargs : dict, optional
        As in :func:`memory_utilization_rate`.
    epochs, gaps
        As in :func:`memory_utilization_rate`. Both histories stop at a break in either train.
    resolution : "auto", pq.Quantity or None
        The step of the clock that the times were sampled with. Each spike is dithered by up to
        half of it. ``"auto"`` finds it; None does not dither.
    n_sample_times : int, optional
        By default five for each spike of the target with ``"ranks"``, and one with ``"kl"``.
    sample_times : pq.Quantity, optional
        Times to use instead of random ones. Those with no full history are dropped.
    with_nan : bool
        Give NaN and a warning, not an error, if the trains share too few spikes or are the same.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    pq.Quantity
        The TER in 1/s, meaning nats per second.

    Raises
    ------
    TypeError
        If the times have no unit.
    ValueError
        If a time is not finite, an option is out of range, or there are too few spikes.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> source = rng.exponential(1, 2000).cumsum() * pq.s
    >>> target = np.sort(source + rng.uniform(0.05, 0.15, 2000) * pq.s)
    >>> float(transfer_entropy_rate(source, target, rng=0)) > 2
    True
    >>> round(abs(float(transfer_entropy_rate(target, source, rng=0))))
    0
    """
    return estimate_one(_task(source, target, "ter", keywords), with_nan)


@taking(PAIRS)
def corrected_ter(
    source: neo.SpikeTrain,
    target: neo.SpikeTrain,
    *,
    with_nan: bool = False,
    **keywords: Unpack[PairTest],
) -> TERResult:
    """Estimate the TER from one train to another, correct its bias, and test it.

    The corrected TER is the TER less the median of the TERs from surrogates of the source.
    ``method="glm"`` needs none, since it knows what chance gives. A significant TER is no proof of
    a synapse: common input gives one too.

    Parameters
    ----------
    source, target, history_length, source_history_length, n_neighbors, method, epochs, gaps
        As in :func:`transfer_entropy_rate`.
    max_lag, given, given_kwargs, resolution, n_sample_times, sample_times, with_nan, rng
        As there. The surrogates use the same sample times.
    n_surrogates : int or "auto"
        The smallest possible p-value is ``1 / (1 + n_surrogates)``. ``"auto"`` draws until the
        test is decided.
    alpha : float
        The significance level.
    surrogate : str or callable
        ``"circular_shift"`` turns the source within each trial, and asks whether the trains are
        independent. ``"trial_shuffle"`` asks whether they are, given the time in the trial; it
        needs five trials or more. Any of Elephant's methods in :func:`surrogates` serves too:
        ``"dither_spikes"`` asks whether there is coupling finer than ``dt``.
    surrogate_kwargs : dict, optional
        That method's options.
    n_jobs : int, optional
        The number of threads; by default every core that the process may use. The result does
        not depend on it.

    Returns
    -------
    TERResult

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> source = rng.exponential(1, 300).cumsum() * pq.s
    >>> target = np.sort(source + rng.uniform(0.05, 0.15, 300) * pq.s)
    >>> corrected_ter(source, target, rng=0).significant
    True
    """
    task = _task(source, target, "ter", keywords)
    return TERResult._of(judge_one(task, keywords["n_jobs"], with_nan))


@taking(PAIRS)
def mutual_information_rate(
    first: neo.SpikeTrain,
    second: neo.SpikeTrain,
    *,
    with_nan: bool = False,
    **keywords: Unpack[PairEstimate],
) -> pq.Quantity:
    """Estimate the information that two trains share, per unit of time.

    The mutual information rate (MIR) of Mijatovic, Antonacci, Loncar-Turukalo, Minati and Faes
    (2021, doi:10.1109/TBME.2021.3073833) is the sum of the TERs in the two directions.

    Parameters
    ----------
    first, second : neo.SpikeTrain
        In either order. These and all options are as in :func:`transfer_entropy_rate`, but for
        ``method="glm"``.

    Returns
    -------
    pq.Quantity
        The MIR in 1/s, meaning nats per second.
    """
    return estimate_one(_task(first, second, "mir", keywords), with_nan)


@taking(PAIRS)
def corrected_mir(
    first: neo.SpikeTrain,
    second: neo.SpikeTrain,
    *,
    with_nan: bool = False,
    **keywords: Unpack[PairTest],
) -> MIRResult:
    """Estimate the MIR between two trains, correct its bias, and test it.

    Parameters
    ----------
    first, second : neo.SpikeTrain
        In either order. These and all options are as in :func:`corrected_ter`, but for
        ``method="glm"``.

    Returns
    -------
    MIRResult
    """
    task = _task(first, second, "mir", keywords)
    return MIRResult._of(judge_one(task, keywords["n_jobs"], with_nan))


def _task(one: Any, other: Any, measure: Measure, keywords: PairEstimate) -> Task:
    options = ter_options(keywords) if measure == "ter" else PairOptions.checked(keywords)
    trains, seed = [], as_seed(keywords["rng"])
    for role, spiketrain in zip(ROLES[measure], (one, other), strict=True):
        try:
            trains.append(read_train([spiketrain], options.selection, options.open_ended))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else MURError
            raise kind(note_of(error).about("The {role}: ", role=role)) from None
    if isinstance(options, LinkOptions):
        return LinkTask(measure, trains, options, seed, Screen(trains[1], options, seed))
    return TransferTask(measure, trains, options, seed)
