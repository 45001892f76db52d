"""The finished tests of a population, in a journal."""

from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np

from .._base.notes import Note
from .._result.format import FORMAT_VERSION
from .._result.record import FIELDS, PERIODS, picked
from .journal import Journal
from .memory import OF_TEST, MemoryTask
from .task import Outcome, Task, digest


class Checkpoint:
    """Each round of each task, under a hash of all that it depends on."""

    def __init__(self, path: str | PathLike[str] | None, seed: int) -> None:
        self._journal = Journal(path, "checkpoint", _parsed)
        self.seed = self._journal.begin(seed)

    def find(self, task: Task, target: int) -> Outcome | None:
        """Return the outcome of this very task and round, if it was kept."""
        with suppress(Exception):  # A task that has no key will fail again, and say why.
            if not (kept := self._journal.found):
                return None
            # Format 1 had no rounds.
            found = kept.get((task.key, target)) or kept[_key_in_format_1(task), None]
            outcome = found._replace(record=task.blank | found.record)
            return outcome if "warning_kinds" in found.record else outcome.noting(task.notes())
        return None

    def add(self, task: Task, target: int, outcome: Outcome) -> None:
        """Keep an outcome, unless it is a failure, which may not recur."""
        record, null, notes, rows, n_losses = outcome
        if self._journal.path and not record["reason"]:
            entry = {
                "key": task.key,
                "target": target,
                "format_version": FORMAT_VERSION,
                # The key vouches for the long texts that are left out.
                "result": picked(record, (name for name in record if name not in PERIODS)),
                "null_distribution": null.tolist(),
                "notes": [note.to_plain() for note in notes],
            }
            if rows is not None and n_losses is not None:
                entry |= {"rows": rows.tolist(), "n_losses": n_losses}
            self._journal.add(entry)


def _parsed(entry: dict[str, Any]) -> tuple[tuple[str, int | None], Outcome]:
    if entry["format_version"] == 1:
        entry["result"]["pvalue_method"] = "surrogates"
    return (entry["key"], entry.get("target")), Outcome(
        entry["result"],
        np.array(entry["null_distribution"], float),
        tuple(map(Note.from_plain, entry.get("notes", ()))),
        np.array(entry["rows"], float) if "rows" in entry else None,
        entry.get("n_losses"),
    )


def _key_in_format_1(task: Task) -> str:
    """Return the key that release 0.1 gave a task, or "" if its result may not hold today."""
    if not isinstance(task, MemoryTask):
        return ""
    train, options, record = task.train, task.options, task.blank | {"version": "0.1.0"}
    new = options.is_omnibus or options.criteria.is_auto or record["n_gaps"] or record["given"]
    mended = callable(options.null.method) or "decimals" in options.null.options
    if new or mended or record["method"] != "kl":
        return ""
    names = FIELDS["mur"].split()
    estimate = picked(record, names[names.index("firing_rate") : names.index("version") + 1])
    test = picked(record, OF_TEST.split()[:-1])
    samples = () if options.sample_times is None else options.sample_times
    parts = [part for each in train.stretches for part in each[:3]]
    return digest((estimate, test, train.notes), [samples, train.widths, *parts])
