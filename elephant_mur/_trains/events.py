"""One Neo object's times: validated, in order, and doubted where they are implausible."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq
from neo.core.objectlist import ObjectList

from .._base.checks import check_size, in_seconds
from .._base.notes import MURError, Note
from .._base.types import Floats
from . import epochs as _epochs
from . import foreign

_AS_INTERVALS = "If they are intervals (RR or ISI), {from_intervals=True} instead."
_FOR_SEVERAL = "For several trains use population_mur, or for their pairs use population_ter."


class Events(NamedTuple):
    """One Neo object's distinct times in order, and what was noticed about them."""

    times: Floats
    extent: tuple[float, float]  # t_start and t_stop, or else the first and last time.
    observed: Floats  # The epochs, within that, in which spikes could be seen.
    gaps: Floats  # Those that its annotations name.
    spacings: Floats  # The step to the next float at each time, if stored in fewer bits; else 0.
    unit: float  # The object's own unit of time, in seconds.
    notes: list[Note]
    annotations: dict[str, Any]


def read_events(spiketrain: Any) -> Events:
    """Validate and sort the times of a SpikeTrain, an Event, a proxy of one, or a Quantity."""
    spiketrain = loaded(spiketrain)
    times = in_seconds("spiketrain", spiketrain)
    if times.ndim != 1:
        problem = "spiketrain must be one row of times, but has shape {shape}."
        raise MURError("input.invalid", problem, _FOR_SEVERAL, shape=times.shape)
    if not (finite := np.isfinite(times)).all():
        raise MURError(
            "input.not_finite",
            "The spike time at index {index} is {value}, and {n} in all are NaN or infinite.",
            "Remove them, and give {gaps=} for the time that they stand for.",
            index=finite.argmin(),
            value=times[finite.argmin()],
            n=(~finite).sum(),
        )
    check_size("A spike time", times)
    unit, notes = float(in_seconds("spiketrain", spiketrain.units)), []
    if (markers := _markers(times, unit)).any():
        problem = (
            "Left out {n} times of {value:g}, which look like markers for missing spikes: no "
            "other time is negative."
        )
        notes.append(
            Note("input.markers", problem, n=markers.sum(), value=times[markers][0] / unit)
        )
        times = times[~markers]
    # Counts, and values that are often 0 or less, would be misread as intervals too.
    not_intervals = are_counts(spiketrain.magnitude) or (times <= 0).sum() > 1 + len(times) / 10
    as_intervals = "" if not_intervals else _AS_INTERVALS
    if (times[1:] < times[:-1]).any():
        notes.append(_disorder(times, as_intervals))
        times.sort()
    if n_repeats := (repeats := times[1:] == times[:-1]).sum():
        problem = "{n} repeated spike times were counted once each."
        remedy = as_intervals if len(times) - n_repeats < len(times) / 4 else ""
        notes.append(Note("input.repeats", problem, remedy, n=n_repeats))
        times = times[np.r_[True, ~repeats]]
    extent, annotations = _extent(spiketrain, times), getattr(spiketrain, "annotations", {})
    return Events(
        times,
        extent,
        _epochs.intersection(np.array([extent]), _epochs.from_annotations(annotations)),
        _epochs.gaps_from_annotations(annotations),
        _float_spacings(spiketrain, times, unit),
        unit,
        notes,
        annotations,
    )


def are_counts(values: Floats) -> bool:
    """Whether values are small whole numbers that go up and down, as counts in bins do."""
    some = values[:10_000]
    if len(some) < 20 or (some % 1 != 0).any() or some.min() < 0 or some.mean() > 20:
        return False
    return (np.diff(some) < 0).sum() >= 3 and len(np.unique(some)) <= len(some) / 2


def _markers(times: Floats, unit: float) -> Any:
    """Flag the negative times if they are all one value, and that is -1 or is repeated."""
    negative = times < 0
    values = times[negative]
    suspect = 0 < len(values) < len(times) and (values == values[0]).all()
    # A single -1 that is no farther from the rest than they are from each other may be a spike.
    if suspect and len(values) == 1:
        steps = np.diff(np.sort(times))
        suspect = values[0] == -unit and steps[0] > 3 * steps[1:].max(initial=0) > 0
        suspect |= values[0] == -unit and not negative[0] and (np.diff(times[~negative]) > 0).all()
    return negative & suspect


def _disorder(times: Floats, as_intervals: str) -> Note:
    """Name the likeliest reason why times go backwards."""
    steps, unsorted = np.diff(times), "The spike times are not in order, and were sorted in a copy."
    if (steps < 0).sum() > len(times) / 10:
        # Trials of a few spikes each, all counted from 0, look much like this too.
        return Note("input.unsorted", unsorted, as_intervals)
    jump = int(steps.argmin())
    before, after = times[jump], times[jump + 1]
    shared = max(times[: jump + 1].min(), after), min(before, times[jump + 1 :].max())
    n_shared = (((shared[0] <= t) & (t <= shared[1])).sum() for t in np.split(times, [jump + 1]))
    if min(n_shared) >= 5:
        return Note(
            "input.clock_reset",
            "The spike times jump back from {before:g} s to {after:g} s at index {index}, as "
            "when a clock restarts or overflows, or trials each count from 0. They were sorted "
            "in a copy, which interleaves the parts, and is right only if they are merged "
            "clusters.",
            "Otherwise split the train there, and pass the parts as Trials.",
            before=before,
            after=after,
            index=jump + 1,
        )
    return Note("input.unsorted", unsorted)


def loaded(spiketrain: Any) -> pq.Quantity:
    """Return an object that holds event times, from a lazy proxy or pynapple's Ts if need be."""
    if foreign.is_ts(spiketrain):
        return foreign.from_ts(spiketrain)
    if hasattr(spiketrain, "proxy_for"):
        spiketrain = spiketrain.load()
    kind = type(spiketrain).__name__
    if isinstance(spiketrain, neo.SpikeTrain | neo.Event) or type(spiketrain) is pq.Quantity:
        return spiketrain
    if isinstance(spiketrain, neo.core.basesignal.BaseSignal):
        remedy = "For a sampled signal use information_storage."
    elif isinstance(spiketrain, neo.Epoch):
        remedy = "For the starts of epochs pass epoch.times."
    elif isinstance(spiketrain, str | PathLike):
        remedy = "For a file use read_spiketrains first."
    elif _holds_trains(spiketrain):
        remedy = _FOR_SEVERAL
    else:
        remedy = (
            "Give times their units with times * pq.s or neo.SpikeTrain(times, units='s', "
            "t_stop=...), or intervals with from_intervals(values * pq.ms)."
        )
    raise TypeError(
        f"spiketrain must be a neo.SpikeTrain, a neo.Event or a Quantity, not {kind}. {remedy}"
    )


def _holds_trains(container: Any) -> bool:
    if isinstance(container, list | tuple):
        return any(isinstance(each, neo.SpikeTrain) for each in container[:1])
    if hasattr(container, "n_trials") or foreign.is_sorting(container):
        return True
    return isinstance(container, neo.core.container.Container | ObjectList | Mapping)


def _extent(spiketrain: pq.Quantity, times: Floats) -> tuple[float, float]:
    limits = [*times[:1], *times[-1:]]
    if isinstance(spiketrain, neo.SpikeTrain):
        limits += [float(in_seconds("t_stop", t)) for t in (spiketrain.t_start, spiketrain.t_stop)]
    limits = [limit for limit in limits if np.isfinite(limit)] or [0.0]
    return min(limits), max(limits)


def _float_spacings(spiketrain: pq.Quantity, times: Floats, unit: float) -> Floats:
    stored, dtype = spiketrain.magnitude, spiketrain.dtype
    if dtype == np.float64 and (stored != np.rint(stored)).any() and np.abs(stored).max() < 1e30:
        dtype = np.dtype(np.float32)  # They may have passed through it.
    if dtype.kind != "f" or dtype.itemsize > 4 or (stored.astype(dtype) != stored).any():
        return np.zeros(len(times))
    return np.spacing(np.abs(times / unit).astype(dtype)).astype(float) * unit
