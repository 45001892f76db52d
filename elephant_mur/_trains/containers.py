"""Finding the units in any container, and the labels that tell them apart."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import date, time
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq

from .._base.checks import invalid
from .._base.groups import Item, grouped
from .._base.notes import MURError, warn
from . import foreign
from .events import loaded
from .origins import named_apart

_WITH_UNITS = (
    "Give each its unit: [np.array(times) * pq.s for times in spiketrains], or for a dict "
    "{name: np.array(times) * pq.s for name, times in spiketrains.items()}."
)
_FROM_TABLE = (
    "With a spike in each row, and your own names for the columns, pass "
    '{unit: rows["time"].to_numpy() * pq.s for unit, rows in table.groupby("unit")}. '
    "For other layouts, save it as CSV and use read_spiketrains."
)
_ID = "unit_id"
_IDENTITIES = _ID, "cluster_id", "neuron_id", "channel_id", "id", "name"
_TRIAL_NUMBER = re.compile(
    r"(?<![a-z])(trial|segment|seg|sweep|repetition|repeat|rep|run)[ _#:.=-]*\d+", re.IGNORECASE
)


class Unit(NamedTuple):
    """One neuron's trains, a trial each, and its name and scalar annotations."""

    trials: list[Any]
    labels: dict[str, Any]


def population_in(container: Any, pool: bool = False) -> list[Unit]:
    """Return the units to analyse, for which with ``pool`` the Segments of a Block are trials.

    One odd item is a broken unit, but if all are it is an error.
    """
    if pool:
        trains = trains_in(container)
        if not all(hasattr(each, "segment") for each in trains):
            problem = (
                "{option} needs a Block or a list of neo.SpikeTrains, which know their Segments."
            )
            raise invalid("pool_segments", problem, "Leave it out.")
        blocks = _by_segment(trains, lambda train: train.segment)
        return [unit for segments in blocks for unit in across_trials(segments)]
    units = units_in(container)
    items = [unit.trials[0] for unit in units]
    if items and not any(isinstance(i, pq.Quantity) or hasattr(i, "proxy_for") for i in items):
        if _is_numbers(items[0]):
            raise TypeError(f"These trains are plain numbers, with no unit of time. {_WITH_UNITS}")
        if foreign.is_sorting(items[0]) or foreign.is_ts_group(items[0]):
            kind = type(items[0]).__name__
            raise TypeError(f"Pass each {kind} by itself, and not in a list or dict.")
        loaded(items[0])
    labels = named_apart([unit.labels for unit in units])
    return [Unit(unit.trials, own) for unit, own in zip(units, labels, strict=True)]


def units_in(container: Any) -> list[Unit]:
    """Return the units of a Neo container, Trials, a Sorting, a TsGroup, a dict or any iterable."""
    if hasattr(container, "get_spiketrains_from_trial_as_list"):
        trials = range(container.n_trials)
        return across_trials([container.get_spiketrains_from_trial_as_list(i) for i in trials])
    if foreign.is_sorting(container):
        return [Unit(trains, _labels(trains[0])) for trains in foreign.from_sorting(container)]
    if foreign.is_ts_group(container):
        container = foreign.from_ts_group(container)
    if isinstance(container, Mapping):
        named = [(str(key), _as_neo(each)) for key, each in container.items()]
        return [Unit([each], _labels(each) | {"name": name}) for name, each in named]
    items = trains_in(container)
    units = [each if isinstance(each, Unit) else Unit([each], _labels(each)) for each in items]
    return units if any(isinstance(each, Unit) for each in items) else _with_segments(units)


def trains_in(container: Any) -> list[Any]:
    """Return the trains of a Neo container or of any iterable, in order."""
    if isinstance(container, neo.core.container.Container):
        return _held_by(container)
    if (
        isinstance(container, neo.core.dataobject.DataObject)
        or (isinstance(container, pq.Quantity) and container.ndim < 2)
        or hasattr(container, "proxy_for")
        or foreign.is_ts(container)
    ):
        return [_as_neo(container)]
    if hasattr(container, "columns") and hasattr(container, "dtypes"):
        raise TypeError(f"A DataFrame does not say which of its columns are times. {_FROM_TABLE}")
    if isinstance(container, Iterable) and not isinstance(container, str | bytes):
        return [train for each in container for train in _held_by(_as_neo(each))]
    raise TypeError(
        f"spiketrains must be a Neo container, Trials or a list of trains, not "
        f"{type(container).__name__}. For a file use read_spiketrains first."
    )


def across_trials(trials: Iterable[Iterable[Any]]) -> list[Unit]:
    """Return a unit for each place in the trials, if the same neuron is there in all of them."""
    table = [list(trial) for trial in trials]
    if len(counts := {len(trial) for trial in table}) > 1:
        raise MURError(
            "input.unmatched_trials",
            "The trials hold from {fewest} to {most} trains, so the neurons cannot be matched.",
            "Give every trial a train for each neuron, empty if need be.",
            fewest=min(counts),
            most=max(counts),
        )
    labels = [[_labels(train) for train in trial] for trial in table]
    _check_identities(labels)
    units = []
    for place, trains in enumerate(zip(*table, strict=True)):
        first, *others = (trial[place] for trial in labels)
        shared = {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}
        units.append(Unit(list(trains), shared))
    return units


def _is_numbers(item: Any) -> bool:
    is_row = isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1
    return is_row and all(isinstance(each, Real) for each in islice(item, 1))


def _as_neo(item: Any) -> Any:
    return foreign.from_ts(item) if foreign.is_ts(item) else item


def _held_by(item: Any) -> list[Any]:
    if not isinstance(item, neo.core.container.Container):
        return [item]
    # A train is often in a Segment and a Group at once.
    children = [*getattr(item, "segments", ()), *getattr(item, "groups", ())]
    trains = [*getattr(item, "spiketrains", ()), *(t for c in children for t in _held_by(c))]
    return list({id(train): train for train in trains}.values())


def _check_identities(trials: list[list[dict[str, Any]]]) -> None:
    """Refuse trials in which the labels of one place speak of different neurons."""
    settled = False  # Whether ids have shown that each place is one neuron.
    for key in _IDENTITIES:
        rows = [[_identity(labels.get(key), key) for labels in trial] for trial in trials]
        places = [list(dict.fromkeys(filter(None, each))) for each in zip(*rows, strict=True)]
        clash = next((place for place, seen in enumerate(places) if len(seen) > 1), None)
        seen_anywhere = [value for seen in places for value in seen]
        stays_in_place = len(set(seen_anywhere)) == len(seen_anywhere)
        if clash is None:
            settled = settled or (stays_in_place and all(all(row) for row in rows))
            continue
        if all(Counter(row) == Counter(rows[0]) for row in rows):
            raise MURError(
                "input.unmatched_trials",
                "The trials list their {key} in different orders.",
                "Use one order.",
                key=key,
            )
        found = (
            f"The trials' trains at index {clash} have the {key} {places[clash][0]!r} in one "
            f"trial and {places[clash][1]!r} in another"
        )
        if key == "id" and stays_in_place:  # Some programs number trains, not neurons.
            continue
        if not (key == "name" and settled and stays_in_place):
            raise MURError(
                "input.unmatched_trials",
                "{found}, so they may be different neurons.",
                "List the same neurons in every trial, with an empty train if need be, and give "
                "each one unit_id throughout.",
                found=found,
            )
        warn("input.trial_names", "{found}. They are pooled, since their ids agree.", found=found)


def _identity(value: Any, key: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else str(value)
    return _TRIAL_NUMBER.sub("", text).strip(" _,:;-()") if key == "name" else text


def _by_segment(items: list[Item], segment_of: Callable[[Item], Any]) -> list[list[list[Item]]]:
    """Group items by their Block, and those by their Segment."""
    blocks = grouped(items, lambda item: id(getattr(segment_of(item), "block", None)))
    return [[*grouped(own, lambda item: id(segment_of(item))).values()] for own in blocks.values()]


def _with_segments(units: list[Unit]) -> list[Unit]:
    """Where trains come from several Segments of a Block, say which, and how to pool them."""
    held = [u for u in units if getattr(getattr(u.trials[0], "segment", None), "block", None)]
    blocks = _by_segment(held, lambda unit: unit.trials[0].segment)
    divided = [segments for segments in blocks if len(segments) > 1]
    for segments in divided:
        siblings = segments[0][0].trials[0].segment.block.segments
        names = Counter(each.name for each in siblings)
        titles = {
            id(each): each.name if each.name and names[each.name] == 1 else f"segment {place}"
            for place, each in enumerate(siblings)
        }
        uses = Counter(unit.labels.get("name") for members in segments for unit in members)
        for members in segments:
            for place, ((train,), labels) in enumerate(members):
                title = titles.get(id(train.segment), "another segment")
                labels.setdefault("segment", title)
                if not (name := labels.get("name")) or uses[name] > 1:
                    labels["name"] = f"{name or f'unit {labels.get(_ID, place)}'} ({title})"
    if divided:
        warn(
            "input.segments",
            "The trains come from {n} Segments of a Block, and each is analysed by itself.",
            "If the Segments are trials, pool them for each neuron: {pool_segments=True}.",
            n=len(divided[0]),
        )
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
