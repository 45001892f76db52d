"""From a file to the units that were asked for, and to their tasks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._base.checks import in_seconds
from .._base.groups import grouped
from .._base.notes import MURError, Note, note_of
from .._base.seeds import as_seed
from .._base.types import Floats
from .._inference.memory import MemoryTask
from .._inference.options import Options
from .._inference.task import Outcome, Task
from .._population import task_maker
from .._readers.options import UNUSED
from .._readers.read import read_spiketrains
from .._trains import epochs as _epochs
from .._trains.containers import Unit, population_in
from .._trains.train import spans
from .selecting import NothingSelected, meeting

Refusals = dict[str, MURError]


def read_units(path: Any, options: Mapping[str, Any], pool: bool) -> tuple[list[Unit], Refusals]:
    """Return a file's units, and the options that it had no use for, as other formats may."""
    refusals: Refusals = {}
    while True:
        try:
            trains = read_spiketrains(path, **{k: options[k] for k in options.keys() - refusals})
        except MURError as error:
            if error.kind != UNUSED or not set(error.remedy) <= options.keys() - refusals:
                raise
            refusals |= dict.fromkeys(error.remedy, error)
        else:
            return population_in(trains, pool), refusals


def by_file(units: list[Unit]) -> dict[str, list[Unit]]:
    """Return the units that came from each file."""
    return grouped(units, lambda unit: unit.labels.get("file_origin", ""))


def refuse_unused(files: Sequence[Refusals]) -> None:
    """Refuse an option that no file could use."""
    for name, error in files[0].items():
        if all(name in each for each in files):
            raise error


def selected(
    units: list[Unit], rules: Sequence[str], min_spikes: int | None, epochs: Any
) -> list[Unit]:
    """Return the units that meet every rule, and have so many spikes in the epochs."""
    units = list(compress(units, meeting([unit.labels for unit in units], rules, "unit")))
    if not min_spikes:
        return units
    counts = np.array([count_within(unit, epochs) for unit in units])
    if counts.max() < min_spikes:
        problem = "No unit reaches {min_spikes=}. The most is {most:,}."
        raise NothingSelected("design.none_selected", problem, most=counts.max())
    return list(compress(units, counts >= min_spikes))


def tasks_of(units: list[Unit], keywords: Mapping[str, Any]) -> Iterator[MemoryTask | Outcome]:
    """Yield each unit's task as ``population_mur`` makes it, or its failure."""
    task_at = task_maker(units, Options.checked(keywords, may_select=True, many=True))
    seed = as_seed(keywords["rng"])
    return (task_at(place, seed) for place in range(len(units)))


def notes_of(task: Task | Outcome) -> Sequence[Note]:
    """Return the warnings that a unit's test would give, or why it would fail."""
    if isinstance(task, Outcome):
        return task.notes
    try:
        return list(dict.fromkeys(task.notes()))
    except MURError as error:
        return task.failed(note_of(error)).notes


def spike_times(unit: Unit) -> Floats:
    """Return the finite times of all of a unit's trials, in seconds."""
    times = np.concatenate([in_seconds("spiketrain", train) for train in unit.trials])
    return times[np.isfinite(times)]


def count_within(unit: Unit, epochs: Any) -> int:
    """Return the number of spikes in the epochs, while the unit was observed."""
    count, shared = 0, _epochs.from_argument(epochs)
    for train in unit.trials:
        times, own = np.sort(spike_times(Unit([train], {}))), observed(train)
        periods = shared if own is None else _epochs.intersection(own, shared)
        count += len(times) if periods is None else sum(j - i for i, j in spans(times, periods))
    return count


def observed(train: Any) -> Floats | None:
    """Return the periods in which a train says that it was observed, if it does."""
    try:
        return _epochs.from_annotations(getattr(train, "annotations", {}))
    except ValueError:  # The analysis fails this unit alone, and says why.
        return None
