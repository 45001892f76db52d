"""Finding the sampling grid that intervals lie on."""

import numpy as np

from .._base.types import Floats

_MAX_CANDIDATES = 4096
_MAX_LENGTHS = 2048  # Distinct intervals that are looked at.
_ENOUGH_EVIDENCE = 14.0  # The log of the odds against intervals fitting some grid by chance.


def find_step(intervals: Floats, rounding: float, spacings: Floats) -> float:
    """Return the step of the coarsest grid that the intervals lie on, or 0 if there is none.

    ``rounding`` is the error of float64 arithmetic. ``spacings`` holds, for each interval, the
    gap between neighbouring floats at its end if the times were stored in fewer bits, else 0.
    """
    order = intervals.argsort()
    lengths, spacings = intervals[order], spacings[order]
    repeats = np.diff(lengths) <= 2 * rounding
    repeated = np.r_[repeats, False] | np.r_[False, repeats]
    # A few edited or interpolated values do not hide the grid that all the others share.
    if repeated.mean() > 0.8 and (repeated & ~np.r_[False, repeats]).sum() >= 10:
        lengths, spacings = lengths[repeated], spacings[repeated]

    step = _coarsest(lengths, np.full(len(lengths), rounding))
    if spacings.any():  # Stored once in few bits, or rescaled afterwards and so rounded again.
        spacings = np.maximum(spacings, np.quantile(spacings, 0.1))
        step = max(step, *(_coarsest(lengths, rounding + n * spacings) for n in (1, 3)))
    if not step:
        return 0.0
    # Times from a coarse clock are often written to the microsecond or the millisecond. That
    # moves an interval by less than one fine step, or by a whole one if both its ends were halves.
    errors = rounding + spacings
    coarser = _coarsest(lengths, errors + 0.99 * step) if errors.max() < 0.01 * step else 0.0
    return max(step, coarser or _coarsest(lengths, errors + step, margin=step))


def _coarsest(lengths: Floats, slack: Floats, margin: float = 0.0) -> float:
    """Return the largest step of which each sorted length is a multiple, give or take its slack.

    By chance alone, lengths fit within a width of twice the slack, plus ``margin``.
    """
    distinct = np.flatnonzero(np.r_[True, np.diff(lengths) > np.minimum(slack[1:], slack[:-1]) / 2])
    distinct = distinct[:: 1 + len(distinct) // _MAX_LENGTHS]
    lengths, slack = lengths[distinct], slack[distinct]
    # The gaps between lengths are multiples too, and being small they leave few candidates.
    gaps, gap_slack = np.diff(lengths), slack[1:] + slack[:-1]
    multiples, slacks = np.r_[lengths, gaps], np.r_[slack, gap_slack]
    order = np.flatnonzero(multiples > 2 * slacks)
    order = order[multiples[order].argsort()]
    if len(lengths) < 2 or not len(order):
        return 0.0
    multiples, slacks = multiples[order], slacks[order]

    # Keep ranges of steps that may yet fit, largest first. Try the largest, and narrow them all
    # by the smallest multiple that it misses.
    widths = 2 * slack + margin
    low = np.array([max(1.1 * widths.min(), multiples[0] / _MAX_CANDIDATES)])
    high = np.maximum(low, multiples[0] + slacks[0])
    for _ in range(200):
        step = float(low[0] + high[0]) / 2
        counts = np.rint(multiples / step)
        missed = np.abs(multiples - counts * step) > slacks
        if not missed.any():
            evidence = np.log(step / widths).clip(0).sum()
            return step if evidence > _ENOUGH_EVIDENCE else 0.0
        low, high = _narrow(low, high, multiples[missed.argmax()], slacks[missed.argmax()])
        if not len(low):
            break
    return 0.0


def _narrow(low: Floats, high: Floats, multiple: float, slack: float) -> tuple[Floats, Floats]:
    """Split ranges of steps into the parts that divide ``multiple``, give or take ``slack``."""
    fewest, most = np.ceil((multiple - slack) / high), np.floor((multiple + slack) / low)
    ends = np.maximum(most - fewest + 1, 0).cumsum()
    parts = np.arange(min(ends[-1], _MAX_CANDIDATES))
    source = ends.searchsorted(parts, "right")
    counts = most[source] + 1 + parts - ends[source]
    return (
        np.maximum(low[source], (multiple - slack) / counts),
        np.minimum(high[source], (multiple + slack) / counts),
    )
