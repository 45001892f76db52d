"""The one input step: from Neo objects to sorted, unit-free stretches of spikes."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq
from elephant.statistics import isi
from neo.core.objectlist import ObjectList

from .._base.checks import in_seconds
from .._base.types import Floats, Integers
from .._estimators.intervals import Intervals
from . import epochs as _epochs
from .grid import find_step
from .selection import Selection


class TooFewSpikesError(ValueError):
    """The train is valid, but too short for the options."""


class Stretch(NamedTuple):
    """The spikes of one unbroken period of observation, in seconds."""

    times: Floats
    start: float
    stop: float


class Events(NamedTuple):
    """One Neo object's distinct times in order, and what was noticed about them."""

    times: Floats
    extent: tuple[float, float]  # t_start and t_stop, or else the first and last time.
    observed: Floats  # The epochs, within that, in which spikes could be seen.
    spacings: Floats  # The gap to the next float at each time, if stored in fewer bits; else 0.
    notes: list[str]


@dataclass(frozen=True)
class Train:
    """A validated spike train, or several trials of one, holding nothing of Neo."""

    stretches: Sequence[Stretch]
    intervals: Intervals
    resolution: float = 0.0  # The step of the grid, or the widest float spacing; 0 for neither.
    widths: Floats | float = 0.0  # How widely each interval is to be dithered.
    spacing: float = 0.0  # The widest gap between floats, if the times were stored in few bits.
    t_stop: float = np.inf
    notes: tuple[str, ...] = ()  # Warnings, kept as data so that they survive other processes.

    @classmethod
    def of(cls, stretches: Sequence[Stretch]) -> "Train":
        """Return the train made of these stretches, with no grid."""
        return cls(stretches, Intervals.join([isi(each.times) for each in stretches]))

    @property
    def n_spikes(self) -> int:
        """The number of spikes in all stretches."""
        return sum(len(each.times) for each in self.stretches)

    @property
    def ends(self) -> Floats:
        """The time of the spike that ends each interval."""
        return np.concatenate([np.empty(0), *(each.times[1:] for each in self.stretches)])

    @property
    def rounding(self) -> float:
        """How far apart two intervals can be through float64 arithmetic alone."""
        return _epochs.rounding_error([0.0, *(t for each in self.stretches for t in each[1:])])

    @property
    def is_regular(self) -> bool:
        """Whether all intervals are equal, to rounding."""
        values = self.intervals.values
        return len(values) > 0 and bool(np.ptp(values) <= 2 * self.rounding + 6 * self.spacing)

    def between(self, start: float, stop: float) -> "Train":
        """Return the part of a single trial that lies in a window, on the same grid."""
        parts = []
        for times, first, last in self.stretches:
            if first < stop and start < last:
                window = np.array([[max(start, first), min(stop, last)]])
                parts += [Stretch(times[spikes], a, b) for spikes, a, b in cut(times, window)]
        intervals = Train.of(parts).intervals
        return replace(self, stretches=parts, intervals=intervals, widths=self.resolution, notes=())

    def locate(self, times: Floats) -> tuple[Integers, Floats]:
        """Return the last complete interval before each time that has one, and the time since."""
        ends = self.ends
        stops = np.concatenate([np.full_like(s.times[1:], s.stop) for s in self.stretches])
        stops[stops == self.t_stop] = np.inf  # Only a gap ends a history.
        if (np.diff(ends) < 0).any():
            raise ValueError("sample_times cannot serve trials that overlap. Leave them out.")
        last = ends.searchsorted(times) - 1
        usable = (last >= 0) & (times <= stops[last])
        return last[usable], times[usable] - ends[last[usable]]


def read_train(trials: Iterable[Any], selection: Selection) -> Train:
    """Validate, sort and cut one unit's spike trains, and find the grid that they lie on."""
    return join_trials(map(read_events, trials), selection)


def join_trials(trials: Iterable[Events], selection: Selection) -> Train:
    """Do what ``read_train`` does, for trials that have been read already."""
    notes: list[str] = []
    epochs, resolution = selection.epochs, selection.resolution
    stretches, spacings, t_stop = [], [np.empty(0)], np.inf
    for events in trials:
        notes, t_stop = notes + events.notes, events.extent[1]
        for spikes, start, stop in cut(events.times, _epochs.intersection(events.observed, epochs)):
            stretches.append(Stretch(events.times[spikes], start, stop))
            spacings.append(events.spacings[spikes][1:])
    train, stored = Train.of(stretches), np.concatenate(spacings)
    values, spacing = train.intervals.values, float(stored.max(initial=0.0))
    widths: Floats | float
    if resolution == "auto":
        # Nine digits leave out the rounding that a change of unit brings.
        step = float(f"{find_step(values, train.rounding, stored):.9g}") if len(values) > 1 else 0.0
        widths = np.maximum(stored, step) if spacing > step else step
    else:
        widths = resolution
    return replace(
        train,
        resolution=float(np.max(widths)),
        widths=widths,
        spacing=spacing,
        t_stop=t_stop,
        notes=tuple(dict.fromkeys(notes)),
    )


def read_events(spiketrain: Any) -> Events:
    """Validate and sort the times of a SpikeTrain, an Event, a proxy of one, or a Quantity."""
    spiketrain = loaded(spiketrain)
    times = in_seconds("spiketrain", spiketrain)
    if times.ndim != 1:
        raise ValueError(
            f"spiketrain must be one row of times, but has shape {times.shape}. "
            "For several trains use population_mur."
        )
    if not (finite := np.isfinite(times)).all():
        raise ValueError(
            f"The spike time at index {finite.argmin()} is {times[finite.argmin()]}, and "
            f"{(~finite).sum()} in all are NaN or infinite. Remove them, and give epochs if they "
            "mark gaps."
        )
    notes = []
    if backwards := (times[1:] < times[:-1]).sum():
        notes.append("The spike times are not in order, and were sorted in a copy.")
        if backwards > len(times) / 10:
            notes[0] += " If they are intervals (RR or ISI), pass from_intervals(values) instead."
        times.sort()
    if n_repeats := (repeats := times[1:] == times[:-1]).sum():
        notes.append(f"{n_repeats} repeated spike times were counted once each.")
        if len(times) - n_repeats < len(times) / 4:
            notes[-1] += " If they are intervals (RR or ISI), pass from_intervals(values) instead."
        times = times[np.r_[True, ~repeats]]
    extent = _extent(spiketrain, times)
    valid = _epochs.from_annotations(getattr(spiketrain, "annotations", {}))
    observed = _epochs.intersection(np.array([extent]), valid)
    return Events(times, extent, observed, _float_spacings(spiketrain, times), notes)


def loaded(spiketrain: Any) -> pq.Quantity:
    """Return an object that holds event times, loading it if it is a lazy proxy."""
    if hasattr(spiketrain, "proxy_for"):
        spiketrain = spiketrain.load()
    kind = type(spiketrain).__name__
    if isinstance(spiketrain, neo.SpikeTrain | neo.Event) or type(spiketrain) is pq.Quantity:
        return spiketrain
    if isinstance(spiketrain, neo.core.basesignal.BaseSignal):
        remedy = "For a sampled signal use information_storage."
    elif isinstance(spiketrain, neo.Epoch):
        remedy = "For the starts of epochs pass epoch.times."
    elif hasattr(spiketrain, "n_trials") or _holds_trains(spiketrain):
        remedy = "For several trains use population_mur."
    else:
        remedy = (
            "Give times their units with times * pq.s or neo.SpikeTrain(times, units='s', "
            "t_stop=...), or intervals with from_intervals(values * pq.ms)."
        )
    raise TypeError(
        f"spiketrain must be a neo.SpikeTrain, a neo.Event or a Quantity, not {kind}. {remedy}"
    )


def cut(times: Floats, epochs: Floats) -> list[tuple[slice, float, float]]:
    """Return the spikes in each epoch that has any. One on a shared edge goes to the later."""
    margin = _epochs.rounding_error(epochs)
    first = times.searchsorted(epochs[:, 0] - margin)
    last = times.searchsorted(epochs[:, 1] + margin, "right")
    last[:-1] = np.minimum(last[:-1], first[1:])
    spans = zip(first.tolist(), last.tolist(), epochs.tolist(), strict=True)
    return [(slice(i, j), start, stop) for i, j, (start, stop) in spans if i < j]


def warn_of(notes: Iterable[str]) -> None:
    """Raise notes as warnings, from the line that called the public function that calls this."""
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _holds_trains(container: Any) -> bool:
    if isinstance(container, list | tuple):
        return any(isinstance(each, neo.SpikeTrain) for each in container[:1])
    return isinstance(container, neo.core.container.Container | ObjectList)


def _extent(spiketrain: pq.Quantity, times: Floats) -> tuple[float, float]:
    limits = [*times[:1], *times[-1:]]
    if isinstance(spiketrain, neo.SpikeTrain):
        limits += [float(in_seconds("t_stop", t)) for t in (spiketrain.t_start, spiketrain.t_stop)]
    limits = [limit for limit in limits if np.isfinite(limit)] or [0.0]
    return min(limits), max(limits)


def _float_spacings(spiketrain: pq.Quantity, times: Floats) -> Floats:
    stored, dtype = spiketrain.magnitude, spiketrain.dtype
    if dtype == np.float64 and (stored % 1).any() and np.abs(stored).max() < 1e30:
        dtype = np.dtype(np.float32)  # They may have passed through it.
    if dtype.kind != "f" or dtype.itemsize > 4 or (stored.astype(dtype) != stored).any():
        return np.zeros(len(times))
    unit = float(in_seconds("spiketrain", spiketrain.units))
    return np.spacing(np.abs(times / unit).astype(dtype)).astype(float) * unit
