"""Intervals that stand out from a steady rhythm, as ectopic, missed and extra beats do."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from .._base.types import Floats
from .._estimators.intervals import Intervals

THRESHOLD, WINDOW = 0.2, 11
_HEART_PERIODS = 0.06, 3.0  # Seconds, from a mouse to a very slow human.
_STEADY = 0.1  # The usual deviation from the running median, as a standard deviation, at most.
_MOST = 0.25  # A larger share of outliers is a pattern, and no accident.
_SAMPLE = 2000  # Intervals that settle whether a train is steady at all.


def flagged(intervals: Intervals, threshold: float, window: int) -> NDArray[np.bool_]:
    """Flag the intervals far from their running median, and both neighbours of a short one.

    An extra or premature beat spoils two intervals, of which one may look normal.
    """
    trials = np.split(intervals.values, intervals.trial_sizes.cumsum()[:-1])
    deviations = np.concatenate([_deviations(values, window) for values in trials])
    flags, short = np.abs(deviations) > threshold, deviations < -threshold
    joined = intervals.positions[1:] > 0
    flags[1:] |= short[:-1] & joined
    flags[:-1] |= short[1:] & joined
    return flags


def is_steady(values: Floats) -> bool:
    """Whether most intervals are close to the one before, whatever a few outliers do."""
    places = np.arange(1, len(values), 1 + len(values) // _SAMPLE)
    changes = np.abs(np.log(values[places] / values[places - 1]))
    return len(places) > 0 and bool(np.median(changes) < 1.5 * _STEADY)


def artifact_notes(values: Floats) -> list[str]:
    """Warn if a train that is regular enough to be heartbeats has plain outliers."""
    if not (is_steady(values) and _HEART_PERIODS[0] < np.median(values) < _HEART_PERIODS[1]):
        return []
    sizes = np.abs(_deviations(values, WINDOW))
    spread = np.quantile(sizes, 0.6) / 0.8416  # Not the median: many values are their own median.
    # Deep breathing alone can pass the detector's threshold, but it makes no sudden jump.
    steps = np.abs(np.diff(np.log(values)))
    jumps = np.maximum(np.r_[0, steps], np.r_[steps, 0])
    sudden = jumps > max(THRESHOLD, 4 * np.median(steps) / 0.6745)
    outliers = sizes[sudden & (sizes > max(THRESHOLD, 3 * spread))]
    telling = len(outliers) >= max(3, 0.003 * len(values)) or (outliers > 0.45).any()
    if spread > _STEADY or not telling or len(outliers) > _MOST * len(values):
        return []
    return [
        f"This train is as regular as heartbeats, but {len(outliers)} of its {len(values):,} "
        "intervals stand far out, as ectopic, missed or extra beats do. Such artefacts pass for "
        "memory, or hide it. Cut them out with gaps=detect_artifacts(spiketrain)."
    ]


def _deviations(values: Floats, window: int) -> Floats:
    if len(values) <= window:
        return values / np.median(values) - 1 if len(values) else values
    return values / median_filter(values, window, mode="mirror") - 1
