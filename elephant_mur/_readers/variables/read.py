"""Choosing the variables of a tree that hold the spike times."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

import neo
import numpy as np

from ..assemble import listed
from ..options import Options
from .beside import companions
from .layouts import Layout, is_matclust, layout_of
from .plain import members, read_array, read_members, time_field
from .tree import Array, children, is_numbers, is_vector, walk

Trains = list[neo.SpikeTrain]
_LIKELY = re.compile(r"sp(i)?k|time|unit|neuron|cell|beat|peak|rr", re.IGNORECASE)


def read_variables(tree: dict[str, Any], options: Options) -> Trains:
    """Return the trains of the variables that the caller names, or else of the only one."""
    index = {"": (tree, ())} | {path: (node, above) for path, node, above in walk(tree)}
    candidates = dict(_candidates(tree, ""))
    if options.variable is not None:
        paths = _named(options.variable, index, candidates)
    elif options.time_column in index:
        paths, options = [options.time_column], options._replace(time_column=None)
    else:
        paths = [_only(candidates, index, options)]
    paths = list(dict.fromkeys(_whole_layout(path, index) for path in paths))

    if len(paths) > 1 and all(is_vector(index[path][0]) for path in paths):
        for path in paths:
            if beside := companions(*_place(path, index)):
                raise ValueError(f"{path} goes with {listed(beside)}. Name it alone in variable=.")
        trains = read_members({path: index[path][0] for path in paths}, "", options)
    else:
        trains = [train for path in paths for train in _read(path, index, options)]
    used = {*paths, *(each for path in paths for each in _companions(path, index))}
    unused = [
        path
        for path in candidates
        if not used & {path, *(up for up, _ in index[path][1])}
        and not any(path == up for each in paths for up, _ in index[each][1])
    ]
    if unused:
        for train in trains:
            train.description = f"{train.description or ''} Not read: {listed(unused)}.".strip()
    return trains


def _candidates(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Yield the outermost nodes that may hold spike times."""
    if isinstance(node, list):
        whole = any(isinstance(m, dict) or m.size for m in (members(node, path) or {}).values())
    elif isinstance(node, dict):
        structs = path and len(node) > 1 and all(map(time_field, node.values()))
        whole = bool(layout_of(node) or structs)
    else:
        whole = is_numbers(node) and node.size > 1
    if whole:
        yield path, node
    else:
        for own, child in children(node, path).items():
            yield from _candidates(child, own)


def _only(candidates: dict[str, Any], index: dict[str, Any], options: Options) -> str:
    known = [
        path
        for path, node in candidates.items()
        if layout_of(node) or (isinstance(node, list) and _holds_clusters(node))
    ]
    helpers = {each for path in candidates for each in _companions(path, index)}
    paths = known or [path for path in candidates if path not in helpers]
    if len(paths) != 1:
        raise _choice("It has no one variable that is plainly its spike times.", candidates)
    node, name = candidates[paths[0]], paths[0]
    if is_vector(node) and not (options.scale.intervals or _LIKELY.search(name) or helpers):
        values = node.load(name)
        if np.mean(values[1:] < values[:-1]) > 0.2:
            raise _choice(
                f"{name} goes up and down, as a signal does. If it holds intervals, give "
                "intervals=True.",
                candidates,
            )
    return name


def _holds_clusters(cells: list[Any]) -> bool:
    return is_matclust([m for m in (members(cells, "") or {}).values() if isinstance(m, dict)])


def _named(variable: Any, index: dict[str, Any], candidates: dict[str, Any]) -> list[str]:
    paths = []
    for name in [variable] if isinstance(variable, str) else variable:
        path = name.strip("/").replace("/", ".")
        found = {each for each in index if each and fnmatchcase(each, path)}
        if path in index:
            paths.append(path)
        elif matches := [
            each
            for each, (node, above) in index.items()
            if each in found and not any(up in found for up, _ in above) and _may_be_units(node)
        ]:
            paths += matches
        else:
            raise _choice(f"It has no variable {name!r}.", candidates)
    return paths


def _may_be_units(node: Any) -> bool:
    """Whether a pattern or a group takes a node in. One number is a setting, not a unit."""
    return isinstance(node, list | dict) or (is_numbers(node) and node.size != 1)


def _choice(problem: str, candidates: dict[str, Any]) -> ValueError:
    def shown(path: str) -> str:
        if isinstance(node := candidates[path], Array):
            lengths = [f"{length:,}" for length in node.shape if length > 1]
            return f"{path} ({' x '.join(lengths) or 1} values)"
        layout = layout_of(node)
        return f"{path or '/'} ({layout.title if layout else f'{len(node):,} members'})"

    if not candidates:
        return ValueError(
            "It holds no array of numbers. MATLAB's tables and other objects cannot be read: "
            "save their columns as vectors, or as CSV."
        )
    paths = sorted(candidates, key=lambda path: not _LIKELY.search(path))
    return ValueError(f"{problem} With variable=, name any of: {listed(map(shown, paths))}.")


def _whole_layout(path: str, index: dict[str, Any]) -> str:
    """Naming the times of a known layout must not pool its units, nor lose their labels."""
    for up, node in index[path][1]:
        if (layout := layout_of(node)) and not layout.fields[0].startswith("*"):
            times = f"{up}.{layout.fields[0]}".lstrip(".")
            if f"{times}.".startswith(f"{path}."):
                return up
    return path


def _place(path: str, index: dict[str, Any]) -> tuple[str, Any]:
    """Return a node's own name, and what holds it."""
    up, group = index[path][1][-1] if path else ("", None)
    return path[len(up) :].removeprefix(".") if isinstance(group, dict) else path, group


def _companions(path: str, index: dict[str, Any]) -> list[str]:
    name, group = _place(path, index)
    is_times = name == time_field(group) or _LIKELY.search(name)
    return [path.removesuffix(name) + key for key in companions(name, group)] if is_times else []


def _read(path: str, index: dict[str, Any], options: Options) -> Trains:
    node = index[path][0]
    if layout := layout_of(node):
        return _read_layout(layout, node, path, options)
    if is_numbers(node):
        return read_array(node, path, *_place(path, index), options)
    inner = children(node, path)
    if isinstance(node, dict):
        field = options.time_column if options.time_column in node else time_field(node)
        if field:
            options = (
                options._replace(time_column=None) if field == options.time_column else options
            )
            return _read(f"{path}.{field}".lstrip("."), index, options)
        units = {own: each for own, each in inner.items() if _may_be_units(each)}
        if units and all(map(layout_of, units.values())):
            return [train for own in units for train in _read(own, index, options)]
        if units and all(is_vector(each) or time_field(each) for each in units.values()):
            return read_members(units, path, options)
    elif cells := members(node, path):
        return read_members(cells, path, options)
    candidates = dict(_candidates(node, path)) or dict(_candidates(index[""][0], ""))
    raise _choice(f"{path} is no vector, matrix or set of vectors.", candidates)


def _read_layout(layout: Layout, node: dict[str, Any], path: str, options: Options) -> Trains:
    trains = layout.read(node, options)
    taken = {field.partition(".")[0] for field in layout.fields}
    others = listed(name for name in node if name not in taken and "*" not in taken)
    for train in trains:
        train.description = f"{layout.title}{f' ({path})' * bool(path)}: {listed(layout.fields)}."
        train.description += f" Other fields give at most labels: {others}." * bool(others)
    return trains
