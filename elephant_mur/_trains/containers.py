"""Finding the units in any container, and the labels that tell them apart."""

from collections.abc import Iterable, Mapping
from datetime import date, time
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq


class Unit(NamedTuple):
    """One neuron's trains, a trial each, and its name and scalar annotations."""

    trials: list[Any]
    labels: dict[str, Any]


def units_in(container: Any) -> list[Unit]:
    """Return the units of a Neo container, Elephant's Trials, a dict or any iterable, in order."""
    if hasattr(container, "get_spiketrains_from_trial_as_list"):
        return _across_trials(container)
    if isinstance(container, Mapping):
        return [Unit([each], _labels(each) | {"name": str(k)}) for k, each in container.items()]
    if isinstance(container, neo.core.container.Container):
        trains = _held_by(container)
    elif (
        isinstance(container, neo.core.dataobject.DataObject)
        or (isinstance(container, pq.Quantity) and container.ndim < 2)
        or hasattr(container, "proxy_for")
    ):
        trains = [container]
    elif isinstance(container, Iterable) and not isinstance(container, str | bytes):
        trains = [train for each in container for train in _held_by(each)]
    else:
        raise TypeError(
            f"spiketrains must be a Neo container, Trials or a list of trains, not "
            f"{type(container).__name__}. For a file use read_spiketrains first."
        )
    return [Unit([train], _labels(train)) for train in trains]


def _held_by(item: Any) -> list[Any]:
    if not isinstance(item, neo.core.container.Container):
        return [item]
    # A train is often in a Segment and a Group at once.
    children = [*getattr(item, "segments", ()), *getattr(item, "groups", ())]
    trains = [*getattr(item, "spiketrains", ()), *(t for c in children for t in _held_by(c))]
    return list({id(train): train for train in trains}.values())


def _across_trials(trials: Any) -> list[Unit]:
    table = [list(trials.get_spiketrains_from_trial_as_list(i)) for i in range(trials.n_trials)]
    if len(counts := {len(trial) for trial in table}) > 1:
        raise ValueError(
            f"The trials hold from {min(counts)} to {max(counts)} trains, so the neurons cannot "
            "be matched. Give every trial a train for each neuron, empty if need be."
        )
    ids = [[str(_labels(train).get("unit_id")) for train in trial] for trial in table]
    if any(each != ids[0] and sorted(each) == sorted(ids[0]) for each in ids):
        raise ValueError("The trials list their unit_id in different orders. Use one order.")
    units = []
    for trains in zip(*table, strict=True):
        first, *others = map(_labels, trains)
        shared = {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}
        units.append(Unit(list(trains), shared))
    return units


def _labels(train: Any) -> dict[str, Any]:
    """Return plain text and numbers, which tables and result files can hold."""
    labels = {}
    own = {name: getattr(train, name, None) for name in ("name", "file_origin")}
    for name, value in [*own.items(), *getattr(train, "annotations", {}).items()]:
        name = f"train_{name}" if name in labels else str(name)
        if isinstance(value, pq.Quantity) and value.ndim == 0:
            labels[f"{name}_units"] = value.dimensionality.string
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bytes):
            value = value.decode(errors="backslashreplace")
        if isinstance(value, date | time):
            value = value.isoformat()
        if isinstance(value, str | int | float):
            labels[name] = value
    return labels
