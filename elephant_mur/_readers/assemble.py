"""The last step of every reader."""

from collections.abc import Sequence
from typing import Any

import neo
import numpy as np
from numpy.typing import ArrayLike


def make_trains(
    times: Sequence[ArrayLike],
    units: Any,
    names: Sequence[str],
    annotations: Sequence[dict[str, Any]],
    limits: ArrayLike = (),
) -> list[neo.SpikeTrain]:
    """Return float64 trains with shared limits that span 0, every time and ``limits``."""
    arrays = [np.asarray(each, float) for each in times]
    finite = [each[np.isfinite(each)] for each in (*arrays, np.asarray(limits, float))]
    t_start = min(each.min(initial=0.0) for each in finite)
    t_stop = max(each.max(initial=0.0) for each in finite)
    trains = []
    for array, name, extra in zip(arrays, names, annotations, strict=True):
        # Neo would refuse an infinite time for the whole file. NaN fails that unit alone, later.
        array = np.where(np.isfinite(array), array, np.nan)
        trains.append(neo.SpikeTrain(array, units=units, t_start=t_start, t_stop=t_stop, name=name))
        trains[-1].annotations.update(extra)
    return trains
