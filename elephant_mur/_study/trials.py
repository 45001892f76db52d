"""Each file's trials: a table of its own, or its rows of a table that several files share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

import neo
import numpy as np
import quantities as pq

from .._base.checks import in_seconds
from .._base.notes import MURError, Note, collected, note_of, warn_of
from .._readers.assemble import listed
from .._readers.epochs import read_epochs
from .._readers.formats import is_nwb
from .._readers.names import name_for
from .._trains import epochs as _epochs
from .._trains.containers import Unit
from .opening import spike_times
from .selecting import meeting

# The unit that a table of trials speaks of is its own, and not that of the spikes.
_FOR_TRIALS = {"units": "trials_units", "sampling_rate": "trials_units"}

File = tuple[str, Mapping[str, str]]  # A path, and its fields.


class Trials(NamedTuple):
    """Which trials to analyse."""

    table: Any  # The name of an NWB table, a path or a neo.Epoch. None stands for all the time.
    rules: Sequence[str]
    units: Any  # Of a text file's times, or the rate of its samples.

    def of(self, files: Sequence[File]) -> list[Any]:
        """Return the trials of each file, or else the error that says why it has none."""
        if self.table is None:
            return [None] * len(files)
        shared = self.table if isinstance(self.table, neo.Epoch) else None
        if shared is None and (path := Path(self.table).expanduser()).is_file():
            shared = self._read(path, "trials")
        elif shared is None and not any(each and is_nwb(Path(each)) for each, _ in files):
            problem = "{path} does not exist."
            remedy = "{trials=} names a file of starts and stops, or a table of NWB files."
            raise FileNotFoundError(Note("option.invalid", problem, remedy, path=path))
        cells = {} if shared is None else shared.array_annotations
        columns = [name for name in cells if tells_files(name, map(text_of, cells[name]), files)]
        found: list[Any] = []
        for file, fields in files:
            try:
                own = self._read(file, str(self.table)) if shared is None else shared
                found.append(self._selected(_rows_about(own, columns, file, fields)))
            except (ValueError, OSError) as error:
                found.append(error)
        return found

    def _read(self, path: Any, table: str) -> neo.Epoch:
        is_rate = isinstance(self.units, pq.Quantity) and self.units.simplified.units == 1 / pq.s
        scale = {"sampling_rate" if is_rate else "units": self.units}
        try:
            with collected() as notes:
                epochs = read_epochs(path, table, **scale)
        except ValueError as error:
            raise MURError(note_of(error).renamed(**_FOR_TRIALS)) from error
        warn_of(note.renamed(**_FOR_TRIALS) for note in notes)
        return epochs

    def _selected(self, trials: neo.Epoch) -> neo.Epoch:
        if not self.rules:
            return trials
        columns = {"label": trials.labels} if len(trials.labels) else {}
        columns = {k: v.tolist() for k, v in (columns | dict(trials.array_annotations)).items()}
        rows = [{name: values[i] for name, values in columns.items()} for i in range(len(trials))]
        return trials[np.array(meeting(rows, self.rules, "trial"))]


def within(trials: neo.Epoch, epochs: Any) -> neo.Epoch:
    """Return the trials that lie wholly within the epochs, so that each keeps its onset."""
    if (periods := _epochs.from_argument(epochs)) is None:
        return trials
    starts = in_seconds("trials", trials.times)[:, None]
    stops = starts + in_seconds("trials", trials.durations)[:, None]
    slack = _epochs.rounding_error(periods)
    inside = ((starts >= periods[:, 0] - slack) & (stops <= periods[:, 1] + slack)).any(axis=1)
    if not inside.any():
        problem = "No trial lies wholly within the periods {periods}, in seconds."
        remedy = "Widen them, or leave them out."
        raise MURError("design.no_trials", problem, remedy, periods=listed(periods.tolist(), 3))
    return trials[inside]


def outside(epochs: Any, units: Sequence[Unit]) -> list[Note]:
    """Doubt trials or periods of which most miss the spikes."""
    if (trials := _epochs.from_argument(epochs)) is None:
        return []
    ends = [(each.min(), each.max()) for each in map(spike_times, units) if len(each)] or [(0, 0)]
    first, last = np.min(ends), np.max(ends)
    if (n := ((trials[:, 0] > last) | (trials[:, 1] < first)).sum()) <= len(trials) / 2:
        return []
    note = Note(
        "design.trials_outside",
        "{n} of {n_all} trials lie outside the spikes, which run from {first:g} s to {last:g} s.",
        "The two may differ in their clock or unit (see {trials_units=}).",
        n=n,
        n_all=len(trials),
        first=first,
        last=last,
    )
    return [note]


def text_of(value: Any) -> str:
    """Return a cell as it was typed: a whole number with no decimals, and nothing for NaN."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return normalize("NFC", str(value).strip())  # macOS spells accents apart in file names.


def tells_files(name: str, cells: Iterable[str], files: Sequence[File]) -> bool:
    """Whether a column says which recording a row is about, by its name or by its values."""
    if any(name.casefold() in map(str.casefold, fields) for _, fields in files):
        return True
    values = list(dict.fromkeys(cells))
    if name_for("subject", [name]) or name_for("file", [name]):
        return len(values) > 1 or any(_named_by(file, values) for file, _ in files)
    if min(map(len, values)) < 3:  # A trial's number fits by chance.
        return False
    named = {file: tuple(_named_by(file, values)) for file, _ in files}
    if len(named) > 1:
        return len({*named.values()} - {()}) > 1
    is_in_name = any(each in Path(file).name for file, own in named.items() for each in own)
    return is_in_name and not name_for("condition", [name])


def _rows_about(
    table: neo.Epoch, columns: Sequence[str], file: str, fields: Mapping[str, str]
) -> neo.Epoch:
    for name in columns:
        cells = [text_of(each) for each in table.array_annotations[name]]
        values = list(dict.fromkeys(cells))
        own = [value for field, value in fields.items() if field.casefold() == name.casefold()]
        own = own or _named_by(file, values)
        if len(own) != 1 or own[0] not in values:
            raise MURError(
                "design.no_join",
                "The trials have a column {name}, with {values}. {n} of these fit {path}.",
                "Give each file its rows, and put its {name} in its path as a word of its own.",
                name=name,
                values=listed(values, 5),
                n="Several" if len(own) > 1 else "None",
                path=file or "the trains",
            )
        table = table[np.array(cells) == own[0]]
    return table


def _named_by(file: str, values: Sequence[str]) -> list[str]:
    """Return the values that stand in a path as whole words, as near to its end as any does."""
    parts = Path(text_of(file)).absolute().parts if file else ()
    words = {value: value.replace("\\", "/").removeprefix("./") for value in filter(None, values)}
    for start in reversed(range(len(parts))):
        end = Path(*parts[start:]).as_posix()
        found = [
            v
            for v, w in words.items()
            if w in end and re.search(rf"(?<![^\W_]){re.escape(w)}(?![^\W_])", end)
        ]
        if found:
            return [each for each in found if not any(each in o for o in found if o != each)]
    return []
