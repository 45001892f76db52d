"""The layouts in which known programs keep their units."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.notes import MURError
from ..._trains import epochs as _epochs
from ..assemble import Trains, Unit, by_unit, trains_of
from ..beats import Beats, no_intervals, of_series
from ..limits import check_units, check_values
from ..options import Options
from ..scale import are_whole
from ..sorters.spikeinterface import sorting_trains
from .tree import Array, as_id, is_numbers, is_vector, scalars_in, vectors_of

Struct = dict[str, Any]  # A file's own fields, by their names.


class Layout(NamedTuple):
    """A struct or group is in this layout if it has these fields, of which the first is times."""

    title: str
    fields: list[str]
    read: Callable[[Struct, Options], Trains]


def layout_of(node: Any) -> Layout | None:
    """Return the known layout that a node is in."""
    return next((each for each in _LAYOUTS if all(_has(node, f) for f in each.fields)), None)


def vector_trains(
    vectors: Iterable[tuple[Unit, np.ndarray]],
    options: Options,
    stated: str | None = None,
    limits: ArrayLike = (),
) -> Trains:
    """Make a train of each vector, less the NaN that fills it up to the length of the others."""
    found = []
    for unit, stored in vectors:
        options.scale.check(values := np.asarray(stored, float))
        if len(values) and np.isnan(values[-1]):
            values = values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]
        if options.intervals and (wrong := no_intervals(values)).any():
            raise ValueError(
                f"The value at index {wrong.argmax()}, {values[wrong.argmax()]:g}, is no interval. "
                "Put NaN for one that is missing."
            )
        found.append((unit, of_series(values) if options.intervals else Beats(values)))
    return trains_of(found, options.scale.stating(stated, (b.times for _, b in found)), limits)


def split_by_counts(times: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    """Return each unit's part of times that are concatenated."""
    check_units(len(counts))
    if counts.sum() != len(times) or (counts < 0).any() or not are_whole(counts):
        raise ValueError(
            f"It has {len(times):,} spike times, but its counts add up to {counts.sum():,.0f}. "
            "Write the file again."
        )
    return np.split(times, counts.astype(np.int64).cumsum())[:-1]


def _has(node: Any, field: str) -> bool:
    """Whether a node has a field. In a path of fields, * stands for each of a group's members."""
    first, _, rest = field.partition(".")
    if not isinstance(node, dict):
        return False
    members = list(node.values()) if first == "*" else [node.get(first)]
    return bool(members) and all(_has(m, rest) if rest else m is not None for m in members)


def _vectors(node: Struct, *fields: str) -> list[np.ndarray]:
    return [vectors_of([node[field]], field)[0] for field in fields]


def _cells(node: Struct, field: str) -> list[np.ndarray]:
    cells = node[field]
    return vectors_of(cells if isinstance(cells, list) else [cells], field)


def _matrix(node: Struct, field: str, width: int, row: str) -> np.ndarray:
    if not is_numbers(node[field]) or node[field].shape[1:] != (width,):
        raise ValueError(f"{field} must have a row of {row}.")
    return node[field].load(field).reshape(-1, width)


def _names(node: Struct, field: str, n: int) -> list[Any]:
    if (names := scalars_in(node.get(field), n)) is None:
        raise ValueError(f"{field} must have an entry for each of the {n:,} units.")
    return list(map(as_id, names))


def _ids(node: Struct, field: str) -> np.ndarray:
    if not isinstance(node[field], Array):
        raise ValueError(f"{field} must be an array of ids.")
    return node[field].load()


def _sonata(node: Struct, options: Options) -> Trains:
    options.allow("SONATA", "units")
    populations, found = node if _has(node, "*.timestamps") else {"": node}, []
    check_values(sum(getattr(p["timestamps"], "size", 0) for p in populations.values()), "It")
    for name, group in populations.items():
        columns = _vectors(group, "timestamps", "node_ids" if "node_ids" in group else "gids")
        for node_id, own in by_unit(*columns).items():
            unit_id = f"{name}/{node_id}" if len(populations) > 1 else node_id
            more = {"node_id": node_id} | ({"population": name} if name else {})
            found.append((Unit.of(unit_id, f"node {unit_id}", more), own))
    if len(units := {group["timestamps"].unit for group in populations.values()}) > 1:
        problem = "Its populations state different units."
        raise MURError("reading.variable", problem, "Read one with {variable=}.")
    # The format prescribes ms where a file names no unit.
    return vector_trains(found, options, units.pop() or (None if options.scale.seconds else "ms"))


def _counted(node: Struct, options: Options) -> Trains:
    options.allow("times with counts", "units", "sampling_rate")
    times = split_by_counts(*_vectors(node, "spikes", "sCount"))
    units = list(
        map(Unit.of, _names(node, "names", len(times)) if "names" in node else range(len(times)))
    )
    if is_numbers(node.get("epos")) and node["epos"].shape == (2, len(units)):
        places = zip(units, *node["epos"].load().reshape(2, -1).tolist(), strict=True)
        units = [Unit(name, {**own, "x": x, "y": y}) for (name, own), x, y in places]
    return vector_trains(zip(units, times, strict=True), options, node["spikes"].unit)


def _spikeinterface(node: Struct, options: Options) -> Trains:
    segments: list[Any] = []
    while (key := f"spike_indexes_seg{len(segments)}") in node:
        if (labels := key.replace("indexes", "labels")) not in node:
            raise ValueError(f"It has no labels for {key}. Write the file again.")
        segments.append((*_vectors(node, key), _ids(node, labels)))
    check_units(len(ids := _ids(node, "unit_ids")) * len(segments))
    if len(rate := _vectors(node, "sampling_frequency")[0]) != 1:
        raise ValueError("sampling_frequency must be one number.")
    return sorting_trains(segments, ids.tolist(), float(rate[0]), {}, options)


def _pynapple(node: Struct, options: Options) -> Trains:
    options.allow("pynapple's files", unit="s")
    times, labels, starts, stops = _vectors(node, "t", "index", "start", "end")
    units, support = by_unit(times, labels), np.column_stack([starts, stops]).astype(float)
    ids = sorted({*units, *(_vectors(node, "keys")[0].tolist() if "keys" in node else ())})
    found = [
        (Unit.of(as_id(each), more=_epochs.as_annotations(support)), units.get(each, times[:0]))
        for each in ids
    ]
    return vector_trains(found, options, "s", support)


def _spike2(node: Struct, options: Options) -> Trains:
    """A channel of marks, whose first code is the unit."""
    options.allow("Spike2's channels", unit="s")
    codes = _matrix(node, "codes", 4, "four for each time")[:, 0].astype(int)
    units = by_unit(_vectors(node, "times")[0], codes)
    (title,) = scalars_in(node["title"], 1) or ["channel"]
    found = [(Unit.of(f"{title}/{code}"), own) for code, own in units.items()]
    return vector_trains(found, options, "s")


def _cell_explorer(node: Struct, options: Options) -> Trains:
    options.allow("CellExplorer's files", unit="s")
    times = _cells(node if "times" in node else node["spikes"], "times")
    ids = _names(node, "UID", len(times))
    columns = {k: v for k in node if k != "times" and (v := scalars_in(node[k], len(ids)))}
    units = [
        Unit(f"unit {each}", {k: as_id(v[row]) for k, v in columns.items()} | {"unit_id": each})
        for row, each in enumerate(ids)
    ]
    return vector_trains(zip(units, times, strict=True), options, "s")


def _fieldtrip(node: Struct, options: Options) -> Trains:
    options.allow("FieldTrip's timestamps", "units", "sampling_rate")
    times = _cells(node, "timestamp")
    units = [Unit.of(each, str(each)) for each in _names(node, "label", len(times))]
    return vector_trains(zip(units, times, strict=True), options)


def _fieldtrip_trials(node: Struct, options: Options) -> Trains:
    """Each time counts from its own trial's trigger, so the trials are laid end to end."""
    options.allow("FieldTrip's trials", unit="s")
    windows = _matrix(node, "trialtime", 2, "start and stop for each trial").astype(float)
    shifts = np.r_[0.0, (np.ceil(np.diff(windows).ravel()) + 1).cumsum()[:-1]] - windows[:, 0]
    epochs, times, found = windows + shifts[:, None], _cells(node, "time"), []
    ids = _names(node, "label", len(times))
    for each, own, trials in zip(ids, times, _cells(node, "trial"), strict=True):
        if len(own) != len(trials) or not np.isin(trials, np.arange(len(windows)) + 1).all():
            raise ValueError("trial must name a row of trialtime for each spike.")
        unit = Unit.of(each, str(each), _epochs.as_annotations(epochs))
        found.append((unit, own + shifts[trials.astype(int) - 1]))
    return vector_trains(found, options, "s", epochs)


def _wave_clus(node: Struct, options: Options) -> Trains:
    options.allow("Wave_clus's files", unit="ms")
    classes, times = _matrix(node, "cluster_class", 2, "class and time for each spike").T
    found = [
        (Unit.of(as_id(k), f"class {as_id(k)}", {"label": "sorted" if k else "unsorted"}), own)
        for k, own in by_unit(times, classes).items()
    ]
    return vector_trains(found, options, "ms")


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
    Layout(title, fields.split(), read)
    for title, fields, read in [
        ("SONATA", "*.timestamps *.node_ids", _sonata),
        ("SONATA", "timestamps node_ids", _sonata),
        ("SONATA", "timestamps gids", _sonata),
        ("Times with counts", "spikes sCount", _counted),
        (
            "SpikeInterface",
            "spike_indexes_seg0 spike_labels_seg0 unit_ids sampling_frequency",
            _spikeinterface,
        ),
        ("pynapple", "t index start end", _pynapple),
        ("Spike2", "times codes title", _spike2),
        ("CellExplorer", "times UID", _cell_explorer),
        ("CellExplorer", "spikes.times UID", _cell_explorer),
        ("FieldTrip, trials laid end to end", "time trial trialtime label", _fieldtrip_trials),
        ("FieldTrip", "timestamp label", _fieldtrip),
        ("Wave_clus", "cluster_class", _wave_clus),
    ]
]
