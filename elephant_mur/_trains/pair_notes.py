"""Warnings of what can pass for coupling between two trains, or hide it."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import bdtr, bdtrc

from .._base.notes import Note
from .._base.types import Floats
from .epochs import rounding_error
from .pair import Pair, Side

_SORTING_WINDOW = 2.5e-4  # Seconds: too short for a synapse, and about a sorter's error.
_COARSEST_CLOCK = 0.01  # Seconds. A coarser grid in one train alone is rather a stimulus's.
_FLANK = 5  # The width, in windows, of the lags on either side that a window is compared with.
_UNLIKELY = 1e-6  # A population has thousands of pairs, and none should be warned of by chance.
_PARTS_OF_TRIAL = 8


def pair_notes(pair: Pair, roles: Sequence[str]) -> Iterator[Note]:
    """Yield the warnings that hold under any test. ``roles`` name the source and the target."""
    yield from (*pair.notes, *_coincidences(pair, *pair.lines))
    for role, side in zip(roles, (pair.source, pair.target), strict=True):
        yield from (note.about("The {role}: ", role=role) for note in side.train.notes)
        if len(side.times) < side.train.n_spikes / 2 and not pair.notes:
            yield Note(
                "input.little_shared_time",
                "Only {n:,} of the {role}'s {n_all:,} spikes lie in the {duration:.4g} s that the "
                "trains share, and only those were analysed.",
                n=len(side.times),
                role=role,
                n_all=side.train.n_spikes,
                duration=pair.edges[-1],
            )


def grid_notes(pair: Pair, role: str) -> Iterator[Note]:
    """Warn if the target, which has this name, is dithered over a good part of an interval."""
    step = pair.target.train.resolution
    if step > 0.1 * pair.edges[-1] / max(map(len, pair.lines)):
        yield Note(
            "estimate.coarse_grid",
            "The {role}'s times lie on a grid of {step_ms:.3g} ms, which is coarse beside the "
            "intervals. They were dithered by that much, which blurs the order of the spikes.",
            "If the times are exact, pass {resolution=None}.",
            role=role,
            step_ms=step * 1e3,
        )


def shift_notes(pair: Pair, role: str) -> Iterator[Note]:
    """Yield the warnings that concern circular shifts of the source, which has this name."""
    source, target = pair.lines
    if _keeps_time(pair, source):
        yield Note(
            "significance.periodic_source",
            "The {role} is nearly periodic, so a shifted copy tells as much as it does, and the "
            "test is blind.",
            'Use {surrogate="dither_spikes"} with a dt of one period.',
            role=role,
        )
    if _follows_trials(pair, source) and _follows_trials(pair, target):
        yield Note(
            "estimate.shared_stimulus",
            "Both trains' rates follow the time in the trial, which passes for coupling.",
            'To look beyond that, use {surrogate="trial_shuffle"}.',
        )
    merged = np.sort(np.r_[source, target, pair.edges])
    silences = np.diff(merged)
    second, longest = np.partition(silences, -2)[-2:]
    if longest > max(0.05 * pair.edges[-1], 5 * second):
        start = pair.on_clock(merged[silences.argmax()])[0]
        yield Note(
            "estimate.shared_silence",
            "Both trains are silent from {start:g} to {stop:g} s, which passes for coupling.",
            "If nothing was recorded then, pass that time as {gaps=}.",
            start=start,
            stop=start + longest,
        )


def are_the_same(source: Side, target: Side) -> bool:
    """Say whether two sides hold the same spikes, to rounding."""
    if not 0 < len(source.times) == len(target.times):
        return False
    slack = rounding_error(source.times) + max(source.train.spacing, target.train.spacing)
    return bool(np.abs(source.times - target.times).max() <= slack)


def _coincidences(pair: Pair, source: Floats, target: Floats) -> Iterator[Note]:
    """Compare the spikes that coincide, on one tick or nearly, with those at slightly more lag."""
    finer, coarser = sorted([pair.source.train.resolution, pair.target.train.resolution])
    step = coarser if coarser <= _COARSEST_CLOCK else finer
    tick = step or 4 * rounding_error(pair.limits, pair.edges)
    reach = (1 + 2 * _FLANK) * (_SORTING_WINDOW + tick)  # Few spikes have a partner so near.
    target = target[
        np.append(source, np.inf)[source.searchsorted(target - reach)] <= target + reach
    ]
    for n_ticks in dict.fromkeys([0.0, _SORTING_WINDOW // tick]):
        lag = (n_ticks + 0.5) * tick
        bounds = lag * np.array([-1 - 2 * _FLANK, -1, 1, 1 + 2 * _FLANK])
        before, n_near, after = np.diff([source.searchsorted(target + b).sum() for b in bounds])
        coincide = f"{n_near:,} spikes of the two trains coincide"
        coincide += f" to within {lag * 1e3:.2g} ms" if step or n_ticks else ""
        usual, n_all = (before + after) / (2 * _FLANK), before + n_near + after
        if n_near > 2 * usual and bdtrc(n_near - 1, n_all, 1 / (1 + 2 * _FLANK)) < _UNLIKELY:
            yield Note(
                "estimate.shared_spikes",
                "{coincide}, where {usual:,.0f} would be expected. Shared spikes look like strong "
                "coupling, and their order is chance.",
                "If a sorter or an artefact put them in both units, remove them from one.",
                coincide=coincide,
                usual=usual,
            )
            return
        fewer = min(before, after)  # A synapse may fill the other flank.
        usual, n_all = fewer / _FLANK, n_near + fewer
        if n_near < usual / 3 and bdtr(n_near, n_all, 1 / (1 + _FLANK)) < _UNLIKELY:
            problem = (
                "Only {coincide}, where {usual:,.0f} would be expected. Sorters lose "
                "spikes that overlap on one electrode, which looks like inhibition both ways."
            )
            yield Note("estimate.lost_spikes", problem, coincide=coincide, usual=usual)
            return


def _keeps_time(pair: Pair, spikes: Floats) -> bool:
    """Say whether spikes stray from a steady beat in each trial by only a part of its period."""
    trials = pair.trial_edges.searchsorted(spikes, "right") - 1
    _, firsts, counts = np.unique(trials, return_index=True, return_counts=True)
    if counts[counts >= 5].sum() < len(spikes) / 2:
        return False
    periods = (spikes[firsts + counts - 1] - spikes[firsts]) / np.maximum(counts - 1, 1)
    usable = ((counts >= 5) & (periods > 0)).repeat(counts)
    periods, firsts = periods.repeat(counts)[usable], firsts.repeat(counts)[usable]
    phases = (spikes[usable] - spikes[firsts]) / periods - (np.flatnonzero(usable) - firsts)
    return bool(len(phases) and np.sqrt(np.mean(phases**2)) < 0.15)


def _follows_trials(pair: Pair, spikes: Floats) -> bool:
    """Say whether some part of the trials holds more or fewer spikes, time and again."""
    edges = pair.trial_edges
    if (n_trials := len(edges) - 1) < 10:
        return False
    progress = np.interp(spikes, edges, np.arange(n_trials + 1))
    counts = np.histogram(progress, n_trials * _PARTS_OF_TRIAL, (0, n_trials))[0]
    excess = counts.reshape(n_trials, -1).astype(float)
    excess -= excess.mean(axis=1, keepdims=True)
    return bool((np.abs(excess.mean(axis=0)) > 5 * excess.std(axis=0) / np.sqrt(n_trials)).any())
