"""Choosing the variables of a tree that hold the spike times."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from ..._base.notes import MURError, Note
from ..assemble import Trains, describe, listed
from ..names import roles_of, says_only
from ..options import Options
from .layouts import is_matclust, layout_of
from .plain import (
    check_no_axis,
    companions,
    flags_beside,
    flags_of_beats,
    members,
    read_array,
    read_members,
    time_field,
)
from .tree import Array, Variable, is_numbers, is_vector


def read_variables(tree: dict[str, Any], options: Options) -> Trains:
    """Return the trains of the variables that the caller names, or else of the only one."""
    root = Variable(tree)
    if options.variable is not None:
        names = [options.variable] if isinstance(options.variable, str) else options.variable
        chosen = [each for name in names for each in _named(name, root)]
    elif chosen := [each for each in root.walk() if each.path == options.time_column]:
        options = options._replace(time_column=None)
    else:
        chosen = [_only(root, options.intervals)]
    chosen = list(dict.fromkeys(map(_whole_layout, chosen)))
    options = options._replace(variable=None)  # It has been used.

    if len(chosen) > 1 and all(is_vector(each.value) for each in chosen):
        for each in chosen:
            if others := listed(other.name for other in companions(each)):
                problem, remedy = "{name} goes with {others}.", "Name it alone in {variable=}."
                raise MURError("reading.variable", problem, remedy, name=each.path, others=others)
        trains = read_members(chosen, "", options)
    else:
        trains = [train for each in chosen for train in _read(each, options)]
    beside = (companions(each) or flags_of_beats(each, options.intervals) for each in chosen)
    used = set(chosen).union(*beside)
    above = {up for each in chosen for up in each.above}
    rest = (each for each in _candidates(root) if each not in above)
    unused = (each.path for each in rest if not used & {each, *each.above})
    return describe(trains, "", unused, "Not read")


def _candidates(variable: Variable) -> Iterator[Variable]:
    """Yield the outermost variables that may hold spike times."""
    if isinstance(node := variable.value, list):
        whole = any(isinstance(m.value, dict) or m.value.size for m in members(variable) or ())
    elif isinstance(node, dict):
        structs = variable.path and len(node) > 1 and all(map(time_field, variable.children))
        whole = bool(layout_of(node) or structs)
    else:
        whole = is_numbers(node) and node.size > 1
    if whole:
        yield variable
    else:
        for child in variable.children:
            yield from _candidates(child)


def _only(root: Variable, intervals: bool) -> Variable:
    candidates = list(_candidates(root))
    helpers = {other for each in candidates for other in _helpers(each)}
    known = [each for each in candidates if layout_of(each.value) or _holds_clusters(each)]
    found = known or [each for each in candidates if each not in helpers]
    arrays = (each for each in root.walk() if isinstance(each.value, Array))
    found = found or [each for each in arrays if each.value.kind == "O" or each.value.ndim > 2]
    if len(found) != 1:
        raise _choice("It has no one variable that is plainly its spike times.", root)
    check_no_axis(only := found[0], only.path.removesuffix(only.name))
    if is_vector(only.value) and not (intervals or _is_likely(only.path) or helpers):
        values = only.load()
        if np.mean(values[1:] < values[:-1]) > 0.2:
            problem = "{name} goes up and down, as a signal does."
            remedy = "If it holds intervals, give {intervals=True}."
            raise _choice(Note("reading.variable", problem, remedy, name=only.path), root)
    return only


def _holds_clusters(variable: Variable) -> bool:
    cells = isinstance(variable.value, list) and members(variable)
    return is_matclust([each.value for each in cells or () if isinstance(each.value, dict)])


def _is_likely(name: str) -> bool:
    """Whether a name speaks of spikes, beats or whose they are. A channel may hold a signal."""
    roles = roles_of(name)
    return bool(roles & {"spike", "event", "time", "heart"} or roles & {"unit", "site"} == {"unit"})


def _helpers(variable: Variable) -> list[Variable]:
    is_field = bool(variable.above) and variable is time_field(variable.above[-1])
    flags = flags_beside(variable, of_any_name=is_field and "spike" in roles_of(variable.name))
    return companions(variable) + flags if is_field or _is_likely(variable.name) else []


def _named(name: str, root: Variable) -> list[Variable]:
    path = name.strip("/").replace("/", ".")
    if exact := [each for each in root.walk() if each.path == path]:
        return exact[-1:]
    fits = dict.fromkeys(each for each in root.walk() if each.path and fnmatchcase(each.path, path))
    outermost = [each for each in fits if not fits.keys() & each.above and _may_be_units(each)]
    if not outermost:
        raise _choice(f"It has no variable {name!r}.", root)
    return outermost


def _may_be_units(variable: Variable) -> bool:
    """Whether a pattern or a group takes a variable in. One number is a setting, not a unit."""
    node = variable.value
    is_times = "spike" in roles_of(variable.name) and says_only(variable.name, "spike", "time")
    return isinstance(node, list | dict) or (is_numbers(node) and (node.size != 1 or is_times))


def _choice(problem: str, within: Variable) -> ValueError:
    def shown(variable: Variable) -> str:
        if isinstance(node := variable.value, Array):
            lengths = [f"{length:,}" for length in node.shape if length > 1]
            return f"{variable.path} ({' x '.join(lengths) or 1} values)"
        layout = layout_of(node)
        return f"{variable.path or '/'} ({layout.title if layout else f'{len(node):,} members'})"

    candidates = list(_candidates(within)) or list(_candidates((*within.above, within)[0]))
    if not candidates:
        return ValueError(
            "It holds no array of numbers. MATLAB's tables and other objects cannot be read: "
            "save their columns as vectors, or as CSV."
        )
    names = listed(map(shown, sorted(candidates, key=lambda each: not _is_likely(each.path))))
    remedy = "With {variable=}, name any of: {names}."
    return MURError("reading.variable", "{problem}", remedy, problem=problem, names=names)


def _whole_layout(variable: Variable) -> Variable:
    """Naming the times of a known layout must not pool its units, nor lose their labels."""
    for up in variable.above:
        if (layout := layout_of(up.value)) and not layout.fields[0].startswith("*"):
            times = f"{up.path}.{layout.fields[0]}".lstrip(".")
            if f"{times}.".startswith(f"{variable.path}."):
                return up
    return variable


def _read(variable: Variable, options: Options) -> Trains:
    node, path = variable.value, variable.path
    if layout := layout_of(node):
        taken = {field.partition(".")[0] for field in layout.fields}
        others = (name for name in node if name not in taken and "*" not in taken)
        used = f"{layout.title}{f' ({path})' * bool(path)}: {listed(layout.fields)}"
        return describe(
            layout.read(node, options), used, others, "Other fields give at most labels"
        )
    if isinstance(node, Array):
        return read_array(variable, options)
    if isinstance(node, dict):
        if chosen := [each for each in variable.children if each.name == options.time_column]:
            return _read(chosen[0], options._replace(time_column=None))
        if field := time_field(variable):
            check_no_axis(field, f"{path}.")
            return _read(field, options)
        units = list(filter(_may_be_units, variable.children))
        if 1 < len(units) < 10:  # One vector and its flags are not several units.
            for each in units:
                if len(flags_beside(each)) == len(units) - 1:
                    return _read(each, options)
        if units and all(layout_of(each.value) for each in units):
            return [train for each in units for train in _read(each, options)]
        if units and all(is_vector(each.value) or time_field(each) for each in units):
            return read_members(units, path, options)
    elif cells := members(variable):
        return read_members(cells, path, options)
    raise _choice(f"{path} is no vector, matrix or set of vectors.", variable)
