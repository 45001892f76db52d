"""The firing rate as a function of covariates, on plain arrays.

The rate is a product of factors: one for each channel, then one for each pair and triple of
channels, and a gain for each trial. A factor is built from coarse to fine, and at each scale keeps
only the detail on which separate parts of the recording agree. So a sharp onset and a broad field
need no bandwidth, and a covariate that tells nothing leaves the rate flat.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from .agreement import N_BLOCKS, blocks_in_groups, blocks_of
from .smoothing import PRIOR, smooth_ratio
from .timeline import Timeline

_FINEST = 2048  # Bins of one channel.
_MOST_CELLS = 8192  # Of a channel and its groups.


class Channel(NamedTuple):
    """One covariate's values at some times."""

    name: str
    values: Floats
    period: float = 0.0  # If positive, the values wrap, and lie from 0 to this.
    skewed: bool = False  # Whether they are never negative, and small ones need finer bins.
    groups: Integers | None = None  # Each group may have a response of its own.
    labels: Sequence[str] = ()  # The groups' names.
    is_rate: bool = False  # Whether the caller gave it in a unit of frequency.

    def at(self, where: slice) -> "Channel":
        """Return a part of the values."""
        groups = None if self.groups is None else self.groups[where]
        return self._replace(values=self.values[where], groups=groups)


class _Axis(NamedTuple):
    bins: Integers
    size: int
    mode: str  # How smoothing treats the ends; empty for groups, which are not smoothed.


def fit_rate(timeline: Timeline, channels: Sequence[Channel]) -> Floats:
    """Return the rate at ``timeline.times``, as a multiple of the mean rate."""
    fit = _Fit(timeline)
    factors = _factors(channels, len(timeline.first))
    found = [fit.improve(axes) for axes in factors]
    if any(found):  # Or else the train is to stay as it is.
        fit.add_gains()
    for axes, has_effect in zip(factors, found, strict=True):
        if has_effect:  # Once more, now that the other factors no longer pass for noise.
            fit.improve(axes)
    return fit.rate


def _factors(channels: Sequence[Channel], n_spikes: int) -> list[list[_Axis]]:
    """Return the axes of each factor's grid, with as many bins as the spikes could fill."""
    binned = [(channel, _bins(channel)) for channel in channels]

    def axis(channel: Channel, bins: Integers, wanted: float, fewest: int, most: int) -> _Axis:
        size = int(np.clip(2 ** int(np.log2(wanted)), fewest, most))
        return _Axis(bins // (_FINEST // size), size, "wrap" if channel.period else "reflect")

    factors = [[axis(*each, n_spikes, 128, _FINEST)] for each in binned]
    for channel, bins in binned:
        if channel.groups is not None:
            n_groups = len(channel.labels)
            within = axis(channel, bins, min(2 * n_spikes, _MOST_CELLS) / n_groups, 32, _FINEST)
            factors.append([_Axis(channel.groups, n_groups, ""), within])
    for n_axes, fewest, most in [(2, 16, 64), (3, 8, 16)][: len(channels) - 1]:
        axes = [axis(*each, n_spikes ** (1 / n_axes), fewest, most) for each in binned]
        factors += map(list, combinations(axes, n_axes))
    return factors


def _bins(channel: Channel) -> Integers:
    """Return bins that are a compromise between equal widths and equal shares of the time."""
    values = np.sqrt(channel.values) if channel.skewed else channel.values
    sample = np.sort(values[:: 1 + len(values) // 4096])
    knots = np.unique(np.r_[values.min(), sample[:: 1 + len(sample) // 32], values.max()])
    if len(knots) == 1:
        return np.zeros(len(values), np.int64)
    shares = (sample.searchsorted(knots) + sample.searchsorted(knots, "right")) / len(sample)
    places = shares / 2 + (knots - knots[0]) / np.ptp(knots)
    places = (places - places[0]) * ((_FINEST - 0.5) / np.ptp(places))
    return np.interp(values, knots, places).astype(np.int64)


class _Fit:
    """A rate that starts flat, and is multiplied by one factor after another."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.rate = timeline, np.ones(len(timeline.times))

    def blocks(self, axes: Sequence[_Axis]) -> Integers:
        """Cut the time into blocks, in such a way that whatever repeats falls into several."""
        durations, pieces = self.timeline.durations, self.timeline.pieces
        steps = [np.ediff1d(axis.bins[pieces], to_begin=0) for axis in axes]
        if not axes[0].mode:  # A new trial or event changes the group, or sets its time back.
            return blocks_in_groups(axes[0].bins[pieces], (steps[0] != 0) | (steps[1] < 0))
        # Shorter where the covariates move, as stimuli may fill just a part of the recording.
        moves = sum(map(np.abs, steps[1:]), np.abs(steps[0]))
        return blocks_of(durations + moves * (durations.sum() / max(moves.sum(), 1)))

    def counts(self, cells: Integers, n_cells: int) -> tuple[Floats, Floats]:
        """Return the spikes seen in each cell, and those that the rate expects there."""
        pieces, spikes = self.timeline.pieces, self.timeline.spikes
        seen = np.bincount(cells[spikes], minlength=n_cells).astype(float)
        expected = np.bincount(cells[pieces], self.rate[pieces] * self.timeline.durations, n_cells)
        return seen, expected * (seen.sum() / expected.sum())

    def improve(self, axes: Sequence[_Axis]) -> bool:
        """Multiply the rate by a smooth function on a grid, and say whether it changed."""
        cells, shape = axes[0].bins, [axis.size for axis in axes]
        for axis in axes[1:]:
            cells = cells * axis.size + axis.bins
        n_cells = int(np.prod(shape))
        blocks = self.timeline.with_spikes(self.blocks(axes))
        counts = np.reshape(
            self.counts(blocks * n_cells + cells, N_BLOCKS * n_cells), (2, N_BLOCKS, *shape)
        )
        factor = smooth_ratio(counts, [axis.mode for axis in axes])
        if changed := bool(np.ptp(factor)):
            self.rate *= factor.ravel()[cells]
        return changed

    def add_gains(self) -> None:
        """Give each trial a gain, as far as its first and second halves agree on one."""
        timeline = self.timeline
        trials, n_trials = timeline.trials[timeline.pieces], int(timeline.trials.max()) + 1
        if n_trials == 1:
            return
        weights = self.rate[timeline.pieces] * timeline.durations
        clock = weights.cumsum() - weights / 2
        totals = np.bincount(trials, weights, n_trials)
        middles = np.bincount(trials, weights * clock, n_trials) / np.maximum(totals, 1e-300)
        halves = timeline.with_spikes(trials + n_trials * (clock > middles[trials]))
        seen, expected = np.reshape(self.counts(halves, 2 * n_trials), (2, 2, n_trials))
        excess = seen - expected
        products = excess[0] * excess[1]
        if products.sum() <= 2 * np.sqrt(np.mean(products**2) * n_trials / 2):
            return
        variance = products.sum() / (expected[0] * expected[1]).sum()
        prior = PRIOR + np.sum((excess[0] - excess[1]) ** 2) / expected.sum() / variance
        self.rate *= ((seen.sum(axis=0) + prior) / (expected.sum(axis=0) + prior))[timeline.trials]
