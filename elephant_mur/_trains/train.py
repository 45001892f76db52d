"""The one input step: from Neo objects to sorted, unit-free stretches of spikes.

There are two kinds of break. Histories stop at both. Shuffles stay inside a *trial*, since rates
may differ between trials, but they cross a *gap* in one recording.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._base.cached import cached_property
from .._base.groups import grouped
from .._base.notes import MURError, Note
from .._base.types import Floats, Integers
from .._estimators.intervals import Intervals
from . import epochs as _epochs
from .events import Events
from .grid import find_step
from .selection import Selection
from .silence import silence_notes

Objects = dict[int, tuple[Floats, Floats]]


class TooFewSpikesError(MURError):
    """The train is valid, but too short for the options."""


class Stretch(NamedTuple):
    """The spikes of one unbroken period of observation, in seconds."""

    times: Floats
    start: float
    stop: float
    trial: int = 0


class LeftOut(NamedTuple):
    """What the gaps took from the trials."""

    n_gaps: int = 0
    gap_duration: float = 0.0
    n_dropped_intervals: int = 0


@dataclass(frozen=True)
class Train:
    """A validated spike train, or several trials of one, holding nothing of Neo."""

    stretches: Sequence[Stretch]  # Only those with spikes.
    intervals: Intervals
    #: The start and stop of every trial, and the place of the Neo object that it came from.
    trials: Floats = field(default_factory=lambda: np.empty((0, 2)))
    sources: Integers = field(default_factory=lambda: np.arange(0))
    #: The start, stop and trial of each unbroken period, with spikes or without.
    observed: Floats = field(default_factory=lambda: np.empty((0, 3)))
    left_out: LeftOut = field(default_factory=LeftOut)
    resolution: float = 0.0  # The step of the grid, or the widest float spacing; 0 for neither.
    widths: Floats | float = 0.0  # How widely each interval is to be dithered.
    spacing: float = 0.0  # The widest step between floats, if the times were stored in few bits.
    unit: float = 1.0  # The caller's unit of time, in seconds.
    t_stop: float = np.inf
    rescaled: Floats | None = None  # What stands for each interval, if covariates are taken out.
    notes: tuple[Note, ...] = ()  # Warnings, kept as data so that they survive other processes.

    @classmethod
    def of(cls, stretches: Sequence[Stretch], **known: Any) -> "Train":
        """Return the train made of these stretches."""
        # Elephant's isi takes thirty times as long, which matters with many short trials.
        parts = [each.times[1:] - each.times[:-1] for each in stretches]
        return cls(stretches, Intervals.join(parts, [each.trial for each in stretches]), **known)

    @property
    def n_spikes(self) -> int:
        """The number of spikes in all stretches."""
        return len(self.intervals.values) + len(self.stretches)

    @cached_property
    def ends(self) -> Floats:
        """The time of the spike that ends each interval."""
        return np.concatenate([np.empty(0), *(each.times[1:] for each in self.stretches)])

    @cached_property
    def rounding(self) -> float:
        """How far apart two intervals can be through float64 arithmetic alone."""
        return _epochs.rounding_error([0.0, *(t for each in self.stretches for t in each[1:3])])

    @property
    def is_regular(self) -> bool:
        """Whether all intervals are equal, to rounding."""
        values = self.intervals.values
        return len(values) > 0 and bool(np.ptp(values) <= 2 * self.rounding + 6 * self.spacing)

    def by_object(self) -> Objects:
        """Return the observed periods and the spikes of each Neo object, under its place."""
        own = grouped(self.stretches, lambda each: int(self.sources[each.trial]))
        periods = split_by(self.sources[self.observed[:, 2].astype(int)], self.observed)
        return {
            source: (rows, np.concatenate([[], *(each.times for each in own.get(source, ()))]))
            for source, rows in periods.items()
        }

    def between(self, start: float, stop: float) -> "Train":
        """Return the part of one Neo object's train that lies in a window, on the same grid."""
        first = self._limits[1].searchsorted(start, "right")
        parts = []
        for times, begins, ends, trial in self.stretches[
            first : self._limits[0].searchsorted(stop)
        ]:
            window = np.array([[max(start, begins), min(stop, ends), trial]])
            parts += _stretches_in(times, window)
        step = self.resolution
        part = Train.of(parts, resolution=step, widths=step, spacing=self.spacing, unit=self.unit)
        if self.rescaled is None:
            return part
        return replace(part, rescaled=self.rescaled[self.ends.searchsorted(part.ends)])

    def locate(self, times: Floats) -> tuple[Integers, Floats]:
        """Return the last complete interval before each time that has one, and the time since."""
        ends = self.ends
        stops = np.concatenate([np.full_like(s.times[1:], s.stop) for s in self.stretches])
        stops[stops == self.t_stop] = np.inf  # Only a gap ends a history.
        if (np.diff(ends) < 0).any():
            raise overlapping()
        last = ends.searchsorted(times) - 1
        usable = (last >= 0) & (times <= stops[last])
        return last[usable], times[usable] - ends[last[usable]]

    @cached_property
    def _limits(self) -> Floats:
        return np.array([each[1:3] for each in self.stretches]).reshape(-1, 2).T.copy()


def overlapping() -> MURError:
    """Return the refusal of sample times that could lie in any of several trials."""
    problem = "sample_times cannot serve trials that overlap."
    return MURError("option.invalid", problem, "Leave them out.")


def read_train(trials: Iterable[Any], selection: Selection, open_ended: bool = False) -> Train:
    """Validate, sort and cut one unit's spike trains, and find the grid that they lie on."""
    return join_trials((selection.events_of(each, open_ended) for each in trials), selection)


def join_trials(objects: Iterable[Events], selection: Selection) -> Train:
    """Do what ``read_train`` does, for objects that have been read already."""
    stretches: list[Stretch] = []
    known: dict[str, Any] = {}
    notes: list[Note] = []
    sources: list[int] = []
    trials, observed, spacings = [np.empty((0, 2))], [np.empty((0, 3))], [np.empty(0)]
    left_out = np.zeros(3)
    for source, events in enumerate(objects):
        periods = _epochs.intersection(events.observed, selection.epochs)
        gaps = np.r_[events.gaps, selection.gaps, selection.unknown]
        pieces, lost = _less_gaps(events.times, periods, gaps)
        pieces[:, 2] += len(sources)
        stretches += (own := _stretches_in(events.times, pieces))
        spacings += [events.spacings[i + 1 : j] for i, j in spans(events.times, pieces) if i < j]
        trials.append(periods)
        observed.append(pieces)
        sources += [source] * len(periods)
        notes += [*events.notes, *silence_notes(events.annotations, (each.times for each in own))]
        left_out += lost
        known = {"t_stop": events.extent[1], "unit": events.unit}
    train = Train.of(
        stretches,
        trials=np.concatenate(trials),
        sources=np.array(sources, int),
        observed=np.concatenate(observed),
        left_out=LeftOut(int(left_out[0]), float(left_out[1]), int(left_out[2])),
        notes=tuple(dict.fromkeys(notes)),
        **known,
    )
    return _on_its_grid(train, selection, np.concatenate(spacings))


def _less_gaps(times: Floats, periods: Floats, gaps: Floats) -> tuple[Floats, LeftOut]:
    """Return the start, stop and period of each piece that the gaps leave, and what they take."""
    whole = np.column_stack([periods, np.arange(len(periods))])
    if not (len(gaps) and len(periods)):
        return whole, LeftOut()
    gaps = _epochs.interiors(gaps, periods[0, 0], periods[-1, 1])
    pieces = _epochs.intersection(periods, _epochs.complement(gaps))
    pieces = np.column_stack([pieces, periods[:, 0].searchsorted(pieces[:, 0], "right") - 1])
    inside = _epochs.intersection(periods, gaps)
    before, after = (sum(max(j - i - 1, 0) for i, j in spans(times, e)) for e in (whole, pieces))
    return pieces, LeftOut(len(inside), round(float(np.diff(inside).sum()), 6), before - after)


def spans(times: Floats, pieces: Floats) -> list[tuple[int, int]]:
    """Return the range of spikes in each piece. One on a shared edge goes to the later."""
    margin = _epochs.rounding_error(pieces[:, :2])
    first = times.searchsorted(pieces[:, 0] - margin)
    last = times.searchsorted(pieces[:, 1] + margin, "right")
    last[:-1] = np.minimum(last[:-1], first[1:])
    return list(zip(first.tolist(), last.tolist(), strict=True))


def split_by(keys: Integers, values: Floats) -> dict[int, Floats]:
    """Return the run of values that has each of the ascending keys."""
    distinct, firsts = np.unique(keys, return_index=True)
    return dict(zip(distinct.tolist(), np.split(values, firsts[1:]), strict=False))


def _stretches_in(times: Floats, pieces: Floats) -> list[Stretch]:
    rows = zip(spans(times, pieces), pieces.tolist(), strict=True)
    return [Stretch(times[i:j], a, b, int(trial)) for (i, j), (a, b, trial) in rows if i < j]


def _on_its_grid(train: Train, selection: Selection, stored: Floats) -> Train:
    values, spacing = train.intervals.values, float(stored.max(initial=0.0))
    widths: Floats | float
    if selection.resolution == "auto":
        # Nine digits leave out the rounding that a change of unit brings.
        step = float(f"{find_step(values, train.rounding, stored):.9g}") if len(values) > 1 else 0.0
        widths = np.maximum(stored, step) if spacing > step else step
    else:
        widths = selection.resolution
    return replace(train, resolution=float(np.max(widths)), widths=widths, spacing=spacing)
