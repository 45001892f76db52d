"""Surrogate spike trains."""

from collections.abc import Callable, Mapping
from typing import Any

import neo
import numpy as np
import quantities as pq

from ._base.checks import whole_number
from ._base.notes import MURError, warn_of
from ._base.seeds import Purpose, as_seed, seed_of_part, stream
from ._base.types import Floats, Seed
from ._inference.nulls import MAX_SURROGATES, Null
from ._trains import epochs as _epochs
from ._trains.events import loaded
from ._trains.foreign import is_ts
from ._trains.selection import Selection
from ._trains.train import Train, join_trials

_MAX_SPIKES = 1_000_000_000  # In all surrogates together: 8 GB.


def strict_isi_shuffle(
    spiketrain: neo.SpikeTrain,
    n_surrogates: int = 1,
    *,
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    rng: Seed = None,
) -> list[neo.SpikeTrain]:
    """Permute a train's inter-spike intervals, keeping its first and last spike in place.

    This destroys the order of the intervals and nothing else. Elephant's ``shuffle_isis`` also
    treats the wait from ``t_start`` to the first spike as an interval.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        The train.
    n_surrogates : int
        How many surrogates to make.
    epochs : neo.Epoch, optional
        Shuffle within each epoch alone. Spikes outside them stay where they are.
    gaps : neo.Epoch, optional
        The shuffle crosses these. Each keeps its length and its place among the intervals, so it
        moves in time: the annotations ``gap_starts`` and ``gap_stops`` of a surrogate say where.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    list of neo.SpikeTrain
        As float64, with the train's unit and limits.

    Examples
    --------
    >>> train = neo.SpikeTrain([100, 101, 103, 106], units="s", t_stop=110)
    >>> (shuffled,) = strict_isi_shuffle(train, rng=1)
    >>> float(shuffled[0]), sorted(np.diff(shuffled.magnitude).tolist())
    (100.0, [1.0, 2.0, 3.0])
    """
    null, selection = Null("strict_isi_shuffle", {}), Selection.checked(epochs, gaps, None)
    return _surrogates_of(spiketrain, n_surrogates, null, selection, as_seed(rng))


def surrogates(
    spiketrain: neo.SpikeTrain | list[neo.SpikeTrain],
    n_surrogates: int = 1,
    *,
    method: str | Callable[..., Any] = "strict_isi_shuffle",
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
    surrogate_kwargs: Mapping[str, Any] | None = None,
    rng: Seed = None,
    **options: Any,
) -> list[Any]:
    """Make surrogates by our methods or by any of Elephant's, reproducibly.

    The global generators of NumPy and Python are left as they were.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain or list of them
        The train, or its trials.
    n_surrogates, epochs, gaps, rng
        As in :func:`strict_isi_shuffle`.
    method : str or callable
        ``"strict_isi_shuffle"``, ``"local_isi_shuffle"``, ``"pooled_isi_shuffle"`` (which
        crosses epochs, and moves them as it does gaps), a name in
        ``elephant.spike_train_surrogates.SURR_METHODS``, or a function from a spike train to a
        surrogate or a list of them. A function is given ``n_surrogates`` and ``rng`` if it has
        parameters of those names.
    **options
        The method's own: ``block_size`` (20 intervals) for the local shuffle, and ``dt`` and the
        rest for Elephant's.
    surrogate_kwargs : dict, optional
        More of them, for a name that this function takes itself, as JointISI's ``method``.

    Returns
    -------
    list
        A SpikeTrain for each surrogate; for a list of trials, a list of them for each.

    Examples
    --------
    >>> train = neo.SpikeTrain([1, 2, 4, 7], units="s", t_stop=10)
    >>> len(surrogates(train, 5, method="dither_spikes", dt=10 * pq.ms, rng=0))
    5
    """
    selection, seed = Selection.checked(epochs, gaps, resolution=None), as_seed(rng)
    null = Null.checked("method", method, {**(surrogate_kwargs or {}), **options})
    if not (isinstance(spiketrain, list) and any(is_ts(t) or np.ndim(t) for t in spiketrain)):
        return _surrogates_of(spiketrain, n_surrogates, null, selection, seed)
    if null.is_pooled:
        raise MURError(
            "option.invalid",
            "pooled_isi_shuffle needs one train, with its trials as epochs=, and not a list.",
        )
    by_trial = [
        _surrogates_of(trial, n_surrogates, null, selection, seed_of_part(seed, index))
        for index, trial in enumerate(spiketrain)
    ]
    return [list(trials) for trials in zip(*by_trial, strict=True)]


def _surrogates_of(
    spiketrain: Any, n_surrogates: int, null: Null, selection: Selection, seed: int
) -> list[neo.SpikeTrain]:
    spiketrain = loaded(spiketrain)
    events = selection.events_of(spiketrain)
    train = join_trials([events], selection)
    most = min(MAX_SURROGATES, _MAX_SPIKES // max(1, len(spiketrain)))
    n_surrogates = whole_number("n_surrogates", n_surrogates, 1, most)

    units, unit = spiketrain.units, train.unit
    stored = np.unique(spiketrain.magnitude).astype(float)
    edges = [*stored[:1], *stored[-1:]]
    if isinstance(spiketrain, neo.SpikeTrain):
        edges += [float(t.rescale(units)) for t in (spiketrain.t_start, spiketrain.t_stop)]
    t_start, t_stop = min(edges, default=0.0), max(edges, default=0.0)
    knots = np.unique(np.r_[t_start, stored, t_stop].clip(-1e300, 1e300))
    outside = np.setdiff1d(stored * unit, np.concatenate([[], *(s.times for s in train.stretches)]))
    gaps = np.r_[events.gaps, selection.gaps]

    trains = []
    for stretches in null.times(train, n_surrogates, stream(seed, Purpose.SURROGATES)):
        moved = _moving_with(train, stretches) if null.is_shuffle else np.asarray
        times = np.sort(np.concatenate([moved(outside), *stretches]))
        # Unlike a division, this returns a spike that has not moved to the very same value.
        times = np.interp(times, knots * unit, knots)
        trains.append(neo.SpikeTrain(times, units=units, t_start=t_start, t_stop=t_stop))
        if null.is_pooled:
            trains[-1].annotate(**_epochs.as_annotations(moved(train.trials)))
        elif _epochs.VALID_STARTS in events.annotations:
            trains[-1].annotate(**_epochs.as_annotations(events.observed))
        if len(gaps):
            trains[-1].annotate(**_epochs.as_gap_annotations(moved(gaps)))
        trains[-1].sampling_rate = getattr(spiketrain, "sampling_rate", 1 * pq.Hz)
    warn_of(train.notes)
    return trains


def _moving_with(train: Train, shuffled: list[Floats]) -> Callable[[Floats], Floats]:
    """Return a function that shifts times between stretches as far as a shuffle has."""
    pairs = [(old.times, new) for old, new in zip(train.stretches, shuffled, strict=True)]
    middles = np.array([(old[0] + old[-1]) / 2 for old, _ in pairs])
    shifts = np.array([0.0, *(new[-1] - old[-1] for old, new in pairs)])
    return lambda times: times + shifts[middles.searchsorted(times)]
