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
from scipy.ndimage import uniform_filter1d

from ..._base.types import Floats, Integers
from .agreement import N_BLOCKS, blocks_agree, blocks_of
from .timeline import Timeline

_FINEST = 2048  # Bins of one channel.
_MOST_CELLS = 8192  # Of a channel and its groups.
_N_PARTS = 4  # The blocks of time are dealt out to these in turn.
_PRIOR = 0.5  # Spikes, added to those seen and to those expected.
_CHANCE = 1.0  # In standard errors: how far detail at one scale must exceed chance, over all bins.
_LOCAL_CHANCE = 2.0  # Or else in one place, as a multiple of the variance by chance.


class Channel(NamedTuple):
    """One covariate's values at some times."""

    name: str
    values: Floats
    period: float = 0.0  # If positive, the values wrap, and lie from 0 to this.
    skewed: bool = False  # Whether they are never negative, and small ones need finer bins.
    groups: Integers | None = None  # Each group may have a response of its own.
    labels: Sequence[str] = ()  # The groups' names.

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
    if any(found):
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
        self.blocks = timeline.with_spikes(blocks_of(timeline.durations))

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
        counts = np.reshape(
            self.counts(self.blocks * n_cells + cells, N_BLOCKS * n_cells), (2, N_BLOCKS, *shape)
        )
        modes = [axis.mode for axis in axes]
        if not (finest := _finest_detail(counts, modes)):
            return False
        counts = counts.reshape(2, -1, _N_PARTS, *shape).sum(axis=1)
        factor, width = np.ones(shape), shape[-1] // 2
        while width >= max(finest // 2, 1):
            if (detail := _detail(counts, modes, width | 1)) is not None:
                factor *= detail
                counts[1] *= detail
            width //= 2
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
        prior = _PRIOR + np.sum((excess[0] - excess[1]) ** 2) / expected.sum() / variance
        self.rate *= ((seen.sum(axis=0) + prior) / (expected.sum(axis=0) + prior))[timeline.trials]


def _finest_detail(counts: Floats, modes: Sequence[str]) -> int:
    """Return the least width, in bins, at which the blocks agree on any detail, or else 0."""
    halved = [axis for axis, mode in enumerate(modes, -len(modes)) if mode]
    for level in range(counts.shape[-1].bit_length()):
        coarser = counts
        for axis in halved if counts.shape[-1] > 1 else ():
            coarser = np.add.reduceat(coarser, np.arange(0, coarser.shape[axis], 2), axis)
        seen, expected = coarser.sum(axis=1)
        ratio = seen / (expected + 1e-9) if counts.shape[-1] > 1 else np.ones(seen.shape)
        for axis in halved if counts.shape[-1] > 1 else ():
            ratio = ratio.repeat(2, axis)
        excess = counts[0] - counts[1] * ratio
        size = (counts[0] - excess / 2).sum(axis=0) + _PRIOR
        if blocks_agree(excess / np.sqrt(size), 3.0 if len(halved) == 1 else 4.5):
            return 2**level
        counts = coarser
    return 0


def _detail(counts: Floats, modes: Sequence[str], width: int) -> Floats | None:
    """Return the ratio of spikes seen to those expected at one scale, shrunk towards 1.

    ``counts`` holds both, for each part of the recording. None stands for a ratio of 1.
    """
    n_smoothed = width ** sum(map(bool, modes))
    seen_in_parts, expected_in_parts = _smooth(counts, modes, width).clip(0) * n_smoothed
    seen, expected = seen_in_parts.sum(axis=0), expected_in_parts.sum(axis=0)
    shares = expected_in_parts / (expected + 1e-9)
    size = (seen + expected) / 2 + _PRIOR
    # What only one part of the recording has met cannot be told from chance.
    repeated = (1 - (shares**2).sum(axis=0)) * (expected > 1e-6)
    filled = repeated * (1 - _PRIOR / size)
    if filled.sum() < 1e-6:
        return None
    # The scatter between the parts measures chance, for bursty and for regular trains alike.
    scatter = ((seen_in_parts - shares * seen) ** 2).sum(axis=0) / size
    chance = scatter.sum() / filled.sum()
    power = repeated * (seen - expected) ** 2 / size + 1e-12
    n_free = max(filled.sum() / n_smoothed, 1.0)
    overall = 1 - chance * (1 + _CHANCE / np.sqrt(n_free)) * filled.sum() / power.sum()
    local = 1 - _LOCAL_CHANCE * chance * _smooth(repeated, modes, width) / _smooth(
        power, modes, width
    ).clip(1e-12)
    weights = np.maximum(local, overall).clip(0, 1) * np.minimum(4 * repeated, 1)
    if not weights.any():
        return None
    return ((seen + _PRIOR) / (expected + _PRIOR)) ** weights


def _smooth(values: Floats, modes: Sequence[str], width: int) -> Floats:
    """Average over a triangular window along the last axes."""
    for axis, mode in enumerate(modes, -len(modes)):
        for _ in range(2 if mode and width > 1 else 0):
            values = uniform_filter1d(values, width, axis, mode=mode)
    return values
