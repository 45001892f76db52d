"""A journal of finished work, from which an interrupted run goes on."""

from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._result.format import FORMAT_VERSION, from_document, from_json, to_json
from .memory import MemoryTask
from .task import Outcome, Task, digest

_FORMAT = "elephant_mur checkpoint"
_UNCHANGED_SINCE_VERSION_1 = {"kl"}
_REBUILT = "epochs", "gaps"  # These can be long, and the key vouches for them.


class Checkpoint:
    """Lines of JSON: the seed, then each round of each task, under a hash of all it depends on.

    The file is only ever added to. With no path, nothing is kept and nothing is found.
    """

    def __init__(self, path: str | PathLike[str] | None, seed: int) -> None:
        self.seed = seed
        self._found: dict[tuple[str, int], Outcome] = {}
        self._of_version_1: dict[str, Any] = {}
        self._file: IO[str] | None = None
        if path is None:
            return
        resumed = Path(path).exists() and Path(path).stat().st_size > 0
        if resumed:
            self._read(Path(path))
        self._file = Path(path).open("a", encoding="utf-8")  # noqa: SIM115
        # An empty line ends whatever a crash left half written.
        self._write("" if resumed else to_json({"format": _FORMAT, "seed": str(seed)}))

    def __enter__(self) -> "Checkpoint":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def find(self, task: Task, target: int) -> Outcome | None:
        """Return the outcome of this very task and round, if it was kept."""
        with suppress(Exception):  # A task that has no key will fail again, and say why.
            if self._found and (outcome := self._found.get((task.key, target))):
                return outcome._replace(record=task.failed("").record | outcome.record)
            if self._of_version_1 and isinstance(task, MemoryTask):
                result = self._of_version_1[_key_of_version_1(task)]
                notes = {"warnings": " ".join(task.notes)}
                return Outcome(task.failed("").record | result._record | notes, result._null)
        return None

    def add(self, task: Task, target: int, outcome: Outcome) -> None:
        """Keep an outcome, unless it is a failure, which may not recur."""
        record, null, rows, n_losses = outcome
        if self._file and not record["reason"]:
            entry = {
                "key": task.key,
                "target": target,
                "format_version": FORMAT_VERSION,
                "result": {name: value for name, value in record.items() if name not in _REBUILT},
                "null_distribution": null.tolist(),
            }
            if rows is not None and n_losses is not None:
                entry |= {"rows": rows.tolist(), "n_losses": n_losses}
            self._write(to_json(entry))

    def _write(self, line: str) -> None:
        print(line, file=self._file, flush=True)

    def _read(self, path: Path) -> None:
        with path.open(encoding="utf-8", errors="replace") as file:
            try:
                head = from_json(file.readline(1000))
                self.seed = int(head["seed"] if head["format"] == _FORMAT else "")
            except (ValueError, KeyError, TypeError):
                raise FileExistsError(
                    f"{path} exists and is not a checkpoint. Choose another name for checkpoint=."
                ) from None
            for line in file:
                with suppress(ValueError, KeyError, TypeError):  # Such a task is run again.
                    self._take(from_json(line))

    def _take(self, entry: dict[str, Any]) -> None:
        if entry["format_version"] == 1:
            self._of_version_1[entry["key"]] = from_document(entry)
        else:
            self._found[entry["key"], entry["target"]] = Outcome(
                entry["result"],
                np.array(entry["null_distribution"], float),
                np.array(entry["rows"], float) if "rows" in entry else None,
                entry.get("n_losses"),
            )


def _key_of_version_1(task: MemoryTask) -> str:
    """Return the key that release 0.1 gave a task, or "" if its result may not hold today."""
    train, options = task.train, task.options
    record = task.failed("").record | {"version": "0.1.0"}
    new = options.is_omnibus or options.criteria.is_auto or record["n_gaps"] or record["given"]
    mended = callable(options.null.method) or "decimals" in options.null.options
    if new or mended or record["method"] not in _UNCHANGED_SINCE_VERSION_1:
        return ""
    names = list(record)
    estimate, test = (
        {name: record[name] for name in names[names.index(first) : names.index(last) + 1]}
        for first, last in [("firing_rate", "version"), ("max_history_length", "surrogate_kwargs")]
    )
    samples = () if options.sample_times is None else options.sample_times
    parts = [part for each in train.stretches for part in each[:3]]
    return digest((estimate, test, train.notes), [samples, train.widths, *parts])
