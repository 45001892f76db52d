"""Spike trains from lists of intervals."""

import neo
import numpy as np
import quantities as pq

from ._base.checks import in_seconds
from ._base.notes import MURError, warn_of
from ._readers.beats import doubts_of, of_intervals, without_markers
from ._trains.epochs import as_gap_annotations


def from_intervals(intervals: pq.Quantity, *, t_start: pq.Quantity = 0 * pq.s) -> neo.SpikeTrain:
    """Turn RR or inter-spike intervals into a spike train.

    Parameters
    ----------
    intervals : pq.Quantity
        Positive times, in the order in which they occurred. NaN is a missing one, and so is a
        device's 65535. For a masked array pass ``values.filled(np.nan) * pq.ms``.
    t_start : pq.Quantity
        The time of the first event.

    Returns
    -------
    neo.SpikeTrain
        One event more than there are intervals, as float64 in the unit of ``intervals``.
        A missing interval gets the median length and is a gap, in the annotations ``gap_starts``
        and ``gap_stops``, so later times are only as right as that length is.

    Examples
    --------
    >>> from_intervals([800, 820, 790] * pq.ms).magnitude.tolist()
    [0.0, 800.0, 1620.0, 2410.0]
    """
    if np.ma.isMaskedArray(intervals):
        raise TypeError(
            "intervals is a masked array, which cannot keep a unit. "
            "Pass intervals.filled(np.nan) * pq.ms (or pq.s): each NaN becomes a gap."
        )
    seconds = in_seconds("intervals", intervals)
    if isinstance(intervals, neo.SpikeTrain | neo.Event):
        raise TypeError("intervals holds event times already. Pass it on as it is.")
    if seconds.ndim != 1 or not seconds.size:
        raise MURError(
            "input.invalid",
            "intervals must be one row of values, but has shape {shape}.",
            shape=seconds.shape,
        )
    if not (valid := np.isnan(seconds) | (np.isfinite(seconds) & (seconds > 0))).all():
        raise MURError(
            "input.invalid",
            "intervals must be positive and finite, but the one at index {index} is {value}.",
            "If it is missing, put NaN there, which makes a gap.",
            index=valid.argmin(),
            value=intervals[valid.argmin()],
        )
    if np.isnan(seconds).all():
        raise MURError("input.invalid", "intervals holds only NaN.")
    first = in_seconds("t_start", t_start) / in_seconds("intervals", intervals.units)
    if first.ndim or not np.isfinite(first):
        raise MURError(
            "option.invalid", "t_start must be one finite time, not {t_start}.", t_start=t_start
        )
    values = intervals.magnitude
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        values = values.astype(str)  # 0.812, not 0.81199998, so that the grid can still be found.
    values, notes = without_markers(values.astype(np.float64))
    warn_of(notes + doubts_of(values, may_be_counts=False))  # They came with a unit of time.
    beats = of_intervals(values, start=float(first))
    times = beats.times
    train = neo.SpikeTrain(times, units=intervals.units, t_start=times[0], t_stop=times[-1])
    if len(gaps := beats.gaps):
        train.annotate(**as_gap_annotations(gaps * in_seconds("intervals", intervals.units)))
    return train
