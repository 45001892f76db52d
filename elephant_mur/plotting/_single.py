"""Figures of one train."""

from typing import Any

import neo
import numpy as np
import quantities as pq

from .._artifacts import detect_artifacts
from .._base.checks import history_length_of, in_seconds, whole_number
from .._base.notes import MURError
from .._base.types import Floats
from .._history import HistorySelection
from .._result.single import MURResult
from .._trains.events import read_events
from .._trains.rhythm import Rhythm, rhythm_of
from .._trains.selection import Selection
from .._trains.train import Train, join_trials
from ._style import BLUE, GREY, ORANGE, axes_or_new, dots, expect, finished


def plot_embedding(
    spiketrain: neo.SpikeTrain,
    *,
    axes: Any = None,
    history_length: int = 3,
    spike: int | None = None,
    sample_time: pq.Quantity | None = None,
) -> Any:
    """Draw the histories seen from one spike and from one other time, as the paper's Fig. 1 does.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        The train.
    history_length : int
        The number of intervals in the long history. The short one is the newest alone.
    spike : int, optional
        The index of the spike; by default the first that has a full history.
    sample_time : pq.Quantity, optional
        The other time; by default late in an interval soon after that spike.
    """
    length, times = history_length_of(history_length), read_events(spiketrain).times
    if len(times) <= length:
        raise MURError(
            "input.too_few_spikes",
            "Too few spikes: {n}, but at least {needed} are needed.",
            n=len(times),
            needed=length + 1,
        )
    spike = whole_number("spike", length if spike is None else spike, length, len(times) - 1)
    if sample_time is None:
        following = min(spike + length, len(times) - 1)
        sample = 0.3 * times[following - 1] + 0.7 * times[following]
    else:
        sample = float(in_seconds("sample_time", sample_time))
    if (n_before := int(times.searchsorted(sample))) < length:
        raise MURError(
            "option.invalid",
            "sample_time needs {length} spikes before it, and has {n_before}.",
            length=length,
            n_before=n_before,
        )

    axes = axes_or_new(axes, (7, 2.8))
    views = [
        ("from a spike", 1, BLUE, times[spike - length : spike + 1]),
        ("from another time", -1, ORANGE, np.r_[times[n_before - length : n_before], sample]),
    ]
    for label, side, color, edges in views:
        for level, shown in (2 * side, edges), (side, edges[-2:]):
            axes.plot(
                shown, [level] * len(shown), "|-", color=color, markersize=9, markeredgewidth=1.5
            )
        axes.plot([edges[-1]] * 2, [0, 2 * side], ":", color=color)
        axes.plot(edges[-1], 0, "v" if side > 0 else "^", color=color, label=label, zorder=3)
    low, high = min(views[0][3][0], views[1][3][0]), max(times[spike], sample)
    margin = (high - low) / 12
    axes.vlines(times[(times >= low - margin) & (times <= high + margin)], -0.4, 0.4, "black")
    axes.axhline(0, color=GREY, linewidth=0.5)
    long = f"long history (l = {length})"
    axes.set_yticks(range(-2, 3), [long, "short history", "spikes", "short history", long])
    return finished(axes, xlabel="Time (s)", xlim=(low - margin, high + margin), ylim=(-2.5, 2.5))


def plot_artifacts(
    spiketrain: neo.SpikeTrain, gaps: neo.Epoch | None = None, *, axes: Any = None
) -> Any:
    """Draw each interval against its time, and mark those that gaps leave out.

    Stretches of irregular rhythm are hatched, and frequent premature beats are ringed.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        The beats. The gaps in its annotations are marked too.
    gaps : neo.Epoch or callable, optional
        By default what :func:`~elephant_mur.detect_artifacts` finds.
    """
    events = read_events(spiketrain)
    gaps = detect_artifacts if gaps is None else gaps
    gaps = gaps(spiketrain) if callable(gaps) else gaps
    ends, lengths = events.times[1:], 1e3 * np.diff(events.times)
    whole, rest = (
        join_trials([events], Selection.checked(gaps=each, resolution=None))
        for each in (None, gaps)
    )
    recorded, kept = np.isin(ends, whole.ends), np.isin(ends, rest.ends)
    axes = axes_or_new(axes, (7.5, 3.2))
    style = {"color": BLUE, "linewidth": 0.6, "markersize": 2.5}
    axes.plot(ends, np.where(kept, lengths, np.nan), ".-", label=f"kept ({kept.sum():,})", **style)
    flagged = recorded & ~kept
    label = f"flagged ({flagged.sum():,})"
    axes.plot(ends[flagged], lengths[flagged], "x", color=ORANGE, markersize=5, label=label)
    if not recorded.all():  # As spans, since a hole of minutes would dwarf the intervals.
        holes = np.column_stack([events.times[:-1], ends])[~recorded]
        _shade(axes, holes, label=f"already in gaps ({len(holes):,})", color="#DDDDDD")
    if rhythm := rhythm_of(whole, said_to_be_heart=True):
        _draw_rhythm(axes, whole, rhythm)
    return finished(axes, xlabel="Time (s)", ylabel="Interval (ms)")


def _draw_rhythm(axes: Any, train: Train, rhythm: Rhythm) -> None:
    if rhythm.has_ectopy:
        early = rhythm.premature
        style = {"color": "black", "fillstyle": "none", "markersize": 7, "markeredgewidth": 0.4}
        label = f"premature ({early.sum():,})"
        axes.plot(train.ends[early], 1e3 * train.intervals.values[early], "o", label=label, **style)
    if rhythm.irregular.any():
        style = {"facecolor": "#FBF3D5", "edgecolor": "#E3CE82", "hatch": "//", "linewidth": 0}
        _shade(axes, rhythm.stretches(train), label="irregular rhythm", **style)


def _shade(axes: Any, periods: Floats, **style: Any) -> None:
    x = np.column_stack([periods, np.full(len(periods), np.nan)]).ravel()
    axes.fill_between(x, 0, 1, zorder=0, transform=axes.get_xaxis_transform(), **style)


def plot_surrogates(result: MURResult, *, axes: Any = None) -> Any:
    """Draw a train's MUR against the histogram of its surrogates'."""
    expect(result, MURResult, "corrected_mur")
    if result.reason:
        raise MURError(
            "option.invalid",
            "This result is NaN, so there is nothing to draw. {reason}",
            reason=result.reason,
        )
    axes = axes_or_new(axes)
    axes.hist(result.null_distribution.magnitude, bins=15, color="#BBBBBB", label="surrogates")
    if np.isfinite(result.threshold):
        axes.axvline(float(result.threshold), color=ORANGE, linestyle="--", label="threshold")
    name = "omnibus p" if result.annotations["test"] == "omnibus" else "p"
    label = f"train ({name} {'≤' if result._is_bound else '='} {result.pvalue:.2g})"
    axes.axvline(float(result.mur), color=BLUE, linewidth=2, label=label)
    axes.yaxis.get_major_locator().set_params(integer=True)
    return finished(axes, xlabel="MUR (nats/s)", ylabel="Surrogates (count)")


def plot_history_profile(selection: HistorySelection, *, axes: Any = None) -> Any:
    """Draw the cMUR against the history length, and mark the length chosen."""
    expect(selection, HistorySelection, "select_history_length")
    axes = axes_or_new(axes, zero_line=True)
    lengths = np.r_[1, selection.history_lengths]
    profile = np.r_[0, selection.profile.magnitude]
    errors = np.r_[0, 2 * selection.standard_error.magnitude]
    axes.errorbar(lengths, profile, errors, fmt="o-", color=BLUE, capsize=3, label="cMUR ± 2 SE")
    axes.axvline(selection.history_length, color=ORANGE, linestyle="--", label="chosen")
    axes.xaxis.get_major_locator().set_params(integer=True)
    return finished(axes, xlabel="History length (intervals)", ylabel="cMUR (nats/s)")


def plot_time_resolved(
    signal: neo.AnalogSignal, *, axes: Any = None, spiketrain: neo.SpikeTrain | None = None
) -> Any:
    """Draw the result of :func:`~elephant_mur.time_resolved_mur`, above the train's raster."""
    expect(signal, neo.AnalogSignal, "time_resolved_mur")
    significant = np.asarray(signal.annotations.get("significant", ()), bool)
    if significant.shape != (len(signal),):
        raise MURError(
            "option.invalid", "This figure needs the whole signal that time_resolved_mur returns."
        )
    axes = axes_or_new(axes, zero_line=True)
    times, values = in_seconds("signal", signal.times), signal.rescale(1 / pq.s).magnitude[:, 0]
    axes.plot(times, values, color=GREY, linewidth=1)
    dots(axes, times, values, significant, markersize=5)
    if spiketrain is not None:
        spikes, (low, high) = read_events(spiketrain).times, axes.get_ylim()
        axes.set_ylim(low - (high - low) / 6, high)
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        width = float(np.clip(200 / max(len(spikes), 1), 0.03, 0.8))
        strip = axes.get_xaxis_transform()
        axes.vlines(spikes, 0.02, 0.11, "black", linewidth=width, transform=strip)
        axes.text(-0.015, 0.065, "spikes", ha="right", va="center", transform=axes.transAxes)
    return finished(axes, xlabel="Time (s)", ylabel="cMUR (nats/s)")
