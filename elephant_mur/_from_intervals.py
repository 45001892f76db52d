"""Spike trains from lists of intervals."""

import neo
import numpy as np
import quantities as pq

from ._base.checks import in_seconds


def from_intervals(intervals: pq.Quantity, *, t_start: pq.Quantity = 0 * pq.s) -> neo.SpikeTrain:
    """Turn RR or inter-spike intervals into a spike train.

    Parameters
    ----------
    intervals : pq.Quantity
        Positive times, in the order in which they occurred.
    t_start : pq.Quantity
        The time of the first event.

    Returns
    -------
    neo.SpikeTrain
        One event more than there are intervals, as float64 in the unit of ``intervals``.

    Examples
    --------
    >>> from_intervals([800, 820, 790] * pq.ms).magnitude.tolist()
    [0.0, 800.0, 1620.0, 2410.0]
    """
    seconds = in_seconds("intervals", intervals)
    if isinstance(intervals, neo.SpikeTrain | neo.Event):
        raise TypeError("intervals holds event times already. Pass it on as it is.")
    if seconds.ndim != 1 or not seconds.size:
        raise ValueError(f"intervals must be one row of values, but has shape {seconds.shape}.")
    if not (valid := np.isfinite(seconds) & (seconds > 0)).all():
        raise ValueError(
            f"intervals must be positive and finite, but the one at index {valid.argmin()} is "
            f"{intervals[valid.argmin()]}. Remove it, or split the series there."
        )
    first = in_seconds("t_start", t_start) / in_seconds("intervals", intervals.units)
    if first.ndim or not np.isfinite(first):
        raise ValueError(f"t_start must be one finite time, not {t_start}.")
    values = intervals.magnitude
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        values = values.astype(str)  # 0.812, not 0.81199998, so that the grid can still be found.
    times = np.cumsum(np.r_[first, values.astype(np.float64)])
    return neo.SpikeTrain(times, units=intervals.units, t_start=times[0], t_stop=times[-1])
