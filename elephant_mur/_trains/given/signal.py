"""A sampled signal as a covariate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import neo
import numpy as np
import quantities as pq

from ..._base.checks import in_seconds, number_between
from ..._base.notes import MURError, Note
from ..._base.types import Floats, Integers
from ..train import Train
from .covariate import Covariate, have_own_clocks
from .response import Channel

MAX_CHANNELS = 3
_LONGEST_HOLE = 10  # In usual steps between samples. A longer one is a gap.


@dataclass(frozen=True, eq=False)
class Signal(Covariate):
    """The finite samples of a signal, at distinct times in order."""

    name: str
    names: tuple[str, ...]  # Of the channels, with their unit.
    times: Floats
    values: Floats  # A row for each channel. Angles are unwrapped.
    periods: tuple[float, ...]  # 0 for a channel that does not wrap.
    is_rate: bool
    is_held: bool  # Whether each value lasts until the next, with no line drawn between them.
    gaps: Floats = field()
    pace: float  # The time in which the fastest channel moves by a tenth of its spread.
    may_be_steps: bool  # Whether uneven samples were joined by lines without being asked.

    @classmethod
    def of(cls, signal: Any, periods: Sequence[Any], interpolation: str | None) -> "Signal":
        """Read an ``AnalogSignal`` or an ``IrregularlySampledSignal``."""
        name = f"the signal {signal.name!r}" if signal.name else "the signal"
        if not 1 <= signal.shape[1] <= MAX_CHANNELS or signal.dtype.kind not in "biuf":
            raise MURError(
                "option.invalid",
                "given takes signals of 1 to {most} real channels, but {name} has {n} of type "
                "{dtype}.",
                "Choose some, as in signal[:, :2].",
                most=MAX_CHANNELS,
                name=name,
                n=signal.shape[1],
                dtype=signal.dtype.name,
            )
        times, values = _sample_times(signal), np.array(signal.magnitude.T, float)
        if not np.isfinite(times).all():
            raise MURError(
                "option.invalid",
                "Some times of {name} are NaN or infinite.",
                "Remove those samples.",
                name=name,
            )
        known = np.isfinite(values).all(axis=0)
        if (np.diff(times) <= 0).any():  # Of samples at one time, the last that is known counts.
            order = np.lexsort((known, times))
            order = order[np.diff(times[order], append=np.inf) > 0]
            times, values, known = times[order], values[:, order], known[order]
        if known.sum() < 2:
            raise MURError(
                "option.invalid",
                "given needs a signal with values at two times or more, but {name} has {n} at "
                "which no channel is NaN.",
                "Leave out any channel that is empty.",
                name=name,
                n=known.sum(),
            )
        if signal.annotations.get("continuity") == "step":  # As NWB says it.
            interpolation = interpolation or "previous"
        is_held = interpolation == "previous"
        gaps = _gaps(times, known, is_held, isinstance(signal, neo.AnalogSignal))
        short, usual, long = np.quantile(np.diff(times), [0.25, 0.5, 0.75])
        may_be_steps = interpolation is None and bool(long > 2.5 * short)
        times, values = times[known], np.ascontiguousarray(values[:, known])

        wraps = tuple(_period(*each, signal.units) for each in zip(periods, values, strict=True))
        spreads = values.std(axis=1)
        for row, period in enumerate(wraps):
            if period:
                values[row], spreads[row] = np.unwrap(values[row], period=period), period / 4
        moves = np.abs(np.diff(values)).mean(axis=1) / np.where(spreads > 0, spreads, 1)
        pace = float(usual * 0.1 / max(moves.max(), 1e-9))
        names = _channel_names(signal)
        is_rate = signal.units.simplified.dimensionality == pq.Hz.simplified.dimensionality
        return cls(name, names, times, values, wraps, is_rate, is_held, gaps, pace, may_be_steps)

    @property
    def n_channels(self) -> int:
        return len(self.names)

    def step(self, spacing: float) -> float:
        return float(np.clip(self.pace, spacing / 256, spacing / 16))

    def notes(self, train: Train) -> Iterator[Note]:
        if self.may_be_steps:
            yield Note(
                "input.uneven_signal",
                "The samples of {name} are unevenly spaced, and were joined by lines.",
                'If each value holds until the next, use the option {interpolation="previous"}; '
                'if not, "linear".',
                name=self.name,
            )
        if have_own_clocks(train):
            yield Note(
                "input.overlapping_trials",
                "The trials overlap in time, so each was given the same part of {name}.",
                "If that is not meant, pass one train for the whole session, and the trials "
                "as epochs.",
                name=self.name,
            )
        edges = np.unique(self.gaps.clip(train.trials.min(), train.trials.max()))
        middles = self.gaps.ravel().searchsorted((edges[1:] + edges[:-1]) / 2)
        lost = np.r_[0, np.cumsum(np.diff(edges) * (middles % 2))]
        if not len(edges):
            return
        share = np.diff(np.interp(train.trials, edges, lost)).sum() / np.diff(train.trials).sum()
        if share > 0.1:
            yield Note(
                "input.absent_signal",
                "{share:.0%} of the time was left out, as {name} is NaN or absent there.",
                "To compare with a result that has no given, pass both the same epochs.",
                share=share,
                name=self.name,
            )

    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        places = np.interp(times, self.times, np.arange(len(self.times), dtype=float))
        before = np.minimum(places.astype(np.int64), len(self.times) - 2)
        onward = np.floor(places - before) if self.is_held else places - before
        channels = []
        for name, samples, period in zip(self.names, self.values, self.periods, strict=True):
            values = samples[before]
            change = samples[before + 1] - values
            # No values lie within a jump, as from the end of a track to its start.
            jumps = np.abs(change) > (np.inf if period else np.ptp(samples) / 2)
            values += change * np.where(jumps, onward >= 0.5, onward)
            values = values % period if period else values
            channels.append(Channel(name, values, period, is_rate=self.is_rate))
        return channels


def _sample_times(signal: Any) -> Floats:
    if isinstance(signal, neo.AnalogSignal):
        start, step = (in_seconds("given", t) for t in (signal.t_start, signal.sampling_period))
        return start + step * np.arange(len(signal))
    return in_seconds("given", signal.times)


def _gaps(times: Floats, known: Any, is_held: bool, is_regular: bool) -> Floats:
    """Return the time before, between and after the runs of known samples."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if is_held:
        starts, stops = times, np.r_[times[1:], times[-1] + usual if is_regular else np.inf]
    else:
        middles, holes = times[:-1] + steps / 2, steps > _LONGEST_HOLE * usual
        starts = np.r_[times[0] - usual / 2, np.where(holes, times[1:] - usual / 2, middles)]
        stops = np.r_[np.where(holes, times[:-1] + usual / 2, middles), times[-1] + usual]
    gaps = np.column_stack([np.r_[-np.inf, stops[known]], np.r_[starts[known], np.inf]])
    return gaps[gaps[:, 0] < gaps[:, 1]]


def _period(period: Any, values: Floats, unit: pq.Quantity) -> float:
    """Return a channel's period in its own unit, or 0. An angle's is known from that unit."""
    if period is None:
        turn = {"rad": 2 * np.pi, "deg": 360.0}.get(unit.dimensionality.string, 0.0)
        return turn if np.ptp(values) > 0.75 * turn else 0.0
    if isinstance(period, pq.Quantity):
        try:
            period = period.rescale(unit).item()
        except ValueError:
            raise MURError(
                "option.invalid",
                "period must be one value in the signal's unit, {unit}, not {period}.",
                unit=unit.dimensionality,
                period=period,
            ) from None
    return number_between("period", period, 0, np.inf)


def _channel_names(signal: Any) -> tuple[str, ...]:
    name, n_channels = str(signal.name or "Signal"), signal.shape[1]
    names = [name] if n_channels == 1 else [f"{name}, channel {i}" for i in range(n_channels)]
    unit = signal.dimensionality.string
    suffix = "" if unit == "dimensionless" else f" ({unit})"
    return tuple(f"{each}{suffix}" for each in signal.array_annotations.get("channel_names", names))
