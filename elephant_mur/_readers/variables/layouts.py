"""The layouts in which known programs keep their units."""

from collections.abc import Callable
from typing import Any, NamedTuple

import neo
import numpy as np

from ..._trains import epochs as _epochs
from ..assemble import by_unit, make_trains
from ..limits import check_units, check_values
from ..options import Options
from ..scale import scaled_trains
from ..sorters.spikeinterface import sorting_trains
from ..text.names import UNIT_OF_WORD
from .beside import split_by_counts
from .tree import Array, as_id, is_numbers, is_vector, scalars_in, vectors_of

Trains = list[neo.SpikeTrain]


class Layout(NamedTuple):
    """A struct or group is in this layout if it has these fields, of which the first is times."""

    title: str
    fields: tuple[str, ...]
    read: Callable[[dict[str, Any], Options], Trains]


def layout_of(node: Any) -> Layout | None:
    """Return the known layout that a node is in."""
    if not isinstance(node, dict):
        return None
    return next((each for each in _LAYOUTS if all(_has(node, f) for f in each.fields)), None)


def stated_unit(array: Array) -> str | None:
    """Return the unit of time that an attribute names."""
    return UNIT_OF_WORD.get((array.unit or "").strip().lower())


def _has(node: Any, field: str) -> bool:
    """Whether a node has a field. In a path of fields, * stands for each of a group's members."""
    first, _, rest = field.partition(".")
    if not isinstance(node, dict):
        return False
    members = list(node.values()) if first == "*" else [node.get(first)]
    return bool(members) and all(_has(m, rest) if rest else m is not None for m in members)


def _vectors(node: dict[str, Any], *fields: str) -> list[np.ndarray]:
    return [vectors_of([node[field]], field)[0] for field in fields]


def _cells(node: dict[str, Any], field: str) -> list[np.ndarray]:
    cells = node[field]
    return vectors_of(cells if isinstance(cells, list) else [cells], field)


def _names(node: dict[str, Any], field: str, n: int) -> list[Any]:
    if (names := scalars_in(node.get(field), n)) is None:
        raise ValueError(f"{field} must have an entry for each of the {n:,} units.")
    return list(map(as_id, names))


def _sonata(populations: dict[str, Any], options: Options) -> Trains:
    options.allow("SONATA", "variable", "units")
    times, names, annotations, units = [], [], [], set()
    check_values(sum(getattr(p["timestamps"], "size", 0) for p in populations.values()), "It")
    for name, group in populations.items():
        nodes = by_unit(
            *_vectors(group, "timestamps", "node_ids" if "node_ids" in group else "gids")
        )
        units.add(stated_unit(group["timestamps"]))
        for node_id, own in nodes.items():
            unit_id = f"{name}/{node_id}" if len(populations) > 1 else node_id
            times.append(own.astype(float))
            names.append(f"node {unit_id}")
            annotations.append({"unit_id": unit_id, "node_id": node_id})
            annotations[-1] |= {"population": name} if name else {}
    if len(units) > 1:
        raise ValueError("Its populations state different units. Read one with variable=.")
    # The format prescribes ms where a file names no unit.
    stated = units.pop() or ("ms" if options.scale.units is None else None)
    return scaled_trains(times, options.scale, stated, names, annotations)


def _sonata_population(node: dict[str, Any], options: Options) -> Trains:
    return _sonata({"": node}, options)


def _counted(node: dict[str, Any], options: Options) -> Trains:
    options.allow("times with counts", "variable", "units", "sampling_rate")
    spikes, counts = _vectors(node, "spikes", "sCount")
    times = split_by_counts(spikes.astype(float), counts)
    ids = _names(node, "names", len(times)) if "names" in node else list(range(len(times)))
    annotations: list[dict[str, Any]] = [{"unit_id": each} for each in ids]
    places: Any = node.get("epos")
    if is_numbers(places) and places.shape == (2, len(ids)):
        for own, (x, y) in zip(annotations, places.load().reshape(2, -1).T.tolist(), strict=True):
            own.update(x=x, y=y)
    names = [each if isinstance(each, str) else f"unit {each}" for each in ids]
    return scaled_trains(times, options.scale, stated_unit(node["spikes"]), names, annotations)


def _spikeinterface(node: dict[str, Any], options: Options) -> Trains:
    segments: list[Any] = []
    while (key := f"spike_indexes_seg{len(segments)}") in node:
        if (labels := node.get(key.replace("indexes", "labels"))) is None:
            raise ValueError(f"It has no labels for {key}. Write the file again.")
        segments.append((*_vectors(node, key), labels.load()))
    check_units(node["unit_ids"].size * len(segments))
    ids, (rate,) = node["unit_ids"].load().tolist(), _vectors(node, "sampling_frequency")[0]
    return sorting_trains(segments, ids, float(rate), {}, options._replace(variable=None))


def _pynapple(node: dict[str, Any], options: Options) -> Trains:
    options.allow("pynapple's files", "variable", unit="s")
    times, labels, starts, stops = _vectors(node, "t", "index", "start", "end")
    units, support = by_unit(times, labels), np.column_stack([starts, stops]).astype(float)
    ids = sorted({*units, *(_vectors(node, "keys")[0].tolist() if "keys" in node else ())})
    annotations = [{"unit_id": as_id(each), **_epochs.as_annotations(support)} for each in ids]
    names = [f"unit {as_id(each)}" for each in ids]
    return make_trains([units.get(i, np.empty(0)) for i in ids], "s", names, annotations, support)


def _spike2(node: dict[str, Any], options: Options) -> Trains:
    """A channel of marks, whose first code is the unit."""
    options.allow("Spike2's channels", "variable", unit="s")
    (times,), codes = _vectors(node, "times"), node["codes"]
    if not is_numbers(codes) or codes.shape != (len(times), 4):
        raise ValueError("codes must have a row of four for each time.")
    units = by_unit(times, codes.load("codes").reshape(-1, 4)[:, 0].astype(int))
    ids = [f"{node['title']}/{code}" for code in units]
    return make_trains(list(units.values()), "s", ids, [{"unit_id": each} for each in ids])


def _cell_explorer(node: dict[str, Any], options: Options) -> Trains:
    options.allow("CellExplorer's files", "variable", unit="s")
    times = _cells(node if "times" in node else node["spikes"], "times")
    ids = _names(node, "UID", len(times))
    columns = {k: v for k in node if k != "times" and (v := scalars_in(node[k], len(ids)))}
    annotations = [
        {name: as_id(values[row]) for name, values in columns.items()} | {"unit_id": unit_id}
        for row, unit_id in enumerate(ids)
    ]
    return make_trains(times, "s", [f"unit {each}" for each in ids], annotations)


def _fieldtrip(node: dict[str, Any], options: Options) -> Trains:
    options.allow("FieldTrip's timestamps", "variable", "units", "sampling_rate")
    times = [each.astype(float) for each in _cells(node, "timestamp")]
    ids = _names(node, "label", len(times))
    annotations = [{"unit_id": each} for each in ids]
    return scaled_trains(times, options.scale, None, list(map(str, ids)), annotations)


def _fieldtrip_trials(node: dict[str, Any], options: Options) -> Trains:
    """Each time counts from its own trial's trigger, so the trials are laid end to end."""
    options.allow("FieldTrip's trials", "variable", unit="s")
    if not is_numbers(node["trialtime"]) or node["trialtime"].shape[1:] != (2,):
        raise ValueError("trialtime must have a row of start and stop for each trial.")
    windows = node["trialtime"].load().reshape(-1, 2).astype(float)
    shifts = np.r_[0.0, (np.ceil(np.diff(windows).ravel()) + 1).cumsum()[:-1]] - windows[:, 0]
    times = []
    for own, trials in zip(_cells(node, "time"), _cells(node, "trial"), strict=True):
        if len(own) != len(trials) or not np.isin(trials, np.arange(len(windows)) + 1).all():
            raise ValueError("trial must name a row of trialtime for each spike.")
        times.append(own + shifts[trials.astype(int) - 1])
    ids, epochs = _names(node, "label", len(times)), windows + shifts[:, None]
    annotations = [{"unit_id": each, **_epochs.as_annotations(epochs)} for each in ids]
    return make_trains(times, "s", list(map(str, ids)), annotations, epochs)


def _wave_clus(node: dict[str, Any], options: Options) -> Trains:
    options.allow("Wave_clus's files", "variable", unit="ms")
    table = node["cluster_class"]
    if not is_numbers(table) or table.shape[1:] != (2,):
        raise ValueError("cluster_class must have a row of class and time for each spike.")
    classes, times = table.load("cluster_class").reshape(-1, 2).T
    units = {as_id(key): own for key, own in by_unit(times, classes).items()}
    annotations = [{"unit_id": each, "label": "sorted" if each else "unsorted"} for each in units]
    return make_trains(list(units.values()), "ms", [f"class {k}" for k in units], annotations)


def is_matclust(records: list[Any]) -> bool:
    """Whether structs are MatClust's clusters, whose mean rates show that they are in seconds."""
    fields = "time", "timerange", "meanrate"
    if not all(isinstance(r, dict) and all(is_vector(r.get(f)) for f in fields) for r in records):
        return False
    ratios = [
        each["meanrate"].load()[0] * np.ptp(each["timerange"].load()) / each["time"].size
        for each in records
        if all(each[field].size for field in fields)
    ]
    return bool(ratios) and bool(0.5 < np.median(ratios) < 2)


_LAYOUTS = [
    Layout("SONATA", ("*.timestamps", "*.node_ids"), _sonata),
    Layout("SONATA", ("timestamps", "node_ids"), _sonata_population),
    Layout("SONATA", ("timestamps", "gids"), _sonata_population),
    Layout("Times with counts", ("spikes", "sCount"), _counted),
    Layout(
        "SpikeInterface",
        ("spike_indexes_seg0", "spike_labels_seg0", "unit_ids", "sampling_frequency"),
        _spikeinterface,
    ),
    Layout("pynapple", ("t", "index", "start", "end"), _pynapple),
    Layout("Spike2", ("times", "codes", "title"), _spike2),
    Layout("CellExplorer", ("times", "UID"), _cell_explorer),
    Layout("CellExplorer", ("spikes.times", "UID"), _cell_explorer),
    Layout(
        "FieldTrip, trials laid end to end",
        ("time", "trial", "trialtime", "label"),
        _fieldtrip_trials,
    ),
    Layout("FieldTrip", ("timestamp", "label"), _fieldtrip),
    Layout("Wave_clus", ("cluster_class",), _wave_clus),
]
