"""A clock beside intervals, which shows where beats were lost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from .beats import Beats, of_intervals

#: How many of a clock's units can make one unit of the intervals.
RATIOS = (1.0, 1e-3, 1e3, 1e-6, 1e6, 1e-9, 1e9, 1 / 60, 1 / 60_000)
_LATE = 10  # Rows for which a logger may fall behind, and then catch up.


class Fit(NamedTuple):
    """How a clock goes with intervals. Times are in the intervals' unit."""

    ratio: float
    leads: bool  # It gives each interval's start, not its end.
    exact: bool  # It gives the beats themselves, not the moments when they were logged.
    rises: bool  # It never stands still, and is never set back.
    lost: Floats  # The time before each interval that none accounts for, or 0.
    drift: float  # What is still unaccounted for at the end, if more than a clock may err.

    @property
    def jumps(self) -> bool:
        """Whether any time is lost."""
        return bool(self.lost.any())


def fit_clock(intervals: Floats, clock: Floats, ratios: Sequence[float] = RATIOS) -> Fit | None:
    """Compare a clock with the sum of the intervals. Return None if the two do not go together.

    Only the rows that have an interval count.
    """
    intervals, clock = intervals[intervals > 0], clock[intervals > 0]
    usable = len(intervals) >= 3 and (np.abs([intervals, clock]) < 1e200).all()
    if not usable or (ratio := _ratio(intervals, clock, ratios)) is None:
        return None
    steps, usual = np.diff(clock) / ratio, float(np.median(intervals))
    after, before = steps - intervals[1:], steps - intervals[:-1]
    noise = 4 * float(np.spacing(np.abs(clock).max()))
    tick = _last_place(np.diff(clock), noise) / ratio
    rounding = 1.01 * (tick + _last_place(intervals, 0.0)) + noise / ratio + 1e-3 * usual
    misses = [float(np.mean(np.abs(errors) > rounding)) for errors in (after, before)]
    leads = bool(misses[1] < min(misses[0], 0.5)) and rounding < 0.05 * usual
    if np.abs(before).max() < np.quantile(np.abs(after), 0.75) / 2:
        leads = True
    errors, rises = before if leads else after, bool((steps > 0).all())
    # Some intervals may have been corrected, but a clock that jitters misses by a little often.
    small = (np.abs(errors) > rounding) & (np.abs(errors) < 0.1 * usual)
    # A logger that has stalled writes what it holds all at once.
    stalls = ((errors < -usual / 2) & (steps >= 0) & (steps < 0.1 * usual)).any()
    if min(misses) < 0.7 and small.mean() < 0.1 and rounding < 0.05 * usual and not stalls:
        lost = np.where(np.abs(errors) > rounding, errors, 0.0)
        return Fit(ratio, leads, True, rises, np.r_[0.0, lost], 0.0)

    # A late packet raises the lag for a while. A lost one raises even the least lag to come.
    lag = np.r_[0.0, errors.cumsum()]
    # However long it takes to catch up, that counts as one row.
    level = np.flatnonzero(np.r_[(steps < 0) | (errors > -0.3 * usual), True])
    settled = np.pad(lag[level[level.searchsorted(np.arange(len(lag)))]], (0, _LATE), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(settled, _LATE + 1)
    growth = np.diff(windows.min(axis=1))
    jitter = float(np.quantile(np.abs(errors), 0.9 if len(errors) > 30 else 0.5))
    tolerance = max(0.4 * usual, 1.1 * tick, 1.2 * jitter, 1.2 * _period(steps, errors))
    lost = np.where(growth > tolerance, growth, 0.0)
    lost = np.where(steps < -tolerance, errors, lost)  # The clock was set back.
    drift = abs(lag[-1] - settled[0] - lost.sum())
    allowed = (3 + np.count_nonzero(lost)) * tolerance + 1e-3 * intervals.sum()
    return Fit(ratio, leads, False, rises, np.r_[0.0, lost], drift if drift > allowed else 0.0)


def by_clock(intervals: Floats, clock: Floats, fit: Fit) -> Beats:
    """Return the beats at an exact clock's times, in its unit, and the one that opens each run."""
    lengths = intervals * fit.ratio
    if fit.leads:
        starts, ends = clock, np.r_[clock[1:], 0.0]
        last = np.r_[fit.lost[1:] > 0, True]
        ends[last] = (clock + lengths)[last]
    else:
        starts, ends = clock - lengths, clock
    opening = np.flatnonzero(np.r_[True, fit.lost[1:] > 0])
    short = np.roll(fit.lost < 0, -fit.leads)  # The interval is longer than the clock allows.
    every = np.arange(len(clock))
    return Beats(
        np.insert(ends, opening, starts[opening]),
        np.insert(short, opening, True)[1:],
        every + opening.searchsorted(every, "right"),
    )


def by_sum(intervals: Floats, fit: Fit, holes: Floats | None, start: float) -> Beats:
    """Return the beats at the sums of the intervals, with a gap at each jump and each hole."""
    step = _last_place(intervals, 0.0)
    lost = np.maximum(np.rint(fit.lost / step), 1) * step if step else fit.lost
    unknown = (fit.lost < 0) | (holes is not None and np.isnan(holes) & (fit.lost == 0))
    return of_intervals(intervals, np.where(unknown, np.nan, lost * (fit.lost > 0)), start)


def _ratio(intervals: Floats, clock: Floats, ratios: Sequence[float]) -> float | None:
    sums = intervals.cumsum()
    for span in 1, 8, 32, len(clock) // 2:  # A coarse clock shows its pace only over many beats.
        if span < len(clock):
            paces = (clock[span:] - clock[:-span]) / (sums[span:] - sums[:-span])
            for pace in np.quantile(paces, [0.5, 0.2] if span == 1 else [0.5]):
                for ratio in ratios:
                    if abs(pace / ratio - 1) < 0.05:
                        return ratio
    return None


def _period(steps: Floats, errors: Floats) -> float:
    """Return the time between packets, if that explains a clock better than the beats do."""
    period = float(np.quantile(steps, 0.75))
    if period <= 0:
        return 0.0
    off = np.abs(steps - period * np.rint(steps / period))
    return period if np.median(off) < min(np.median(np.abs(errors)), 0.1 * period) else 0.0


def _last_place(values: Floats, noise: float) -> float:
    """Return the largest power of ten of which all values are multiples, or 0."""
    values = values[:: 1 + len(values) // 5000]
    noise += 1e-12 * float(np.abs(values).max())
    for power in range(9, -10, -1):
        step = 10.0**power
        if step > 4 * noise and (np.abs(values - np.rint(values / step) * step) <= noise).all():
            return step
    return 0.0
