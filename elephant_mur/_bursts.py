"""Bursts, and the trains of their centres that the paper also analyses."""

from copy import deepcopy
from typing import Any

import neo
import numpy as np
import quantities as pq

from ._base.checks import duration, whole_number
from ._base.notes import warn_of
from ._base.types import Floats
from ._trains import epochs as _epochs
from ._trains.events import Events, loaded
from ._trains.selection import Selection
from ._trains.train import join_trials


def detect_bursts(
    spiketrain: neo.SpikeTrain,
    *,
    max_interval: pq.Quantity = 100 * pq.ms,
    min_spikes: int = 4,
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
) -> neo.Epoch:
    """Find runs of spikes that follow each other closely.

    The paper does not spell out its detector. This one, a fixed limit on the interval, is our
    choice, with defaults meant for cultures.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        The train.
    max_interval : pq.Quantity
        The longest interval inside a burst.
    min_spikes : int
        The fewest spikes in a burst.
    epochs : neo.Epoch, optional
        Look in these periods alone.
    gaps : neo.Epoch, optional
        Leave these out. No burst spans a gap, or the edge of an epoch.

    Returns
    -------
    neo.Epoch
        From the first to the last spike of each burst, with the array annotation ``n_spikes``.

    Examples
    --------
    >>> bursts = detect_bursts([0, 10, 20, 30, 500, 900] * pq.ms)
    >>> bursts.durations.magnitude.tolist(), bursts.array_annotations["n_spikes"].tolist()
    ([30.0], [4])
    """
    spiketrain = loaded(spiketrain)
    bursts, *_ = _bursts(spiketrain, max_interval, min_spikes, epochs, gaps)
    return neo.Epoch(
        ([burst[0] for burst in bursts] * pq.s).rescale(spiketrain.units),
        ([burst[-1] - burst[0] for burst in bursts] * pq.s).rescale(spiketrain.units),
        labels=np.array([f"burst {index}" for index in range(len(bursts))], str),
        name="bursts",
        array_annotations={"n_spikes": np.array([len(burst) for burst in bursts], int)},
        max_interval=max_interval.copy(),
        min_spikes=min_spikes,
    )


def burst_centers(
    spiketrain: neo.SpikeTrain,
    *,
    max_interval: pq.Quantity = 100 * pq.ms,
    min_spikes: int = 4,
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
) -> neo.SpikeTrain:
    """Replace each burst by the mean time of its spikes, and leave out all other spikes.

    Parameters
    ----------
    spiketrain, max_interval, min_spikes, epochs, gaps
        As in :func:`detect_bursts`.

    Returns
    -------
    neo.SpikeTrain
        With the train's name, limits and annotations, less those of a MUR. It remembers
        ``epochs`` and ``gaps``, so that later analyses span no break.

    Examples
    --------
    >>> burst_centers([0, 10, 20, 50, 500, 900] * pq.ms).magnitude.round(9).tolist()
    [20.0]
    """
    spiketrain = loaded(spiketrain)
    bursts, events, selection = _bursts(spiketrain, max_interval, min_spikes, epochs, gaps)
    centers = [burst.mean() for burst in bursts]
    start, stop = events.extent * pq.s
    train = neo.SpikeTrain(centers * pq.s, t_start=start, t_stop=stop).rescale(spiketrain.units)
    train.name = getattr(spiketrain, "name", None)
    train.annotations = {
        name: deepcopy(value)
        for name, value in events.annotations.items()
        if not (name in ("mur", "cmur") or name.startswith(("mur_", "cmur_", "nix_name")))
    }
    if selection.epochs is not None:
        valid = _epochs.intersection(events.observed, selection.epochs)
        train.annotate(**_epochs.as_annotations(valid))
    if len(selection.gaps) or selection.find_gaps:
        train.annotate(**_epochs.as_gap_annotations(np.r_[events.gaps, selection.gaps]))
    return train


def _bursts(
    spiketrain: pq.Quantity, max_interval: Any, min_spikes: Any, epochs: Any, gaps: Any
) -> tuple[list[Floats], Events, Selection]:
    selection = Selection.checked(epochs, gaps, resolution=None)
    events = selection.events_of(spiketrain)
    fewest = whole_number("min_spikes", min_spikes, 2, 1_000_000)
    longest = duration("max_interval", max_interval) + _epochs.rounding_error(events.extent)
    bursts = []
    for times, *_ in join_trials([events], selection).stretches:
        edges = np.flatnonzero(np.diff(times, prepend=-np.inf, append=np.inf) > longest)
        bursts += [times[edges[i] : edges[i + 1]] for i in np.flatnonzero(np.diff(edges) >= fewest)]
    warn_of(events.notes)
    return bursts, events, selection
