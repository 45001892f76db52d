"""Variables in no known layout: vectors, matrices, and cells or groups with a unit in each."""

import re
from typing import Any

import numpy as np

from ..._base.notes import MURError, Option, warn
from ..assemble import Trains, Unit, describe, listed, rows_by
from ..beats import is_regular, is_steady
from ..limits import check_units
from ..names import roles_of, says_only, unit_in, words_in
from ..options import COLUMNS, SCALE, Options
from ..scale import are_whole
from ..table.cells import combined, of_matrix
from ..table.layout import read_matrix, read_table
from ..table.markers import is_binary, read_raster
from .layouts import is_matclust, split_by_counts, vector_trains
from .tree import Array, Variable, as_id, is_vector, scalars_in, vectors_of


def time_field(struct: Variable) -> Variable | None:
    """Return the field of a struct that holds its times: the one whose name says so best."""

    def rank(field: Variable) -> tuple[bool, ...]:
        roles = roles_of(field.name)
        return not {"spike", "time"} <= roles, field.name.lower() == "t", "time" not in roles

    fields = [
        each
        for each in (struct.children if isinstance(struct.value, dict) else ())
        if roles_of(each.name) & {"spike", "time"}
        and roles_of(each.name) <= {"spike", "time", "event", "filler"}
        and says_only(each.name, "spike", "time")
        and is_vector(each.value)
    ]
    return min(fields, key=rank, default=None)


def members(variable: Variable) -> list[Variable] | None:
    """Return the vectors or structs that a cell array holds at any depth, if it has no others."""
    if is_vector(variable.value) or time_field(variable):
        return [variable]
    inner = list(map(members, variable.children)) if isinstance(variable.value, list) else [None]
    return None if None in inner else [member for each in inner for member in each or ()]


def companions(times: Variable) -> list[Variable]:
    """Return the vectors whose names say that they hold the times' ids, or else their counts."""
    if not is_vector(times.value):
        return []
    return _identities(times) or [
        each
        for each in times.siblings
        if is_vector(each.value)
        and 1 < each.value.size < times.value.size
        and ("count" in roles_of(each.name) or {"counter", "spike"} <= roles_of(each.name))
    ]


def flags_beside(times: Variable, of_any_name: bool = False) -> list[Variable]:
    """Return the vectors that say yes or no of each value, under a name such as "valid"."""
    columns = _columns(times) if is_vector(times.value) and times.value.size > 1 else []
    return [each for each in columns if _is_flag(each, of_any_name)]


def read_members(units: list[Variable], path: str, options: Options) -> Trains:
    """Return a train for each vector or struct. Nested cells have empty slots, which are none."""
    options.allow("a vector for each unit", *SCALE)
    check_units(len(units))
    vectors = {unit: time_field(unit) or unit for unit in units}
    if any(unit.path[len(path) :].count("{") > 1 for unit in units):
        vectors = {unit: own for unit, own in vectors.items() if own.value.size}
    stated = set(map(_unit_of, vectors.values())) - {None}
    if len(stated) > 1:
        raise ValueError("Its variables state different units. Read each by itself.")
    if is_matclust([unit.value for unit in vectors]):
        stated = {"s"}
    for unit in sorted(vectors, key=lambda unit: vectors[unit].value.size)[-1:]:
        if vectors[unit] is not unit:  # The other structs are alike.
            check_no_axis(vectors[unit], path + ("{*}." if unit.path.endswith("}") else ".*."))
            _doubt_others(vectors[unit], [])
    found = [Unit.of(_id(u.path, path), u.path, _scalars(u, own)) for u, own in vectors.items()]
    times = vectors_of([own.value for own in vectors.values()], path or "It")
    trains = vector_trains(zip(found, times, strict=True), options, next(iter(stated), None))
    used = {"each vector" if v is u else f"{v.name} of each struct" for u, v in vectors.items()}
    left_out = [f"{len(units) - len(vectors):,} empty cells"] * (len(vectors) < len(units))
    return describe(trains, f"{path or 'The variables'}: {', '.join(sorted(used))}", left_out)


def read_array(array: Variable, options: Options) -> Trains:
    """Return the trains of a vector or matrix."""
    path, values, stated = array.path, array.load(), _unit_of(array)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{path} is not an array of numbers.")
    if values.ndim > 2 or (values.size > 20 and values.max() == 1 and is_binary(values)):
        return read_raster(values, path, options)
    if values.ndim > 1:
        options.allow("a matrix", *SCALE, *COLUMNS)
        return read_matrix(values, path, options._replace(scale=options.scale.stating(stated)))
    if options.unit_column is None and (flags := flags_of_beats(array, options.intervals)):
        return _with_flags(array, flags, options)
    if columns := _unit_columns(array, options.unit_column):
        options.allow("a vector of times with its ids", "unit_column", *SCALE)
        trains = vector_trains(_split_by_ids(values, columns), options, stated)
        return describe(trains, f"{path}, with the unit in {listed(each.name for each in columns)}")
    options.allow("a vector", *SCALE)
    for each in companions(array):
        counts = each.load()
        if counts[-1] == len(values) != counts.sum():
            counts = np.diff(counts.astype(float), prepend=0)
        if counts.sum() == len(values):
            found = [(Unit.of(i), own) for i, own in enumerate(split_by_counts(values, counts))]
            return describe(vector_trains(found, options, stated), f"{path}, split by {each.name}")
    if "interval" in roles_of(array.name) and (values[1:] < values[:-1]).any():
        options = options._replace(intervals=True)
    trains = vector_trains([(Unit(path), values)], options, stated)
    return describe(trains, f"{path}, as {'intervals' if options.intervals else 'times'}")


def check_no_axis(times: Variable, place: str) -> None:
    """Ask before a field that only speaks of time is read, if it may be a signal's axis.

    ``place`` is what ``variable=`` needs in front of a field's name.
    """
    if roles_of(times.name) & {"spike", "event", "interval"} or not is_vector(times.value):
        return
    arrays = [e for e in times.siblings if isinstance(e.value, Array) and e.value.size > 1]
    columns = _columns(times)
    spikes = [each for each in arrays if says_only(each.name, "spike") and roles_of(each.name)]
    unlike = [each for each in arrays if each not in columns]
    signals = [each for each in columns if each.value.kind == "f" and not are_whole(each.load())]
    has_rival = any(each.value.ndim <= 1 for each in spikes if each in unlike)
    if has_rival or ((spikes or unlike or signals) and is_steady(times.load().astype(float))):
        likely = [place + each.name for each in spikes + sorted(unlike, key=lambda e: e.value.ndim)]
        raise MURError(
            "reading.variable",
            "{name} may be the time axis of a signal, as it lies beside {others}.",
            "Name the spike times with {option}.",
            name=times.path,
            others=listed(each.name for each in arrays),
            option=Option("variable", next(iter(likely), ...)),
        )


def flags_of_beats(array: Variable, intervals: bool) -> list[Variable]:
    """Return the flags beside intervals or heartbeats. Beside spikes they mark no hole."""
    if not (flags := flags_beside(array)) or companions(array):
        return []
    of_beats = intervals or "interval" in roles_of(array.name)
    return flags if of_beats or is_regular(np.diff(array.load().astype(float))) else []


def _with_flags(array: Variable, flags: list[Variable], options: Options) -> Trains:
    """Read vectors as the columns of a table, where what a flag rejects becomes a gap."""
    options.allow("a vector", *SCALE)
    _doubt_others(array, flags)
    table = of_matrix(np.column_stack([each.load() for each in (array, *flags)]), array.path)
    table.names = [each.name for each in (array, *flags)]
    scale = options.scale.stating(array.value.unit)
    return read_table(table, options._replace(scale=scale, time_column=0))


def _columns(times: Variable) -> list[Variable]:
    """Return the vectors beside the times that have an entry for each."""
    arrays = (each for each in times.siblings if isinstance(each.value, Array))
    alike = (each for each in arrays if each.value.ndim <= 1 and each.value.kind in "biufSUO")
    return [each for each in alike if each.value.size == times.value.size]


def _is_flag(column: Variable, of_any_name: bool = False) -> bool:
    is_named = of_any_name or bool(roles_of(column.name) & {"rejected", "accepted"})
    return is_named and column.value.kind in "biuf" and is_binary(column.load())


def _identities(times: Variable) -> list[Variable]:
    roles = {each: roles_of(each.name) for each in _columns(times) if each.value.size > 1}
    named = [each for each in roles if roles[each] & {"unit", "group", "label"}]
    found = [each for each in named if are_whole(each.load()) and not _is_flag(each)]
    # A curator's clusters replace the templates that they were merged from.
    has_clusters = any("cluster" in roles[each] for each in found)
    return [each for each in found if not (has_clusters and "template" in roles[each])]


def _unit_columns(times: Variable, chosen: Any) -> list[Variable]:
    if chosen is None:
        _doubt_others(times, found := _identities(times))
        return found
    beside = {each.name: each for each in _columns(times)}
    names = [chosen] if isinstance(chosen, str) else list(np.ravel(chosen))
    if not set(names) <= set(beside):
        problem = "{unit_column=} must name vectors beside the times, of their length."
        raise MURError("reading.option", problem)
    return [beside[name] for name in names]


def _doubt_others(times: Variable, used: list[Variable]) -> None:
    """Warn of unused columns with a few values that recur, as ids and trial numbers do."""

    def recurs(values: np.ndarray) -> bool:
        head = values[:: len(values) // 10_000 + 1]
        most = max(len(head) / 5, 2 * is_binary(head))
        return are_whole(values) and 1 < len(set(head.tolist())) <= most

    unused = (each for each in _columns(times) if each not in used and each.value.size > 1)
    if names := listed(each.name for each in unused if recurs(each.load())):
        problem = "{columns} beside {path} may tell units or trials apart, but is not used."
        remedy = "If it does, give {variable=path} and name it in {unit_column=}."
        warn("reading.unused_column", problem, remedy, columns=names, path=times.path)


def _split_by_ids(times: np.ndarray, columns: list[Variable]) -> list[tuple[Unit, np.ndarray]]:
    """Return the times of each combination of the ids that stand beside them."""
    ids = {each.name: each.load() for each in columns}
    kinds, found = np.zeros(len(times), np.int64), []
    for values in ids.values():
        kinds = combined(kinds, np.unique(values, return_inverse=True)[1])
    for rows in rows_by(kinds):
        own = {name: as_id(values.item(rows[0])) for name, values in ids.items()}
        parts = own if len(own) > 1 else {"unit": own[columns[0].name]}
        unit_id = "/".join(map(str, own.values())) if len(own) > 1 else parts["unit"]
        name = ", ".join(f"{key} {value}" for key, value in parts.items())
        found.append((Unit(name, own | {"unit_id": unit_id}), times[rows]))
    return found


def _unit_of(array: Variable) -> str | None:
    name = array.name.partition("{")[0].rpartition(".")[2]
    # Alone, s or ms may be any variable's name.
    return array.value.unit or (unit_in(name) if len(words_in(name)) > 1 else None)


def _id(own: str, path: str) -> int | str:
    """Return what tells a member from the others: its place in a cell array, or its name."""
    rest = own[len(path) :].replace("}{", "/").strip(".{}") or own
    return int(rest) if re.fullmatch(r"0|[1-9][0-9]{0,17}", rest) else rest


def _scalars(unit: Variable, times: Variable) -> dict[str, Any]:
    others = (each for each in unit.children if each is not times)
    return {each.name: as_id(one[0]) for each in others if (one := scalars_in(each.value, 1))}
