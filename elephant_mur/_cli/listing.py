"""What ``--list`` shows."""

from pathlib import Path
from typing import Any

import numpy as np

from .._base.notes import Note
from .._inference.keywords import MEMORY
from .._inference.memory import MemoryTask
from .._inference.options import Criteria
from .._readers.assemble import listed
from .._readers.epochs import epoch_tables
from .._result.family import names_of
from .._result.tables import as_text, printable
from .._study.contents import Doubt
from .._study.findings import counted, summed_up
from .._study.opening import by_file, count_within, notes_of, spike_times, tasks_of
from .._trains import epochs as _epochs
from .._trains.containers import Unit

_ALWAYS = "unit_id", "label", "labelled_by", "quality"
_HIDDEN = {"name", "file_origin", "nwb_identifier", "nix_name"}
_MOST_LABELS = 7


def listing(units: list[Unit], epochs: Any) -> str:
    """Return for each file a table of its units, how it was read, and its tables of trials."""
    return "\n\n".join(_of_file(path, own, epochs) for path, own in by_file(units).items())


def doubts(units: list[Unit], keywords: dict[str, Any], for_pairs: bool) -> list[Note]:
    """Return what an analysis would warn of in each unit, with a note for each kind."""
    if for_pairs:  # Only the doubts about the input hold for those.
        keywords = MEMORY | {name: keywords[name] for name in ("epochs", "gaps", "rng")}
    found, names = [], names_of([unit.labels for unit in units])
    for name, task in zip(names, tasks_of(units, keywords), strict=True):
        notes = task.train.notes if for_pairs and isinstance(task, MemoryTask) else notes_of(task)
        found += [Doubt(note, "", name) for note in notes]
    return [*summed_up(found), *Criteria.checked(keywords["n_surrogates"], keywords["alpha"]).notes]


def _of_file(path: str, units: list[Unit], epochs: Any) -> str:
    times = [spike_times(unit) for unit in units]
    columns: dict[str, list[Any]] = {
        "unit": [unit.labels.get("name") for unit in units],
        "spikes": [len(each) for each in times],
        "first (s)": [_Seconds(each.min()) if len(each) else None for each in times],
        "last (s)": [_Seconds(each.max()) if len(each) else None for each in times],
    }
    if (within := [count_within(unit, epochs) for unit in units]) != columns["spikes"]:
        columns["in periods"] = within
    for heading, name in ("periods", _epochs.VALID_STARTS), ("gaps", _epochs.GAP_STARTS):
        counts = [sum(np.size(t.annotations.get(name, ())) for t in unit.trials) for unit in units]
        if any(counts):
            columns[heading] = counts
    if any(len(unit.trials) > 1 for unit in units):
        columns["segments"] = [len(unit.trials) for unit in units]
    labels = _labels(units)
    shown = list(labels)[:_MOST_LABELS]
    columns |= {f"{name} " if name in columns else name: labels[name] for name in shown}

    total = f"{counted(len(units), 'unit')}, {counted(sum(map(len, times)), 'spike')}"
    lines = [f"{path or 'Simulated'}: {total}"]
    lines += list(dict.fromkeys(filter(None, (unit.trials[0].description for unit in units))))[:5]
    if others := [name for name in labels if name not in shown]:
        lines.append(f"More columns for --select: {listed(others, 100)}.")
    if path and (tables := epoch_tables(Path(path))):
        rows = (f"{name} ({counted(n, 'row')})" for name, n in tables.items())
        lines.append(f"Tables for --trials: {listed(rows, 100)}.")
    table = as_text([list(columns), *zip(*columns.values(), strict=True)])
    return "\n".join([*map(printable, lines), table])


def _labels(units: list[Unit]) -> dict[str, list[Any]]:
    """Return the units' labels: the usual ones, then those that differ, then the rest."""
    names = dict.fromkeys(name for unit in units for name in unit.labels if name not in _HIDDEN)
    labels = {name: [unit.labels.get(name) for unit in units] for name in names}
    order = [name for name in _ALWAYS if name in labels]
    order += sorted((n for n in labels if n not in order), key=lambda n: len(set(labels[n])) == 1)
    return {name: labels[name] for name in order if set(labels[name]) - {"", None}}


class _Seconds:
    """A time that a table aligns as a number, and shows to the millisecond."""

    def __init__(self, value: float) -> None:
        self._text = f"{value:.3f}" if abs(value) < 1e12 else f"{value:.3g}"

    def __str__(self) -> str:
        return self._text
