"""The firing rate as a function of covariates, on plain arrays.

The rate is a product of factors: one for each channel, then one for each pair and triple of
channels, and a gain for each trial. A factor is built from coarse to fine, and at each scale keeps
only the detail on which separate parts of the recording agree. So a sharp onset and a broad field
need no bandwidth, and a covariate that tells nothing leaves the rate flat.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from .agreement import N_BLOCKS, blocks_in_groups, blocks_of
from .smoothing import PRIOR, finest_agreed, smooth_ratio
from .timeline import Timeline

_FINEST = 2048  # Bins of one channel.
_MOST_CELLS = 8192  # Of a channel and its groups.
_STRICT, _STRICTER = 3.0, 4.5  # In standard errors. There are many pairs and triples to try.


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
    channel: int
    bins: Integers
    size: int
    mode: str  # How smoothing treats the ends; empty for groups, which are not smoothed.


_Grid = tuple[_Axis, ...]


class _Factor(NamedTuple):
    axes: _Grid
    cells: Integers  # At each of the timeline's times.
    blocks: np.ndarray  # Likewise.
    width: int = 0  # Of its finest detail, in bins.


def fit_rate(timeline: Timeline, channels: Sequence[Channel]) -> Floats:
    """Return the rate at ``timeline.times``, as a multiple of the mean rate."""
    fit = _Fit(timeline)
    singles, joint = _factors(channels, len(timeline.first))
    missed = [axes for axes in singles if not fit.add(axes, _STRICT)]
    for axes in missed if fit.factors else ():  # Another's effect may have hidden theirs.
        fit.add(axes, _STRICT)
    effective = {factor.axes[-1].channel for factor in fit.factors}
    for axes in joint:
        # Effects are seldom an exact product, so theirs needs no proof at a coarse scale.
        if all(axis.channel in effective for axis in axes):
            fit.add(axes, _STRICT, axes[0].size // 4)
        else:
            fit.add(axes, _STRICTER)
    if fit.factors:  # Or else the train is to stay as it is.
        fit.add_gains()
    for factor in fit.factors:  # Once more, now that the others no longer pass for noise.
        fit.multiply(factor, fit.on_grid(factor))
    return fit.rate


def _factors(channels: Sequence[Channel], n_spikes: int) -> tuple[list[_Grid], list[_Grid]]:
    """Return the grids of one channel, and of several, with as many bins as spikes could fill."""
    finest = [_bins(channel) for channel in channels]

    def axis(index: int, wanted: float, fewest: int, most: int) -> _Axis:
        size = int(np.clip(2 ** int(np.log2(wanted)), fewest, most))
        mode = "wrap" if channels[index].period else "reflect"
        return _Axis(index, finest[index] // (_FINEST // size), size, mode)

    indices = range(len(channels))
    singles: list[_Grid] = [(axis(index, n_spikes, 128, _FINEST),) for index in indices]
    for index, channel in enumerate(channels):
        if channel.groups is not None:
            n_groups = len(channel.labels)
            within = axis(index, min(2 * n_spikes, _MOST_CELLS) / n_groups, 32, _FINEST)
            singles.append((_Axis(index, channel.groups, n_groups, ""), within))
    joint: list[_Grid] = []
    for n_axes, fewest, most in [(2, 16, 64), (3, 8, 16)][: len(channels) - 1]:
        axes = [axis(index, n_spikes ** (1 / n_axes), fewest, most) for index in indices]
        joint += combinations(axes, n_axes)
    return singles, joint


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
        self.factors: list[_Factor] = []

    def blocks(self, axes: _Grid) -> Integers:
        """Cut the time into blocks, in such a way that whatever repeats falls into several."""
        durations, pieces = self.timeline.durations, self.timeline.pieces
        steps = [np.ediff1d(axis.bins[pieces], to_begin=0) for axis in axes]
        if not axes[0].mode:  # A new trial or event changes the group, or sets its time back.
            return blocks_in_groups(axes[0].bins[pieces], (steps[0] != 0) | (steps[1] < 0))
        # Shorter where the covariates move, as stimuli may fill just a part of the recording.
        moves = sum(map(np.abs, steps[1:]), np.abs(steps[0]))
        return blocks_of(durations + moves * (durations.sum() / max(moves.sum(), 1)))

    def add(self, axes: _Grid, strictness: float, default_width: int = 0) -> bool:
        """Add a factor as fine as the blocks agree on, or of a default width, and say if so."""
        cells = axes[0].bins
        for axis in axes[1:]:
            cells = cells * axis.size + axis.bins
        factor = _Factor(axes, cells, self.timeline.with_spikes(self.blocks(axes)).astype(np.int8))
        counts = self.on_grid(factor)
        width = finest_agreed(counts, [axis.mode for axis in axes], strictness) or default_width
        if width:
            self.factors.append(factor._replace(width=width))
            self.multiply(self.factors[-1], counts)
        return bool(width)

    def on_grid(self, factor: _Factor) -> Floats:
        """Return the spikes seen and expected, in each block and each cell of a factor."""
        shape = [axis.size for axis in factor.axes]
        n_cells = math.prod(shape)
        cells = factor.blocks * np.int64(n_cells) + factor.cells
        counts = self.timeline.counts(cells, N_BLOCKS * n_cells, self.rate)
        return np.reshape(counts, (2, N_BLOCKS, *shape))

    def multiply(self, factor: _Factor, counts: Floats) -> None:
        """Multiply the rate by the smooth ratio of those counts."""
        ratio = smooth_ratio(counts, [axis.mode for axis in factor.axes], factor.width)
        self.rate *= ratio.ravel()[factor.cells]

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
        seen, expected = np.reshape(
            timeline.counts(halves, 2 * n_trials, self.rate), (2, 2, n_trials)
        )
        excess = seen - expected
        products = excess[0] * excess[1]
        if products.sum() <= 2 * np.sqrt(np.mean(products**2) * n_trials / 2):
            return
        variance = products.sum() / (expected[0] * expected[1]).sum()
        prior = PRIOR + np.sum((excess[0] - excess[1]) ** 2) / expected.sum() / variance
        self.rate *= ((seen.sum(axis=0) + prior) / (expected.sum(axis=0) + prior))[timeline.trials]
