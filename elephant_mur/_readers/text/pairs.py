"""How two columns go together."""

import numpy as np

from ..beat_clock import fit_clock
from ..beats import is_regular
from . import clocks
from .cells import Cells, Table
from .columns import is_labels

SOME = 200_000  # Rows that are enough to tell what a column holds.


def is_heart_rate(rates: Cells, intervals: Cells) -> bool:
    """Whether one column is the beats a minute that go with another's intervals."""
    products = (rates[:1000].values * intervals[:1000].values)[:, None] / [60, 60_000]
    usual = (rates[:1000].values > 25) & (rates[:1000].values < 250)
    return len(rates) >= 10 and ((np.abs(products - 1) < 0.2).any(axis=1) & usual).mean() > 0.8


def is_multiple(cells: Cells, others: Cells) -> bool:
    """Whether two columns hold the same times, in different units."""
    a, b = cells[:SOME].values, others[:SOME].values
    if len(a) < 3 or not np.isfinite([a, b]).all() or not (np.ptp(a) and np.ptp(b)):
        return False
    a, b, ratio = (a - a[0]) / np.ptp(a), (b - b[0]) / np.ptp(b), np.ptp(a) / np.ptp(b)
    return bool(np.abs(a - b).max() < (1e-12 if 0.1 < ratio < 10 else 0.1 / len(a)))


def adds_up_to(intervals: Cells, clock: Cells) -> bool:
    """Whether a column with no telling name holds the intervals of the times in another."""
    intervals, clock = intervals[:2000], clock[:2000]
    known = intervals.values > 0
    if known.sum() < max(5, 0.8 * len(known)) or intervals.ascends or clock[:1].missing[0]:
        return False
    times = clocks.in_seconds(clock) if clocks.is_clock(clock) else clock.values
    if times is None or not np.isfinite(times).all() or np.mean(np.diff(times) >= 0) < 0.9:
        return False
    values = intervals.values[known]
    if (fit := fit_clock(values, times[known])) is None or np.mean(fit.lost != 0) > 0.4:
        return False
    usual = np.median(values)
    is_pulse = is_regular(values) and (0.3 < usual < 2 or 300 < usual < 2000) and not fit.drift
    return fit.exact or bool(is_pulse and intervals.n_kinds > 10)


def is_time_and_unit(table: Table, time: int, unit: int, intervals: bool) -> bool:
    times, labels = table.column(time), table.column(unit)
    if times.numeric.mean() < 0.5 or not is_labels(labels):
        return False
    if not times.is_whole or not labels.numeric[0]:
        return True
    # Both are whole numbers. Times ascend within each unit, and repeat far less than labels do.
    times, labels = times[:SOME], labels[:SOME]
    order = labels.kinds.argsort(kind="stable")
    falls = (np.diff(times.values[order]) < 0) & (np.diff(labels.kinds[order]) == 0)
    return not falls.any() and not intervals and times.n_kinds > 2 * labels.n_kinds
