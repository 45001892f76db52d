"""Variables in no known layout: vectors, matrices, and cells or groups with a unit in each."""

import re
from typing import Any

import neo
import numpy as np

from ..assemble import describe, listed, make_trains
from ..limits import check_units
from ..options import COLUMNS, SCALE, Options
from ..scale import resolved, scaled_trains
from ..text.names import unit_in, words_in
from ..text.read import read_matrix
from .beside import companions, doubt_others, identities, split_by_counts, split_by_ids
from .layouts import is_matclust, stated_unit
from .tree import Array, as_id, children, is_vector, scalars_in, vectors_of

Trains = list[neo.SpikeTrain]

# The likeliest names of a struct's spike times come first.
_TIMES = [
    re.compile(rf"({name})(_?([mun]?s|sec|seconds|samples))?", re.IGNORECASE)
    for name in ("(spike|spk)s?_?(time|timestamp|train)s?", "times?|timestamps?|ts|st", "spikes|t")
]
_INTERVALS = {"rr", "rri", "rrs", "isi", "isis", "ibi", "ibis", "nni"}


def time_field(node: Any) -> str | None:
    """Return the field of a struct that holds its times."""
    if isinstance(node, dict):
        for pattern in _TIMES:
            if names := [k for k, v in node.items() if pattern.fullmatch(k) and is_vector(v)]:
                return names[0]
    return None


def members(node: Any, path: str) -> dict[str, Any] | None:
    """Return the vectors or structs that a cell array holds at any depth, if it has no others."""
    if is_vector(node) or time_field(node):
        return {path: node}
    if not isinstance(node, list):
        return None
    found: dict[str, Any] = {}
    for own, child in children(node, path).items():
        if (inner := members(child, own)) is None:
            return None
        found |= inner
    return found


def read_members(units: dict[str, Any], path: str, options: Options) -> Trains:
    """Return a train for each vector or struct. Nested cells have empty slots, which are none."""
    options.allow("a vector for each unit", "variable", *SCALE)
    check_units(len(units))
    fields = {own: time_field(node) for own, node in units.items()}
    arrays = {own: units[own][field] if field else units[own] for own, field in fields.items()}
    empty = []
    if any(own[len(path) :].count("{") > 1 for own in units):
        empty = [own for own, array in arrays.items() if not array.size]
        arrays = {own: array for own, array in arrays.items() if array.size}
    records = [units[own] for own in arrays]
    stated = {_unit_of(array, fields[own] or own) for own, array in arrays.items()} - {None}
    if len(stated) > 1:
        raise ValueError("Its variables state different units. Read each by itself.")
    unit = "s" if is_matclust(records) else next(iter(stated), None)
    annotations = [
        {"unit_id": _id(own, path)} | _scalars(units[own], fields[own]) for own in arrays
    ]
    vectors = vectors_of(list(arrays.values()), path or "It")
    for own in sorted(arrays, key=lambda own: arrays[own].size)[-1:]:  # The others are alike.
        if field := fields[own]:
            doubt_others(f"{own}.{field}", field, units[own], [])
    trains = _trains(vectors, unit, list(arrays), annotations, options)
    used = {f"{fields[own]} of each struct" if fields[own] else "each vector" for own in arrays}
    left_out = [f"{len(empty):,} empty cells"] * bool(empty)
    return describe(trains, f"{path or 'The variables'}: {', '.join(sorted(used))}", left_out)


def read_array(array: Array, path: str, name: str, group: Any, options: Options) -> Trains:
    """Return the trains of a vector or matrix, which has this name in this group."""
    values, stated = array.load(path), _unit_of(array, name)
    if values.size > 20 and values.max() == 1 and ((values == 0) | (values == 1)).all():
        return describe(_from_raster(values, path, options), f"{path}: a bin for each 0 or 1")
    if values.ndim > 1:
        options.allow("a matrix", "variable", *SCALE, *COLUMNS)
        scale = options.scale
        if stated not in (None, "samples"):
            scale = scale._replace(units=resolved(scale, stated))
        return read_matrix(values, path, scale, **options.only(*COLUMNS))
    if (keys := options.unit_column) is None:
        doubt_others(path, name, group, keys := identities(name, group))
    if keys := [keys] if isinstance(keys, str | int) else list(keys):
        trains = _from_columns(values, keys, group, stated, options)
        return describe(trains, f"{path}, with the unit in {listed(keys)}")
    options.allow("a vector", "variable", *SCALE)
    for key in companions(name, group):
        counts = group[key].load(key)
        if counts[-1] == len(values) != counts.sum():
            counts = np.diff(counts.astype(float), prepend=0)
        if counts.sum() == len(values):
            times, ids = split_by_counts(values, counts), range(len(counts))
            names, annotations = [f"unit {i}" for i in ids], [{"unit_id": i} for i in ids]
            trains = _trains(times, stated, names, annotations, options)
            return describe(trains, f"{path}, split by {key}")
    if _INTERVALS & set(words_in(name)) and (values[1:] < values[:-1]).any():
        options = options._replace(scale=options.scale._replace(intervals=True))
    trains = _trains([values], stated, [path], [{}], options)
    return describe(trains, f"{path}, as {'intervals' if options.scale.intervals else 'times'}")


def _from_columns(
    times: np.ndarray, keys: list[Any], group: Any, unit: str | None, options: Options
) -> Trains:
    """Return a train for each combination of the ids that stand beside the times."""
    options.allow("a vector of times with its ids", "variable", "unit_column", *SCALE)
    own, rows = split_by_ids(times, keys, group)
    ids = ["/".join(map(str, row.values())) if len(keys) > 1 else row[keys[0]] for row in rows]
    annotations = [row | {"unit_id": each} for row, each in zip(rows, ids, strict=True)]
    named = rows if len(keys) > 1 else [{"unit": each} for each in ids]
    names = [", ".join(f"{key} {value}" for key, value in row.items()) for row in named]
    return _trains(own, unit, names, annotations, options)


def _from_raster(bins: np.ndarray, path: str, options: Options) -> Trains:
    if (rate := options.scale.sampling_rate) is None:
        raise ValueError(
            f"{path} holds only 0 and 1, so bins and not times. Give sampling_rate=, the number "
            "of bins in a second."
        )
    options.allow("bins of 0 and 1", "variable", "sampling_rate", "layout")
    bins = np.atleast_2d(bins)
    layout = options.layout or ("columns" if len(bins) > bins.shape[1] else "rows")
    if layout == "events":
        raise ValueError('For bins of 0 and 1, layout must be "rows" or "columns".')
    rows = bins.T if layout == "columns" else bins
    check_units(len(rows))
    ids = range(len(rows))
    names = [f"{path} {layout[:-1]} {i}" for i in ids] if len(rows) > 1 else [path]
    times = [np.flatnonzero(row) / rate for row in rows]
    return make_trains(times, "s", names, [{"unit_id": i} for i in ids], [rows.shape[1] / rate])


def _trains(
    vectors: list[Any], unit: str | None, names: list[str], annotations: list[Any], options: Options
) -> Trains:
    vectors = [_unpadded(np.asarray(each, float)) for each in vectors]
    return scaled_trains(vectors, options.scale, unit, names, annotations)


def _unpadded(values: np.ndarray) -> np.ndarray:
    """Drop the NaN that fills a vector up to the length of the others."""
    if len(values) and np.isnan(values[-1]):
        return values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]
    return values


def _unit_of(array: Array, path: str) -> str | None:
    name = path.partition("{")[0].rpartition(".")[2]
    # Alone, s or ms may be any variable's name.
    return stated_unit(array) or (unit_in(name) if len(words_in(name)) > 1 else None)


def _id(own: str, path: str) -> int | str:
    """Return what tells a member from the others: its place in a cell array, or its name."""
    rest = own[len(path) :].replace("}{", "/").strip(".{}") or own
    return int(rest) if re.fullmatch(r"0|[1-9][0-9]{0,17}", rest) else rest


def _scalars(node: Any, times: str | None) -> dict[str, Any]:
    fields = node.items() if isinstance(node, dict) else ()
    return {k: as_id(one[0]) for k, v in fields if k != times and (one := scalars_in(v, 1))}
