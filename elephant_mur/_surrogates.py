"""Surrogate spike trains."""

from collections.abc import Callable
from typing import Any

import neo
import numpy as np
import quantities as pq

from ._base.checks import in_seconds, whole_number
from ._base.seeds import Purpose, as_seed, seed_of_part, stream
from ._base.types import Seed
from ._inference.nulls import MAX_SURROGATES, Null
from ._trains import epochs as _epochs
from ._trains.selection import Selection
from ._trains.train import loaded, read_train, warn_of

_MAX_SPIKES = 1_000_000_000  # In all surrogates together: 8 GB.


def strict_isi_shuffle(
    spiketrain: neo.SpikeTrain,
    n_surrogates: int = 1,
    *,
    epochs: neo.Epoch | None = None,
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
    null = Null("strict_isi_shuffle", {})
    trains, notes = _surrogates_of(spiketrain, n_surrogates, null, epochs, as_seed(rng))
    warn_of(notes)
    return trains


def surrogates(
    spiketrain: neo.SpikeTrain | list[neo.SpikeTrain],
    n_surrogates: int = 1,
    *,
    method: str | Callable[..., Any] = "strict_isi_shuffle",
    epochs: neo.Epoch | None = None,
    rng: Seed = None,
    **options: Any,
) -> list[Any]:
    """Make surrogates by our methods or by any of Elephant's, reproducibly.

    The global generators of NumPy and Python are left as they were.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain or list of them
        The train, or its trials.
    n_surrogates, epochs, rng
        As in :func:`strict_isi_shuffle`.
    method : str or callable
        ``"strict_isi_shuffle"``, ``"local_isi_shuffle"``, a name in
        ``elephant.spike_train_surrogates.SURR_METHODS``, or a function from a spike train to a
        surrogate or a list of them. A function is given ``n_surrogates`` and ``rng`` if it has
        parameters of those names.
    **options
        The method's own: ``block_size`` (20 intervals) for the local shuffle, and ``dt`` and the
        rest for Elephant's.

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
    null, seed = Null.checked("method", method, options), as_seed(rng)
    if not (isinstance(spiketrain, list) and any(np.ndim(each) for each in spiketrain)):
        trains, notes = _surrogates_of(spiketrain, n_surrogates, null, epochs, seed)
        warn_of(notes)
        return trains
    by_trial = [
        _surrogates_of(trial, n_surrogates, null, epochs, seed_of_part(seed, index))
        for index, trial in enumerate(spiketrain)
    ]
    warn_of(note for _, notes in by_trial for note in notes)
    return [[trains[i] for trains, _ in by_trial] for i in range(n_surrogates)]


def _surrogates_of(
    spiketrain: Any, n_surrogates: int, null: Null, epochs: Any, seed: int
) -> tuple[list[neo.SpikeTrain], tuple[str, ...]]:
    spiketrain = loaded(spiketrain)
    train = read_train([spiketrain], Selection.checked(epochs=epochs, resolution=None))
    most = min(MAX_SURROGATES, _MAX_SPIKES // max(1, len(spiketrain)))
    n_surrogates = whole_number("n_surrogates", n_surrogates, 1, most)

    units, unit = spiketrain.units, float(in_seconds("spiketrain", spiketrain.units))
    stored = np.unique(spiketrain.magnitude).astype(float)
    edges = [*stored[:1], *stored[-1:]]
    if isinstance(spiketrain, neo.SpikeTrain):
        edges += [float(t.rescale(units)) for t in (spiketrain.t_start, spiketrain.t_stop)]
    t_start, t_stop = min(edges, default=0.0), max(edges, default=0.0)
    knots = np.unique(np.r_[t_start, stored, t_stop].clip(-1e300, 1e300))
    outside = np.setdiff1d(stored * unit, np.concatenate([[], *(s.times for s in train.stretches)]))
    annotations = getattr(spiketrain, "annotations", {})
    valid = {
        k: annotations[k] for k in annotations.keys() & {_epochs.VALID_STARTS, _epochs.VALID_STOPS}
    }

    trains = []
    for stretches in null.times(train, n_surrogates, stream(seed, Purpose.SURROGATES)):
        # Unlike a division, this returns a spike that has not moved to the very same value.
        times = np.interp(np.sort(np.concatenate([outside, *stretches])), knots * unit, knots)
        trains.append(neo.SpikeTrain(times, units=units, t_start=t_start, t_stop=t_stop, **valid))
        trains[-1].sampling_rate = getattr(spiketrain, "sampling_rate", 1 * pq.Hz)
    return trains, train.notes
