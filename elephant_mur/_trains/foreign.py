"""The containers of SpikeInterface and pynapple, which are known by what they can do."""

from collections.abc import Mapping
from typing import Any

import neo
import numpy as np

from . import epochs as _epochs


def is_sorting(item: Any) -> bool:
    """Whether an item is a ``Sorting`` of SpikeInterface."""
    return hasattr(item, "get_unit_spike_train") and hasattr(item, "get_unit_ids")


def is_ts_group(item: Any) -> bool:
    """Whether an item is a ``TsGroup`` of pynapple."""
    return hasattr(item, "time_support") and hasattr(item, "keys") and not is_ts(item)


def is_ts(item: Any) -> bool:
    """Whether an item is one of pynapple's series of times."""
    return hasattr(item, "time_support") and hasattr(item, "t") and not isinstance(item, Mapping)


def from_sorting(sorting: Any) -> list[list[neo.SpikeTrain]]:
    """Return each unit's trains, one for each segment of the recording."""
    keys = sorting.get_property_keys() if hasattr(sorting, "get_property_keys") else ()
    properties = {key: sorting.get_property(key) for key in keys}
    # A recording may bring a clock of its own, with jumps in it.
    has_clock = hasattr(sorting, "has_recording") and sorting.has_recording()

    def times(unit_id: Any, segment: int) -> Any:
        if has_clock:
            return sorting.get_unit_spike_train(unit_id, segment_index=segment, return_times=True)
        samples = sorting.get_unit_spike_train(unit_id, segment_index=segment)
        return np.asarray(samples) / sorting.get_sampling_frequency()

    units = []
    for row, unit_id in enumerate(sorting.get_unit_ids()):
        own = {key: values[row] for key, values in properties.items()} | {"unit_id": unit_id}
        segments = range(sorting.get_num_segments())
        units.append([_train(times(unit_id, i), f"unit {unit_id}", own) for i in segments])
    return units


def from_ts_group(group: Any) -> list[neo.SpikeTrain]:
    """Return a train for each unit, observed during the group's time support."""
    keys = list(group.keys())
    columns = {k: list(group.get_info(k)) for k in getattr(group, "metadata_columns", ())}
    support = _support(group)
    return [
        _train(
            group[key].t,
            f"unit {key}",
            {name: values[row] for name, values in columns.items()} | {"unit_id": key},
            support,
        )
        for row, key in enumerate(keys)
    ]


def from_ts(series: Any) -> neo.SpikeTrain:
    """Return the train of one series."""
    return _train(series.t, None, {}, _support(series))


def _support(item: Any) -> np.ndarray:
    return np.column_stack([item.time_support.start, item.time_support.end]).astype(float)


def _train(times: Any, name: Any, own: dict[str, Any], support: Any = None) -> neo.SpikeTrain:
    times = np.array(times, float)
    limits = np.r_[0.0, times[np.isfinite(times)], () if support is None else support.ravel()]
    train = neo.SpikeTrain(times, units="s", t_start=limits.min(), t_stop=limits.max(), name=name)
    train.annotations.update(own | ({} if support is None else _epochs.as_annotations(support)))
    return train
